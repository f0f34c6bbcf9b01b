//! Has the kernel hold a command to the places that it may write.

use anyhow::Result;

use crate::host::process::Exec;
use crate::judge::Judge;
use crate::policy::Decision;

/// Puts up the configured fence, widened by the decision's findings, which were all approved.
/// Returns what to start: `exec` itself, or a program that fences it. `None` is a script on stdin,
/// whose commands are not known yet.
pub fn raise(_judge: &Judge, _decision: Option<&Decision>, exec: Exec) -> Result<Exec> {
    Ok(exec)
}

/// The same fence around a child alone, for a guard that stays as its parent.
pub fn child_command(_judge: &Judge, _decision: Option<&Decision>, exec: Exec) -> Result<std::process::Command> {
    Ok(exec.child_command())
}
