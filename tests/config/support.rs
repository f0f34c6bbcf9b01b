use std::process::Command;

use serde_json::Value;

use crate::common::pty::Pty;
use crate::common::{World, stderr, stdout};

pub const PROJECT_FILE: &str = ".guard-exec.yaml";
pub const USER_FILE: &str = "~/.config/guard-exec/config.yaml";

pub fn configured(yaml: &str) -> World {
    let world = World::new();
    world.configure(yaml);
    world
}

/// The output of a command that must succeed.
#[track_caller]
pub fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}{}", stdout(&output), stderr(&output));
    stdout(&output)
}

/// Each line is a verdict and a command, which `guard` only checks.
#[track_caller]
pub fn assert_verdicts_of(guard: impl Fn() -> Command, table: &str) {
    let mut wrong = Vec::new();
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (expected, script) = line.split_once(' ').unwrap();
        let output =
            guard().args(["--check", "--format=json", "-c", script.trim()]).output().unwrap();
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        if answer["verdict"] != expected {
            wrong.push(format!("{line}\n    got {}{}", stdout(&output), stderr(&output)));
        }
    }
    assert!(wrong.is_empty(), "\n{}", wrong.join(""));
}

#[track_caller]
pub fn assert_verdicts(world: &World, table: &str) {
    assert_verdicts_of(|| world.guard(), table);
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    let squeezed =
        |text: &str| text.split(' ').filter(|w| !w.is_empty()).collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(squeezed(text).contains(part), "no {part:?} in:\n{text}");
    }
}

/// What `guard-exec rules` prints.
#[track_caller]
pub fn listing(world: &World) -> String {
    printed(world.guard().arg("rules"))
}

/// The part of a listing that is in force, and the part that is not.
pub fn split_listing(listing: &str) -> (&str, &str) {
    listing.split_once("Not in force:").unwrap_or((listing, ""))
}

/// Trusts the project as a human would, and returns what they were shown.
#[track_caller]
pub fn trust(world: &World) -> String {
    let mut pty = Pty::spawn(world.guard().arg("trust"));
    let screen = pty.expect("[y/N]");
    pty.send("y");
    assert!(pty.output().status.success(), "{}", pty.screen());
    screen
}

/// The error with which a broken configuration stops a command.
#[track_caller]
pub fn complaint(world: &World) -> String {
    let output = world.recording().args(["-c", "true"]).output().unwrap();
    assert_eq!((output.status.code(), stdout(&output)), (Some(125), String::new()));
    stderr(&output)
}
