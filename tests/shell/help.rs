//! `--help` lists every subcommand under its job, and each help ends with examples.

use std::collections::BTreeSet;

use regex::Regex;

use crate::common::{World, succeeded};

fn output_of(world: &World, arguments: &[&str]) -> String {
    succeeded(world.guard().args(arguments).output().unwrap())
}

fn captured(pattern: &str, text: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].to_owned()).collect()
}

fn listed(world: &World) -> Vec<String> {
    captured(r"(?m)^  ([a-z]+)  +[A-Z]", &output_of(world, &["--help"]))
}

#[test]
fn each_subcommand_is_listed_once_with_the_main_five_first() {
    let world = World::new();
    let mut listed = listed(&world);
    assert_eq!(listed[..5], ["setup", "wrap", "report", "undo", "approve"]);
    let completions = output_of(&world, &["completions", "bash"]);
    let mut all = BTreeSet::from_iter(captured(r"(?m)^ +guard_+exec,([a-z]+)\)", &completions));
    all.remove("help");
    listed.sort();
    assert_eq!(listed, Vec::from_iter(all));
    assert_eq!(output_of(&world, &["help"]), output_of(&world, &["--help"]));
}

#[test]
fn each_help_ends_with_examples_whose_options_exist() {
    let world = World::new();
    for name in listed(&world) {
        let help = output_of(&world, &[&name, "--help"]);
        let (options, examples) = help.split_once("\nExamples:\n").expect(&name);
        assert!(!examples.is_empty(), "{name}");
        for example in examples.lines() {
            assert!(
                example.len() <= 80 && example.contains(&format!("guard-exec {name}")),
                "{help}"
            );
            let own = example.split(" -- ").next().unwrap().split('\'').next().unwrap();
            for option in captured(r" (--[a-z-]+)", own) {
                assert!(options.contains(&option), "{example}");
            }
        }
    }
    assert!(output_of(&world, &["--help"]).contains("\nExamples:\n  guard-exec setup"));
}
