//! The process that the guard's caller started. It passes signals on to the command, and stops and
//! ends as the command does.

use std::io::Read;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::Signal;

use super::mask;
use super::processes::{is_stopped, signal};
use crate::host::{background, process};

/// The exit status of the guard's own errors.
pub(super) const FAILED: i32 = 125;

/// Returns the status to exit with, unless it ends by the command's signal.
pub(super) fn run(mut reported: UnixStream, supervisor: u32) -> i32 {
    let Ok(signals) = mask::descriptor_for(&mask::all()) else { return FAILED };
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
                // A report of a stop may come after the whole group has been continued.
                Some(stop) if is_stopped(command) => take_signal(stop),
                Some(_) => {}
                None => {
                    status.signal().into_iter().for_each(mask::block_all_but);
                    return process::mirror(status);
                }
            }
        } else if has_signal && let Some(sent) = mask::next_signal(&signals) {
            // What the terminal sends has reached the whole group, but a hang-up only its leader.
            let is_from_a_process = sent.ssi_code <= 0 && sent.ssi_pid != supervisor;
            let is_hang_up = sent.ssi_signo == libc::SIGHUP as u32
                && rustix::process::getsid(None) == Ok(rustix::process::getpid());
            if is_from_a_process || is_hang_up {
                signal(command, sent.ssi_signo.cast_signed());
            }
        }
    }
}

/// Stops this process by a signal that it otherwise keeps blocked.
fn take_signal(stop: i32) {
    process::set_handler(stop, libc::SIG_DFL);
    // One that is pending already merges with this one.
    if let Some(stop) = Signal::from_named_raw(stop) {
        _ = rustix::process::kill_process(rustix::process::getpid(), stop);
    }
    mask::block_all_but(stop);
    mask::set(&mask::all());
}
