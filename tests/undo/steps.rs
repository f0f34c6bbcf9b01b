//! What counts as one step, by each way that a command can come.

use std::fs;
use std::io::Write;
use std::process::Stdio;
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::common::{World, read};
use crate::{
    claude_event, guard, hook, ids, run, steps, succeeded, tool_call, try_undo, undo, world,
};

const UNSEEN_DELETE: &str = "perl -e 'unlink glob q(*.log)'";

fn changes(world: &World) -> Vec<Value> {
    steps(world)
        .iter()
        .map(|step| json!([step["deleted"], step["modified"], step["added"]]))
        .collect()
}

#[test]
fn each_agents_hook_begins_and_ends_a_step() {
    let command = json!({"command": "./tool"});
    let usual = |event: &str, tool: &str| json!({"hook_event_name": event, "tool_name": tool, "tool_input": command});
    let cursor = |event: &str| json!({"hook_event_name": event, "command": "./tool"});
    let copilot = json!({"toolName": "bash", "toolArgs": command});
    let agents = [
        ("claude", usual("PreToolUse", "Bash"), usual("PostToolUseFailure", "Bash")),
        ("claude", usual("PreToolUse", "mcp__db__run"), usual("PostToolUse", "mcp__db__run")),
        ("codex", usual("PreToolUse", "Bash"), usual("PostToolUse", "Bash")),
        (
            "gemini",
            usual("BeforeTool", "run_shell_command"),
            usual("AfterTool", "run_shell_command"),
        ),
        (
            "goose",
            usual("PreToolUse", "developer__shell"),
            usual("PostToolUse", "developer__shell"),
        ),
        ("cursor", cursor("beforeShellExecution"), cursor("afterShellExecution")),
        ("copilot", copilot, json!({"toolName": "bash", "toolArgs": command, "toolResult": {}})),
        (
            "generic",
            json!({"tool": "bash", "input": command, "call": "7"}),
            json!({"tool": "bash", "input": command, "call": "7", "finished": true}),
        ),
    ];
    for (agent, before, after) in agents {
        let world = World::new();
        succeeded(hook(&world, agent, &before));
        fs::remove_file(world.path("old.log")).unwrap();
        succeeded(hook(&world, agent, &after));
        world.write("README.md", "the user's");
        undo(&world, &["--yes"]);
        assert!(world.path("old.log").exists(), "{agent}");
        assert_eq!(read(world.path("README.md")), "the user's", "{agent}");
    }
}

#[test]
fn with_no_event_after_a_call_its_step_ends_with_the_next() {
    let world = World::new();
    claude_event(&world, "PreToolUse", "Bash", &json!({"command": "./tool"}));
    world.write("README.md", "one");
    claude_event(
        &world,
        "PreToolUse",
        "Write",
        &json!({"file_path": "README.md", "content": "two"}),
    );
    world.write("README.md", "two");
    claude_event(&world, "PreToolUse", "Bash", &json!({"command": "./other-tool"}));
    world.git(&["checkout", "."]);
    for expected in ["two", "one", "contents of README.md\n"] {
        undo(&world, &["--yes"]);
        assert_eq!(read(world.path("README.md")), expected);
    }
    assert_eq!(read(world.path("src/main.rs")), "an edit that is not committed\n");
}

#[test]
fn a_file_tool_saves_only_its_file_and_other_tools_nothing() {
    let world = World::new();
    tool_call(&world, "TodoWrite", &json!({}), || ());
    tool_call(&world, "Read", &json!({"file_path": "README.md"}), || ());
    assert!(!world.state().join("undo").exists());
    let input = json!({"file_path": "README.md", "old_string": "contents", "new_string": "x"});
    tool_call(&world, "Edit", &input, || drop(world.write("README.md", "x")));
    let kept = crate::tree::picture(&world.state().join("undo/content")).into_keys();
    assert_eq!(kept.filter(|path| path.is_file()).count(), 2);
    undo(&world, &["--yes"]);
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
}

#[test]
fn a_call_keeps_its_changes_while_another_begins_and_ends() {
    let world = World::new();
    tool_call(&world, "Bash", &json!({"command": "./slow"}), || {
        tool_call(&world, "Bash", &json!({"command": "./quick"}), || {
            drop(world.write("quick", ""))
        });
        world.write("slow", "");
    });
    let made: Vec<_> =
        steps(&world).iter().map(|step| json!([step["command"], step["added"]])).collect();
    assert_eq!(made, [json!(["./slow", ["slow"]]), json!(["./quick", ["quick"]])]);
}

#[test]
fn a_shells_step_ends_soon_after_its_command() {
    let world = world();
    run(&world, UNSEEN_DELETE);
    let is_on_record = || {
        let store = crate::tree::picture(&world.state().join("undo/workspaces"));
        store.keys().any(|path| path.ends_with("records/1"))
    };
    let started = Instant::now();
    while !std::panic::catch_unwind(is_on_record).unwrap_or(false) {
        assert!(started.elapsed() < Duration::from_secs(30), "the step never ended");
        sleep(Duration::from_millis(100));
    }
    world.write("README.md", "the user's");
    assert_eq!(changes(&world), [json!([["old.log"], [], []])]);
}

#[test]
fn what_a_job_does_after_its_command_is_reached_by_its_path() {
    let script = format!("(sleep 1.5; {UNSEEN_DELETE}) >/dev/null 2>&1 &");
    for through_hook in [false, true] {
        let world = world();
        let by_the_agent =
            || drop(succeeded(world.command("bash").args(["-c", &script]).output().unwrap()));
        if through_hook {
            tool_call(&world, "Bash", &json!({"command": script}), by_the_agent);
        } else {
            run(&world, &script);
        }
        while world.path("old.log").exists() {
            sleep(Duration::from_millis(20));
        }
        assert_eq!(try_undo(&world, &["--yes"]).status.code(), Some(1));
        assert!(
            undo(&world, &["--list"])
                .contains("(between steps)\n                    deleted old.log")
        );
        undo(&world, &["--yes", "--", "old.log"]);
        assert!(world.path("old.log").exists());
    }
}

#[test]
fn each_command_on_standard_input_is_a_step() {
    let world = world();
    let mut shell = world.guard().stdin(Stdio::piped()).spawn().unwrap();
    shell
        .stdin
        .take()
        .unwrap()
        .write_all(format!("{UNSEEN_DELETE}\ntrue\ntouch new\n").as_bytes())
        .unwrap();
    assert!(shell.wait().unwrap().success());
    assert_eq!(changes(&world), [json!([[], [], ["new"]]), json!([["old.log"], [], []])]);
}

#[cfg(target_os = "linux")]
#[test]
fn under_wrap_a_script_is_one_step_with_all_that_its_shims_do() {
    let script = "#!/bin/sh\nfor n in 1 2 3; do echo >conftest.c; mv conftest.c c$n; sh -c 'rm -f conftest*'; done\n\
        rm old.log; rm \"$(cat name)\"\n";
    for start in [&["bash", "-c", "./configure"][..], &["./configure"]] {
        let world = world();
        world.write_program("configure", script);
        world.write("name", world.path("~/notes/todo.txt").to_str().unwrap());
        succeeded(guard(&world, &[&["wrap", "--"], start].concat()));
        assert_eq!(ids(&world), [1], "{start:?}");
        undo(&world, &["--yes"]);
        assert!(world.path("old.log").exists() && world.path("~/notes/todo.txt").exists());
        assert!(!world.path("c1").exists());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_fenced_command_is_a_step_and_can_list_the_others() {
    for fence in ["landlock", "bwrap"] {
        let world = world();
        succeeded(guard(&world, &["--sandbox", fence, "-c", UNSEEN_DELETE]));
        let list = format!("{} undo --list", crate::common::GUARD);
        assert!(
            succeeded(guard(&world, &["--sandbox", fence, "-c", &list]))
                .contains("deleted old.log")
        );
        undo(&world, &["--yes"]);
        assert!(world.path("old.log").exists(), "{fence}");
    }
}

#[test]
fn saving_for_many_moves_takes_linear_time() {
    let world = World::new();
    let seconds = |lines: usize| {
        let script: String = (0..lines).map(|n| format!("mv a{n} b{n}\n")).collect();
        (0..lines).for_each(|n| drop(world.write(&format!("a{n}"), "")));
        let once = |_| {
            let started = Instant::now();
            claude_event(&world, "PreToolUse", "Bash", &json!({"command": script}));
            started.elapsed().as_secs_f64()
        };
        (0..3).map(once).fold(f64::MAX, f64::min)
    };
    let (few, many) = (seconds(400), seconds(3200));
    assert!(many < few * 24.0, "{few} s, then {many} s for eight times as many");
}
