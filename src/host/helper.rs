//! Runs a program on the guard's own behalf, such as git, with no thread and with a deadline.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::process::{Command, ExitStatus, Output, Stdio};
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;

use super::signals::ChangedAction;

/// Set for such a program. The watch lets a guard's own child pass if it has this.
pub const OWN_HELPER: &str = "GUARD_EXEC_HELPER";

/// As `Command::output`, but the program is ended at the deadline.
pub fn output_by(command: &mut Command, deadline: Instant) -> io::Result<Output> {
    let _statuses = ChangedAction::keep_exit_statuses();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    match read_both(pipes.map(|pipe| pipe.map(File::from)), deadline) {
        Ok([stdout, stderr]) => Ok(Output { status: child.wait()?, stdout, stderr }),
        Err(error) => child.kill().and_then(|()| child.wait()).and(Err(error)),
    }
}

/// As `Command::status`, but the program is ended once `objection` fails, which is asked now and then.
pub fn status_unless(
    command: &mut Command,
    objection: &mut dyn FnMut() -> anyhow::Result<()>,
) -> anyhow::Result<ExitStatus> {
    let _statuses = ChangedAction::keep_exit_statuses();
    let mut child = command.spawn()?;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        } else if let Err(error) = objection() {
            child.kill().and_then(|()| child.wait())?;
            return Err(error);
        }
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

fn read_both(mut pipes: [Option<File>; 2], deadline: Instant) -> io::Result<[Vec<u8>; 2]> {
    let (mut outputs, mut buffer) = ([Vec::new(), Vec::new()], vec![0; 64 << 10]);
    while pipes.iter().any(Option::is_some) {
        let left = Timespec::try_from(deadline.saturating_duration_since(Instant::now())).ok();
        let mut open: Vec<_> =
            pipes.iter().flatten().map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
        if retry_on_intr(|| poll(&mut open, left.as_ref()))? == 0 {
            return Err(io::ErrorKind::TimedOut.into());
        }
        let ready: Vec<_> = open.iter().map(|pipe| !pipe.revents().is_empty()).collect();
        let open = pipes.iter_mut().zip(&mut outputs).filter(|(pipe, _)| pipe.is_some());
        for ((pipe, output), _) in open.zip(ready).filter(|(_, is_ready)| *is_ready) {
            match pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(&mut buffer))? {
                0 => *pipe = None,
                length => output.extend_from_slice(&buffer[..length]),
            }
        }
    }
    Ok(outputs)
}
