//! The system calls that the filter holds, and what each would do.

use std::ffi::OsStr;
use std::io;
use std::net::SocketAddr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use libc::c_long;

use super::files::{self, Change};
use super::listener::Held;
use super::memory;
use super::paths::{Opening, Resolver};
use super::processes::{self, Receivers};
use super::sockets::{self, AddressQuery};
use crate::host::listeners::Endpoint;

/// In place of a folder's descriptor, it marks a call that only asks whether a supervisor is there.
pub(super) const PROBE: i32 = -0x6775_6172;

pub enum Call {
    Probe(PathBuf),
    /// It changes nothing that the watch is about.
    Harmless,
    Opens(Opening),
    Changes(Vec<Change>),
    Signals(Receivers, i32),
    /// A descriptor, and an address beyond loopback.
    Connects(i32, SocketAddr),
    ConnectsHere(Endpoint),
    /// A datagram to each of these, which are beyond loopback.
    Sends(Vec<SocketAddr>),
    AsksForAddress(AddressQuery),
    /// It sets a signal's handler, after which an interrupted call is not restarted.
    SetsInterruptingHandler,
    /// It would give this thread a tracer.
    Traces(u32),
}

/// Reads a held call from its caller's memory, and resolves its paths as the kernel will.
pub fn decode(resolver: &Resolver, held: &Held) -> io::Result<Call> {
    let &Held { thread, number, arguments, .. } = held;
    if number == libc::SYS_unlinkat && arguments[0] as i32 == PROBE {
        let name = memory::read_path(thread, arguments[1])?;
        return Ok(Call::Probe(
            OsStr::from_bytes(name.strip_prefix(b"./").unwrap_or_default()).into(),
        ));
    }
    if let Some(shape) = files::shape_of(number) {
        if let Some(opening) = files::opening(held, shape)? {
            return Ok(Call::Opens(opening));
        }
        return files::changes(resolver, held, shape).map(Call::Changes);
    }
    Ok(match number {
        libc::SYS_connect => match sockets::remote_address(thread, arguments[1], arguments[2])? {
            Some(server) => Call::Connects(arguments[0] as i32, server),
            None => sockets::endpoint(thread, arguments[1], arguments[2])
                .map_or(Call::Harmless, Call::ConnectsHere),
        },
        libc::SYS_sendto | libc::SYS_sendmsg | libc::SYS_sendmmsg => {
            Call::Sends(sockets::receivers(held)?)
        }
        libc::SYS_getpeername | libc::SYS_getsockname => {
            Call::AsksForAddress(AddressQuery::of(held))
        }
        libc::SYS_rt_sigaction => {
            let [handler, flags] = memory::read_words(thread, arguments[1])?;
            let interrupts = handler > libc::SIG_IGN as u64 && flags & libc::SA_RESTART as u64 == 0;
            if interrupts { Call::SetsInterruptingHandler } else { Call::Harmless }
        }
        libc::SYS_ptrace if arguments[0] == 0 => Call::Traces(thread),
        libc::SYS_ptrace => {
            processes::our_id_for(thread, arguments[1] as u32).map_or(Call::Harmless, Call::Traces)
        }
        _ => {
            let position = signal_argument(number).ok_or(io::ErrorKind::Unsupported)?;
            Call::Signals(Receivers::of(held)?, arguments[position] as i32)
        }
    })
}

/// The calls that send a signal, each with the position of that among its arguments.
pub(super) const SIGNALLING: [(c_long, usize); 6] = [
    (libc::SYS_kill, 1),
    (libc::SYS_tkill, 1),
    (libc::SYS_tgkill, 2),
    (libc::SYS_rt_sigqueueinfo, 1),
    (libc::SYS_rt_tgsigqueueinfo, 2),
    (libc::SYS_pidfd_send_signal, 1),
];

fn signal_argument(number: c_long) -> Option<usize> {
    SIGNALLING.iter().find(|(known, _)| *known == number).map(|(_, position)| *position)
}

/// Whether a held call would also wait for long without the watch, so that a signal is meant to
/// interrupt it.
#[cfg(target_arch = "x86_64")]
pub(super) fn would_block(resolver: &Resolver, held: &Held) -> bool {
    use sockets::{Kind, Socket};

    let socket = || Socket::of(held.thread, held.arguments[0] as i32).ok().filter(Socket::blocks);
    match held.number {
        libc::SYS_connect => {
            socket().is_some_and(|it| it.kind(held.thread).ok() == Some(Kind::Taken))
        }
        libc::SYS_sendto | libc::SYS_sendmsg | libc::SYS_sendmmsg => {
            socket().is_some_and(|it| it.is_full())
        }
        number => {
            files::shape_of(number).is_some_and(|it| files::awaits_a_pipe(resolver, held, it))
        }
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) fn may_be_held(number: c_long) -> bool {
    files::shape_of(number).is_some()
        || signal_argument(number).is_some()
        || matches!(number, libc::SYS_rt_sigaction | libc::SYS_ptrace)
        || matches!(number, libc::SYS_connect | libc::SYS_getpeername | libc::SYS_getsockname)
        || matches!(number, libc::SYS_sendto | libc::SYS_sendmsg | libc::SYS_sendmmsg)
}
