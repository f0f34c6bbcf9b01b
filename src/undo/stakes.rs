//! Says in one line what a delete or a discard would take.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::ensure;

use super::file_state::FileState;
use super::losses::{Harm, Loss};
use crate::effects::{Access, Effect, EffectKind, Invocation, Place};
use crate::host::git::{DOT_GIT, Git, work_tree_of};
use crate::host::machine::ThisMachine;
use crate::policy::{Decision, Finding, may_use_other_repository};
use crate::rules::RuleId;

/// For all the findings of one question together.
const COUNTING_TIME: Duration = Duration::from_millis(100);

/// git answers in full or not at all, so it gets a little longer.
const GIT_TIME: Duration = Duration::from_millis(250);

/// As in "214 files, 3.1 MB; 2 have changes that git cannot restore".
pub fn stakes(decision: &Decision, finding: &Finding) -> Option<String> {
    let losses = losses_behind(decision, finding);
    if losses.is_empty() {
        return None;
    }
    let counted = decision.findings().iter().filter(|f| !losses_behind(decision, f).is_empty());
    let share = u32::try_from(counted.take(10).count().max(1)).ok()?;
    let git_deadline = Instant::now() + GIT_TIME / share;
    let searches: Result<Vec<_>, _> = losses.iter().map(|loss| loss.search(git_deadline)).collect();
    let Ok(searches) = searches else {
        return Some("git could not say in time what would go".into());
    };

    let deadline = Instant::now() + COUNTING_TIME / share;
    let mut files = HashMap::new();
    let mut is_complete = true;
    for search in searches {
        let count = |path: &Path, found: FileState| {
            if !found.is_folder() {
                files.insert(path.to_owned(), found.size());
            }
            Ok(())
        };
        is_complete &= search.run(deadline, |_| false, count).is_ok();
    }
    if files.is_empty() {
        return (!is_complete).then(|| "cannot count what would go".into());
    }
    let at_least = if is_complete { "" } else { "at least " };
    let (count, size) = (count_of(files.len() as u64), size_of(files.values().sum()));
    let beyond_git = match count_beyond_git(&losses, &files, deadline.max(git_deadline)) {
        None => String::new(),
        Some(0) if is_complete => "; all are committed in git".into(),
        Some(0) => String::new(),
        Some(1) => format!("; {at_least}1 has changes that git cannot restore"),
        Some(many) => format!("; {at_least}{many} have changes that git cannot restore"),
    };
    Some(format!("{at_least}{count}, {size}{beyond_git}"))
}

/// Whether the finding is about a delete or a discard, and no file is there for that to take.
pub fn loses_nothing(decision: &Decision, finding: &Finding, deadline: Instant) -> bool {
    let analysis = decision.analysis();
    let Some((earlier, [own, later @ ..])) = finding.effect.map(|at| analysis.effects.split_at(at))
    else {
        return false;
    };
    let is_unknown = |effect: &Effect| {
        effect.origin.command == own.origin.command
            && effect.accesses().any(|(_, place, _)| matches!(place, Place::Anywhere { .. }))
    };
    let does_more = own.run().is_some_and(|git| reaches_further(git, own, decision));
    if does_more || earlier.iter().any(may_bring_files) || later.iter().take(256).any(is_unknown) {
        return false;
    }
    let is_empty = |loss: &Loss| {
        // A file from another commit may replace one that git does not track.
        if finding.rule == RuleId::GitDiscardChanges && loss.target.path.symlink_metadata().is_ok()
        {
            return false;
        }
        let visit = |_: &Path, found: FileState| {
            // An empty temp folder is most likely in use.
            ensure!(found.is_folder() && finding.rule != RuleId::PathTempDelete);
            Ok(())
        };
        loss.search(deadline).and_then(|search| search.run(deadline, |_| false, visit)).is_ok()
    };
    let losses = losses_behind(decision, finding);
    !losses.is_empty() && losses.iter().all(is_empty)
}

/// Whether this run of git may change more than the files of the repository around its folder.
fn reaches_further(git: &Invocation, effect: &Effect, decision: &Decision) -> bool {
    let mut words = git.operands.iter().map(|operand| operand.text.as_str());
    let moves_branch = words.next() == Some("reset") && words.any(|commit| commit != "HEAD");
    moves_branch
        || may_use_other_repository(&ThisMachine, decision.text(), &effect.origin)
        || git
            .argv
            .iter()
            .any(|word| word.starts_with("--git-dir") || word.starts_with("--work-tree"))
}

/// Whether files may be somewhere after this effect where none is now.
fn may_bring_files(effect: &Effect) -> bool {
    effect.is_unpredictable()
        || effect.accesses().any(|(access, place, _)| {
            let is_stream = place.target().is_some_and(|it| it.path == Path::new("/dev/null"));
            matches!(access, Access::Write(_)) && !is_stream
        })
}

/// A finding about one path has that path's stakes; one about a program has all of that command's.
fn losses_behind(decision: &Decision, finding: &Finding) -> Vec<Loss> {
    let all = &decision.analysis().effects;
    let effects = match finding.effect.and_then(|index| all.get(index)) {
        Some(run @ Effect { kind: EffectKind::Run(_), .. }) => {
            all.iter().filter(|effect| effect.origin.command == run.origin.command).collect()
        }
        own => Vec::from_iter(own),
    };
    let losses = effects.into_iter().flat_map(Loss::of);
    losses.filter(|loss| matches!(loss.harm, Harm::Deleted | Harm::Discarded(_))).collect()
}

/// How many of the files are edited, untracked or ignored. `None` where git has nothing to say.
fn count_beyond_git(
    losses: &[Loss],
    files: &HashMap<PathBuf, u64>,
    deadline: Instant,
) -> Option<usize> {
    let mut committed = HashSet::new();
    for Loss { target, .. } in losses {
        let work_tree = work_tree_of(&target.path)?;
        let history = work_tree.join(DOT_GIT);
        if files.keys().any(|file| file.starts_with(&history)) {
            return None;
        }
        let git = Git::around(work_tree, deadline).ok()?;
        let changed: HashSet<_> = git.changed_paths(&target.path).ok()?.into_iter().collect();
        let tracked = git.files("--cached", &target.path).ok()?;
        committed.extend(tracked.into_iter().filter(|file| !changed.contains(file)));
    }
    Some(files.keys().filter(|file| !committed.contains(*file)).count())
}

pub fn count_of(files: u64) -> String {
    if files == 1 { "1 file".into() } else { format!("{files} files") }
}

pub fn size_of(bytes: u64) -> String {
    let mut size = bytes as f64;
    let mut unit = None;
    for larger in ["kB", "MB", "GB", "TB"] {
        if size < 999.95 {
            break;
        }
        (size, unit) = (size / 1000.0, Some(larger));
    }
    unit.map_or_else(|| format!("{bytes} B"), |unit| format!("{size:.1} {unit}"))
}

#[cfg(test)]
mod tests {
    use super::size_of;

    #[test]
    fn sizes_round_into_the_next_unit() {
        let sizes = [0, 999, 1000, 999_949, 999_950, 3_140_000].map(size_of);
        assert_eq!(sizes, ["0 B", "999 B", "1.0 kB", "999.9 kB", "1.0 MB", "3.1 MB"]);
    }
}
