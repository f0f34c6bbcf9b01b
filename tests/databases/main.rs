//! Undo for database servers. Commands here really destroy rows, all in servers that the tests start.

#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;

mod container;
mod reach;
mod relaxed;
mod restoring;
mod servers;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Output, Stdio};

use common::{World, stderr, stdout, succeeded};
use serde_json::json;
use servers::{Kind, Server};

/// A project whose `.env` names the server's database.
fn project(kind: Kind) -> (World, Server) {
    let (world, server) = (World::new(), Server::new(kind));
    world.write(".env", format!("DATABASE_URL={}\n", server.url("shop_dev")));
    (world, server)
}

fn guard(world: &World, arguments: &[&str]) -> Output {
    world.guard().args(arguments).output().unwrap()
}

#[track_caller]
fn undo(world: &World, arguments: &[&str]) -> String {
    succeeded(guard(world, &[&["undo", "--yes"], arguments].concat()))
}

/// What it says.
#[track_caller]
fn undo_fails(world: &World) -> String {
    let output = guard(world, &["undo", "--yes"]);
    assert_eq!(output.status.code(), Some(125), "{}", stdout(&output));
    stderr(&output)
}

/// A call through a hook, in which `work` stands in for the command.
#[track_caller]
fn step_of(guard: impl Fn() -> Command, world: &World, command: &str, work: impl FnOnce()) {
    let event = |name| {
        let call = json!({"hook_event_name": name, "session_id": "talk", "cwd": world.project,
            "tool_name": "Bash", "tool_input": {"command": command}});
        let mut hook = guard();
        hook.args(["hook", "claude"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut hook = hook.spawn().unwrap();
        hook.stdin.take().unwrap().write_all(call.to_string().as_bytes()).unwrap();
        succeeded(hook.wait_with_output().unwrap());
    };
    event("PreToolUse");
    work();
    event("PostToolUse");
}

#[track_caller]
fn step<T>(world: &World, work: impl FnOnce() -> T) {
    step_of(|| world.guard(), world, "./tool", || drop(work()));
}

fn doctor(mut guard: Command) -> String {
    let said = stdout(&guard.arg("doctor").output().unwrap());
    said.lines().filter(|line| line.contains(" database: ")).collect::<Vec<_>>().join("\n")
}

/// A client that stays connected, as a development server does.
struct Connected(Child);

impl Connected {
    fn to(server: &Server) -> Self {
        let mut client = server.client("shop_dev");
        Self(client.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap())
    }

    /// The last statement must give one row.
    fn ask(&mut self, statements: &str) -> String {
        writeln!(self.0.stdin.as_ref().unwrap(), "{statements};").unwrap();
        let mut line = String::new();
        BufReader::new(self.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        line.trim_end().to_owned()
    }
}

impl Drop for Connected {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
