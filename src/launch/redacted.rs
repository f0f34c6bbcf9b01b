//! Runs a command with its output passed through redaction.

use std::process::{Child, Command};

use anyhow::Result;

use crate::judge::Judge;

/// Starts the command, calls `started`, relays its stdout and stderr, and returns the status to exit
/// with, unless the command's own signal ends us.
pub fn run(_judge: &Judge, _command: Command, _started: impl FnOnce(&mut Child)) -> Result<i32> {
    anyhow::bail!("redact_output is not available")
}
