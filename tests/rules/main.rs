//! The built-in rules, judged through the binary. No command here is ever run.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod crowds;
mod examples;
mod help;
mod losses;
mod production;
mod projects;
mod values;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use common::World;
use serde_json::{Value, json};

/// One answer a command, from one `--check --batch`.
fn check_all(world: &World, profile: &str, commands: &[String]) -> Vec<Value> {
    check_all_with(world, profile, commands, &[])
}

/// Each line of `commands` gets this verdict, with these variables in the environment.
#[track_caller]
fn assert_verdicts(world: &World, variables: &[(&str, &str)], verdict: &str, commands: &str) {
    let commands: Vec<_> = commands.trim().lines().map(|line| line.trim().to_owned()).collect();
    let answers = commands.iter().zip(check_all_with(world, "standard", &commands, variables));
    let wrong = answers.filter(|(_, answer)| answer["verdict"] != verdict);
    let fault = |(command, answer)| format!("not {verdict}: {command} {:?}", rule_ids(&answer));
    assert_none(&wrong.map(fault).collect::<Vec<_>>());
}

fn check_all_with(
    world: &World,
    profile: &str,
    commands: &[String],
    variables: &[(&str, &str)],
) -> Vec<Value> {
    let line = |command| format!("{}\n", json!({"command": command}));
    let input = world.write("~/batch.jsonl", commands.iter().map(line).collect::<String>());
    let mut guard = world.guard();
    guard.args(["--check", "--batch", "--profile", profile]).stdin(File::open(input).unwrap());
    let output = guard.env("USER", "dev").envs(variables.iter().copied()).output().unwrap();
    let answers = common::stdout(&output);
    let answers: Vec<_> = answers.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(answers.len(), commands.len(), "{}", common::stderr(&output));
    answers
}

/// The ids of the rules behind an answer.
fn rule_ids(answer: &Value) -> Vec<&str> {
    let findings = answer["findings"].as_array().into_iter().flatten();
    findings.filter_map(|finding| finding["rule"].as_str()).collect()
}

/// The files with this ending in a folder of the repository.
fn files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|found| found == ending));
    assert!(!files.is_empty(), "no .{ending} file in {folder}");
    files
}

fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}
