//! Shorthands for the gate's tests.

use std::fs;
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;

use crate::common::pty::Pty;
use crate::common::{GUARD, World, read, stderr, stdout};

/// Is asked about. It only ever goes to the stand-in shell.
pub const DELETE_NOTES: &str = "rm -rf ~/notes";
pub const PROMPT: &str = "Your choice: ";
/// Shaped like a GitHub token, in two parts so that no scanner takes it for one.
pub const TOKEN: &str = concat!("ghp", "_aB3dE6gH9jK2mN5pQ8sT1vW4yZ7bC0eF3hJ6");

/// The guard with the stand-in shell, in the run of this name.
pub fn in_run(world: &World, run: &str, script: &str) -> Command {
    let mut command = world.recording();
    command.env("GUARD_EXEC_RUN_ID", run).args(["-c", script]);
    command
}

pub fn try_in(world: &World, run: &str, script: &str) -> Output {
    in_run(world, run, script).output().unwrap()
}

pub fn attempt(world: &World, script: &str) -> Output {
    try_in(world, "main", script)
}

pub fn start(command: &mut Command) -> Child {
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Starts them all, and only then waits.
pub fn race(commands: impl Iterator<Item = Command>) -> Vec<Output> {
    let children: Vec<_> = commands.map(|mut command| start(&mut command)).collect();
    children.into_iter().map(|child| child.wait_with_output().unwrap()).collect()
}

pub fn ran(output: &Output) -> bool {
    output.status.success() && stdout(output).starts_with("ran: ")
}

#[track_caller]
pub fn assert_ran(output: &Output) {
    assert!(ran(output), "{:?}: {}", output.status, stderr(output));
}

/// Returns the refusal.
#[track_caller]
pub fn assert_refused(output: &Output) -> String {
    assert_eq!((output.status.code(), &*stdout(output)), (Some(126), ""), "{}", stderr(output));
    stderr(output)
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

#[track_caller]
pub fn code_of(output: &Output) -> String {
    let message = stderr(output);
    let (_, rest) =
        message.split_once("guard-exec approve ").unwrap_or_else(|| panic!("{message}"));
    rest.split_whitespace().next().unwrap().to_owned()
}

/// Answers the question of a refusal with one key. Returns what the human saw.
#[track_caller]
pub fn answer(world: &World, refused: &Output, key: &str) -> String {
    let mut human = Pty::spawn(world.guard().args(["approve", &code_of(refused)]));
    human.expect(PROMPT);
    human.send(key);
    assert_eq!(human.output().status.success(), key != "n", "{}", human.screen());
    human.screen()
}

/// The stdout of a subcommand that must succeed.
#[track_caller]
pub fn subcommand(world: &World, args: &[&str]) -> String {
    let output = world.guard().args(args).output().unwrap();
    assert!(output.status.success(), "{args:?}: {}", stderr(&output));
    stdout(&output)
}

#[track_caller]
pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

pub fn records(world: &World, event: &str) -> Vec<Value> {
    let all = json_lines(&read(world.state().join("audit.jsonl")));
    all.into_iter().filter(|record| record["event"] == event).collect()
}

pub fn last_decision(world: &World) -> Value {
    records(world, "decision").pop().unwrap()
}

/// Sets an approval program that saves its question and then runs `body`.
pub fn set_program(world: &World, body: &str, more_settings: &str) {
    world.write_program("~/approver", format!("#!/bin/sh\ncat >>\"$HOME/asked\"\n{body}\n"));
    world.configure(&format!("approval:\n  command: [~/approver]\n{more_settings}\n"));
}

/// The questions that the approval program got.
pub fn asked(world: &World) -> Vec<Value> {
    json_lines(&fs::read_to_string(world.path("~/asked")).unwrap_or_default())
}

/// `true` with the stand-in shell, in a run that the run `main` starts.
pub fn in_child_run(world: &World, name: &str) -> Command {
    let mut command = world.recording();
    command.env("GUARD_EXEC_RUN_ID", "main").args(["wrap", "--name", name, "--", GUARD]);
    command.arg("--shell").arg(world.path("~/stand-in-shell")).args(["-c", "true"]);
    command
}
