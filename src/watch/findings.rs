//! Puts what a held call would do to the policy.

use std::path::Path;

use crate::effects::{Action, Request, ToolCall, ToolUse};
use crate::judge::Judge;
use crate::policy::{Decision, Finding, Verdict};
use crate::rules::lists::List;
use crate::rules::{RuleId, RuleVerdict, builtin};
use crate::syntax::pattern;
use crate::undo::Owner;

/// The decision shows the owner's command.
pub fn decide(judge: &Judge, uses: Vec<ToolUse>, owner: &Owner, cwd: &Path) -> Decision {
    let summary = owner.command.clone();
    let call = ToolCall { name: "watch".into(), summary, arguments: Vec::new(), uses };
    judge.judge(&Request::new(Action::Tool(call), cwd.to_owned()))
}

/// For a rule that only the watch raises. `None` if the configuration allows it.
pub fn of_rule(judge: &Judge, id: RuleId, reason: String, subject: String) -> Option<Finding> {
    let (rule, retuned) = (builtin::rule(id.as_str())?, judge.config.retuned(id.as_str()));
    let verdict = match retuned.map_or(&*rule, |it| &it.value).verdict_under(judge.config.profile) {
        RuleVerdict::Allow => return None,
        RuleVerdict::Deny => Verdict::Deny,
        _ => Verdict::Ask,
    };
    let (instead, source) = (rule.instead.clone(), retuned.map(|it| it.file.to_path_buf()));
    Some(Finding { verdict, instead, source, ..Finding::ask(id, reason, subject) })
}

pub fn is_among(rule: &str, globs: List) -> bool {
    globs.iter().any(|glob| pattern::matches(glob, rule))
}
