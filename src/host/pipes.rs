//! Reading a script without reading too far, and handing it on at the reader's pace.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::thread;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::FdFlags;

/// How long a wait lasts before its caller gets to look at other things.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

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
        if wait_for(self.file.as_fd(), PollFlags::IN).is_empty() {
            return Ok(None);
        }
        let peeked = match &mut self.lookahead {
            Lookahead::File => {
                self.file.stream_position().and_then(|at| self.file.read_at(buffer, at))
            }
            Lookahead::Socket => {
                let (socket, start) = (self.file.as_raw_fd(), buffer.as_mut_ptr().cast());
                // SAFETY: the pointer and the length are those of one live buffer.
                let length = unsafe { libc::recv(socket, start, buffer.len(), libc::MSG_PEEK) };
                usize::try_from(length).map_err(|_| io::Error::last_os_error())
            }
            #[cfg(target_os = "linux")]
            Lookahead::Pipe(from, to) => {
                rustix::pipe::tee(&self.file, to, buffer.len(), rustix::pipe::SpliceFlags::empty())
                    .map_err(io::Error::from)
                    .and_then(|length| from.read_exact(&mut buffer[..length]).map(|()| length))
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
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&writer, 1);
        Ok((reader, Self(writer)))
    }

    /// Writes `bytes` and waits until all are read. False if the reader is gone, as the pipe or
    /// `has_ended` tells.
    pub fn deliver(&mut self, bytes: &[u8], mut has_ended: impl FnMut() -> bool) -> bool {
        if self.0.write_all(bytes).is_err() {
            return false;
        }
        loop {
            let events = wait_for(self.0.as_fd(), PollFlags::OUT);
            if self.is_empty() {
                return true;
            }
            if events.intersects(PollFlags::ERR | PollFlags::HUP) || has_ended() {
                return false;
            }
            if !events.is_empty() {
                thread::sleep(Duration::from_millis(1));
            }
        }
    }

    #[cfg(target_os = "linux")]
    fn is_empty(&self) -> bool {
        rustix::io::ioctl_fionread(&self.0).unwrap_or(0) == 0
    }

    /// Here `FIONREAD` counts only at the reading end, but the size is right at both.
    #[cfg(not(target_os = "linux"))]
    fn is_empty(&self) -> bool {
        rustix::fs::fstat(&self.0).is_ok_and(|found| found.st_size == 0)
    }
}

/// A copy that children inherit, under the first free number from `lowest` up.
pub fn inheritable(descriptor: impl AsFd, lowest: RawFd) -> io::Result<OwnedFd> {
    let copy = rustix::io::fcntl_dupfd_cloexec(descriptor, lowest)?;
    rustix::io::fcntl_setfd(&copy, FdFlags::empty())?;
    Ok(copy)
}

/// The events that came, or none if none came for a while.
fn wait_for(descriptor: BorrowedFd, events: PollFlags) -> PollFlags {
    let mut entries = [PollFd::from_borrowed_fd(descriptor, events)];
    let _ = rustix::event::poll(&mut entries, Some(&PATIENCE));
    entries[0].revents()
}
