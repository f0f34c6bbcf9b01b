//! The gate subcommands.

use anyhow::Result;

use crate::config::Overrides;

#[derive(clap::Subcommand)]
pub enum GateCommand {}

impl GateCommand {
    pub fn run(self, _overrides: &Overrides) -> Result<i32> {
        match self {}
    }
}
