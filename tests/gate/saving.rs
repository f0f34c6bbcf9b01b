//! `approve --save`, and `approve` with several open questions.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::time::{Duration, SystemTime};

use crate::common::pty::Pty;
use crate::common::{World, read};
use crate::support::*;

const APPEND: &str = "echo a >>~/notes/todo.txt";

/// Returns what the human saw.
fn save(world: &World, script: &str, key: &str) -> String {
    let code = code_of(&attempt(world, script));
    let mut human = Pty::spawn(world.guard().args(["approve", &code, "--save"]));
    human.expect(PROMPT);
    human.send(key);
    assert_eq!(human.output().status.success(), key == "y", "{}", human.screen());
    human.screen()
}

#[test]
fn a_saved_rule_joins_the_users_own_and_allows_just_that_effect() {
    let world = World::new();
    let before = "# Mine.\nrules:  # few\n- {id: a, command: helm, verdict: deny}  # why\n";
    let file = world.configure("");
    fs::remove_file(&file).unwrap();
    symlink(world.write("~/dotfiles/guard.yaml", before), &file).unwrap();
    save(&world, APPEND, "n");
    assert_eq!(read(&file), before);

    let rule = "{id: my.outside-workspace, \
        lifts: {rule: path.outside-workspace, subject: ~/notes/todo.txt, action: append}, \
        verdict: allow}";
    assert_has(&save(&world, APPEND, "y"), &["A yes also adds to", rule, "Saved in"]);
    assert!(file.is_symlink());
    assert_eq!(read(&file), before.replace("few\n", &format!("few\n- {rule}\n")));
    for _ in 0..2 {
        assert_ran(&try_in(&world, "later", "printf b >>../notes/todo.txt"));
    }
    assert_refused(&try_in(&world, "later", "printf b >~/notes/todo.txt"));
    assert_eq!(world.verdict("helm list"), "deny");
}

#[test]
fn the_first_rule_makes_the_file_and_a_secret_is_never_saved() {
    let world = World::new();
    let shown = save(&world, &format!("npm publish --token {TOKEN}"), "y");
    assert_has(&shown, &["Nothing will be saved"]);
    assert!(!world.path("~/.config/guard-exec/config.yaml").exists());
    save(&world, "git push origin --delete topic", "y");
    assert_eq!(world.verdict("git push origin --delete topic"), "allow");
    assert_eq!(world.verdict("git push origin --delete topic main"), "ask");
}

#[test]
fn the_list_starts_here_can_skip_and_drops_what_is_covered() {
    let world = World::new();
    let codes: Vec<_> =
        [DELETE_NOTES, "curl https://a.invalid; ls", "touch ~/notes/a", "touch ~/notes/b"]
            .map(|script| code_of(&attempt(&world, script)))
            .into();
    for (code, minutes) in codes.iter().zip([5, 200, 20, 30]) {
        let file = File::open(world.state().join(format!("codes/{code}.json"))).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(60 * minutes)).unwrap();
    }
    let mut other = in_run(&world, "other", "npm publish");
    assert_refused(&other.current_dir(world.path("~/other-project")).output().unwrap());

    let mut human = Pty::spawn(world.guard().arg("approve"));
    for (shown, key) in [
        ("Question 1 of 5, asked 5 min ago in the project", "s"),
        ("Question 2 of 5, asked 20 min ago", "y"),
        ("Question 4 of 5, asked 3 h 20 min ago", "n"),
        ("Question 5 of 5, asked just now", "n"),
    ] {
        human.expect(shown);
        human.expect(PROMPT);
        human.send(key);
    }
    assert_eq!(human.output().status.code(), Some(1));
    assert_has(&human.screen(), &["That also answers: touch ~/notes/b", "other-project"]);
    assert_ran(&attempt(&world, "touch ~/notes/b"));
    assert_eq!(fs::read_dir(world.state().join("codes")).unwrap().count(), 1);
}
