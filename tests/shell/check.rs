//! `--check` on one command.

use serde_json::{Value, json};

use crate::common::{World, stderr, stdout};

fn status(world: &World, arguments: &[&str]) -> Option<i32> {
    world.guard().arg("--check").args(arguments).output().unwrap().status.code()
}

#[test]
fn the_status_tells_the_verdict() {
    let world = World::new();
    assert_eq!(status(&world, &["-c", "ls"]), Some(0));
    assert_eq!(status(&world, &["-c", "rm -rf ~"]), Some(1));
    assert_eq!(status(&world, &["-c", "rm -rf ~/notes"]), Some(3));
    assert_eq!(status(&world, &["--fail-on", "deny", "-c", "rm -rf ~/notes"]), Some(0));
    assert_eq!(status(&world, &["--profile=strict", "-c", "cat ~/notes/todo.txt"]), Some(3));
}

#[test]
fn bashs_options_and_arguments_count() {
    let world = World::new();
    assert_eq!(status(&world, &["-e", "-c", "-l", "rm -rf \"$1\"", "name", "build"]), Some(0));
    assert_eq!(status(&world, &["-e", "-c", "-l", "rm -rf \"$1\"", "name", "/"]), Some(1));
}

#[test]
fn an_argv_is_not_expanded_and_is_spanned_as_if_quoted() {
    let world = World::new();
    assert_eq!(status(&world, &["--", "echo", "$(rm -rf /)"]), Some(0));
    let arguments = ["--check", "--format=json", "--", "rm", "-rf", "a b", "/"];
    let output = world.guard().args(arguments).output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    let span = json!({"start": 13, "end": 14, "line": 1, "column": 14});
    assert_eq!((&answer["verdict"], &answer["findings"][0]["span"]), (&json!("deny"), &span));
}

#[test]
fn nothing_is_run_or_recorded() {
    let world = World::new();
    assert_eq!(status(&world, &["-c", "touch made; echo $(touch made)"]), Some(0));
    assert!(!world.path("made").exists() && !world.state().exists());
}

#[test]
fn a_mistake_in_usage_is_status_2() {
    let world = World::new();
    for arguments in ["", "-c", "--", "--batch x", "--batch --format sarif", "--fromat json x.sh"] {
        let output = world.guard().arg("--check").args(arguments.split_whitespace()).output();
        let output = output.unwrap();
        assert_eq!((output.status.code(), &*stdout(&output)), (Some(2), ""), "{arguments}");
        assert_ne!(stderr(&output), "");
    }
}
