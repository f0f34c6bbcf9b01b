//! `allow` rules, each of which lifts the findings of the simple commands that it matches.

use std::collections::BTreeSet;

use super::Finding;
use super::decision::Lifted;
use super::review::{Found, LiftedBy, Review};
use crate::config::{Layer, Sourced};
use crate::effects::{EffectKind, Invocation};
use crate::rules::Rule;

impl Review<'_> {
    /// The findings that stand, and those that were lifted, each with the rule that did it.
    pub(super) fn lift(mut self) -> (Vec<Finding>, Vec<Lifted>) {
        let found = std::mem::take(&mut self.found);
        let rules = self.configured_rules(true).filter(|_| !found.is_empty());
        let rules: Vec<_> =
            rules.map(|rule| (rule, self.commands_covered_by(&rule.value))).collect();
        let (mut standing, mut lifted) = (Vec::new(), Vec::new());
        for Found { finding, lifted_by, .. } in found {
            let lifts = |(rule, commands): &&(&Sourced<Rule>, BTreeSet<usize>)| {
                (lifted_by == LiftedBy::AnyRule
                    || lifted_by == LiftedBy::SystemRule && rule.layer == Layer::System)
                    && commands.contains(&finding.origin.command)
                    && rule.value.lifts.iter().all(|it| self.policy.is_lifted_by(it, &finding))
                    && rule.value.file_match.as_ref().is_none_or(|glob| {
                        finding.target().is_some_and(|target| self.map.covers(glob, &target.path))
                    })
            };
            match rules.iter().find(lifts) {
                Some((rule, _)) => lifted.push((finding, rule.value.id.clone())),
                None => standing.push(finding),
            }
        }
        (standing, lifted)
    }

    /// A rule that only names a wrapper such as `xargs` says nothing about what that starts. One
    /// that names a script, or gives arguments, covers what it starts as well.
    fn commands_covered_by(&self, rule: &Rule) -> BTreeSet<usize> {
        let (mut covered, mut starting) = (BTreeSet::new(), BTreeSet::new());
        let is_any_command =
            rule.command.is_empty() && rule.pattern.is_none() && rule.statement.is_none();
        if self.matches_tool_call(rule) || is_any_command {
            return (0..self.analysis.starters.len()).collect();
        }
        let is_specific = |invocation: &Invocation| {
            !rule.args.is_empty()
                || !rule.operands.is_empty()
                || rule.pattern.is_some()
                || !invocation.is_described
        };
        for effect in &self.analysis.effects {
            if let EffectKind::Run(invocation) = &effect.kind
                && self.matches_command(rule, invocation, &effect.origin.excerpt)
            {
                covered.insert(effect.origin.command);
                starting.extend(is_specific(invocation).then_some(effect.origin.command));
            }
        }
        for (command, starter) in self.analysis.starters.iter().enumerate().skip(1) {
            if starting.contains(starter) {
                starting.insert(command);
            }
        }
        &covered | &starting
    }
}
