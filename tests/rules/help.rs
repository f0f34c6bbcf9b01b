//! The descriptions of options agree with the `--help` of the real programs.

use std::collections::BTreeMap;

use regex::Regex;
use serde_json::Value;

use crate::common::{self, World};
use crate::{assert_none, files};

/// Each has many options.
const LARGE: [&str; 4] = ["curl --help all", "wget --help", "rsync --help", "tar --help"];
/// Each with `--help`. In these, a value that is taken for an operand hides a command or a target.
const OTHERS: &str = "xargs, env, nice, ionice, timeout, stdbuf, flock, cp, mv, ln, install, mkdir, \
    touch, truncate, shred, chmod, chown, sed, psql, docker run";
/// Their help does not show that they take a value.
const UNDERSTATED: [&str; 2] = ["wget --max-redirect", "wget --hsts-file"];
const WITHOUT_VALUE: [&str; 6] =
    ["switch", "recursive", "mirror", "clear-environment", "hidden", "every-package"];

/// The program, then each of its subcommands among the words.
fn levels(words: &[&str]) -> Vec<Value> {
    let topics = files("rules", "yaml").into_iter().map(common::read);
    let topics = topics.map(|text| serde_yaml::from_str::<Value>(&text).unwrap());
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let mut choices: Vec<_> = topics.flat_map(|topic| list(&topic["programs"])).collect();
    let mut levels = Vec::new();
    for word in words.iter().take_while(|word| !word.starts_with('-')) {
        let is_named = |one: &Value| list(&one["names"]).iter().any(|name| name == word);
        let level = choices.into_iter().find(is_named).expect(word);
        choices = list(&level["subcommands"]);
        levels.push(level);
    }
    levels
}

/// The role of each spelling.
fn roles(levels: &[Value]) -> BTreeMap<&str, &str> {
    let mut roles = BTreeMap::new();
    for level in levels {
        let listed = [("values", "value"), ("switches", "switch")];
        let listed = listed.map(|(key, role)| (level[key].as_str().unwrap_or_default(), role));
        let options = level["options"].as_object().into_iter().flatten();
        let options = options.map(|(names, role)| (names.as_str(), role.as_str().unwrap()));
        for (names, role) in listed.into_iter().chain(options) {
            roles.extend(names.split_whitespace().map(|name| (name, role)));
        }
    }
    roles
}

/// Each spelling, and whether it needs a value.
fn options_in(help: &str) -> BTreeMap<&str, bool> {
    let names = r"(?:-\w|--[\w.-]*\w)(?:, +(?:-\w|--[\w.-]*\w))*";
    let value = r"=\S| <| \[\w+://|(?: [A-Z_-]{2,}| [a-z-]+)(?:  |$)";
    let line = Regex::new(&format!(r"(?m)^ {{0,8}}({names})(?:({value})|\[|\.\.\.|  |$)")).unwrap();
    let mut options = BTreeMap::new();
    for found in line.captures_iter(help) {
        for name in found.get(1).unwrap().as_str().split(',') {
            options.entry(name.trim()).or_insert(found.get(2).is_some());
        }
    }
    options
}

fn faults_of(world: &World, command: &str) -> Vec<String> {
    let words: Vec<_> = command.split(' ').collect();
    let output = world.command(words[0]).args(&words[1..]).output();
    let help = common::stdout(&output.unwrap_or_else(|error| panic!("{command}: {error}")));
    let (options, levels) = (options_in(&help), levels(&words));
    assert!(options.len() > if LARGE.contains(&command) { 10 } else { 1 }, "{command}: {help}");
    let roles = roles(&levels);
    let is_bare = |role: &str| WITHOUT_VALUE.contains(&role);
    let takes_value = |role: &str| !is_bare(role) && !["optional", "dry-run"].contains(&role);
    let abbreviates = levels.iter().any(|level| level["abbreviations"] == true);
    let mut faults = Vec::new();
    for (name, needs_value) in options.into_iter().filter(|(name, _)| *name != "--help") {
        let role = roles.get(name).copied();
        let longer = roles.iter().find(|(long, _)| abbreviates && long.starts_with(name));
        let read_as = role.or(longer.filter(|_| name.len() > 2).map(|(_, role)| *role));
        let option = format!("{} {name}", words[0]);
        if needs_value && role.is_none_or(is_bare) {
            faults.push(format!("{option} takes a value"));
        } else if !needs_value
            && read_as.is_some_and(takes_value)
            && !UNDERSTATED.contains(&&*option)
        {
            faults.push(format!("{option} takes no value"));
        }
    }
    faults
}

fn faults_of_each(world: &World, programs: &str) -> Vec<String> {
    programs.split(", ").flat_map(|name| faults_of(world, &format!("{name} --help"))).collect()
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU's programs")]
fn options_take_a_value_where_the_help_says_so() {
    let world = World::new();
    let large = LARGE.iter().flat_map(|command| faults_of(&world, command));
    assert_none(&large.chain(faults_of_each(&world, OTHERS)).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs uv, which Debian 12 lacks"]
fn so_do_those_of_uv() {
    assert_none(&faults_of_each(&World::new(), "uv run, uv tool run, uvx"));
}
