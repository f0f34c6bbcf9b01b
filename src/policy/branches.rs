//! Which branches a `git push` overwrites.

use std::path::Path;

use super::kept_work::known_words;
use super::review::Review;
use crate::effects::{Effect, GivenOption, Invocation, Setting, Text};
use crate::rules::lists::{PLAIN_PUSH_OPTIONS, SHARED_BRANCHES};
use crate::rules::{Rule, RuleId};
use crate::text;

impl Review<'_> {
    pub(super) fn force_push(&mut self, rule: &Rule, git: &Invocation) {
        let folder = self.git_folder(git).filter(|_| self.request.setting == Setting::Here);
        let named: Vec<_> = git.operands.iter().skip(2).map(|word| word.text.as_str()).collect();
        let is_current =
            named.iter().all(|name| matches!(name.trim_start_matches('+'), "HEAD" | "@"));
        let current = || self.policy.machine.push_setup(folder.as_deref()?)?.branch;
        let current = is_current.then(current).flatten();
        // The same words overwrite another branch once that is checked out.
        let place = current.as_ref().map(|branch| format!(" # on {branch}")).unwrap_or_default();
        let subject = text::shell_quoted(&git.argv) + &place;
        let is_leased = git.options.iter().any(|option| option.is("--force-with-lease"))
            && git.options.iter().all(|it| PLAIN_PUSH_OPTIONS.iter().any(|plain| it.is(plain)))
            && !named.iter().any(|name| name.starts_with('+'));
        let is_own = is_leased && folder.is_some_and(|folder| self.pushes_own_branch(git, &folder));
        let remote = git.operands.get(1).map_or("origin", |remote| remote.text.as_str());
        let branch = current.unwrap_or_else(|| named.join(" "));
        let routine =
            is_own.then(|| format!("push with --force-with-lease to {branch} on {remote}"));
        self.raise_with(rule, None, subject, |finding| finding.routine = routine);
    }

    /// A push that names no branch is forced if the remote's settings say so.
    pub(super) fn push_as_configured(&mut self, git: &Invocation) {
        let Some(words) = known_words(git) else { return };
        let (["push"] | ["push", _]) = words[..] else { return };
        let Some(settings) = self.repository_of(git).and_then(|git| git.settings().ok()) else {
            return;
        };
        let forces = |(key, value): &&(String, String)| {
            let parts = key.strip_prefix("remote.").and_then(|rest| rest.rsplit_once('.'));
            parts.is_some_and(|(remote, field)| {
                words.get(1).is_none_or(|named| *named == remote)
                    && (field == "push" && value.starts_with('+')
                        || field == "mirror" && !matches!(&**value, "false" | "no" | "off" | "0"))
            })
        };
        if let Some((key, value)) = settings.0.iter().find(forces) {
            let reason = format!("overwrites history on the remote, since {key} is {value}");
            self.raise(RuleId::GitForcePush, reason, text::shell_quoted(&git.argv));
        }
    }

    /// Whether each branch that this push in `folder` overwrites is known, and is not a shared one.
    pub(super) fn pushes_own_branch(&self, git: &Invocation, folder: &Path) -> bool {
        let Some(setup) = self.policy.machine.push_setup(folder) else { return false };
        if setup.follows_tags && !setup.tags.is_empty() && self.policy.config.unattended {
            return false;
        }
        let words: Option<Vec<_>> = git.operands.iter().map(|word| word.text.known()).collect();
        let Some(words) = words else { return false };
        let is_a_tag = |name: &str| {
            let earlier =
                self.earlier().iter().filter_map(Effect::run).filter(|run| run.name == "git");
            let mut tagging = earlier
                .filter(|git| git.operands.first().is_some_and(|it| it.text.as_str() == "tag"));
            name == "tag"
                || setup.tags.iter().any(|tag| tag == name)
                || tagging.any(|git| git.argv.iter().any(|it| it == name))
        };
        let is_own = |name: &str| {
            let name = name.trim_start_matches('+');
            let name = name.strip_prefix("refs/").unwrap_or(name);
            let name = name.strip_prefix("heads/").unwrap_or(name);
            let is_branch = !name.is_empty() && !name.starts_with("tags/") && !name.contains('*');
            is_branch
                && !is_a_tag(name)
                && !SHARED_BRANCHES.contains(name)
                && !setup.default_branches.iter().any(|default| default == name)
        };
        let is_on_own = || {
            setup.branch.as_deref().is_some_and(is_own)
                && self.branches_entered().all(|name| name.is_some_and(is_own))
        };
        let goes_to_own = |refspec: &&str| match refspec.split_once(':') {
            Some((_, name)) => is_own(name),
            None if setup.is_redirected => false,
            None if matches!(*refspec, "HEAD" | "@") => is_on_own(),
            None => is_own(refspec),
        };
        let named = words.get(2..).filter(|given| !given.is_empty());
        named.unwrap_or(&["HEAD"]).iter().all(goes_to_own)
    }

    /// The branches that an earlier part of the command may have gone to. `None` is one that is not known.
    fn branches_entered(&self) -> impl Iterator<Item = Option<&str>> {
        let earlier = self.earlier();
        let runs = earlier.iter().filter_map(Effect::run).filter(|run| run.name == "git");
        runs.flat_map(|git| {
            let mut words = git.operands.iter().map(|word| word.text.known());
            let values_of = |names: &'static [&str]| {
                let is_named = |option: &&GivenOption| names.iter().any(|name| option.is(name));
                git.options.iter().filter(is_named).map(|option| option.value.as_deref())
            };
            let subcommand = words.next().flatten();
            let mut new = values_of(&["-b", "-B", "--create", "--force-create", "--orphan"]);
            let entered: Vec<_> = match (subcommand, new.next_back()) {
                (Some("checkout" | "switch"), Some(new)) => {
                    vec![new.filter(|name| Text::new(*name).known().is_some())]
                }
                (Some("checkout" | "switch"), None) => words.collect(),
                // Its first operand is the base, or HEAD.
                (Some("rebase" | "symbolic-ref"), _) => words.skip(1).collect(),
                (Some("branch"), _) if values_of(&["-m", "-M"]).next().is_some() => {
                    words.next_back().into_iter().collect()
                }
                _ => Vec::new(),
            };
            // `-` and `@{-1}` are an earlier branch, and `--track origin/main` makes `main`.
            let is_tracking = values_of(&["-t", "--track"]).next().is_some();
            entered.into_iter().map(move |name| {
                name.filter(|name| *name != "-" && !name.contains("@{")).map(|name| {
                    name.split_once('/').filter(|_| is_tracking).map_or(name, |(_, own)| own)
                })
            })
        })
    }
}
