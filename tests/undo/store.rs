//! The store is private and bounded, and outlives rivals and damage.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::thread::sleep;
use std::time::Duration;

use crate::common::{World, read, stderr};
use crate::{guard, ids, run, run_unseen, step, succeeded, tree, try_undo, undo, world};

fn stored_files(world: &World, folder: &str) -> Vec<PathBuf> {
    let paths = tree::picture(&world.state().join("undo").join(folder)).into_keys();
    paths.filter(|path| path.is_file()).collect()
}

fn copy_of(world: &World, content: &str) -> PathBuf {
    let holds_it = |file: &PathBuf| fs::read(file).unwrap() == content.as_bytes();
    stored_files(world, "content").into_iter().find(holds_it).unwrap()
}

fn zero(file: &PathBuf) {
    fs::write(file, vec![0; file.metadata().unwrap().len() as usize]).unwrap();
}

fn remove(world: &World, name: &str) {
    step(world, || fs::remove_file(world.path(name)).unwrap());
}

#[test]
fn it_is_private() {
    let world = world();
    world.write("large", vec![0; 2_000_000]);
    remove(&world, "README.md");
    for path in tree::picture(&world.state().join("undo")).keys() {
        assert_eq!(path.metadata().unwrap().mode() & 0o077, 0, "{path:?}");
    }
}

#[test]
fn large_content_goes_before_the_only_copy_of_a_small_file() {
    let world = world();
    world.approve_all("undo: {max_store_mb: 8}");
    run(&world, "rm src/draft.rs");
    for version in 0..8 {
        step(&world, || drop(world.write("data.bin", vec![version; 2_000_000])));
    }
    let size: u64 =
        stored_files(&world, "").iter().map(|file| file.metadata().unwrap().len()).sum();
    assert!(size <= 8_000_000, "{size}");
    undo(&world, &["--yes"]);
    assert!(fs::read(world.path("data.bin")).unwrap() == vec![6; 2_000_000]);
    assert!(
        stderr(&try_undo(&world, &["3", "--yes", "--force"])).contains("has gone to make room")
    );
    undo(&world, &["1", "--yes"]);
    assert_eq!(read(world.path("src/draft.rs")), "contents of src/draft.rs\n");
}

#[test]
fn among_small_files_earlier_versions_go_before_a_deleted_one() {
    let world = world();
    world.approve_all("undo: {max_store_mb: 2}");
    run(&world, "rm src/draft.rs");
    for version in 0..12 {
        step(&world, || drop(world.write("data.bin", vec![version; 300_000])));
    }
    assert!(!try_undo(&world, &["3", "--yes", "--force"]).status.success());
    undo(&world, &["1", "--yes"]);
    assert!(world.path("src/draft.rs").exists());
}

#[test]
fn a_workspace_that_is_not_used_for_long_is_forgotten() {
    let world = world();
    remove(&world, "src/draft.rs");
    let copy = copy_of(&world, "contents of src/draft.rs\n");
    for file in stored_files(&world, "workspaces") {
        filetime::set_file_mtime(file, filetime::FileTime::from_unix_time(1, 0)).unwrap();
    }
    // Counters that cannot be read call for a sweep, as a day's passing does.
    fs::write(world.state().join("undo/counters"), "damaged").unwrap();
    let mut elsewhere = world.guard();
    elsewhere.current_dir(world.path("~/other-project")).args(["-c", "touch a"]);
    succeeded(elsewhere.output().unwrap());
    assert!(!copy.exists() && ids(&world).is_empty());
    assert!(undo(&world, &["--list", "--all"]).contains("    2  just now     touch a"));
}

#[test]
fn thirty_two_guards_at_once_lose_nothing() {
    let world = world();
    (0..32).for_each(|index| drop(world.write(&format!("tree/{index}"), format!("file {index}"))));
    let before = tree::files(&world.path("tree"));
    let start = |index| {
        let script = format!("perl -e 'unlink glob $ARGV[0]' tree/{index}");
        world.guard().args(["-c", &script]).spawn().unwrap()
    };
    for mut child in (0..32).map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    let ids = ids(&world);
    assert!(ids.len() <= 32 && ids.is_sorted_by(|one, other| one > other), "{ids:?}");
    assert_eq!(world.path("tree").read_dir().unwrap().count(), 0);
    ids.iter().for_each(|_| drop(undo(&world, &["--yes"])));
    assert_eq!(tree::files(&world.path("tree")), before);
}

#[test]
fn zeroed_content_is_reported_and_the_rest_restored() {
    let world = world();
    run(&world, "echo new >README.md; rm old.log");
    zero(&copy_of(&world, "contents of README.md\n"));
    let output = try_undo(&world, &["--yes"]);
    assert_eq!(output.status.code(), Some(125));
    assert!(stderr(&output).contains("README.md: the saved content is damaged"));
    assert_eq!(read(world.path("README.md")), "new\n");
    assert!(world.path("old.log").exists() && !world.path(".guard-exec-draft").exists());
}

#[test]
fn a_damaged_copy_is_mended_before_its_file_is_deleted_or_replaced() {
    let world = world();
    step(&world, || drop(world.write("README.md", "new")));
    // Until then a checkpoint reads the files again anyway.
    sleep(Duration::from_millis(50));
    step(&world, || ());
    zero(&copy_of(&world, "new"));
    zero(&copy_of(&world, "contents of old.log\n"));
    run(&world, "rm old.log");
    undo(&world, &["--yes"]);
    assert_eq!(read(world.path("old.log")), "contents of old.log\n");
    undo(&world, &["--yes"]);
    succeeded(guard(&world, &["redo", "--yes"]));
    assert_eq!(read(world.path("README.md")), "new");
}

#[test]
fn whatever_is_damaged_undo_is_right_or_fails_and_later_steps_work() {
    let flip = |file: &PathBuf| {
        let mut bytes = fs::read(file).unwrap();
        let near_the_end = bytes.trim_ascii_end().len().saturating_sub(20);
        bytes.iter_mut().skip(near_the_end).take(1).for_each(|byte| *byte ^= 1);
        fs::write(file, bytes).unwrap();
    };
    let halve = |file: &PathBuf| {
        fs::write(file, &fs::read(file).unwrap()[..file.metadata().unwrap().len() as usize / 2])
            .unwrap()
    };
    let damages: [&dyn Fn(&PathBuf); 3] = [&zero, &flip, &halve];
    for part in ["journal", "index-", "records/2", "counters", "root", "content/"] {
        for (damage, has_ended) in
            damages.iter().flat_map(|damage| [(damage, true), (damage, false)])
        {
            let world = World::new();
            step(&world, || drop(world.write("README.md", "one")));
            let input = serde_json::json!({"command": "./tool"});
            crate::claude_event(&world, "PreToolUse", "Bash", &input);
            world.write("README.md", "two");
            if has_ended {
                crate::claude_event(&world, "PostToolUse", "Bash", &input);
            }
            let is_that_part = |file: &&PathBuf| {
                file.strip_prefix(world.state()).unwrap().to_str().unwrap().contains(part)
            };
            stored_files(&world, "").iter().filter(is_that_part).for_each(damage);

            let output = try_undo(&world, &["--yes"]);
            let expected = if output.status.success() { "one" } else { "two" };
            assert_eq!(
                read(world.path("README.md")),
                expected,
                "{part}, {has_ended}: {}",
                stderr(&output)
            );
            assert!(
                output.status.success() || stderr(&output).contains("damaged"),
                "{part}: {}",
                stderr(&output)
            );
            run_unseen(&world, "echo new >fresh");
            run_unseen(&world, "rm fresh");
            undo(&world, &["--yes"]);
            assert_eq!(read(world.path("fresh")), "new\n", "{part}");
        }
    }
}

#[test]
fn what_a_newer_release_wrote_is_left_alone() {
    let world = World::new();
    remove(&world, "old.log");
    let journal = stored_files(&world, "workspaces")
        .into_iter()
        .find(|file| file.ends_with("journal"))
        .unwrap();
    let line = format!("\n{} 3 {{}}", &blake3::hash(b"3 {}").to_hex()[..16]);
    fs::write(&journal, &line).unwrap();
    assert!(stderr(&try_undo(&world, &["--yes"])).contains("a newer guard-exec wrote it"));
    assert_eq!(guard(&world, &["-c", "rm README.md"]).status.code(), Some(126));
    assert_eq!(read(journal), line);
}
