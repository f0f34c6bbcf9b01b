//! One of the guard's options after the script. The shell is a stand-in that runs nothing.

use crate::common::{World, stderr, stdout};

#[test]
fn an_option_after_the_script_is_an_error_and_nothing_runs() {
    let world = World::new();
    world.write("clean.sh", "rm -r build\n");
    for arguments in [
        &["-c", "rm -r build", "--check"][..],
        &["-lc", "rm -r build", "--profile=strict"],
        &["--profile", "strict", "-c", "rm -r build", "name", "--format", "json"],
        &["-c", "rm -r \"$1\"", "--check", "build"],
        &["clean.sh", "--check"],
    ] {
        let output = world.recording().args(arguments).output().unwrap();
        assert_eq!((output.status.code(), &*stdout(&output)), (Some(125), ""), "{arguments:?}");
        assert!(stderr(&output).contains("must come before the script"), "{}", stderr(&output));
    }
}

#[test]
fn a_script_that_reads_its_arguments_still_gets_them() {
    let world = World::new();
    world.write("format.sh", "cargo fmt \"$@\"\n");
    for arguments in [&["-c", "cargo fmt \"$@\"", "name", "--check"][..], &["format.sh", "--check"]]
    {
        let output = world.recording().args(arguments).output().unwrap();
        assert!(stdout(&output).ends_with("--check\n"), "{}", stderr(&output));
    }
}
