//! The watch. Programs here really destroy files, all inside their own `World`.
#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;

#[cfg(target_arch = "x86_64")]
mod interruptions;
mod network;
mod paths;
mod process;
mod questions;
mod reads;
mod signals;
mod steps;
mod table;
mod tools;

use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use common::{World, stderr, succeeded};

/// With `./tool`, a shell under another name, into which analysis does not look.
fn world() -> World {
    let world = World::new();
    world.write_program("tool", std::fs::read("/bin/bash").unwrap());
    world
}

/// `./tool` runs the script, under the watch.
fn watched(world: &World, script: &str) -> Command {
    let mut command = world.guard();
    command.env("SCRIPT", script).args(["--sandbox", "watch", "-c", r#"./tool -ec "$SCRIPT""#]);
    command
}

#[track_caller]
fn passes(world: &World, script: &str) -> String {
    let output = watched(world, script).output().unwrap();
    assert!(!stderr(&output).contains("guard-exec"), "{script}: {}", stderr(&output));
    succeeded(output)
}

/// With nobody there to ask. Returns the message.
#[track_caller]
fn is_stopped(world: &World, script: &str) -> String {
    let output = watched(world, script).output().unwrap();
    let said = stderr(&output);
    assert!(!output.status.success() && said.contains("guard-exec: refused"), "{script}: {said}");
    said
}

fn undo(world: &World) -> String {
    succeeded(world.guard().args(["undo", "--yes"]).output().unwrap())
}

#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(60), "it never came to pass");
        sleep(Duration::from_millis(20));
    }
}
