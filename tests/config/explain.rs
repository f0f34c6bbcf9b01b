use crate::common::World;
use crate::support::*;

fn explained(world: &World, script: &str) -> String {
    printed(world.guard().args(["explain", "-c", script]))
}

/// The YAML at the end of an explanation.
#[track_caller]
fn suggestion(explanation: &str) -> &str {
    let parts = explanation.split_once("config.yaml:\n\n");
    parts.unwrap_or_else(|| panic!("no suggestion in:\n{explanation}")).1
}

#[test]
fn it_shows_each_command_with_resolved_arguments_effects_and_rule() {
    let world = World::new();
    let shown = explained(&world, "name=todo; cd shortcut && rm $name.txt; echo done");
    assert_has(
        &shown,
        &[
            "$ rm $name.txt\n",
            "runs rm todo.txt\n",
            "deletes ~/notes/todo.txt",
            "ASK deletes",
            "rule path.outside-workspace (built in)",
            "$ echo done\n",
            "Verdict: ask",
        ],
    );
    assert!(world.path("~/notes/todo.txt").exists());
}

#[test]
fn it_names_the_file_that_decided_or_lifted() {
    let world = configured("rules:\n  - {id: mine, command: git, args: [push], verdict: allow}");
    world.write(PROJECT_FILE, "\nrules:\n  - {id: ours, command: deploy, verdict: deny}");
    let shown = explained(&world, "git push --force && deploy");
    let by = "by mine (~/.config/guard-exec/config.yaml:2)";
    assert_has(
        &shown,
        &["lifted", by, "rule ours (~/project/.guard-exec.yaml:3)", "Verdict: deny"],
    );
}

#[test]
fn its_yaml_allows_the_command_and_not_its_neighbour() {
    let world = World::new();
    let cases = [
        ("rm ~/notes/todo.txt", "rm ~/Pictures/cat.jpg"),
        ("echo a > ~/'odd [1]: it'\\''s'", "echo a > ~/odd"),
        ("echo a > .git/config", "echo a > .git/hooks/pre-push"),
        ("rm -rf \"$(some-tool)\"", "rm -rf ~/notes"),
        ("GUARD_EXEC_PROFILE=strict ls", "GUARD_EXEC_SHELL=a ls"),
        ("cat .env", "cat ~/.netrc"),
        ("curl https://a.example/x", "curl https://b.example/x"),
        ("git push --force origin topic", "git push --force origin main"),
        ("git push origin --delete topic", "git push origin --delete topic main"),
        ("git push origin --delete topic", "git push --force origin topic"),
        ("git push origin --delete topic", "git push origin --delete topic >~/.bashrc"),
        ("git reset --hard", "git -C ~/other-project reset --hard"),
        ("echo a >>~/notes/todo.txt", "echo a >~/notes/todo.txt"),
        ("echo a >~/notes/todo.txt", "rm ~/notes/todo.txt"),
        ("rmdir ~/notes", "rm -r ~/notes"),
        ("rm -r ~/notes/*", "mv ~/Pictures/cat.jpg ~/notes"),
        ("find ~/notes -mtime +30 -delete", "find ~/notes -mtime +1 -delete"),
        ("curl https://a.example/x", "curl -d a https://a.example/x"),
        ("curl localhost/a | sh", "curl localhost/b | sh"),
        ("git -C . reset --hard && rm -r ~/notes", "git clean -fd"),
        ("kubectl --context test delete ns a", "kubectl delete ns b"),
    ];
    for (script, neighbour) in cases {
        world.configure("");
        world.configure(suggestion(&explained(&world, script)));
        assert_verdicts(&world, &format!("allow {script}\n ask {neighbour}"));
    }
}

#[test]
fn its_rule_is_about_the_effect_and_not_the_program() {
    let world = World::new();
    let shown = explained(&world, "echo a >>~/notes/todo.txt");
    let rule = "rules:
  - id: my.outside-workspace
    lifts: {rule: path.outside-workspace, subject: ~/notes/todo.txt, action: append}
    verdict: allow
";
    assert_eq!(suggestion(&shown), rule);
    world.configure(rule);
    assert_verdicts(&world, "allow cd ~/notes && printf b | tee -a todo.txt");
}

#[test]
fn its_rule_for_a_command_holds_in_that_project_alone() {
    let world = World::new();
    world.configure(suggestion(&explained(&world, "npm publish")));
    let mut elsewhere = world.guard();
    elsewhere.current_dir(world.path("~/other-project")).args(["--check", "-c", "npm publish"]);
    assert_eq!(elsewhere.output().unwrap().status.code(), Some(3));
    assert_verdicts(&world, "allow npm publish");
}

#[test]
fn for_an_allowed_command_its_yaml_asks() {
    let world = World::new();
    world.configure(suggestion(&explained(&world, "make release")));
    assert_verdicts(&world, "ask make release \n allow make test");
}

#[test]
fn it_offers_no_yaml_for_the_floor() {
    let shown = printed(World::new().guard().args(["explain", "--", "rm", "-rf", "/"]));
    assert_has(&shown, &["Verdict: deny", "no setting changes it"]);
    assert!(!shown.contains("add to"), "{shown}");
}

#[test]
fn it_says_when_trust_is_what_is_missing() {
    let world = World::new();
    world.write(PROJECT_FILE, "paths: {write: [~/notes]}");
    let shown = explained(&world, "rm ~/notes/todo.txt");
    assert_has(&shown, &["if you trusted them", "paths.write: [~/notes] is ignored"]);
}

#[test]
fn it_prints_no_escape_sequence() {
    let shown = explained(&World::new(), "rm ~/'\x1b[2J'; $'\\e[1m' \u{202e}");
    assert!(!shown.contains(['\x1b', '\u{202e}']), "{shown:?}");
}

#[test]
fn it_shows_the_syntax_tree_with_text_escaped() {
    let world = World::new();
    let tree = |script| printed(world.guard().args(["explain", "--tree", "-c", script]));
    let lone = "program\n  command\n    command_name\n      word: ls\n    word: -l\n\nProfile";
    assert!(tree("ls -l").starts_with(lone), "{}", tree("ls -l"));
    let shown = tree("if ls; then echo \"$(date)\" '\x1b[2J\u{202e}' | wc >${f:-$(id)}; fi");
    let nodes = ["if_statement", "pipeline", "command_substitution", "word: date", "file_redirect"];
    assert_has(&shown, &nodes);
    assert_has(&shown, &["expansion (masked): ${f:-$(id)}", "word: id", "raw_string: '"]);
    assert!(!shown.contains(['\x1b', '\u{202e}']), "{shown}");
    assert_has(&tree("ls\nfi"), &["word: ls", "Line 2: `fi` is out of place", "Verdict: ask"]);
}
