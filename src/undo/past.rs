//! A workspace's steps, which of them are undone, and what an undo, a rewind or a redo asks for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::git;
use super::history::{Ending, History, Present};
use super::plan::{self, Item, Wish};
use super::store::journal::Journal;
use super::store::records::{self, Cause, Change, Goal, Record, StoredPath};
use super::store::{HistoryFolder, Store};

pub struct Past<'a> {
    store: &'a Store<'a>,
    folder: HistoryFolder,
    present: Present,
    /// The oldest first.
    records: Vec<Record>,
    /// The numbers of the records that cannot be read.
    damaged: Vec<u64>,
    /// The undos and rewinds that no redo has taken back, the oldest first.
    restores: Vec<Restore>,
}

struct Restore {
    number: u64,
    goal: Goal,
    finished: bool,
}

/// What a restore would do.
pub struct Plan {
    pub goal: Goal,
    /// The step that it is about. A redo has one only if it is still on record.
    pub step: Option<Record>,
    /// Sorted by path.
    pub items: Vec<Item>,
}

/// The history that a user in `cwd` means. A step may have removed the workspace, or the `.git`
/// by which it was found.
pub fn history_for(store: &Store, root: Option<&Path>, cwd: &Path) -> Result<HistoryFolder> {
    let own = store.history_folder(root);
    if root.is_some() && own.last_used().is_some() {
        return Ok(own);
    }
    let is_meant = |other: &HistoryFolder| {
        other.root.as_ref().is_some_and(|other| {
            let is_gone = other.parent() == Some(cwd) && !other.exists();
            is_gone
                || cwd.starts_with(other)
                    && root.is_some_and(|root| !root.join(git::FOLDER).exists())
        })
    };
    let others =
        store.history_folders().with_context(|| store.cannot("read"))?.into_iter().filter(is_meant);
    Ok(others.chain([own.clone()]).max_by_key(HistoryFolder::last_used).unwrap_or(own))
}

/// The history that has this step on record.
pub fn history_with(store: &Store, id: u64) -> Result<Option<HistoryFolder>> {
    let has_it = |history: &HistoryFolder| {
        records::list(history)
            .is_ok_and(|all| all.iter().flatten().any(|record| record.id == Some(id)))
    };
    Ok(store.history_folders().with_context(|| store.cannot("read"))?.into_iter().find(has_it))
}

impl<'a> Past<'a> {
    /// To look at. Steps that are still open go on record first, unless the store cannot be written.
    pub fn to_show(store: &'a Store, folder: HistoryFolder) -> Result<Self> {
        if Journal::read(&folder).with_context(|| store.cannot("use"))?.has_steps() {
            let history = History::lock(store, folder.clone());
            if let Err(error) =
                history.and_then(|mut history| history.checkpoint(&[], Ending::None))
            {
                eprintln!("guard-exec: warning: the latest steps may be missing: {error:#}");
            }
        }
        Self::read(store, folder, Present::default())
    }

    /// To plan a restore with, which needs the history's lock until it is done.
    pub fn to_restore(store: &'a Store, folder: HistoryFolder) -> Result<(Self, History<'a>)> {
        let mut history = History::lock(store, folder.clone())?;
        let present = history.checkpoint(&[], Ending::Calls)?;
        Ok((Self::read(store, folder, present)?, history))
    }

    fn read(store: &'a Store, folder: HistoryFolder, present: Present) -> Result<Self> {
        let all = records::list(&folder).with_context(|| store.cannot("read"))?;
        let damaged = all.iter().filter_map(|record| record.as_ref().err().copied()).collect();
        let records: Vec<_> = all.into_iter().flatten().collect();
        let mut restores: Vec<Restore> = Vec::new();
        for Record { number, cause, .. } in &records {
            match cause {
                Cause::Restore { goal: Goal::Redo { restores: redone }, finished } => {
                    restores.retain(|restore| !(*finished && redone.contains(&restore.number)));
                }
                Cause::Restore { goal, finished } => {
                    restores.push(Restore {
                        number: *number,
                        goal: goal.clone(),
                        finished: *finished,
                    });
                }
                Cause::Step(_) | Cause::Nobody => {}
            }
        }
        Ok(Self { store, folder, present, records, damaged, restores })
    }

    pub fn root(&self) -> Option<&Path> {
        self.folder.root.as_deref()
    }

    pub fn damaged_records(&self) -> usize {
        self.damaged.len()
    }

    /// The latest first.
    pub fn steps(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().rev().filter(|record| record.step().is_some())
    }

    pub fn step(&self, id: u64) -> Result<&Record> {
        let step = self.steps().find(|step| step.id == Some(id));
        step.with_context(|| format!("there is no step {id}; see guard-exec undo --list"))
    }

    pub fn changes(&self, record: &Record) -> Result<Vec<Change>> {
        record.changes(&self.folder)
    }

    /// Whether the step's change to `path` has been taken back, or with `None` all of the step.
    pub fn is_undone(&self, step: &Record, path: Option<&Path>) -> bool {
        let finished = || self.restores.iter().filter(|restore| restore.finished);
        // A rewind also takes back the undos that came after its step.
        let stands = |restore: &Restore| {
            !finished().any(|later| {
                matches!(later.goal, Goal::Rewind { step } if (step..later.number).contains(&restore.number))
            })
        };
        let covers = |restore: &&Restore| match &restore.goal {
            Goal::Undo { steps, paths } => {
                let is_below = |path: &Path| paths.iter().any(|chosen| path.starts_with(&chosen.0));
                steps.contains(&step.number) && (paths.is_empty() || path.is_some_and(is_below))
            }
            Goal::Rewind { step: first } => (*first..restore.number).contains(&step.number),
            Goal::Redo { .. } => false,
        };
        finished().filter(covers).any(stands)
    }

    /// Takes back a step, or with `paths` what it did at and below those.
    pub fn undo(&self, id: u64, paths: &[PathBuf]) -> Result<Plan> {
        let step = self.step(id)?;
        let mut changes = self.changes(step)?;
        changes.retain(|change| is_chosen(&change.path, paths));
        ensure!(
            paths.is_empty() || !changes.is_empty(),
            "step {id} changed nothing there; see guard-exec diff {id} --stat"
        );
        self.undo_changes(step, changes, vec![step.number], paths)
    }

    /// As `undo`, for the latest step that has something left to take back.
    pub fn undo_latest(&self, paths: &[PathBuf]) -> Result<Option<Plan>> {
        // Steps whose files are as before count as undone too, or they would come up again later.
        let mut passed = Vec::new();
        for step in self.steps().filter(|step| !self.is_undone(step, None)) {
            ensure!(
                self.damaged.iter().all(|number| *number < step.number),
                "the latest step cannot be read, as the store is damaged; name an earlier one from guard-exec undo --list"
            );
            let mut changes = self.changes(step)?;
            changes.retain(|change| {
                is_chosen(&change.path, paths) && !self.is_undone(step, Some(&change.path))
            });
            passed.push(step.number);
            let plan = self.undo_changes(step, changes, passed.clone(), paths)?;
            if !plan.items.is_empty() || plan.is_of_a_lost_step() {
                return Ok(Some(plan));
            }
        }
        ensure!(self.damaged.is_empty(), "a step cannot be read, as the store is damaged");
        Ok(None)
    }

    pub fn rewind(&self, id: u64) -> Result<Plan> {
        let step = self.step(id)?;
        let migrated = step.step().is_some_and(|step| step.migrated);
        ensure!(
            !migrated,
            "step {id} is from before checkpoints were taken; use guard-exec undo {id}"
        );
        let since = || self.records.iter().filter(|record| record.number >= step.number);
        let is_whole = self.damaged.iter().all(|number| *number < step.number)
            && since().zip(step.number..).all(|(record, number)| record.number == number)
            && !since().any(Record::is_lost);
        ensure!(
            is_whole,
            "cannot rewind to step {id}, as a part of the history since is damaged; undo the steps one by one"
        );
        self.plan(Goal::Rewind { step: step.number }, Some(step), since())
    }

    /// Takes back the latest undo or rewind, with the tries at it that were cut short.
    pub fn redo(&self) -> Result<Option<Plan>> {
        let Some((latest, earlier)) = self.restores.split_last() else { return Ok(None) };
        ensure!(
            self.damaged.iter().all(|number| *number < latest.number),
            "the latest undo cannot be told, as the store is damaged"
        );
        let latest_first = earlier.iter().rev();
        let tries = latest_first.take_while(|it| !it.finished && it.goal == latest.goal);
        let restores: Vec<_> = tries.chain([latest]).map(|restore| restore.number).collect();
        let number = match &latest.goal {
            Goal::Undo { steps, .. } => steps.last(),
            Goal::Rewind { step } => Some(step),
            Goal::Redo { .. } => None,
        };
        let step = self.steps().find(|step| Some(&step.number) == number);
        let records = self.records.iter().filter(|record| restores.contains(&record.number));
        self.plan(Goal::Redo { restores: restores.clone() }, step, records).map(Some)
    }

    fn undo_changes(
        &self,
        step: &Record,
        changes: Vec<Change>,
        steps: Vec<u64>,
        paths: &[PathBuf],
    ) -> Result<Plan> {
        let goal = Goal::Undo { steps, paths: paths.iter().cloned().map(StoredPath).collect() };
        let mut wishes = BTreeMap::new();
        add_wishes(&mut wishes, changes, false);
        self.finish_plan(goal, Some(step), wishes, step.number)
    }

    /// Takes back these records, which are in order.
    fn plan<'r>(
        &self,
        goal: Goal,
        step: Option<&Record>,
        records: impl Iterator<Item = &'r Record>,
    ) -> Result<Plan> {
        let (mut wishes, mut first) = (BTreeMap::new(), u64::MAX);
        for record in records {
            add_wishes(&mut wishes, self.changes(record)?, matches!(record.cause, Cause::Nobody));
            first = first.min(record.number);
        }
        self.finish_plan(goal, step, wishes, first)
    }

    fn finish_plan(
        &self,
        goal: Goal,
        step: Option<&Record>,
        mut wishes: BTreeMap<PathBuf, Wish>,
        first: u64,
    ) -> Result<Plan> {
        if wishes.keys().any(|path| git::split(path).is_some() || git::is_object(path)) {
            self.spare_other_work_trees(&mut wishes, &goal, step);
            self.add_pruned_objects(&mut wishes, first)?;
        }
        let items = plan::items(self.store, &self.present, wishes);
        Ok(Plan { goal, step: step.cloned(), items })
    }

    fn spare_other_work_trees(
        &self,
        wishes: &mut BTreeMap<PathBuf, Wish>,
        goal: &Goal,
        step: Option<&Record>,
    ) {
        let Some(root) = self.root().filter(|_| !matches!(goal, Goal::Redo { .. })) else { return };
        let folders = step.and_then(Record::step).into_iter().flat_map(|step| &step.folders);
        let covered: Vec<_> = folders.map(|folder| &*folder.0).chain([root]).collect();
        let theirs = git::state_of_other_work_trees(root, &covered);
        wishes.retain(|path, _| !theirs.iter().any(|own| path.starts_with(own) && own.exists()));
    }

    /// A branch or a stash that comes back needs its objects, which a later `git gc` may have removed.
    fn add_pruned_objects(&self, wishes: &mut BTreeMap<PathBuf, Wish>, first: u64) -> Result<()> {
        let returning = wishes.iter().filter(|(_, wish)| wish.wanted.is_some());
        let mut repositories: Vec<_> =
            returning.filter_map(|(path, _)| Some(git::split(path)?.0.to_owned())).collect();
        repositories.dedup();
        for record in self.records.iter().filter(|record| record.number >= first) {
            for Change { path, before, after } in
                record.changes_if_whole(&self.folder)?.unwrap_or_default()
            {
                let is_needed = git::is_object(&path)
                    && repositories.iter().any(|folder| path.starts_with(folder));
                if is_needed && after.is_none() {
                    wishes.entry(path).or_insert(Wish { wanted: before, left: Some(None) });
                }
            }
        }
        Ok(())
    }
}

impl Plan {
    pub fn is_of_a_lost_step(&self) -> bool {
        let is_lost = self.step.as_ref().is_some_and(Record::is_lost);
        is_lost && matches!(self.goal, Goal::Undo { .. })
    }
}

/// A path goes back to what it was before the first of its changes.
fn add_wishes(wishes: &mut BTreeMap<PathBuf, Wish>, changes: Vec<Change>, is_nobodys: bool) {
    for Change { path, before, after } in changes {
        let wish = wishes.entry(path).or_insert(Wish { wanted: before, left: Some(None) });
        wish.left = (wish.left.is_some() && !is_nobodys).then_some(after);
    }
}

pub fn is_chosen(path: &Path, chosen: &[PathBuf]) -> bool {
    chosen.is_empty() || chosen.iter().any(|chosen| path.starts_with(chosen))
}
