//! The processes of a watch.
//!
//! ```text
//! stand-in ── supervisor ── command ── all that it starts
//! ```
//!
//! The supervisor must be an ancestor of every watched process to read its memory under Yama, and
//! must outlive them all. So it adopts orphans, has a process group of its own, and holds none of
//! the caller's descriptors. It has one thread, so that it can fork a child for whatever may take
//! long.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use anyhow::{Context, Result, ensure};
use rustix::process as system;

use super::listener::Listener;
use super::paths::Resolver;
use super::stand_in::{self, FAILED};
use super::tracer::Tracer;
use super::{filter, mask, message, processes};
use crate::host::ancestry::Process;
use crate::host::fork::{exit, fork_alone};
use crate::host::{background, process, streams};

/// The supervisor's part.
pub struct Family {
    pub stand_in: Process,
    /// The first watched process.
    pub command: u32,
    pub has_command_ended: bool,
    reports: UnixStream,
    /// It is readable when there is news of a child.
    news: File,
}

pub enum News {
    CommandEnded(ExitStatus),
    /// Of another child, an orphan or a traced thread.
    Ended(u32, ExitStatus),
    Stopped(u32),
    NoChildren,
}

/// Returns in the command, which is watched from then on. The supervisor runs `supervise` and ends.
pub fn start(
    holds_datagrams: bool,
    supervise: impl FnOnce(Family, Listener, Resolver),
) -> Result<()> {
    const STRANGERS: &str = "/proc is missing, or is that of another process namespace";
    ensure!(processes::proc_is_ours(), STRANGERS);
    let (stand_in, (reports, reported)) = (Process::this(), UnixStream::pair()?);
    // From here on no signal is lost, and only SIGKILL ends the supervisor.
    let usual_mask = mask::set(&mask::all());
    if let Some(supervisor) = fork_alone()? {
        drop(reports);
        exit(stand_in::run(reported, supervisor));
    }
    drop(reported);

    let prepare = || -> io::Result<_> {
        system::set_child_subreaper(Some(system::getpid()))?;
        Ok((UnixStream::pair()?, fork_alone()?))
    };
    let ((ours, theirs), command) = prepare().unwrap_or_else(|_| exit(FAILED));
    let Some(command) = command else {
        drop((reports, ours));
        // A program may have been set up to start its children in a new namespace.
        ensure!(processes::proc_is_ours(), STRANGERS);
        message::send(&theirs, &[0], &[filter::install(holds_datagrams)?.as_fd()])?;
        filter::probe("".as_ref()).context(
            "the supervisor may not read the memory of its own children; see kernel.yama.ptrace_scope",
        )?;
        mask::set(&usual_mask);
        return Ok(());
    };
    drop(theirs);
    streams::keep_exit_statuses();
    _ = system::setpgid(None, None);
    report(&reports, command.cast_signed());
    let listener = message::receive(ours, &mut [0]).ok().and_then(|(_, mut sent)| sent.pop());
    let Some(listener) = listener else {
        let ended = system::waitpid(processes::pid(command), system::WaitOptions::empty());
        ended.into_iter().flatten().for_each(|(_, status)| report(&reports, status.as_raw()));
        exit(0)
    };
    background::close_all_but(&[listener.as_raw_fd(), reports.as_raw_fd()]);
    let news = mask::descriptor_for(&mask::only(&[libc::SIGCHLD]));
    let (Ok(news), Ok(resolver)) = (news, Resolver::new()) else { exit(FAILED) };
    let family = Family { stand_in, command, has_command_ended: false, reports, news };
    supervise(family, Listener::new(listener), resolver);
    exit(0)
}

impl Family {
    /// It is readable when `next_news` may have some.
    pub fn news(&self) -> BorrowedFd<'_> {
        self.news.as_fd()
    }

    /// It is readable once the stand-in has ended.
    pub fn stand_ins_end(&self) -> BorrowedFd<'_> {
        self.reports.as_fd()
    }

    /// Collects children and orphans, and lets traced threads go on. Tells the stand-in of the
    /// command's stops, but leaves its end to `report_end`.
    pub fn next_news(&mut self, tracer: &mut Tracer, resolver: &Resolver) -> Option<News> {
        mask::next_signal(&self.news);
        loop {
            let (child, status) = match wait(-1, 0) {
                Err(_) => return Some(News::NoChildren),
                Ok(Some(news)) => news,
                // Of any other, this news is for its parent, though we trace it.
                Ok(None) => wait(self.command.cast_signed(), libc::WCONTINUED).ok()??,
            };
            if libc::WIFCONTINUED(status) {
                if self.is_command(child) && self.stand_in.is_alive() {
                    processes::signal(self.stand_in.id, libc::SIGCONT);
                }
            } else if !libc::WIFSTOPPED(status) {
                let (status, is_command) = (ExitStatus::from_raw(status), self.is_command(child));
                self.has_command_ended |= is_command;
                return Some(if is_command {
                    News::CommandEnded(status)
                } else {
                    News::Ended(child, status)
                });
            } else if tracer.take_stop(child, status, resolver) {
                if self.is_command(child) {
                    report(&self.reports, status & 0xffff);
                }
                return Some(News::Stopped(child));
            }
        }
    }

    pub fn is_command(&self, process: u32) -> bool {
        process == self.command && !self.has_command_ended
    }

    /// The stand-in then ends in the same way.
    pub fn report_end(&self, status: ExitStatus) {
        report(&self.reports, status.into_raw());
    }
}

fn wait(child: i32, options: i32) -> io::Result<Option<(u32, i32)>> {
    let (mut status, options) = (0, options | libc::WNOHANG | libc::WUNTRACED | libc::__WALL);
    // SAFETY: the kernel writes one number. rustix has no `__WALL`.
    match unsafe { libc::waitpid(child, &mut status, options) } {
        ..0 => Err(io::Error::last_os_error()),
        child => Ok((child > 0).then_some((child.cast_unsigned(), status))),
    }
}

fn report(mut reports: &UnixStream, number: i32) {
    // The stand-in may have been killed.
    drop(reports.write_all(&number.to_ne_bytes()));
}

/// Does `work` in a child, which can take as long as a human does. It joins the process group of
/// `like`, so that it may use the terminal if that can, and gets the same Ctrl-C.
pub fn in_child(like: u32, work: impl FnOnce() -> bool) -> io::Result<u32> {
    if let Some(child) = fork_alone()? {
        return Ok(child);
    }
    background::close_all_but(&[]);
    if let Some(group) = processes::pid(processes::group_of(like).cast_unsigned()) {
        _ = system::setpgid(None, Some(group));
    }
    process::set_handler(libc::SIGPIPE, libc::SIG_IGN);
    process::set_handler(libc::SIGTERM, libc::SIG_DFL);
    mask::set(&mask::only(&[]));
    exit(i32::from(!work()))
}
