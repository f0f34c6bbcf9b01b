//! The subcommands that put an agent behind the guard, and the starts that come from one.

mod doctor;
mod hook;
mod setup;
mod shims;
mod surroundings;
mod unattended;
mod wrap;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;

use super::options::{SharedOptions, with_agents_profile};
use crate::agents::hook::{BLOCKED, Protocol};
use crate::agents::{self, Agent};
use crate::config::Overrides;
use crate::config::launch::Sandbox;
use crate::host::crash;

#[derive(clap::Subcommand)]
pub enum AgentCommand {
    /// Put agents behind the guard by editing their settings
    Setup {
        /// Whose settings to edit; by default, those of every agent that is installed
        #[arg(ignore_case = true)]
        agent: Option<Agent>,
        /// Take the guard out of the settings again
        #[arg(long)]
        remove: bool,
        /// Make the change without asking
        #[arg(long, short)]
        yes: bool,
    },
    /// Test that the agents are guarded, and say what to fix
    Doctor {
        /// Only this agent, which must be set up
        #[arg(ignore_case = true)]
        agent: Option<Agent>,
    },
    /// Start an agent with the guard as its shell
    Wrap {
        /// The run's name, under which grants and limits are kept; a new one by default
        #[arg(long)]
        name: Option<String>,
        /// For the night: relaxed, the watch where the system has it, and no waiting for answers
        #[arg(long)]
        unattended: bool,
        /// Watch the agent, or fence every command [env: GUARD_EXEC_SANDBOX]
        #[arg(long, ignore_case = true, hide_possible_values = true)]
        #[arg(value_name = "none|watch|landlock|bwrap")]
        sandbox: Option<Sandbox>,
        /// The agent's program and its arguments
        #[arg(required = true, trailing_var_arg = true, value_name = "AGENT")]
        argv: Vec<OsString>,
    },
    /// Answer an agent's hook: one tool call, as JSON on standard input
    Hook {
        /// Whose protocol to speak
        agent: Protocol,
        /// Judge only: ask, log, count and save nothing
        #[arg(long)]
        check: bool,
    },
    /// Link the guard under the names of shells and risky programs
    Shims {
        /// Where the links go, instead of $XDG_DATA_HOME/guard-exec/shims
        #[arg(long)]
        dir: Option<PathBuf>,
        /// Remove the links
        #[arg(long)]
        remove: bool,
    },
}

impl AgentCommand {
    pub fn run(self, overrides: &Overrides) -> Result<i32> {
        match self {
            Self::Setup { agent, remove, yes } => setup::run(agent, remove, yes, overrides),
            Self::Doctor { agent } => doctor::run(agent, overrides),
            Self::Wrap { name, unattended, sandbox, argv } => {
                let overrides =
                    Overrides { sandbox: sandbox.or(overrides.sandbox), ..overrides.clone() };
                match unattended {
                    true => unattended::run(name.as_deref(), &argv, &overrides),
                    false => wrap::run(name.as_deref(), argv, &overrides),
                }
            }
            Self::Hook { agent, check } => {
                hook::run(agent, check, &with_agents_profile(overrides.clone()))
            }
            Self::Shims { dir, remove } => shims::manage(dir, remove),
        }
    }
}

/// Handles a start under a shim's name, or as a hook, before any option is parsed. `None` if this
/// start is neither.
pub fn intercept(argv: &[OsString]) -> Option<Result<i32>> {
    let overrides = |profile: Option<_>| {
        let found = SharedOptions::default().into_overrides()?;
        Ok(with_agents_profile(Overrides { profile: profile.or(found.profile), ..found }))
    };
    let shim = agents::shims::started_as(argv.first()?);
    let protocol = match (shim, argv) {
        (None, [_, subcommand, agent]) if subcommand == "hook" => {
            Protocol::from_str(agent.to_str()?, false).ok().map(|protocol| (protocol, None))
        }
        (None, _) => None,
        (Some((_, kind)), _) => shims::own_hook(kind, &argv[1..]),
    };
    if let Some((protocol, profile)) = protocol {
        crash::exit_on_panic(BLOCKED);
        let status =
            overrides(profile).and_then(|overrides| hook::run(protocol, false, &overrides));
        return Some(Ok(super::or_report(status, BLOCKED)));
    }
    let (name, kind) = shim?;
    Some(overrides(None).and_then(|overrides| shims::run(name, kind, argv, &overrides)))
}
