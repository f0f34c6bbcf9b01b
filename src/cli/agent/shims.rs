//! A start under a shim's name, and the `shims` subcommand.

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::agents::hook::Protocol;
use crate::agents::shims::{self, Kind};
use crate::cli::{current_folder, run};
use crate::config::Overrides;
use crate::effects::{Action, Request, Scrutiny};
use crate::host::places::Places;
use crate::host::process::{self, Exec};
use crate::judge::Judge;
use crate::policy::Verdict;
use crate::rules::Profile;
use crate::rules::lists::GIT_SERVICES;
use crate::text;
use crate::undo::Route;

const NOT_FOUND: i32 = 127;

/// Set for an agent whose model's commands all come through a shell shim, which removes it. What
/// starts with it is the agent's own doing, such as the `git` calls behind a status line. That is
/// not asked about, logged or counted, but what is denied stays so.
pub const HOUSEKEEPING: &str = "GUARD_EXEC_HOUSEKEEPING";

/// `NAME:COUNT`: how many times in a row a process and its ancestors came through this shim.
const PASSES: &str = "GUARD_EXEC_SHIM";
/// A program may well start itself, as `ssh` does for a jump host. If it keeps doing so it is a
/// wrapper that looks for the real program on PATH and finds us, so the next one gets its turn.
const PASSES_FOR_EACH_PROGRAM: usize = 3;
const MOST_PASSES: usize = 32;

pub fn run(name: &str, kind: Kind, argv: &[OsString], overrides: &Overrides) -> Result<i32> {
    let judge = Judge::open(overrides, &current_folder()?)?;
    let passes = if kind == Kind::Program { passes_through(name) } else { 0 };
    ensure!(passes < MOST_PASSES, "every {name} on PATH leads back to the shim");
    let program =
        match kind {
            Kind::Shell => judge.config.shell.clone().filter(|shell| {
                shell.has_root() && shell.ends_with(name) && !process::is_us(shell)
            }),
            Kind::Program => next_on_path(name, passes / PASSES_FOR_EACH_PROGRAM),
        };
    let Some(program) = program.or_else(|| process::find_real_program(name)) else {
        writeln!(io::stderr(), "guard-exec: {name}: command not found (only its shim is on PATH)")?;
        return Ok(NOT_FOUND);
    };
    // Without the shim's folder, where the program would look for its own files.
    let own_name = Path::new(&argv[0]).file_name().unwrap_or_default().to_owned();
    let mut exec = Exec::new(program, [&[own_name], &argv[1..]].concat());
    if kind == Kind::Shell {
        exec.variables.push((HOUSEKEEPING.into(), None));
        return run::run_shell(&judge, overrides, exec, Route::Shim { is_shell: true });
    }
    exec.variables.push((PASSES.into(), Some(format!("{name}:{}", passes + 1).into())));
    let is_unasked = env::var_os(HOUSEKEEPING).is_some() || is_gits_transport(name, argv);
    if is_unasked && !is_denied(&judge, &exec)? {
        return Ok(exec.become_or_report());
    }
    run::run_argv(&judge, exec, Route::Shim { is_shell: false })
}

/// git reaches its remotes unasked, over `ssh` as over HTTPS. It sets this variable for its helpers.
fn is_gits_transport(name: &str, argv: &[OsString]) -> bool {
    let is_git_service = |command: &str| {
        let is_plain = |c: char| c.is_alphanumeric() || " '-_./~+@:".contains(c);
        command.split_once(' ').is_some_and(|(service, _)| GIT_SERVICES.contains(service))
            && command.chars().all(is_plain)
    };
    name == "ssh"
        && env::var_os("GIT_EXEC_PATH").is_some()
        && argv.last().and_then(|command| command.to_str()).is_some_and(is_git_service)
}

fn is_denied(judge: &Judge, program: &Exec) -> Result<bool> {
    let action = Action::Argv(program.argv.iter().map(text::from_os).collect());
    let request =
        Request { scrutiny: Scrutiny::ProvenOnly, ..Request::new(action, current_folder()?) };
    Ok(judge.judge(&request).verdict() == Verdict::Deny)
}

/// What stands before the shim on PATH has had its turn, and may be what started us.
fn next_on_path(name: &str, skipped: usize) -> Option<PathBuf> {
    let all = which::which_all_global(name).ok()?.filter(|found| found.has_root());
    let later = all.skip_while(|found| !process::is_us(found)).skip(1);
    later.filter(|found| !process::is_us(found)).take(skipped + 1).last()
}

fn passes_through(name: &str) -> usize {
    let count = |value: String| value.strip_prefix(name)?.strip_prefix(':')?.parse().ok();
    env::var(PASSES).ok().and_then(count).unwrap_or(0)
}

/// The hook that a shell is asked to run, if it is ours and nothing else. Agents start hooks
/// through their shell, and that is no command to judge, count or fence.
pub fn own_hook(kind: Kind, arguments: &[OsString]) -> Option<(Protocol, Option<Profile>)> {
    let (Kind::Shell, [.., option, script]) = (kind, arguments) else { return None };
    let (program, agent) = script.to_str()?.rsplit_once(" hook ")?;
    let (agent, profile) = match agent.split_once(" --profile ") {
        Some((agent, profile)) => (agent, Some(Profile::from_str(profile, false).ok()?)),
        None => (agent, None),
    };
    let protocol = Protocol::from_str(agent, false).ok()?;
    let [program] = shell_words::split(program).ok()?.try_into().ok()?;
    let is_ours = program == "guard-exec" || process::is_us(Path::new(&program));
    let only_options =
        arguments.iter().rev().skip(1).all(|a| a.as_encoded_bytes().starts_with(b"-"));
    (is_ours && only_options && (option == "-c" || option == "-lc")).then_some((protocol, profile))
}

pub fn manage(folder: Option<PathBuf>, remove: bool) -> Result<i32> {
    let folder = match folder {
        Some(folder) => std::path::absolute(folder)?,
        None => shims::folder(&Places::from_environment()?),
    };
    let (shown, mut out) = (text::printable_path(&folder), io::stdout());
    if remove {
        writeln!(out, "Removed {} shims from {shown}", shims::remove(&folder)?)?;
        return Ok(0);
    }
    let installed = shims::install(&folder)?;
    writeln!(out, "{} shims are in {shown}", installed.linked.len())?;
    if !installed.taken.is_empty() {
        writeln!(out, "Other files have these names, and stay: {}", installed.taken.join(", "))?;
    }
    Ok(0)
}
