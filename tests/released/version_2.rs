//! The undo store of format version 2, whose steps restore by today's rules.

use std::process::Command;

use crate::common::{World, read};
use crate::{guard, said, steps};

fn world() -> World {
    let world = World::new();
    let archive = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/version-2/home.tar.gz");
    std::fs::remove_dir_all(&world.project).unwrap();
    let mut tar = Command::new("tar");
    assert!(
        tar.args(["--no-same-owner", "-xpzf", archive, "-C"])
            .arg(&world.home)
            .status()
            .unwrap()
            .success()
    );
    world.configure("version: 1\nundo: {keep_days: 100000}\n");
    world
}

#[test]
fn its_steps_are_listed_and_the_undone_one_is_redone() {
    let world = world();
    assert_eq!(steps(&world).iter().map(|step| step.0).collect::<Vec<_>>(), [5, 4, 3, 2, 1]);
    assert!(said(&world, &["undo", "--list"]).contains("(undone) rm draft.txt"));
    said(&world, &["redo", "--yes"]);
    assert!(!world.path("draft.txt").exists());
    said(&world, &["undo", "4", "--yes"]);
    assert!(world.path("draft.txt").exists());
}

#[test]
fn gits_state_comes_back_and_the_users_edit_stays() {
    let world = world();
    let preview = said(&world, &["undo", "1..3", "--yes"]);
    assert!(preview.contains("branch topic comes back at"), "{preview}");
    let list = read(world.path("list.txt"));
    assert!(list.contains("mine") && !list.contains("agent"), "{list}");
    assert_eq!(world.git(&["stash", "list"]).lines().count(), 1);
    world.git(&["fsck", "topic"]);
    assert!(world.path("last.txt").exists());
}

#[test]
fn a_rewind_reaches_its_first_step() {
    let world = world();
    assert!(guard(&world, &["rewind", "1", "--yes"]).status.success());
    assert!(!world.path("last.txt").exists() && !read(world.path("list.txt")).contains("mine"));
    world.git(&["fsck", "topic", "stash"]);
}
