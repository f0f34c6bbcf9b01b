//! How a held call reaches the human, and what a yes covers.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::common::pty::Pty;
use crate::common::{GUARD, read, stderr};
use crate::{is_stopped, passes, succeeded, undo, wait_until, watched, world};

fn count_questions(world: &crate::common::World) -> usize {
    world.take_questions().lines().count()
}

#[test]
fn the_question_names_program_path_and_command_and_one_yes_covers_the_folder() {
    let world = world();
    world.write("~/Pictures/2020/a.jpg", "a");
    world.write("~/Pictures/2021/b.jpg", "b");
    let mut terminal =
        Pty::spawn(&mut watched(&world, "rm ~/Pictures/cat.jpg; rm -r ~/Pictures; echo done"));
    let question = terminal.expect("[n] refuse");
    let flat = question.split_whitespace().collect::<String>();
    assert!(
        flat.contains("./tool-ec")
            && flat.contains("rmdeletes")
            && flat.contains("Pictures/cat.jpg"),
        "{question}"
    );
    std::thread::sleep(std::time::Duration::from_millis(600));
    terminal.send("y");
    terminal.expect("done");
    assert!(terminal.output().status.success() && !world.path("~/Pictures").exists());
    undo(&world);
    assert_eq!(read(world.path("~/Pictures/2021/b.jpg")), "b");
    assert!(world.path("~/Pictures/cat.jpg").exists());
}

#[test]
fn a_yes_covers_no_other_folder_and_no_other_command() {
    let world = world();
    world.approve_all("");
    world.write("~/notes/more.txt", "");
    passes(&world, "rm ~/notes/todo.txt ~/Documents/tax.pdf");
    assert_eq!(count_questions(&world), 2);
    passes(&world, "rm ~/notes/more.txt");
    assert_eq!(count_questions(&world), 1);
}

#[test]
fn a_code_approves_the_retry() {
    let world = world();
    let said = is_stopped(&world, "rm -r ~/notes");
    assert!(
        said.contains("this change needs a human's approval") && said.contains("Permission denied"),
        "{said}"
    );
    let code = said.split("guard-exec approve ").nth(1).unwrap().split_whitespace().next().unwrap();
    let mut terminal = Pty::spawn(world.guard().args(["approve", code]));
    terminal.expect("[n] refuse");
    std::thread::sleep(std::time::Duration::from_millis(600));
    terminal.send("y");
    assert!(terminal.output().status.success());
    passes(&world, "rm -r ~/notes");
}

#[test]
fn what_the_command_was_approved_for_is_not_asked_again() {
    let world = world();
    world.approve_all("");
    for start in
        [&["--sandbox", "watch", "-c"][..], &["wrap", "--sandbox", "watch", "--", "bash", "-c"]]
    {
        world.write("~/notes/node_modules/a/b.js", "");
        world.write("~/Documents/tax.pdf", "a");
        for script in [
            "rm -r ~/notes",
            "sed -i s/a/b/ ~/Documents/tax.pdf",
            "git config --global core.editor ed",
        ] {
            succeeded(world.guard().args(start).arg(script).output().unwrap());
            assert_eq!(count_questions(&world), 1, "{start:?} {script}");
        }
    }
}

#[test]
fn under_wrap_a_change_joins_the_step_of_the_hooks_call() {
    let world = world();
    world.approve_all("");
    let call = |command: &str| json!({"tool": "bash", "input": {"command": command}});
    world.write("~/first.json", call("/bin/rm ~/notes/todo.txt").to_string());
    world.write("~/second.json", call("./cleanup").to_string());
    let script = format!(
        "{GUARD} hook generic <~/first.json; /bin/rm ~/notes/todo.txt; {GUARD} hook generic <~/second.json; /bin/rm ~/Documents/tax.pdf old.log"
    );
    succeeded(
        world
            .guard()
            .args(["wrap", "--sandbox", "watch", "--", "./tool", "-ec", &script])
            .output()
            .unwrap(),
    );
    let questions = world.take_questions();
    assert_eq!(questions.lines().count(), 2, "{questions}");
    assert!(questions.contains("\"./cleanup\""), "{questions}");
    undo(&world);
    assert!(world.path("~/Documents/tax.pdf").exists() && world.path("old.log").exists());
    assert!(!world.path("~/notes/todo.txt").exists());
}

#[test]
fn thirty_two_processes_ask_at_once_and_stall_nobody() {
    let world = world();
    let approver = "#!/bin/sh\ncat >>~/questions\nwhile [ ! -e ~/project/go ]; do sleep 0.05; done\necho allow\n";
    let program = world.write_program("~/approver", approver);
    world.configure(&format!("version: 1\napproval: {{command: [{program:?}]}}\n"));
    (0..32).for_each(|index| drop(world.write(&format!("~/folder{}/{index}", index % 8), "x")));
    let script =
        "for n in $(seq 0 31); do rm ~/folder$((n % 8))/$n & done; read -r; touch go; wait";
    let mut child = watched(&world, script).stdin(Stdio::piped()).spawn().unwrap();
    wait_until(|| {
        fs::read_to_string(world.path("~/questions")).is_ok_and(|all| all.lines().count() == 8)
    });
    child.stdin.take().unwrap().write_all(b"\n").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(count_questions(&world), 8);
    let left = || {
        (0..32)
            .filter(|index| world.path(&format!("~/folder{}/{index}", index % 8)).exists())
            .count()
    };
    assert_eq!(left(), 0);
    undo(&world);
    assert_eq!(left(), 32);
}

#[test]
fn an_approved_sudo_runs_unwatched_unless_the_watch_is_on_already() {
    let world = world();
    world.approve_all("");
    world.write_program("~/bin/sudo", "#!/bin/sh\ngrep NoNewPrivs /proc/self/status\n");
    let script = "~/bin/sudo true";
    let alone =
        succeeded(world.guard().args(["--sandbox", "watch", "-c", script]).output().unwrap());
    assert_eq!(alone, succeeded(world.guard().args(["-c", script]).output().unwrap()));
    assert!(world.take_questions().contains("will run unwatched"));
    let wrapped = world
        .guard()
        .args(["wrap", "--sandbox", "watch", "--", "bash", "-c", script])
        .output()
        .unwrap();
    assert!(
        stderr(&wrapped).contains("no program can gain privilege") && wrapped.stdout.is_empty()
    );
}

#[test]
fn a_question_ends_with_its_command() {
    let world = world();
    let program =
        world.write_program("~/approver", "#!/bin/sh\nsleep 600 &\necho $! >~/asking\nwait\n");
    world.configure(&format!("version: 1\napproval: {{command: [{program:?}]}}\n"));
    let mut child = watched(&world, "exec rm ~/notes/todo.txt").spawn().unwrap();
    let asking = || fs::read_to_string(world.path("~/asking")).unwrap_or_default();
    wait_until(|| asking().ends_with('\n'));
    child.kill().and_then(|()| child.wait()).unwrap();
    wait_until(|| !fs::exists(format!("/proc/{}", asking().trim())).unwrap());
    assert!(world.path("~/notes/todo.txt").exists());
}
