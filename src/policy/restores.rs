//! `git restore` and `git checkout` of paths lose nothing where nothing is edited.

use super::review::Review;
use crate::effects::{Access, Effect, Invocation, Origin, Place, Setting, Target};
use crate::host::machine::Machine;
use crate::rules::lists::{
    GIT_OPTIONS_FOR_ELSEWHERE, GIT_VARIABLES_FOR_ELSEWHERE, PLAIN_RESTORE_OPTIONS,
};

/// Git is asked about each, so past this many it is the human who is asked.
const MOST_PATHS: usize = 16;

/// Whether a variable may point git at another repository than that of its folder.
pub fn may_use_other_repository(machine: &dyn Machine, command: &str, origin: &Origin) -> bool {
    GIT_VARIABLES_FOR_ELSEWHERE.iter().any(|name| {
        machine.variable(name).is_some()
            || command.contains(name)
            || origin.file.as_ref().is_some_and(|file| file.text.contains(name))
    })
}

impl Review<'_> {
    /// Whether git may work on other files than those of its folder's repository.
    pub(super) fn may_work_elsewhere(&self, git: &Invocation) -> bool {
        may_use_other_repository(self.policy.machine, &self.request.text(), &self.origin())
            || git.options.iter().any(|it| GIT_OPTIONS_FOR_ELSEWHERE.contains(&it.spellings))
    }

    /// Whether the current effect, a run of git, puts back only files whose content is committed.
    pub(super) fn restores_unedited(&self, git: &Invocation) -> bool {
        let (machine, earlier) = (self.policy.machine, self.earlier());
        let targets: Option<Vec<_>> = self.discards().map(Place::target).collect();
        let Some(targets) = targets else { return false };
        let Some(source) = source_of(git, targets.len()) else { return false };
        let is_safe = |target: &&Target| {
            let work_tree = machine.work_tree_of(&target.path);
            !earlier.iter().any(|effect| may_edit(effect, target))
                && work_tree.is_some_and(|top| machine.can_restore(top, &target.path, source))
        };
        self.request.setting == Setting::Here
            && (1..=MOST_PATHS).contains(&targets.len())
            && !self.analysis.has_background_job
            && !self.may_work_elsewhere(git)
            && targets.iter().all(is_safe)
    }
}

/// The commit that the files come from, if one is named. `None` if this is no plain restore.
fn source_of(git: &Invocation, paths: usize) -> Option<Option<&str>> {
    let mut named = None;
    for option in &git.options {
        let known = PLAIN_RESTORE_OPTIONS.iter().find(|plain| option.is(plain))?;
        if known == "--source" {
            named = option.value.as_deref();
        }
    }
    let operands: Vec<_> =
        git.operands.iter().map(|operand| operand.text.known()).collect::<Option<_>>()?;
    let source = match operands[..operands.len().checked_sub(paths)?] {
        ["restore" | "checkout"] => named,
        ["checkout", source] => Some(source),
        _ => return None,
    };
    source.is_none_or(|source| !source.starts_with('-') && !source.contains(' ')).then_some(source)
}

/// Whether an earlier part of the command may leave an edit there.
pub(super) fn may_edit(effect: &Effect, restored: &Target) -> bool {
    let overlaps = |place: &Place| {
        place.target().is_none_or(|at| {
            at.path.starts_with(&restored.path) || restored.path.starts_with(&at.path)
        })
    };
    // These two bring only what is committed.
    let is_safe_git = effect.run().is_some_and(|run| {
        let subcommand = run.operands.first().and_then(|first| first.text.known());
        run.name == "git" && matches!(subcommand, Some("restore" | "fetch"))
    });
    let mut writes = effect.accesses().filter(|(access, ..)| matches!(access, Access::Write(_)));
    effect.is_unpredictable() && !is_safe_git || writes.any(|(_, place, _)| overlaps(place))
}
