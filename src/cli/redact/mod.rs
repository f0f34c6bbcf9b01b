//! The redact subcommands.

use anyhow::Result;

use crate::config::Overrides;

#[derive(clap::Subcommand)]
pub enum RedactCommand {}

impl RedactCommand {
    pub fn run(self, _overrides: &Overrides) -> Result<i32> {
        match self {}
    }
}
