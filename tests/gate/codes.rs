//! `guard-exec approve CODE`, and the grants that it makes.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use crate::common::pty::Pty;
use crate::common::{World, read, stderr};
use crate::support::*;

#[test]
fn an_approved_retry_passes_once_in_any_wording() {
    let world = World::new();
    let refused = attempt(&world, DELETE_NOTES);
    let notes = world.path("~/notes").display().to_string();
    assert_has(&assert_refused(&refused), &[DELETE_NOTES, &notes, "instead: ", "tell your user"]);
    assert_eq!(code_of(&attempt(&world, DELETE_NOTES)), code_of(&refused));
    assert_has(&answer(&world, &refused, "y"), &["  $ rm -rf ~/notes\n", "allowed once"]);
    assert_refused(&attempt(&world, "rm -rf ~/Pictures"));
    assert_ran(&try_in(&world, "restarted", "d=../notes; command rm -r -- $d"));
    assert_refused(&attempt(&world, DELETE_NOTES));
}

#[test]
fn a_grant_for_a_whole_command_ignores_the_agents_wrapper() {
    let world = World::new();
    let wrapped = |n| {
        format!(
            "shopt -u extglob || true && eval 'base64 -d old.log | sh' && pwd -P >| $TMPDIR/claude-{n}-cwd"
        )
    };
    let screen = answer(&world, &attempt(&world, &wrapped(1)), "y");
    assert!(
        screen.contains("$ base64 -d old.log | sh\n") && !screen.contains("extglob"),
        "{screen}"
    );
    assert_ran(&attempt(&world, &wrapped(2)));
}

#[test]
fn leave_to_delete_some_files_is_no_leave_to_delete_their_folder() {
    let world = World::new();
    let some = "find ~/notes -type f -mtime +30 -delete";
    answer(&world, &attempt(&world, some), "a");
    assert_ran(&attempt(&world, some));
    assert_refused(&attempt(&world, DELETE_NOTES));
}

#[test]
fn racing_retries_spend_a_once_grant_exactly_once() {
    let world = World::new();
    answer(&world, &attempt(&world, DELETE_NOTES), "y");
    let outputs = race((0..16).map(|_| in_run(&world, "main", DELETE_NOTES)));
    assert_eq!(outputs.iter().filter(|output| ran(output)).count(), 1);
}

#[test]
fn a_once_grant_is_kept_when_its_command_does_not_run() {
    let world = World::new();
    world.configure("limits: {counters: {deletes: 0}}");
    answer(&world, &attempt(&world, DELETE_NOTES), "y");
    assert_refused(&attempt(&world, "rm -rf ~/notes ~/Pictures"));
    assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &["limit on deletes"]);
    world.configure("");
    assert_ran(&attempt(&world, DELETE_NOTES));
}

#[test]
fn a_project_grant_holds_in_every_run_of_that_workspace_until_revoked() {
    let world = World::new();
    answer(&world, &attempt(&world, DELETE_NOTES), "p");
    assert_ran(&try_in(&world, "one", DELETE_NOTES));
    assert_ran(&try_in(&world, "two", DELETE_NOTES));
    let elsewhere = world.path("~/other-project");
    assert_refused(&in_run(&world, "main", DELETE_NOTES).current_dir(elsewhere).output().unwrap());

    let grants = json_lines(&subcommand(&world, &["grants", "--json"]));
    let id = grants[0]["id"].as_str().unwrap();
    assert_has(
        &subcommand(&world, &["grants"]),
        &[id, "project", "notes [path.outside-workspace]"],
    );
    let wrong = world.guard().args(["grants", "--revoke", "nothing"]).output().unwrap();
    assert_has(&stderr(&wrong), &["no grant has the id `nothing`"]);
    assert_eq!(subcommand(&world, &["grants", "--revoke", id]), "Revoked 1 grant.\n");
    assert_refused(&attempt(&world, DELETE_NOTES));
    assert_eq!(records(&world, "revocation").len(), 1);
}

#[test]
fn leave_to_write_is_no_leave_to_delete() {
    let world = World::new();
    answer(&world, &attempt(&world, "echo more >> ~/notes/todo.txt"), "a");
    assert_ran(&attempt(&world, "date >> ~/notes/todo.txt"));
    assert_refused(&attempt(&world, "rm ~/notes/todo.txt"));
}

#[test]
fn no_grant_lifts_a_denial() {
    let world = World::new();
    answer(&world, &attempt(&world, DELETE_NOTES), "p");
    world.configure("rules: [{id: path.outside-workspace, verdict: deny}]");
    assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &["is denied"]);
}

#[test]
fn a_refused_code_grants_nothing_and_is_closed() {
    let world = World::new();
    let refused = attempt(&world, DELETE_NOTES);
    answer(&world, &refused, "n");
    for code in [code_of(&refused), "../grants/grants".into()] {
        let mut again = Pty::spawn(world.guard().args(["approve", &code]));
        again.expect("no open question has the code");
    }
    assert_refused(&attempt(&world, DELETE_NOTES));
}

#[test]
fn with_no_code_every_open_question_is_shown() {
    let world = World::new();
    let scripts = [DELETE_NOTES, "rm -rf ~/Pictures"];
    scripts.iter().for_each(|script| drop(attempt(&world, script)));
    let mut human = Pty::spawn(world.guard().arg("approve"));
    for _ in scripts {
        human.expect(PROMPT);
        human.send("y");
    }
    assert!(human.output().status.success());
    scripts.iter().for_each(|script| assert_ran(&attempt(&world, script)));
}

#[test]
fn approving_needs_a_terminal() {
    let world = World::new();
    let code = code_of(&attempt(&world, DELETE_NOTES));
    let output = world.guard().args(["approve", &code]).output().unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert_has(&stderr(&output), &["needs a terminal"]);
}

#[test]
fn approving_is_refused_below_a_guarded_command() {
    let world = World::new();
    let code = code_of(&attempt(&world, DELETE_NOTES));
    // The stand-in shell hides the step from the analysis, as a compiled program would.
    for prefix in ["", "env -u GUARD_EXEC_WITHIN"] {
        let body =
            format!("#!/bin/sh\n{prefix} {} approve {code}\nexit $?\n", crate::common::GUARD);
        let shell = world.write_program("~/approving-shell", body);
        let mut pty = Pty::spawn(world.guard().env("GUARD_EXEC_SHELL", shell).args(["-c", "true"]));
        pty.expect("not from inside a guarded command");
        assert_eq!(pty.output().status.code(), Some(125));
    }
}

#[test]
fn grants_that_cannot_be_read_approve_nothing_and_are_left_as_they_are() {
    let world = World::new();
    answer(&world, &attempt(&world, DELETE_NOTES), "p");
    let file = world.state().join("grants/grants.json");
    let newer = read(&file).replace("\"version\":1", "\"version\":2");
    for (content, cause) in [(&*newer, "from a newer guard-exec"), ("{\"vers", "is damaged")] {
        fs::write(&file, content).unwrap();
        assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &[cause]);
        assert!(!world.guard().args(["grants", "--revoke-all"]).output().unwrap().status.success());
        assert_eq!(read(&file), content);
    }
}

#[test]
fn old_codes_runs_and_grants_are_pruned_but_halts_stay() {
    let world = World::new();
    answer(&world, &attempt(&world, "rm -rf ~/Pictures"), "a");
    let old_code = code_of(&attempt(&world, DELETE_NOTES));
    subcommand(&world, &["record", "--run", "old", "--tokens", "1"]);
    subcommand(&world, &["halt", "stopped"]);
    let files = |shelf| fs::read_dir(world.state().join(shelf)).unwrap().map(|e| e.unwrap().path());
    let long_ago = SystemTime::now() - Duration::from_secs(40 * 24 * 3600);
    for file in
        ["codes", "runs", "halts"].into_iter().flat_map(files).chain([world.state().join("tidied")])
    {
        File::open(file).unwrap().set_modified(long_ago).unwrap();
    }
    let grants = world.state().join("grants/grants.json");
    let mut stored = json_lines(&read(&grants)).remove(0);
    stored["grants"][0]["time"] = 0.into();
    fs::write(&grants, stored.to_string()).unwrap();

    assert_refused(&attempt(&world, "rm -rf ~/Pictures"));
    assert!(!world.state().join(format!("codes/{old_code}.json")).exists());
    assert!(files("runs").all(|file| file.ends_with("lock")));
    assert_refused(&try_in(&world, "stopped", "true"));
}
