use crate::common::{World, stdout};
use crate::support::*;

#[test]
fn rules_are_listed_with_their_verdict_under_the_profile_and_their_source() {
    let world = configured(
        "rules:
          - {id: mine, command: deploy, verdict: ask, strict: deny}
          - {id: unknown.syntax, verdict: deny}",
    );
    assert_has(
        &listing(&world),
        &[
            "allow banned.network built in\n",
            "ask mine ~/.config/guard-exec/config.yaml:2\n",
            "deny unknown.syntax built in, retuned by ~/.config/guard-exec/config.yaml:3\n",
        ],
    );
    let strict = printed(world.guard().args(["rules", "--profile", "strict"]));
    assert_has(&strict, &["deny banned.network", "deny mine"]);
}

#[test]
fn examples_pass_for_every_kind_of_rule_even_before_trust() {
    let world = configured("rules: [{id: bare, command: a, verdict: ask}]");
    world.write(
        PROJECT_FILE,
        "
programs: [{names: [ship], options: {--to: value}}]
rules:
  - id: allows
    command: ship
    args: [test]
    verdict: allow
    examples: {match: [ship --to a test], no_match: [ship prod]}
  - id: text
    match: secret-plan
    verdict: llm
    examples: {match: [echo secret-plan], no_match: [echo plan]}
  - id: file
    tool: Write
    file_match: '*.lock'
    verdict: deny
    examples: {match: [a/b.lock], no_match: [lock.txt]}",
    );
    let shown = printed(world.guard().args(["rules", "test"]));
    assert_has(&shown, &["config.yaml:1: bare has no examples", "passed, 0 failed"]);
}

#[test]
fn the_built_in_examples_hold_in_any_folder() {
    let world = World::new();
    let folder = world.write("~/other/notes.txt", "").with_file_name("");
    assert_has(&printed(world.guard().current_dir(folder).args(["rules", "test"])), &[" 0 failed"]);
}

#[test]
fn a_wrong_example_fails_and_is_not_run() {
    let world = World::new();
    world.write(
        PROJECT_FILE,
        "rules:
          - id: ours
            command: touch
            args: [a]
            verdict: deny
            examples: {match: [touch b], no_match: [touch a]}",
    );
    let output = world.guard().args(["rules", "test"]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let parts = [".yaml:2: ours should match: touch b", "should not match: touch a", " 2 failed"];
    assert_has(&stdout(&output), &parts);
    assert!(!world.path("a").exists() && !world.path("b").exists());
}
