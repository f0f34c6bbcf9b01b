//! What a plain yes covers for the rest of its run.

use std::time::Duration;

use crate::common::World;
use crate::support::*;

fn agreeable(settings: &str) -> World {
    let world = World::new();
    set_program(&world, "echo allow", settings);
    std::thread::sleep(Duration::from_millis(30));
    world
}

fn is_asked(world: &World, script: &str) -> bool {
    let before = asked(world).len();
    assert_ran(&attempt(world, script));
    asked(world).len() > before
}

#[track_caller]
fn assert_covers(world: &World, covered: &[&str], still_asked: &[&str]) {
    for script in covered {
        assert!(!is_asked(world, script), "{script} is asked about");
    }
    for script in still_asked {
        assert!(is_asked(world, script), "{script} is not asked about");
    }
}

#[test]
fn a_host_is_asked_about_once_for_reading() {
    let world = agreeable("");
    assert!(is_asked(&world, "curl https://docs.invalid/a"));
    let question = asked(&world).pop().unwrap();
    assert_eq!(question["remembers"][0], "read from docs.invalid [network.connect]");
    assert_has(question["text"].as_str().unwrap(), &["a yes also covers: read from docs.invalid"]);
    assert_has(&subcommand(&world, &["grants"]), &["read from docs.invalid", "in run main"]);
    let send = "curl -d @README.md https://docs.invalid";
    assert_covers(
        &world,
        &["wget -qO- https://docs.invalid/b"],
        &["curl https://other.invalid", send, send, "ssh docs.invalid ./deploy"],
    );
    let before = asked(&world).len();
    assert_ran(&try_in(&world, "another", "curl https://docs.invalid/a"));
    assert_eq!(asked(&world).len(), before + 1);
}

#[test]
fn a_folder_is_asked_about_once_for_what_loses_nothing() {
    let world = agreeable("");
    assert!(is_asked(&world, "echo a >~/notes/new.txt"));
    world.write("~/notes/new.txt", "a\n");
    assert_covers(
        &world,
        &[
            "echo b >~/notes/new.txt",
            "mkdir ~/notes/x; cp README.md ~/notes/x",
            "echo a >>~/notes/todo.txt",
            "rm ~/notes/new.txt",
        ],
        &[
            "rm ~/notes/todo.txt",
            "rm ~/notes/todo.txt",
            "chmod 777 ~/notes/todo.txt",
            "echo a >~/notes/.envrc",
            "echo a >~/notes/server.key",
            "echo a >~/Documents/new.txt",
            "echo a >~/notes/todo.txt",
            "echo a >~/notes/todo.txt",
        ],
    );
}

#[test]
fn an_image_is_asked_about_once_while_it_gets_nothing_more() {
    let world = agreeable("");
    assert!(is_asked(&world, "docker run --rm alpine ./check"));
    let (home, exec) = ("docker run -v ~:/w alpine ./check", "docker exec alpine ./check");
    assert_covers(
        &world,
        &["docker run -it -e A=1 alpine ./other"],
        &["docker run debian ./check", "docker run --privileged alpine", home, home, exec, exec],
    );
}

#[test]
fn high_stakes_are_asked_about_each_time() {
    let world = agreeable("");
    for script in
        ["echo a >>~/.bashrc", "echo a >~/new.txt", "echo a >/etc/new", "cat .env", "git clean -fd"]
    {
        assert_covers(&world, &[], &[script, script]);
    }
    assert_has(&subcommand(&world, &["grants"]), &["No approval"]);
}

#[test]
fn strict_and_a_rule_set_to_ask_remember_nothing() {
    let script = "echo a >>~/notes/todo.txt";
    for settings in ["profile: strict", "rules: [{id: path.outside-workspace, verdict: ask}]"] {
        assert_covers(&agreeable(settings), &[], &[script, script]);
    }
}
