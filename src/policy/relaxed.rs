//! The conditions under which the `relaxed` profile lets a finding pass: see `rules/relaxed.yaml`.

use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use super::finding::{Finding, Reliance, RemoteUse, Verdict};
use super::map::Zone;
use super::matching;
use super::review::Review;
use crate::effects::{Access, Action, EffectKind, Extent, Invocation, Setting, Target, Text};
use crate::rules::lists;
use crate::rules::{Condition, Matcher, Profile, Relaxation};
use crate::text;

static ROWS: LazyLock<Vec<Relaxation>> = LazyLock::new(|| lists::RELAXATIONS.rows());

impl Review<'_> {
    /// If the finding about the current effect passes, what undo must keep for that.
    pub(super) fn relaxation(&self, finding: &Finding) -> Option<Reliance> {
        let config = self.policy.config;
        if config.profile != Profile::Relaxed
            || finding.verdict != Verdict::Ask
            || finding.source.is_some()
        {
            return None;
        }
        let run = self.current()?.run();
        let is_surely = |used: &Matcher| run.is_some_and(|run| matching::is_surely(used, run));
        let may_be = |used: &Matcher| run.is_some_and(|run| matching::may_be(used, run));
        ROWS.iter()
            .filter(|row| row.rules.iter().any(|rule| rule == finding.rule.as_str()))
            .filter(|row| row.any.is_empty() || row.any.iter().any(is_surely))
            .filter(|row| !row.unless.iter().any(may_be))
            .find_map(|row| {
                row.condition.map_or(Some(Reliance::Nothing), |it| self.test(it, finding, run))
            })
            .filter(|needed| *needed == Reliance::Nothing || config.undo.enabled)
    }

    fn test(
        &self,
        condition: Condition,
        finding: &Finding,
        run: Option<&Invocation>,
    ) -> Option<Reliance> {
        let config = self.policy.config;
        let freely = |holds: bool| holds.then_some(Reliance::Nothing);
        match condition {
            // An approval would open the fence to the whole network.
            Condition::OnlyReads if config.fence.cuts_network(config.sandbox) => None,
            // An agent's own tool fetches the same under every profile but `strict`.
            Condition::OnlyReads if matches!(self.request.action, Action::Tool(_)) => None,
            Condition::OnlyReads => freely(finding.remote_use()?.only_reads()),
            Condition::Confined => freely(finding.remote_use()? != RemoteUse::Command),
            // The rest look at this machine as it is now.
            _ if self.request.setting != Setting::Here => None,
            Condition::NothingThere => freely(self.is_new_and_inert(finding)),
            Condition::StaysSecret => freely(self.stays_secret(finding.target()?)),
            Condition::FilesSaved => {
                (!self.sweeps_scratch(finding.target()?)).then_some(Reliance::NamedFiles)
            }
            Condition::DiscardsSaved if self.discards().next().is_some() => {
                self.in_repository(run?, Reliance::GitState, Some(Reliance::NamedFiles))
            }
            Condition::DiscardsSaved => self.in_repository(run?, Reliance::WorkTree, None),
            Condition::GitStateSaved => self.in_repository(run?, Reliance::GitState, None),
            Condition::WorkTreeSaved => self.removed_work_tree(run?),
            Condition::NamedDatabasesSaved => self.databases_of_client(run?),
            Condition::ProjectDatabasesSaved => self.databases_of_project(run?),
            Condition::OwnBranch => freely(self.pushes_own_branch(run?, &self.git_folder(run?)?)),
        }
    }

    fn is_new_and_inert(&self, finding: &Finding) -> bool {
        let (Some((access, _)), Some(target)) = (&finding.access, finding.target()) else {
            return false;
        };
        let path = &target.as_one_path();
        let is_new = !self.exists(&target.path)
            || target.made_here && matches!(target.extent, Extent::Some(_));
        if self.zone(&target.path) != Zone::Outside {
            return is_new;
        }
        // A whole folder that is not there is more likely misjudged than meant.
        let is_small = matches!(access, Access::Write(_))
            || access.removes() && (target.extent == Extent::Itself || target.made_here);
        is_new && is_small && !self.map.is_secret(path) && !self.map.is_obeyed(path)
    }

    fn stays_secret(&self, source: &Target) -> bool {
        let kind = self.current().map(|effect| &effect.kind);
        let Some(EffectKind::Copy { to, .. }) = kind else { return false };
        let is_settings = |file: &Target| {
            let name = text::from_os(file.path.file_name().unwrap_or_default());
            file.extent == Extent::Itself
                && name.starts_with(".env")
                && self.map.is_secret(&file.path)
        };
        let is_own = |to: &Target| is_settings(to) && self.zone(&to.path) == Zone::Workspace;
        is_settings(source) && to.place.target().is_some_and(is_own)
    }

    /// Whether it takes what a temp folder or a cache holds, whatever that is called.
    fn sweeps_scratch(&self, target: &Target) -> bool {
        let is_top = |path: &Path| {
            self.zone(path) == Zone::Scratch
                && path.parent().is_none_or(|above| self.zone(above) != Zone::Scratch)
                || self.map.scratch_folders().iter().any(|folder| folder == path)
        };
        // Without `-r`, `*` shows only as the names that it stands for.
        let has_bare_glob = || {
            let excerpt = self.origin().excerpt;
            target.extent == Extent::Itself
                && excerpt.split_whitespace().any(|word| word == "*" || word.ends_with("/*"))
        };
        let is_named =
            target.selected_name().is_some_and(|glob| glob.contains(char::is_alphanumeric));
        is_top(&target.path) && !is_named
            || target.path.parent().is_some_and(is_top) && has_bare_glob()
    }

    /// The work tree that `git worktree remove` takes. One from `mktemp` is the command's own.
    fn removed_work_tree(&self, git: &Invocation) -> Option<Reliance> {
        let history = self.in_repository(git, Reliance::GitState, None)?;
        let name = &git.operands.get(2)?.text;
        if let Some(start) = name.start_before_hole() {
            return (self.zone(&text::to_path(start)) == Zone::Scratch).then_some(history);
        }
        let name = text::to_path(name.as_str());
        let path = self.policy.machine.real_path(&self.git_folder(git)?.join(&name));
        // git also takes the end of a work tree's path for the whole.
        let mut trees = self.policy.machine.work_trees(&self.git_folder(git)?);
        trees.sort_by_key(|tree| !tree.ends_with(&name));
        let named = trees.into_iter().find(|it| it.ends_with(&name) || Some(it) == path.as_ref());
        Some(named.map_or(history, Reliance::WorkTree))
    }

    /// What must be kept if git works on the workspace's repository, and if on one in a temp folder.
    fn in_repository(
        &self,
        git: &Invocation,
        ours: fn(PathBuf) -> Reliance,
        temp: Option<Reliance>,
    ) -> Option<Reliance> {
        let folder = self.git_folder(git)?;
        if !self.exists(&folder) && self.zone(&folder) == Zone::Scratch {
            return Some(Reliance::Nothing);
        }
        let top = self.policy.machine.work_tree_of(&folder)?;
        match self.zone(top) {
            Zone::Workspace => Some(ours(top.to_owned())),
            Zone::Scratch => temp,
            Zone::Outside => None,
        }
    }

    /// The folder from which git looks for its repository. `None` if that does not tell which it is.
    pub(super) fn git_folder(&self, git: &Invocation) -> Option<PathBuf> {
        let mut folder = git.cwd.clone().filter(|_| !self.may_work_elsewhere(git))?;
        for option in git.options.iter().filter(|option| option.spellings == "-C") {
            folder.push(text::to_path(Text::new(option.value.as_deref()?).known()?));
        }
        let climbs = folder.components().any(|part| part == Component::ParentDir);
        self.policy.machine.real_path(&folder).or((!climbs).then_some(folder))
    }
}
