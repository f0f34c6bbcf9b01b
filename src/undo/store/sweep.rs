//! Keeps the store within its age and size.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::Result;

use super::content::{LARGE, footprint};
use super::index::Index;
use super::journal::Journal;
use super::{DAY, HistoryFolder, Store, list, migration, records};
use crate::host::state;
use crate::undo::file_state::{FileState, Hash, Time};

/// A workspace that has rested this long may lose its checkpoint, and takes a new one when needed.
const RESTING: Duration = Duration::from_secs(10 * 60);

/// Why content is kept. The lowest goes first, and of equals the oldest.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Worth {
    /// What a large file held once.
    Large,
    /// It is in a resting workspace too.
    Duplicate,
    /// What a small file held once.
    Earlier,
    /// All that is left of a small file that was deleted.
    OnlyCopy,
    /// An open step or a busy workspace relies on it, so it never goes.
    InUse,
}

#[derive(Default)]
struct Uses {
    worth: HashMap<Hash, (Worth, Time)>,
    /// The index files of resting workspaces, each with the content that it names.
    resting: Vec<(PathBuf, HashSet<Hash>)>,
    records_footprint: u64,
}

impl Store<'_> {
    /// Sweeps if the counters have called for it. The caller must hold no history's lock. What is
    /// saved stands even if this fails, and the next checkpoint tries again.
    pub fn sweep_if_due(&self) {
        if self.needs_sweep.swap(false, Ordering::Relaxed)
            && let Ok(_lock) = self.lock_all(Duration::from_millis(200))
        {
            drop(self.sweep());
        }
    }

    pub(super) fn lock_all(&self, patience: Duration) -> std::io::Result<File> {
        let lock = state::open_to_lock(&self.folder.join("lock"))?;
        state::lock_within(&lock, patience).map(|()| lock)
    }

    fn sweep(&self) -> Result<()> {
        let longest = DAY * self.settings.keep_days.get();
        migration::remove_older_than(&self.folder, longest)?;
        let mut uses = Uses::default();
        for history in self.history_folders()? {
            let journal = Journal::read(&history)?;
            if history.last_used().is_some_and(|used| used.age() > longest) {
                fs::remove_dir_all(&history.path)?;
            } else {
                uses.add_records(&history, longest)?;
                uses.add_present(&history, &journal)?;
            }
        }

        let mut kept = Vec::new();
        for entry in list(&self.content.folder)? {
            for file in if entry.is_dir() { list(&entry)? } else { vec![entry] } {
                let hash = file.file_name().and_then(|name| Hash::from_hex(name.to_str()?));
                match hash.and_then(|hash| Some((*uses.worth.get(&hash)?, hash))) {
                    Some((worth, hash)) => kept.push((worth, hash, room_taken_by(&file)?, file)),
                    None => fs::remove_file(file)?,
                }
            }
        }
        let footprint = self.make_room(kept, &mut uses)?;
        self.change_counters(|counters| {
            (counters.footprint, counters.footprint_after_sweep) = (footprint, footprint);
            counters.swept = Time::now();
        })
    }

    /// Removes the content that is worth least, and returns how much room the store takes then.
    fn make_room(
        &self,
        mut kept: Vec<((Worth, Time), Hash, u64, PathBuf)>,
        uses: &mut Uses,
    ) -> Result<u64> {
        let room_of = |wanted: &[Worth]| -> u64 {
            let counted = kept.iter().filter(|((worth, _), ..)| wanted.contains(worth));
            counted.map(|(.., room, _)| room).sum()
        };
        let mut small = room_of(&[Worth::Earlier, Worth::OnlyCopy]);
        let mut total = small
            + uses.records_footprint
            + room_of(&[Worth::Large, Worth::Duplicate, Worth::InUse]);
        kept.sort_unstable_by_key(|(worth, ..)| *worth);
        for ((worth, _), hash, room, file) in kept {
            let is_small = matches!(worth, Worth::Earlier | Worth::OnlyCopy);
            // Some room is left free, or a full store would be swept at every step. Small files
            // have a tenth of it to themselves, whatever else is there.
            if total <= self.room() / 10 * 9
                || worth == Worth::InUse
                || is_small && small <= self.room() / 10
            {
                break;
            }
            if room > 0 {
                uses.forget_indexes_with(hash)?;
                fs::remove_file(file)?;
                total -= room;
                small -= if is_small { room } else { 0 };
            }
        }
        Ok(total)
    }
}

impl Uses {
    fn add(&mut self, state: Option<&FileState>, worth: Worth, time: Time) {
        let Some((hash, size)) = state.and_then(|state| Some((state.content()?, state.size())))
        else {
            return;
        };
        let is_past = matches!(worth, Worth::Earlier | Worth::OnlyCopy);
        let worth = (if is_past && size > LARGE { Worth::Large } else { worth }, time);
        self.worth.entry(hash).and_modify(|known| *known = worth.max(*known)).or_insert(worth);
    }

    fn add_records(&mut self, history: &HistoryFolder, longest: Duration) -> Result<()> {
        let records = records::list(history)?;
        let is_fresh = |record: &Result<records::Record, u64>| {
            record.as_ref().is_ok_and(|record| record.time.age() <= longest)
        };
        // A rewind needs every record after its step, so they go from the start only.
        let first_fresh = records.iter().position(is_fresh).unwrap_or(records.len());
        let latest_step = records.iter().flatten().rfind(|record| record.id.is_some());
        for (position, record) in records.iter().enumerate() {
            let number = record.as_ref().map_or_else(|number| *number, |record| record.number);
            let file = records::file_of(history, number);
            if position < first_fresh {
                fs::remove_file(file)?;
                continue;
            }
            self.records_footprint += room_taken_by(&file)?;
            let Ok(record) = record else { continue };
            // Making room for a step must not take what that very step replaced.
            let is_latest = record.time.age() < RESTING
                && latest_step.is_some_and(|step| step.number == number);
            for change in record.changes_if_whole(history)?.unwrap_or_default() {
                let worth = match change.after {
                    _ if is_latest => Worth::InUse,
                    None => Worth::OnlyCopy,
                    Some(_) => Worth::Earlier,
                };
                self.add(change.before.as_ref(), worth, record.time);
                self.add(change.after.as_ref(), Worth::Earlier, record.time);
            }
        }
        Ok(())
    }

    fn add_present(&mut self, history: &HistoryFolder, journal: &Journal) -> Result<()> {
        let used = history.last_used().unwrap_or_default();
        journal
            .seen_files()
            .for_each(|(_, seen)| self.add(seen.state.as_ref(), Worth::InUse, used));
        let Some(generation) = journal.checkpoint.as_ref().and_then(|last| last.index) else {
            return Ok(());
        };
        let file = history.index_file(generation);
        let Some(index) = Index::read(&file)? else { return Ok(()) };
        self.records_footprint += room_taken_by(&file)?;
        let is_resting = used.age() > RESTING && !journal.has_steps();
        let mut hashes = HashSet::new();
        index.visit(&mut |_, node| {
            let worth = if is_resting { Worth::Duplicate } else { Worth::InUse };
            self.add(node.state.as_ref(), worth, used);
            hashes.extend(node.state.as_ref().and_then(FileState::content).filter(|_| is_resting));
        });
        if is_resting {
            self.resting.push((file, hashes));
        }
        Ok(())
    }

    /// An index must never promise content that is gone.
    fn forget_indexes_with(&mut self, hash: Hash) -> std::io::Result<()> {
        let mut with_it = self.resting.extract_if(.., |(_, hashes)| hashes.contains(&hash));
        with_it.try_for_each(|(file, _)| fs::remove_file(file))
    }
}

/// A link to one of git's objects takes no room while git has the object too.
fn room_taken_by(file: &Path) -> std::io::Result<u64> {
    let found = file.symlink_metadata()?;
    Ok(if found.nlink() > 1 { 0 } else { footprint(found.len()) })
}
