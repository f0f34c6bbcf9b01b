//! Carries one connection.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::os::fd::OwnedFd;
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;
use rustix::net::{self, SocketType, sockopt};

use super::Restraint;
use super::greeting::{self, Greeting};
use super::protocol::{Report, Route};
use crate::host::watch::sockets;

/// A caller that says nothing for this long is taken to wait for the server.
const SILENCE: Timespec = Timespec { tv_sec: 1, tv_nsec: 0 };

/// For each further piece of a greeting that has begun.
const LONGEST_PAUSE: Timespec = Timespec { tv_sec: 2, tv_nsec: 0 };

const BUFFER: usize = 256 << 10;

pub struct Connection<'a> {
    pub id: u64,
    pub route: Route,
    pub report: &'a dyn Fn(Report),
    pub verdicts: Receiver<bool>,
}

impl Connection<'_> {
    /// `sending` is dropped once the caller has nothing more for the server.
    pub fn carry<T>(self, port: OwnedFd, server: TcpStream, sending: T) -> io::Result<()> {
        let is_connected = self.route.restraint != Restraint::NoConnection;
        if is_connected && let Err(error) = complete(&server) {
            if error.kind() != ErrorKind::ConnectionRefused {
                (self.report)(Report::Unreachable(self.id));
            }
            return Err(error);
        }
        let caller = self.meet_caller(port)?;
        let connect = || {
            if !is_connected {
                sockets::begin_connection(&server, self.route.server)?;
                complete(&server)?;
            }
            io::Result::Ok(())
        };

        let mut both = [PollFd::new(&caller, PollFlags::IN), PollFd::new(&server, PollFlags::IN)];
        let (heard, patience) = if is_connected { (2, None) } else { (1, Some(&SILENCE)) };
        retry_on_intr(|| poll(&mut both[..heard], patience))?;
        let mut first = Vec::new();
        let is_silent = both[0].revents().is_empty();
        let host = if is_silent { None } else { read_greeting(&caller, &mut first)? };
        self.clear(host)?;
        connect()?;

        thread::scope(|scope| {
            thread::Builder::new().spawn_scoped(scope, || pass_on(&server, &caller))?;
            let mut start = || {
                // One that was only slow may yet name another host than its address suggested.
                if is_silent && let host @ Some(_) = read_greeting(&caller, &mut first)? {
                    self.clear(host)?;
                }
                (&server).write_all(&first)
            };
            match start() {
                Ok(()) => pass_on(&caller, &server),
                Err(_) => [&caller, &server].into_iter().for_each(reset),
            }
            drop(sending);
            io::Result::Ok(())
        })?;
        Ok(sockopt::set_socket_linger(&caller, None)?)
    }

    fn meet_caller(&self, port: OwnedFd) -> io::Result<TcpStream> {
        let ours = sockets::local_address(&port)?;
        let caller = TcpStream::from(sockets::new_socket(ours, SocketType::STREAM)?);
        sockopt::set_socket_reuseport(&caller, true)?;
        // If we end early, or are killed, the caller must not take that for the server's last word.
        sockopt::set_socket_linger(&caller, Some(Duration::ZERO))?;
        net::bind(&caller, &ours)?;
        sockets::begin_connection(&caller, self.route.caller)?;
        complete(&caller).map(|()| caller)
    }

    fn clear(&self, host: Option<String>) -> io::Result<()> {
        (self.report)(Report::Greeted(self.id, host));
        match self.route.restraint == Restraint::None || self.verdicts.recv() == Ok(true) {
            true => Ok(()),
            false => Err(ErrorKind::PermissionDenied.into()),
        }
    }
}

/// Waits for a connection that has been begun.
fn complete(socket: &TcpStream) -> io::Result<()> {
    retry_on_intr(|| poll(&mut [PollFd::new(socket, PollFlags::OUT)], None))?;
    sockopt::socket_error(socket)??;
    socket.set_nonblocking(false)?;
    // The caller has chosen when to send, and its own probes would reach only us.
    socket.set_nodelay(true)?;
    sockopt::set_tcp_keepidle(socket, Duration::from_secs(60))?;
    Ok(sockopt::set_socket_keepalive(socket, true)?)
}

/// Reads until it is known whether the caller names a host.
fn read_greeting(mut caller: &TcpStream, bytes: &mut Vec<u8>) -> io::Result<Option<String>> {
    let mut piece = [0; 4096];
    loop {
        let length = caller.read(&mut piece)?;
        bytes.extend_from_slice(&piece[..length]);
        let more =
            || poll(&mut [PollFd::new(caller, PollFlags::IN)], Some(&LONGEST_PAUSE)) == Ok(1);
        match greeting::read(bytes) {
            Greeting::Host(host) => return Ok(Some(host)),
            Greeting::Incomplete if length > 0 && bytes.len() < 64 << 10 && more() => {}
            Greeting::Incomplete | Greeting::Nameless => return Ok(None),
        }
    }
}

/// One direction, to its end. If the receiver is gone, the other direction finds that out.
fn pass_on(mut from: &TcpStream, mut to: &TcpStream) {
    let mut buffer = vec![0; BUFFER];
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return drop(to.shutdown(Shutdown::Write)),
            Ok(length) if to.write_all(&buffer[..length]).is_ok() => {}
            Ok(_) => return,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(_) => return reset(to),
        }
    }
}

fn reset(socket: &TcpStream) {
    _ = net::connect_unspec(socket);
    // That wakes no reader on older kernels.
    _ = socket.shutdown(Shutdown::Both);
}
