//! The three processes of a watch.
//!
//! ```text
//! stand-in ── supervisor ── command ── all that it starts
//! ```
//!
//! The supervisor must be an ancestor of every watched process to read its memory under Yama, and
//! must outlive them all. So it adopts orphans, has a process group of its own, and holds none of
//! the caller's descriptors. The process that the caller started stays as a stand-in for the
//! command: it passes signals on, and stops and ends as the command does.

use std::fs::{self, File, OpenOptions};
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::mem::{self, MaybeUninit};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::ptr;

use anyhow::{Context, Result};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use rustix::net::{
    self, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags,
};
use rustix::process::{self as processes, Pid, PidfdFlags, PidfdGetfdFlags, Signal, WaitOptions};

use super::filter;
use super::listener::Listener;
use crate::host::ancestry::Process;
use crate::host::{background, process, streams};

/// The exit status of the guard's own errors.
const FAILED: i32 = 125;

/// The supervisor's part.
pub struct Family {
    pub stand_in: Process,
    /// The first watched process.
    pub command: u32,
    reports: UnixStream,
}

/// Returns in the command, which is watched from then on. The supervisor runs `supervise` and ends.
/// No other thread may be running.
pub fn start(supervise: impl FnOnce(Family, Listener)) -> Result<()> {
    let (stand_in, (reports, reported)) = (Process::this(), UnixStream::pair()?);
    // From here on no signal is lost, and only SIGKILL ends the supervisor.
    let usual_mask = set_signal_mask(&all_signals());
    if let Some(supervisor) = fork()? {
        drop(reports);
        exit(stand_in_for_command(reported, supervisor));
    }
    drop(reported);

    let prepare = || -> io::Result<_> {
        processes::set_child_subreaper(Some(processes::getpid()))?;
        Ok((UnixStream::pair()?, fork()?))
    };
    let ((ours, theirs), command) = prepare().unwrap_or_else(|_| exit(FAILED));
    let Some(command) = command else {
        drop((reports, ours));
        set_signal_mask(&usual_mask);
        send_descriptor(&theirs, filter::install()?)?;
        return filter::probe().context(
            "the supervisor may not read the memory of its own children; see kernel.yama.ptrace_scope",
        );
    };
    drop(theirs);
    streams::keep_exit_statuses();
    _ = processes::setpgid(None, None);
    let family = Family { stand_in, command, reports };
    family.report(command.cast_signed());
    match receive_descriptor(&ours) {
        Some(listener) => {
            drop(ours);
            background::close_all_but(&[listener.as_raw_fd(), family.reports.as_raw_fd()]);
            supervise(family, Listener::new(listener));
        }
        None => family.reap(|_, _| ()),
    }
    exit(0)
}

impl Family {
    /// Collects children and orphans, and tells the stand-in what becomes of the command.
    /// Returns once there are none.
    pub fn reap(&self, mut has_ended: impl FnMut(u32, ExitStatus)) {
        loop {
            let (child, status) =
                match processes::wait(WaitOptions::UNTRACED | WaitOptions::CONTINUED) {
                    Ok(Some((child, status))) => {
                        (child.as_raw_pid().cast_unsigned(), ExitStatus::from_raw(status.as_raw()))
                    }
                    Err(Errno::CHILD) => return,
                    _ => continue,
                };
            let is_over = !status.continued() && status.stopped_signal().is_none();
            if is_over {
                has_ended(child, status);
            }
            if child == self.command && !status.continued() {
                self.report(status.into_raw());
            } else if child == self.command && self.stand_in.is_alive() {
                signal(self.stand_in.id, libc::SIGCONT);
            }
        }
    }

    pub fn wait_for_stand_in_to_end(&self) {
        while (&self.reports)
            .read(&mut [0])
            .is_err_and(|error| error.kind() == io::ErrorKind::Interrupted)
        {}
    }

    fn report(&self, number: i32) {
        drop((&self.reports).write_all(&number.to_ne_bytes()));
    }
}

/// Returns the status to exit with, unless it ends by the command's signal.
fn stand_in_for_command(mut reported: UnixStream, supervisor: u32) -> i32 {
    // SAFETY: the set is valid, and a result that is not negative is a new descriptor.
    let signals = match unsafe { libc::signalfd(-1, &all_signals(), libc::SFD_CLOEXEC) } {
        ..0 => return FAILED,
        descriptor => unsafe { File::from_raw_fd(descriptor) },
    };
    background::close_all_but(&[2, reported.as_raw_fd(), signals.as_raw_fd()]);
    let next_report = |reported: &mut UnixStream| {
        let mut number = [0; 4];
        reported.read_exact(&mut number).ok().map(|()| i32::from_ne_bytes(number))
    };
    let Some(command) = next_report(&mut reported).map(i32::cast_unsigned) else {
        eprintln!("guard-exec: nothing ran, as the watch's supervisor could not start");
        return FAILED;
    };
    loop {
        let mut ready =
            [PollFd::new(&reported, PollFlags::IN), PollFd::new(&signals, PollFlags::IN)];
        _ = poll(&mut ready, None);
        let [has_report, has_signal] = ready.map(|one| !one.revents().is_empty());
        if has_report {
            let Some(status) = next_report(&mut reported).map(ExitStatus::from_raw) else {
                signal(command, libc::SIGKILL);
                eprintln!("guard-exec: the watch's supervisor was killed, so the command is ended");
                return FAILED;
            };
            match status.stopped_signal() {
                Some(stop) if is_stopped(command) => take_signal(stop),
                Some(_) => {}
                None => {
                    status.signal().into_iter().for_each(let_signal_in);
                    return process::mirror(status);
                }
            }
        } else if has_signal && let Some(sent) = next_signal(&signals) {
            // What the terminal sends has reached the whole group, but a hang-up only its leader.
            let is_from_a_process = sent.ssi_code <= 0 && sent.ssi_pid != supervisor;
            let is_hang_up = sent.ssi_signo == libc::SIGHUP as u32
                && processes::getsid(None) == Ok(processes::getpid());
            if is_from_a_process || is_hang_up {
                signal(command, sent.ssi_signo.cast_signed());
            }
        }
    }
}

/// Does `work` in a child, which can take as long as a human does. It joins the process group of
/// `like`, so that it may use the terminal if that can, and gets the same Ctrl-C.
pub fn in_child(like: u32, work: impl FnOnce() -> bool) -> io::Result<u32> {
    if let Some(child) = fork()? {
        return Ok(child);
    }
    background::close_all_but(&[]);
    if let Ok(group) = processes::getpgid(Pid::from_raw(like.cast_signed())) {
        _ = processes::setpgid(None, Some(group));
    }
    process::set_handler(libc::SIGPIPE, libc::SIG_IGN);
    process::set_handler(libc::SIGTERM, libc::SIG_DFL);
    // SAFETY: all zeroes is the empty set.
    set_signal_mask(&unsafe { mem::zeroed() });
    exit(i32::from(!work()))
}

/// The standard error of another process.
pub fn stderr_of(process: u32) -> io::Result<File> {
    let pid = Pid::from_raw(process.cast_signed()).ok_or(io::ErrorKind::NotFound)?;
    // Only the first way works for a socket, and only the second in some containers.
    let shared = processes::pidfd_open(pid, PidfdFlags::empty())
        .and_then(|process| processes::pidfd_getfd(process, 2, PidfdGetfdFlags::empty()));
    shared
        .map(File::from)
        .or_else(|_| OpenOptions::new().append(true).open(format!("/proc/{process}/fd/2")))
}

pub fn signal(process: u32, signal: i32) {
    // SAFETY: a plain system call. rustix has no type for real-time signals.
    unsafe { libc::kill(process.cast_signed(), signal) };
}

/// Stops this process by a signal that it otherwise keeps blocked.
fn take_signal(stop: i32) {
    process::set_handler(stop, libc::SIG_DFL);
    // One that is pending already merges with this one.
    if let Some(stop) = Signal::from_named_raw(stop) {
        _ = processes::kill_process(processes::getpid(), stop);
    }
    let_signal_in(stop);
    set_signal_mask(&all_signals());
}

fn let_signal_in(signal: i32) {
    let mut others = all_signals();
    // SAFETY: the set is valid.
    unsafe { libc::sigdelset(&mut others, signal) };
    set_signal_mask(&others);
}

/// A report of a stop may come after the whole group has been continued.
fn is_stopped(process: u32) -> bool {
    let status = fs::read(format!("/proc/{process}/stat")).unwrap_or_default();
    status.rsplit(|byte| *byte == b')').next().is_some_and(|rest| rest.starts_with(b" T"))
}

fn next_signal(signals: &File) -> Option<libc::signalfd_siginfo> {
    // SAFETY: all zeroes is a valid structure, and the kernel writes no more than its size.
    unsafe {
        let mut sent: libc::signalfd_siginfo = mem::zeroed();
        (libc::read(signals.as_raw_fd(), (&raw mut sent).cast(), size_of_val(&sent)) > 0)
            .then_some(sent)
    }
}

fn all_signals() -> libc::sigset_t {
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigfillset` fills all of it.
    unsafe {
        libc::sigfillset(set.as_mut_ptr());
        set.assume_init()
    }
}

/// Returns the mask that was in force.
fn set_signal_mask(mask: &libc::sigset_t) -> libc::sigset_t {
    let mut earlier = all_signals();
    // SAFETY: both sets are valid.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, ptr::from_ref(mask), &mut earlier) };
    earlier
}

/// `None` in the child.
fn fork() -> io::Result<Option<u32>> {
    // SAFETY: the supervisor's other threads take no lock but the allocator's, which the C library
    // makes safe across a fork. Every other caller has one thread.
    match unsafe { libc::fork() } {
        ..0 => Err(io::Error::last_os_error()),
        0 => Ok(None),
        child => Ok(Some(child.cast_unsigned())),
    }
}

fn exit(status: i32) -> ! {
    // SAFETY: nothing is left to flush, and what was inherited must not be dropped.
    unsafe { libc::_exit(status) }
}

fn send_descriptor(socket: &UnixStream, descriptor: OwnedFd) -> io::Result<()> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let descriptors = [std::os::fd::AsFd::as_fd(&descriptor)];
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(&descriptors));
    Ok(net::sendmsg(socket, &[IoSlice::new(&[0])], &mut control, SendFlags::NOSIGNAL).map(drop)?)
}

fn receive_descriptor(socket: &UnixStream) -> Option<OwnedFd> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    net::recvmsg(socket, &mut [IoSliceMut::new(&mut [0])], &mut control, RecvFlags::CMSG_CLOEXEC)
        .ok()?;
    match control.drain().next()? {
        RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
        _ => None,
    }
}
