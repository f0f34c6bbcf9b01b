//! Comments that accept a finding.

use crate::common::{World, stderr, stdout};
use crate::{check, marked};

const ACCEPT: &str = "# guard-exec: ignore path.outside-workspace the user's own notes";

#[test]
fn a_comment_accepts_its_own_command_only() {
    let script = format!(
        "{ACCEPT}\n# more words\nrm -r \\\n ~/notes/a\nrm ~/notes/b\nrm ~/notes/c {ACCEPT}\nrm ~/notes/d\n"
    );
    assert_eq!(marked("a.sh", script), ["5:4 ~/notes/b", "7:4 ~/notes/d"]);
}

#[test]
fn a_comment_accepts_its_own_rule_only() {
    assert_eq!(marked("a.sh", format!("rm -rf /usr ~/notes {ACCEPT}\n")), ["1:8 /usr"]);
}

#[test]
fn a_string_is_not_a_comment() {
    assert_eq!(marked("a.sh", format!("rm ~/notes/a; echo \" {ACCEPT}\"\n")), ["1:4 ~/notes/a"]);
}

#[test]
fn every_kind_of_file_can_hold_one() {
    let world = World::new();
    let command = format!("rm ~/notes/a {ACCEPT}");
    world.write("Makefile", format!("all:\n\t@{ACCEPT}\n\trm ~/notes/a\n"));
    world.write("action.yml", format!("runs:\n  steps:\n  - run: {command}\n"));
    world.write("package.json", format!("{{\"scripts\":{{\"a\":\"{command}\"}}}}"));
    world.write("Dockerfile", "# guard-exec: ignore code.download ours\nRUN curl localhost | sh\n");
    assert_eq!(stdout(&check(&world, &["."])).split(": ").next(), Some("4 files checked"));
}

#[test]
fn a_reason_is_required() {
    let world = World::new();
    world.write("a.sh", "rm ~/notes/a # guard-exec: ignore path.outside-workspace --\n");
    let output = check(&world, &["a.sh"]);
    assert_eq!(output.status.code(), Some(3));
    assert!(stderr(&output).contains("a.sh:1: silences nothing"));
}

#[test]
fn a_comment_means_nothing_when_running() {
    let world = World::new();
    let script = format!("rm -r ~/notes {ACCEPT}\n");
    world.write("a.sh", &script);
    assert_eq!(stdout(&check(&world, &["a.sh"])), "1 file checked: 1 silenced\n");
    for arguments in [&["a.sh"][..], &["-c", "bash a.sh"], &["-c", &script]] {
        let output = world.recording().args(arguments).output().unwrap();
        assert_eq!((output.status.code(), stdout(&output)), (Some(126), String::new()));
    }
}
