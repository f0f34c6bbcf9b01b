//! Tells a human at a terminal from an agent.

use std::env;

use anyhow::{Context, Result, ensure};

use super::run::WITHIN;
use crate::host::ancestry::Process;
use crate::host::terminal::Terminal;

/// Whether a guarded command or a wrapped agent started this process.
pub fn inside_guarded_command() -> bool {
    // The processes above us count too, so that dropping the variable is not enough.
    env::var_os(WITHIN).is_some() || Process::lineage().any(|process| process.has_variable(WITHIN))
}

/// The human's terminal. Fails if there is none, or inside a guarded command.
pub fn require_human() -> Result<Terminal> {
    ensure!(
        !inside_guarded_command(),
        "only a human may do this, and not from inside a guarded command: use another terminal"
    );
    Terminal::open().context("only a human may do this, and it needs a terminal")
}
