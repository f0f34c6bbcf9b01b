//! Gemini CLI rewrites a path after the hook has seen it.

use serde_json::{Value, json};

use crate::common::World;

fn decision(world: &World, tool: &str, input: Value) -> Value {
    let call = json!({"hook_event_name": "BeforeTool", "cwd": world.project, "session_id": "one",
        "tool_name": tool, "tool_input": input});
    world.hook("gemini", &call)["decision"].clone()
}

#[test]
fn every_spelling_of_a_denied_or_protected_file_is_caught() {
    let world = World::new();
    world.configure("paths: {deny: [private/plan.txt]}");
    world.write("private/plan.txt", "a");
    for path in [
        "@private/plan.txt",
        "@/private/plan.txt",
        "priv%61te/plan.txt",
        "private%252Fplan.txt",
        "priv\0ate/plan.txt",
    ] {
        for tool in ["read_file", "write_file", "replace"] {
            assert_eq!(decision(&world, tool, json!({"file_path": path})), "deny", "{tool} {path}");
        }
    }
    assert_eq!(decision(&world, "write_file", json!({"file_path": "@.git/c%6fnfig"})), "ask");
    let edit = |path: &str| json!({"file_path": path, "old_string": "a", "new_string": "b"});
    assert_eq!(decision(&world, "replace", edit("plan.txt")), "deny");
    assert_eq!(decision(&world, "replace", edit("vate/plan.txt")), "deny");
    assert_eq!(decision(&world, "replace", edit("project\\private/plan.txt")), "deny");
    world.write(".gemini/settings.json", "a");
    assert_eq!(decision(&world, "replace", edit("settings.json")), "ask");
}

#[test]
fn a_path_that_gemini_leaves_alone_passes() {
    let world = World::new();
    world.configure("paths: {deny: [private/plan.txt]}");
    world.write("private/plan.txt", "a");
    world.write("@private/other.txt", "a");
    for path in ["plan.txt", "@private/plan.txt", "100%.txt"] {
        assert_eq!(
            decision(&world, "write_file", json!({"file_path": path})),
            Value::Null,
            "{path}"
        );
    }
}
