//! Uses of git that could lose work, but do not as the repository stands.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::matching;
use super::restores::may_edit;
use super::review::Review;
use crate::effects::{Effect, GivenOption, Invocation, Place, Setting, Target, Text};
use crate::host::git::{DOT_GIT, Git};
use crate::rules::lists::{GIT_HOOK_STARTS, PLAIN_BRANCH_OPTIONS, USES_THAT_KEEP_COMMITS};
use crate::rules::{Matcher, RuleId, RuleVerdict};
use crate::text;

static KEEPING: LazyLock<Vec<Matcher>> = LazyLock::new(|| USES_THAT_KEEP_COMMITS.rows());

#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Stake {
    /// Something would go, or there is no telling.
    Lost,
    /// All of it is kept elsewhere.
    Kept,
    /// What it names is not there.
    Absent,
}

impl Review<'_> {
    /// What is at stake where the current effect, a run of git, matches this rule.
    pub(super) fn stake(&self, rule: &RuleId, run: &Invocation) -> Stake {
        let judged = || {
            let (git, words) = (|| self.repository_of(run), known_words(run).unwrap_or_default());
            match (rule, &words[..]) {
                (RuleId::GitDiscardChanges, _) => kept_if(self.restores_unedited(run)),
                (RuleId::GitConfigProgram, _) => kept_if(self.turns_on_own_hooks(run, &words)),
                (RuleId::GitWorktreeRemove, _) if self.removes_own_work_tree(run) => {
                    Some(Stake::Kept)
                }
                _ if !self.finds_git_as_it_is() => None,
                (RuleId::GitBranchDelete, _) => self.stake_in_branches(run, &git()?),
                (RuleId::GitResetHard, ["reset", target @ ..]) => self.stake_in_reset(run, target),
                (RuleId::GitWorktreeRemove, [_, _, _]) => {
                    let tree = self.discards().next().and_then(Place::target)?;
                    kept_if(self.is_clean_work_tree(&tree.path))
                }
                (RuleId::GitStashDrop, _)
                    if self.earlier().iter().all(|it| !it.is_unpredictable()) =>
                {
                    (!git()?.has_stash().ok()?).then_some(Stake::Absent)
                }
                _ => None,
            }
        };
        // Whoever denies a rule wants the command gone, whatever the repository holds.
        let retuned = self.policy.config.retuned(rule.as_str());
        let is_denied = retuned.is_some_and(|it| it.value.verdict == RuleVerdict::Deny);
        (rule.is_in("git") && !is_denied).then(judged).flatten().unwrap_or(Stake::Lost)
    }

    /// The repository that a run of git works on, if that is on this machine and can be told.
    pub(super) fn repository_of(&self, run: &Invocation) -> Option<Git> {
        let is_here = self.request.setting == Setting::Here;
        self.policy.machine.git(&self.git_folder(run).filter(|_| is_here)?)
    }

    /// Whether nothing before the current effect can have put a commit in just one place.
    pub(super) fn finds_git_as_it_is(&self) -> bool {
        let keeps = |effect: &Effect| {
            let is_listed = |run| KEEPING.iter().any(|it| matching::is_surely(it, run));
            !effect.is_unpredictable() || effect.run().is_some_and(is_listed)
        };
        self.request.setting == Setting::Here
            && !self.analysis.has_background_job
            && !self.analysis.follows_others
            && self.earlier().iter().all(keeps)
    }

    /// Whether the folder is a linked work tree that holds nothing of its own but ignored files.
    pub(super) fn is_clean_work_tree(&self, top: &Path) -> bool {
        let is_clean = || {
            let git = self.policy.machine.git(top).filter(|git| git.work_tree() == top)?;
            let is_linked = !self.is_folder(&top.join(DOT_GIT));
            let has_files = !git.edited_files(top).ok()?.is_empty()
                || !git
                    .files("--others --directory --no-empty-directory --exclude-standard", top)
                    .ok()?
                    .is_empty();
            Some(is_linked && !has_files && git.holds_elsewhere(&["HEAD"], &[], &[]).ok()?)
        };
        let mut written = self.earlier().iter().filter_map(Effect::written);
        self.finds_git_as_it_is()
            && !written.any(|target| target.path.starts_with(top))
            && self.policy.machine.work_trees(top).iter().any(|tree| tree == top)
            && is_clean() == Some(true)
    }

    /// Whether an earlier part of the command has added the work tree, in a folder that it made.
    fn removes_own_work_tree(&self, run: &Invocation) -> bool {
        let Some(tree) = run.operands.get(2).map(|operand| operand.text.as_str()) else {
            return false;
        };
        let adds_it = |add: &Invocation| {
            let words = add.operands.iter().map(|operand| operand.text.as_str());
            add.name == "git" && add.cwd == run.cwd && words.take(3).eq(["worktree", "add", tree])
        };
        let is_new = |target: &Target| target.made_here || self.is_absent(target);
        self.earlier()
            .windows(2)
            .any(|pair| pair[0].run().is_some_and(adds_it) && pair[1].written().is_some_and(is_new))
    }

    fn stake_in_branches(&self, run: &Invocation, git: &Git) -> Option<Stake> {
        // Two branches that hold each other's commits may go one after the other.
        let runs = self.earlier().iter().filter_map(Effect::run).filter(|it| it.name == "git");
        let mut going: Vec<_> = runs.filter_map(deleted_by).flatten().collect();
        let (own, kept) = match deleted_by(run) {
            Some(names) => (names, None),
            None => overwritten_by(run).map(|(name, start)| (vec![name], Some(start)))?,
        };
        let existing = git.branches().ok()?;
        let tips = own.iter().filter(|name| existing.iter().any(|it| it == *name));
        let tips: Vec<_> = tips.map(|name| format!("refs/heads/{name}")).collect();
        if tips.is_empty() {
            // `@{-1}` is a branch by another name.
            return own
                .iter()
                .all(|name| !name.contains('@') && *name != "-")
                .then_some(Stake::Absent);
        }
        going.extend(&own);
        let (tips, kept) = (Vec::from_iter(tips.iter().map(|it| &**it)), Vec::from_iter(kept));
        kept_if(tips.len() == own.len() && git.holds_elsewhere(&tips, &kept, &going).ok()?)
    }

    fn stake_in_reset(&self, run: &Invocation, target: &[&str]) -> Option<Stake> {
        let target = match target {
            [] => "HEAD",
            [target] if !target.starts_with('-') && !target.contains(' ') => target,
            _ => return None,
        };
        let files = self.discards().next().and_then(Place::target)?;
        if self.earlier().iter().any(|effect| may_edit(effect, files))
            || run.options.iter().any(|option| option.is("--recurse-submodules") || option.is("-c"))
        {
            return None;
        }
        let git = self.repository_of(run)?;
        let branch = || git.branch().map(|name| name.trim_start_matches("refs/heads/").to_owned());
        kept_if(
            git.can_restore(&files.path, Some(target)).ok()?
                && git.edited_files(&files.path).ok()?.is_empty()
                && git
                    .holds_elsewhere(&["HEAD"], &[target], branch().as_deref().as_slice())
                    .ok()?,
        )
    }

    /// Whether it points `core.hooksPath` where it points already, or at hooks that are committed.
    fn turns_on_own_hooks(&self, run: &Invocation, words: &[&str]) -> bool {
        let is_own = || {
            let ([_, key, value] | [_, "set", key, value]) = words else { return None };
            let is_plain = run.options.iter().all(|it| it.is("--local") || it.is("-C"));
            let git = self
                .repository_of(run)
                .filter(|_| is_plain && key.eq_ignore_ascii_case("core.hooksPath"))?;
            if git.settings().ok()?.last("core.hookspath") == Some(value) {
                return Some(true);
            }
            let named = git.work_tree().join(text::to_path(value));
            // Husky fills this one with stubs, which run the hooks beside it.
            let folder = named.parent().filter(|_| named.ends_with(".husky/_")).unwrap_or(&named);
            let folder = self.policy.machine.real_path(folder)?;
            let is_hook = |file: &PathBuf| {
                let name = text::from_os(file.file_name().unwrap_or_default());
                file.parent() == Some(&folder)
                    && GIT_HOOK_STARTS.iter().any(|start| name.starts_with(start))
            };
            let mut written = self.earlier().iter().filter_map(Effect::written);
            Some(
                !written.any(|target| target.path.parent() == Some(&folder))
                    && git.files("--cached", &folder).ok()?.iter().any(is_hook)
                    && !git.files("--others", &folder).ok()?.iter().any(is_hook)
                    && git.changed_paths(&folder).ok()?.is_empty(),
            )
        };
        is_own() == Some(true)
    }
}

fn kept_if(is_kept: bool) -> Option<Stake> {
    is_kept.then_some(Stake::Kept)
}

pub(super) fn known_words(run: &Invocation) -> Option<Vec<&str>> {
    run.operands.iter().map(|operand| operand.text.known()).collect()
}

fn has_plain_options(run: &Invocation) -> bool {
    let is_plain = |option: &GivenOption| PLAIN_BRANCH_OPTIONS.iter().any(|plain| option.is(plain));
    // After `branch`, `-C` is a spelling of this.
    run.options.iter().all(|option| is_plain(option) && !option.is("-M"))
}

fn deleted_by(run: &Invocation) -> Option<Vec<&str>> {
    let deletes = run.options.iter().any(|option| option.is("-d") || option.is("-D"));
    let words = known_words(run).filter(|_| deletes && has_plain_options(run))?;
    Some(words.strip_prefix(&["branch"])?.to_vec()).filter(|names| !names.is_empty())
}

/// The branch that `branch -f`, `checkout -B` or `switch -C` moves, and where to.
fn overwritten_by(run: &Invocation) -> Option<(&str, &str)> {
    let new = run.options.iter().find(|option| option.is("-B") || option.is("--force-create"));
    let (name, start) = match (&known_words(run)?[..], new) {
        (["branch", name, start], None) if has_plain_options(run) => (*name, *start),
        (["checkout" | "switch", start], Some(new)) => (new.value.as_deref()?, *start),
        _ => return None,
    };
    Text::new(name).known()?;
    // HEAD may be another commit by then.
    (!start.starts_with(['-', '@']) && !start.starts_with("HEAD")).then_some((name, start))
}
