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
use super::records::{Cause, Change, Record};
use super::{DAY, HistoryFolder, Store, list, migration, records};
use crate::host::git::layout;
use crate::host::{debug, state};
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
    /// The user's own work as it was before a step changed it, or one of git's objects.
    Original,
    /// All that is left of a file of the user's.
    OnlyCopy,
    /// An open step or a busy workspace relies on it, or it became an only copy within the last
    /// day, and the user may not have looked yet. It never goes.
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
            debug::if_failed("sweep undo's store", self.sweep());
        }
    }

    pub(super) fn lock_all(&self, patience: Duration) -> std::io::Result<File> {
        let lock = state::open_to_lock(&self.folder.join("lock"))?;
        state::lock_within(&lock, patience).map(|()| lock)
    }

    fn sweep(&self) -> Result<()> {
        let longest = DAY * self.settings.keep_days.get();
        migration::remove_older_than(&self.folder, longest)?;
        for file in self.run_files()? {
            if file.metadata()?.modified()?.elapsed().is_ok_and(|age| age > longest) {
                fs::remove_file(file)?;
            }
        }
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
            if entry.is_dir() && entry.file_name().is_some_and(|name| name.len() > 1) {
                // A scratch folder, which one who only looks may be using without a lock.
                if entry.metadata()?.modified()?.elapsed().is_ok_and(|age| age > RESTING) {
                    fs::remove_dir_all(entry)?;
                }
                continue;
            }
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
        let mut total = uses.records_footprint + kept.iter().map(|(.., room, _)| room).sum::<u64>();
        let is_dear = |worth: Worth| (Worth::Earlier..Worth::InUse).contains(&worth);
        let dear = kept.iter().filter(|((worth, _), ..)| is_dear(*worth));
        let mut small: u64 = dear.map(|(.., room, _)| room).sum();
        kept.sort_unstable_by_key(|(worth, ..)| *worth);
        for ((worth, _), hash, room, file) in kept {
            let is_small = is_dear(worth);
            // Some room is left free, or a full store would be swept at every step. Small files
            // and only copies have a tenth of it to themselves, whatever else is there.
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

/// What a history has shown so far, which tells the user's work from the agent's.
#[derive(Default)]
struct Origins {
    made_by_steps: HashSet<Hash>,
    /// A step that moves or copies this has not made it.
    of_the_user: HashSet<Hash>,
    changed_by_steps: HashSet<PathBuf>,
}

impl Origins {
    fn worth_of_before(&mut self, record: &Record, change: &Change) -> Worth {
        let Change { path, before, after } = change;
        let content = |state: &Option<FileState>| state.as_ref().and_then(FileState::content);
        let is_the_users = content(before).is_some_and(|it| !self.made_by_steps.contains(&it));
        let is_small = before.as_ref().is_some_and(|state| state.size() <= LARGE);
        if layout::is_object(path) {
            return Worth::Original;
        } else if matches!(record.cause, Cause::Nobody) {
            return if after.is_none() { Worth::Original } else { Worth::Earlier };
        }
        if record.step().is_some() && content(after) != content(before) {
            self.made_by_steps.extend(content(after).filter(|it| !self.of_the_user.contains(it)));
        }
        let is_first = self.changed_by_steps.insert(path.clone());
        match after {
            None if is_the_users && record.time.age() < DAY => Worth::InUse,
            None if is_the_users || is_small => Worth::OnlyCopy,
            // A server's database that has been emptied.
            Some(left)
                if path.is_relative() && before.iter().any(|it| it.size() > 2 * left.size()) =>
            {
                Worth::OnlyCopy
            }
            Some(_) if is_the_users && (is_first || is_small) => Worth::Original,
            _ => Worth::Earlier,
        }
    }
}

impl Uses {
    fn add(&mut self, state: Option<&FileState>, worth: Worth, time: Time) {
        let Some((hash, size)) = state.and_then(|state| Some((state.content()?, state.size())))
        else {
            return;
        };
        let worth =
            (if worth == Worth::Earlier && size > LARGE { Worth::Large } else { worth }, time);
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
        let mut origins = Origins::default();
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
            let changes = record.changes_if_whole(history)?.unwrap_or_default();
            let before = changes.iter().filter_map(|change| change.before.as_ref()?.content());
            origins.of_the_user.extend(before.filter(|it| !origins.made_by_steps.contains(it)));
            for change in changes {
                let worth = origins.worth_of_before(record, &change);
                let worth = if is_latest { Worth::InUse } else { worth };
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
