//! Each agent's event for the user's prompt.

use serde_json::{Value, json};

use crate::common::{World, read, stderr, stdout};
use crate::{feed, json_of, succeeded};

const PROMPT: &str = "Tidy up the docs";

/// Each agent with its event, and the answer that leaves the prompt alone.
fn events() -> Vec<(&'static str, Value, Value)> {
    let named = |event| json!({"hook_event_name": event, "session_id": "one", "prompt": PROMPT});
    let goose = json!({"event": "UserPromptSubmit", "session_id": "one", "message": PROMPT});
    let grok = json!({"hookEventName": "user_prompt_submit", "sessionId": "one", "prompt": PROMPT});
    let allow = json!({"version": 1, "verdict": "allow", "findings": []});
    vec![
        ("claude", named("UserPromptSubmit"), Value::Null),
        ("codex", named("UserPromptSubmit"), Value::Null),
        ("vscode", named("UserPromptSubmit"), Value::Null),
        ("devin", named("UserPromptSubmit"), Value::Null),
        ("gemini", named("BeforeAgent"), Value::Null),
        ("cursor", named("beforeSubmitPrompt"), json!({"continue": true})),
        ("copilot", json!({"sessionId": "one", "timestamp": 1, "prompt": PROMPT}), Value::Null),
        ("goose", goose, Value::Null),
        ("grok", grok, Value::Null),
        ("generic", json!({"run": "one", "prompt": PROMPT}), allow),
    ]
}

#[test]
fn the_steps_that_follow_a_prompt_are_listed_under_it() {
    let world = World::new();
    let run = |script: &str| {
        succeeded(
            world.guard().env("GUARD_EXEC_RUN_ID", "one").args(["-c", script]).output().unwrap(),
        )
    };
    let latest = || {
        let listed = stdout(&succeeded(world.run(&["undo", "--list", "--json"])));
        serde_json::from_str::<Value>(listed.lines().next().unwrap()).unwrap()["prompt"].clone()
    };
    for (agent, event, _) in events() {
        let event = event.to_string().replace(PROMPT, &format!("{agent}\\nand more"));
        succeeded(feed(world.guard().args(["hook", agent]), event));
        run(&format!("touch {agent}"));
        assert_eq!(latest(), agent);
    }

    // The model has started this agent, and written its prompt.
    let mut below = world.guard();
    below.env("GUARD_EXEC_WITHIN", r#"{"run": {"name": "one"}, "enclosing": "1"}"#);
    below.env("GUARD_EXEC_RUN_ID", "one").args(["hook", "generic"]);
    succeeded(feed(&mut below, json!({"run": "two", "prompt": PROMPT}).to_string()));
    run("touch last");
    assert_eq!(latest(), "generic");
}

#[test]
fn a_prompt_goes_through_untouched_even_with_a_broken_configuration() {
    let world = World::new();
    for configuration in ["profile: strict", "profil: strict"] {
        world.configure(configuration);
        for (agent, event, answer) in events() {
            let output = succeeded(feed(world.guard().args(["hook", agent]), event.to_string()));
            assert_eq!((json_of(&output), &*stderr(&output)), (answer, ""), "{agent}");
        }
    }
}

#[test]
fn a_call_that_has_a_prompt_among_its_fields_is_still_judged() {
    let world = World::new();
    let input = json!({"command": "rm -r ~/notes"});
    let call = json!({"prompt": PROMPT, "toolName": "bash", "toolArgs": input});
    assert_eq!(world.hook("copilot", &call)["permissionDecision"], "ask");
    let call = json!({"prompt": PROMPT, "tool": "Bash", "input": input});
    let output = feed(world.guard().args(["hook", "generic"]), call.to_string());
    assert_eq!(json_of(&output)["verdict"], "deny");
}

#[test]
fn settings_without_the_event_pass_the_doctor_and_get_it_from_setup() {
    let world = World::new();
    succeeded(world.run(&["setup", "claude", "--yes"]));
    let file = world.path("~/.claude/settings.json");
    let written: Value = serde_json::from_str(&read(&file)).unwrap();
    let mut older = written.clone();
    assert!(older["hooks"].as_object_mut().unwrap().remove("UserPromptSubmit").is_some());
    world.write("~/.claude/settings.json", older.to_string());
    succeeded(world.run(&["doctor", "claude"]));
    succeeded(world.run(&["setup", "claude", "--yes"]));
    assert_eq!(serde_json::from_str::<Value>(&read(&file)).unwrap(), written);
}
