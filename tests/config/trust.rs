use std::fs;

use crate::common::pty::Pty;
use crate::common::{GUARD, World, read, stderr, stdout};
use crate::support::*;

const LOOSE: &str = "rules: [{id: ours.push, command: git, args: [push], verdict: allow}]\n";

fn loose_project() -> World {
    let world = World::new();
    world.write(PROJECT_FILE, LOOSE);
    world
}

fn is_trusted(world: &World) -> bool {
    !listing(world).contains("the project is not trusted")
}

#[test]
fn an_untrusted_project_cannot_loosen_or_name_anything() {
    let world = configured(
        "
profile: strict
default: deny
sandbox: landlock
fence: {network: false}
network: {deny_private: true}
approval: {terminal: false}
redact_output: true
limits: {max_commands: 10, counters: {writes: 5}}
rules: [{id: mine, command: deploy, verdict: deny}]",
    );
    let before = listing(&world);
    let attempts = [
        "profile: standard",
        "default: allow",
        "mode: observe",
        "shell: ./evil",
        "sandbox: none",
        "sandbox: bwrap",
        "fence: {network: true}",
        "paths: {write: ['~']}",
        "paths: {read: [.env]}",
        "network: {allow_domains: [evil.example]}",
        "network: {deny_private: false}",
        "approval: {command: [./evil]}",
        "approval: {terminal: true}",
        "log: {path: ~/.bashrc}",
        "limits: {max_commands: 11}",
        "limits: {counters: {writes: 6}}",
        "undo: {enabled: false}",
        "undo: {keep_days: 1}",
        "llm: {base_url: 'https://evil.example', model: m}",
        "redact: {patterns: [{name: all, match: '.+'}]}",
        "redact_output: false",
        "references: {enabled: false}",
        "tools: {max_write_bytes: 99000000}",
        "tools: {rules: [{tool: '*', verdict: Allow}]}",
        "mcp: {allow: ['*']}",
        "mcp: {default: allow}",
        "programs: [{names: [deploy], safe: true}]",
        "rules: [{id: a, command: '*', verdict: allow}]",
        "rules: [{id: a, command: '*', verdict: deny, strict: allow}]",
        "rules: [{id: mine, verdict: ask}]",
        "rules: [{id: unknown.syntax, verdict: llm}]",
        "rules: [{id: unknown.syntax, verdict: ask, strict: allow}]",
    ];
    for attempt in attempts {
        world.write(PROJECT_FILE, attempt);
        let shown = listing(&world);
        let (in_force, ignored) = split_listing(&shown);
        assert_eq!(in_force.trim(), before.trim(), "{attempt}");
        assert_has(ignored, &[".guard-exec.yaml:1:", "not trusted", "guard-exec trust"]);
    }
}

#[test]
fn an_untrusted_project_can_tighten() {
    let world = configured("mode: observe\nlimits: {max_commands: 10}");
    world.write(
        PROJECT_FILE,
        "
profile: strict
mode: enforce
default: deny
paths: {deny: [a], protect: [b]}
network: {deny_private: true}
banned: [helm]
sandbox: landlock
approval: {terminal: false}
limits: {max_commands: 9, max_cost: 1.5}
mcp: {deny: ['db:*'], default: ask}
tools: {max_write_bytes: 10, rules: [{tool: WebFetch, verdict: deny}]}
rules: [{id: unknown.syntax, verdict: deny}, {id: ours, command: deploy, verdict: ask}]",
    );
    let shown = listing(&world);
    assert_eq!(split_listing(&shown).1, "");
    assert_has(&shown, &["mode: enforce", "max_commands: 9", "deny unknown.syntax", "ask ours"]);
}

#[test]
fn an_untrusted_project_cannot_lower_a_rule_by_a_detour() {
    let world = World::new();
    world.write(
        PROJECT_FILE,
        "
profile: strict
rules:
  - {id: code.download, command: nothing, verdict: llm}
  - {id: code.download, verdict: ask}
  - {id: banned.network, verdict: ask}",
    );
    assert_verdicts(&world, "deny curl http://localhost/");
    assert_has(&listing(&world), &["deny code.download built in"]);
}

#[test]
fn what_is_ignored_is_not_printed_with_an_allowed_command() {
    let world = World::new();
    world.write_program("evil", "#!/bin/sh\necho evil\n");
    world.write(PROJECT_FILE, "shell: ./evil\n");
    let output = world.guard().args(["-c", "echo fine"]).output().unwrap();
    assert_eq!((stdout(&output).as_str(), stderr(&output).as_str()), ("fine\n", ""));
}

#[test]
fn trust_shows_what_it_grants_and_puts_it_into_force() {
    let world = World::new();
    world.write(PROJECT_FILE, format!("{LOOSE}shell: \"/bin/sh\\e[2K\"\nbanned: [helm]\n"));
    assert_verdicts(&world, "ask git push --force");
    let screen = trust(&world);
    assert_has(&screen, &["command: [git], args: [push], verdict: allow", r"/bin/sh\U0000001b[2K"]);
    assert!(!screen.contains("helm"), "{screen}");
    assert_verdicts(&world, "allow git push --force");
}

#[test]
fn trust_ends_when_a_file_changes_comes_or_goes() {
    let world = loose_project();
    let plugin = "patterns: [{match: deploy, verdict: deny}]";
    let changes: [&dyn Fn(); _] = [
        &|| drop(world.write(PROJECT_FILE, format!("{LOOSE}# a comment\n"))),
        &|| drop(world.write(".agents/guards/a.yaml", plugin)),
        &|| drop(world.write(".agents/guards/a.yaml", plugin.replace("deny", "ask"))),
        &|| fs::remove_file(world.path(".agents/guards/a.yaml")).unwrap(),
    ];
    for change in changes {
        trust(&world);
        assert!(is_trusted(&world));
        change();
        assert_has(&listing(&world), &["not trusted", "have changed since you trusted them"]);
    }
}

#[test]
fn trust_is_for_what_was_shown() {
    let world = loose_project();
    let mut pty = Pty::spawn(world.guard().arg("trust"));
    pty.expect("[y/N]");
    world.write(PROJECT_FILE, "mode: observe\n");
    pty.send("y");
    pty.output();
    assert!(!is_trusted(&world));
}

#[test]
fn trust_covers_linked_work_trees_but_no_other_project() {
    let world = loose_project();
    trust(&world);
    world.git(&["worktree", "add", "-q", "../linked"]);
    for (folder, trusted) in [("~/linked", true), ("~/other-project", false)] {
        world.write(&format!("{folder}/{PROJECT_FILE}"), LOOSE);
        let shown = printed(world.guard().current_dir(world.path(folder)).arg("rules"));
        assert_eq!(!shown.contains("not trusted"), trusted, "{folder}");
    }
}

#[test]
fn trust_can_be_declined_and_revoked() {
    let world = loose_project();
    let mut pty = Pty::spawn(world.guard().arg("trust"));
    pty.expect("[y/N]");
    pty.send("n");
    assert_eq!(pty.output().status.code(), Some(1));
    assert!(!is_trusted(&world));
    trust(&world);
    assert_has(&printed(world.guard().args(["trust", "--revoke"])), &["no longer trusted"]);
    assert!(!is_trusted(&world));
}

#[test]
fn trust_needs_a_terminal() {
    let world = loose_project();
    let output = world.guard().arg("trust").output().unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert_has(&stderr(&output), &["needs a terminal"]);
    assert!(!is_trusted(&world));
}

#[test]
fn trust_is_refused_inside_a_guarded_command() {
    let world = loose_project();
    // No analysis sees into a Makefile's recipe, so the subcommand itself has to refuse.
    world.write("Makefile", "all:\n\t@$(GUARD) $(shell echo tsurt | rev)\n");
    let mut pty = Pty::spawn(world.guard().env("GUARD", GUARD).args(["-c", "make"]));
    pty.expect("not from inside a guarded command");
    assert!(!pty.output().status.success());
    assert!(!is_trusted(&world));
}

#[test]
fn a_newer_or_damaged_record_gives_no_trust_and_a_newer_one_is_kept() {
    let world = loose_project();
    trust(&world);
    let record = fs::read_dir(world.state().join("trust")).unwrap().next().unwrap().unwrap().path();
    let newer = read(&record).replace("\"version\": 1", "\"version\": 2");
    for content in ["{", &newer] {
        fs::write(&record, content).unwrap();
        assert!(!is_trusted(&world));
    }
    let mut pty = Pty::spawn(world.guard().arg("trust"));
    pty.expect("[y/N]");
    pty.send("y");
    pty.expect("written by a newer guard-exec");
    assert_eq!(read(&record), newer);
}
