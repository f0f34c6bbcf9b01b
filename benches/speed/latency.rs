//! What one short command costs, beside `bash -c true`.

use std::{fs, iter};

use anyhow::{Context, Result};
use serde_json::json;

use crate::stage::{Stage, Subject, median, milliseconds};

const FOUR_COMMANDS: &str = "cd src && cargo test 2>&1 | tail -n 20; git status --short";
const WARM_UP_ROUNDS: u32 = 20;
const RULES: usize = 50;
const LOG_RECORDS: usize = 100_000;

pub fn measure(stage: &Stage, rounds: u32, other_hooks: &[String]) -> Result<()> {
    let mut rows = Vec::new();
    for (name, subject) in subjects(stage, other_hooks)? {
        match subject.output() {
            Ok(_) => rows.push((name, subject, Vec::new())),
            Err(error) => println!("left out: {name}: {error}"),
        }
    }
    // A new order in each round, so that neither drift nor a neighbour favours one subject.
    let mut order: Vec<_> = (0..rows.len()).collect();
    for round in 0..WARM_UP_ROUNDS + rounds {
        fastrand::shuffle(&mut order);
        for &index in &order {
            let (_, subject, times) = &mut rows[index];
            times.extend(Some(subject.time()?).filter(|_| round >= WARM_UP_ROUNDS));
        }
    }
    println!("{:44} {:>8} {:>10} {:>8}", format!("Median of {rounds}"), "ms", "x bash", "peak MB");
    let mut baseline = None;
    for (name, subject, times) in rows {
        let time = milliseconds(median(times));
        let ratio = time / *baseline.get_or_insert(time);
        println!("{name:44.44} {time:8.3} {ratio:10.2} {:8.1}", subject.peak_memory()?);
    }
    Ok(())
}

fn subjects(stage: &Stage, other_hooks: &[String]) -> Result<Vec<(String, Subject)>> {
    let call = json!({
        "session_id": "benchmark",
        "transcript_path": stage.home.join("transcript.jsonl"),
        "cwd": stage.project,
        "permission_mode": "default",
        "hook_event_name": "PreToolUse",
        "tool_name": "Bash",
        "tool_input": {"command": FOUR_COMMANDS},
        "tool_use_id": "call-1",
    });
    let call = stage.write("call.json", [call.to_string()])?;
    let run = stage.guard(&["-c", "true"])?;
    let ours = [
        ("bash -c true", stage.subject(["bash", "-c", "true"])?),
        ("guard-exec -c true", run.clone()),
        ("  with 50 rules", with_rules(stage, run.clone())?),
        ("  with 100,000 records in the log", with_long_log(stage, run.clone())?),
        ("  with landlock", run.with_variable("GUARD_EXEC_SANDBOX", "landlock")),
        ("guard-exec --check, four commands", stage.guard(&["--check", "-c", FOUR_COMMANDS])?),
        (
            "guard-exec hook claude, four commands",
            stage.guard(&["hook", "claude"])?.with_input(&call),
        ),
    ];
    let mut subjects: Vec<_> = ours.map(|(name, subject)| (name.to_owned(), subject)).into();
    for hook in other_hooks {
        subjects.push((hook.clone(), stage.subject(shell_words::split(hook)?)?.with_input(&call)));
    }
    Ok(subjects)
}

fn with_rules(stage: &Stage, subject: Subject) -> Result<Subject> {
    let rule = |number| {
        format!(
            "  - id: team.no-prod-delete-{number}
    command: tool{number}
    args: [delete]
    flags: [--context=prod]
    verdict: deny
    reason: production changes go through the release pipeline
    instead: open a pull request against deploy/
    examples: {{match: [tool{number} --context prod delete a], no_match: [tool{number} get a]}}\n"
        )
    };
    let head = iter::once("version: 1\nrules:\n".to_owned());
    stage.write("with-rules/guard-exec/config.yaml", head.chain((0..RULES).map(rule)))?;
    let subject = subject.with_variable("XDG_CONFIG_HOME", stage.home.join("with-rules"));
    Ok(subject.with_variable("XDG_STATE_HOME", stage.home.join("with-rules/state")))
}

/// The log holds copies of a record that the guard wrote itself.
fn with_long_log(stage: &Stage, subject: Subject) -> Result<Subject> {
    let log = "long-log/guard-exec/audit.jsonl";
    let subject = subject.with_variable("XDG_STATE_HOME", stage.home.join("long-log"));
    subject.output()?;
    let record = fs::read(stage.home.join(log)).context("the guard wrote no log")?;
    stage.write(log, iter::repeat_n(&record, LOG_RECORDS))?;
    Ok(subject)
}
