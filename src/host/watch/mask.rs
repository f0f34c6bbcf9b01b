//! Signals that are blocked, and read from a descriptor.

use std::fs::File;
use std::os::fd::{AsRawFd, FromRawFd};
use std::{io, mem};

use libc::sigset_t;

pub(super) fn only(signals: &[i32]) -> sigset_t {
    // SAFETY: all zeroes is the empty set.
    unsafe {
        let mut set = mem::zeroed();
        signals.iter().for_each(|signal| _ = libc::sigaddset(&mut set, *signal));
        set
    }
}

pub(super) fn all() -> sigset_t {
    let mut set = only(&[]);
    // SAFETY: the set is valid.
    unsafe { libc::sigfillset(&mut set) };
    set
}

/// Returns the mask that was in force.
pub(super) fn set(mask: &sigset_t) -> sigset_t {
    let mut earlier = only(&[]);
    // SAFETY: both sets are valid.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, mask, &mut earlier) };
    earlier
}

pub(super) fn block_all_but(signal: i32) {
    let mut others = all();
    // SAFETY: the set is valid.
    unsafe { libc::sigdelset(&mut others, signal) };
    set(&others);
}

pub(super) fn descriptor_for(signals: &sigset_t) -> io::Result<File> {
    // SAFETY: the set is valid, and a result that is not negative is a new descriptor.
    match unsafe { libc::signalfd(-1, signals, libc::SFD_CLOEXEC | libc::SFD_NONBLOCK) } {
        ..0 => Err(io::Error::last_os_error()),
        descriptor => Ok(unsafe { File::from_raw_fd(descriptor) }),
    }
}

pub(super) fn next_signal(signals: &File) -> Option<libc::signalfd_siginfo> {
    // SAFETY: all zeroes is a valid structure, and the kernel writes no more than its size.
    unsafe {
        let mut sent: libc::signalfd_siginfo = mem::zeroed();
        (libc::read(signals.as_raw_fd(), (&raw mut sent).cast(), size_of_val(&sent)) > 0)
            .then_some(sent)
    }
}
