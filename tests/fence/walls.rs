//! Where a program that nobody was asked about can write.

use std::fs;
use std::os::unix::fs::symlink;

use crate::common::{read, stderr};
use crate::{Fenced, succeeded, under_both};

#[test]
fn without_a_fence_the_probe_gets_out() {
    let unfenced = Fenced::new("none", "");
    unfenced.succeeds("./probe write ~/notes/todo.txt");
    assert_eq!(read(unfenced.world.path("~/notes/todo.txt")), "probe");
}

#[test]
fn a_compiled_program_cannot_write_outside() {
    under_both("", |fenced| {
        for attempt in [
            "write ~/notes/todo.txt",
            "write ~/new.txt",
            "write shortcut/todo.txt",
            "write shortcut/new.txt",
            "write /proc/$PPID/root$HOME/notes/todo.txt",
            "truncate ~/notes/todo.txt",
            "remove ~/notes/todo.txt",
            "mkdir ~/new",
            "rename ~/notes/todo.txt here.txt",
            "link ~/notes/todo.txt here.txt",
        ] {
            fenced.is_stopped(&format!("./probe {attempt}"));
        }
        assert_eq!(fenced.world.take_questions(), "");
        assert_eq!(read(fenced.world.path("~/notes/todo.txt")), "contents of ~/notes/todo.txt\n");
    });
}

#[test]
fn the_workspace_scratch_space_and_configured_paths_are_writable() {
    under_both("paths: {write: [~/Documents]}", |fenced| {
        for path in
            ["src/new.rs", "$TMPDIR/new", "~/.cache/new", "~/Documents/tax.pdf", "/dev/null"]
        {
            fenced.succeeds(&format!("./probe write {path}"));
        }
        fenced.succeeds("./probe rename src/new.rs docs/new.rs");
    });
}

#[test]
fn the_guards_files_stay_unwritable_inside_a_writable_folder() {
    under_both("", |fenced| {
        let world = &fenced.world;
        let attempt = |attempt: &str| {
            let mut command = fenced.command(&format!("./probe {attempt}"));
            command.env("XDG_STATE_HOME", world.temp.join("above/state"));
            command.env("XDG_DATA_HOME", world.temp.join("data")).output().unwrap().status.code()
        };
        let temp = world.temp.display();
        assert_eq!(attempt(&format!("write {temp}/old-builds/a.o")), Some(0));
        assert_eq!(attempt("write \"$(mktemp)\""), Some(0));
        assert_eq!(attempt(&format!("write {temp}/above/state/guard-exec/audit.jsonl")), Some(13));
        assert_eq!(attempt(&format!("rename {temp}/above {temp}/aside")), Some(13));
        assert_ne!(attempt(&format!("unmount {temp}/above/state/guard-exec")), Some(0));
        assert_ne!(attempt(&format!("write {temp}/data/guard-exec/shim")), Some(0));
        assert_eq!(attempt("write ~/.config/guard-exec/config.yaml"), Some(13));
    });
}

#[test]
fn a_workspace_that_holds_the_guards_files_needs_bwrap() {
    under_both("", |fenced| {
        let config = fenced.world.path("~/.config/guard-exec/config.yaml");
        let dotfile = fenced.world.path("dotfile.yaml");
        fs::rename(&config, &dotfile).unwrap();
        symlink(&dotfile, &config).unwrap();
        let output =
            fenced.command("./probe write new.txt && ./probe write dotfile.yaml").output().unwrap();
        let is_bwrap = fenced.kind == "bwrap";
        assert_eq!(output.status.code(), Some(if is_bwrap { 13 } else { 125 }));
        assert_eq!(fenced.world.path("new.txt").exists(), is_bwrap);
        assert!(is_bwrap || stderr(&output).contains("use --sandbox bwrap"));
    });
}

#[test]
fn a_rewritten_git_file_opens_no_other_repository() {
    under_both("", |fenced| {
        let world = &fenced.world;
        world.write("~/other-project/.git", format!("gitdir: {}\n", world.path(".git").display()));
        let mut command = fenced.command("../project/probe write ../project/.git/planted");
        let output = command.current_dir(world.path("~/other-project")).output().unwrap();
        assert_eq!(output.status.code(), Some(13), "{}", stderr(&output));
    });
}

#[test]
fn the_variable_alone_does_not_take_the_fence_down() {
    under_both("", |fenced| {
        let mut command = fenced.command("./probe write ~/new.txt");
        assert_eq!(command.env("GUARD_EXEC_FENCED", "1").output().unwrap().status.code(), Some(13));
    });
}

#[test]
fn a_nested_guard_judges_without_state() {
    under_both("", |fenced| {
        let guard = crate::common::GUARD;
        let output = fenced
            .command(&format!("{guard} -c 'echo $GUARD_EXEC_FENCED; rm old.log'"))
            .output()
            .unwrap();
        assert_eq!(stderr(&output), "");
        assert_eq!(succeeded(output, "nested"), "1\n");
        assert!(!fenced.world.path("old.log").exists());
        fenced.is_stopped(&format!("{guard} --sandbox none -c './probe write ~/new.txt'"));
    });
}
