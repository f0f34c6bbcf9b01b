//! guard-exec as a shell: beside bash, with `--check`, and as installed.

#[path = "../common/mod.rs"]
mod common;

mod batch;
mod check;
mod dialects;
#[cfg(target_os = "linux")]
mod guide;
mod help;
mod install;
mod interactive;
mod invocation;
mod late_options;
mod limits;
mod process;
mod real_shell;
mod stdin;

use std::ffi::OsStr;
use std::io::Write;
use std::process::{Command, Output, Stdio};
use std::thread;

use common::{GUARD, World};

/// Runs the command with `input` on a pipe, which it need not read to the end.
fn with_input(command: &mut Command, input: impl AsRef<[u8]>) -> Output {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    thread::spawn(move || stdin.write_all(&input));
    child.wait_with_output().unwrap()
}

/// Has `run` start bash and then the guard, and requires the same of both. Returns what they printed.
#[track_caller]
fn same_for_both(what: &str, run: impl Fn(&str) -> Output) -> String {
    let seen = |output: Output| {
        let shown = |bytes: &[u8]| bytes.escape_ascii().to_string();
        (output.status, shown(&output.stdout), shown(&output.stderr), common::stdout(&output))
    };
    let (bash, guard) = (seen(run("bash")), seen(run(GUARD)));
    assert_eq!(guard, bash, "the guard (left) differs from bash on {what}");
    bash.3
}

#[track_caller]
fn same_as_bash<A: AsRef<OsStr>>(world: &World, arguments: &[A], input: &str) -> String {
    let shown: Vec<_> = arguments.iter().map(AsRef::as_ref).collect();
    let what = format!("{shown:?} with input {:?}", input.chars().take(300).collect::<String>());
    same_for_both(&what, |shell| with_input(world.command(shell).args(arguments), input))
}
