//! Learns the name of the host that a connection is for, from its first bytes.
//!
//! The supervisor connects the caller's socket to a port on loopback in place of the server, and a
//! child of its own, the relay, carries the bytes. Nothing is decrypted. A caller's socket never
//! leads anywhere else, so a relay that fails lets nothing through.
//!
//! The caller must not think itself connected before the server has answered, or it would never
//! try the host's next address. So that port drops all that comes, and the caller's socket waits.
//! Once the server is reached, the relay connects from that port to the caller's, which TCP takes
//! as both sides opening at once. If it is not, the port is closed, and the caller is refused.

mod connection;
mod greeting;
mod lookup;
mod process;
mod protocol;

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use rustix::net::sockopt::{self, Timeout};
use rustix::net::{self, AddressFamily, SocketFlags, SocketType};
use rustix::process::{PidfdFlags, Signal, pidfd_open, pidfd_send_signal};

pub use protocol::Report;
use protocol::{Order, Route};

use super::sockets::{self, Socket};
use super::{filter, processes};
use crate::host::background;
use crate::host::fork::{exit, fork_alone};

/// The supervisor's end. Dropping it ends the relay and its connections.
pub struct Relay {
    pub process: u32,
    handle: OwnedFd,
    control: OwnedFd,
}

/// When the relay may speak to the server.
#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub enum Restraint {
    None,
    /// It connects at once, but passes nothing on before the verdict.
    NoBytes,
    NoConnection,
}

/// A connection whose way to the server is prepared.
pub struct Diversion {
    route: Route,
    port: OwnedFd,
    upstream: OwnedFd,
    /// What the caller's own address would have been.
    pub source: IpAddr,
}

impl Diversion {
    /// The outer error means that no relay can be had for it. The inner one is the server's, or the
    /// network's, and the caller's `connect` is to fail with it.
    pub fn prepare(
        caller: &Socket,
        server: SocketAddr,
        restraint: Restraint,
    ) -> io::Result<io::Result<Self>> {
        let port = sockets::new_socket(server, SocketType::STREAM)?;
        sockopt::set_socket_reuseport(&port, true)?;
        filter::drop_all_packets(port.as_fd())?;
        net::bind(&port, &SocketAddr::new(sockets::loopback_like(server), 0))?;
        net::listen(&port, 1)?;

        let upstream = sockets::new_socket(server, SocketType::STREAM)?;
        let mut bound = caller.local_address()?;
        bound.set_port(0);
        if !bound.ip().is_unspecified() {
            net::bind(&upstream, &bound)?;
        }
        // Connecting this one sends nothing, and tells whether there is a route.
        let probe = sockets::new_socket(server, SocketType::DGRAM)?;
        let first = if restraint == Restraint::NoConnection { &probe } else { &upstream };
        let reached = sockets::begin_connection(first, server);
        if let Err(error) = reached.and_then(|()| Ok(sockopt::socket_error(first)??)) {
            return Ok(Err(error));
        }
        let source = sockets::local_address(first)?.ip();
        Ok(Ok(Self { route: Route { caller: bound, server, restraint }, port, upstream, source }))
    }
}

impl Relay {
    pub fn start() -> io::Result<Self> {
        let (family, kind) = (AddressFamily::UNIX, SocketType::SEQPACKET);
        let (control, theirs) = net::socketpair(family, kind, SocketFlags::CLOEXEC, None)?;
        sockopt::set_socket_timeout(&control, Timeout::Send, Some(Duration::from_secs(2)))?;
        let Some(process) = fork_alone()? else {
            background::close_all_but(&[theirs.as_raw_fd()]);
            process::serve(theirs);
            exit(0)
        };
        let id = processes::pid(process).ok_or(io::ErrorKind::NotFound)?;
        Ok(Self { process, handle: pidfd_open(id, PidfdFlags::empty())?, control })
    }

    /// Begins the caller's connection to the relay, which will report under this number.
    pub fn carry(&self, id: u64, caller: &Socket, diversion: Diversion) -> io::Result<()> {
        let Diversion { mut route, port, upstream, .. } = diversion;
        caller.begin(sockets::local_address(&port)?)?;
        route.caller = caller.local_address()?;
        let sent = protocol::send(
            &self.control,
            &Order::Carry(id, route),
            &[port.as_fd(), upstream.as_fd()],
        );
        // It has stalled, or is gone. The caller must not be left on its way to nobody.
        sent.or_else(|_| {
            self.kill();
            caller.mute().and(Err(io::ErrorKind::ConnectionRefused.into()))
        })
    }

    /// Has it find the first of these hosts that has the address.
    pub fn look_up(&self, id: u64, address: IpAddr, hosts: Vec<String>) -> io::Result<()> {
        protocol::send(&self.control, &Order::LookUp(id, address, hosts), &[])
    }

    pub fn give_verdict(&self, id: u64, is_allowed: bool) -> io::Result<()> {
        protocol::send(&self.control, &Order::Verdict(id, is_allowed), &[])
    }

    /// No caller is left. It ends once it has passed on what they sent.
    pub fn finish(&self) -> io::Result<()> {
        protocol::send(&self.control, &Order::Finish, &[])
    }

    /// For when `reports` is readable. An error means that the relay is gone.
    pub fn next_report(&self) -> io::Result<Report> {
        protocol::receive(&self.control).map(|(report, _)| report)
    }

    pub fn reports(&self) -> BorrowedFd<'_> {
        self.control.as_fd()
    }

    /// For one that has stalled.
    pub fn kill(&self) {
        _ = pidfd_send_signal(&self.handle, Signal::KILL);
    }
}
