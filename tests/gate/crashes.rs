//! `kill -9` at any moment leaves the state readable.

use std::time::Instant;

use crate::common::{World, stderr};
use crate::support::*;

#[test]
fn the_state_survives_being_killed_at_random_points() {
    let world = World::new();
    let answer = r#"echo '{"answer": "allow", "scope": "run"}'"#;
    set_program(&world, answer, "limits: {max_commands: 9999}\nlog: {max_bytes: 4000, keep: 99}");
    let script = |round| format!("touch ~/notes/{round} $TMPDIR/{round}");
    let started = Instant::now();
    assert_ran(&attempt(&world, &script(0)));
    let (lifetime, mut random) = (started.elapsed(), fastrand::Rng::with_seed(4));
    let mut killed = 0;
    for round in 1..=60 {
        let mut reporter = world.guard();
        reporter.args(["record", "--run", "main", "--cost", "1", "--note", "a note"]);
        let children = [start(&mut in_run(&world, "main", &script(round))), start(&mut reporter)];
        std::thread::sleep(lifetime.mul_f64(random.f64().powi(2)));
        for mut child in children {
            child.kill().unwrap();
            killed += u32::from(child.wait().unwrap().code().is_none());
        }
    }
    assert!(killed > 0);

    let last = attempt(&world, &script(99));
    assert_ran(&last);
    assert_eq!(stderr(&last), "");
    assert!(json_lines(&subcommand(&world, &["grants", "--json"])).len() >= 2);
    let records = json_lines(&subcommand(&world, &["log", "--json"]));
    assert_eq!(records.last().unwrap()["command"], script(99));
}
