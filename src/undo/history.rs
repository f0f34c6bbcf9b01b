//! One workspace's history, locked: takes its checkpoints and puts its steps on record.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};

use super::checkpoint::{self, DRAFT, Difference};
use super::file_state::Time;
use super::store::index::Index;
use super::store::journal::{Checkpoint, Event, Gaps, Journal, OpenStep, Shortage};
use super::store::records::{self, Cause, Change, Record, StoredPath};
use super::store::{HistoryFolder, Store};
use super::timeline::Timeline;
use crate::host::ancestry::Process;
use crate::host::workspace::Workspace;

/// A hook's call may be running beside later ones, or may never be heard of again. It stays open
/// for as long as agents let a command run, and while there are not too many.
const LONGEST_CALL: Duration = Duration::from_secs(10 * 60);
const MOST_OPEN_STEPS: usize = 32;

/// How long a workspace with too many files is left alone.
const REST_AFTER_GIVING_UP: Duration = Duration::from_secs(60 * 60);

const MOST_LISTED_GAPS: usize = 20;

pub struct History<'a> {
    pub store: &'a Store<'a>,
    pub folder: HistoryFolder,
    pub journal: Journal,
    _locks: [File; 2],
}

/// Which steps end with a checkpoint, beside those whose process is gone.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending<'k> {
    None,
    /// None, and a step with a checkpoint begins right after.
    BeforeStep,
    Step(&'k str),
    /// What changes after a restore is not the doing of any call before it.
    Calls,
}

/// The workspace as a checkpoint has just found it.
#[derive(Default)]
pub struct Present {
    pub index: Index,
    /// The folders that it covers.
    pub folders: Vec<PathBuf>,
    /// The files in them whose content is not kept.
    pub left_out: BTreeSet<PathBuf>,
}

impl<'a> History<'a> {
    pub fn lock(store: &'a Store, folder: HistoryFolder) -> Result<Self> {
        Self::lock_with(store, folder, Journal::default())
    }

    /// With the journal as it was last read.
    pub fn lock_with(
        store: &'a Store,
        folder: HistoryFolder,
        mut journal: Journal,
    ) -> Result<Self> {
        let _locks = store.lock(&folder)?;
        journal.refresh(&folder).with_context(|| store.cannot("use"))?;
        Ok(Self { store, folder, journal, _locks })
    }

    pub fn append(&mut self, event: Event) -> Result<()> {
        if self.journal.checkpoint.is_none() {
            self.folder.write_root().with_context(|| self.store.cannot("write"))?;
        }
        self.journal.append(&self.folder, event).with_context(|| self.store.cannot("write"))?;
        if self.store.has_uncounted_content() {
            self.store.count(0)?;
        }
        Ok(())
    }

    /// Takes a checkpoint, and puts all that has changed since the last one on record. It covers
    /// the `wanted` folders and those that open steps rely on.
    pub fn checkpoint(&mut self, wanted: &[PathBuf], ending: Ending) -> Result<Present> {
        self.remove_drafts();
        let mut next = self.journal.checkpoint.clone().unwrap_or_default();
        let (old_index, folders) = (next.index, self.folders_to_cover(wanted, &next));
        let index =
            if folders.is_empty() { Some(Index::default()) } else { self.read_index(&next)? };
        let mut is_lost = false;
        if index.is_none() || next.next_record == 0 {
            let has_records = self.start_numbering(&mut next)?;
            is_lost = index.is_none() && (old_index.is_some() || has_records);
        }
        let mut present = Present { index: index.unwrap_or_default(), ..Present::default() };

        let mut timeline = Timeline::replay(self.store, &folders, &self.journal, &present.index);
        let differences = self.look_through(&folders, &mut present, &mut next)?;
        let is_as_before = differences.is_empty() && next.index == old_index && !is_lost;
        if ending == Ending::BeforeStep && is_as_before && self.journal.can_stand_for(&next) {
            return Ok(present);
        }
        let key = if let Ending::Step(key) = ending { Some(key) } else { None };
        timeline.add_checkpoint(differences, &present.index, key);
        if is_lost {
            timeline.lose_checkpoint();
        }

        next.open = timeline.open_steps();
        next.open.retain(|step| goes_on(step, ending));
        next.open.drain(..next.open.len().saturating_sub(MOST_OPEN_STEPS));
        self.write_records(timeline.into_records(), &mut next)?;
        let replaced = old_index.filter(|_| next.index != old_index);
        self.append(Event::Checkpoint(next))?;
        replaced.into_iter().for_each(|old| drop(fs::remove_file(self.folder.index_file(old))));
        Ok(present)
    }

    /// Once there is an index, it must learn of all that goes on record in the workspace.
    fn folders_to_cover(&self, wanted: &[PathBuf], last: &Checkpoint) -> Vec<PathBuf> {
        let open = self.journal.open_steps();
        let mut others = open.into_iter().flat_map(OpenStep::folders).chain(wanted).peekable();
        let is_resting = matches!(last.gaps.shortage,
            Some(Shortage::TooManyFiles { since }) if since.age() < REST_AFTER_GIVING_UP);
        let is_needed = !is_resting && (last.index.is_some() || others.peek().is_some());
        let Some(root) = self.folder.root.as_ref().filter(|_| is_needed) else { return Vec::new() };
        let mut folders = own_folders(root);
        for other in others {
            if !folders.contains(other) {
                folders.push(other.clone());
            }
        }
        folders
    }

    /// Fills in `present` and `next`, and returns what may have changed.
    fn look_through(
        &self,
        folders: &[PathBuf],
        present: &mut Present,
        next: &mut Checkpoint,
    ) -> Result<Vec<Difference>> {
        if folders.is_empty() {
            return Ok(Vec::new());
        }
        let taken = match checkpoint::take(self.store, &mut present.index, folders) {
            Ok(taken) => taken,
            Err(shortage) => {
                (present.index, next.gaps) =
                    (Index::default(), Gaps { shortage: Some(shortage), ..Gaps::default() });
                return Ok(Vec::new());
            }
        };
        if taken.index_has_changed {
            let generation = next.index.map_or(1, |old| old + 1);
            let written = present.index.write(&self.folder.index_file(generation));
            written.with_context(|| self.store.cannot("write"))?;
            next.index = Some(generation);
        }
        (present.folders, present.left_out) =
            (folders.to_vec(), taken.left_out.into_iter().collect());
        let paths =
            present.left_out.iter().take(MOST_LISTED_GAPS).cloned().map(StoredPath).collect();
        next.gaps = Gaps { paths, count: present.left_out.len(), shortage: taken.shortage };
        Ok(taken.differences)
    }

    /// `None` if there is none, or it is damaged, or the content that it names is gone.
    fn read_index(&self, last: &Checkpoint) -> Result<Option<Index>> {
        if !self.store.content.exists() {
            self.store.content.make().with_context(|| self.store.cannot("write"))?;
            return Ok(None);
        }
        let index = last.index.map(|generation| Index::read(&self.folder.index_file(generation)));
        Ok(index.transpose().with_context(|| self.store.cannot("read"))?.flatten())
    }

    /// For a journal that is new or damaged. Numbers up to the highest id are left for migrated
    /// saves. Returns whether there are records.
    fn start_numbering(&self, next: &mut Checkpoint) -> Result<bool> {
        let highest =
            records::highest_number(&self.folder).with_context(|| self.store.cannot("read"))?;
        next.next_record = next.next_record.max(highest.max(self.store.count(0)?) + 1);
        Ok(highest > 0)
    }

    fn write_records(
        &self,
        records: Vec<(Time, Cause, Vec<Change>)>,
        next: &mut Checkpoint,
    ) -> Result<()> {
        let steps = records.iter().filter(|(_, cause, _)| matches!(cause, Cause::Step(_))).count();
        let mut ids = if steps > 0 { self.store.count(steps as u64)? + 1 } else { 0 }..;
        records::remove_from(&self.folder, next.next_record);
        for (time, cause, changes) in records {
            let id = matches!(cause, Cause::Step(_)).then(|| ids.next()).flatten();
            let record = Record { number: next.next_record, id, time, cause };
            record.write(&self.folder, &changes).with_context(|| self.store.cannot("write"))?;
            next.next_record += 1;
        }
        Ok(())
    }

    /// A restore holds the lock until it ends, so one that is still open was killed.
    fn remove_drafts(&self) {
        let open = self.journal.open_steps().into_iter();
        let killed = open.filter(|step| matches!(step.cause, Cause::Restore { .. }));
        let mut folders: Vec<_> =
            killed.flat_map(|step| &step.files).filter_map(|seen| seen.path.parent()).collect();
        folders.dedup();
        folders.into_iter().for_each(|folder: &Path| drop(fs::remove_file(folder.join(DRAFT))));
    }
}

/// The work tree, and its repository if that lies elsewhere.
pub fn own_folders(root: &Path) -> Vec<PathBuf> {
    let is_linked = root.join(".git").is_file();
    let repository =
        is_linked.then(|| Workspace::at(Some(root.to_owned())).shared_git_folder()).flatten();
    [root.to_owned()].into_iter().chain(repository).collect()
}

fn goes_on(step: &OpenStep, ending: Ending) -> bool {
    match &step.process {
        Some(process) => Process::named(process).is_some(),
        None => ending != Ending::Calls && step.has_checkpoint() && step.time.age() < LONGEST_CALL,
    }
}
