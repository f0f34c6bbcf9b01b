//! Each rule's examples are its tests.

use serde_json::Value;

use crate::common::{self, World};
use crate::{assert_none, check_all, files, rule_ids};

/// They match only with certain files or processes, which `cases/repositories.jsonl` and
/// `tests/gate/needless.rs` set up.
const NEED_A_STATE: [&str; 5] = [
    "git.commit-secret",
    "git.foreign-push",
    "github.foreign-post",
    "login.settings",
    "process.kill-by-port",
];

/// The built-in rules that name a command.
fn rules() -> Vec<Value> {
    let topics = files("rules", "yaml").into_iter().map(common::read);
    let topics = topics.map(|text| serde_yaml::from_str::<Value>(&text).unwrap());
    let rules = topics.flat_map(|topic| topic["rules"].as_array().cloned().unwrap_or_default());
    rules.filter(|rule| !rule["command"].is_null()).collect()
}

fn examples(rule: &Value, list: &str) -> Vec<String> {
    serde_json::from_value(rule["examples"][list].clone()).unwrap_or_default()
}

/// The mildest profile in which the rule is a finding.
fn profile(rule: &Value) -> &'static str {
    if rule["verdict"] == "allow" { "strict" } else { "standard" }
}

/// The examples in `list` whose answer has the rule among its findings, or lacks it.
fn faults(list: &str, should_match: bool) -> Vec<String> {
    let (world, rules) = (World::new(), rules());
    let mut faults = Vec::new();
    for name in ["standard", "strict"] {
        let (mut ids, mut commands) = (Vec::new(), Vec::new());
        for rule in rules.iter().filter(|rule| profile(rule) == name) {
            commands.extend(examples(rule, list));
            ids.resize(commands.len(), rule["id"].as_str().unwrap());
        }
        let answers = check_all(&world, name, &commands);
        for ((id, command), answer) in ids.iter().zip(&commands).zip(&answers) {
            if rule_ids(answer).contains(id) != should_match {
                faults.push(format!("{id}: {command} {:?}", rule_ids(answer)));
            }
        }
    }
    faults
}

#[test]
fn every_rule_has_a_reason_a_safer_way_and_both_kinds_of_example() {
    for rule in rules() {
        assert!(rule["reason"].is_string() && rule["instead"].is_string(), "{}", rule["id"]);
        for list in ["match", "no_match"] {
            let is_elsewhere = list == "match" && NEED_A_STATE.iter().any(|id| rule["id"] == *id);
            assert!(
                is_elsewhere || !examples(&rule, list).is_empty(),
                "{} lacks {list}",
                rule["id"]
            );
        }
    }
}

#[test]
fn a_rule_finds_its_matching_examples() {
    assert_none(&faults("match", true));
}

#[test]
fn a_rule_passes_its_other_examples() {
    assert_none(&faults("no_match", false));
}
