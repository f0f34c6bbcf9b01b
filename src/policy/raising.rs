//! Makes a finding of a rule, with the verdict that the configuration gives it.

use std::rc::Rc;

use super::paths::{shown, subject};
use super::review::{Found, LiftedBy, Review, identity};
use super::{Finding, Verdict};
use crate::config::{Layer, Sourced};
use crate::effects::{Scrutiny, Setting, Target};
use crate::host::state;
use crate::rules::{Rule, RuleId, RuleVerdict, builtin};

/// A longer subject is cut short, and ends in a digest of the whole.
const LONGEST_SUBJECT: usize = 4096;

fn built_in(id: &RuleId) -> Rc<Rule> {
    builtin::rule(id.as_str()).unwrap_or_else(|| panic!("there is no built-in rule {id}"))
}

impl<'a> Review<'a> {
    /// A finding of the built-in rule with this id.
    pub(super) fn raise(&mut self, id: RuleId, reason: impl Into<Option<String>>, subject: String) {
        self.raise_built_in(&built_in(&id), reason.into(), subject);
    }

    /// As `raise`, with a reason such as "deletes" `target` ", which is outside".
    pub(super) fn raise_about(&mut self, id: RuleId, verb: &str, target: &Target, rest: &str) {
        self.raise(id, format!("{verb} {}{rest}", shown(target)), subject(target));
    }

    /// As `raise`, for what a setting asked for.
    pub(super) fn raise_setting<T>(
        &mut self,
        id: RuleId,
        setting: &Sourced<T>,
        reason: String,
        subject: String,
    ) {
        let (rule, config) = (built_in(&id), self.policy.config);
        let may_retune =
            |by: &&Sourced<Rule>| setting.layer != Layer::System || by.layer == Layer::System;
        let retuned = config.retuned(id.as_str()).filter(may_retune);
        let verdict = retuned.map_or(&*rule, |by| &by.value).verdict_under(config.profile);
        let lifted_by = match (setting.layer, verdict) {
            (Layer::System, RuleVerdict::Deny) if id == RuleId::ProgramNotAllowed => {
                LiftedBy::SystemRule
            }
            (Layer::System, RuleVerdict::Deny) => LiftedBy::Nothing,
            _ => LiftedBy::AnyRule,
        };
        self.add(&rule, verdict, Some(&setting.with(())), lifted_by, (reason, subject));
    }

    /// With no `reason`, the rule's own is given.
    pub(super) fn raise_built_in(&mut self, rule: &Rule, reason: Option<String>, subject: String) {
        let config = self.policy.config;
        if self.request.setting == Setting::Image && rule.normal_in_image {
            return;
        }
        let id = RuleId::named(&rule.id);
        let is_floor = id.is_in("floor");
        let retuned = config.retuned(&rule.id).filter(|_| !is_floor);
        let mut verdict =
            retuned.map_or(rule, |retuned| &retuned.value).verdict_under(config.profile);
        let by_system = retuned.is_some_and(|retuned| retuned.layer == Layer::System);
        let is_system_ban = config
            .system_profile
            .is_some_and(|profile| rule.verdict_under(profile) == RuleVerdict::Deny);
        if is_system_ban && !by_system {
            verdict = RuleVerdict::Deny;
        }
        let lifted_by = match verdict {
            _ if is_floor || matches!(id, RuleId::UnknownLimit | RuleId::UnknownSyntax) => {
                LiftedBy::Nothing
            }
            RuleVerdict::Deny if by_system => LiftedBy::Nothing,
            RuleVerdict::Deny if is_system_ban => LiftedBy::SystemRule,
            _ => LiftedBy::AnyRule,
        };
        let source =
            retuned.filter(|_| by_system || !is_system_ban).map(|retuned| retuned.with(()));
        let reason = retuned.and_then(|retuned| retuned.value.reason.clone()).or(reason);
        let reason = reason.or_else(|| rule.reason.clone()).unwrap_or_default();
        let instead = retuned.and_then(|retuned| retuned.value.instead.clone());
        if let Some(found) = self.add(rule, verdict, source.as_ref(), lifted_by, (reason, subject))
        {
            found.finding.instead = instead.or(found.finding.instead.take());
        }
    }

    /// As `raise_built_in`, with more to say about the finding.
    pub(super) fn raise_with(
        &mut self,
        rule: &Rule,
        reason: Option<String>,
        subject: String,
        amend: impl FnOnce(&mut Finding),
    ) {
        let before = self.found.len();
        self.raise_built_in(rule, reason, subject);
        if let Some(found) = self.found.get_mut(before) {
            amend(&mut found.finding);
        }
    }

    /// A finding of a rule from the configuration.
    pub(super) fn raise_configured(&mut self, rule: &'a Sourced<Rule>, subject: String) {
        let verdict = rule.value.verdict_under(self.policy.config.profile);
        let is_binding = rule.layer == Layer::System && verdict == RuleVerdict::Deny;
        let lifted_by = if is_binding { LiftedBy::Nothing } else { LiftedBy::AnyRule };
        let usual = || format!("matches the rule {}", rule.value.id);
        let reason = rule.value.reason.clone().unwrap_or_else(usual);
        if let Some(found) =
            self.add(&rule.value, verdict, Some(&rule.with(())), lifted_by, (reason, subject))
        {
            found.rule = Some(rule);
        }
    }

    fn add(
        &mut self,
        rule: &Rule,
        verdict: RuleVerdict,
        source: Option<&Sourced<()>>,
        lifted_by: LiftedBy,
        (reason, mut subject): (String, String),
    ) -> Option<&mut Found<'a>> {
        let id = RuleId::named(&rule.id);
        let counts = self.scrutiny() != Scrutiny::FloorOnly
            || id.is_in("floor")
            || id == RuleId::UnknownLimit;
        if verdict == RuleVerdict::Allow || !counts {
            return None;
        }
        if subject.len() > LONGEST_SUBJECT {
            let start = &subject[..subject.floor_char_boundary(LONGEST_SUBJECT)];
            subject = format!("{start}... ({})", state::digest(subject.as_bytes()));
        }
        let mut finding = Finding {
            verdict: if verdict == RuleVerdict::Deny { Verdict::Deny } else { Verdict::Ask },
            instead: rule.instead.clone(),
            origin: self.origin(),
            effect: self.effect,
            access: self.access.map(|(access, place, _)| (access, place.clone())),
            source: source.map(|source| source.file.to_path_buf()),
            for_model: verdict == RuleVerdict::Llm,
            remote: self.remote.clone(),
            ..Finding::ask(id, reason, subject)
        };
        finding.relaxed = self.relaxation(&finding);
        let command = self.configured_rules(true).next().map_or(0, |_| finding.origin.command);
        if !self.seen.insert((identity(&finding), command)) && source.is_none() {
            return None;
        }
        self.found.push(Found { finding, lifted_by, rule: None });
        self.found.last_mut()
    }
}
