//! `--check --batch`

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{World, stderr, stdout};
use crate::with_input;

fn answers(world: &World, input: impl AsRef<[u8]>) -> Vec<Value> {
    let output = with_input(world.guard().args(["--check", "--batch"]), input);
    assert_eq!(output.status.code(), Some(0), "{}", stderr(&output));
    stdout(&output).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn verdicts(world: &World, requests: &[Value]) -> Vec<Value> {
    let input: String = requests.iter().map(|request| format!("{request}\n")).collect();
    answers(world, input).iter().map(|answer| answer["verdict"].clone()).collect()
}

#[test]
fn each_line_is_answered_in_order_with_its_id() {
    let input = r#"{"command": "ls", "id": {"n": 1}, "note": "ignored"}
        {"command": "rm -rf /", "id": "two", "cwd": null}
        {"command": "ls"}"#;
    let answers = answers(&World::new(), input);
    assert_eq!(
        answers[0],
        json!({"id": {"n": 1}, "version": 1, "verdict": "allow", "findings": []})
    );
    assert_eq!((&answers[1]["id"], &answers[1]["verdict"]), (&json!("two"), &json!("deny")));
    assert_eq!(answers[2..], [json!({"version": 1, "verdict": "allow", "findings": []})]);
}

#[test]
fn lines_are_judged_alone() {
    let requests = [json!({"command": "cd ~"}), json!({"command": "rm -rf notes"})];
    assert_eq!(verdicts(&World::new(), &requests), ["allow", "allow"]);
}

#[test]
fn each_line_has_the_workspace_and_rules_of_its_own_folder() {
    let world = World::new();
    world.write("~/other-project/.guard-exec.yaml", "version: 1\nbanned: [cowsay]\n");
    let delete = format!("rm {}", world.path("~/other-project/main.c").display());
    let requests = [
        json!({"command": delete}),
        json!({"command": delete, "cwd": world.path("~/other-project")}),
        json!({"command": "cowsay", "cwd": "../other-project"}),
        json!({"command": "cowsay", "cwd": "src"}),
        json!({"command": "ls", "cwd": "gone"}),
    ];
    assert_eq!(verdicts(&world, &requests), ["ask", "allow", "ask", "allow", "allow"]);
}

#[test]
fn a_bad_line_gets_an_error_and_the_rest_go_on() {
    let input =
        b"ls\n[1]\n{\"id\":7}\n{\"command\":[]}\n{\"command\":\"\xff\"}\n{\"command\":\"ls\"}";
    let answers = answers(&World::new(), input);
    let causes = ["not JSON", "not an object", "is missing", "not a string", "not UTF-8"];
    for (answer, cause) in answers.iter().zip(causes) {
        assert!(answer["error"].as_str().unwrap().contains(cause), "{answer}");
        assert_eq!(answer.get("verdict"), None);
    }
    assert_eq!((&answers[2]["id"], &answers[5]["verdict"]), (&json!(7), &json!("allow")));
}

#[test]
fn a_file_saved_on_windows_reads_the_same() {
    let input = "\u{feff}{\"command\":\"ls\"}\r\n\r\n{\"command\":\"rm -rf /\"}\r\n\r\n";
    let verdicts = answers(&World::new(), input).into_iter().map(|line| line["verdict"].clone());
    assert_eq!(verdicts.collect::<Vec<_>>(), ["allow", "deny"]);
}

#[test]
fn a_broken_configuration_is_one_error() {
    let world = World::new();
    world.configure("version: 1\nprofile: [\n");
    let output = with_input(world.guard().args(["--check", "--batch"]), "{\"command\":\"ls\"}\n");
    assert_eq!((output.status.code(), &*stdout(&output)), (Some(2), ""));
}

#[test]
fn a_caller_can_wait_for_each_answer() {
    let world = World::new();
    let mut command = world.guard();
    command.args(["--check", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for id in 0..3 {
        writeln!(child.stdin.as_ref().unwrap(), "{}", json!({"command": "ls", "id": id})).unwrap();
        assert_eq!(
            serde_json::from_str::<Value>(&lines.next().unwrap().unwrap()).unwrap()["id"],
            id
        );
    }
    assert!(child.wait().unwrap().success());
}
