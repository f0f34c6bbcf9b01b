//! The supervisor's end of the filter. A held call waits in the kernel until it is answered here.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::{io, mem};

/// `SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP`: caller and supervisor take turns on one core.
const TAKE_TURNS: u64 = 1;

pub struct Listener(OwnedFd);

/// A call that waits. What is read from `/proc` or from memory under its thread's id may be a later
/// thread's, unless the call still waits afterwards.
#[derive(Clone, Copy)]
pub struct Held {
    pub id: u64,
    pub thread: u32,
    pub(super) number: libc::c_long,
    pub(super) arguments: [u64; 6],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Response {
    /// The kernel carries the call out.
    GoOn,
    /// The call returns 0, and nothing is done.
    Succeed,
    Fail(i32),
}

impl Listener {
    pub(super) fn new(descriptor: OwnedFd) -> Self {
        // SAFETY: this request takes a number. Before Linux 6.6 it fails, and calls are slower.
        unsafe {
            libc::ioctl(descriptor.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SET_FLAGS, TAKE_TURNS)
        };
        Self(descriptor)
    }

    /// For when the descriptor is readable. `None` if the caller was interrupted or killed meanwhile.
    pub fn receive(&self) -> Option<Held> {
        // SAFETY: the kernel wants this structure zeroed, and fills it.
        let mut call: libc::seccomp_notif = unsafe { mem::zeroed() };
        self.request(libc::SECCOMP_IOCTL_NOTIF_RECV, &mut call).ok()?;
        let (number, arguments) = (call.data.nr.into(), call.data.args);
        Some(Held { id: call.id, thread: call.pid, number, arguments })
    }

    pub fn respond(&self, id: u64, response: Response) {
        let (error, flags) = match response {
            Response::GoOn => (0, libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32),
            Response::Succeed => (0, 0),
            Response::Fail(error) => (-error, 0),
        };
        let mut response = libc::seccomp_notif_resp { id, val: 0, error, flags };
        // A caller that is gone needs no answer.
        drop(self.request(libc::SECCOMP_IOCTL_NOTIF_SEND, &mut response));
    }

    pub fn is_waiting(&self, mut id: u64) -> bool {
        self.request(libc::SECCOMP_IOCTL_NOTIF_ID_VALID, &mut id).is_ok()
    }

    fn request<T>(&self, request: libc::Ioctl, argument: &mut T) -> io::Result<()> {
        // SAFETY: each caller above passes the type that its request takes.
        match unsafe { libc::ioctl(self.0.as_raw_fd(), request, argument as *mut T) } {
            ..0 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
