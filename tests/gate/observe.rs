//! `mode: observe`

use serde_json::json;

use crate::common::{World, stderr};
use crate::support::*;

#[test]
fn questions_and_the_users_denials_are_only_recorded() {
    let world = World::new();
    set_program(
        &world,
        "echo deny",
        "mode: observe\nrules: [{id: no-ls, command: ls, verdict: deny}]",
    );
    for (script, verdict) in [(DELETE_NOTES, "ask"), ("ls", "deny")] {
        let output = attempt(&world, script);
        assert_ran(&output);
        assert_eq!(stderr(&output), "");
        let record = last_decision(&world);
        assert_eq!(json!([record["verdict"], record["decided_by"]]), json!([verdict, "observe"]));
    }
    assert!(asked(&world).is_empty());
    assert_has(&subcommand(&world, &["log", "--stats"]), &["path.outside-workspace", "no-ls"]);
}

#[test]
fn the_floor_and_a_halt_still_hold() {
    let world = World::new();
    world.configure("mode: observe");
    assert_has(&assert_refused(&attempt(&world, "rm -rf ~")), &["[floor."]);
    let too_deep = format!("{}true{}", "echo $(".repeat(200), ")".repeat(200));
    assert_has(&assert_refused(&attempt(&world, &too_deep)), &["[unknown.limit]"]);
    subcommand(&world, &["halt", "main"]);
    assert_refused(&attempt(&world, "true"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_systems_denials_still_hold() {
    let world = World::new();
    let system = "mode: observe\nrules: [{id: no-ls, command: ls, verdict: deny}]";
    world.write("../../etc/guard-exec/config.yaml", system);
    let mut command = world.command("bwrap");
    command.args(["--dev-bind", "/", "/", "--bind"]).arg(world.root.join("etc"));
    command.args(["/etc", crate::common::GUARD, "-c", "ls"]);
    assert_has(&assert_refused(&command.output().unwrap()), &["[no-ls]"]);
}
