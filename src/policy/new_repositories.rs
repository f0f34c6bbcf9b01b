//! git loses nothing of the user's in a repository that the same command made in a temp folder.

use super::map::Zone;
use super::review::Review;
use crate::effects::{Effect, EffectKind, Invocation, Setting};
use crate::rules::lists::{RULES_ON_A_REPOSITORY, RULES_ON_A_WORK_TREE};

impl Review<'_> {
    /// Whether this rule's stakes, for the current effect, all lie in such a repository.
    pub(super) fn stays_in_a_new_repository(&self, rule: &str, git: &Invocation) -> bool {
        let is_local = RULES_ON_A_WORK_TREE.contains(rule) || RULES_ON_A_REPOSITORY.contains(rule);
        let Some(folder) = git.new_folder.as_deref().filter(|_| is_local) else { return false };
        let machine = self.policy.machine;
        let earlier = self.earlier();
        let runs_of =
            |subcommand| earlier.iter().filter_map(move |effect| git_run(effect, subcommand));
        let has_run = |subcommand| runs_of(subcommand).next().is_some();
        let was_made_here = runs_of("init").any(|init| {
            init.operands.len() == 1
                && init.new_folder.as_ref().is_some_and(|top| folder.starts_with(top))
        });
        // With no older repository around the folder, any that git finds there is new.
        let is_new = was_made_here
            || (has_run("init") || has_run("clone")) && machine.work_tree_of(folder).is_none();
        let brings_older_files = |effect: &Effect| match &effect.kind {
            EffectKind::Move { from, .. } => from.target().is_none_or(|target| !target.made_here),
            _ => false,
        };
        self.request.setting != Setting::Image
            && self.zone(folder) == Zone::Scratch
            && is_new
            // A linked work tree shares the branches of an older repository.
            && !has_run("worktree")
            && !earlier.iter().any(brings_older_files)
            && !self.may_work_elsewhere(git)
    }
}

fn git_run<'a>(effect: &'a Effect, subcommand: &str) -> Option<&'a Invocation> {
    let run = effect.run()?;
    (run.name == "git" && run.operands.first()?.text.as_str() == subcommand).then_some(run)
}
