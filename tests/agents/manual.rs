//! Completions and the man page.

use crate::common::{World, stdout};
use crate::{feed, succeeded};

#[test]
fn completions_name_the_subcommands_and_parse() {
    let world = World::new();
    for shell in ["bash", "zsh", "fish"] {
        let script = stdout(&succeeded(world.run(&["completions", shell])));
        assert!(script.contains("doctor") && script.contains("undo"), "{shell}");
        if shell == "bash" {
            succeeded(feed(world.command("bash").arg("-n"), script));
        }
    }
}

#[test]
fn the_man_page_has_every_subcommands_options() {
    let page = stdout(&succeeded(World::new().run(&["man"])));
    for part in
        [".TH guard-exec 1", r"\-c SCRIPT", r"\-\-profile", r"guard\-exec setup", r"\-\-remove"]
    {
        assert!(page.contains(part), "{part}");
    }
}
