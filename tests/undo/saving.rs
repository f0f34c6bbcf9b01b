//! What is saved, what is passed over, and what happens when saving fails.

use std::fs;
use std::os::unix::fs::symlink;

use fastrand::Rng;

use crate::common::{World, read, stderr, stdout};
use crate::{guard, ids, run, run_unseen, steps, succeeded, tree, undo, world};

fn large_old_file(world: &World, name: &str) -> std::path::PathBuf {
    let file = world.write(name, vec![b'a'; 2_000_000]);
    tree::age(&file, &mut Rng::with_seed(1));
    file
}

#[test]
fn what_can_be_rebuilt_is_passed_over() {
    let world = world();
    world.write("src/__pycache__/a.pyc", "");
    run(&world, "echo x >build/app.o; rm -rf build node_modules src/__pycache__");
    assert!(ids(&world).is_empty());
}

#[test]
fn scratch_files_are_saved_only_when_asked_about() {
    let world = world();
    run(&world, r#"echo a >"$TMPDIR/out"; echo b >"$TMPDIR/old-builds/a.o""#);
    assert!(ids(&world).is_empty());
    run(&world, r#"rm -r "$TMPDIR/old-builds""#);
    undo(&world, &["--yes"]);
    assert_eq!(read(world.temp.join("old-builds/a.o")), "b\n");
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
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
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
    assert_eq!(ids(&world), [1]);
    world.approve_all("undo: {enabled: false}");
    run(&world, "rm old.log");
    assert_eq!(ids(&world), [1]);
}

#[test]
fn checking_saves_nothing() {
    let world = world();
    assert_eq!(world.verdict("rm README.md"), "allow");
    assert!(!world.state().join("undo").exists());
}

#[test]
fn saving_runs_nothing_that_the_repository_names_and_writes_nothing_there() {
    let world = world();
    let trap = format!("touch {:?}; cat", world.path("sprung"));
    world.write(".gitattributes", "* filter=trap\n");
    world.write("README.md", "CONTENTS OF README.md\n");
    world.git(&["config", "filter.trap.clean", &trap]);
    world.git(&["config", "core.fsmonitor", &trap]);
    let repository = tree::picture(&world.path(".git"));
    assert!(world.recording().args(["-c", "git reset --hard"]).output().unwrap().status.success());
    assert!(!world.path("sprung").exists());
    assert_eq!(tree::picture(&world.path(".git")), repository);
    assert!(world.state().join("undo/content").exists());
}

#[test]
fn a_command_that_only_reads_leaves_no_store() {
    let world = world();
    run(
        &world,
        r#"ls >/dev/null; grep -r x src | sort >"$TMPDIR/out"; git log -1; git status; sed -n 1p README.md"#,
    );
    run(
        &world,
        "cd docs && find . -name '*.md' | xargs wc -l; git branch --show-current; bash -c 'cat guide.md'",
    );
    assert!(!world.state().join("undo").exists());
}

#[test]
fn a_function_from_a_start_up_file_is_not_taken_to_only_read() {
    let world = world();
    let snapshot = "~/.claude/shell-snapshots/snapshot-bash-1.sh";
    world.write(snapshot, "tidy() { perl -e 'unlink glob q(*.log)'; }\n");
    run(&world, &format!("source {snapshot}; tidy"));
    assert_eq!(steps(&world)[0]["deleted"][0], "old.log");
}

#[test]
fn a_folder_is_rebuildable_only_if_nothing_in_it_is_tracked_or_unignored() {
    let world = world();
    world.write("dist/notes.txt", "not ignored");
    world.write("target/script.sh", "tracked");
    world.write("tools/.gitignore", "/obj/*\nmy-env\n");
    world.write("tools/obj/a.o", "ignored further down");
    world.write("tools/my-env/pyvenv.cfg", "ignored, and made by a tool");
    world.write("plugin/pyvenv.cfg", "not ignored");
    run(&world, "git add -f target/script.sh; git branch build/x");
    run_unseen(&world, "rm -r dist target tools plugin build storage .env .git/refs/heads/build");
    undo(&world, &["--yes"]);
    for name in [
        "dist/notes.txt",
        "target/script.sh",
        "plugin/pyvenv.cfg",
        "storage/tmp/job.pyc",
        ".env",
        ".git/refs/heads/build/x",
    ] {
        assert!(world.path(name).exists(), "{name}");
    }
    for name in ["build", "tools/obj", "tools/my-env"] {
        assert!(!world.path(name).exists(), "{name}");
    }
}

#[test]
fn a_folder_that_stops_being_ignored_is_not_taken_for_new() {
    let world = world();
    run_unseen(&world, "rm -rf .git .gitignore");
    undo(&world, &["--yes"]);
    assert!(world.path("build/app.o").exists() && world.path(".git/HEAD").exists());
}

#[test]
fn it_works_without_git_and_in_nested_repositories() {
    let world = world();
    fs::rename(world.path(".git"), world.path("docs/.git")).unwrap();
    fs::remove_file(world.path(".gitignore")).unwrap();
    let before = tree::picture(&world.path("docs"));
    run_unseen(&world, "rm -rf docs build");
    undo(&world, &["--yes"]);
    assert_eq!(tree::picture(&world.path("docs")), before);
    assert!(world.path("build/app.o").exists());
}

#[test]
fn what_a_command_names_outside_comes_back() {
    let world = world();
    let before =
        [world.path("~/notes"), world.path("~/Documents")].map(|folder| tree::files(&folder));
    world.write("template/todo.txt", "new");
    for script in [
        "rm -r ~/notes",
        "cp -r template/. ~/notes",
        "mv ~/notes ./notes",
        "mv ~/notes/todo.txt ~/Documents/tax.pdf",
        "echo more >>~/notes/todo.txt; chmod 600 ~/Documents/tax.pdf; echo new >~/notes/new.txt",
        "find ~/notes -iname 'TODO.*' -delete",
    ] {
        run(&world, script);
        undo(&world, &["--yes"]);
        assert_eq!(
            [world.path("~/notes"), world.path("~/Documents")].map(|folder| tree::files(&folder)),
            before,
            "{script}"
        );
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn an_edit_of_what_a_search_finds_needs_no_large_file() {
    let world = World::new();
    world.configure("version: 1\nundo: {max_save_mb: 1}\n");
    large_old_file(&world, "storage/dump.bin");
    run(&world, "grep -rl README --include='*.md' . | xargs sed -i s/contents/text/");
    run(&world, "echo later >docs/guide.md; echo a >storage/$(date +%s).bin");
    assert!(undo(&world, &["1", "--yes"]).contains("Restored 1 file."));
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
    assert_eq!(read(world.path("docs/guide.md")), "later\n");
}

#[test]
fn a_file_too_large_for_checkpoints_is_saved_when_named() {
    let world = world();
    world.approve_all("undo: {max_file_mb: 1}");
    large_old_file(&world, "storage/dump.bin");
    let before = tree::files(&world.path("storage"));
    for script in [
        "rm -r storage",
        ": >storage/dump.bin",
        "mv storage/dump.bin .",
        "git clean -qfdx",
        "find . -name '*.bin' -delete",
    ] {
        run(&world, script);
        undo(&world, &["--yes"]);
        assert_eq!(tree::files(&world.path("storage")), before, "{script}");
    }
    run(&world, "touch README.md");
    assert!(
        succeeded(guard(&world, &["doctor"]))
            .contains("      storage/dump.bin: it is over undo.max_file_mb\n")
    );

    run_unseen(&world, "rm storage/dump.bin README.md");
    let output = guard(&world, &["undo", "--yes"]);
    assert!(stdout(&output).contains("skip       storage/dump.bin (its content was not saved)"));
    assert_eq!((output.status.code(), world.path("README.md").exists()), (Some(125), true));
}

#[test]
fn a_renamed_file_that_cannot_be_saved_gets_its_name_back() {
    let world = World::new();
    world.configure("version: 1\nundo: {max_save_mb: 1}\n");
    large_old_file(&world, "video.bin");
    run(&world, "mv video.bin film.bin");
    for (command, name, other) in
        [("undo", "video.bin", "film.bin"), ("redo", "film.bin", "video.bin")]
    {
        succeeded(guard(&world, &[command, "--yes"]));
        assert_eq!(world.path(name).metadata().unwrap().len(), 2_000_000);
        assert!(!world.path(other).exists());
    }
}

#[test]
fn a_workspace_too_large_gives_one_warning_and_keeps_the_small_files() {
    let world = World::new();
    world.configure("version: 1\nundo: {max_store_mb: 2}\n");
    for index in 0..4 {
        world.write(&format!("storage/{index}.bin"), vec![index; 600_000]);
    }
    let warnings = |script| stderr(&guard(&world, &["-c", script])).matches("warning").count();
    assert_eq!([warnings("touch a"), warnings("perl -e 'unlink glob q(*.md)'")], [1, 0]);
    let checkup = succeeded(guard(&world, &["doctor"]));
    assert!(
        checkup.contains(".bin: the workspace does not fit into undo.max_store_mb\n"),
        "{checkup}"
    );
    undo(&world, &["--yes"]);
    assert!(world.path("README.md").exists());
}

#[test]
fn a_store_that_cannot_be_written_only_warns_if_no_loss_is_foreseen() {
    let world = World::new();
    world.write("~/.local/state/guard-exec/undo", "a file in its place");
    let outputs = ["touch a", "touch b"].map(|script| guard(&world, &["-c", script]));
    assert!(
        stderr(&outputs[0]).contains("no checkpoint was taken") && stderr(&outputs[1]).is_empty()
    );
    assert!(world.path("a").exists() && world.path("b").exists());
}

#[test]
fn the_guards_state_in_the_workspace_is_no_part_of_a_checkpoint() {
    let world = world();
    let guard = |arguments: &[&str]| {
        succeeded(
            world
                .guard()
                .env("XDG_STATE_HOME", world.path("state"))
                .args(arguments)
                .output()
                .unwrap(),
        )
    };
    fs::create_dir(world.path("state")).unwrap();
    guard(&["-c", "touch a"]);
    assert!(guard(&["undo", "--yes"]).contains("Restored 1 file."));
}
