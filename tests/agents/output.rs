//! Secrets in a tool's output, and placeholders on their way back.

use serde_json::{Value, json};

use crate::common::World;

const REDACTED: &str = "key: [REDACTED:github-token]\n";

fn line() -> String {
    format!("key: ghp_{}\n", "a1B2c3".repeat(6))
}

fn after(world: &World, tool: &str, input: Value, response: Value) -> Value {
    let mut call = world.claude_call(tool, input);
    (call["hook_event_name"], call["tool_response"]) = (json!("PostToolUse"), response);
    call
}

fn command_printing(world: &World, text: &str) -> Value {
    let response = json!({"stdout": text, "stderr": "", "interrupted": false});
    after(world, "Bash", json!({"command": "some-tool"}), response)
}

#[test]
fn claude_gets_the_same_shape_without_the_secret() {
    let world = World::new();
    let answer = world.hook("claude", &command_printing(&world, &line()));
    let expected = json!({"stdout": REDACTED, "stderr": "", "interrupted": false});
    assert_eq!(answer["hookSpecificOutput"]["updatedToolOutput"], expected);
    assert_eq!(world.hook("claude", &command_printing(&world, "3 passed")), Value::Null);
}

#[test]
fn each_agent_that_can_gets_a_replacement_in_its_own_form() {
    let world = World::new();
    let (cwd, input) = (&world.project, json!({"command": "some-tool"}));
    let calls = [
        ("codex", "/reason", after(&world, "Bash", input.clone(), json!(line()))),
        (
            "gemini",
            "/reason",
            json!({"hook_event_name": "AfterTool", "cwd": cwd, "tool_input": input,
            "tool_name": "run_shell_command", "tool_response": {"llmContent": line()}}),
        ),
        (
            "copilot",
            "/modifiedResult/textResultForLlm",
            json!({"cwd": cwd, "toolName": "bash", "toolArgs": input,
            "toolResult": {"resultType": "success", "textResultForLlm": line()}}),
        ),
        (
            "generic",
            "/output/0/text",
            json!({"cwd": cwd, "tool": "Bash", "input": input, "finished": true,
            "output": [{"type": "text", "text": line()}]}),
        ),
    ];
    for (agent, place, call) in calls {
        let answer = world.hook(agent, &call);
        let text = answer.pointer(place).and_then(Value::as_str).unwrap_or_default();
        assert!(
            text.contains(REDACTED) && !answer.to_string().contains("ghp_"),
            "{agent}: {answer}"
        );
    }
}

#[test]
fn only_the_user_turns_it_off() {
    let (world, off) = (World::new(), "version: 1\nhooks: {redact_output: false}\n");
    world.write(".guard-exec.yaml", off);
    assert_ne!(world.hook("claude", &command_printing(&world, &line())), Value::Null);
    world.configure(off);
    assert_eq!(world.hook("claude", &command_printing(&world, &line())), Value::Null);
}

#[test]
fn a_source_file_is_read_and_edited_with_its_example_key() {
    let world = World::new();
    let read = |path: &str| {
        let response = json!({"type": "text", "file": {"content": line()}});
        world.hook("claude", &after(&world, "Read", json!({"file_path": path}), response))
    };
    assert_eq!(read("src/keys.py"), Value::Null);
    assert_eq!(
        read("old.log")["hookSpecificOutput"]["updatedToolOutput"]["file"]["content"],
        REDACTED
    );
    let file = world.write("src/keys.py", line());
    let edit = json!({"file_path": file, "old_string": line(), "new_string": line() + "more\n"});
    assert_eq!(world.hook("claude", &world.claude_call("Edit", edit)), Value::Null);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn a_placeholder_is_never_written_over_its_secret() {
    let world = World::new();
    world.write("app.yaml", line());
    world.write("draft.yaml", REDACTED);
    let decision = |tool, input| {
        let answer = world.hook("claude", &world.claude_call(tool, input));
        answer["hookSpecificOutput"]["permissionDecision"].clone()
    };
    assert_eq!(decision("Write", json!({"file_path": "app.yaml", "content": REDACTED})), "deny");
    let edit = json!({"file_path": "app.yaml", "old_string": line(), "new_string": REDACTED});
    assert_eq!(decision("Edit", edit), "deny");
    assert_eq!(
        decision("Write", json!({"file_path": "README.md", "content": REDACTED})),
        Value::Null
    );
    let note =
        json!({"file_path": "app.yaml", "content": line() + "# Logs show [REDACTED:kind].\n"});
    assert_eq!(decision("Write", note), Value::Null);
    for script in [
        "cat > app.yaml <<E\nport: 1\nkey: [REDACTED:github-token]\nE",
        "sed -i 's/key: .*/key: [REDACTED:github-token]/' app.yaml",
        r#"python3 -c 'open("app.yaml", "w").write("a: 1\nkey: [REDACTED:github-token]")'"#,
        "mv draft.yaml app.yaml",
    ] {
        assert_eq!(world.check(script)["findings"][0]["rule"], "secret.placeholder", "{script}");
    }
    assert_eq!(world.verdict("echo 'port: 1' >> app.yaml"), "allow");
}

#[test]
fn claudes_own_look_at_its_variables_is_no_question() {
    let world = World::new();
    let runs = |script: &str| {
        let mut guard = world.recording();
        guard
            .env("API_TOKEN", "q8Zr4Lm2Xv9Tn6Kd")
            .args(["-c", script])
            .output()
            .unwrap()
            .status
            .success()
    };
    let preamble = "{ 'eval' 'unset -v __cc_lib_rest' 2>/dev/null || :; }";
    assert!(runs(&format!("{preamble} && env")));
    assert!(!runs(&format!("{preamble} && eval 'env' && pwd -P >| /dev/null")));
    assert!(!runs(&format!("{preamble} && {{ printenv API_TOKEN; }} && env")));
}
