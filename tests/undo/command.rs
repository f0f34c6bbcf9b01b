//! `guard-exec undo` as its user meets it.

use std::fs;
use std::os::unix::fs::symlink;

use crate::common::pty::Pty;
use crate::common::{read, stderr, stdout};
use crate::{run, saves, succeeded, tree, try_undo, undo, world};

#[test]
fn with_no_save_it_says_so() {
    let world = world();
    let output = try_undo(&world, &["--yes"]);
    assert_eq!(
        (output.status.code(), &*stdout(&output)),
        (Some(1), "Nothing is saved for this workspace.\n")
    );
    assert!(stderr(&try_undo(&world, &["7"])).contains("there is no save 7"));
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

    assert!(undo(&world, &["--yes"]).contains("guard-exec undo 2"));
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
    assert!(!world.path("docs").is_symlink());
    assert_eq!(tree::picture(&world.path("~/notes")), notes);

    undo(&world, &["2", "--yes"]);
    assert_eq!(read(world.path("README.md/inner.txt")), "a folder where a file was");
    assert!(world.path("docs").is_symlink());
}

#[test]
fn it_overwrites_nothing_that_it_cannot_save() {
    let world = world();
    world.approve_all("undo: {max_save_mb: 1}");
    run(&world, "rm README.md");
    let newer = world.write("README.md", vec![b'a'; 2_000_000]);
    assert!(stderr(&try_undo(&world, &["--yes"])).contains("nothing was restored"));
    assert_eq!(newer.metadata().unwrap().len(), 2_000_000);
}

#[test]
fn it_does_not_write_through_a_link_that_has_replaced_a_folder() {
    let world = world();
    run(&world, "rm docs/guide.md");
    fs::remove_dir(world.path("docs")).unwrap();
    symlink(world.path("~/notes"), world.path("docs")).unwrap();
    assert!(stderr(&try_undo(&world, &["--yes"])).contains("no longer a plain folder"));
    assert!(!world.path("~/notes/guide.md").exists());
}

#[test]
fn repeating_it_goes_further_back() {
    let world = world();
    run(&world, "rm README.md");
    run(&world, "rm old.log");
    undo(&world, &["--yes"]);
    assert!(world.path("old.log").exists() && !world.path("README.md").exists());
    undo(&world, &["--yes"]);
    assert!(world.path("README.md").exists());
    assert!(undo(&world, &["--yes"]).starts_with("Nothing to restore"));
}

#[test]
fn each_workspace_has_its_own_saves() {
    let world = world();
    run(&world, "rm README.md");
    let mut other = world.guard();
    other.env("GUARD_EXEC_WORKSPACE", world.path("~/other-project"));
    succeeded(
        other
            .current_dir(world.path("~/other-project"))
            .args(["-c", "rm main.c"])
            .output()
            .unwrap(),
    );
    assert_eq!(saves(&world), [1]);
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
    assert!(!read(world.state().join("undo/1/manifest.jsonl")).contains(&token));
}

#[test]
fn damaged_content_is_reported_and_the_rest_restored() {
    let world = world();
    run(&world, "rm README.md old.log");
    fs::write(world.state().join("undo/1/0"), "cut").unwrap();
    let output = try_undo(&world, &["--yes"]);
    assert_eq!(output.status.code(), Some(125));
    assert!(stderr(&output).contains("README.md: the saved content is damaged"));
    assert!(!world.path("README.md").exists() && world.path("old.log").exists());
}
