//! VS Code, Grok and Devin, which also run the hooks of other agents. No command here is run.

use serde_json::{Value, json};

use crate::common::{World, stderr};
use crate::{feed, succeeded};

const LOSS: &str = "rm -r ~/notes";

fn vscode(world: &World, tool: &str, input: Value) -> Value {
    json!({"timestamp": "2026-01-01T00:00:00Z", "hook_event_name": "PreToolUse", "session_id": "one",
        "cwd": world.project, "tool_name": tool, "tool_input": input, "tool_use_id": "1"})
}

fn grok(world: &World, tool: &str, input: Value) -> Value {
    json!({"hookEventName": "pre_tool_use", "sessionId": "one", "cwd": world.project, "toolUseId": "1",
        "workspaceRoot": world.project, "timestamp": "", "toolName": tool, "toolInput": input})
}

fn devin(tool: &str, input: Value) -> Value {
    json!({"hook_event_name": "PreToolUse", "session_id": "one", "prompt_id": "1",
        "tool_name": tool, "tool_input": input})
}

#[test]
fn vscode_is_asked_in_its_own_form_about_each_of_its_tools() {
    let world = World::new();
    let (outside, inside) = (world.path("~/notes/todo.txt"), world.path("README.md"));
    let edit = |path| json!({"filePath": path, "oldString": "a", "newString": "b"});
    let task = |folder: &str| json!({"task": {"command": "rm", "args": ["-r", folder]}});
    for (tool, harmful, harmless) in [
        ("run_in_terminal", json!({"command": LOSS}), json!({"command": "git status"})),
        ("send_to_terminal", json!({"command": LOSS}), json!({"command": "it's fine"})),
        ("create_and_run_task", task("~/notes"), task("build")),
        (
            "create_file",
            json!({"filePath": format!("file://{}", outside.display())}),
            edit(&inside),
        ),
        ("insert_edit_into_file", edit(&outside), edit(&inside)),
        ("replace_string_in_file", edit(&outside), edit(&inside)),
        (
            "multi_replace_string_in_file",
            json!({"replacements": [edit(&inside), edit(&outside)]}),
            json!({"replacements": [edit(&inside)]}),
        ),
        (
            "create_directory",
            json!({"dirPath": world.path("~/notes/new")}),
            json!({"dirPath": "new"}),
        ),
        ("read_file", json!({"filePath": world.path("~/.ssh/id_rsa")}), edit(&inside)),
        ("grep_search", json!({"includePattern": ".env"}), json!({"includePattern": "src/**"})),
        ("mcp_db_query", json!({"sql": "drop table users"}), json!({"sql": "select 1"})),
        ("a_later_terminal_tool", json!({"command": LOSS}), json!({"command": "ls"})),
    ] {
        for hook in ["claude", "copilot", "vscode"] {
            let answer = world.hook(hook, &vscode(&world, tool, harmful.clone()));
            assert_eq!(answer["hookSpecificOutput"]["permissionDecision"], "ask", "{hook} {tool}");
            assert_eq!(
                world.hook(hook, &vscode(&world, tool, harmless.clone())),
                Value::Null,
                "{tool}"
            );
        }
    }
}

#[test]
fn grok_gets_a_decision_at_the_top_and_can_read_files() {
    let world = World::new();
    let wrapped = |sql: &str| json!({"tool_name": "db__query", "tool_input": {"sql": sql}});
    for (tool, harmful, harmless) in [
        ("run_terminal_command", json!({"command": LOSS}), json!({"command": "ls"})),
        ("read_file", json!({"target_file": "~/.ssh/id_rsa"}), json!({"target_file": "README.md"})),
        ("search_replace", json!({"file_path": "../.bashrc"}), json!({"file_path": "README.md"})),
        ("db__query", wrapped("drop table users"), wrapped("select 1")),
    ] {
        for hook in ["claude", "cursor", "grok"] {
            assert_eq!(world.hook(hook, &grok(&world, tool, harmful.clone()))["decision"], "deny");
            assert_eq!(world.hook(hook, &grok(&world, tool, harmless.clone())), Value::Null);
        }
    }
}

#[test]
fn arguments_that_grok_has_cut_short_are_blocked() {
    let world = World::new();
    let mut call = grok(&world, "db__query", json!("{\"sql\": \"select"));
    call["toolInputTruncated"] = json!(true);
    let output = feed(world.guard().args(["hook", "grok"]), call.to_string());
    assert_eq!(output.status.code(), Some(2));
    assert!(stderr(&output).contains("smaller calls"));
}

#[test]
fn devin_is_blocked_as_it_has_no_question() {
    let world = World::new();
    for (tool, harmful, harmless) in [
        ("exec", json!({"command": LOSS}), json!({"command": "ls"})),
        (
            "exec",
            json!({"command": "rm todo.txt", "workdir": "../notes"}),
            json!({"command": "rm todo.txt"}),
        ),
        (
            "write_to_process",
            json!({"bytes_input": "rm -r ~/notes<CR>"}),
            json!({"text_input": "y\n"}),
        ),
        ("write", json!({"file_path": "../.bashrc"}), json!({"file_path": "new.txt"})),
        ("mcp__db__query", json!({"sql": "drop table users"}), json!({"sql": "select 1"})),
    ] {
        for hook in ["claude", "devin"] {
            assert_eq!(
                world.hook(hook, &devin(tool, harmful.clone()))["decision"],
                "block",
                "{tool}"
            );
            assert_eq!(world.hook(hook, &devin(tool, harmless.clone())), Value::Null, "{tool}");
        }
    }
}

#[test]
fn a_borrowed_hook_keeps_silent_only_while_the_agents_own_is_on() {
    let world = World::new();
    let call = grok(&world, "run_terminal_command", json!({"command": LOSS}));
    succeeded(world.run(&["setup", "grok", "--yes"]));
    assert_eq!(world.hook("claude", &call), Value::Null);
    world.write("~/.grok/disabled-hooks", "global/guard-exec:pre_tool_use[0].hooks[0]\n");
    assert_eq!(world.hook("claude", &call)["decision"], "deny");
}
