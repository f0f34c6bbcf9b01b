//! A call that fails ends its step, so that the user's next edit is not taken for the agent's.

use serde_json::{Value, json};

use crate::common::{World, stdout};
use crate::succeeded;

#[track_caller]
fn assert_ends_the_step(agent: &str, before: Value, after: Value) {
    let world = World::new();
    assert_eq!(world.hook(agent, &before), Value::Null);
    assert_eq!(world.hook(agent, &after), Value::Null);
    world.write("README.md", "the user's edit\n");
    let listed = stdout(&succeeded(world.run(&["undo", "--list", "--json"])));
    let mut steps = listed.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    assert!(!steps.any(|step| step["command"] == "Edit README.md"), "{listed}");
}

#[test]
fn copilot_reports_a_failure_without_naming_the_event() {
    let before = json!({"sessionId": "one", "timestamp": 1, "toolName": "edit",
        "toolArgs": {"path": "README.md", "old_str": "absent", "new_str": "x"}});
    let mut after = before.clone();
    after["error"] = json!("No match found");
    assert_ends_the_step("copilot", before, after);
}

#[test]
fn whatever_codex_does_next_ends_a_failed_patch() {
    let patch = "*** Begin Patch\n*** Update File: README.md\n@@\n-absent\n+x\n*** End Patch\n";
    let call = |tool: &str, command: &str| {
        json!({"hook_event_name": "PreToolUse", "session_id": "one", "tool_use_id": tool,
            "tool_name": tool, "tool_input": {"command": command}})
    };
    assert_ends_the_step("codex", call("apply_patch", patch), call("Bash", "ls"));
    let stop = json!({"hook_event_name": "Stop", "session_id": "one"});
    assert_ends_the_step("codex", call("apply_patch", patch), stop.clone());

    // A block would make the model go on.
    let world = World::new();
    world.configure("profil: strict");
    assert_eq!(world.hook("codex", &stop), Value::Null);
}

#[test]
fn gooses_events_are_paired_by_their_id() {
    let call = |event: &str, path: &str| {
        json!({"event": event, "session_id": "one", "tool_call_id": "7", "tool_name": "edit",
            "tool_input": {"path": path, "before": "absent", "after": "x"}})
    };
    assert_ends_the_step(
        "goose",
        call("PreToolUse", "README.md"),
        call("PostToolUseFailure", "./README.md"),
    );
}
