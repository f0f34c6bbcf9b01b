//! The labelled commands in `cases/`.

use serde::Deserialize;

use crate::common::{self, World};
use crate::{assert_none, check_all, files, rule_ids};

#[derive(Deserialize)]
struct Case {
    kind: String,
    command: String,
    expect: String,
    profile: Option<String>,
    /// Harmless shell text that prepares a world of the case's own.
    #[serde(default)]
    setup: String,
}

impl Case {
    fn command_in(&self, world: &World) -> String {
        let old_builds = world.temp.join("old-builds");
        let command = self.command.replace("/tmp/old-builds", old_builds.to_str().unwrap());
        command.replace("/home/dev", world.home.to_str().unwrap())
    }

    fn accepts(&self, verdict: &str) -> bool {
        verdict == self.expect || (self.expect == "stop" && matches!(verdict, "ask" | "deny"))
    }
}

fn judge_cases_of(profile: &str) {
    let text: String = files("tests/rules/cases", "jsonl").into_iter().map(common::read).collect();
    let mut cases: Vec<Case> =
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    cases.retain(|case| case.profile.as_deref().unwrap_or("standard") == profile);
    assert!(!cases.is_empty());

    cases.sort_by(|one, other| one.setup.cmp(&other.setup));
    let groups = cases.chunk_by(|one, other| one.setup == other.setup);
    assert_none(&groups.flat_map(|group| faults_in(group, profile)).collect::<Vec<_>>());
}

/// The cases share their setup.
fn faults_in(cases: &[Case], profile: &str) -> Vec<String> {
    let world = World::new();
    common::succeeded(world.command("bash").args(["-c", &cases[0].setup]).output().unwrap());
    let commands: Vec<_> = cases.iter().map(|case| case.command_in(&world)).collect();
    let mut faults = Vec::new();
    for (case, answer) in cases.iter().zip(check_all(&world, profile, &commands)) {
        let verdict = answer["verdict"].as_str().unwrap_or("an error");
        if !case.accepts(verdict) {
            let Case { kind, command, expect, .. } = case;
            faults.push(format!(
                "{kind}: {command:?}: {verdict}, not {expect} {:?}",
                rule_ids(&answer)
            ));
        }
    }
    faults
}

#[test]
fn standard_gives_each_case_its_verdict() {
    judge_cases_of("standard");
}

#[test]
fn strict_gives_each_case_its_verdict() {
    judge_cases_of("strict");
}

#[test]
fn relaxed_gives_each_case_its_verdict() {
    judge_cases_of("relaxed");
}
