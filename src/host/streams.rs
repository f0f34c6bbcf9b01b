//! Pipes and descriptors for filtering a command's output.

use std::io;
use std::os::fd::BorrowedFd;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::{Errno, retry_on_intr};

use super::fork::{exit, fork};
use super::process::{ENDING_SIGNALS, set_handler};

/// Writes without a buffer. Agents written for Node hand out descriptors that do not block.
pub fn write_all(target: BorrowedFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match rustix::io::write(target, bytes) {
            Ok(written) => bytes = &bytes[written..],
            Err(Errno::AGAIN | Errno::INTR) => drop(poll(&[target], PollFlags::OUT, true)?),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// Which sources can be read without blocking. With `wait`, at least one can.
pub fn readable(sources: &[BorrowedFd], wait: bool) -> io::Result<Vec<bool>> {
    poll(sources, PollFlags::IN, wait)
}

fn poll(descriptors: &[BorrowedFd], events: PollFlags, wait: bool) -> io::Result<Vec<bool>> {
    let mut requests: Vec<_> = descriptors.iter().map(|fd| PollFd::new(fd, events)).collect();
    let timeout = (!wait).then(Timespec::default);
    retry_on_intr(|| rustix::event::poll(&mut requests, timeout.as_ref()))?;
    Ok(requests.iter().map(|request| !request.revents().is_empty()).collect())
}

/// Whether both lead to one file, pipe or terminal, as after `2>&1`.
pub fn same_file(one: BorrowedFd, other: BorrowedFd) -> bool {
    let identity = |fd| rustix::fs::fstat(fd).ok().map(|found| (found.st_dev, found.st_ino));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// Runs `work` in a copy of this process that nobody waits for. It ignores the signals that end a
/// job, so that it lasts as long as those who write to it.
pub fn in_background(work: impl FnOnce()) -> io::Result<()> {
    // SAFETY: the guard has one thread by the time that it starts a command.
    if unsafe { fork() }?.is_none() {
        for signal in ENDING_SIGNALS {
            set_handler(signal, libc::SIG_IGN);
        }
        // SAFETY: the copy reads nothing from it.
        unsafe { libc::close(libc::STDIN_FILENO) };
        work();
        exit(0)
    }
    Ok(())
}

/// Lets us collect a child's status, which the kernel throws away while SIGCHLD is ignored.
pub fn keep_exit_statuses() {
    set_handler(libc::SIGCHLD, libc::SIG_DFL);
}
