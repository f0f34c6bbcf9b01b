//! Text, JSON, SARIF and GitHub annotations.

use serde_json::{Value, json};

use crate::common::{World, stdout};
use crate::{answers, check};

const RULE: &str = "\
version: 1
rules:
  - id: team.deploy
    command: deploy
    verdict: deny
    reason: 100% {manual} [see](here)
    instead: open a pull request
";

fn world() -> World {
    let world = World::new();
    world.configure(RULE);
    world.write("a, é.sh", "true\necho 日本; deploy now\n");
    world
}

#[test]
fn text_underlines_the_offending_part() {
    let expected = "\
a, é.sh:2:10: deny: 100% {manual} [see](here) [team.deploy]
  2 | echo 日本; deploy now
    |            ^^^^^^^^^^
  instead: open a pull request
1 file checked: 1 denied
";
    assert_eq!(stdout(&check(&world(), &["."])), expected);
}

#[test]
fn text_for_one_command_starts_with_the_verdict() {
    let world = world();
    assert_eq!(stdout(&check(&world, &["-c", "ls"])), "allow\n");
    let long = format!("echo {0}; deploy; echo {0}", "x".repeat(200));
    let output = stdout(&check(&world, &["-c", &long]));
    assert!(
        output.starts_with("deny: ") && output.lines().all(|line| line.len() <= 80),
        "{output}"
    );
    let lines: Vec<_> = output.lines().collect();
    assert_eq!(lines[1].find("deploy"), lines[2].find("^^^^^^"));
}

#[test]
fn json_has_a_line_for_each_file() {
    let world = world();
    world.write("b.sh", "true\n");
    let answers = answers(&world, &["."]);
    let span = json!({"start": 18, "end": 28, "line": 2, "column": 10, "file": "a, é.sh"});
    assert_eq!(answers[0]["findings"][0]["span"], span);
    assert_eq!(
        answers[1],
        json!({"version": 1, "verdict": "allow", "findings": [], "file": "b.sh"})
    );
}

#[test]
fn sarif_holds_results_and_failures() {
    let output = check(&world(), &["--format=sarif", ".", "missing.sh"]);
    let log: Value = serde_json::from_slice(&output.stdout).unwrap();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!(log["version"], "2.1.0");
    assert_eq!(run["tool"]["driver"]["rules"][0]["id"], "team.deploy");
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
    assert_eq!((&result["ruleIndex"], &result["level"]), (&json!(0), &json!("error")));
    let message = "100% {{manual}} \\[see\\](here)\nInstead: open a pull request";
    assert_eq!(result["message"]["text"], message);
    let location = json!({
        "artifactLocation": {"uri": "a%2C%20%C3%A9.sh"},
        "region": {"startLine": 2, "startColumn": 10, "endColumn": 20},
    });
    assert_eq!(result["locations"][0]["physicalLocation"], location);
}

#[test]
fn annotations_escape_what_github_would_read() {
    let expected = "::error file=a%2C é.sh,line=2,col=10,endColumn=20,title=team.deploy::\
        100%25 {manual} [see](here)%0AInstead: open a pull request\n";
    assert_eq!(stdout(&check(&world(), &["--format=github", "."])), expected);
}

#[test]
fn a_file_cannot_write_to_the_terminal_or_forge_an_annotation() {
    let world = World::new();
    world.write("x\n::notice::y\x1b[2J.sh", "rm ~/'notes/\n::notice::z\x1b[2J'\n");
    for format in ["--format=text", "--format=github"] {
        let output = stdout(&check(&world, &[format, "."]));
        assert!(output.contains("path.outside-workspace"), "{output}");
        assert!(!output.contains('\x1b') && !output.contains("\n::notice"), "{output}");
    }
}

#[test]
fn a_script_that_another_runs_is_reported_once() {
    let world = World::new();
    world.write("a.sh", "bash b.sh\n");
    world.write("b.sh", "true\nrm -r ~/notes\n");
    world.write("package.json", r#"{"scripts": {"a": "npm run b", "b": "rm -r ~/Pictures"}}"#);
    let output = stdout(&check(&world, &["."]));
    assert!(output.starts_with("b.sh:2:7: ask: "), "{output}");
    assert!(output.ends_with("3 files checked: 2 to ask about\n"), "{output}");
    assert_eq!(answers(&world, &["a.sh"])[0]["findings"][0]["span"]["file"], "b.sh");
}
