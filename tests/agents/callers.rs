//! make and npm with the guard as their shell. `rm` is a stand-in that deletes nothing.

use crate::common::{GUARD, World, stderr, stdout};
use crate::succeeded;

fn assert_guarded(world: &World, argv: &[&str]) {
    let run = |target| {
        let mut command = world.command(argv[0]);
        command.env("PATH", world.path_with_stand_ins(&["rm"])).args(&argv[1..]).arg(target);
        command.env("npm_config_update_notifier", "false").output().unwrap()
    };
    assert_eq!(stdout(&succeeded(run("clean"))), "ran: rm -r build\n");
    let refused = run("wipe");
    assert!(!refused.status.success());
    assert_eq!(stdout(&refused), "");
    assert!(stderr(&refused).contains("/notes"), "{}", stderr(&refused));
}

#[test]
fn make_runs_its_recipes_through_the_guard() {
    let world = World::new();
    for start in ["", ".POSIX:\n", ".ONESHELL:\n"] {
        let rules = "OUT := $(shell echo build)\nclean:\n\trm -r $(OUT)\nwipe:\n\trm -r ~/notes\n";
        world.write("Makefile", format!("{start}{rules}"));
        assert_guarded(&world, &["make", "-s", &format!("SHELL={GUARD}")]);
    }
}

#[test]
fn npm_runs_its_scripts_through_the_guard() {
    let world = World::new();
    world
        .write("package.json", r#"{"scripts": {"clean": "rm -r build", "wipe": "rm -r ~/notes"}}"#);
    assert_guarded(&world, &["npm", "--silent", &format!("--script-shell={GUARD}"), "run"]);
}
