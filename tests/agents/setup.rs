//! `setup` edits an agent's settings and leaves the rest of them alone.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::Value;

use crate::common::pty::Pty;
use crate::common::{World, read, stderr, stdout};
use crate::succeeded;

const CLAUDE: &str = "~/.claude/settings.json";
const AIDER: &str = "~/.aider.conf.yml";

const SETTINGS: &str = r#"{
    // Mine.
    "model": "large",
    "hooks": {
        "PreToolUse": [
            {"matcher": "Bash", "hooks": [{"type": "command", "command": "lint"}]} /* keep */
        ]
    },
    "env": {"B": "2", "A": "é"}
}
"#;

#[test]
fn every_agent_is_set_up_proven_and_taken_out_again() {
    let world = World::new();
    world.write("~/.gemini/trustedFolders.json", r#"{"/": "TRUST_FOLDER"}"#);
    for (agent, file, fail_closed) in [
        ("claude", CLAUDE, r#""onFailure": "block""#),
        ("codex", "~/.codex/hooks.json", r#""onFailure": "block""#),
        ("gemini", "~/.gemini/settings.json", ""),
        ("cursor", "~/.cursor/hooks.json", r#""failClosed": true"#),
        ("copilot", "~/.copilot/hooks/guard-exec.json", ""),
        ("opencode", "~/.config/opencode/plugins/guard-exec.ts", ""),
        ("pi", "~/.pi/agent/extensions/guard-exec.ts", ""),
        ("aider", AIDER, ""),
        ("goose", "~/.agents/plugins/guard-exec/hooks/hooks.json", r#""on_failure": "block""#),
        ("vscode", "~/.copilot/hooks/guard-exec.json", ""),
        ("grok", "~/.grok/hooks/guard-exec.json", ""),
        ("devin", "~/.config/devin/config.json", ""),
    ] {
        let said = stdout(&succeeded(world.run(&["setup", agent, "--yes"])));
        assert!(said.contains("\n+") && said.contains("If it refuses"), "{said}");
        let content = read(world.path(file));
        assert!(content.contains(fail_closed), "{content}");
        assert!(stdout(&succeeded(world.run(&["setup", agent]))).contains("already"));
        assert_eq!(read(world.path(file)), content);
        let doctor = world.run(&["doctor", agent]);
        assert!(doctor.status.success(), "{}", stdout(&doctor));
        succeeded(world.run(&["setup", agent, "--remove", "--yes"]));
        assert!(!world.path(file).exists(), "{agent}");
    }
}

#[test]
fn a_profile_is_stored_and_stays_until_another_is_named() {
    let world = World::new();
    world.write("~/.gemini/trustedFolders.json", r#"{"/": "TRUST_FOLDER"}"#);
    for agent in "claude codex gemini cursor copilot opencode pi aider goose".split(' ') {
        succeeded(world.run(&["setup", agent, "--profile", "relaxed", "--yes"]));
        assert!(stdout(&succeeded(world.run(&["setup", agent]))).contains("already"), "{agent}");
        let doctor = stdout(&succeeded(world.run(&["doctor", agent])));
        assert!(doctor.contains("the relaxed profile") && !doctor.contains("differ"), "{doctor}");
    }
    world.git(&["stash", "-q"]);
    let asks = || {
        let settings: Value = serde_json::from_str(&read(world.path(CLAUDE))).unwrap();
        let hook = settings["hooks"]["PreToolUse"][0]["hooks"][0]["command"].as_str().unwrap();
        let call = world.claude_call("Bash", serde_json::json!({"command": "git stash drop"}));
        let answer = crate::feed(world.command("sh").args(["-c", hook]), call.to_string());
        stdout(&succeeded(answer)).contains("git.stash-drop")
    };
    assert!(!asks());
    succeeded(world.run(&["setup", "claude", "--profile", "standard", "--yes"]));
    assert!(asks());
    succeeded(world.run(&["setup", "aider", "--remove", "--yes"]));
    assert!(!world.path(AIDER).exists());
}

#[test]
fn everything_else_in_the_file_survives_byte_for_byte() {
    let world = World::new();
    let windows = format!("\u{FEFF}{}", SETTINGS.replace('\n', "\r\n"));
    for before in [SETTINGS, &windows, "{\n\t\"a\": 1,\n}\n", "// Only a comment.\n{}\n"] {
        let file = world.write(CLAUDE, before);
        succeeded(world.run(&["setup", "claude", "--yes"]));
        assert!(read(&file).contains("hook claude"));
        succeeded(world.run(&["setup", "claude", "--remove", "--yes"]));
        assert_eq!(read(&file), before);
    }
}

#[test]
fn an_old_hook_of_ours_is_replaced_and_its_neighbour_stays() {
    let world = World::new();
    let group = r#"[{"command": "/gone/guard-exec hook claude"}, {"command": "lint"}]"#;
    let file =
        world.write(CLAUDE, format!(r#"{{"hooks": {{"PreToolUse": [{{"hooks": {group}}}]}}}}"#));
    succeeded(world.run(&["setup", "claude", "--yes"]));
    let after = serde_json::from_str::<Value>(&read(file)).unwrap().to_string();
    assert!(after.contains("lint") && !after.contains("/gone"));
    // Once before a call, and once each after a success and a failure.
    assert_eq!(after.matches("hook claude").count(), 4);
}

#[test]
fn a_linked_private_file_stays_linked_and_private() {
    let world = World::new();
    let target = world.write("~/dotfiles/claude.json", SETTINGS);
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    fs::create_dir(world.path("~/elsewhere")).unwrap();
    symlink(&target, world.path("~/elsewhere/settings.json")).unwrap();
    let mut setup = world.guard();
    setup.env("CLAUDE_CONFIG_DIR", world.path("~/elsewhere")).args(["setup", "claude", "--yes"]);
    succeeded(setup.output().unwrap());
    assert!(read(&target).contains("hook claude"));
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_file_that_cannot_be_understood_is_left_as_it_is() {
    let world = World::new();
    let cases: [(_, _, &[u8], _); 8] = [
        ("claude", CLAUDE, b"{\"a\": 1\n\"b\"", "line"),
        ("claude", CLAUDE, b"[]", "object"),
        ("claude", CLAUDE, br#"{"hooks": {"PreToolUse": {}}}"#, "not a list"),
        ("claude", CLAUDE, br#"{"hooks": {}, "hooks": {}}"#, "twice"),
        ("claude", CLAUDE, b"\xff\xfe{\0}\0", "UTF-8"),
        ("cursor", "~/.cursor/hooks.json", br#"{"version": 2}"#, "version"),
        ("pi", "~/.pi/agent/extensions/guard-exec.ts", b"// mine", "did not write"),
        ("aider", AIDER, b"set-env: [A=1]\n", "one item a line"),
    ];
    for (agent, file, content, cause) in cases {
        let file = world.write(file, content);
        let output = world.run(&["setup", agent, "--yes"]);
        assert_eq!(output.status.code(), Some(125), "{cause}");
        assert!(stderr(&output).contains(cause), "{}", stderr(&output));
        assert_eq!(fs::read(file).unwrap(), content);
    }
}

#[test]
fn aiders_own_settings_stay() {
    let world = World::new();
    for before in
        ["# Mine.\nmodel: large\n", "set-env:\r\n- A=1\r\ndark-mode: true\r\n", "# None.\n"]
    {
        let file = world.write(AIDER, before);
        succeeded(world.run(&["setup", "aider", "--yes"]));
        let settings: Value = serde_yaml::from_str(&read(&file)).unwrap();
        assert_eq!(settings["set-env"][0], format!("SHELL={}/bash", world.shims().display()));
        succeeded(world.run(&["setup", "aider", "--remove", "--yes"]));
        assert_eq!(read(file), before);
    }
}

#[test]
fn nothing_changes_without_a_yes() {
    let world = World::new();
    let output = world.run(&["setup", "claude"]);
    assert!(stdout(&output).contains("hook claude") && stderr(&output).contains("--yes"));
    for key in ["n", "y"] {
        assert!(!world.path(CLAUDE).exists());
        let mut terminal = Pty::spawn(world.guard().args(["setup", "claude"]));
        terminal.expect("[y/N]");
        terminal.send(key);
        assert_eq!(terminal.output().status.success(), key == "y");
    }
    assert!(world.path(CLAUDE).exists());
}

#[test]
fn a_wrapped_agent_cannot_take_the_guard_out() {
    let world = World::new();
    succeeded(world.run(&["setup", "claude", "--yes"]));
    let argv = [crate::common::GUARD, "setup", "claude", "--remove", "--yes"];
    assert_eq!(world.wrapped(&argv).output().unwrap().status.code(), Some(125));
    assert!(world.path(CLAUDE).exists());
}

#[test]
fn with_no_agent_named_every_installed_one_is_meant() {
    let world = World::new();
    let setup = |more: &[&str]| {
        world.guard().env("PATH", world.path("~/bin")).arg("setup").args(more).output().unwrap()
    };
    assert!(stderr(&setup(&["--yes"])).contains("found no agent on PATH; name one of: claude"));
    world.path_with_stand_ins(&["claude", "codex"]);
    let files = ["~/.claude/settings.json", "~/.codex/hooks.json", "~/.gemini/settings.json"];
    let written = || files.map(|file| world.path(file).exists());
    assert!(stdout(&setup(&[])).contains("Found Claude Code, Codex."));
    assert_eq!(written(), [false; 3], "nobody has said yes");
    succeeded(setup(&["--yes"]));
    assert_eq!(written(), [true, true, false]);
    succeeded(setup(&["--remove", "--yes"]));
    assert_eq!(written(), [false; 3]);
}
