//! The guard's own options and subcommands.

use std::env;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::{Args, Parser, Subcommand, ValueEnum};

use super::{agent, gate, policy, redact, undo};
use crate::config::Overrides;
use crate::config::launch::Sandbox;
use crate::policy::Verdict;
use crate::rules::Profile;
use crate::text;

const USAGE: &str = "\
guard-exec [OPTIONS] [BASH OPTIONS] -c SCRIPT [NAME [ARG]...]
       guard-exec [OPTIONS] [BASH OPTIONS] [FILE [ARG]...]
       guard-exec [OPTIONS] -- PROGRAM [ARG]...
       guard-exec [OPTIONS] --check (-c SCRIPT | -- ARGV... | PATH...)
       guard-exec [OPTIONS] --check --batch
       guard-exec [OPTIONS] <COMMAND>";

const GLOBAL: &str = "Global options";

const STATUSES: &str = "\
A bare word is a command; write ./name for a script file.

Exit status when running: the command's own, 126 if refused, or 125 for an
error of the guard's. With --check: 0 allow, 1 deny, 3 ask, 2 error.";

/// A shell for coding agents that lets ordinary work through and asks about the rest.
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

#[derive(Args, Default)]
pub struct SharedOptions {
    /// How much to ask about [env: GUARD_EXEC_PROFILE]
    #[arg(long, global = true, ignore_case = true, hide_possible_values = true)]
    #[arg(value_name = "standard|strict", help_heading = GLOBAL)]
    profile: Option<Profile>,
    /// One more configuration file [env: GUARD_EXEC_CONFIG]
    #[arg(long, global = true, value_name = "FILE", help_heading = GLOBAL)]
    config: Option<PathBuf>,
    /// The project's folder [env: GUARD_EXEC_WORKSPACE]
    #[arg(long, global = true, value_name = "DIR", help_heading = GLOBAL)]
    workspace: Option<PathBuf>,
    /// The real shell [env: GUARD_EXEC_SHELL]
    #[arg(long, value_name = "PATH")]
    shell: Option<PathBuf>,
    /// Fence the command: none, landlock or bwrap [env: GUARD_EXEC_SANDBOX]
    #[arg(long, ignore_case = true, hide_possible_values = true, value_name = "KIND")]
    sandbox: Option<Sandbox>,
}

#[derive(Args)]
#[command(next_help_heading = "With --check")]
pub struct CheckOptions {
    /// Read JSON Lines of {"command", "cwd", "id"} and answer each
    #[arg(long, requires = "check")]
    pub batch: bool,
    /// How to print the findings
    #[arg(long, requires = "check", default_value = "text")]
    pub format: Format,
    /// The mildest verdict that fails the check
    #[arg(long, requires = "check", default_value = "ask", value_name = "VERDICT")]
    fail_on: FailOn,
    /// Ask the configured model about what the rules leave open
    #[arg(long, requires = "check")]
    pub llm: bool,
}

#[derive(Clone, Copy, Eq, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Github,
}

#[derive(Clone, Copy, ValueEnum)]
enum FailOn {
    Ask,
    Deny,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Agent(agent::AgentCommand),
    #[command(flatten)]
    Gate(gate::GateCommand),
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
            Self::Gate(command) => command.run(overrides),
            Self::Undo(command) => command.run(overrides),
            Self::Policy(command) => command.run(overrides),
            Self::Redact(command) => command.run(overrides),
        }
    }
}

impl CheckOptions {
    pub fn exit_status(&self, verdict: Verdict) -> i32 {
        match (verdict, self.fail_on) {
            (Verdict::Deny, _) => 1,
            (Verdict::Ask, FailOn::Ask) => 3,
            _ => 0,
        }
    }
}

impl SharedOptions {
    /// These options, with `GUARD_EXEC_*` filling in for those not given.
    pub fn into_overrides(self) -> Result<Overrides> {
        Ok(Overrides {
            profile: self.profile.map_or_else(|| choice("GUARD_EXEC_PROFILE"), |p| Ok(Some(p)))?,
            config: self.config.or_else(|| path("GUARD_EXEC_CONFIG")),
            workspace: self.workspace.or_else(|| path("GUARD_EXEC_WORKSPACE")),
            shell: self.shell.or_else(|| path("GUARD_EXEC_SHELL")),
            sandbox: self.sandbox.map_or_else(|| choice("GUARD_EXEC_SANDBOX"), |s| Ok(Some(s)))?,
        })
    }
}

fn path(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn choice<T: ValueEnum>(variable: &str) -> Result<Option<T>> {
    let Some(value) = path(variable).map(text::from_os) else {
        return Ok(None);
    };
    T::from_str(&value, true).map(Some).map_err(|_| {
        let choices = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = choices.map(|choice| choice.get_name().to_owned()).collect();
        anyhow!("{variable} is `{}`, not one of: {}", text::printable(&value), names.join(", "))
    })
}
