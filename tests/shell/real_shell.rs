//! Which shell an allowed command goes to.

use std::fs;
use std::os::unix::fs::symlink;

use crate::common::pty::Pty;
use crate::common::{GUARD, World, stderr, stdout};

#[test]
fn the_option_outranks_the_variable() {
    let world = World::new();
    let output = world.recording().args(["--shell", "sh", "-c", "echo $0"]).output().unwrap();
    assert_eq!(stdout(&output), "sh\n");
    let output = world.recording().args(["-l", "-c", "true", "x"]).output().unwrap();
    assert_eq!(stdout(&output), "ran: -l -c true x\n");
}

#[test]
fn the_guard_never_takes_itself_for_bash() {
    let world = World::new();
    let (linked, hard) = (world.path("~/linked"), world.path("~/hard"));
    [&linked, &hard].into_iter().for_each(|folder| fs::create_dir(folder).unwrap());
    symlink(GUARD, linked.join("bash")).unwrap();
    fs::hard_link(GUARD, hard.join("bash")).unwrap();
    let path = std::env::var("PATH").unwrap();
    let mut command = world.guard();
    command.env("PATH", format!("{}:{}:{path}", linked.display(), hard.display()));
    let output = command.env("SHELL", GUARD).args(["-c", "echo $BASH_VERSION"]).output().unwrap();
    assert!(stdout(&output).starts_with(|c: char| c.is_ascii_digit()), "{}", stderr(&output));
}

#[test]
fn a_bash_in_the_current_folder_is_not_the_shell() {
    let world = World::new();
    world.write_program("bash", "#!/bin/sh\necho planted\n");
    let path = format!(".::{}", std::env::var("PATH").unwrap());
    let output = world.guard().env("PATH", path).args(["-c", "echo real"]).output().unwrap();
    assert_eq!(stdout(&output), "real\n");
}

#[test]
fn a_shell_that_cannot_serve_is_an_error() {
    let world = World::new();
    for (shell, cause) in
        [(GUARD, "is guard-exec"), ("./README.md", "not an executable"), ("nosh", "not on PATH")]
    {
        let output = world.guard().args(["--shell", shell, "-c", "true"]).output().unwrap();
        assert_eq!(output.status.code(), Some(125));
        assert!(stderr(&output).contains(cause), "{}", stderr(&output));
    }
}

#[test]
fn only_bash_and_zsh_are_started_as_interactive_shells() {
    let world = World::new();
    for arguments in [&[][..], &["-l"], &["-n"], &["-s", "a"], &["/dev/stdin"], &["/dev/tty"]] {
        let mut terminal = Pty::spawn(world.recording().args(arguments));
        terminal.expect("guard-exec: cannot guard");
        assert_eq!(terminal.output().status.code(), Some(125));
    }
    assert_eq!(world.recording().arg("-i").output().unwrap().status.code(), Some(125));
}
