//! A watched process's sockets, and the addresses in its calls.

use std::ffi::OsStr;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;

use rustix::fs::OFlags;
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, Shutdown, SocketFlags, SocketType, ipproto, sockopt};

use super::listener::Held;
use super::{memory, processes};
use crate::host::ancestry::Process;
use crate::host::listeners::Endpoint;

/// `TCP_CLOSE`: neither connected nor on its way.
const UNCONNECTED: u8 = 7;

/// Our copy of a caller's descriptor. It must not be kept: the caller's `close` would not end it.
pub struct Socket(OwnedFd);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A TCP socket that the relay can serve.
    Fresh,
    /// A TCP socket with a connection, made or begun. Another `connect` only asks how that stands.
    Taken,
    Datagram,
    /// Of another protocol or network namespace, or bound to a device.
    Other,
}

/// Where a call wants a socket's own address, or its peer's.
#[derive(Clone, Copy)]
pub struct AddressQuery {
    pub descriptor: i32,
    pub is_for_peer: bool,
    buffer: u64,
    length: u64,
}

impl Socket {
    pub fn of(thread: u32, descriptor: i32) -> io::Result<Self> {
        // Only a process's first thread will do, and most callers are that.
        let by_process = |error| {
            let process = Process::of_thread(thread).filter(|process| process.id != thread);
            processes::descriptor_of(process.ok_or(error)?.id, descriptor)
        };
        processes::descriptor_of(thread, descriptor).or_else(by_process).map(Self)
    }

    /// No other socket has it while this one is open.
    pub fn identity(&self) -> io::Result<u64> {
        Ok(rustix::fs::fstat(&self.0)?.st_ino)
    }

    pub fn kind(&self, thread: u32) -> io::Result<Kind> {
        if sockopt::socket_type(&self.0)? != SocketType::STREAM {
            return Ok(Kind::Datagram);
        }
        let network = |process: &str| std::fs::read_link(format!("/proc/{process}/ns/net")).ok();
        let device = self.first_byte_of(libc::SOL_SOCKET, libc::SO_BINDTODEVICE);
        Ok(match self.first_byte_of(libc::IPPROTO_TCP, libc::TCP_INFO) {
            Some(state) if state != UNCONNECTED => Kind::Taken,
            _ if sockopt::socket_protocol(&self.0)? != Some(ipproto::TCP) => Kind::Other,
            _ if device.is_some() || network(&thread.to_string()) != network("self") => Kind::Other,
            _ => Kind::Fresh,
        })
    }

    pub fn blocks(&self) -> bool {
        rustix::fs::fcntl_getfl(&self.0).is_ok_and(|flags| !flags.contains(OFlags::NONBLOCK))
    }

    #[cfg(target_arch = "x86_64")]
    pub(super) fn is_full(&self) -> bool {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};

        poll(&mut [PollFd::new(&self.0, PollFlags::OUT)], Some(&Timespec::default())) == Ok(0)
    }

    /// Begins a connection, and does not wait for it.
    pub(super) fn begin(&self, to: SocketAddr) -> io::Result<()> {
        let blocks = self.blocks();
        rustix::io::ioctl_fionbio(&self.0, true)?;
        let begun = begin_connection(&self.0, to);
        rustix::io::ioctl_fionbio(&self.0, !blocks)?;
        begun
    }

    pub fn local_address(&self) -> io::Result<SocketAddr> {
        local_address(&self.0)
    }

    /// A datagram socket can then be connected, but can send nothing. A connection that is on its
    /// way fails.
    pub fn mute(&self) -> io::Result<()> {
        match net::shutdown(&self.0, Shutdown::Write) {
            // It takes effect all the same.
            Err(Errno::NOTCONN) => Ok(()),
            result => Ok(result?),
        }
    }

    fn first_byte_of(&self, level: i32, option: i32) -> Option<u8> {
        let mut value = [0u8; libc::IFNAMSIZ];
        let (mut length, socket) = (value.len() as libc::socklen_t, self.0.as_raw_fd());
        // SAFETY: the kernel writes no more than `length` bytes.
        let result = unsafe {
            libc::getsockopt(socket, level, option, value.as_mut_ptr().cast(), &mut length)
        };
        (result == 0 && length > 0).then_some(value[0])
    }
}

impl AddressQuery {
    pub(super) fn of(held: &Held) -> Self {
        let [descriptor, buffer, length, ..] = held.arguments;
        let is_for_peer = held.number == libc::SYS_getpeername;
        Self { descriptor: descriptor as i32, is_for_peer, buffer, length }
    }

    /// Does what the kernel would, with this address. Only for a socket that is connected.
    pub fn answer(self, thread: u32, socket: &Socket, address: SocketAddr) -> io::Result<()> {
        net::getpeername(&socket.0)?;
        let (bytes, mut room) = (encode(address), [0; 4]);
        memory::read(thread, self.length, &mut room)?;
        let room = usize::try_from(i32::from_ne_bytes(room)).or(Err(Errno::INVAL))?;
        memory::write(thread, self.buffer, &bytes[..room.min(bytes.len())])?;
        memory::write(thread, self.length, &(bytes.len() as u32).to_ne_bytes())
    }
}

/// The addresses beyond loopback in a `sendto`, a `sendmsg` or a `sendmmsg`.
pub(super) fn receivers(held: &Held) -> io::Result<Vec<SocketAddr>> {
    let (thread, [_, messages, count, _, address, length]) = (held.thread, held.arguments);
    let count = match held.number {
        libc::SYS_sendto => return Ok(Vec::from_iter(remote_address(thread, address, length)?)),
        libc::SYS_sendmsg => 1,
        _ => (count as u32).min(libc::UIO_MAXIOV as u32).into(),
    };
    let mut all = Vec::new();
    for message in (0..count).map(|index| index * size_of::<libc::mmsghdr>() as u64) {
        match memory::read_words(thread, messages.wrapping_add(message)) {
            Ok([address, length]) => all.extend(remote_address(thread, address, length)?),
            // The kernel sends those before it.
            Err(_) if message > 0 => break,
            Err(error) => return Err(error),
        }
    }
    all.dedup();
    Ok(all)
}

/// A `sockaddr` in a caller's memory, if it is an IP address beyond loopback.
pub(super) fn remote_address(thread: u32, at: u64, length: u64) -> io::Result<Option<SocketAddr>> {
    let mut bytes = [0; size_of::<libc::sockaddr_in6>()];
    let length = bytes.len().min(if at == 0 { 0 } else { length as u32 as usize });
    memory::read(thread, at, &mut bytes[..length])?;
    let is_here = |ip: IpAddr| ip.is_loopback() || ip.is_unspecified();
    Ok(decode(&bytes[..length]).filter(|address| !is_here(address.ip().to_canonical())))
}

/// For a `sockaddr` that is none beyond loopback.
pub(super) fn endpoint(thread: u32, at: u64, length: u64) -> Option<Endpoint> {
    let mut bytes = [0; size_of::<libc::sockaddr_storage>()];
    let bytes = bytes.get_mut(..length as u32 as usize)?;
    memory::read(thread, at, bytes).ok()?;
    let Some(path) = bytes.strip_prefix(&(libc::AF_UNIX as u16).to_ne_bytes()) else {
        return decode(bytes).map(|address| Endpoint::Port(address.port()));
    };
    Some(Endpoint::Socket(OsStr::from_bytes(path.split(|byte| *byte == 0).next()?).into()))
}

fn decode(bytes: &[u8]) -> Option<SocketAddr> {
    fn at<const N: usize>(bytes: &[u8], start: usize) -> Option<[u8; N]> {
        bytes.get(start..)?.first_chunk().copied()
    }
    let port = u16::from_be_bytes(at(bytes, 2)?);
    match u16::from_ne_bytes(at(bytes, 0)?).into() {
        libc::AF_INET => Some((at::<4>(bytes, 4)?, port).into()),
        libc::AF_INET6 => {
            let scope = at(bytes, 24).map_or(0, u32::from_ne_bytes);
            Some(SocketAddrV6::new(at::<16>(bytes, 8)?.into(), port, 0, scope).into())
        }
        _ => None,
    }
}

fn encode(address: SocketAddr) -> Vec<u8> {
    let start =
        |family: i32| [(family as u16).to_ne_bytes(), address.port().to_be_bytes()].concat();
    match address {
        SocketAddr::V4(it) => [&start(libc::AF_INET)[..], &it.ip().octets(), &[0; 8]].concat(),
        SocketAddr::V6(it) => {
            let scope = it.scope_id().to_ne_bytes();
            [&start(libc::AF_INET6)[..], &[0; 4], &it.ip().octets(), &scope].concat()
        }
    }
}

/// The loopback address that a socket which can reach `like` can reach too.
pub(super) fn loopback_like(like: SocketAddr) -> IpAddr {
    match like.ip() {
        IpAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.to_ipv4_mapped().is_some() => {
            Ipv4Addr::LOCALHOST.to_ipv6_mapped().into()
        }
        IpAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
    }
}

/// It does not block.
pub(super) fn new_socket(like: SocketAddr, kind: SocketType) -> io::Result<OwnedFd> {
    let family = if like.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
    Ok(net::socket_with(family, kind, SocketFlags::CLOEXEC | SocketFlags::NONBLOCK, None)?)
}

pub(super) fn begin_connection(socket: impl AsFd, to: SocketAddr) -> io::Result<()> {
    match net::connect(socket, &to) {
        Err(Errno::INPROGRESS) => Ok(()),
        result => Ok(result?),
    }
}

pub(super) fn local_address(socket: impl AsFd) -> io::Result<SocketAddr> {
    Ok(net::getsockname(socket)?.try_into()?)
}

#[test]
fn addresses_are_read_and_written_as_the_kernel_has_them() {
    let us = std::process::id();
    let read =
        |bytes: &[u8]| remote_address(us, bytes.as_ptr() as u64, bytes.len() as u64).unwrap();
    for text in ["192.0.2.7:443", "[2001:db8::7]:80", "[fe80::1%3]:22", "[::ffff:192.0.2.7]:1"] {
        let address = text.parse().unwrap();
        assert_eq!(read(&encode(address)), Some(address));
    }
    for text in ["127.0.0.53:53", "0.0.0.0:80", "[::1]:80", "[::]:80", "[::ffff:127.0.0.1]:80"] {
        assert_eq!(read(&encode(text.parse().unwrap())), None, "{text}");
    }
    assert_eq!(read(b"\x02\0\x01\xbb\xc0\0\x02\x07\0\0\0\0\0\0\0\0"), "192.0.2.7:443".parse().ok());
    assert_eq!([read(b"\x01\0/run/socket\0"), read(b"\x02\0\x01"), read(b"")], [None; 3]);
}
