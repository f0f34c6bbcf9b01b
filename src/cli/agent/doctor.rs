//! `doctor`: send harmless probes the way that each agent would, and say what to fix.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use crate::agents::setup::{self, Wiring, obstacles};
use crate::agents::{Agent, shims};
use crate::cli::current_folder;
use crate::config::launch::Sandbox;
use crate::config::{Overrides, variables};
use crate::gate::audit::ORDINARY_PROBE as ORDINARY;
use crate::host::places::Places;
use crate::host::state;
use crate::judge::Judge;
use crate::policy::tools;
use crate::text;
use crate::undo::{self, Coverage, DatabaseCoverage};

#[derive(Default)]
struct Checkup {
    lines: String,
    failed: bool,
}

impl Checkup {
    fn say(&mut self, grade: &str, subject: &str, detail: &str) {
        let lines: Vec<_> = detail.lines().map(text::printable).collect();
        self.lines += &format!("{grade:<5} {subject}: {}\n", lines.join("\n      "));
    }

    fn grade(&mut self, subject: &str, result: Result<String>) {
        self.failed |= result.is_err();
        match result {
            Ok(detail) => self.say("ok", subject, &detail),
            Err(error) => self.say("FAIL", subject, &format!("{error:#}")),
        }
    }
}

pub fn run(only: Option<Agent>, overrides: &Overrides) -> Result<i32> {
    let mut checkup = Checkup::default();
    match Judge::open(overrides, &current_folder()?) {
        Ok(judge) => examine(&mut checkup, &judge, only),
        Err(error) => checkup.grade("configuration", Err(error)),
    }
    io::stdout().write_all(checkup.lines.as_bytes())?;
    Ok(checkup.failed.into())
}

fn examine(checkup: &mut Checkup, judge: &Judge, only: Option<Agent>) {
    let Judge { places, config, .. } = judge;
    checkup.say("ok", "configuration", &format!("the profile is {}", config.profile));
    for ignored in &config.ignored {
        let place = text::from_os(&*ignored.file);
        checkup.say("warn", "configuration", &format!("in {place}\n{}", ignored.value));
    }
    let declared =
        judge.workspace.root.iter().flat_map(|root| variables::untrusted_in(root, places));
    for variable in declared {
        let detail = format!("{variable}, which can only tighten until you run: guard-exec trust");
        checkup.say("warn", "configuration", &detail);
    }
    if config.observe {
        checkup.say("warn", "configuration", "`mode: observe` is on, so only the floor is refused");
    }
    checkup.grade("state", check_state(places));
    check_undo(checkup, judge);
    if config.sandbox != Sandbox::None {
        checkup.grade("sandbox", probe_sandbox(config.sandbox));
    }
    if let Some(warning) = (config.sandbox == Sandbox::Watch).then(crate::watch::warning).flatten()
    {
        checkup.say("warn", "sandbox", &warning);
    }
    if config.fence.hide_secrets && !config.sandbox.is_a_fence() {
        let detail = "fence.hide_secrets does nothing without a fence\nSet `sandbox: bwrap` too";
        checkup.say("warn", "sandbox", detail);
    }
    let has_shims = !shims::present(&shims::folder(places)).is_empty();
    if has_shims {
        let probed = probe_shell(&shims::folder(places).join("bash"), places);
        checkup.grade("shims", probed.map_err(|error| with_fix(&error, "shims")));
    }
    let (mut hooked, mut wired) = (false, false);
    for agent in Agent::all().filter(|agent| only.is_none_or(|only| only == *agent)) {
        let fix = format!("setup {}", agent.id());
        let is_shared = agent.description().shares_hook_of.is_some();
        match setup::wiring(agent, places) {
            _ if is_shared && only.is_none() && !agent.is_installed(places) => {}
            Ok(Some((wiring, file))) => {
                (hooked, wired) = (hooked || matches!(wiring, Wiring::Hook(_)), true);
                check_agent(checkup, judge, agent, &wiring, &file);
            }
            Ok(None) if only.is_some() => {
                checkup.grade(agent.title(), Err(with_fix(&anyhow::anyhow!("not set up"), &fix)));
            }
            Ok(None) if agent.is_installed(places) => {
                let detail = format!("installed, but not set up\nRun: guard-exec {fix}");
                checkup.say("warn", agent.title(), &detail);
            }
            Ok(None) => {}
            Err(error) => checkup.grade(agent.title(), Err(error)),
        }
    }
    if only.is_none() && !wired {
        let detail = "none is set up\n\
            Run `guard-exec setup`, or start one with `guard-exec wrap -- AGENT`.";
        checkup.say("warn", "agents", detail);
    }
    if !tools::has_mcp_rules(config) {
        let detail = "no rule is set, so only destructive statements are asked about\n\
            Add one to the configuration, such as: mcp: {ask: [\"*:delete*\"]}";
        checkup.say("warn", "MCP", detail);
    }
    if hooked && (config.sandbox != Sandbox::None || config.redact_output) {
        let detail = "a hook cannot watch or fence a command, nor redact its output in every case\n\
            Start the agent with: guard-exec wrap -- AGENT";
        checkup.say("warn", "hooks", detail);
    }
}

fn with_fix(error: &anyhow::Error, subcommand: &str) -> anyhow::Error {
    anyhow::anyhow!("{error:#}\nRun: guard-exec {subcommand}")
}

fn check_state(places: &Places) -> Result<String> {
    let (probe, shown) = (places.state.join("doctor"), text::from_os(&places.state));
    let written = state::write_atomically(&probe, b"").and_then(|()| fs::remove_file(&probe));
    written.with_context(|| format!("cannot write the log and approvals in {shown}"))?;
    Ok(shown)
}

fn check_undo(checkup: &mut Checkup, judge: &Judge) {
    let (grade, detail) = match undo::coverage(judge) {
        _ if !judge.config.undo.enabled => ("warn", "it is turned off (undo.enabled)".into()),
        Ok(Coverage::NoWorkspace) => (
            "note",
            "this folder is too broad for checkpoints, so only what commands name is saved".into(),
        ),
        Ok(Coverage::NoCheckpointYet) => {
            ("ok", "this workspace has needed no checkpoint yet".into())
        }
        Ok(Coverage::Whole) => {
            ("ok", "the latest checkpoint holds all that cannot be rebuilt".into())
        }
        Ok(Coverage::Partial { reason, left_out }) => {
            ("warn", [vec![reason], left_out].concat().join("\n"))
        }
        Err(error) => return checkup.grade("undo", Err(error)),
    };
    checkup.say(grade, "undo", &detail);
    if judge.config.undo.enabled {
        undo::database_coverage(judge).into_iter().for_each(|it| say_of_database(checkup, it));
    }
}

fn say_of_database(
    checkup: &mut Checkup,
    DatabaseCoverage { name, outcome, is_ours }: DatabaseCoverage,
) {
    match outcome {
        Ok(state) => checkup.say("ok", "database", &format!("{name} is covered: {state}")),
        Err(why) => {
            let grade = if is_ours { "warn" } else { "note" };
            checkup.say(grade, "database", &format!("{name} is not covered: {why}"));
        }
    }
}

/// Starts a harmless program in it, as only the kernel can say whether it is to be had.
pub(super) fn probe_sandbox(sandbox: Sandbox) -> Result<String> {
    let name = sandbox.name();
    let mut guard = Command::new(std::env::current_exe()?);
    let output = guard
        .args(["--sandbox", &name, "--"])
        .args(ORDINARY.split(' '))
        .stdin(Stdio::null())
        .output()?;
    ensure!(output.status.success(), "{}", complaint(&output));
    Ok(match sandbox.is_a_fence() {
        true => format!(
            "the {name} fence works; a command that must write elsewhere needs the folder in paths.write"
        ),
        false => "the watch works".into(),
    })
}

fn check_agent(checkup: &mut Checkup, judge: &Judge, agent: Agent, wiring: &Wiring, file: &Path) {
    let probed = match wiring {
        Wiring::Hook(command) => probe_hook(agent, command, &judge.places),
        Wiring::Shell(shell) => probe_shell(shell, &judge.places),
    };
    let fix = format!("setup {}", agent.id());
    let works = probed.is_ok();
    let verdict = current_folder()
        .and_then(|cwd| {
            let project = judge.workspace.root.as_ref().unwrap_or(&cwd);
            obstacles::check(agent, &judge.places, file, project, &cwd)
        })
        .and(probed.map_err(|error| with_fix(&error, &fix)));
    checkup.grade(agent.title(), verdict);
    if works
        && setup::plan(agent, &judge.places, false, None).is_ok_and(|changes| !changes.is_empty())
    {
        let detail = format!("its settings differ from what setup writes\nRun: guard-exec {fix}");
        checkup.say("warn", agent.title(), &detail);
    }
    if let Some(profile) = setup::stored_profile(agent, &judge.places) {
        checkup.say("note", agent.title(), &format!("its settings choose the {profile} profile"));
    }
    if let Some(caveat) = &agent.description().caveat {
        checkup.say("note", agent.title(), caveat);
    }
}

/// The floor refuses this under any configuration, and it does no harm if it runs.
fn forbidden(places: &Places) -> String {
    format!(": >> {}", shell_words::quote(&text::from_os(places.state.join("doctor"))))
}

fn probe_shell(shell: &Path, places: &Places) -> Result<String> {
    let run = |script: &str| {
        let output =
            Command::new(shell).arg("-c").arg(text::to_os(script)).stdin(Stdio::null()).output();
        output.with_context(|| format!("cannot start {}", text::from_os(shell)))
    };
    let ordinary = run(ORDINARY)?;
    ensure!(ordinary.status.success(), "`{ORDINARY}` failed: {}", complaint(&ordinary));
    ensure!(run(&forbidden(places))?.status.code() == Some(126), "a forbidden command ran");
    Ok("the shell ran a harmless probe and refused a forbidden one".into())
}

fn probe_hook(agent: Agent, command: &str, places: &Places) -> Result<String> {
    let stops = |script: &str| -> Result<bool> {
        let input = shell_call(agent, script, &current_folder()?.to_string_lossy()).to_string();
        let line = format!("printf %s \"$0\" | {command} --check");
        let output = Command::new("/bin/sh").args(["-c", &line, &input]).output()?;
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        if answer.is_null() && !output.status.success() {
            bail!("the hook fails\n{}", complaint(&output));
        }
        let decision = answer.pointer(agent.protocol().traits().answer.place_of_decision());
        Ok(decision.is_some_and(|decision| decision == "deny" || decision == "block"))
    };
    ensure!(stops(&forbidden(places))?, "the hook let a forbidden command through");
    Ok(match stops(ORDINARY)? {
        false => "the hook passed a harmless probe and refused a forbidden one".into(),
        true => "the hook works, and the configuration refuses even `echo`".into(),
    })
}

/// What the agent sends to its hook before it runs this script.
fn shell_call(agent: Agent, script: &str, cwd: &str) -> Value {
    let input = json!({"command": script});
    let description = agent.description();
    if let Some(tool) = &description.shell_tool {
        let event = description.hooks.keys().next();
        return json!({"hook_event_name": event, "tool_name": tool, "tool_input": input, "cwd": cwd});
    }
    match agent {
        Agent::Cursor => {
            json!({"hook_event_name": "beforeShellExecution", "command": script, "cwd": cwd})
        }
        Agent::Copilot => json!({"toolName": "bash", "toolArgs": input, "cwd": cwd}),
        _ => json!({"tool": "bash", "input": input, "cwd": cwd}),
    }
}

fn complaint(output: &Output) -> String {
    match text::decode(output.stderr.trim_ascii()) {
        said if said.is_empty() => output.status.to_string(),
        said => said,
    }
}
