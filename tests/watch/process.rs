//! Statuses, signals, the terminal and background jobs behave as without the watch.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::common::pty::Pty;
use crate::common::{GUARD, World, read, stderr};
use crate::{passes, succeeded, wait_until, watched, world};

/// Starts a script, and returns the process ids on its first line.
fn started(world: &World, script: &str) -> (Child, Vec<Pid>) {
    let mut command = watched(world, script);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    (child, line.split_whitespace().map(|id| Pid::from_raw(id.parse().unwrap()).unwrap()).collect())
}

/// As `/proc` has it: `T` is stopped, and `Z` has ended.
fn state_of(process: Pid) -> char {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", process.as_raw_pid()));
    status.map_or('Z', |status| status.rsplit(") ").next().unwrap().chars().next().unwrap())
}

#[test]
fn the_status_the_descriptors_and_the_signal_state_are_the_commands() {
    let world = world();
    assert_eq!(watched(&world, "exit 7").status().unwrap().code(), Some(7));
    assert_eq!(watched(&world, "kill -TERM $$").status().unwrap().signal(), Some(libc::SIGTERM));
    let script = "ls /proc/self/fd; grep -E 'Sig(Blk|Ign)' /proc/self/status";
    assert_eq!(
        passes(&world, script),
        succeeded(world.command("./tool").args(["-c", script]).output().unwrap())
    );
}

#[test]
fn signals_reach_the_command() {
    let world = world();
    let (mut child, _) = started(&world, "trap 'exit 9' USR1; echo; while :; do sleep 0.05; done");
    kill_process(Pid::from_child(&child), Signal::USR1).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(9));

    let (mut child, ids) = started(&world, "echo $$; exec sleep 600");
    child.kill().unwrap();
    child.wait().unwrap();
    wait_until(|| state_of(ids[0]) == 'Z');
}

#[test]
fn job_control_works_on_a_terminal() {
    let world = world();
    let mut shell = world.command("bash");
    let mut terminal = Pty::spawn(shell.args(["--norc", "-i"]).env("PS1", "ready> "));
    terminal.expect("ready> ");
    terminal.send(&format!("{GUARD} --sandbox watch -- ./tool -c 'echo $((6*7)); read -r a; echo \"got $a\"; sleep 600'\n"));
    terminal.expect("42");
    terminal.send("\x1a");
    terminal.expect("Stopped");
    terminal.send("fg; echo status $?\n");
    terminal.expect("sleep 600'");
    terminal.send("word\n");
    terminal.expect("got word");
    terminal.send("\x03");
    terminal.expect("ready> ");
    terminal.send("echo ended $?; exit\n");
    terminal.expect("ended 130");
}

#[test]
fn a_daemon_outlives_the_command_and_stays_watched() {
    let world = world();
    let daemon = "while [ ! -e go ]; do sleep 0.05; done; rm ~/notes/todo.txt; echo done >late.txt";
    let supervisor =
        passes(&world, &format!("setsid sh -c '{daemon}' </dev/null >/dev/null 2>&1 & echo $PPID"));
    let supervisor = Pid::from_raw(supervisor.trim().parse().unwrap()).unwrap();
    assert_ne!(state_of(supervisor), 'Z');
    world.write("go", "");
    wait_until(|| state_of(supervisor) == 'Z');
    assert_eq!(read(world.path("late.txt")), "done\n");
    assert!(world.path("~/notes/todo.txt").exists());
}

#[test]
fn the_supervisor_outlives_a_kill_of_the_process_group_and_adopts_orphans() {
    let world = world();
    let daemon =
        "echo $$; while [ ! -e go ]; do sleep 0.05; done; grep PPid /proc/$$/status >late.txt";
    let (mut child, ids) =
        started(&world, &format!("printf '%s ' $PPID $$; setsid sh -c '{daemon}' & sleep 600"));
    kill_process_group(Pid::from_child(&child), Signal::KILL).unwrap();
    child.wait().unwrap();
    wait_until(|| state_of(ids[1]) == 'Z');
    world.write("go", "");
    wait_until(|| state_of(ids[2]) == 'Z');
    assert_eq!(read(world.path("late.txt")), format!("PPid:\t{}\n", ids[0].as_raw_pid()));
}

#[test]
fn with_the_supervisor_killed_nothing_is_changed() {
    let world = world();
    let script = "(echo $PPID; read -r; echo >~/notes/todo.txt) <&0 & wait";
    let (mut child, ids) = started(&world, script);
    let mut stdin = child.stdin.take().unwrap();
    kill_process(ids[0], Signal::KILL).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(125));
    stdin.write_all(b"\n").unwrap();
    let said = stderr(&child.wait_with_output().unwrap());
    assert!(
        said.contains("supervisor was killed") && said.contains("Function not implemented"),
        "{said}"
    );
    assert_eq!(read(world.path("~/notes/todo.txt")), "contents of ~/notes/todo.txt\n");
}

#[test]
fn a_guard_below_the_watch_starts_no_second_one() {
    let world = world();
    let said = passes(&world, &format!("{GUARD} --sandbox watch -c 'echo $PPID'; echo $$"));
    assert_eq!(said.lines().next(), said.lines().nth(1));
}

#[test]
fn a_script_on_standard_input_is_watched() {
    let world = world();
    let mut guard = world.guard();
    let mut child = guard
        .args(["--sandbox", "watch"])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(b"touch a\n./tool -c 'rm ~/notes/todo.txt'\n").unwrap();
    assert!(stderr(&child.wait_with_output().unwrap()).contains("guard-exec: refused"));
    assert!(world.path("a").exists() && world.path("~/notes/todo.txt").exists());
}

#[test]
fn where_the_kernel_refuses_nothing_runs_and_doctor_says_why() {
    let world = world();
    world.configure("version: 1\nsandbox: watch\n");
    let with_a_rival = |arguments: &[&str]| {
        let mut strace = world.command("strace");
        strace.args("-f -o /dev/null -e trace=seccomp -e inject=seccomp:error=EBUSY".split(' '));
        strace.arg(GUARD).args(arguments).output().unwrap()
    };
    let output = with_a_rival(&["-c", "touch ran"]);
    assert!(stderr(&output).contains("another supervisor"), "{}", stderr(&output));
    assert_eq!((output.status.code(), world.path("ran").exists()), (Some(125), false));
    assert!(
        crate::common::stdout(&with_a_rival(&["doctor"]))
            .contains("FAIL  sandbox: guard-exec: nothing ran")
    );
    assert!(succeeded(world.guard().arg("doctor").output().unwrap()).contains("the watch works"));
}
