//! What users stored with a released version opens whole.
#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;
mod version_2;

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Command, Output};

use common::{GUARD, World, read, stderr, stdout};
use serde_json::Value;

/// A world with the stored files, and the project as their commands left it.
fn world() -> World {
    let world = World::new();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/version-1");
    for (from, to) in [
        ("config", "~/.config"),
        ("state", "~/.local/state"),
        ("claude", "~/.claude"),
        ("gemini", "~/.gemini"),
        ("project/guard-exec.yaml", ".guard-exec.yaml"),
    ] {
        fs::create_dir_all(world.path(to).parent().unwrap()).unwrap();
        assert!(
            Command::new("cp")
                .arg("-r")
                .args([stored.join(from), world.path(to)])
                .status()
                .unwrap()
                .success()
        );
    }
    world.write("README.md", "oops\n");
    fs::remove_file(world.path("~/notes/todo.txt")).unwrap();
    fs::remove_file(world.path("~/other-project/main.c")).unwrap();
    world
}

/// The guard, with the world's home folder where the stored files expect it.
fn guard(world: &World, arguments: &[&str]) -> Output {
    let mut command = world.command("bwrap");
    command.args("--ro-bind / / --dev /dev --proc /proc --tmpfs /home --tmpfs /tmp".split(' '));
    command
        .args(["--unshare-user", "--uid", "1000", "--gid", "1000"])
        .arg("--bind")
        .arg(&world.home)
        .arg("/home/dev")
        .args(["--ro-bind", GUARD, "/tmp/bin/guard-exec"]);
    command.args(["--chdir", "/home/dev/project", "/tmp/bin/guard-exec"]).args(arguments);
    command.env("HOME", "/home/dev").env_remove("TMPDIR").output().unwrap()
}

#[track_caller]
fn said(world: &World, arguments: &[&str]) -> String {
    let output = guard(world, arguments);
    assert!(output.status.success(), "{arguments:?}: {}{}", stdout(&output), stderr(&output));
    stdout(&output)
}

fn steps(world: &World) -> Vec<(u64, String, u64)> {
    let step = |line| {
        let step: Value = serde_json::from_str(line).unwrap();
        (
            step["id"].as_u64().unwrap(),
            step["command"].as_str().unwrap().into(),
            step["files"].as_u64().unwrap(),
        )
    };
    said(world, &["undo", "--list", "--all", "--json"]).lines().map(step).collect()
}

#[test]
fn saves_list_and_restore_by_their_ids() {
    let world = world();
    said(&world, &["-c", "rm old.log"]);
    let listed = [
        (5, "rm old.log", 1),
        (4, "rm main.c", 1),
        (3, "rm ~/notes/todo.txt", 1),
        (2, "echo oops >README.md", 1),
        (1, "rm -r kit", 3),
    ];
    assert_eq!(steps(&world), listed.map(|(id, command, files)| (id, command.to_owned(), files)));

    said(&world, &["undo", "1", "--yes"]);
    assert_eq!(read(world.path("kit/link")), "#!/bin/sh\n");
    assert_eq!(world.path("kit/run.sh").metadata().unwrap().mode() & 0o7777, 0o750);
    assert_eq!(read(world.path("kit").join(OsStr::from_bytes(b"caf\xe9\nx"))), "odd\n");
    assert!(world.path("kit/empty").is_dir());
    said(&world, &["undo", "4", "--yes"]);
    assert_eq!(read(world.path("~/other-project/main.c")), "contents of main.c\n");

    for _ in 0..3 {
        said(&world, &["undo", "--yes"]);
    }
    assert!(world.path("old.log").exists());
    assert_eq!(read(world.path("~/notes/todo.txt")), "contents of todo.txt\n");
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
}

#[test]
fn a_save_with_content_cut_short_restores_the_rest() {
    let world = world();
    fs::write(world.state().join("undo/1/4"), "cut").unwrap();
    let output = guard(&world, &["undo", "1", "--yes"]);
    assert!(stderr(&output).contains("cannot restore kit/run.sh"), "{}", stderr(&output));
    assert!(!world.path("kit/run.sh").exists() && world.path("kit/link").is_symlink());
}

#[test]
fn a_save_that_cannot_be_read_is_named_and_left() {
    let world = world();
    let manifest = world.state().join("undo/2/manifest.jsonl");
    fs::write(&manifest, read(&manifest).lines().next().unwrap()).unwrap();
    assert!(
        stderr(&guard(&world, &["undo", "--list"])).contains("cannot read save 2: it is damaged")
    );
    assert_eq!(steps(&world).len(), 3);
    assert!(world.state().join("undo/2/0").exists());
}

#[test]
fn trust_grants_halts_and_the_log_hold() {
    let world = world();
    said(&world, &["--check", "-c", "curl https://trusted.example/"]);
    assert!(said(&world, &["grants"]).contains("granted.example"));
    said(&world, &["--shell", "/bin/echo", "-c", "curl https://granted.example/x"]);
    assert!(said(&world, &["log"]).contains("rm -r kit"));
    let halted = guard(&world, &["wrap", "--name", "stopped-run", "--", "bash", "-c", "true"]);
    assert!(stderr(&halted).contains("halt"), "{}", stderr(&halted));
    assert_eq!(halted.status.code(), Some(126));
}

#[test]
fn agents_settings_still_guard_and_doctor_says_to_renew_them() {
    let world = world();
    world.write("~/.gemini/trustedFolders.json", r#"{"/": "TRUST_FOLDER"}"#);
    for agent in ["claude", "gemini"] {
        let checkup = said(&world, &["doctor", agent]);
        assert!(checkup.contains("refused a forbidden one"), "{checkup}");
        assert!(checkup.contains(&format!("Run: guard-exec setup {agent}")), "{checkup}");
        said(&world, &["setup", agent, "--yes"]);
        assert!(!said(&world, &["doctor", agent]).contains("Run: guard-exec setup"));
    }
}
