//! Git's own state comes back.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::common::{World, read};
use crate::{guard, ids, run, run_unseen, step, succeeded, tree, undo, world};

/// All that git knows. It fails if an object is missing.
fn facts(world: &World) -> Vec<String> {
    let questions = [
        "for-each-ref",
        "symbolic-ref HEAD",
        "stash list",
        "ls-files --stage",
        "rev-list --objects --all",
        "worktree list",
        "status --short",
        "fsck --no-dangling",
    ];
    questions.map(|words| world.git(&words.split(' ').collect::<Vec<_>>())).into()
}

fn prepare(world: &World, script: &str) {
    succeeded(world.command("sh").args(["-ec", script]).output().unwrap());
}

#[track_caller]
fn comes_back(setup: &str, script: &str) {
    let world = world();
    prepare(&world, setup);
    let before = facts(&world);
    run_unseen(&world, script);
    assert!(!world.path(".git/HEAD").exists() || facts(&world) != before);
    undo(&world, &["--yes"]);
    assert_eq!(facts(&world), before);
}

const SPIKE: &str = "git checkout -qb spike; git commit -qam Spike; git checkout -q main";
const PRUNE: &str = "git reflog expire --expire=now --all; git gc -q --prune=now";

#[test]
fn a_dropped_stash() {
    comes_back("git stash -q", &format!("git stash drop -q; {PRUNE}"));
}

#[test]
fn a_deleted_branch() {
    comes_back(&format!("{SPIKE}; git gc -q"), &format!("git branch -qD spike; {PRUNE}"));
}

#[test]
fn content_that_was_only_staged() {
    comes_back(
        "echo a >README.md; git add README.md; echo b >README.md",
        &format!("git reset -q --hard; {PRUNE}"),
    );
}

#[test]
fn a_commit_and_a_switch() {
    comes_back("", "git checkout -qb topic; git add -A; git commit -qm All; git tag v1");
}

#[test]
fn the_repository_itself() {
    comes_back(
        &format!("{SPIKE}; git gc -q; git commit -q --allow-empty -m Loose"),
        "rm -rf .git; git init -q -b other; rm .git/HEAD",
    );
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn files_of_git_that_were_emptied_in_place() {
    comes_back("", "chmod -R u+w .git; find .git -type f -exec truncate -s 0 {} +; rm .git/HEAD");
}

#[test]
fn an_earlier_step_gets_the_objects_that_a_later_one_pruned() {
    let world = world();
    prepare(&world, "git stash -q");
    run(&world, "git stash drop -q");
    run(&world, PRUNE);
    assert!(undo(&world, &["1", "--yes"]).contains("  git        stash"));
    assert!(world.git(&["stash", "show", "-p"]).contains("+an edit that is not committed"));
}

#[test]
fn an_undone_commit_leaves_its_objects_to_later_ones() {
    let world = world();
    run(&world, "git commit -qam Edit");
    run(&world, "git tag kept");
    undo(&world, &["1", "--yes"]);
    assert_eq!(world.git(&["log", "--format=%s", "kept"]), "Edit\nStart\n");
    assert_eq!(world.git(&["log", "--format=%s"]), "Start\n");
}

#[test]
fn an_undone_clone_goes_whole() {
    let world = world();
    run(&world, "git clone -q . copy");
    undo(&world, &["--yes"]);
    assert!(!world.path("copy").exists());
    succeeded(guard(&world, &["redo", "--yes"]));
    world.git(&["-C", "copy", "fsck"]);
}

#[test]
fn a_refreshed_index_is_no_step_and_a_lock_does_not_come_back() {
    for setup in [
        "",
        "git update-index --index-version 4",
        "git add -N src/draft.rs",
        "rm -rf .git; git init -q --object-format=sha256; git add .",
    ] {
        let world = world();
        prepare(&world, &format!("{setup}\ntouch .git/other.lock"));
        let index = fs::read(world.path(".git/index")).unwrap();
        run_unseen(&world, "touch -t 200001010000 README.md; git status; rm .git/other.lock");
        assert_ne!(fs::read(world.path(".git/index")).unwrap(), index);
        assert_eq!(ids(&world), [0; 0], "{setup}");
        run(&world, "git update-index --chmod=+x README.md");
        assert_eq!(ids(&world), [1], "{setup}");
    }
}

#[test]
fn a_large_pack_is_linked_whatever_the_largest_file() {
    let world = world();
    world.approve_all("undo: {max_file_mb: 1}");
    let mut noise = vec![0; 1_500_000];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    world.write("noise", noise);
    prepare(&world, "git add noise; git commit -qm Noise; git rm -q noise; git gc -q");
    let before = facts(&world);
    run(&world, "touch a; rm a");
    let packs = tree::picture(&world.path(".git/objects/pack")).into_keys();
    assert_eq!(
        packs.filter(|file| file.is_file() && file.metadata().unwrap().nlink() == 2).count(),
        1
    );
    run_unseen(&world, "rm -rf .git");
    undo(&world, &["--yes"]);
    assert_eq!(facts(&world), before);
}

#[test]
fn a_removed_work_tree_comes_back_with_its_ignored_files() {
    for name in ["../side", "side"] {
        let world = World::new();
        prepare(
            &world,
            "git worktree add -q ../side -b topic; mkdir ../side/storage; echo rows >../side/storage/a.csv",
        );
        let before = (facts(&world), tree::files(&world.path("~/side")));
        run(&world, &format!("git worktree remove {name}"));
        undo(&world, &["--yes"]);
        assert_eq!((facts(&world), tree::files(&world.path("~/side"))), before);
    }
}

#[test]
fn a_linked_work_tree_gets_its_git_state_back_and_leaves_that_of_others() {
    let mut world = world();
    prepare(&world, "git worktree add -q ../side -b topic");
    world.project = world.path("~/side");
    step(&world, || {
        prepare(
            &world,
            "echo x >README.md; git commit -qam Ours; git -C ../project commit -qam Theirs",
        );
    });
    undo(&world, &["--yes"]);
    assert_eq!(world.git(&["log", "--format=%s"]), "Start\n");
    assert_eq!(world.git(&["status", "--short"]), "");
    assert_eq!(world.git(&["log", "--format=%s", "main"]), "Theirs\nStart\n");
    assert_eq!(world.git(&["-C", "../project", "status", "--short", "-uno"]), "");
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
}
