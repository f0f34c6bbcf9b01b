//! An approval widens the fence for one command, and no further than it must.

use crate::common::{GUARD, read, stdout};
use crate::under_both;

#[test]
fn an_approved_write_opens_that_file_for_that_command() {
    under_both("", |fenced| {
        fenced.world.write("~/notes/other.txt", "");
        fenced.is_stopped("echo new >~/notes/todo.txt && ./probe write ~/notes/other.txt");
        assert_eq!(read(fenced.world.path("~/notes/todo.txt")), "new\n");
        fenced.is_stopped("./probe write ~/notes/todo.txt");
    });
}

#[test]
fn every_kind_of_approved_change_works() {
    under_both("", |fenced| {
        fenced.world.write("~/the-users.txt", "dear");
        for script in [
            "echo new >~/notes/new.txt",
            "echo more >>~/notes/new.txt",
            "sed -i s/new/old/ ~/notes/new.txt",
            "touch ~/notes/empty",
            "chmod +x ~/notes/new.txt",
            "cp README.md ~/notes/",
            "mv old.log ~/notes/new.txt",
            "mv ~/notes/new.txt ~/Documents/moved.txt",
            "ln -s todo.txt ~/notes/link",
            "mkdir -p ~/notes/a/b && echo deep >~/notes/a/b/c",
            "cp -r docs ~/notes/a",
            "rm ~/notes/todo.txt",
            "rm -r ~/notes/a",
            "rm -r ~/Pictures",
            "find ~/other-project -name '*.c' -delete",
            "echo a >~/notes/brief && rm ~/notes/brief",
            "echo top >~/top.txt",
            "rm ~/the-users.txt",
        ] {
            fenced.succeeds(script);
            assert_ne!(fenced.world.take_questions(), "", "{script}");
            // The yes would cover the next write in that folder.
            fenced.world.guard().args(["grants", "--revoke-all"]).output().unwrap();
        }
    });
}

#[test]
fn an_approved_delete_gives_no_right_to_write() {
    under_both("", |fenced| {
        fenced.world.write("~/notes/other.txt", "");
        fenced.is_stopped("rm ~/notes/todo.txt && ./probe write ~/notes/other.txt");
        fenced.is_stopped("rm -r ~/Pictures && ./probe remove ~/Documents/tax.pdf");
        assert!(!fenced.world.path("~/Pictures").exists());
    });
}

#[test]
fn opening_the_home_folder_exposes_neither_the_guard_nor_the_rest() {
    under_both("", |fenced| {
        for attempt in [
            "write ~/.config/guard-exec/config.yaml",
            "write ~/.local/state/guard-exec/planted",
            "rename ~/.config ~/aside",
            "write ~/.bashrc",
            "remove ~/notes/todo.txt",
        ] {
            fenced.is_stopped(&format!("echo new >~/new.txt && ./probe {attempt}"));
            std::fs::remove_file(fenced.world.path("~/new.txt")).unwrap();
        }
    });
}

#[test]
fn an_approved_sudo_runs_unfenced_and_its_question_says_so() {
    under_both("", |fenced| {
        let report = "#!/bin/sh\necho \"fenced: ${GUARD_EXEC_FENCED:-no}\"\n";
        let shell = fenced.world.write_program("~/reporting-shell", report);
        let run = |script| {
            stdout(&fenced.command(script).env("GUARD_EXEC_SHELL", &shell).output().unwrap())
        };
        assert_eq!(run("true"), "fenced: 1\n");
        assert_eq!(run("sudo true"), "fenced: no\n");
        assert!(fenced.world.take_questions().contains("will run unfenced"));
    });
}

#[test]
fn relaxed_trusts_the_checkpoint_from_outside_the_fence_and_only_that() {
    under_both("profile: relaxed", |fenced| {
        let world = &fenced.world;
        fenced.succeeds("echo new >~/notes/new.txt && rm -r $TMPDIR/old-builds");
        // The outer guard cannot see what the inner one is given.
        world.write("inner", "git reset -q --hard");
        let nested = format!(
            "python3 -c 'import os; os.execl(\"{GUARD}\", \"g\", \"-c\", open(\"inner\").read())'"
        );
        fenced.succeeds(&nested);
        assert_eq!(read(world.path("src/main.rs")), "contents of src/main.rs\n");
        assert_eq!(world.take_questions(), "");

        world.write("src/main.rs", "an edit\n");
        std::fs::remove_dir_all(world.state().join("undo")).unwrap();
        world.write("~/.local/state/guard-exec/undo", "a file in the store's place");
        world.configure(&format!("{{profile: relaxed, sandbox: {}}}", fenced.kind));
        assert_eq!(fenced.command(&nested).output().unwrap().status.code(), Some(126));
        assert_eq!(read(world.path("src/main.rs")), "an edit\n");
    });
}
