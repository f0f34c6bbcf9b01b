//! One workspace's history, locked: takes its checkpoints and puts its steps on record.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::checkpoint::{self, DRAFT, Difference, Scope};
use super::file_state::{FileState, Time};
use super::gap::{self, Reason};
use super::notices;
use super::store::index::Index;
use super::store::journal::{Checkpoint, Event, Gaps, Journal, OpenStep, Watch};
use super::store::records::{self, Cause, Change, Record, StoredPath};
use super::store::{HistoryFolder, Store};
use super::timeline::{Draft, LONGEST_CALL, Timeline};
use crate::host::ancestry::Process;
use crate::host::debug;
use crate::host::git::layout;
use crate::host::mounts::Mounts;
use crate::host::workspace::Workspace;

const MOST_OPEN_STEPS: usize = 32;
const MOST_LISTED_AS_UNSAVED: usize = 20;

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
    /// A step of this run begins right after, so the run's file tools have done their work.
    BeforeStep(&'k str),
    /// The one with this key.
    Step(&'k str),
    /// The calls of these runs.
    Calls(&'k [String]),
}

/// The workspace as a checkpoint has just found it.
#[derive(Default)]
pub struct Present {
    pub index: Index,
    /// The folders that it covers.
    pub folders: Vec<PathBuf>,
    pub gaps: gap::Gaps,
}

impl<'a> History<'a> {
    pub fn lock(store: &'a Store, folder: HistoryFolder) -> Result<Self> {
        Self::lock_with(store, folder, &mut Journal::default())
    }

    /// With the journal as it was last read, which it takes once it has the lock.
    pub fn lock_with(store: &'a Store, folder: HistoryFolder, known: &mut Journal) -> Result<Self> {
        let _locks = store.lock(&folder)?;
        let mut journal = std::mem::take(known);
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

    /// Returns once the journal, and the content of these files, would outlast a power cut.
    pub fn sync<'s>(&self, files: impl Iterator<Item = &'s FileState>) -> Result<()> {
        let hashes: HashSet<_> = files.filter_map(FileState::content).collect();
        let synced = self.store.content.sync(&Vec::from_iter(hashes));
        synced.and_then(|()| Journal::sync(&self.folder)).with_context(|| self.store.cannot("sync"))
    }

    /// Takes a checkpoint, and puts all that has changed since the last one on record. It covers
    /// what is `wanted`, and the folders that open steps rely on.
    pub fn checkpoint(&mut self, wanted: &Scope, ending: Ending) -> Result<Present> {
        self.remove_drafts();
        let mut next = self.journal.checkpoint.clone().unwrap_or_default();
        let (old_index, old_gaps) = (next.index, next.gaps.listed());
        let scope = Scope { folders: self.folders_to_cover(wanted, &next), ..wanted.clone() };
        let index =
            if scope.folders.is_empty() { Some(Index::default()) } else { self.read_index(&next)? };
        let mut is_lost = false;
        if index.is_none() || next.next_record == 0 {
            let has_records = self.start_numbering(&mut next)?;
            is_lost = index.is_none() && (old_index.is_some() || has_records);
        }
        let mut present = Present { index: index.unwrap_or_default(), ..Present::default() };

        let mut timeline =
            Timeline::replay(self.store, &scope.folders, &self.journal, &present.index);
        let differences = self.look_through(&scope, &mut present, &mut next)?;
        let is_as_before = differences.is_empty() && next.index == old_index && !is_lost;
        let all_go_on = || self.journal.open_steps().iter().all(|step| goes_on(step, ending));
        let may_skip = matches!(ending, Ending::BeforeStep(_) | Ending::None) && all_go_on();
        if may_skip && is_as_before && self.journal.can_stand_for(&next) {
            return Ok(present);
        }
        let key = if let Ending::Step(key) = ending { Some(key) } else { None };
        timeline.add_checkpoint(differences, &present.index, key);
        if is_lost {
            timeline.lose_checkpoint();
        }

        let mut drafts;
        (drafts, next.open) = timeline.finish(|| Ok(self.store.count(1)? + 1))?;
        next.open.retain(|step| goes_on(step, ending));
        next.open.drain(..next.open.len().saturating_sub(MOST_OPEN_STEPS));
        drafts.iter_mut().for_each(|draft| complete(draft, &old_gaps));
        // Only a step's end can wait for the disk without holding up a command.
        let only_copies = key.map(|_| deleted_files(&drafts)).unwrap_or_default();
        self.write_records(&drafts, &mut next, !only_copies.is_empty())?;
        let replaced = old_index.filter(|_| next.index != old_index);
        self.append(Event::Checkpoint(next))?;
        if !only_copies.is_empty() {
            debug::if_failed("sync what was deleted", self.sync(only_copies.into_iter()));
        }
        replaced.into_iter().for_each(|old| _ = fs::remove_file(self.folder.index_file(old)));
        for draft in &drafts {
            notices::leave(self.store, draft, self.folder.root.as_deref());
        }
        Ok(present)
    }

    /// Once there is an index, it must learn of all that goes on record in the workspace.
    fn folders_to_cover(&self, wanted: &Scope, last: &Checkpoint) -> Vec<PathBuf> {
        let open = self.journal.open_steps();
        let mut others =
            open.into_iter().flat_map(OpenStep::folders).chain(&wanted.folders).peekable();
        let is_needed = last.index.is_some() || others.peek().is_some();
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
        scope: &Scope,
        present: &mut Present,
        next: &mut Checkpoint,
    ) -> Result<Vec<Difference>> {
        let Some(root) = scope.folders.first() else { return Ok(Vec::new()) };
        let mut taken = checkpoint::take(self.store, &mut present.index, scope);
        if taken.index_has_changed {
            let generation = next.index.map_or(1, |old| old + 1);
            let file = self.folder.index_file(generation);
            let written = present.index.write(&file).inspect_err(|_| _ = fs::remove_file(&file));
            written.with_context(|| self.store.cannot("write"))?;
            next.index = Some(generation);
        }
        // A mount shows other files, and has changed none.
        let table = Mounts::ours();
        let mounts: BTreeSet<_> = table.below(root).map(Path::to_owned).collect();
        if let Some(before) = &next.mounts {
            let before = before.iter().map(|point| point.0.clone()).collect();
            for point in mounts.symmetric_difference(&before) {
                taken.differences.retain(|difference| !difference.path.starts_with(point));
            }
        }
        next.mounts = Some(mounts.into_iter().map(StoredPath).collect());
        next.inode = root.metadata().map(|found| found.ino()).ok().or(next.inode);
        next.gaps = Gaps::of(&taken.gaps);
        (present.folders, present.gaps) = (scope.folders.clone(), taken.gaps);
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

    fn write_records(&self, drafts: &[Draft], next: &mut Checkpoint, syncs: bool) -> Result<()> {
        records::remove_from(&self.folder, next.next_record);
        for Draft { id, time, cause, changes } in drafts {
            let record =
                Record { number: next.next_record, id: *id, time: *time, cause: cause.clone() };
            let written = record.write(&self.folder, changes, syncs);
            written.with_context(|| self.store.cannot("write"))?;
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
        folders.into_iter().for_each(|folder: &Path| _ = fs::remove_file(folder.join(DRAFT)));
    }
}

/// The work tree, and its repository if that lies elsewhere.
pub fn own_folders(root: &Path) -> Vec<PathBuf> {
    let repository = Workspace::at(Some(root.to_owned())).shared_git_folder();
    [root.to_owned()].into_iter().chain(repository).collect()
}

fn goes_on(step: &OpenStep, ending: Ending) -> bool {
    let Some(run) = step.run().filter(|_| step.watch != Some(Watch::Began)) else { return false };
    match (&step.process, ending) {
        (Some(process), _) => Process::named(process).is_some(),
        (None, Ending::BeforeStep(next)) if next == run && !step.has_checkpoint() => false,
        (None, Ending::Calls(runs)) if runs.iter().any(|it| it == run) => false,
        (None, _) => step.time.age() < LONGEST_CALL,
    }
}

/// Notes in a step how far it has been seen, and what it destroyed that the checkpoint before it,
/// which had these gaps, did not hold.
fn complete(draft: &mut Draft, gaps: &gap::Gaps) {
    let Cause::Step(step) = &mut draft.cause else { return };
    let after = draft.changes.iter().flat_map(|change| &change.after);
    let living: HashSet<_> = after.map(|state| (state.size(), state.modified)).collect();
    let unsaved = |Change { path, before, after }: &Change| {
        let (before, reason) = (before.as_ref()?, gaps.get(path).copied());
        match before.is_folder() {
            true => reason.filter(|_| after.is_none()),
            false if living.contains(&(before.size(), before.modified)) => None,
            false => before.lacks_content().then(|| reason.unwrap_or(Reason::TooLarge)),
        }
    };
    let all = draft.changes.iter().filter_map(|it| unsaved(it).map(|why| (it.path.clone(), why)));
    step.unsaved =
        all.take(MOST_LISTED_AS_UNSAVED).map(|(it, why)| (StoredPath(it), why)).collect();
    step.until = Some(Time::now());
}

fn deleted_files(drafts: &[Draft]) -> Vec<&FileState> {
    let of_steps = drafts.iter().filter(|draft| matches!(draft.cause, Cause::Step(_)));
    let changes = of_steps.flat_map(|draft| &draft.changes);
    let gone = changes.filter(|it| it.after.is_none() && layout::split(&it.path).is_none());
    gone.flat_map(|change| &change.before).filter(|state| state.content().is_some()).collect()
}
