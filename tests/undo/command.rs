//! `guard-exec undo` as its user meets it.

use std::fs;
use std::os::unix::fs::symlink;

use crate::common::pty::Pty;
use crate::common::{read, stderr, stdout};
use crate::{guard, ids, run, run_unseen, step, steps, succeeded, tree, try_undo, undo, world};

#[test]
fn with_no_save_it_says_so() {
    let world = world();
    let output = try_undo(&world, &["--yes"]);
    assert_eq!(
        (output.status.code(), &*stdout(&output)),
        (Some(1), "Nothing is saved for this workspace.\n")
    );
    assert!(stderr(&try_undo(&world, &["7"])).contains("there is no step 7"));
}

#[test]
fn without_a_yes_it_only_previews() {
    let world = world();
    run(&world, "rm -r docs; echo x >README.md");
    let output = try_undo(&world, &[]);
    assert_eq!(output.status.code(), Some(1));
    let expected = "  overwrite  README.md\n  recreate   docs/\n  recreate   docs/guide.md\n2 files, 48 B\n\
        Nothing was changed. To restore: guard-exec undo 1 --yes\n";
    assert!(stdout(&output).ends_with(expected), "{}", stdout(&output));
    assert!(!world.path("docs").exists());
}

#[test]
fn on_a_terminal_it_asks() {
    let world = world();
    run(&world, "rm README.md");
    for (answer, restores) in [("\n", false), ("y\n", true)] {
        let mut terminal = Pty::spawn(world.guard().arg("undo"));
        terminal.expect("Restore? [y/N]");
        terminal.send(answer);
        assert_eq!(terminal.output().status.success(), restores);
        assert_eq!(world.path("README.md").exists(), restores);
    }
}

#[test]
fn what_it_overwrites_is_saved_first() {
    let world = world();
    run(&world, "rm -r README.md docs");
    world.write("README.md/inner.txt", "a folder where a file was");
    symlink(world.path("~/notes"), world.path("docs")).unwrap();
    let notes = tree::picture(&world.path("~/notes"));

    assert!(undo(&world, &["--yes"]).contains("guard-exec redo"));
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
    assert!(!world.path("docs").is_symlink());
    assert_eq!(tree::picture(&world.path("~/notes")), notes);

    succeeded(guard(&world, &["redo", "--yes"]));
    assert_eq!(read(world.path("README.md/inner.txt")), "a folder where a file was");
    assert!(world.path("docs").is_symlink());
}

#[test]
fn it_overwrites_nothing_that_it_cannot_save() {
    let world = world();
    world.approve_all("undo: {max_save_mb: 1}");
    run(&world, "rm README.md");
    let newer = world.write("README.md", vec![b'a'; 2_000_000]);
    assert!(stderr(&try_undo(&world, &["--yes"])).contains("too large to save"));
    assert_eq!(newer.metadata().unwrap().len(), 2_000_000);
}

#[test]
fn it_does_not_write_through_a_link_that_has_replaced_a_folder() {
    let world = world();
    step(&world, || fs::remove_file(world.path("docs/guide.md")).unwrap());
    fs::remove_dir(world.path("docs")).unwrap();
    symlink(world.path("~/notes"), world.path("docs")).unwrap();
    assert!(stderr(&try_undo(&world, &["--yes"])).contains("no longer a plain folder"));
    assert!(!world.path("~/notes/guide.md").exists());
}

#[test]
fn each_workspace_has_its_own_saves() {
    let world = world();
    step(&world, || fs::remove_file(world.path("README.md")).unwrap());
    let mut other = world.guard();
    other.env("GUARD_EXEC_WORKSPACE", world.path("~/other-project"));
    succeeded(
        other
            .current_dir(world.path("~/other-project"))
            .args(["-c", "rm main.c"])
            .output()
            .unwrap(),
    );
    assert_eq!(ids(&world), [1]);
    assert!(undo(&world, &["--list", "--all"]).contains("other-project"));
    undo(&world, &["--yes"]);
    assert!(!world.path("~/other-project/main.c").exists());
    undo(&world, &["2", "--yes"]);
    assert!(world.path("~/other-project/main.c").exists());
}

#[test]
fn names_and_commands_stay_text_and_secrets_stay_out() {
    let world = world();
    let token = format!("ghp_{}", "a1B2c3".repeat(6));
    world.write("a\x1b[2Jb", "");
    run(&world, &format!("rm 'a\x1b[2Jb' # {token}"));
    let shown = undo(&world, &["--list"]) + &undo(&world, &["--yes"]);
    assert!(!shown.contains('\x1b') && shown.contains(r"a\u{1b}[2Jb"), "{shown}");
    assert!(shown.lines().all(|line| line.chars().count() <= 80), "{shown}");
    for file in tree::picture(&world.state().join("undo")).keys().filter(|path| path.is_file()) {
        assert!(!String::from_utf8_lossy(&fs::read(file).unwrap()).contains(&token), "{file:?}");
    }
}

#[test]
fn repeating_it_goes_further_back_and_redo_comes_forward() {
    let world = world();
    let text = || read(world.path("README.md"));
    for word in ["one", "two", "three"] {
        run(&world, &format!("echo {word} >README.md"));
    }
    for expected in ["two\n", "one\n", "contents of README.md\n"] {
        undo(&world, &["--yes"]);
        assert_eq!(text(), expected);
    }
    assert!(undo(&world, &["--yes"]).starts_with("Nothing to restore"));
    assert!(steps(&world).iter().all(|step| step["undone"] == true));
    for expected in ["one\n", "two\n", "three\n"] {
        succeeded(guard(&world, &["redo", "--yes"]));
        assert_eq!(text(), expected);
    }
    assert_eq!(guard(&world, &["redo", "--yes"]).status.code(), Some(1));
}

#[test]
fn a_step_that_the_user_took_back_does_not_come_up_later() {
    let world = world();
    step(&world, || drop(world.write("README.md", "one")));
    step(&world, || drop(world.write("README.md", "two")));
    world.write("README.md", "one");
    undo(&world, &["--yes"]);
    undo(&world, &["--yes"]);
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
}

#[test]
fn paths_take_back_a_part_and_the_rest_stays_to_be_undone() {
    let world = world();
    run(&world, "echo one >src/lib.rs");
    run(&world, "echo two >src/lib.rs; rm -r docs; echo new >new.txt");
    let mut from_src = world.guard();
    succeeded(
        from_src
            .current_dir(world.path("src"))
            .args(["undo", "--yes", "--", "../docs/"])
            .output()
            .unwrap(),
    );
    assert!(world.path("docs/guide.md").exists() && world.path("new.txt").exists());
    for expected in ["one\n", "contents of src/lib.rs\n"] {
        undo(&world, &["--yes", "--", "src/lib.rs"]);
        assert_eq!(read(world.path("src/lib.rs")), expected);
    }
    assert_eq!(try_undo(&world, &["--yes", "--", "src/lib.rs"]).status.code(), Some(1));
    assert!(
        stderr(&try_undo(&world, &["1", "--", "docs"])).contains("step 1 changed nothing there")
    );
    undo(&world, &["--yes"]);
    assert!(!world.path("new.txt").exists());
    assert_eq!(read(world.path("src/lib.rs")), "contents of src/lib.rs\n");
}

#[test]
fn the_preview_says_what_has_changed_again() {
    let world = world();
    step(&world, || ["README.md", "old.log"].iter().for_each(|name| drop(world.write(name, "x"))));
    world.write("README.md", "the user's");
    let preview = stdout(&try_undo(&world, &[]));
    assert!(
        preview.contains("skip       README.md (changed again since: left alone)\n"),
        "{preview}"
    );
    let preview = stdout(&try_undo(&world, &["--force"]));
    assert!(
        preview.contains("README.md (changed again since)\n  overwrite  old.log\n"),
        "{preview}"
    );
}

#[test]
fn a_yes_covers_only_what_the_preview_showed() {
    let world = world();
    step(&world, || drop(world.write("README.md", "x")));
    let mut terminal = Pty::spawn(world.guard().arg("undo"));
    terminal.expect("Restore? [y/N]");
    world.write("README.md", "written while the question was open");
    terminal.send("y\n");
    terminal.expect("files have changed since the preview");
    assert_eq!(read(world.path("README.md")), "written while the question was open");
}

#[test]
fn a_long_preview_is_folded_and_can_be_widened() {
    let world = world();
    for index in 0..40 {
        world.write(&format!("data/{index}"), "");
        world.write(&format!("loose-{index}"), "");
    }
    run(&world, "rm -r data loose-*");
    let short = stdout(&try_undo(&world, &[]));
    assert!(
        short.contains("recreate   data/ (40 files)\n") && short.contains("and 21 more (--full"),
        "{short}"
    );
    assert_eq!(stdout(&try_undo(&world, &["--full"])).matches("recreate").count(), 81);
}

#[test]
fn the_list_says_what_each_step_changed() {
    let world = world();
    let mut named_run = world.guard();
    let script = "rm old.log; echo x >README.md; touch new; git branch side";
    succeeded(named_run.env("GUARD_EXEC_RUN_ID", "night").args(["-c", script]).output().unwrap());
    let list = undo(&world, &["--list"]);
    assert!(
        ["deleted old.log\n", "changed README.md\n", "added new\n", "git: branch side\n"]
            .iter()
            .all(|line| list.contains(line)),
        "{list}"
    );
    let [step] = &steps(&world)[..] else { panic!("{list}") };
    assert!(humantime::parse_rfc3339(step["time"].as_str().unwrap()).is_ok());
    let expected = serde_json::json!({"id": 1, "time": step["time"], "run": "night", "command": script,
        "files": 3, "modified": ["README.md"], "deleted": ["old.log"], "added": ["new"],
        "git": ["branch side"], "undone": false, "workspace": world.project,
        "prompt": null, "unsaved": []});
    assert_eq!(*step, expected);
}

#[test]
fn a_rewind_takes_all_that_came_since_and_keeps_what_came_before() {
    let world = world();
    step(&world, || drop(world.write("first.txt", "")));
    world.write("README.md", "the user's, before");
    // A file's time lags behind the clock by up to one tick.
    std::thread::sleep(std::time::Duration::from_millis(20));
    let input = serde_json::json!({"file_path": "notes/new.md", "content": "x"});
    crate::tool_call(&world, "Write", &input, || drop(world.write("notes/new.md", "x")));
    std::thread::sleep(std::time::Duration::from_millis(20));
    world.write("old.log", "the user's, after");
    run(&world, "git commit -qam Edit; rm -r docs");

    let preview = succeeded(guard(&world, &["rewind", "2", "--yes"]));
    assert!(preview.contains("old.log (changed outside any step)"), "{preview}");
    assert_eq!(read(world.path("README.md")), "the user's, before");
    assert_eq!(read(world.path("old.log")), "contents of old.log\n");
    assert!(world.path("docs/guide.md").exists() && !world.path("notes").exists());
    assert_eq!(world.git(&["log", "--format=%s"]), "Start\n");
    undo(&world, &["--yes"]);
    assert!(!world.path("first.txt").exists());
}

#[test]
fn a_workspace_that_is_gone_comes_back_from_the_folder_above() {
    let world = world();
    let before = tree::picture(&world.path("src"));
    run_unseen(&world, "rm -rf ~/project");
    succeeded(world.guard().current_dir(&world.home).args(["undo", "--yes"]).output().unwrap());
    assert_eq!(tree::picture(&world.path("src")), before);
    world.git(&["fsck", "--strict"]);
}

#[test]
fn an_agent_needs_approval_to_restore_but_not_to_look() {
    let world = world();
    for (arguments, verdict) in
        [("undo", "ask"), ("redo -y", "ask"), ("rewind 1", "ask"), ("diff", "allow")]
    {
        assert_eq!(world.verdict(&format!("guard-exec {arguments}")), verdict, "{arguments}");
    }
}
