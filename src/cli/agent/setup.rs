//! `setup`: show the change to an agent's settings, and make it.

use std::collections::BTreeSet;
use std::io::{self, Write};

use anyhow::{Context, Result, bail, ensure};

use crate::agents::setup::{self, FileChange};
use crate::agents::{Agent, shims};
use crate::config::Overrides;
use crate::gate;
use crate::host::places::Places;

const DECLINED: i32 = 1;

const INSTRUCTIONS: &str = "
  guard-exec checks your commands and tool calls. If it refuses one, nothing
  has run. Take the safer way that it names, if that does the job. Otherwise
  tell me what you wanted to do and why, and wait. Do not reach the same end
  by another command, script or tool, and do not change the guard's settings.";

pub fn run(named: Option<Agent>, remove: bool, yes: bool, overrides: &Overrides) -> Result<i32> {
    ensure!(
        !gate::inside_guarded_command(),
        "setup does not run inside a guarded command or a wrapped agent: use another terminal"
    );
    let (places, mut out) = (Places::from_environment()?, io::stdout());
    let agents = match named {
        Some(agent) => vec![agent],
        None => found(&places, remove, &mut out)?,
    };
    let plan =
        |agent: &Agent| Ok((*agent, setup::plan(*agent, &places, remove, overrides.profile)?));
    let mut plans = agents.iter().map(plan).collect::<Result<Vec<_>>>()?;
    // VS Code and Copilot CLI share a file.
    let mut files = BTreeSet::new();
    for (_, changes) in &mut plans {
        changes.retain(|change| files.insert(change.path.clone()));
    }
    let diffs: String =
        plans.iter().flat_map(|(_, changes)| changes).map(FileChange::diff).collect();
    if !diffs.is_empty() {
        writeln!(out, "{diffs}")?;
        if !yes && !confirmed()? {
            writeln!(out, "Nothing was changed.")?;
            return Ok(DECLINED);
        }
    }
    let mut newly_set_up = Vec::new();
    for (agent, changes) in plans {
        if agent == Agent::Aider && !remove {
            shims::install(&shims::folder(&places))?;
        }
        changes.iter().try_for_each(FileChange::apply)?;
        let state = match (remove, changes.is_empty()) {
            (true, true) => "is not set up, so there is nothing to remove",
            (true, false) => "is no longer behind the guard",
            (false, true) => "is set up already",
            (false, false) => "is set up, from its next start",
        };
        writeln!(out, "{} {state}.", agent.title())?;
        if !remove && !changes.is_empty() {
            agent.description().caveat.iter().try_for_each(|it| writeln!(out, "{it}"))?;
            newly_set_up.push(agent);
        }
    }
    if !newly_set_up.is_empty() {
        write!(out, "{}", next_steps(&newly_set_up))?;
    }
    if !remove && (overrides.config.is_some() || overrides.workspace.is_some()) {
        writeln!(
            out,
            "\nsetup stores no option but --profile: put the others in the configuration."
        )?;
    }
    Ok(0)
}

fn confirmed() -> Result<bool> {
    let terminal = gate::require_human().ok();
    let terminal = terminal.context("nothing was changed: there is no terminal, so add --yes")?;
    Ok(terminal.confirm("Make this change?")?)
}

/// The agents that are installed, or to remove the guard, those that are set up.
fn found(places: &Places, remove: bool, out: &mut impl Write) -> Result<Vec<Agent>> {
    let is_meant = |agent: &Agent| match remove {
        true if agent.description().shares_hook_of.is_some() && !agent.is_installed(places) => {
            false
        }
        true => !matches!(setup::wiring(*agent, places), Ok(None)),
        false => agent.is_installed(places),
    };
    let agents: Vec<_> = Agent::all().filter(is_meant).collect();
    let titles: Vec<_> = agents.iter().map(|agent| agent.title()).collect();
    match (titles.is_empty(), remove) {
        (false, _) => writeln!(out, "Found {}.\n", titles.join(", "))?,
        (true, true) => writeln!(out, "No agent is set up, so there is nothing to remove.")?,
        (true, false) => bail!(
            "found no agent on PATH; name one of: {}",
            Agent::all().map(Agent::id).collect::<Vec<_>>().join(", ")
        ),
    }
    Ok(agents)
}

fn next_steps(agents: &[Agent]) -> String {
    let files: BTreeSet<_> = agents.iter().copied().map(setup::instructions_file).collect();
    let only = if let [agent] = agents { format!(" {}", agent.id()) } else { String::new() };
    format!(
        "Check the wiring with: guard-exec doctor{only}\n\n\
         So that an agent knows what a refusal means, you can add this to {}:\n{INSTRUCTIONS}\n",
        Vec::from_iter(files).join(" and "),
    )
}
