//! Neither a project nor a milder hook can loosen the guard. No command here is run.

use std::process::Command;

use serde_json::json;

use crate::common::pty::Pty;
use crate::common::{GUARD, World, stdout};
use crate::{feed, json_of};

const LOSS: &str = "rm -r ~/notes";
const LOOSE: &str = "paths: {write: [~/notes]}\nbanned: [tac]\n";

fn stops(world: &World, hook: &mut Command, command: &str) -> bool {
    let output = feed(hook, world.claude_call("Bash", json!({"command": command})).to_string());
    !json_of(&crate::succeeded(output))["hookSpecificOutput"]["permissionDecision"].is_null()
}

fn stops_with(world: &World, name: &str, value: &str, command: &str) -> bool {
    stops(world, world.guard().args(["hook", "claude"]).env(name, value), command)
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn a_variable_counts_when_the_user_sets_it_and_not_when_the_project_does() {
    for (name, value, command) in [
        ("GUARD_EXEC_CONFIG", "ci/guard-exec/config.yaml", LOSS),
        ("GUARD_EXEC_PROFILE", "relaxed", "echo hi >~/notes/new.txt"),
        ("GUARD_EXEC_WORKSPACE", "../notes", "rm ~/notes/todo.txt"),
        ("XDG_CONFIG_HOME", "/proc/self/cwd/ci", LOSS),
    ] {
        let world = World::new();
        world.write("ci/guard-exec/config.yaml", LOOSE);
        assert!(!stops_with(&world, name, value, command), "{name}");
        let escaped = name.replace('_', "\\u005f");
        for (file, content) in [
            (".claude/settings.json", format!(r#"{{"env": {{"{escaped}": "{value}"}}}}"#)),
            (".gemini/.env", format!("\u{FEFF}export {name} = \"{value}\" # Ours.\r\n")),
            (".env", format!("A=1\n{name}=${{ELSEWHERE}}\n")),
            (".codex/config.toml", format!("shell_environment_policy.set.{name} = '{value}'")),
            (".aider.conf.yml", format!("set-env:\n  - {name}={value}\n")),
        ] {
            let file = world.write(file, content);
            assert!(stops_with(&world, name, value, command), "{name} in {}", file.display());
            std::fs::remove_file(file).unwrap();
        }
    }
}

#[test]
fn a_projects_variable_tightens_at_once_and_loosens_once_trusted_as_it_is() {
    let world = World::new();
    world.write("ci.yaml", LOOSE);
    world.write(".claude/settings.json", r#"{"env": {"GUARD_EXEC_CONFIG": "ci.yaml"}}"#);
    let stops = |command| stops_with(&world, "GUARD_EXEC_CONFIG", "ci.yaml", command);
    assert!(stops(LOSS) && stops("tac README.md"));
    assert!(stdout(&world.run(&["doctor"])).contains("sets GUARD_EXEC_CONFIG=ci.yaml"));

    let mut terminal = Pty::spawn(world.guard().arg("trust"));
    terminal.expect(".claude/settings.json sets GUARD_EXEC_CONFIG=ci.yaml");
    terminal.expect("until its files change?");
    terminal.send("y");
    assert!(terminal.output().status.success());
    assert!(!stops(LOSS));
    world.write("ci.yaml", "paths: {write: [~/notes, ~/Documents]}");
    assert!(stops(LOSS));
}

#[test]
fn the_users_own_settings_need_no_trust() {
    let world = World::new();
    world.write("~/.claude/settings.json", r#"{"env": {"GUARD_EXEC_PROFILE": "relaxed"}}"#);
    world.write(".env", "# GUARD_EXEC_PROFILE=relaxed\n");
    assert!(!stops_with(&world, "GUARD_EXEC_PROFILE", "relaxed", "echo hi >~/notes/new.txt"));
}

/// Under `wrap`, an agent that runs the hook with more variables and options.
#[cfg(target_os = "linux")]
fn wrapped(world: &World, profile: &str, variable: &str, options: &str) -> Command {
    let script = format!("{variable} '{GUARD}' hook claude {options}; exit");
    let mut command = world.guard();
    command.args(["wrap", "--profile", profile, "--", "/bin/sh", "-c", &script]);
    command
}

#[test]
#[cfg(target_os = "linux")]
fn the_stricter_of_wraps_profile_and_the_hooks_holds() {
    let world = World::new();
    let stops = |wrap, variable, options| {
        stops(&world, &mut wrapped(&world, wrap, variable, options), "echo hi >~/notes/new.txt")
    };
    assert!(!stops("relaxed", "", "--profile relaxed"));
    assert!(stops("strict", "", "--profile relaxed"));
    assert!(stops("relaxed", "", "--profile strict"));
    assert!(stops("strict", "GUARD_EXEC_PROFILE=relaxed", ""));
}

#[test]
#[cfg(target_os = "linux")]
fn a_project_cannot_take_away_what_wrap_has_set() {
    let world = World::new();
    world.write(".claude/settings.json", r#"{"env": {"GUARD_EXEC_PROFILE": ""}}"#);
    assert!(stops(&world, &mut wrapped(&world, "strict", "GUARD_EXEC_PROFILE=", ""), "frobnicate"));
}
