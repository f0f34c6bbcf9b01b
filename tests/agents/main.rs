//! Hooks, shims, `wrap`, `setup` and `doctor`, through the binary.

#[path = "../common/mod.rs"]
mod common;

mod borrowers;
mod callers;
mod doctor;
mod failures;
mod hooks;
mod loosening;
mod manual;
mod output;
mod prompts;
mod rewritten_paths;
mod setup;
mod shims;
mod tools;
mod tools_below_shims;
mod wrap;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

use common::{World, read, stderr};

fn feed(command: &mut Command, input: impl AsRef<[u8]>) -> Output {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    child.wait_with_output().unwrap()
}

/// What was printed, as JSON. Nothing is `null`.
fn json_of(output: &Output) -> Value {
    match output.stdout.is_empty() {
        true => Value::Null,
        false => serde_json::from_slice(&output.stdout).unwrap(),
    }
}

#[track_caller]
fn succeeded(output: Output) -> Output {
    assert!(output.status.success(), "{}: {}", output.status, stderr(&output));
    output
}

impl World {
    fn run(&self, arguments: &[&str]) -> Output {
        self.guard().args(arguments).output().unwrap()
    }

    fn hook(&self, agent: &str, input: &Value) -> Value {
        json_of(&succeeded(feed(self.guard().args(["hook", agent]), input.to_string())))
    }

    fn claude_call(&self, tool: &str, input: Value) -> Value {
        json!({
            "session_id": "one", "transcript_path": "", "cwd": self.project,
            "hook_event_name": "PreToolUse", "tool_name": tool, "tool_input": input,
        })
    }

    fn log(&self) -> Vec<Value> {
        let file = self.state().join("audit.jsonl");
        let lines = if file.exists() { read(file) } else { String::new() };
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn shims(&self) -> PathBuf {
        self.path("~/.local/share/guard-exec/shims")
    }

    /// A PATH on which these programs print `ran:` and their arguments, and do nothing.
    fn path_with_stand_ins(&self, names: &[&str]) -> OsString {
        for name in names {
            self.write_program(
                &format!("~/bin/{name}"),
                format!("#!/bin/sh\necho \"ran: {name} $*\"\n"),
            );
        }
        let usual = std::env::var_os("PATH").unwrap();
        let folders = [self.path("~/bin")].into_iter().chain(std::env::split_paths(&usual));
        std::env::join_paths(folders).unwrap()
    }

    /// `wrap -- ARGV`, with an `rm` that deletes nothing.
    fn wrapped(&self, argv: &[&str]) -> Command {
        let mut command = self.guard();
        command.env("PATH", self.path_with_stand_ins(&["rm"])).args(["wrap", "--"]).args(argv);
        command
    }
}
