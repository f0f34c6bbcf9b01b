//! `doctor` finds broken wiring and says how to mend it.

use std::os::unix::fs::symlink;

use crate::common::{World, stdout};
use crate::succeeded;

#[track_caller]
fn assert_fails(world: &World, arguments: &[&str], advice: &str) {
    let output = world.run(arguments);
    assert_eq!(output.status.code(), Some(1), "{}", stdout(&output));
    assert!(stdout(&output).contains(advice), "{}", stdout(&output));
}

fn hook_in(world: &World, program: &str) {
    let hook = format!(r#"{{"hooks": [{{"command": "{program} hook claude"}}]}}"#);
    world.write("~/.claude/settings.json", format!(r#"{{"hooks": {{"PreToolUse": [{hook}]}}}}"#));
}

#[test]
fn a_hook_that_is_missing_gone_or_idle_fails() {
    let world = World::new();
    assert_fails(&world, &["doctor", "claude"], "not set up");
    hook_in(&world, "/gone/guard-exec");
    assert_fails(&world, &["doctor"], "guard-exec setup claude");
    hook_in(&world, world.write_program("~/idle/guard-exec", "#!/bin/sh\n").to_str().unwrap());
    assert_fails(&world, &["doctor"], "let a forbidden command through");
}

#[test]
fn a_project_that_turns_hooks_off_fails() {
    let world = World::new();
    succeeded(world.run(&["setup", "claude", "--yes"]));
    world.write(".claude/settings.local.json", r#"{"disableAllHooks": true}"#);
    assert_fails(&world, &["doctor"], "disableAllHooks");
}

#[test]
fn every_agents_switch_is_found_and_protected() {
    for (agent, file, content) in [
        ("codex", ".codex/config.toml", "\u{FEFF}[features]\r\nhooks = false\r\n"),
        ("codex", "~/.codex/config.toml", "features.codex_hooks = false"),
        (
            "gemini",
            ".gemini/settings.json",
            r#"{"hooksConfig": {"disabled": ["/bin/guard-exec hook gemini"]}}"#,
        ),
        (
            "goose",
            ".config/goose/settings.local.json",
            r#"{"disabledPlugins": ["a", "guard-exec"]}"#,
        ),
        ("goose", "~/.config/goose/settings.json", r#"{"disabledPlugins": ["guard-exec"]}"#),
        ("claude", ".claude/settings.json", r#"{"env": {"CLAUDE_CODE_SIMPLE": "1"}}"#),
        ("grok", "~/.grok/disabled-hooks", "global/guard-exec:pre_tool_use[0].hooks[0]\n"),
        ("pi", "~/.pi/agent/settings.json", r#"{"extensions": ["-extensions/guard-exec.ts"]}"#),
    ] {
        let world = World::new();
        world.write("~/.gemini/trustedFolders.json", r#"{"/": "TRUST_FOLDER"}"#);
        succeeded(world.run(&["setup", agent, "--yes"]));
        succeeded(world.run(&["doctor", agent]));
        world.write(file, content);
        assert_fails(&world, &["doctor", agent], file.trim_start_matches('~'));
        assert_eq!(world.verdict(&format!("echo >{file}")), "ask", "{file}");
    }
}

#[test]
fn an_editors_switch_and_a_plugin_of_our_name_are_found() {
    let world = World::new();
    succeeded(world.run(&["setup", "vscode", "--yes"]));
    succeeded(world.run(&["setup", "goose", "--yes"]));
    let off = r#"{"chat.hookFilesLocations": {"~/.copilot/hooks": false}} // Off."#;
    world.write(".vscode/settings.json", off);
    assert_fails(&world, &["doctor", "vscode"], "`chat.hookFilesLocations.~/.copilot/hooks`");
    world.write(".agents/plugins/guard-exec/plugin.json", "{}");
    assert_fails(&world, &["doctor", "goose"], "replaces the hook");
}

#[test]
fn copilots_switch_is_found_where_copilot_looks() {
    for file in [
        ".github/copilot/settings.json",
        ".github/copilot/settings.local.json",
        "~/.copilot/settings.json",
    ] {
        let world = World::new();
        succeeded(world.run(&["setup", "copilot", "--yes"]));
        world.write(file, r#"{"disableAllHooks": true}"#);
        assert_fails(&world, &["doctor"], file.trim_start_matches('~'));
    }
}

#[test]
fn gemini_must_trust_the_folder() {
    let world = World::new();
    succeeded(world.run(&["setup", "gemini", "--yes"]));
    assert_fails(&world, &["doctor"], "does not trust");
    let (home, project) = (world.home.display(), world.project.display());
    let trust =
        |entries: String| world.write("~/.gemini/trustedFolders.json", format!("{{{entries}}}"));
    trust(format!(r#""{home}/notes": "TRUST_PARENT""#));
    assert!(stdout(&succeeded(world.run(&["doctor"]))).contains("editor (ACP)"));
    trust(format!(r#""{home}": "TRUST_FOLDER", "{project}": "DO_NOT_TRUST""#));
    assert_fails(&world, &["doctor"], "does not trust");
}

#[test]
fn a_codex_that_hides_the_working_folder_fails() {
    let world = World::new();
    succeeded(world.run(&["setup", "codex", "--yes"]));
    let doctor = |version: &str| {
        let path = world.path_with_stand_ins(&[]);
        world.write_program("~/bin/codex", format!("#!/bin/sh\necho codex-cli {version}\n"));
        world.guard().env("PATH", path).arg("doctor").output().unwrap()
    };
    assert!(stdout(&doctor("0.99.0-alpha.1")).contains("FAIL  Codex: version 0.99.0"));
    succeeded(doctor("1.0.0"));
}

#[test]
fn shims_that_point_nowhere_and_a_broken_configuration_fail() {
    let world = World::new();
    std::fs::create_dir_all(world.shims()).unwrap();
    symlink("/gone/guard-exec", world.shims().join("bash")).unwrap();
    assert_fails(&world, &["doctor"], "guard-exec shims");
    succeeded(world.run(&["shims"]));
    succeeded(world.run(&["doctor"]));
    world.configure("profil: strict");
    assert_fails(&world, &["doctor"], "config.yaml");
}

#[test]
fn having_no_mcp_rule_is_a_warning() {
    let world = World::new();
    let warns = || stdout(&succeeded(world.run(&["doctor"]))).contains("warn  MCP");
    assert!(warns());
    world.configure("mcp: {ask: ['*:delete*']}");
    assert!(!warns());
}
