//! `guard-exec approve --watch`

use crate::common::World;
use crate::common::pty::Pty;
use crate::support::*;

fn watcher(world: &World) -> Pty {
    let mut watcher = Pty::spawn(world.guard().args(["approve", "--watch"]));
    watcher.expect("Watching");
    watcher
}

#[test]
fn questions_of_all_runs_are_answered_while_their_commands_wait() {
    let world = World::new();
    let mut human = watcher(&world);
    let first = start(&mut in_run(&world, "one", DELETE_NOTES));
    human.expect("$ rm -rf ~/notes");
    human.expect(PROMPT);
    let second = start(&mut in_run(&world, "two", "rm -rf ~/Pictures"));
    human.send("y");
    assert_ran(&first.wait_with_output().unwrap());
    human.expect("$ rm -rf ~/Pictures");
    human.expect(PROMPT);
    human.send("n");
    assert_has(&assert_refused(&second.wait_with_output().unwrap()), &["approval was denied"]);
    assert_eq!(last_decision(&world)["decided_by"], "watcher");
    human.send("\x03");
    assert!(human.output().status.success() && human.is_restored());
}

#[test]
fn one_always_settles_every_waiting_command_that_it_covers() {
    let world = World::new();
    let mut human = watcher(&world);
    let waiting: Vec<_> =
        (0..3).map(|_| start(&mut in_run(&world, "main", DELETE_NOTES))).collect();
    human.expect(PROMPT);
    human.send("a");
    waiting.into_iter().for_each(|child| assert_ran(&child.wait_with_output().unwrap()));
}

#[test]
fn a_time_out_withdraws_the_question_and_leaves_a_code() {
    let world = World::new();
    world.configure("approval: {timeout_seconds: 3}");
    let mut human = watcher(&world);
    let waiting = start(&mut in_run(&world, "main", DELETE_NOTES));
    human.expect("no longer waiting");
    let refused = waiting.wait_with_output().unwrap();
    assert_has(&assert_refused(&refused), &["nobody answered within 3 s"]);
    answer(&world, &refused, "y");
    assert_ran(&attempt(&world, DELETE_NOTES));
}

#[test]
fn the_watcher_comes_before_the_terminal_which_takes_over_if_it_is_killed() {
    let world = World::new();
    let mut human = watcher(&world);
    let mut command = Pty::spawn_piped(&mut in_run(&world, "main", DELETE_NOTES));
    human.expect(PROMPT);
    assert_eq!(command.screen(), "");
    human.child.kill().unwrap();
    command.expect(PROMPT);
    command.send("y");
    assert_ran(&command.output());
}

#[test]
fn the_question_of_a_killed_command_is_withdrawn() {
    let world = World::new();
    let mut human = watcher(&world);
    let mut waiting = start(&mut in_run(&world, "main", DELETE_NOTES));
    human.expect(PROMPT);
    waiting.kill().and_then(|()| waiting.wait()).unwrap();
    human.expect("no longer waiting");
}

#[test]
fn there_is_one_watcher_at_a_time() {
    let world = World::new();
    let _first = watcher(&world);
    Pty::spawn(world.guard().args(["approve", "--watch"])).expect("in another terminal already");
}
