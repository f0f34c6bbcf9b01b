//! Reading a script without reading too far, and handing it on at the reader's pace.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::thread;
use std::time::Duration;

/// How long a wait lasts before its caller gets to look at other things.
const PATIENCE_MILLISECONDS: i32 = 100;

/// Input that others read too, so that no byte may be taken from it ahead of time.
pub struct SharedInput {
    file: File,
    lookahead: Lookahead,
}

enum Lookahead {
    File,
    Socket,
    /// What is in the pipe is copied through this second one.
    #[cfg(target_os = "linux")]
    Pipe(PipeReader, PipeWriter),
    /// One byte is read at a time, as bash does.
    None,
}

impl SharedInput {
    pub fn new(file: File) -> io::Result<Self> {
        let lookahead = match file.metadata()?.file_type() {
            kind if kind.is_file() => Lookahead::File,
            kind if kind.is_socket() => Lookahead::Socket,
            #[cfg(target_os = "linux")]
            kind if kind.is_fifo() => io::pipe().map(|(from, to)| Lookahead::Pipe(from, to))?,
            _ => Lookahead::None,
        };
        Ok(Self { file, lookahead })
    }

    /// Fills the start of `buffer` with what comes next, and returns its length: 0 at the end, and
    /// `None` if nothing has come for a while. [`Self::consume`] must follow.
    pub fn peek(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        if wait_for(self.file.as_fd(), libc::POLLIN) == 0 {
            return Ok(None);
        }
        let descriptor = self.file.as_raw_fd();
        let peeked = match &mut self.lookahead {
            Lookahead::File => {
                self.file.stream_position().and_then(|at| self.file.read_at(buffer, at))
            }
            // SAFETY: the pointer and the length are those of one live buffer.
            Lookahead::Socket => length(unsafe {
                libc::recv(descriptor, buffer.as_mut_ptr().cast(), buffer.len(), libc::MSG_PEEK)
            }),
            #[cfg(target_os = "linux")]
            Lookahead::Pipe(from, to) => {
                // SAFETY: a plain system call on open descriptors.
                let copied = unsafe { libc::tee(descriptor, to.as_raw_fd(), buffer.len(), 0) };
                length(copied).and_then(|n| from.read_exact(&mut buffer[..n]).map(|()| n))
            }
            Lookahead::None => self.file.read(&mut buffer[..1]),
        };
        use io::ErrorKind::{Interrupted, WouldBlock};
        match peeked {
            Err(error) if matches!(error.kind(), Interrupted | WouldBlock) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Takes the first `count` bytes of those that were peeked at last, which is at least one.
    pub fn consume(&mut self, count: usize) -> io::Result<()> {
        match self.lookahead {
            Lookahead::None => Ok(()),
            _ => self.file.read_exact(&mut vec![0; count]),
        }
    }
}

/// The writing end of a pipe that can tell when its reader has caught up.
pub struct PacedPipe(PipeWriter);

impl PacedPipe {
    pub fn new() -> io::Result<(PipeReader, Self)> {
        let (reader, writer) = io::pipe()?;
        // A pipe of one page is writable only when it is empty, so `poll` wakes us just then.
        // SAFETY: a plain system call on an open descriptor.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::fcntl(writer.as_raw_fd(), libc::F_SETPIPE_SZ, 1)
        };
        Ok((reader, Self(writer)))
    }

    /// Writes `bytes` and waits until all are read. False if the reader is gone, as the pipe or
    /// `has_ended` tells.
    pub fn deliver(&mut self, bytes: &[u8], mut has_ended: impl FnMut() -> bool) -> bool {
        if self.0.write_all(bytes).is_err() {
            return false;
        }
        loop {
            let events = wait_for(self.0.as_fd(), libc::POLLOUT);
            if self.is_empty() {
                return true;
            }
            if events & (libc::POLLERR | libc::POLLHUP) != 0 || has_ended() {
                return false;
            }
            if events != 0 {
                thread::sleep(Duration::from_millis(1));
            }
        }
    }

    #[cfg(target_os = "linux")]
    fn is_empty(&self) -> bool {
        let mut unread: libc::c_int = 0;
        // SAFETY: this request stores one int.
        unsafe { libc::ioctl(self.0.as_raw_fd(), libc::FIONREAD, &mut unread) };
        unread == 0
    }

    /// Here `FIONREAD` counts only at the reading end, but the size is right at both.
    #[cfg(not(target_os = "linux"))]
    fn is_empty(&self) -> bool {
        let file = self.0.as_fd().try_clone_to_owned().map(File::from);
        file.and_then(|file| file.metadata()).is_ok_and(|found| found.len() == 0)
    }
}

/// A copy of standard input that children inherit, under the first free number from `lowest` up.
pub fn inheritable_stdin(lowest: RawFd) -> io::Result<OwnedFd> {
    // SAFETY: a plain system call, and nothing else owns the descriptor that it returns.
    unsafe {
        match libc::fcntl(0, libc::F_DUPFD, lowest) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(OwnedFd::from_raw_fd(copy)),
        }
    }
}

/// The events that came, or 0 if none came for a while.
fn wait_for(descriptor: BorrowedFd, events: libc::c_short) -> libc::c_short {
    let mut entry = libc::pollfd { fd: descriptor.as_raw_fd(), events, revents: 0 };
    // SAFETY: the pointer is to one live entry.
    unsafe { libc::poll(&mut entry, 1, PATIENCE_MILLISECONDS) };
    entry.revents
}

fn length(returned: isize) -> io::Result<usize> {
    usize::try_from(returned).map_err(|_| io::Error::last_os_error())
}
