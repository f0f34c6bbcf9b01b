//! Pipes and descriptors for filtering a command's output.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;

/// Writes without a buffer. Agents written for Node hand out descriptors that do not block.
pub fn write_all(target: BorrowedFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length are those of a live slice.
        let result = unsafe { libc::write(target.as_raw_fd(), bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(result).map_err(|_| io::Error::last_os_error()) {
            Ok(written) => bytes = &bytes[written..],
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                poll(&[target], libc::POLLOUT, true)?;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Which sources can be read without blocking. With `wait`, at least one can.
pub fn readable(sources: &[BorrowedFd], wait: bool) -> io::Result<Vec<bool>> {
    poll(sources, libc::POLLIN, wait)
}

fn poll(descriptors: &[BorrowedFd], events: i16, wait: bool) -> io::Result<Vec<bool>> {
    let request = |fd: &BorrowedFd| libc::pollfd { fd: fd.as_raw_fd(), events, revents: 0 };
    let mut requests: Vec<_> = descriptors.iter().map(request).collect();
    let (count, timeout) = (requests.len() as libc::nfds_t, if wait { -1 } else { 0 });
    // SAFETY: the pointer and the count are those of a live vector.
    while unsafe { libc::poll(requests.as_mut_ptr(), count, timeout) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(requests.iter().map(|request| request.revents != 0).collect())
}

/// Whether both lead to one file, pipe or terminal, as after `2>&1`.
pub fn same_file(one: BorrowedFd, other: BorrowedFd) -> bool {
    let identity = |descriptor: BorrowedFd| {
        let found = File::from(descriptor.try_clone_to_owned().ok()?).metadata().ok()?;
        Some((found.dev(), found.ino()))
    };
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// Runs `work` in a copy of this process that nobody waits for. It ignores the signals that end a
/// job, so that it lasts as long as those who write to it.
pub fn in_background(work: impl FnOnce()) -> io::Result<()> {
    // SAFETY: `work` only allocates, reads and writes, which the C library keeps usable after a
    // fork, and the copy ends without running our exit handlers.
    unsafe {
        match libc::fork() {
            -1 => Err(io::Error::last_os_error()),
            0 => {
                use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
                for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM] {
                    libc::signal(signal, libc::SIG_IGN);
                }
                libc::close(libc::STDIN_FILENO);
                work();
                libc::_exit(0)
            }
            _ => Ok(()),
        }
    }
}

/// Lets us collect a child's status, which the kernel throws away while SIGCHLD is ignored.
pub fn keep_exit_statuses() {
    // SAFETY: a plain system call that installs no handler.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
}
