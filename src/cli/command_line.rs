//! The whole command line: the options and every subcommand.

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use super::options::{CheckOptions, SharedOptions};
use super::{agent, gate, manual, policy, redact, report, undo};
use crate::config::Overrides;

const USAGE: &str = "\
guard-exec [OPTIONS] [BASH OPTIONS] -c SCRIPT [NAME [ARG]...]
       guard-exec [OPTIONS] [BASH OPTIONS] [FILE [ARG]...]
       guard-exec [OPTIONS] -- PROGRAM [ARG]...
       guard-exec [OPTIONS] --check (-c SCRIPT | -- ARGV... | PATH...)
       guard-exec [OPTIONS] --check --batch
       guard-exec [OPTIONS] <COMMAND>";

const STATUSES: &str = "\
On a terminal and with no script, it starts bash or zsh, guarded line by line.
A bare word is a command; write ./name for a script file.

Exit status when running: the command's own, 126 if refused, or 125 for an
error of the guard's. With --check: 0 allow, 1 deny, 3 ask, 2 error.";

/// A shell for coding agents: it asks before harm is done, and can undo the rest.
#[derive(Parser)]
#[command(name = "guard-exec", bin_name = "guard-exec", version, max_term_width = 100)]
#[command(override_usage = USAGE, after_help = STATUSES)]
pub struct Options {
    #[command(flatten)]
    pub shared: SharedOptions,
    /// Judge only, and run nothing
    #[arg(long)]
    pub check: bool,
    #[command(flatten)]
    pub checking: CheckOptions,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Agent(agent::AgentCommand),
    #[command(flatten)]
    Manual(manual::ManualCommand),
    #[command(flatten)]
    Gate(gate::GateCommand),
    /// Say what a run did, and how to take any of it back
    Report(report::ReportCommand),
    #[command(flatten)]
    Undo(undo::UndoCommand),
    #[command(flatten)]
    Policy(policy::PolicyCommand),
    #[command(flatten)]
    Redact(redact::RedactCommand),
}

impl Command {
    pub fn run(self, overrides: &Overrides) -> Result<i32> {
        match self {
            Self::Agent(command) => command.run(overrides),
            Self::Manual(command) => command.run(Options::command()),
            Self::Gate(command) => command.run(overrides),
            Self::Report(command) => command.run(overrides),
            Self::Undo(command) => command.run(overrides),
            Self::Policy(command) => command.run(overrides),
            Self::Redact(command) => command.run(overrides),
        }
    }
}
