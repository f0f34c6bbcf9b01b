//! The audit log, and `guard-exec log`.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::MetadataExt;

use serde_json::json;

use crate::common::pty::Pty;
use crate::common::{GUARD, World, read, stderr, stdout};
use crate::support::*;

fn commands(world: &World, filters: &[&str]) -> Vec<String> {
    let records = json_lines(&subcommand(world, &[&["log", "--json"], filters].concat()));
    records.iter().map(|record| record["command"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn an_allowed_command_leaves_one_private_line_and_no_other_trace() {
    let world = World::new();
    assert_eq!(stderr(&attempt(&world, "ls src")), "");
    let record = last_decision(&world);
    let fields = [
        "version",
        "run",
        "parent_run",
        "depth",
        "directory",
        "command",
        "verdict",
        "rule",
        "decided_by",
    ];
    let expected = json!([1, "main", null, 0, world.project, "ls src", "allow", null, "policy"]);
    assert_eq!(json!(fields.map(|field| record.get(field).unwrap())), expected);
    assert!(humantime::parse_rfc3339(record["time"].as_str().unwrap()).is_ok());
    assert!(record["duration_ms"].as_f64().unwrap() > 0.0);
    assert_eq!(world.state().join("audit.jsonl").metadata().unwrap().mode() & 0o777, 0o600);
    assert_eq!(fs::read_dir(world.state()).unwrap().count(), 1);
}

#[test]
fn no_secret_is_stored_anywhere() {
    let world = World::new();
    let script = format!("git push --force https://{TOKEN}@example.com/repo");
    subcommand(&world, &["record", "--run", "main", "--note", TOKEN]);
    answer(&world, &attempt(&world, &script), "p");
    assert_ran(&attempt(&world, &script));
    assert_eq!(last_decision(&world)["redactions"], 1);
    assert_refused(&attempt(&world, &format!("{script}-two")));
    subcommand(&world, &["halt", "main", "--reason", TOKEN]);
    let found = world.command("grep").args(["-rl", TOKEN]).arg(world.state()).output().unwrap();
    assert_eq!((found.status.code(), &*stdout(&found)), (Some(1), ""));
}

#[test]
fn thirty_two_writers_lose_and_tear_no_line_across_rotations() {
    let world = World::new();
    world.configure("log: {path: ~/logs/guard.jsonl, max_bytes: 100000, keep: 50}");
    let script = format!("for n in 1 2 3 4; do {GUARD} -c \": $0-$n {}\"; done", "x".repeat(5000));
    let outputs = race((0..32).map(|writer| {
        let mut command = world.command("sh");
        command.args(["-c", &script, &writer.to_string()]);
        command
    }));
    assert!(outputs.iter().all(|output| output.status.success() && output.stderr.is_empty()));
    let files: Vec<_> =
        fs::read_dir(world.path("~/logs")).unwrap().map(|e| e.unwrap().path()).collect();
    assert!(files.len() > 4);
    assert_eq!(files.iter().map(|file| json_lines(&read(file)).len()).sum::<usize>(), 128);
    assert_eq!(commands(&world, &[]).into_iter().collect::<HashSet<_>>().len(), 128);
}

#[test]
fn rotation_keeps_only_so_many_files() {
    let world = World::new();
    world.configure("log: {max_bytes: 1, keep: 2}");
    (1..=5).for_each(|n| assert_ran(&attempt(&world, &format!("echo {n}"))));
    assert_eq!(commands(&world, &[]), ["echo 3", "echo 4", "echo 5"]);
    assert!(!world.state().join("audit.jsonl.3").exists());
}

#[test]
fn a_torn_line_spoils_neither_reading_nor_the_next_record() {
    let world = World::new();
    attempt(&world, "echo before");
    let mut log = File::options().append(true).open(world.state().join("audit.jsonl")).unwrap();
    log.write_all(b"{\"version\":1,\"command\":\"caf\xc3").unwrap();
    assert_eq!(commands(&world, &[]), ["echo before"]);
    attempt(&world, "echo after");
    assert_eq!(commands(&world, &[]), ["echo before", "echo after"]);
    assert_has(&stderr(&world.guard().arg("log").output().unwrap()), &["skipped: 1"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn a_log_that_cannot_be_written_warns_and_changes_no_verdict() {
    let world = World::new();
    for path in ["/dev/full", "~/notes/todo.txt/log"] {
        world.configure(&format!("log: {{path: {path}}}"));
        let allowed = attempt(&world, "true");
        assert_ran(&allowed);
        assert_has(&stderr(&allowed), &["warning: cannot write the audit log"]);
        assert_refused(&attempt(&world, DELETE_NOTES));
    }
}

#[test]
fn a_file_size_limit_does_not_end_the_command() {
    let world = World::new();
    let script = format!("ulimit -f 0; {GUARD} -c 'echo ran'");
    let output = world.command("sh").args(["-c", &script]).output().unwrap();
    assert_eq!(stdout(&output), "ran\n");
    assert_has(&stderr(&output), &["cannot write the audit log"]);
}

#[test]
fn filters_and_statistics() {
    let world = World::new();
    assert_eq!(subcommand(&world, &["log"]), "No records.\n");
    for script in ["ls", DELETE_NOTES, DELETE_NOTES, "rm -rf ~"] {
        attempt(&world, script);
    }
    try_in(&world, "another", "pwd");
    assert_eq!(commands(&world, &["--verdict", "allow"]), ["ls", "pwd"]);
    assert_eq!(commands(&world, &["--run", "another"]), ["pwd"]);
    assert_eq!(commands(&world, &["--rule", "floor.*"]), ["rm -rf ~"]);
    assert_eq!(commands(&world, &["--grep", "rm", "-n", "2"]), [DELETE_NOTES, "rm -rf ~"]);
    assert_eq!(commands(&world, &["--since", "1h"]).len(), 5);
    assert_eq!(commands(&world, &["--since", "2999-01-01"]).len(), 0);
    let page = subcommand(&world, &["log"]);
    assert_has(
        &page,
        &["run main\n", "ask       rm -rf ~/notes\n", "refused, with nobody to answer"],
    );

    let stats = &json_lines(&subcommand(&world, &["log", "--stats", "--json"]))[0];
    assert_eq!(
        json!([stats["allow"], stats["ask"], stats["deny"], stats["runs"]]),
        json!([2, 2, 1, 2])
    );
    let first = json!({"rule": "path.outside-workspace", "asked": 2, "passed": 0, "denied": 0});
    assert_eq!(stats["rules"][0], first);
}

#[test]
fn follow_goes_on_across_rotations() {
    let world = World::new();
    world.configure("log: {max_bytes: 1, keep: 9}");
    let mut follower = Pty::spawn(world.guard().args(["log", "--follow", "--json"]));
    (1..=5).for_each(|n| assert_ran(&attempt(&world, &format!("echo {n}"))));
    follower.expect("echo 5");
    assert_eq!(json_lines(&follower.expect("\n")).len(), 5);
}
