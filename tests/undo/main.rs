//! Undo and the stakes. Commands here really destroy files, all inside their own `World`.

#[path = "../common/mod.rs"]
mod common;

mod command;
mod property;
mod saving;
mod stakes;
mod store;
mod tree;

use std::process::Output;

use common::{World, stderr, stdout};

fn world() -> World {
    let world = World::new();
    world.approve_all("");
    world
}

#[track_caller]
fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}\n{}{}", output.status, stdout(&output), stderr(&output));
    stdout(&output)
}

#[track_caller]
fn run(world: &World, script: &str) {
    let output = world.guard().args(["-c", script]).output().unwrap();
    assert!(output.status.success(), "{script}: {}", stderr(&output));
}

fn try_undo(world: &World, arguments: &[&str]) -> Output {
    world.guard().arg("undo").args(arguments).output().unwrap()
}

#[track_caller]
fn undo(world: &World, arguments: &[&str]) -> String {
    succeeded(try_undo(world, arguments))
}

/// The numbers of this workspace's saves, the latest first.
fn saves(world: &World) -> Vec<u64> {
    let list = undo(world, &["--list"]);
    list.lines().filter_map(|line| line.split_whitespace().next()?.parse().ok()).collect()
}
