//! The agent subcommands.

use anyhow::Result;

use crate::config::Overrides;

#[derive(clap::Subcommand)]
pub enum AgentCommand {}

impl AgentCommand {
    pub fn run(self, _overrides: &Overrides) -> Result<i32> {
        match self {}
    }
}

/// Handles a start under a shim's name, or as a hook, before any option is parsed. `None` if this
/// start is neither.
pub fn intercept(_argv: &[std::ffi::OsString]) -> Option<Result<i32>> {
    None
}
