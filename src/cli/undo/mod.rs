//! The undo subcommands.

use anyhow::Result;

use crate::config::Overrides;

#[derive(clap::Subcommand)]
pub enum UndoCommand {}

impl UndoCommand {
    pub fn run(self, _overrides: &Overrides) -> Result<i32> {
        match self {}
    }
}
