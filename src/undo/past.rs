//! A workspace's steps and the changes between them, and which of them are undone.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::str::FromStr;

use anyhow::{Context, Result};

use super::checkpoint::Scope;
use super::file_state::Time;
use super::history::{Ending, History, Present, own_folders};
use super::prompts;
use super::store::records::{self, CallState, Cause, Change, Goal, Prompt, Record, Step};
use super::store::{HistoryFolder, Store};
use crate::host::git::{DOT_GIT, Repository, layout};
use crate::host::workspace::Workspace;

/// Where jj keeps its state.
pub const DOT_JJ: &str = ".jj";

pub struct Past<'a> {
    pub(super) store: &'a Store<'a>,
    pub(super) folder: HistoryFolder,
    pub(super) present: Present,
    /// The oldest first.
    pub(super) records: Vec<Record>,
    /// The numbers of the records that cannot be read.
    pub(super) damaged: Vec<u64>,
    /// The numbers of the undos and rewinds that no redo has taken back, the oldest first.
    pub(super) restores: Vec<u64>,
    /// Why the latest steps may be missing.
    pub failure: Option<anyhow::Error>,
    entries: Vec<Entry>,
    undone: Vec<Rc<Undone>>,
    /// The repository, if it lies outside the work tree.
    git_folder: Option<PathBuf>,
    /// The other work trees that lie in this one.
    nested_trees: Vec<PathBuf>,
}

/// What users call an entry by.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Id {
    Step(u64),
    /// The number of a record that is no step's.
    Between(u64),
}

/// A step, or what changed between two.
#[derive(Clone)]
pub struct Entry {
    pub id: Id,
    pub author: Author,
    /// At least one, the oldest first.
    pub(super) records: Vec<Record>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Author {
    Step,
    /// The user, or whatever else changed files while no step ran.
    Nobody,
    /// A redo that replaced later work, which only undoing it brings back.
    Redo,
}

/// The records that one restore took back, at and below these paths or else whole.
struct Undone {
    records: HashSet<u64>,
    paths: Vec<PathBuf>,
}

/// The history that a user in `cwd` means. A step may have removed the workspace, or the `.git`
/// by which it was found.
pub fn history_for(store: &Store, root: Option<&Path>, cwd: &Path) -> Result<HistoryFolder> {
    let own = store.history_folder(root);
    store.follow_move(&own)?;
    if root.is_some() && own.last_used().is_some() {
        return Ok(own);
    }
    let is_meant = |other: &HistoryFolder| {
        other.root.as_ref().is_some_and(|other| {
            let is_gone = other.parent() == Some(cwd) && !other.exists();
            is_gone
                || cwd.starts_with(other) && root.is_some_and(|root| !root.join(DOT_GIT).exists())
        })
    };
    let others =
        store.history_folders().with_context(|| store.cannot("read"))?.into_iter().filter(is_meant);
    Ok(others.chain([own.clone()]).max_by_key(HistoryFolder::last_used).unwrap_or(own))
}

impl<'a> Past<'a> {
    /// To look at, with no lock held. What has changed since the last checkpoint goes on record
    /// first, and no step ends for that.
    pub fn to_show(store: &'a Store, folder: HistoryFolder) -> Result<Self> {
        let bring_up_to_date =
            || History::lock(store, folder.clone())?.checkpoint(&Scope::default(), Ending::None);
        let failure = folder.last_used().and_then(|_| bring_up_to_date().err());
        Ok(Self { failure, ..Self::as_recorded(store, folder)? })
    }

    /// To plan a restore with, which needs the history's lock until it is done.
    pub fn to_restore(store: &'a Store, folder: HistoryFolder) -> Result<(Self, History<'a>)> {
        let mut history = History::lock(store, folder.clone())?;
        let present = history.checkpoint(&Scope::default(), Ending::None)?;
        Ok((Self { present, ..Self::as_recorded(store, folder)? }, history))
    }

    /// Without the steps that are still open.
    pub fn as_recorded(store: &'a Store, folder: HistoryFolder) -> Result<Self> {
        let all = records::list(&folder).with_context(|| store.cannot("read"))?;
        let damaged = all.iter().filter_map(|record| record.as_ref().err().copied()).collect();
        let records: Vec<_> = all.into_iter().flatten().collect();
        let (restores, undone) = replay_restores(&records);
        let root = folder.root.as_deref();
        let mut nested_trees = Workspace::at(folder.root.clone()).other_work_trees().to_vec();
        nested_trees.retain(|tree| root.is_some_and(|root| tree.starts_with(root)));
        Ok(Self {
            git_folder: root.and_then(|root| own_folders(root).into_iter().nth(1)),
            entries: entries_of(&records),
            present: Present::default(),
            failure: None,
            store,
            folder,
            records,
            damaged,
            restores,
            undone,
            nested_trees,
        })
    }

    pub fn root(&self) -> Option<&Path> {
        self.folder.root.as_deref()
    }

    /// Frees the checkpoint's index, which only planning needs.
    pub fn forget_present(&mut self) {
        self.present = Present::default();
    }

    pub fn is_damaged(&self) -> bool {
        !self.damaged.is_empty()
    }

    /// The oldest first.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.iter()
    }

    /// The oldest first.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries().filter(|entry| entry.author == Author::Step)
    }

    pub fn entry(&self, id: Id) -> Result<&Entry> {
        let entry = self.entries().find(|entry| entry.id == id);
        entry.with_context(|| format!("there is no step {id}; see guard-exec undo --list"))
    }

    /// Of the steps with these records.
    pub fn ids_of(&self, records: &[u64]) -> Vec<Id> {
        let mut ids: Vec<_> =
            records.iter().filter_map(|it| self.record(*it)?.id).map(Id::Step).collect();
        ids.dedup();
        ids
    }

    /// The user's latest in this workspace, whether or not it caused a step.
    pub fn latest_prompt(&self) -> Option<Prompt> {
        prompts::latest_in(self.store, self.root())
    }

    /// From before its first record to after its last, sorted by path.
    pub fn changes(&self, entry: &Entry, paths: &[PathBuf]) -> Result<Vec<Change>> {
        let mut all: Vec<Change> = Vec::new();
        for record in &entry.records {
            all.extend(self.changes_in(record, paths)?);
        }
        if entry.records.len() > 1 {
            all.sort_by(|one, other| one.path.cmp(&other.path));
            all.dedup_by(|later, first| {
                let is_same_path = later.path == first.path;
                if is_same_path {
                    first.after = later.after.take();
                }
                is_same_path
            });
            all.retain(|change| change.before != change.after);
        }
        Ok(all)
    }

    /// Those at and below `paths`. Whoever works in a work tree inside this one changes it at any
    /// time, so that is left out unless the step made or used it, or the user asks for it.
    pub(super) fn changes_in(&self, record: &Record, paths: &[PathBuf]) -> Result<Vec<Change>> {
        let mut changes = record.changes(&self.folder)?;
        changes.retain(|change| is_chosen(&change.path, paths));
        let is_its_own = |tree: &Path, changes: &[Change]| match &record.cause {
            Cause::Step(Step { folders, .. }) => {
                let link = tree.join(DOT_GIT);
                folders.is_empty()
                    || folders.iter().any(|folder| folder.0 == tree)
                    || changes.iter().any(|change| change.path == link)
            }
            Cause::Restore { .. } => true,
            Cause::Nobody => false,
        };
        for tree in &self.nested_trees {
            if !paths.iter().any(|path| path.starts_with(tree)) && !is_its_own(tree, &changes) {
                changes.retain(|change| !change.path.starts_with(tree));
            }
        }
        Ok(changes)
    }

    /// Whether the path is this work tree's, or its repository's.
    pub(super) fn is_its_own(&self, path: &Path) -> bool {
        self.root().into_iter().chain(self.git_folder.as_deref()).any(|it| path.starts_with(it))
            && !self.nested_trees.iter().any(|tree| path.starts_with(tree))
    }

    /// The folder of git's or jj's in which the path lies, and the rest of it.
    pub fn split_state<'p>(&self, path: &'p Path) -> Option<(&'p Path, &'p Path)> {
        let is_it = |folder: &&Path| {
            folder.ends_with(DOT_JJ)
                || self.git_folder.as_deref() == Some(*folder)
                || folder.extension().is_some_and(|it| it == "git") && Repository::is_at(folder)
        };
        let other =
            || path.ancestors().find(is_it).and_then(|it| Some((it, path.strip_prefix(it).ok()?)));
        layout::split(path).or_else(other)
    }

    /// Whether all of it has been taken back.
    pub fn is_undone(&self, entry: &Entry) -> bool {
        entry.records.iter().all(|record| self.is_taken_back(record.number, None))
    }

    /// Whether the record's change to `path` has been taken back, or with `None` all of it.
    pub(super) fn is_taken_back(&self, record: u64, path: Option<&Path>) -> bool {
        self.undone.iter().map(Rc::as_ref).any(|Undone { records, paths }| {
            records.contains(&record)
                && (paths.is_empty() || path.is_some_and(|path| is_chosen(path, paths)))
        })
    }

    pub(super) fn record(&self, number: u64) -> Option<&Record> {
        self.records.get(self.records.binary_search_by_key(&number, |it| it.number).ok()?)
    }
}

impl Entry {
    /// `None` if it is no step.
    pub fn step(&self) -> Option<&Step> {
        self.records.last()?.step().filter(|_| self.author == Author::Step)
    }

    pub fn run(&self) -> Option<&str> {
        self.step().map(|step| &*step.run)
    }

    pub fn prompt(&self) -> Option<&Prompt> {
        self.step()?.prompt.as_ref()
    }

    pub fn command(&self) -> &str {
        match (self.author, self.step()) {
            (_, Some(step)) => &step.command,
            (Author::Redo, _) => "(guard-exec redo --force)",
            _ => "(between steps)",
        }
    }

    pub fn time(&self) -> Time {
        self.records[0].time
    }

    /// The checkpoint before it was damaged, so what it changed is not known.
    pub fn is_lost(&self) -> bool {
        self.records.iter().any(Record::is_lost)
    }

    /// The first few of the paths that it destroyed and undo did not have, each with the reason.
    pub fn unsaved(&self) -> impl Iterator<Item = (&Path, String)> {
        let all = self.records.iter().filter_map(Record::step).flat_map(|step| &step.unsaved);
        all.map(|(path, why)| (&*path.0, why.to_string()))
    }
}

/// A call that was never reported as finished did not run, if its user was asked about it or its
/// agent has reported another. What changed meanwhile is then nobody's.
fn entries_of(records: &[Record]) -> Vec<Entry> {
    let (mut entries, mut positions) = (Vec::<Entry>::new(), HashMap::new());
    let mut last_finished = HashMap::new();
    for record in records {
        let (id, author) = match (&record.cause, record.id) {
            (Cause::Step(_), Some(id)) => (Id::Step(id), Author::Step),
            (Cause::Restore { goal: Goal::Redo { .. }, forced: true, .. }, _) => {
                (Id::Between(record.number), Author::Redo)
            }
            (Cause::Restore { .. }, _) => continue,
            _ => (Id::Between(record.number), Author::Nobody),
        };
        if let Some(step) = record.step().filter(|it| it.call == Some(CallState::Finished)) {
            let latest = last_finished.entry(&*step.run).or_insert(record.time);
            *latest = record.time.max(*latest);
        }
        let position = record.id.map(|id| *positions.entry(id).or_insert(entries.len()));
        match position.and_then(|position| entries.get_mut(position)) {
            Some(entry) => entry.records.push(record.clone()),
            None => entries.push(Entry { id, author, records: vec![record.clone()] }),
        }
    }
    for entry in &mut entries {
        let did_not_run = entry.step().is_some_and(|step| match step.call {
            Some(CallState::Doubtful) => true,
            Some(CallState::Announced) => (last_finished.get(&*step.run))
                .is_some_and(|time| step.folders.is_empty() || *time > entry.time()),
            Some(CallState::Finished) | None => false,
        });
        if did_not_run && !entry.is_lost() {
            entry.author = Author::Nobody;
        }
    }
    entries
}

/// The restores that stand, and what counts as undone. A rewind and a redo go back to an earlier
/// moment, and with it to what was undone then.
fn replay_restores(records: &[Record]) -> (Vec<u64>, Vec<Rc<Undone>>) {
    let (mut restores, mut states) = (Vec::new(), vec![(0, Vec::new())]);
    for Record { number, cause, .. } in records {
        let Cause::Restore { goal, finished, .. } = cause else { continue };
        match goal {
            Goal::Redo { restores: redone } => {
                restores.retain(|it| !(*finished && redone.contains(it)))
            }
            _ => restores.push(*number),
        }
        let before = |number: u64| -> Vec<Rc<Undone>> {
            let earlier = states.iter().rfind(|(since, _)| *since < number);
            earlier.map(|(_, undone)| Vec::clone(undone)).unwrap_or_default()
        };
        let (mut undone, taken, paths) = match goal {
            _ if !finished => continue,
            Goal::Undo { steps, paths } => {
                let is_a_redo =
                    |it: &&Record| it.id.is_none() && !matches!(it.cause, Cause::Nobody);
                let redos =
                    records.iter().filter(is_a_redo).filter(|it| steps.contains(&it.number));
                let undone = redos.flat_map(|redo| before(redo.number)).chain(before(*number));
                (undone.collect(), steps.clone(), paths.iter().map(|it| it.0.clone()).collect())
            }
            Goal::Rewind { step } => (before(*step), (*step..*number).collect(), Vec::new()),
            Goal::Redo { restores } => {
                (before(restores.iter().copied().min().unwrap_or(*number)), Vec::new(), Vec::new())
            }
        };
        undone.push(Rc::new(Undone { records: taken.into_iter().collect(), paths }));
        states.push((*number, undone));
    }
    (restores, states.pop().map(|(_, undone)| undone).unwrap_or_default())
}

pub fn is_chosen(path: &Path, chosen: &[PathBuf]) -> bool {
    chosen.is_empty() || chosen.iter().any(|chosen| path.starts_with(chosen))
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Step(id) => f.pad(&id.to_string()),
            Self::Between(number) => f.pad(&format!("b{number}")),
        }
    }
}

impl FromStr for Id {
    type Err = std::num::ParseIntError;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        match word.strip_prefix('b') {
            Some(number) => number.parse().map(Self::Between),
            None => word.parse().map(Self::Step),
        }
    }
}
