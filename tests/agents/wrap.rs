//! `wrap`, and the text that agents put around a command.

use serde_json::json;

use crate::common::{GUARD, World, stderr, stdout};
use crate::{feed, json_of, succeeded};

fn variable(output: &str, name: &str) -> String {
    let value = output.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('='));
    value.unwrap_or_default().to_owned()
}

fn claude_wrapper(world: &World, command: &str) -> String {
    let snapshot = "alias ll='ls -l'\nclean() { rm -r \"$1\"; }\n";
    let snapshot = world.write("~/.claude/shell-snapshots/snapshot-bash-1.sh", snapshot);
    format!(
        "source {} 2>/dev/null || true && \\builtin shopt -u extglob 2>/dev/null || true && \
         {{ \\builtin unalias -- 'which'; \\builtin unset -f -- 'which'; }} >/dev/null 2>&1 || true \
         && eval '{}' < /dev/null && pwd -P >| {}/claude-1a2b-cwd",
        snapshot.display(),
        command.replace('\'', "'\"'\"'"),
        world.temp.display(),
    )
}

fn gemini_wrapper(world: &World, command: &str) -> String {
    format!(
        "shopt -u promptvars nullglob extglob; _bgpids_file={}/bgpids.tmp\n(\n  \
         trap 'jobs -p > \"$_bgpids_file\"' EXIT\n{command}\n)\n__code=$?\nexit $__code",
        world.temp.display(),
    )
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn the_agent_gets_the_shell_the_path_the_workspace_and_a_run() {
    let world = World::new();
    let started = |options: &[&str]| {
        let mut wrap = world.guard();
        wrap.current_dir(world.path("src")).arg("wrap").args(options).args(["--", "env"]);
        stdout(&succeeded(wrap.output().unwrap()))
    };
    let first = started(&["--profile", "strict", "--sandbox", "bwrap"]);
    assert_eq!(variable(&first, "GUARD_EXEC_SANDBOX"), "bwrap");
    for name in ["SHELL", "CLAUDE_CODE_SHELL", "GOOSE_SHELL"] {
        assert_eq!(variable(&first, name), world.shims().join("bash").to_str().unwrap());
    }
    assert!(variable(&first, "PATH").starts_with(&format!("{}:", world.shims().display())));
    assert_eq!(variable(&first, "GUARD_EXEC_WORKSPACE"), world.project.to_str().unwrap());
    assert_eq!(variable(&first, "GUARD_EXEC_PROFILE"), "strict");
    let run = |output: &str| variable(output, "GUARD_EXEC_RUN_ID");
    assert_ne!(run(&first), run(&started(&[])));
    assert_eq!(run(&started(&["--name", "nightly"])), "nightly");
}

#[test]
fn the_agent_cannot_pick_a_workspace_with_cd() {
    let world = World::new();
    let agent = ["/bin/sh", "-c", "cd ~/other-project && $SHELL -c 'rm main.c'"];
    for start in [&world.project, &world.home] {
        let output = world.wrapped(&agent).current_dir(start).output().unwrap();
        assert_eq!((output.status.code(), stdout(&output)), (Some(126), String::new()));
    }
}

#[test]
fn wrappers_pass_unasked_and_the_log_shows_the_models_command() {
    for wrapper in [claude_wrapper, gemini_wrapper] {
        let world = World::new();
        let run =
            |command| world.wrapped(&["bash", "-c", &wrapper(&world, command)]).output().unwrap();
        assert_eq!(stdout(&succeeded(run("echo 'it ran'"))), "it ran\n");
        let refused = run("rm -r ~/notes");
        assert_eq!(refused.status.code(), Some(126));
        assert!(!stderr(&refused).contains("shopt"), "{}", stderr(&refused));
        let commands: Vec<_> = world.log().iter().map(|record| record["command"].clone()).collect();
        assert_eq!(commands, ["echo 'it ran'", "rm -r ~/notes"]);
    }
}

#[test]
fn text_in_the_shape_of_a_wrapper_hides_nothing() {
    let world = World::new();
    for hidden in ["rm -r ~/notes", "rm src/draft.rs"] {
        let script = format!("{hidden}; {}", claude_wrapper(&world, "ls"));
        world.recording().args(["-c", &script]).output().unwrap();
        assert!(world.log().last().unwrap()["command"].as_str().unwrap().starts_with(hidden));
    }
}

#[test]
fn what_the_user_approves_in_the_agent_is_not_asked_again_by_the_shell() {
    let world = World::new();
    let script = claude_wrapper(&world, "rm -r ~/notes");
    let agent = format!("{GUARD} hook claude && $SHELL -c \"$0\" && $SHELL -c \"$0\"");
    let call = world.claude_call("Bash", json!({"command": "rm -r ~/notes"}));
    let output = feed(&mut world.wrapped(&["/bin/sh", "-c", &agent, &script]), call.to_string());
    assert!(stdout(&output).contains("\"ask\""));
    assert_eq!(stdout(&output).matches("ran: rm").count(), 1, "{}", stderr(&output));
    assert_eq!(output.status.code(), Some(126));
}

#[test]
fn our_own_hook_is_no_command_when_it_comes_through_the_shell() {
    let world = World::new();
    let mut shell = world.wrapped(&["bash", "-c", &format!("{GUARD} hook gemini")]);
    let call =
        json!({"tool_name": "run_shell_command", "tool_input": {"command": "rm -r ~/notes"}});
    assert_eq!(json_of(&feed(&mut shell, call.to_string()))["decision"], "ask");
    assert_eq!(world.log().len(), 1);
    assert_eq!(feed(&mut shell, "garbage").status.code(), Some(2));
}

#[test]
fn an_agent_that_picks_its_own_shell_is_never_silently_unguarded() {
    let world = World::new();
    world.path_with_stand_ins(&["codex"]);
    let warning = || stderr(&succeeded(world.wrapped(&["codex"]).output().unwrap()));
    assert!(warning().contains("guard-exec setup codex"));
    succeeded(world.run(&["setup", "codex", "--yes"]));
    assert_eq!(warning(), "");
}

#[test]
fn an_agents_own_housekeeping_passes_unless_it_is_denied() {
    let world = World::new();
    let script = "#!/bin/sh\nrm -r ~/notes\nrm -r ~/.config/guard-exec\n$SHELL -c 'make -s'\n";
    world.write("Makefile", "all:\n\t@$(shell echo r)m -r ~/Pictures\n");
    let ran = |agent: &str| {
        world.write_program(&format!("~/bin/{agent}"), script);
        stdout(&world.wrapped(&[agent]).output().unwrap())
    };
    assert_eq!(ran("claude"), format!("ran: rm -r {}/notes\n", world.home.display()));
    assert!(!world.log().iter().any(|record| record["command"].to_string().contains("notes")));
    assert_eq!(ran("unknown-agent"), "");
}

#[test]
fn a_missing_agent_or_a_broken_configuration_shows_at_once() {
    let world = World::new();
    assert_eq!(world.wrapped(&["no-such-agent"]).output().unwrap().status.code(), Some(127));
    world.configure("profile: lax");
    assert_eq!(world.wrapped(&["true"]).output().unwrap().status.code(), Some(125));
}
