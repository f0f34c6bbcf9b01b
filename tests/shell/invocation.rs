//! The same harmless command lines, under bash and under the guard.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::common::{World, stderr, stdout};
use crate::{same_as_bash, same_for_both};

const DELETES_HOME: &str = "rm -rf ~";

#[test]
fn options_stand_in_any_order() {
    let world = World::new();
    let script = r#"echo "$0|$*|$-|$SHELLOPTS"; shopt extglob login_shell; false; echo end"#;
    for options in [
        "-c",
        "-lc",
        "-ec",
        "-c -l",
        "-c -e --",
        "-c -",
        "-xc",
        "-O extglob -c",
        "-c -O extglob",
        "+O extglob +e -c",
        "-euo pipefail -c",
        "-co pipefail",
        "--norc --noprofile -c",
        "--login -c",
        "--posix -c",
        "-norc -c",
        "-h -c",
    ] {
        for operands in [&[script][..], &[script, "name", "a b", "--check", "-c"], &[script, "--"]]
        {
            let arguments = [&options.split(' ').collect::<Vec<_>>(), operands].concat();
            assert!(same_as_bash(&world, &arguments, "").contains('|'));
        }
    }
}

#[test]
fn the_script_is_judged_wherever_it_stands() {
    let world = World::new();
    for options in ["-c", "-lc", "-c -l", "-c --", "-O extglob -c", "-co pipefail", "+c", "-sc"]
        .into_iter()
        .chain(["--rcfile x -c", "-n +n -c", "-c -help", "-in -c"])
    {
        let output = world.recording().args(options.split(' ')).arg(DELETES_HOME).output().unwrap();
        assert_eq!((output.status.code(), &*stdout(&output)), (Some(126), ""), "{options}");
    }
}

#[test]
fn positional_arguments_are_judged_too() {
    let world = World::new();
    let script = world.write("clean.sh", "rm -rf \"$1\"\n");
    for start in [&["-c", "rm -rf \"$1\"", "name"][..], &[script.to_str().unwrap()]] {
        let status = |target| world.recording().args(start).arg(target).output().unwrap().status;
        assert_eq!(status(world.path("build")).code(), Some(0));
        assert_eq!(status(world.home.clone()).code(), Some(126));
    }
}

#[test]
fn errors_and_statuses_are_bashs() {
    let world = World::new();
    for script in ["", "exit 7", "no-such-program", "cd missing", "\n\n./README.md", "echo ${x?}"] {
        same_as_bash(&world, &["-c", script], "");
    }
    same_as_bash(&world, &["-Z", "-c", "true"], "");
}

#[test]
fn standard_input_is_left_for_the_command() {
    assert_eq!(same_as_bash(&World::new(), &["-c", "cat"], "some input\n"), "some input\n");
}

#[test]
fn arguments_need_not_be_utf8() {
    let words = [&b"-c"[..], b"printf '%s|' \xff\"$0\" \"$1\"", b"\xfe", b"caf\xe9"];
    assert!(same_as_bash(&World::new(), &words.map(OsStr::from_bytes), "").contains("|caf"));
}

#[test]
fn a_script_file_runs_under_its_own_name() {
    let world = World::new();
    world.write("say.sh", "echo \"$0|${BASH_SOURCE[0]}|$*|$-\"\ncat\ncd missing\nexit 4\n");
    for arguments in [&["say.sh", "a b", "-c"][..], &["-e", "./say.sh"], &["--", "say.sh"]] {
        let arguments = [&["-u"], arguments].concat();
        assert!(same_as_bash(&world, &arguments, "input\n").ends_with("input\n"));
    }
}

#[test]
fn a_script_file_knows_where_it_lies() {
    let world = World::new();
    for (folder, status) in [("docs", 0), ("~/notes", 126)] {
        let script = "cd \"$(dirname \"${BASH_SOURCE[0]}\")\"\necho new > todo.txt\n";
        let file = world.write(&format!("{folder}/write.sh"), script);
        assert_eq!(world.recording().arg(file).output().unwrap().status.code(), Some(status));
    }
}

#[test]
fn a_script_file_is_looked_for_on_path() {
    let world = World::new();
    world.write("~/bin/harmless.sh", "echo found\n");
    world.write("~/bin/harmful.sh", DELETES_HOME);
    let path = format!("{}:{}", world.path("~/bin").display(), std::env::var("PATH").unwrap());
    let run = |shell: &str| world.command(shell).env("PATH", &path).arg("harmless.sh").output();
    assert_eq!(same_for_both("PATH", |shell| run(shell).unwrap()), "found\n");
    let refused = world.recording().env("PATH", &path).arg("harmful.sh").output().unwrap();
    assert_eq!(refused.status.code(), Some(126));
}

#[test]
fn a_file_that_cannot_be_run_fails_as_under_bash() {
    let world = World::new();
    world.write("program.bin", b"\x7fELF\0\0\0\n");
    for file in ["./missing.sh", "./src", "./program.bin", "README.md/x"] {
        same_as_bash(&world, &[file], "");
    }
}

#[test]
fn a_nul_byte_does_not_hide_a_command() {
    let world = World::new();
    world.write("hidden.sh", b"true\nr\0m -rf ~\n");
    let output = world.recording().arg("hidden.sh").output().unwrap();
    assert_eq!(output.status.code(), Some(126));
    assert!(stderr(&output).contains("floor."), "{}", stderr(&output));
}

#[test]
fn a_syntax_check_runs_nothing_and_needs_no_approval() {
    let world = World::new();
    world.write("broken.sh", "if then\n");
    same_as_bash(&world, &["-n", "broken.sh"], "");
    world.write("harmful.sh", DELETES_HOME);
    let output = world.recording().args(["-n", "harmful.sh"]).output().unwrap();
    assert_eq!(stdout(&output), "ran: -n harmful.sh\n");
}

#[test]
fn start_up_files_are_judged() {
    let world = World::new();
    let file = world.write("start.sh", DELETES_HOME);
    for arguments in [&["-c", "true"][..], &["-s"]] {
        let output = world.recording().env("BASH_ENV", &file).args(arguments).output().unwrap();
        assert_eq!((output.status.code(), &*stdout(&output)), (Some(126), ""), "{arguments:?}");
    }
    let output = world.recording().args(["--rcfile", "start.sh", "-ic", "true"]).output().unwrap();
    assert_eq!(output.status.code(), Some(126));
}

#[test]
fn an_argv_runs_with_no_shell() {
    let world = World::new();
    let run = |argv: &[&str]| world.guard().arg("--").args(argv).output().unwrap();
    assert_eq!(stdout(&run(&["printf", "%s|", "$HOME", "*", "a;b", ""])), "$HOME|*|a;b||");
    assert_eq!(run(&["no-such-program"]).status.code(), Some(127));
    assert_eq!(run(&[]).status.code(), Some(125));
}

#[test]
fn a_harmful_argv_is_refused() {
    let world = World::new();
    let stand_in = world.write_program("~/bin/rm", "#!/bin/sh\necho ran\n");
    let mut command = world.guard();
    let output = command.arg("--").arg(stand_in).arg("-rf").arg(&world.home).output().unwrap();
    assert_eq!((output.status.code(), &*stdout(&output)), (Some(126), ""));
}

#[test]
fn a_mistake_in_usage_runs_nothing() {
    let world = World::new();
    for arguments in ["-c", "--profile lax -c true", "--shell", "--batch", "no-such-command"] {
        let output = world.recording().args(arguments.split(' ')).output().unwrap();
        assert_eq!((output.status.code(), &*stdout(&output)), (Some(125), ""), "{arguments}");
        assert_ne!(stderr(&output), "");
    }
}
