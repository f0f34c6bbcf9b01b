//! Puts plain files back. Each is replaced in one step, and nothing is removed before all that
//! comes back is there.

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Seek};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt, fchown, lchown, symlink};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW, UTIME_OMIT};

use super::files::{self, Item};
use super::obstacle::Obstacle;
use crate::host::debug;
use crate::host::git::layout;
use crate::text;
use crate::undo::checkpoint::DRAFT;
use crate::undo::file_state::{self, FileState, Kind};
use crate::undo::store::Store;
use crate::undo::store::content::Kept;

/// Each file is read again, since the copy that a checkpoint kept may be damaged.
pub fn save_what_is_replaced(
    store: &Store,
    items: &mut [Item],
    advance: &mut dyn FnMut(),
) -> Result<()> {
    for item in items.iter_mut().inspect(|_| advance()) {
        let is_replaced = item.obstacle.is_none() && item.takes_a_file_away() && !item.moves_away;
        let Some(now) = item.now.as_mut().filter(|_| is_replaced) else { continue };
        let kept = keep_even_if_unreadable(store, &item.path, now.mode)
            .with_context(|| format!("cannot copy {}", text::printable_path(&item.path)))?;
        if now.content().is_some_and(|planned| planned != kept.hash) {
            item.obstacle = Obstacle::failure(changed_meanwhile());
        }
        now.set_content((kept.hash, kept.size));
    }
    Ok(())
}

fn keep_even_if_unreadable(store: &Store, path: &Path, mode: u32) -> io::Result<Kept> {
    if mode & 0o400 != 0 || set_mode(path, mode | 0o400).is_err() {
        return store.content.keep(path);
    }
    let kept = store.content.keep(path);
    set_mode(path, mode).and(kept)
}

/// Returns whether something failed for a reason that may pass, such as a full disk.
pub fn carry_out(store: &Store, items: &mut [Item], advance: &mut dyn FnMut()) -> bool {
    let mut work =
        Work { store, unlocked: BTreeMap::new(), has_failed: false, is_worth_a_retry: false };
    work.make_way(items);
    let mut failed_folders: Vec<PathBuf> = Vec::new();
    // What moves back must be out of the way before anything takes its place.
    for is_early in [true, false] {
        let goes_early =
            |it: &Item| it.moved_from.is_some() || it.wanted.iter().any(FileState::is_folder);
        for item in items.iter_mut().filter(|it| goes_early(it) == is_early).inspect(|_| advance())
        {
            // What still stands in a folder's place could lead anywhere.
            if item.wanted.is_some() && failed_folders.iter().any(|it| item.path.starts_with(it)) {
                item.obstacle =
                    item.obstacle.take().or(Obstacle::failure("its folder could not be restored"));
            }
            work.attempt(item, Work::put_back);
            if item.obstacle.is_some()
                && item.wanted.iter().any(FileState::is_folder)
                && !item.keeps_content()
            {
                failed_folders.push(item.path.clone());
            }
        }
    }
    let lost = items.iter().filter(|item| item.fails_to_come_back());
    if let Some(latest) = lost.map(|item| item.records.1).max().filter(|_| work.has_failed) {
        files::keep_additions(items.iter_mut(), latest);
    }
    for item in items.iter_mut().rev().filter(|item| item.wanted.is_none()) {
        work.attempt(item, Work::remove);
    }
    work.close_folders(items);
    work.is_worth_a_retry
}

struct Work<'a> {
    store: &'a Store<'a>,
    /// The folders that were written in, each with its mode if that had to be changed.
    unlocked: BTreeMap<PathBuf, Option<u32>>,
    has_failed: bool,
    is_worth_a_retry: bool,
}

impl Work<'_> {
    /// A folder and a file cannot replace each other in one step. Where case does not count, neither
    /// can two names that differ only in that.
    fn make_way(&mut self, items: &mut [Item]) {
        let changes_kind = |item: &Item| {
            item.now
                .as_ref()
                .zip(item.wanted.as_ref())
                .is_some_and(|(a, b)| a.is_folder() != b.is_folder())
        };
        let tops: Vec<_> =
            items.iter().filter(|it| changes_kind(it)).map(|it| it.path.clone()).collect();
        for item in items.iter_mut().rev().filter(|item| !item.moves_away) {
            let is_inside =
                cfg!(target_os = "macos") || tops.iter().any(|it| item.path.starts_with(it));
            if changes_kind(item) || item.wanted.is_none() && is_inside {
                self.attempt(item, Self::remove);
            }
        }
    }

    fn close_folders(&mut self, items: &mut [Item]) {
        for (folder, mode) in std::mem::take(&mut self.unlocked).into_iter().rev() {
            if let Some(mode) =
                mode.filter(|_| folder.symlink_metadata().is_ok_and(|it| it.is_dir()))
            {
                debug::if_failed("give a folder its mode again", set_mode(&folder, mode));
            }
        }
        // Filling a folder changes its time, and its mode may forbid filling it.
        for item in items.iter_mut().rev() {
            self.attempt(item, |_, item| match &item.wanted {
                Some(wanted) if wanted.is_folder() => {
                    set_attributes(&item.path, wanted, &times_for(item))
                }
                _ => Ok(()),
            });
        }
    }

    fn attempt(&mut self, item: &mut Item, work: impl FnOnce(&mut Self, &Item) -> io::Result<()>) {
        if item.obstacle.is_none()
            && let Err(error) = work(self, item)
        {
            use ErrorKind::{DirectoryNotEmpty, InvalidData, PermissionDenied};
            self.has_failed = true;
            self.is_worth_a_retry |=
                !matches!(error.kind(), InvalidData | PermissionDenied | DirectoryNotEmpty);
            item.obstacle = Obstacle::failure(error);
        }
    }

    fn remove(&mut self, item: &Item) -> io::Result<()> {
        let Some(now) = item.now.as_ref() else { return Ok(()) };
        self.unlock_folder_of(&item.path);
        match check_is_saved(item)? {
            false => Ok(()),
            true if now.is_folder() => fs::remove_dir(&item.path),
            true => fs::remove_file(&item.path),
        }
    }

    fn put_back(&mut self, item: &Item) -> io::Result<()> {
        let Some(wanted) = &item.wanted else { return Ok(()) };
        if item.keeps_content() && !item.moves_away {
            return if wanted.is_folder() {
                Ok(())
            } else {
                set_attributes(&item.path, wanted, &times_for(item))
            };
        }
        self.unlock_folder_of(&item.path);
        if let Some(source) = &item.moved_from {
            self.unlock_folder_of(source);
            check_is_saved(item)?;
            fs::rename(source, &item.path)?;
            return set_attributes(&item.path, wanted, &times(None));
        }
        let draft = item.path.with_file_name(DRAFT);
        let finish = || {
            match &wanted.kind {
                Kind::Folder => return fs::create_dir(&item.path),
                Kind::Link { target } => {
                    symlink(text::to_path(target), &draft)?;
                    set_attributes(&draft, wanted, &times_for(item))?;
                }
                Kind::File { content, .. } => {
                    let hash = content.ok_or(ErrorKind::InvalidData)?;
                    let copy = self.store.content.copy_to(hash, &draft)?;
                    if item.in_place {
                        fs::remove_file(&draft)?;
                        return write_in_place(item, wanted, copy);
                    }
                    set_attributes_of(&copy, wanted, &times_for(item))?;
                }
            }
            check_is_saved(item)?;
            fs::rename(&draft, &item.path)
        };
        finish().inspect_err(|_| _ = fs::remove_file(&draft))
    }

    /// Somebody else's folder keeps its mode, and may let us in all the same.
    fn unlock_folder_of(&mut self, path: &Path) {
        let Some(folder) = path.parent().filter(|it| !self.unlocked.contains_key(*it)) else {
            return;
        };
        let mode = file_state::look(folder).ok().flatten().map(|state| state.mode);
        let changed =
            mode.filter(|mode| mode & 0o700 != 0o700 && set_mode(folder, mode | 0o700).is_ok());
        self.unlocked.insert(folder.to_owned(), changed);
    }
}

/// `content` has been checked.
fn write_in_place(item: &Item, wanted: &FileState, mut content: File) -> io::Result<()> {
    let is_as_saved = check_is_saved(item);
    // Another of its names may have been restored just now.
    if is_as_saved.is_err()
        && wanted.content() == crate::undo::store::content::hash_of(&item.path).ok().map(|it| it.0)
    {
        return Ok(());
    }
    is_as_saved?;
    if let Some(now) = item.now.as_ref().filter(|now| now.mode & 0o200 == 0) {
        set_mode(&item.path, now.mode | 0o200)?;
    }
    let mut file = File::options().write(true).custom_flags(libc::O_NOFOLLOW).open(&item.path)?;
    content.rewind()?;
    let length = io::copy(&mut content, &mut file)?;
    file.set_len(length)?;
    set_attributes_of(&file, wanted, &times_for(item))
}

/// An editor may have written the file since it was saved. Returns whether anything is there.
fn check_is_saved(item: &Item) -> io::Result<bool> {
    let saved = item.now.as_ref().filter(|_| !item.moves_away);
    match file_state::look(&item.path)? {
        Some(_) if item.moves_away => Err(io::Error::other("it could not be moved back")),
        Some(now) if !saved.is_some_and(|saved| saved.has_content_of(&now)) => {
            Err(changed_meanwhile())
        }
        now => Ok(now.is_some()),
    }
}

fn changed_meanwhile() -> io::Error {
    io::Error::other("it has changed in the meantime")
}

/// What replaces other content gets the time of the restore, so that builds notice. Git goes by the
/// time of its index to tell which of the entries it can trust.
fn times_for(item: &Item) -> Timestamps {
    let Some(wanted) = item.wanted.as_ref().filter(|_| !item.keeps_content()) else {
        return times(None);
    };
    let is_new = item.now.is_some() && !wanted.is_folder() && layout::split(&item.path).is_none();
    times(Some(match is_new {
        true => Timespec { tv_sec: 0, tv_nsec: UTIME_NOW },
        false => Timespec { tv_sec: wanted.modified.0, tv_nsec: wanted.modified.1.into() },
    }))
}

fn times(modified: Option<Timespec>) -> Timestamps {
    let as_it_is = Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT };
    Timestamps { last_access: as_it_is, last_modification: modified.unwrap_or(as_it_is) }
}

fn set_attributes(path: &Path, state: &FileState, times: &Timestamps) -> io::Result<()> {
    let has_its_owner = lchown(path, Some(state.owner.0), Some(state.owner.1)).is_ok();
    if !matches!(state.kind, Kind::Link { .. }) {
        set_mode(path, mode_for(state, has_its_owner))?;
    }
    Ok(rustix::fs::utimensat(CWD, path, times, AtFlags::SYMLINK_NOFOLLOW)?)
}

fn set_attributes_of(file: &File, state: &FileState, times: &Timestamps) -> io::Result<()> {
    let has_its_owner = fchown(file, Some(state.owner.0), Some(state.owner.1)).is_ok();
    file.set_permissions(Permissions::from_mode(mode_for(state, has_its_owner)))?;
    Ok(rustix::fs::futimens(file, times)?)
}

/// A set-id program must not come back with another user's rights.
fn mode_for(state: &FileState, has_its_owner: bool) -> u32 {
    if has_its_owner { state.mode } else { state.mode & 0o1777 }
}

fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}
