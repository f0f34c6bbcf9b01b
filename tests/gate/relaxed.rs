//! What passes because nothing is lost for good, and when the question returns.

use std::fs;

use crate::common::World;
use crate::support::{assert_has, assert_ran, assert_refused, attempt, last_decision, try_in};

const UNDOABLE: [&str; 4] =
    ["git reset --hard", "git stash drop", "rm -rf src", "rm -rf $TMPDIR/old-builds"];

fn relaxed(more_settings: &str) -> World {
    let world = World::new();
    world.configure(&format!("profile: relaxed\n{more_settings}"));
    world
}

#[test]
fn what_undo_can_take_back_passes_and_is_logged_as_allowed() {
    let world = relaxed("");
    for script in UNDOABLE {
        assert_ran(&attempt(&world, script));
        let record = last_decision(&world);
        assert!(record["verdict"] == "allow" && record["rule"] == "profile.relaxed", "{record}");
    }
}

#[test]
fn the_question_returns_when_undo_is_off_or_cannot_write() {
    let (off, blocked) = (relaxed("undo: {enabled: false}"), relaxed(""));
    blocked.write("~/.local/state/guard-exec/undo", "a file in the store's place");
    for world in [off, blocked] {
        world.git(&["stash", "store", world.git(&["stash", "create"]).trim()]);
        for script in UNDOABLE {
            assert_refused(&attempt(&world, script));
        }
        assert_ran(&attempt(&world, "curl https://example.com; echo a >~/notes/new.txt"));
    }
}

#[test]
fn the_question_returns_for_what_is_too_large_to_save() {
    let world = relaxed("undo: {max_store_mb: 4, max_save_mb: 1}");
    for name in ["src/dump.bin", "../../tmp/old-builds/dump.bin"] {
        fs::File::create(world.path(name)).unwrap().set_len(200 << 20).unwrap();
    }
    for script in ["git clean -fd", "rm -rf src", "rm -rf $TMPDIR/old-builds"] {
        assert_has(&assert_refused(&attempt(&world, script)), &["undo could not save"]);
    }
    assert_ran(&attempt(&world, "git stash drop"));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn a_run_may_go_on_with_a_file_that_it_made_outside() {
    let world = relaxed("");
    assert_ran(&attempt(&world, "echo a >~/notes/plan.txt"));
    world.write("~/notes/plan.txt", "a\n");
    assert_ran(&attempt(&world, "sed -i s/a/b/ ~/notes/plan.txt; rm ~/notes/plan.txt"));
    assert_refused(&attempt(&world, "rm ~/notes/todo.txt"));
    assert_refused(&try_in(&world, "other", "rm ~/notes/plan.txt"));
}

#[test]
fn a_retuned_rule_keeps_its_verdict() {
    let world = relaxed("rules: [{id: network.connect, verdict: ask}]");
    assert_eq!(world.verdict("curl https://example.com"), "ask");
}

#[test]
fn an_untrusted_project_cannot_choose_it() {
    let world = World::new();
    world.write(".guard-exec.yaml", "profile: relaxed");
    assert_eq!(world.verdict("git stash drop"), "ask");
    world.configure("profile: relaxed");
    assert_eq!(world.verdict("git stash drop"), "allow");
    world.write(".guard-exec.yaml", "profile: Standard");
    assert_eq!(world.verdict("git stash drop"), "ask");
}

#[test]
fn a_lease_is_only_forced_on_a_branch_that_is_not_the_default() {
    let world = relaxed("");
    world.git(&["checkout", "-qb", "next"]);
    assert_eq!(world.verdict("git push --force-with-lease"), "allow");
    let push_after =
        |change| world.verdict(&format!("git {change} && git push --force-with-lease"));
    for change in [
        "switch main",
        "checkout -B main",
        "checkout -b master next",
        "switch -c main",
        "switch --track origin/main",
        "checkout @{-1}",
        "branch -M main",
        "branch -m next main",
        "symbolic-ref HEAD refs/heads/main",
    ] {
        assert_eq!(push_after(change), "ask", "{change}");
    }
    for change in ["checkout -b other main", "branch -m other", "branch main"] {
        assert_eq!(push_after(change), "allow", "{change}");
    }
    world.git(&["config", "push.default", "upstream"]);
    assert_eq!(world.verdict("git push --force-with-lease"), "ask");
    world.write(".git/refs/remotes/origin/HEAD", "ref: refs/remotes/origin/next\n");
    assert_eq!(world.verdict("git push --force-with-lease origin HEAD:next"), "ask");
}

#[test]
fn under_standard_nothing_is_asked_where_no_file_would_go() {
    let world = World::new();
    fs::create_dir(world.path("~/empty")).unwrap();
    world.git(&["stash", "-qu"]);
    for script in ["rm -f ~/notes/gone.txt", "rm -r ~/empty", "git clean -fd", "git reset --hard"] {
        assert_ran(&attempt(&world, script));
    }
    for script in [
        "./fetch ~/empty && rm -r ~/empty",
        "git reset --hard HEAD~1",
        "GIT_DIR=~/other-project/.git git reset --hard",
        "git clean -fdx",
    ] {
        assert!(!assert_refused(&attempt(&world, script)).contains("no files"));
    }
}
