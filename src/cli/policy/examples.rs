//! `guard-exec rules test`: judges the examples of each rule.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::{Site, current_folder};
use crate::config::{Config, Layer, Sourced};
use crate::effects::{Action, Request, ToolCall, ToolUse, Writing};
use crate::rules::{Profile, Rule, RuleVerdict, builtin};
use crate::text;

const FAILED: i32 = 1;

pub fn run(out: &mut dyn Write, site: &Site) -> Result<i32> {
    // Nothing runs, so a project's rules can be tested before they are trusted, as in CI.
    let config = site.layers()?.trusted().merge()?;
    let built_in = builtin::all_rules().into_iter();
    // The examples of the other built-in rules need certain files to exist.
    let mut probes: Vec<_> = built_in.filter(Rule::has_conditions).map(Probe::built_in).collect();
    probes.extend(config.rules.iter().map(|rule| Probe::configured(site, rule)));
    let (mut examples, mut failures) = (0, 0);
    for probe in &probes {
        let judge = site.judge(probe.config(&config));
        let matching = probe.rule.examples.matching.iter().map(|example| (example, true));
        let others = probe.rule.examples.no_match.iter().map(|example| (example, false));
        for (example, expected) in matching.chain(others) {
            let decision = judge.judge(&request(&probe.rule, example)?);
            let raised = decision.findings().iter().map(|finding| finding.rule.as_str());
            let mut ids = raised.chain(decision.lifted().iter().map(|(_, by)| by.as_str()));
            examples += 1;
            if ids.any(|id| id == probe.stand_in.id) != expected {
                failures += 1;
                let (id, example) = (text::printable(&probe.rule.id), text::printable(example));
                let should = if expected { "should" } else { "should not" };
                writeln!(out, "{}: {id} {should} match: {example}", probe.source)?;
            }
        }
    }
    let untested = config.rules.iter().filter(|Sourced { value: rule, .. }| {
        rule.has_conditions()
            && rule.lifts.is_none()
            && rule.examples.matching.is_empty()
            && rule.examples.no_match.is_empty()
    });
    for rule in untested {
        let id = text::printable(&rule.value.id);
        writeln!(out, "{}: {id} has no examples", site.source(rule))?;
    }
    writeln!(out, "{} passed, {failures} failed", examples - failures)?;
    Ok(if failures == 0 { 0 } else { FAILED })
}

/// A rule, and a stand-in that denies wherever it matches, so that even an `allow` rule shows.
struct Probe {
    rule: Rule,
    stand_in: Rule,
    source: String,
    is_built_in: bool,
}

impl Probe {
    fn built_in(rule: Rule) -> Self {
        let stand_in = Rule { id: rule.id.clone(), verdict: RuleVerdict::Deny, ..Rule::default() };
        Self { rule, stand_in, source: "built in".into(), is_built_in: true }
    }

    fn configured(site: &Site, sourced: &Sourced<Rule>) -> Self {
        let rule = sourced.value.clone();
        let verdict = if rule.lifts.is_some() { RuleVerdict::Allow } else { RuleVerdict::Deny };
        let mut stand_in = Rule { verdict, strict: None, ..rule.clone() };
        if rule.has_conditions() {
            // Its own id may be a built-in rule's too.
            stand_in.id = "stand-in".into();
        }
        Self { rule, stand_in, source: site.source(sourced), is_built_in: false }
    }

    fn config(&self, in_force: &Config) -> Config {
        let mut config = Config::default();
        if self.rule.verdict == RuleVerdict::Allow && self.rule.strict > Some(RuleVerdict::Allow) {
            config.profile = Profile::Strict;
        }
        if !self.is_built_in {
            config.programs.clone_from(&in_force.programs);
        }
        let (value, file) = (self.stand_in.clone(), Path::new("").into());
        config.rules.push(Sourced { value, layer: Layer::User, file, line: 0 });
        config
    }
}

/// An example is a shell command, or for a rule about another tool, that tool's path or argument.
fn request(rule: &Rule, example: &str) -> Result<Request> {
    let cwd = current_folder()?;
    let is_for_shell =
        rule.tool.iter().any(|tool| tool == "*" || tool.eq_ignore_ascii_case("Bash"));
    let Some(tool) = rule.tool.first().filter(|_| !is_for_shell) else {
        return Ok(Request::command(example.to_owned(), Default::default(), cwd));
    };
    let path = rule.file_match.as_ref().map(|_| ToolUse::Write(example.to_owned(), Writing::Edit));
    let call = ToolCall {
        name: tool.clone(),
        summary: format!("{tool} {example}"),
        arguments: vec![example.to_owned()],
        uses: path.into_iter().collect(),
    };
    Ok(Request::new(Action::Tool(call), cwd))
}
