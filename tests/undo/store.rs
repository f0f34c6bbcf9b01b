//! The store is private, bounded, and outlives crashes, rivals and other releases.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{World, read, stderr};
use crate::{run, saves, tree, try_undo, undo, world};

fn edit_header(world: &World, id: u64, key: &str, value: Value) {
    let file = world.state().join(format!("undo/{id}/manifest.jsonl"));
    let manifest = read(&file);
    let (header, entries) = manifest.split_once('\n').unwrap();
    let mut header: Value = serde_json::from_str(header).unwrap();
    header[key] = value;
    fs::write(file, format!("{header}\n{entries}")).unwrap();
}

#[test]
fn it_is_private() {
    let world = world();
    run(&world, "rm -r docs");
    for path in tree::picture(&world.state().join("undo")).keys() {
        assert_eq!(path.metadata().unwrap().mode() & 0o077, 0, "{path:?}");
    }
}

#[test]
fn the_oldest_saves_make_room() {
    let world = world();
    world.approve_all("undo: {max_store_mb: 1}");
    for _ in 0..5 {
        world.write("data.bin", vec![0; 400_000]);
        run(&world, "rm data.bin");
    }
    assert_eq!(saves(&world), [5, 4]);
}

#[test]
fn making_room_spares_the_save_that_is_being_restored() {
    let world = world();
    world.approve_all("undo: {max_store_mb: 1}");
    let file = world.write("data.bin", vec![1; 600_000]);
    run(&world, "rm data.bin");
    world.write("data.bin", vec![2; 600_000]);
    undo(&world, &["--yes"]);
    assert!(fs::read(file).unwrap() == vec![1; 600_000]);
}

#[test]
fn old_saves_go_but_a_newer_releases_stay() {
    let world = world();
    for name in ["README.md", "old.log", "src/lib.rs"] {
        run(&world, &format!("rm {name}"));
    }
    edit_header(&world, 1, "time", json!(1));
    edit_header(&world, 2, "time", json!(1));
    edit_header(&world, 2, "version", json!(2));
    edit_header(&world, 3, "a_later_field", json!(true));
    let ledger = json!({"version": 1, "last_id": 3, "footprint": 0, "oldest": 1});
    fs::write(world.state().join("undo/ledger.json"), ledger.to_string()).unwrap();
    run(&world, "rm docs/guide.md");
    assert_eq!(saves(&world), [4, 3]);
    assert!(!world.state().join("undo/1").exists());
    assert!(stderr(&try_undo(&world, &["2"])).contains("a newer guard-exec wrote it"));
}

#[test]
fn a_damaged_ledger_is_worked_out_again() {
    let world = world();
    run(&world, "rm README.md");
    fs::write(world.state().join("undo/ledger.json"), [0xff; 500]).unwrap();
    run(&world, "rm old.log");
    assert_eq!(saves(&world), [2, 1]);
}

#[test]
fn parallel_commands_each_get_a_save() {
    let world = world();
    let start = |index| {
        world.write(&format!("file{index}"), "");
        world.guard().args(["-c", &format!("rm file{index}")]).spawn().unwrap()
    };
    for mut child in (0..8).map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(saves(&world), [8, 7, 6, 5, 4, 3, 2, 1]);
}

#[test]
fn a_kill_in_mid_save_loses_nothing() {
    let world = world();
    run(&world, "rm README.md");
    for index in 0..1500 {
        world.write(&format!("data/{index}"), "content");
    }
    let before = tree::picture(&world.path("data"));
    let draft = world.state().join("undo/draft");
    // The stand-in shell removes nothing, so a kill that comes too late can be tried again.
    let killed_in_time = (0..20).any(|_| {
        let mut child =
            world.recording().args(["-c", "rm -r data"]).stdout(Stdio::null()).spawn().unwrap();
        while !draft.join("5").exists() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        draft.exists()
    });
    assert!(killed_in_time);

    undo(&world, &["--yes"]);
    assert!(world.path("README.md").exists());
    run(&world, "rm -r data");
    assert!(!draft.exists());
    undo(&world, &["--yes"]);
    assert_eq!(tree::picture(&world.path("data")), before);
}
