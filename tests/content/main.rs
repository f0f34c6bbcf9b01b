//! Redaction, the model's second opinion and the check for invented references.

#[path = "../common/mod.rs"]
mod common;

mod fakes;
mod model_server;
mod opinion;
mod opinion_protocols;
mod output;
mod redaction;
mod references;
mod references_in_packages;
mod streaming;

use std::io::Write;
use std::process::{Command, Output, Stdio};
use std::thread;

use common::World;
use serde_json::Value;

fn with_input(command: &mut Command, input: impl AsRef<[u8]>) -> Output {
    let pipes = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = pipes.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    })
}

fn configured(yaml: &str) -> World {
    let world = World::new();
    world.configure(&format!("version: 1\n{yaml}\n"));
    world
}

fn audit_records(world: &World) -> Vec<Value> {
    let log = common::read(world.state().join("audit.jsonl"));
    log.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
