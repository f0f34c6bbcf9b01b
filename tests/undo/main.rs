//! Undo and the stakes. Commands here really destroy files, all inside their own `World`.

#[path = "../common/mod.rs"]
mod common;

mod beside_the_user;
mod command;
#[cfg(target_os = "linux")]
mod crashes;
mod diff;
mod git;
mod harm;
mod night;
mod property;
mod reliance;
mod repositories;
mod saving;
mod stakes;
mod steps;
mod store;
mod tree;
mod unsaved;

use std::io::Write;
use std::process::{Output, Stdio};

use common::{World, stderr, succeeded};
use serde_json::{Value, json};

fn world() -> World {
    let world = World::new();
    world.approve_all("");
    world
}

#[track_caller]
fn run(world: &World, script: &str) {
    let output = world.guard().args(["-c", script]).output().unwrap();
    assert!(output.status.success(), "{script}: {}", stderr(&output));
}

/// Runs a script through a program that the guard cannot see into.
#[track_caller]
fn run_unseen(world: &World, script: &str) {
    world.write("~/unseen.sh", script);
    world
        .write_program("~/unseen", "#!/usr/bin/perl\nexec 'sh', '-e', \"$ENV{HOME}/unseen.sh\";\n");
    run(world, "~/unseen");
}

fn guard(world: &World, arguments: &[&str]) -> Output {
    world.guard().args(arguments).output().unwrap()
}

fn try_undo(world: &World, arguments: &[&str]) -> Output {
    guard(world, &[&["undo"], arguments].concat())
}

#[track_caller]
fn undo(world: &World, arguments: &[&str]) -> String {
    succeeded(try_undo(world, arguments))
}

/// This workspace's steps, the latest first.
fn steps(world: &World) -> Vec<Value> {
    let list = undo(world, &["--list", "--json"]);
    list.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn ids(world: &World) -> Vec<u64> {
    steps(world).iter().map(|step| step["id"].as_u64().unwrap()).collect()
}

fn hook(world: &World, agent: &str, call: &Value) -> Output {
    let mut command = world.guard();
    command
        .args(["hook", agent])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(call.to_string().as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

#[track_caller]
fn claude_event(world: &World, event: &str, tool: &str, input: &Value) {
    let call = json!({"hook_event_name": event, "session_id": "talk", "cwd": world.project,
        "tool_name": tool, "tool_input": input});
    succeeded(hook(world, "claude", &call));
}

/// One of Claude Code's tool calls, with the hook before and after it.
fn tool_call(world: &World, tool: &str, input: &Value, work: impl FnOnce()) {
    claude_event(world, "PreToolUse", tool, input);
    work();
    claude_event(world, "PostToolUse", tool, input);
}

/// A step that has ended, so that what the test changes next is the user's doing.
fn step(world: &World, work: impl FnOnce()) {
    tool_call(world, "Bash", &json!({"command": "./tool"}), work);
}
