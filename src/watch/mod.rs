//! The watch: judges each system call that can do harm at the moment that a program makes it.
//!
//! The `supervisor` takes each held call from the kernel, and lets it go on at once if nothing is at
//! stake, as with nearly all. It puts the rest to `changes`, `reads`, `network` or `signals`, and
//! leaves to `questions` what needs a human. It has one thread, and waits for no other process.

#[cfg(target_os = "linux")]
mod caller;
#[cfg(target_os = "linux")]
mod changes;
#[cfg(target_os = "linux")]
mod databases;
#[cfg(target_os = "linux")]
mod denied;
#[cfg(target_os = "linux")]
mod findings;
#[cfg(target_os = "linux")]
mod network;
#[cfg(target_os = "linux")]
mod outcome;
#[cfg(target_os = "linux")]
mod questions;
#[cfg(target_os = "linux")]
mod reads;
#[cfg(target_os = "linux")]
mod signals;
#[cfg(target_os = "linux")]
mod supervisor;

use anyhow::{Context, Result};

use crate::config::launch::Sandbox;
use crate::host::{self, process::Exec};
use crate::judge::Judge;

/// What a watch is started for.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub enum Subject<'a> {
    /// One command, with this text.
    Command(&'a str),
    /// What `wrap` starts, with its id if `setup` knows it.
    Agent(Option<&'a str>),
    /// A shell that is fed its commands.
    Shell,
}

/// If the configuration asks for the watch and none is on, returns in a process that is watched.
/// `exec` is what that is about to start.
pub fn enter(judge: &Judge, subject: Subject, exec: &Exec) -> Result<()> {
    if judge.config.sandbox != Sandbox::Watch || host::is_watched() {
        return Ok(());
    }
    start(judge, subject, exec).context("nothing ran, as the watch cannot be had")
}

/// What `doctor` should say if a signal can make a held call fail on this system.
pub fn warning() -> Option<String> {
    #[cfg(target_os = "linux")]
    return host::watch::tracer::obstacle().map(|obstacle| {
        format!(
            "a signal can make a watched call fail with \"Interrupted system call\", as {obstacle}"
        )
    });
    #[cfg(not(target_os = "linux"))]
    None
}

#[cfg(target_os = "linux")]
use supervisor::start;

#[cfg(not(target_os = "linux"))]
fn start(_: &Judge, _: Subject, _: &Exec) -> Result<()> {
    anyhow::bail!("it needs Linux")
}
