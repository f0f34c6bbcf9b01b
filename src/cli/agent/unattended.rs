//! `wrap --unattended`: says what the night is covered by, waits for the agent, and sums up.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::Command;

use anyhow::Result;

use super::{doctor, wrap};
use crate::agents::Agent;
use crate::cli::{current_folder, report};
use crate::config::launch::Sandbox;
use crate::config::{Overrides, UNATTENDED};
use crate::gate::audit::{self, Record};
use crate::gate::run::{self, Run};
use crate::host::process;
use crate::host::signals::ChangedAction;
use crate::judge::Judge;
use crate::rules::Profile;
use crate::undo::{self, Coverage};
use crate::{text, watch};

pub fn run(name: Option<&str>, argv: &[OsString], overrides: &Overrides) -> Result<i32> {
    let mut overrides =
        Overrides { profile: overrides.profile.or(Some(Profile::Relaxed)), ..overrides.clone() };
    let judge = Judge::open(&overrides, &current_folder()?)?;
    let mut gaps = Vec::new();
    if overrides.sandbox.is_none() && judge.config.sandbox == Sandbox::None {
        match doctor::probe_sandbox(Sandbox::Watch) {
            Ok(_) => overrides.sandbox = Some(Sandbox::Watch),
            Err(error) => {
                gaps.push(format!("{error:#}").replace("guard-exec: nothing ran, as ", ""))
            }
        }
    }
    let sandbox = overrides.sandbox.unwrap_or(judge.config.sandbox);
    gaps.extend(gaps_in_cover(&judge, sandbox, Agent::started_by(&argv[0])));

    let name = run::name_or_new(name);
    let command = judge
        .redactor()?
        .redact(&text::shell_quoted(&argv.iter().map(text::from_os).collect::<Vec<_>>()))
        .text;
    let (command, directory) =
        (Some(text::readable(&command)), Some(text::readable(&text::from_os(current_folder()?))));
    Record { command, directory, ..Record::new(audit::START, &Run::named(&name)) }.write(&judge);
    let asking = match judge.config.approval.program(&judge.places) {
        Some(_) => "Questions go to your approval program",
        None => "Questions are refused, and kept for you",
    };
    let shown = text::printable(&name);
    let mut words = format!("guard-exec: run {shown} is unattended. {asking}.\n");
    words.extend(gaps.iter().map(|gap| format!("  Not covered: {}\n", text::printable(gap))));
    io::stderr().write_all(words.as_bytes())?;

    let mut wrap = Command::new(std::env::current_exe()?);
    wrap.envs(wrap::inherited(&overrides)?).env(UNATTENDED, "1");
    wrap.envs(overrides.workspace.iter().map(|folder| ("GUARD_EXEC_WORKSPACE", folder)));
    process::end_with_us(wrap.args(["wrap", &format!("--name={name}"), "--"]).args(argv));
    let _statuses = ChangedAction::keep_exit_statuses();
    let mut child = wrap.spawn()?;
    process::forward_signals_to(&child);
    let status = child.wait()?;

    let summary = report::summary(&judge, &name).unwrap_or_else(|error| format!("{error:#}\n"));
    let way = text::printable(&shell_words::quote(&name));
    // The terminal may be gone by now.
    _ = writeln!(
        io::stderr(),
        "guard-exec: run {shown} has ended: {summary}For the whole story: guard-exec report {way}"
    );
    Ok(process::mirror(status))
}

fn gaps_in_cover(judge: &Judge, sandbox: Sandbox, agent: Option<Agent>) -> Vec<String> {
    let mut gaps = Vec::new();
    match sandbox {
        Sandbox::Watch => gaps.extend(watch::warning()),
        Sandbox::None => gaps
            .push("what a program does unseen outside the workspace, as there is no watch".into()),
        _ => {}
    }
    match undo::cover_now(judge) {
        _ if !judge.config.undo.enabled => {
            gaps.push("nothing can be taken back, as undo is turned off".into())
        }
        Ok(Coverage::NoWorkspace) => {
            gaps.push("this folder is too broad for undo's checkpoints".into())
        }
        Ok(Coverage::Partial { reason, left_out }) if left_out.is_empty() => gaps.push(reason),
        Ok(Coverage::Partial { left_out, .. }) => {
            gaps.extend(left_out.iter().take(3).map(|path| format!("undo leaves out {path}")));
            gaps.extend((left_out.len() > 3).then(|| "more files; see guard-exec doctor".into()));
        }
        Ok(Coverage::Whole | Coverage::NoCheckpointYet) => {}
        Err(error) => gaps.push(format!("undo can take no checkpoint: {error:#}")),
    }
    gaps.extend(agent.map(|it| {
        format!("{}'s own permission prompts, which wait unless you turn them off", it.title())
    }));
    gaps
}
