//! `guard-exec halt`

use crate::common::pty::Pty;
use crate::common::{World, stderr};
use crate::support::*;

pub fn lift(world: &World, args: &[&str], key: &str) {
    let mut human = Pty::spawn(world.guard().args(["halt", "--lift"]).args(args));
    human.expect("[y/N]");
    human.send(key);
    assert_eq!(human.output().status.success(), key == "y");
}

#[test]
fn a_halt_holds_until_a_human_lifts_it() {
    let world = World::new();
    assert_ran(&attempt(&world, "true"));
    assert_has(&subcommand(&world, &["halt", "--reason", "it is looping"]), &["Halted run main"]);
    let refusal = assert_refused(&attempt(&world, "true"));
    assert_has(&refusal, &["it is looping", "Stop working now", "guard-exec halt --lift main"]);
    assert_ran(&try_in(&world, "another", "true"));

    let output = world.guard().args(["halt", "--lift", "main"]).output().unwrap();
    assert_has(&stderr(&output), &["needs a terminal"]);
    lift(&world, &["main"], "n");
    assert_refused(&attempt(&world, "true"));
    lift(&world, &[], "y");
    assert_ran(&attempt(&world, "true"));
    assert_eq!([records(&world, "halt").len(), records(&world, "lift").len()], [1, 1]);
}

#[test]
fn a_halt_stops_child_runs() {
    let world = World::new();
    subcommand(&world, &["halt", "main"]);
    assert_has(&assert_refused(&in_child_run(&world, "child").output().unwrap()), &["--lift main"]);
}

#[test]
fn a_halt_ends_the_wait_for_an_answer() {
    let world = World::new();
    let mut waiting = Pty::spawn_piped(&mut in_run(&world, "main", DELETE_NOTES));
    waiting.expect(PROMPT);
    subcommand(&world, &["halt", "main"]);
    assert_has(&assert_refused(&waiting.output()), &["this run was halted"]);
}

#[test]
fn a_run_without_a_name_is_its_parent_process() {
    let world = World::new();
    let unnamed = || world.recording().args(["-c", "true"]).output().unwrap();
    assert_ran(&unnamed());
    assert_has(&subcommand(&world, &["halt"]), &[&format!("run pid-{}-", std::process::id())]);
    assert_refused(&unnamed());
}
