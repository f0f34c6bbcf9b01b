//! The policy subcommands.

use anyhow::Result;

use crate::config::Overrides;

#[derive(clap::Subcommand)]
pub enum PolicyCommand {}

impl PolicyCommand {
    pub fn run(self, _overrides: &Overrides) -> Result<i32> {
        match self {}
    }
}
