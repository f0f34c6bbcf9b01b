//! A fenced command is still the process that its caller started.

use std::fs::File;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::common::pty::Pty;
use crate::common::{GUARD, read, stderr, stdout};
use crate::{Fenced, succeeded, under_both};

#[test]
fn its_id_status_and_signals_are_its_own() {
    under_both("", |fenced| {
        let child = fenced.command("echo $$; exit 7").stdout(Stdio::piped()).spawn().unwrap();
        let id = child.id();
        let output = child.wait_with_output().unwrap();
        assert_eq!((stdout(&output), output.status.code()), (format!("{id}\n"), Some(7)));
        assert_eq!(fenced.command("kill -TERM $$").status().unwrap().signal(), Some(libc::SIGTERM));
    });
}

#[test]
fn it_inherits_no_descriptor_of_the_fences() {
    let script = "ls /proc/self/fd";
    let unfenced = Fenced::new("none", "").succeeds(script);
    under_both("", |fenced| assert_eq!(fenced.succeeds(script), unfenced));
}

#[test]
fn it_can_reopen_its_output_and_its_terminal() {
    under_both("", |fenced| {
        let file = fenced.world.path("~/notes/output.txt");
        fenced
            .command("echo out >/dev/stdout")
            .stdout(File::create(&file).unwrap())
            .status()
            .unwrap();
        assert_eq!(read(file), "out\n");
        Pty::spawn(&mut fenced.command("echo one >/dev/tty && echo two >/dev/stderr"))
            .expect("two");
    });
}

#[test]
fn a_script_on_stdin_is_fenced_while_the_guard_still_saves() {
    under_both("", |fenced| {
        let mut child =
            fenced.world.guard().stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(b"rm README.md\n./probe write ~/new.txt\n").unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(13));
        succeeded(fenced.world.guard().args(["undo", "--yes"]).output().unwrap(), "undo");
        assert!(fenced.world.path("README.md").exists());
    });
}

#[test]
fn redacted_output_is_fenced_too() {
    under_both("redact_output: true", |fenced| fenced.is_stopped("./probe write ~/new.txt"));
}

#[test]
fn nothing_runs_if_bwrap_cannot_be_had() {
    // Landlock forbids mounting, and with other state the inner guard does not count as nested.
    let fenced = Fenced::new("landlock", "");
    let mut command = fenced.world.guard();
    let inner = format!("XDG_STATE_HOME=$TMPDIR exec {GUARD} --sandbox bwrap -c 'touch ran'");
    let shell = fenced
        .world
        .write_program("~/nesting-shell", format!("#!/bin/sh\nunset GUARD_EXEC_SHELL\n{inner}\n"));
    let output = command.env("GUARD_EXEC_SHELL", shell).args(["-c", "true"]).output().unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert!(
        stderr(&output).contains("the bwrap fence cannot be had: bwrap failed"),
        "{}",
        stderr(&output)
    );
    assert!(!fenced.world.path("ran").exists());
}

#[test]
fn nothing_runs_if_landlock_cannot_be_had() {
    use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};
    use std::os::unix::process::CommandExt;

    let calls = [(libc::SYS_landlock_create_ruleset, Vec::new())].into();
    let missing = SeccompAction::Errno(libc::ENOSYS as u32);
    let architecture = std::env::consts::ARCH.try_into().unwrap();
    let filter = SeccompFilter::new(calls, SeccompAction::Allow, missing, architecture).unwrap();
    let filter = BpfProgram::try_from(filter).unwrap();
    let fenced = Fenced::new("landlock", "");
    let mut command = fenced.command("touch ran");
    // SAFETY: applying a filter takes only system calls.
    unsafe {
        command.pre_exec(move || seccompiler::apply_filter(&filter).map_err(std::io::Error::other))
    };
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert!(stderr(&output).contains("Landlock enabled"), "{}", stderr(&output));
    assert!(!fenced.world.path("ran").exists());
}
