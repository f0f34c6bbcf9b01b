//! Copies the content that a scan found to be new, as far as room and time allow.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use super::precedence::{Precedence, Rank};
use super::scan::Difference;
use super::{PATIENCE, Scope};
use crate::host::debug;
use crate::host::git::layout;
use crate::undo::file_state::FileState;
use crate::undo::gap::{Gaps, Reason};
use crate::undo::store::Store;
use crate::undo::store::content::{LARGE, MEGABYTE, footprint};
use crate::undo::store::index::{Index, Lookup};
use crate::undo::{sqlite, threads};

/// Each file gets its content, or the reason why it is left out. `kept` is the room that the
/// workspace takes already.
pub fn keep_all(
    store: &Store,
    differences: &mut [Difference],
    scope: &Scope,
    kept: u64,
    deadline: Instant,
) {
    let mut files: Vec<_> = differences.iter_mut().filter(|one| one.lacks_content()).collect();
    files.retain_mut(|file| {
        let is_named = scope.large_files.contains(&file.path);
        let most = if is_named { store.largest_save() } else { store.largest_file() };
        file.left_out = (file.size() > most && !file.is_linked()).then_some(Reason::TooLarge);
        file.left_out.is_none()
    });
    if files.is_empty() {
        return;
    }
    files.sort_by_key(|file| file.size());
    // Asking git what matters most takes time, which is spent only once there is a need.
    let needed: u64 = files.iter().map(|file| file.room()).sum();
    if kept + needed <= store.room() / 2 && needed <= store.content.free_space() {
        copy(store, &mut files, deadline - PATIENCE / 4 * 3);
        files.retain(|file| file.left_out == Some(Reason::Time));
    }
    if !files.is_empty() {
        choose(store, &mut files, &Precedence::of(&scope.folders), kept);
        copy(store, &mut files, deadline);
    }
}

/// Leaves in `files` those that there is room for, in the order of their rank. A workspace may fill
/// three quarters of the store and its large files half, but small uncommitted ones all of it.
fn choose(store: &Store, files: &mut Vec<&mut Difference>, precedence: &Precedence, mut kept: u64) {
    files.sort_by_cached_key(|file| precedence.rank(&file.path));
    let mut free = store.content.free_space();
    files.retain_mut(|file| {
        let size = file.room();
        let share = match precedence.rank(&file.path) {
            Rank::Uncommitted if size <= LARGE => store.room(),
            _ if size <= LARGE => store.room() / 4 * 3,
            _ => store.room() / 2,
        };
        file.left_out = match size {
            _ if size > free => Some(Reason::Disk),
            1.. if kept + size > share => Some(Reason::Room),
            _ => None,
        };
        if file.left_out.is_none() {
            (kept, free) = (kept + size, free - size);
        }
        file.left_out.is_none()
    });
}

fn copy(store: &Store, files: &mut [&mut Difference], deadline: Instant) {
    let megabytes = files.iter().map(|file| file.size()).sum::<u64>() / MEGABYTE;
    let threads = threads::for_portions(files.len().min(files.len() / 50 + megabytes as usize));
    threads::each(threads, files.iter_mut(), |file| {
        file.left_out = file.keep(store, deadline).err()
    });
}

/// For each database that a program was writing to while it was copied. Returns whether the index
/// has changed.
pub fn mend_databases(
    store: &Store,
    index: &mut Index,
    differences: &mut Vec<Difference>,
    gaps: &mut Gaps,
) -> bool {
    let busy = differences.iter().filter(|file| file.has_writer);
    let mut mains: BTreeSet<_> = busy.map(|file| sqlite::main_file(&file.path)).collect();
    mains.retain(|main| !gaps.contains_key(main) && sqlite::has_header(main));
    let mut has_changed = false;
    for main in mains {
        let mended = store.mend_database(&main, |file| match index.lookup(file) {
            Lookup::Covered(state) => state.cloned(),
            Lookup::NotCovered => None,
        });
        let Some(mended) = debug::if_failed("copy a database that is in use", mended) else {
            gaps.insert(main, Reason::Unreadable);
            continue;
        };
        for (path, kept) in mended {
            let Some(node) = index.node_mut(&path) else { continue };
            let before = node.state.clone();
            node.state.iter_mut().for_each(|state| state.set_content((kept.hash, kept.size)));
            (node.stamp, has_changed) = (None, true);
            match differences.iter_mut().find(|known| known.path == path) {
                Some(known) => known.after.clone_from(&node.state),
                None => differences.push(Difference::new(path, before, node.state.clone())),
            }
        }
    }
    has_changed
}

fn reason_for(error: &io::Error) -> Reason {
    match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => Reason::Disk,
        ErrorKind::InvalidFilename => Reason::TooDeep,
        _ => Reason::Unreadable,
    }
}

impl Difference {
    fn size(&self) -> u64 {
        self.after.as_ref().map_or(0, FileState::size)
    }

    /// A pack is kept once, and as a link, however large it is.
    fn is_linked(&self) -> bool {
        self.size() > LARGE && layout::is_object(&self.path)
    }

    fn room(&self) -> u64 {
        if self.is_linked() { 0 } else { footprint(self.size()) }
    }

    fn lacks_content(&self) -> bool {
        self.after.as_ref().is_some_and(FileState::lacks_content)
    }

    fn keep(&mut self, store: &Store, deadline: Instant) -> Result<(), Reason> {
        /// Bytes a second that even a slow disk manages.
        const SPEED: u64 = 200 * MEGABYTE;
        if Instant::now() + Duration::from_secs(self.size() / SPEED).min(PATIENCE / 2) >= deadline {
            return Err(Reason::Time);
        }
        match store.content.keep(&self.path) {
            Ok(kept) => {
                self.has_writer = kept.has_writer;
                self.after.iter_mut().for_each(|state| state.set_content((kept.hash, kept.size)));
                Ok(())
            }
            // What is gone already cannot be lost.
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Err(error) => Err(reason_for(&error)),
        }
    }

    /// A file that could not be read, after `chmod 0` say, keeps the content that it seems to have.
    /// Returns whether it did.
    pub(super) fn assume_old_content(&mut self, store: &Store) -> bool {
        let Some((before, after)) = self.before.as_ref().zip(self.after.as_mut()) else {
            return false;
        };
        let is_assumed = after.lacks_content()
            && before.looks_like(after)
            && before.content().is_some_and(|hash| store.content.has(hash, before.size()));
        if is_assumed {
            after.kind = before.kind.clone();
        }
        is_assumed
    }
}
