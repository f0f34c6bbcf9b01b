//! What is saved, what is passed over, and what happens when saving fails.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, symlink};

use fastrand::Rng;
use serde_json::json;

use crate::common::{World, read, stderr};
use crate::{run, saves, succeeded, tree, undo, world};

fn large_old_file(world: &World, name: &str) -> std::path::PathBuf {
    let file = world.write(name, vec![b'a'; 2_000_000]);
    tree::age(&file, &mut Rng::with_seed(1));
    file
}

#[test]
fn a_command_that_destroys_nothing_leaves_no_store() {
    let world = world();
    run(&world, "ls >/dev/null; echo a >new.txt; echo b >>README.md; mv docs manual; rm -f none");
    assert!(!world.state().join("undo").exists());
}

#[test]
fn what_can_be_rebuilt_is_passed_over() {
    let world = world();
    world.write("src/__pycache__/a.pyc", "");
    run(&world, "echo x >build/app.o; rm -rf build node_modules src/__pycache__");
    assert!(saves(&world).is_empty());
}

#[test]
fn a_build_folder_keeps_what_git_does_not_ignore() {
    let world = world();
    world.write("dist/notes.txt", "not ignored");
    world.write("build/script.sh", "tracked");
    world.git(&["add", "-f", "build/script.sh"]);
    run(&world, "rm -rf dist build storage .env");
    undo(&world, &["--yes"]);
    for name in ["dist/notes.txt", "build/script.sh", "storage/tmp/job.pyc", ".env"] {
        assert!(world.path(name).exists(), "{name}");
    }
    assert!(!world.path("build/app.o").exists());
}

#[test]
fn scratch_files_are_saved_only_when_asked_about() {
    let world = world();
    run(&world, r#"echo a >"$TMPDIR/out"; echo b >"$TMPDIR/old-builds/a.o""#);
    assert!(saves(&world).is_empty());
    run(&world, r#"rm -r "$TMPDIR/old-builds""#);
    undo(&world, &["--yes"]);
    assert_eq!(read(world.temp.join("old-builds/a.o")), "b\n");
}

#[test]
fn a_copy_into_a_folder_saves_only_what_it_overwrites() {
    let world = world();
    world.write("template/lib.rs", "new");
    run(&world, "cp -r template/. src");
    let restored = undo(&world, &["--yes"]);
    assert!(restored.contains("Restored 1 file."), "{restored}");
    assert!(!read(world.state().join("undo/1/manifest.jsonl")).contains("main.rs"));
    assert_eq!(read(world.path("src/lib.rs")), "contents of src/lib.rs\n");
}

#[test]
fn a_large_copy_over_a_folder_is_saved_whole() {
    let world = world();
    for index in 0..300 {
        world.write(&format!("new/{index}"), "new");
        world.write(&format!("old/{index}"), "old");
    }
    run(&world, "cp -r new/. old");
    assert!(undo(&world, &["--yes"]).contains("Restored 300 files."));
}

#[test]
fn a_fresh_name_does_not_save_the_files_that_look_like_it() {
    let world = world();
    world.write("logs/run-1.txt", "an earlier run");
    run(&world, "echo a >logs/run-$(date +%s).txt; echo b >logs/run-$$.txt; rm logs/run-$$.txt");
    assert!(saves(&world).is_empty());
}

#[test]
fn a_hook_saves_before_the_agent_acts_or_asks() {
    let world = World::new();
    let readme = world.path("README.md");
    let calls = [
        ("Write", json!({"file_path": readme, "content": "new"})),
        ("Bash", json!({"command": "rm old.log"})),
        ("Bash", json!({"command": "git reset --hard"})),
    ];
    for (tool, input) in calls {
        let call = json!({"hook_event_name": "PreToolUse", "session_id": "s", "cwd": world.project,
            "permission_mode": "default", "tool_name": tool, "tool_input": input});
        let call = fs::File::open(world.write("~/call.json", call.to_string())).unwrap();
        succeeded(world.guard().args(["hook", "claude"]).stdin(call).output().unwrap());
    }
    assert_eq!(saves(&world), [3, 2, 1]);
    fs::write(&readme, "new").unwrap();
    undo(&world, &["--yes"]);
    assert_eq!(read(readme), "contents of README.md\n");
}

#[test]
fn git_clean_does_not_save_the_ignored_files_that_it_leaves() {
    let world = World::new();
    world.approve_all("undo: {max_save_mb: 1}");
    world.write("new/notes.txt", "untracked");
    large_old_file(&world, "new/large.log");
    run(&world, "git clean -qfd");
    assert!(!world.take_questions().contains("undo.not-saved"));
    undo(&world, &["--yes"]);
    assert_eq!(read(world.path("new/notes.txt")), "untracked");
}

#[test]
fn a_link_is_saved_as_the_command_treats_it() {
    let world = world();
    symlink("README.md", world.path("link")).unwrap();
    for script in ["echo x >link", "rm link", "sed -i s/contents/x/ link", "mv old.log link"] {
        run(&world, script);
        undo(&world, &["--yes"]);
        assert!(world.path("link").is_symlink(), "{script}");
        assert_eq!(read(world.path("link")), "contents of README.md\n", "{script}");
    }
}

#[test]
fn a_large_file_that_is_only_removed_is_linked() {
    let world = world();
    let inode = large_old_file(&world, "video.bin").metadata().unwrap().ino();
    run(&world, "rm video.bin");
    assert_eq!(world.state().join("undo/1/0").metadata().unwrap().ino(), inode);
}

#[test]
fn a_file_that_could_still_change_is_copied() {
    let world = world();
    let file = large_old_file(&world, "kept.bin");
    run(&world, "false && rm kept.bin; true");
    assert_eq!(file.metadata().unwrap().nlink(), 1);

    fs::hard_link(&file, world.path("twin.bin")).unwrap();
    let open = world.write("open.bin", vec![b'a'; 2_000_000]);
    let mut writer = OpenOptions::new().append(true).open(&open).unwrap();
    run(&world, "rm kept.bin open.bin");
    fs::write(world.path("twin.bin"), "changed").unwrap();
    writer.write_all(b"more").unwrap();
    undo(&world, &["--yes"]);
    assert_eq!([file, open].map(|file| file.metadata().unwrap().len()), [2_000_000; 2]);
}

#[test]
fn a_save_past_its_cap_becomes_a_question() {
    let world = World::new();
    world.configure("version: 1\nundo: {max_save_mb: 1}\n");
    let file = large_old_file(&world, "video.bin");
    let refused = world.guard().args(["-c", "rm video.bin"]).output().unwrap();
    assert_eq!(refused.status.code(), Some(126));
    assert!(stderr(&refused).contains("undo.max_save_mb"), "{}", stderr(&refused));
    assert!(file.exists());

    world.approve_all("undo: {max_save_mb: 1}");
    run(&world, "rm video.bin");
    assert!(world.take_questions().contains("undo.not-saved"));
    assert!(!file.exists());
}

#[test]
fn a_store_that_cannot_be_written_becomes_a_question() {
    let world = World::new();
    world.write("~/.local/state/guard-exec/undo", "a file in its place");
    let refused = world.guard().args(["-c", "rm README.md"]).output().unwrap();
    assert_eq!(refused.status.code(), Some(126));
    assert!(stderr(&refused).contains("cannot write"), "{}", stderr(&refused));
    assert!(world.path("README.md").exists());
}

#[test]
fn it_can_be_turned_off_by_its_setting_but_not_by_a_variable() {
    let world = world();
    let mut claims_fence = world.guard();
    claims_fence.env("GUARD_EXEC_FENCED", "1").args(["-c", "rm README.md"]).status().unwrap();
    assert_eq!(saves(&world), [1]);
    world.approve_all("undo: {enabled: false}");
    run(&world, "rm old.log");
    assert_eq!(saves(&world), [1]);
}

#[test]
fn checking_saves_nothing() {
    let world = world();
    assert_eq!(world.verdict("rm README.md"), "allow");
    assert!(!world.state().join("undo").exists());
}

#[test]
fn saving_runs_nothing_that_the_repository_names() {
    let world = world();
    let trap = format!("touch {:?}; cat", world.path("sprung"));
    world.write(".gitattributes", "* filter=trap\n");
    world.write("README.md", "CONTENTS OF README.md\n");
    world.git(&["config", "filter.trap.clean", &trap]);
    world.git(&["config", "core.fsmonitor", &trap]);
    let index = fs::read(world.path(".git/index")).unwrap();
    assert!(world.recording().args(["-c", "git reset --hard"]).output().unwrap().status.success());
    assert_eq!(saves(&world), [1]);
    assert!(!world.path("sprung").exists());
    assert_eq!(fs::read(world.path(".git/index")).unwrap(), index);
}
