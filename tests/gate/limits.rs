//! Limits, and `guard-exec record`.

use std::fs;

use serde_json::json;

use crate::common::{GUARD, World, stderr};
use crate::support::*;

fn limited(limits: &str) -> World {
    let world = World::new();
    world.configure(&format!("limits: {{{limits}}}"));
    world
}

fn report(world: &World, args: &[&str]) {
    subcommand(world, &[&["record", "--run", "main"], args].concat());
}

#[test]
fn a_run_is_warned_once_then_halted_until_it_is_topped_up() {
    let world = limited("max_commands: 4, warn_ratio: 0.75");
    let warnings: Vec<_> = (0..4).map(|_| stderr(&attempt(&world, "true"))).collect();
    let warning = "guard-exec: warning: this run nears its limit on commands (3 of 4)\n";
    assert_eq!(warnings, ["", "", warning, ""]);
    let halted = attempt(&world, "true");
    assert_has(
        &assert_refused(&halted),
        &["limit on commands is reached (4 of 4)", "Stop working"],
    );
    assert_refused(&attempt(&world, "true"));
    assert_eq!(records(&world, "halt").len(), 1);
    assert_eq!(last_decision(&world)["rule"], "limit.commands");
    assert_ran(&try_in(&world, "another", "true"));

    assert_has(&answer(&world, &halted, "t"), &["commands: 4 so far", "top up to 8"]);
    assert_eq!((0..6).filter(|_| ran(&attempt(&world, "true"))).count(), 4);
}

#[test]
fn a_human_can_end_a_halted_run() {
    let world = limited("max_commands: 0");
    answer(&world, &attempt(&world, "true"), "e");
    world.configure("");
    assert_has(&assert_refused(&attempt(&world, "true")), &["this run was halted"]);
}

#[test]
fn counts_are_exact_under_concurrency() {
    let world = limited("max_commands: 20");
    let outputs = race((0..32).map(|_| in_run(&world, "main", "true")));
    assert_eq!(outputs.iter().filter(|output| ran(output)).count(), 20);

    world.configure("limits: {max_cost: 3.2}");
    race((0..32).map(|_| {
        let mut command = world.guard();
        command.args(["record", "--run", "paid", "--cost", "0.1"]);
        command
    }));
    assert_has(&assert_refused(&try_in(&world, "paid", "true")), &["(3.2 of 3.2)"]);
}

#[test]
fn a_rate_halts_and_lifting_tops_it_up() {
    let world = limited("max_commands_per_minute: 2");
    assert_eq!((0..3).filter(|_| ran(&attempt(&world, "true"))).count(), 2);
    crate::halts::lift(&world, &["main"], "y");
    assert_ran(&attempt(&world, "true"));
}

#[test]
fn child_runs_share_the_limits_and_are_limited_themselves() {
    for (limits, cause) in [
        ("max_commands: 3", "limit on commands"),
        ("max_child_runs: 2", "limit on child runs is"),
        ("max_child_runs_per_minute: 2", "limit on child runs per minute"),
    ] {
        let world = limited(limits);
        for name in ["one", "two", "one"] {
            assert_ran(&in_child_run(&world, name).output().unwrap());
        }
        let record = last_decision(&world);
        assert_eq!(
            json!([record["run"], record["parent_run"], record["depth"]]),
            json!(["one", "main", 1])
        );
        assert_has(&assert_refused(&in_child_run(&world, "three").output().unwrap()), &[cause]);
        assert_refused(&attempt(&world, "true"));
    }
}

#[test]
fn depth_counts_guards_below_guards() {
    let world = limited("max_depth: 1");
    let nested = |depth| {
        let mut command = world.guard();
        command.args([["--", GUARD]].repeat(depth).concat()).args(["--", "true"]).output().unwrap()
    };
    assert!(nested(1).status.success());
    assert_has(&assert_refused(&nested(2)), &["nesting depth 2 is past the limit of 1"]);
}

#[test]
fn the_steps_that_shims_see_are_not_commands_of_their_own() {
    let world = limited("max_commands: 1, max_depth: 0");
    let steps = "sh -c 'git --version'; git --version";
    let output = world.guard().args(["wrap", "--", "bash", "-c", steps]).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    assert!(records(&world, "decision").len() > 1);
}

#[test]
fn writes_and_deletes_are_counted_but_not_in_temp_folders() {
    let world = limited("counters: {writes: 1, deletes: 2}");
    assert_ran(&attempt(&world, "echo x >a 2>/dev/null; echo x >$TMPDIR/b; rm old.log"));
    let refusal = assert_refused(&attempt(&world, "rm README.md docs/guide.md"));
    assert_has(&refusal, &["2 more would pass the limit on deletes (1 of 2)"]);
}

#[test]
fn a_harness_reports_against_a_decision() {
    let world = limited("max_tokens: 1000, counters: {emails: 5}");
    assert_ran(&in_child_run(&world, "child").output().unwrap());
    let id = last_decision(&world)["id"].as_str().unwrap().to_owned();
    subcommand(&world, &["record", "--id", &id, "--tokens", "900", "--counter", "emails=4"]);
    assert_has(&stderr(&attempt(&world, "true")), &["tokens (900 of 1000)", "emails (4 of 5)"]);
    report(&world, &["--counter", "emails"]);
    assert_has(&assert_refused(&attempt(&world, "true")), &["limit on emails is reached (5 of 5)"]);
    let usage = &records(&world, "usage")[0];
    assert_eq!(json!([usage["decision"], usage["usage"]["tokens"]]), json!([id, 900.0]));
}

#[test]
fn a_bad_report_is_rejected_with_its_cause() {
    let world = World::new();
    for (args, cause) in [
        (&["--cost", "-1"][..], "0 or more"),
        (&["--cost", "NaN"], "0 or more"),
        (&["--counter", "commands=1"], "the guard's own name"),
        (&["--id", "nothing", "--cost", "1"], "no decision with the id `nothing`"),
        (&["--run", "main"], "--cost"),
    ] {
        let output = world.guard().arg("record").args(args).output().unwrap();
        assert_eq!(output.status.code(), Some(125));
        assert_has(&stderr(&output), &[cause]);
    }
}

#[test]
fn a_setting_halts_before_the_projected_overspend() {
    let world = limited("max_cost: 10");
    for _ in 0..2 {
        report(&world, &["--cost", "4"]);
    }
    assert_ran(&attempt(&world, "true"));
    world.configure("limits: {max_cost: 10, halt_before_overspend: true}");
    assert_has(&assert_refused(&attempt(&world, "true")), &["4 more would pass the limit on cost"]);
}

#[test]
fn the_approval_program_sees_the_spend_and_tops_up_by_an_amount() {
    let world = World::new();
    set_program(&world, r#"echo '{"answer": "top-up", "amount": 0.5}'"#, "limits: {max_cost: 2}");
    report(&world, &["--cost", "2.25", "--tokens", "700"]);
    assert_ran(&attempt(&world, "true"));
    let question = &asked(&world)[0];
    assert_eq!([&question["kind"], &question["severity"]], ["halt", "critical"]);
    assert_eq!(question["halt"]["spend"], json!({"cost": 2.25, "tokens": 700.0}));
    assert!(question["halt"]["spend_per_minute"]["cost"].as_f64().unwrap() > 0.0);
    report(&world, &["--cost", "0.5"]);
    assert_ran(&attempt(&world, "true"));
    assert_eq!(asked(&world)[1]["halt"]["cap"], 2.75);
}

#[test]
fn allow_at_a_halt_lets_one_command_through() {
    let world = World::new();
    set_program(&world, "echo allow", "limits: {max_commands: 1}");
    (0..3).for_each(|_| assert_ran(&attempt(&world, "true")));
    assert_eq!(asked(&world).len(), 2);
}

#[test]
fn limits_that_cannot_be_counted_refuse() {
    let world = limited("max_commands: 100");
    fs::create_dir_all(world.state()).unwrap();
    fs::write(world.state().join("runs"), "not a folder").unwrap();
    let output = in_run(&world, "main", "true").env("GUARD_EXEC_FENCED", "1").output().unwrap();
    assert_has(&assert_refused(&output), &["limits cannot be counted"]);
}
