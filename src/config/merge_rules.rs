//! Which of a layer's rules and programs count.

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::Result;

use super::problem::{Problem, nearest, quoted};
use super::{Config, Layer, Sourced, Why};
use crate::rules::{Profile, Program, Role, Rule, RuleVerdict, builtin};
use crate::syntax::pattern;

const PROFILES: [Profile; 2] = [Profile::Standard, Profile::Strict];

/// A verdict for each of `PROFILES`.
type Verdicts = [RuleVerdict; 2];

impl Config {
    pub(super) fn add_rule(&mut self, mut new: Sourced<Rule>) -> Result<()> {
        let why = if is_floor(&new.value) {
            Some(Why::Floor)
        } else if new.value.has_conditions() {
            let allows = verdicts(&new.value).contains(&RuleVerdict::Allow);
            (allows && self.is_untrusted(new.layer)).then_some(Why::Untrusted)
        } else {
            self.bound_retuning(&mut new)?
        };
        match why {
            Some(why) => {
                let rule = &new.value;
                let verdict = rule.verdict.min(rule.verdict_under(Profile::Strict));
                let verdict = super::flow(&serde_json::json!(verdict));
                self.ignore(&new, format!("rule {} ({verdict})", rule.id), why);
            }
            None => self.rules.push(new),
        }
        Ok(())
    }

    /// Keeps a change of verdict from lowering what its layer may not lower.
    fn bound_retuning(&self, new: &mut Sourced<Rule>) -> Result<Option<Why>> {
        let id = &new.value.id;
        let Some(current) = self.verdicts_of(id, new.layer) else {
            return Err(self.unknown_id(new));
        };
        let is_the_systems =
            |rule: &Sourced<Rule>| rule.layer == Layer::System && rule.value.id == *id;
        let system = self.verdicts_of(id, Layer::System).filter(|_| new.layer != Layer::System);
        let bounds = [
            (system.filter(|_| self.rules.iter().any(is_the_systems)), Why::System),
            (Some(current).filter(|_| self.is_untrusted(new.layer)), Why::Untrusted),
        ];
        for (bound, why) in bounds {
            let Some([standard, strict]) = bound else { continue };
            let rule = &mut new.value;
            if rule.verdict < standard || rule.strict.is_some_and(|given| given < strict) {
                return Ok(Some(why));
            }
            rule.strict = Some(rule.verdict_under(Profile::Strict).max(strict));
            rule.normal_in_image = false;
        }
        // What the system's choice of `strict` denies stays denied.
        let is_strict = self.system_profile == Some(Profile::Strict);
        let denied = system.is_some_and(|[_, strict]| is_strict && strict == RuleVerdict::Deny);
        Ok((denied && verdicts(&new.value)[1] < RuleVerdict::Deny).then_some(Why::System))
    }

    /// Whether the rule with this id is retuned to `allow`.
    pub fn switches_off(&self, id: &str) -> bool {
        self.retuned(id)
            .is_some_and(|by| by.value.verdict_under(self.profile) == RuleVerdict::Allow)
    }

    /// The strictest that a rule with this id gives, going by the layers up to `last`.
    fn verdicts_of(&self, id: &str, last: Layer) -> Option<Verdicts> {
        let own = self.rules.iter().filter(|rule| rule.layer <= last && rule.value.id == id);
        own.fold(builtin::rule(id).map(|rule| verdicts(&rule)), |so_far, rule| {
            let [standard, strict] = verdicts(&rule.value);
            match so_far.filter(|_| rule.value.has_conditions()) {
                Some(other) => Some([standard.max(other[0]), strict.max(other[1])]),
                None => Some([standard, strict]),
            }
        })
    }

    /// Gives the configured rules their retuned verdicts. One that is retuned to `allow` goes,
    /// since as an `allow` rule it would lift other findings too.
    pub(super) fn apply_retuning(&mut self) {
        let mut later = BTreeMap::new();
        for index in (0..self.rules.len()).rev() {
            let rule = &mut self.rules[index].value;
            if !rule.has_conditions() {
                later.entry(rule.id.clone()).or_insert_with(|| rule.verdict_under(self.profile));
            } else if let Some(&verdict) = later.get(&rule.id) {
                if verdict == RuleVerdict::Allow && rule.verdict_under(self.profile) != verdict {
                    self.rules.remove(index);
                } else {
                    (rule.verdict, rule.strict) = (verdict, None);
                }
            }
        }
    }

    fn unknown_id(&self, rule: &Sourced<Rule>) -> anyhow::Error {
        let built_in = builtin::all_rules();
        let known = built_in.iter().chain(self.rules.iter().map(|rule| &rule.value));
        let id = &rule.value.id;
        let hint = match nearest(id, known.map(|rule| rule.id.as_str())) {
            Some((near, true)) => format!("did you mean `{near}`?"),
            _ => "a new rule needs `command`, `match`, `file_match` or `tool`".into(),
        };
        let cause = format!("there is no rule {} to retune; {hint}", quoted(id));
        Problem::new(rule.line, cause).in_file(&rule.file)
    }

    pub(super) fn add_program(&mut self, new: Sourced<Program>) {
        let names = &new.value.names;
        let why =
            if new.layer != Layer::System && names.iter().any(|name| self.system_counts_on(name)) {
                Some(Why::System)
            } else {
                self.is_untrusted(new.layer).then_some(Why::Untrusted)
            };
        match why {
            Some(why) => self.ignore(&new, format!("program {}", names.join(", ")), why),
            None => self.programs.push(new.with(Rc::new(new.value.clone()))),
        }
    }

    /// The description in force. Ours stays where the floor needs it, with the configured one beside it.
    pub fn program(&self, name: &str) -> Option<Rc<Program>> {
        let is_named = |program: &&Rc<Program>| {
            builtin::spellings(name).any(|name| program.names.contains(&name))
        };
        let mut all = self.programs.iter().map(|program| &program.value);
        let Some(configured) = all.rfind(is_named) else { return builtin::program(name) };
        if !guards_the_floor(name) {
            return Some(Rc::clone(configured));
        }
        let ours = Rc::unwrap_or_clone(builtin::program(name).unwrap_or_default());
        let safe = configured.safe.or(ours.safe);
        let beside = Some(Rc::new(Program { safe, ..Program::clone(configured) }));
        Some(Rc::new(Program { safe, beside, ..ours }))
    }

    /// Whether a new description could hide a use of this program from the system's policy.
    fn system_counts_on(&self, name: &str) -> bool {
        let programs = self.programs.iter().filter(|program| program.layer == Layer::System);
        let rules = self.rules.iter().filter(|rule| rule.layer == Layer::System);
        let banned = self.banned_by_system();
        let mut named = (programs.flat_map(|program| &program.value.names).map(String::as_str))
            .chain(rules.flat_map(|rule| rule.value.command.iter().map(String::as_str)))
            .chain(banned);
        named.any(|known| {
            pattern::matches(name, known)
                || builtin::spellings(name).any(|name| pattern::matches(known, &name))
        }) || self.system_restricts() && builtin::program(name).is_some()
    }

    fn banned_by_system(&self) -> impl Iterator<Item = &str> {
        let lists = self.fixed.iter().filter(|setting| setting.is("banned"));
        let entries = lists.filter_map(|setting| setting.value.as_array()).flatten();
        entries.filter_map(|entry| entry.as_str()?.split(' ').next())
    }
}

fn verdicts(rule: &Rule) -> Verdicts {
    PROFILES.map(|profile| rule.verdict_under(profile))
}

fn is_floor(rule: &Rule) -> bool {
    rule.id.starts_with("floor.")
}

/// Whether the floor needs the built-in description of this program, as it needs `rm`'s or `env`'s.
fn guards_the_floor(name: &str) -> bool {
    builtin::program(name).is_some_and(|program| changes_or_runs(&program))
        || builtin::rules_for(name).iter().any(|rule| is_floor(rule))
}

fn changes_or_runs(program: &Program) -> bool {
    use Role::{ClearEnvironment, DryRun, Host, List, Optional, Pair, Print, Read};
    use Role::{Send, SendData, Statement, StatementFile, Switch, Url, Value};
    let forms = program.forms.iter().map(|form| (&form.options, &form.touches, &form.operands));
    let own = (&program.options, &program.touches, &program.operands);
    let mut roles = forms.chain([own]).flat_map(|(options, touches, operands)| {
        let operands = operands.iter().filter_map(|entry| Some(Role::of_operand(entry)?.0));
        options.values().chain(touches.values()).copied().chain(operands)
    });
    let inert = [Switch, DryRun, ClearEnvironment, Optional, Value, Pair, Url, Host];
    let reading = [List, Read, Print, Send, SendData, Statement, StatementFile];
    program.handler.is_some()
        || roles.any(|role| !inert.contains(&role) && !reading.contains(&role))
        || program.subcommands.iter().any(changes_or_runs)
}
