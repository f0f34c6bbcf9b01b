//! The narrowest `allow` rule for a finding, and what such a rule covers.

use std::path::Path;

use super::finding::{Finding, RemoteUse};
use super::paths::subject;
use super::review::Policy;
use crate::effects::{Access, Extent, Reading, Text, Writing};
use crate::rules::{Action, Exception, Rule, RuleId, RuleVerdict};
use crate::text;

impl Policy<'_> {
    /// The rule that lifts this finding and no other. `None` if no rule can.
    pub fn rule_to_lift(self, finding: &Finding) -> Option<Rule> {
        let (rule, lifts) = (&finding.rule, self.exception_for(finding));
        let is_fixed =
            matches!(rule, RuleId::UnknownSyntax | RuleId::UnknownLimit | RuleId::UndoNotSaved);
        if is_fixed || finding.is_floor() {
            return None;
        }
        // Neither what a search picks nor where a secret goes is in the subject, so the text counts too.
        let is_open = Text::new(&finding.subject).known().is_none()
            || finding.target().is_some_and(|target| matches!(target.extent, Extent::Some(_)))
            || *rule == RuleId::SecretLeak;
        let exact = || format!("^{}$", regex_syntax::escape(&finding.origin.excerpt));
        Some(Rule {
            id: format!("my.{}", rule.as_str().rsplit('.').next()?),
            pattern: is_open.then(exact),
            lifts: Some(lifts),
            verdict: RuleVerdict::Allow,
            ..Rule::default()
        })
    }

    pub(super) fn is_lifted_by(self, exception: &Exception, finding: &Finding) -> bool {
        exception.rule == finding.rule.as_str()
            && self.includes(exception, &self.exception_for(finding))
    }

    /// Whether all that `other` lifts, `wide` lifts too.
    pub fn includes(self, wide: &Exception, other: &Exception) -> bool {
        let (own, others) = (self.expanded(&wide.subject), self.expanded(&other.subject));
        let is_path = own.starts_with('/') && other.action.is_some();
        let allows = |action: Action| match other.action {
            Some(Action::Read) if !is_path && action == Action::Send => true,
            other => other.is_some_and(|other| action.includes(other)),
        };
        let is_in = |workspace: &String| {
            let path = |written: &str| text::to_path(&self.expanded(written));
            other.workspace.as_ref().is_some_and(|other| path(other) == path(workspace))
        };
        wide.rule == other.rule
            && (own == others
                || is_path && own.ends_with('/') && format!("{others}/").starts_with(&own))
            && wide.action.is_none_or(allows)
            && wide.workspace.as_ref().is_none_or(is_in)
    }

    fn exception_for(self, finding: &Finding) -> Exception {
        let of_path = finding.access.as_ref().zip(finding.target()).map(|((access, _), target)| {
            let path = self.abbreviated(&text::to_path(&subject(target)));
            let end = if target.is_whole() && !path.ends_with('/') { "/" } else { "" };
            (path + end, action_on_file(*access))
        });
        let of_host = || {
            let (used, name) = finding.remote.as_ref()?;
            Some((name.clone(), action_elsewhere(*used)?))
        };
        let (subject, action) = of_path.or_else(of_host).unzip();
        // The same words do something else in another project.
        let root = self.workspace.root.as_deref().filter(|_| action.is_none());
        Exception {
            rule: finding.rule.to_string(),
            subject: text::readable(subject.as_ref().unwrap_or(&finding.subject)),
            action,
            workspace: root.map(|root| text::readable(&self.abbreviated(root))),
        }
    }

    fn abbreviated(self, path: &Path) -> String {
        match path.strip_prefix(&self.places.home) {
            Ok(rest) => format!("~/{}", text::from_os(rest)).trim_end_matches('/').to_owned(),
            Err(_) => text::from_os(path),
        }
    }

    fn expanded(self, written: &str) -> String {
        shellexpand::tilde_with_context(written, || Some(text::from_os(&self.places.home))).into()
    }
}

fn action_on_file(access: Access) -> Action {
    match access {
        Access::Read(Reading::Copy) => Action::Copy,
        Access::Read(Reading::Send) => Action::Send,
        Access::Read(_) => Action::Read,
        Access::Write(Writing::Create | Writing::MakeFolder) => Action::Create,
        Access::Write(Writing::Append) => Action::Append,
        Access::Write(Writing::Permissions) => Action::Chmod,
        Access::Write(_) => Action::Write,
        Access::MoveAway => Action::Move,
        Access::Delete => Action::Delete,
        Access::Discard => Action::Discard,
    }
}

/// `None` where an approval covers just the one command.
fn action_elsewhere(used: RemoteUse) -> Option<Action> {
    Some(match used {
        RemoteUse::Read => Action::Read,
        RemoteUse::Send => Action::Send,
        RemoteUse::Delete => Action::Delete,
        RemoteUse::Inspect => Action::Inspect,
        RemoteUse::Image => Action::Run,
        RemoteUse::Confined | RemoteUse::Command => return None,
    })
}
