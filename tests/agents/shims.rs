//! The links, and starts under their names. `rm` is a stand-in that deletes nothing.

use std::fs;

use crate::common::{GUARD, World, read, stderr, stdout};
use crate::succeeded;

#[test]
fn only_programs_that_exist_get_a_shim_and_other_files_stay() {
    let world = World::new();
    world.path_with_stand_ins(&["bash", "rm", "git"]);
    let own = world.write("~/links/git", "mine");
    let shims = |more: &[&str]| {
        let mut command = world.guard();
        command.env("PATH", world.path("~/bin")).args(["shims", "--dir", "../links"]).args(more);
        let said = stdout(&succeeded(command.output().unwrap()));
        let entries = fs::read_dir(world.path("~/links")).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        (names.join(" "), said)
    };
    let (names, said) = shims(&[]);
    assert_eq!(names, "bash git rm");
    assert!(said.contains("stay: git"));
    assert_eq!(world.path("~/links/rm").canonicalize().unwrap(), fs::canonicalize(GUARD).unwrap());
    fs::remove_file(world.path("~/bin/rm")).unwrap();
    assert_eq!(shims(&[]).0, "bash git");
    assert_eq!(shims(&["--remove"]).0, "git");
    assert_eq!(read(own), "mine");
}

#[test]
fn a_shell_shim_becomes_the_real_shell_of_its_name() {
    let world = World::new();
    let path = world.path_with_stand_ins(&["bash", "sh", "zsh"]);
    succeeded(world.guard().env("PATH", &path).arg("shims").output().unwrap());
    for name in ["bash", "sh", "zsh"] {
        let run = |script| {
            world
                .command(world.shims().join(name))
                .env("PATH", &path)
                .args(["-c", script])
                .output()
                .unwrap()
        };
        assert_eq!(stdout(&run("ls")), format!("ran: {name} -c ls\n"));
        let refused = run("rm -r ~/notes");
        assert_eq!((refused.status.code(), stdout(&refused)), (Some(126), String::new()));
    }
}

#[test]
fn a_program_shim_has_no_options_or_subcommands_of_the_guard() {
    let world = World::new();
    for words in ["--check old.log", "hook claude", "--version"] {
        let argv: Vec<_> = ["rm"].into_iter().chain(words.split(' ')).collect();
        assert_eq!(stdout(&world.wrapped(&argv).output().unwrap()), format!("ran: rm {words}\n"));
    }
}

#[test]
fn a_program_shim_catches_what_a_makefile_starts() {
    let world = World::new();
    world.write("Makefile", "clean:\n\t@rm -r build\nwipe:\n\t@rm -r $(HOME)/notes\n");
    assert_eq!(stdout(&world.wrapped(&["make", "clean"]).output().unwrap()), "ran: rm -r build\n");
    let refused = world.wrapped(&["make", "wipe"]).output().unwrap();
    assert_eq!(stdout(&refused), "");
    assert!(stderr(&refused).contains("/notes"));
}

#[test]
fn what_was_just_approved_is_not_asked_again() {
    let world = World::new();
    world.approve_all("");
    let output = succeeded(world.wrapped(&["bash", "-c", "rm -r ~/notes"]).output().unwrap());
    assert!(stdout(&output).starts_with("ran: rm -r"));
    assert_eq!(world.take_questions().matches("\"findings\"").count(), 1);
}

#[test]
fn a_wrapper_that_looks_for_the_real_program_on_path_does_not_loop() {
    let world = World::new();
    let wrapper = "#!/bin/sh\nPATH=${PATH%%:*}:${PATH#*:*:} exec rm \"$@\"\n";
    let stubborn = "#!/bin/sh\nexec rm \"$@\"\n";
    for script in [wrapper, stubborn] {
        world.write_program("~/wrappers/rm", script);
        let mut path = world.path("~/wrappers").into_os_string();
        path.extend([":".into(), world.path_with_stand_ins(&["rm"])]);
        let output = world.wrapped(&["rm", "old.log"]).env("PATH", path).output().unwrap();
        assert_eq!(stdout(&output), "ran: rm old.log\n", "{}", stderr(&output));
    }
}

#[test]
fn a_shim_with_no_real_program_says_so() {
    let world = World::new();
    succeeded(world.run(&["shims"]));
    let output =
        world.command(world.shims().join("git")).env("PATH", world.shims()).output().unwrap();
    assert_eq!(output.status.code(), Some(127));
    assert!(stderr(&output).contains("git: command not found"));
}

#[test]
fn a_version_managers_script_runs_unasked() {
    let world = World::new();
    let script = "#!/usr/bin/env bash\necho > ~/.pyenv/shims/.lock\nrm -f ~/.pyenv/shims/* >&2\nprogram=$(cat ~/.manager/choice)\nexec \"$program\" \"$@\"\n";
    let manager = world.write_program("~/.pyenv/shims/tool", script);
    world.write("~/.manager/choice", "echo");
    let output = succeeded(world.wrapped(&[manager.to_str().unwrap(), "hello"]).output().unwrap());
    assert_eq!(stdout(&output), "hello\n");
}
