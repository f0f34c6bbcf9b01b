//! `--check PATH...`, its output formats, inline code, and the files that a command runs.

#[path = "../common/mod.rs"]
mod common;

mod files_that_run;
mod formats;
mod hazards;
mod inline;
mod kinds;
mod program_files;
mod reading;
mod silencing;
mod task_runners;
mod walking;

use std::process::Output;

use common::{World, stderr, stdout};
use serde_json::Value;

fn check(world: &World, arguments: &[&str]) -> Output {
    world.guard().arg("--check").args(arguments).output().unwrap()
}

/// The line of JSON for each file.
fn answers(world: &World, arguments: &[&str]) -> Vec<Value> {
    let output = check(world, &[&["--format=json"], arguments].concat());
    stdout(&output).lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

/// Checks one file. Gives `LINE:COLUMN TEXT` for each finding, with the text that its offsets span.
fn marked(name: &str, content: impl AsRef<[u8]>) -> Vec<String> {
    let world = World::new();
    world.write(name, &content);
    let output = check(&world, &["--format=json", name]);
    assert_eq!(stderr(&output), "");
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    let mut spans: Vec<_> =
        answer["findings"].as_array().unwrap().iter().map(|f| &f["span"]).collect();
    spans.sort_by_key(|span| span["start"].as_u64());
    let describe = |span: &Value| {
        assert_eq!(span["file"], name);
        let [start, end] = ["start", "end"].map(|key| span[key].as_u64().unwrap() as usize);
        let text = String::from_utf8_lossy(&content.as_ref()[start..end]).replace('\0', "");
        format!("{}:{} {text}", span["line"], span["column"])
    };
    spans.into_iter().map(describe).collect()
}

/// Each list has `|` between its commands.
fn verdicts(world: &common::World, asked: &str, allowed: &str) {
    let mut faults = Vec::new();
    for (wanted, commands) in [("ask", asked), ("allow", allowed)] {
        let commands = commands.split_terminator('|');
        faults.extend(commands.filter(|one| world.verdict(one) != wanted).map(|one| (one, wanted)));
    }
    assert!(faults.is_empty(), "these should have had another verdict: {faults:#?}");
}
