//! `wrap`: start an agent with the guard as its shell.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use super::shims::HOUSEKEEPING;
use crate::agents::{Agent, setup, shims};
use crate::cli::current_folder;
use crate::config::Overrides;
use crate::gate;
use crate::host::process::{self, Exec};
use crate::judge::Judge;
use crate::text;
use crate::watch::{self, Subject};

const SHELL_VARIABLES: [&str; 3] = ["SHELL", "CLAUDE_CODE_SHELL", "GOOSE_SHELL"];

pub fn run(name: Option<&str>, argv: Vec<OsString>, overrides: &Overrides) -> Result<i32> {
    // A broken configuration should show now, not as a failure of the agent's first command.
    let judge = Judge::open(overrides, &current_folder()?)?;
    let folder = shims::folder(&judge.places);
    shims::install(&folder)?;
    let shell = folder.join("bash");
    ensure!(process::is_us(&shell), "there is no shim for bash: is bash on PATH?");

    let program = PathBuf::from(&argv[0]);
    let agent = Agent::started_by(&argv[0]);
    let mut variables = vec![("PATH", path_starting_with(&folder)?)];
    variables.push(("GUARD_EXEC_WORKSPACE", workspace(&judge)?.into()));
    variables.extend(inherited(overrides)?);
    if agent.is_none_or(Agent::takes_our_shell) {
        variables.extend(SHELL_VARIABLES.map(|variable| (variable, shell.clone().into())));
    }
    if let Some(agent) = agent.filter(|agent| !agent.takes_our_shell()) {
        warn_unless_set_up(agent, &judge)?;
    }

    let mut exec = Exec::new(program, argv);
    exec.variables.extend(variables.into_iter().map(|(name, value)| (name.into(), Some(value))));
    exec.variables.extend(gate::new_run(name));
    // Aider falls back to /bin/sh, and then the program shims are all that guards it.
    let is_covered = agent.is_some_and(|agent| agent.takes_our_shell() && agent != Agent::Aider);
    exec.variables.push((HOUSEKEEPING.into(), is_covered.then(|| "1".into())));
    watch::enter(&judge, Subject::Agent(agent.map(Agent::id).as_deref()), &exec)?;
    Ok(exec.become_or_report())
}

fn path_starting_with(folder: &Path) -> Result<OsString> {
    let path = env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin:/bin".into());
    let rest = env::split_paths(&path).filter(|entry| entry != folder);
    env::join_paths([folder.to_owned()].into_iter().chain(rest))
        .with_context(|| format!("{} cannot go on PATH", text::printable_path(folder)))
}

/// Where there is no workspace an empty folder is pinned, or the agent could pick one with `cd`.
fn workspace(judge: &Judge) -> Result<PathBuf> {
    if let Some(root) = &judge.workspace.root {
        return Ok(root.clone());
    }
    let empty = judge.places.data.join("no-workspace");
    fs::create_dir_all(&empty)?;
    writeln!(
        io::stderr(),
        "guard-exec: this folder is too broad to be a workspace, so changes to files\n\
         will be asked about. Start in a project, or name a folder with --workspace."
    )?;
    Ok(empty)
}

/// The guard's options, for the guards that the agent starts from other folders and with none.
pub(super) fn inherited(overrides: &Overrides) -> Result<Vec<(&'static str, OsString)>> {
    fn word(choice: impl ValueEnum) -> Option<OsString> {
        Some(choice.to_possible_value()?.get_name().into())
    }
    let is_bare = |shell: &Path| shell.components().count() == 1;
    let shell =
        overrides.shell.clone().map(|s| if is_bare(&s) { Ok(s) } else { path::absolute(s) });
    let config = overrides.config.as_ref().map(path::absolute);
    let all = [
        ("GUARD_EXEC_PROFILE", overrides.profile.and_then(word)),
        ("GUARD_EXEC_SANDBOX", overrides.sandbox.and_then(word)),
        ("GUARD_EXEC_CONFIG", config.transpose()?.map(OsString::from)),
        ("GUARD_EXEC_SHELL", shell.transpose()?.map(OsString::from)),
    ];
    Ok(all.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
}

fn warn_unless_set_up(agent: Agent, judge: &Judge) -> Result<()> {
    if !setup::wiring(agent, &judge.places).is_ok_and(|wiring| wiring.is_some()) {
        writeln!(
            io::stderr(),
            "guard-exec: {} picks its own shell, so only the shimmed programs are guarded.\n\
             To guard every command, run: guard-exec setup {}",
            agent.title(),
            agent.id()
        )?;
    }
    Ok(())
}
