//! Saves each file that a watched process is about to change.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use rustix::fs::CWD;

use super::{Additions, Failure, Owner};
use crate::host::debug;
use crate::host::git::layout;
use crate::text;
use crate::undo::file_state::{self, FileState, Stamp};
use crate::undo::history::History;
use crate::undo::losses::{Harm, Loss};
use crate::undo::named::{NamedFiles, Outcome};
use crate::undo::saved::Saved;
use crate::undo::sqlite;
use crate::undo::store::content::{Fate, LARGE, MEGABYTE, footprint};
use crate::undo::store::index::Index;
use crate::undo::store::journal::Seen;

/// For all that one call changes, which is much only if it moves a folder.
const PATIENCE: Duration = Duration::from_secs(25);

/// After this many files, reading the checkpoint's index is cheaper than reading more of them.
const MOST_READ: usize = 32;

/// For each step, so many new copies are synced before their originals go. Its end syncs the rest.
const MOST_SYNCED: usize = 16;

/// Past this many files for a step, a new one is recorded by its folder alone.
const MOST_LISTED: usize = 100_000;

/// What was at a path before the step, or what the step has moved there.
#[derive(Clone)]
pub(super) enum Before {
    Nothing,
    Saved,
    /// A file that was too large to copy for a change that loses nothing. The journal had it so
    /// under this name, at that number of the next record.
    Lacking(Box<(PathBuf, FileState, u64)>),
}

impl Before {
    pub(super) fn is_lacking(&self) -> bool {
        matches!(self, Self::Lacking(_))
    }
}

impl Additions<'_> {
    /// Whether the owner's step has made what is at the path.
    pub fn has_made(&self, owner: &Owner, path: &Path) -> bool {
        matches!(self.before(owner, path), Some(Before::Nothing))
    }

    /// Whether the path can go or change with no more ado.
    pub fn holds(&self, owner: &Owner, path: &Path) -> bool {
        self.before(owner, path).is_some_and(|before| !before.is_lacking())
    }

    /// For a path where nothing is yet.
    pub fn add_new(&mut self, owner: &Owner, path: &Path) {
        let ledger = self.ledger(owner);
        match path.parent().filter(|_| ledger.files.len() >= MOST_LISTED) {
            Some(folder) => ledger.add_name(folder),
            None if ledger.files.contains_key(path.as_os_str()) => {}
            None => self.note(owner, path, None, Before::Nothing),
        }
    }

    /// Saves what is at the path itself, unless the step has it already.
    pub fn add(&mut self, owner: &Owner, path: &Path, harm: &Harm) -> Result<(), Failure> {
        let loses_nothing = matches!(harm, Harm::Changed);
        match self.before(owner, path).cloned() {
            Some(Before::Lacking(lacking)) if !loses_nothing => {
                return self.rescue(owner, path, harm, &lacking);
            }
            Some(_) => return Ok(()),
            None => {}
        }
        let cannot_read = || format!("cannot read {}", text::printable_path(path));
        let Some((state, stamp)) =
            file_state::look_in(CWD, path.as_os_str()).with_context(cannot_read)?
        else {
            self.add_new(owner, path);
            return Ok(());
        };
        if !self.judge.config.undo.enabled {
            return Err(anyhow!("undo is turned off").into());
        }
        let known = if state.is_file() {
            self.in_checkpoint(owner, path, &state, stamp)
        } else {
            Some(state.clone())
        };
        let kept = match known {
            Some(known) => {
                self.note(owner, path, Some(known), Before::Saved);
                Ok(())
            }
            None if loses_nothing && state.size() > self.store.largest_file() => {
                Err(anyhow!("it is large").into())
            }
            None => self
                .locked(|this, history| this.keep(history, owner, path, path, state.clone(), harm)),
        };
        match kept {
            Err(Failure::NotSaved(_)) if loses_nothing => {
                let lacking = Box::new((path.to_owned(), state.clone(), self.next_record()));
                self.note(owner, path, Some(state), Before::Lacking(lacking));
                Ok(())
            }
            kept => kept,
        }
    }

    /// The human has agreed to its loss. The step then shows it as gone for good.
    pub fn add_unsaved(&mut self, owner: &Owner, path: &Path) {
        match self.ledger(owner).files.get_mut(path.as_os_str()) {
            Some(before) => *before = Before::Saved,
            None => self.note(owner, path, file_state::look(path).ok().flatten(), Before::Saved),
        }
    }

    /// For a rename, with all that lies below. Each side says whether it is in a place that undo
    /// covers, and `is_skipped` tells the folders that can be rebuilt.
    pub fn add_move(
        &mut self,
        owner: &Owner,
        [(from, is_from_covered), (to, is_to_covered)]: [(&Path, bool); 2],
        is_skipped: &dyn Fn(&Path) -> bool,
    ) -> Result<(), Failure> {
        // Nobody sees what becomes of it in a temp folder.
        let harm = if is_to_covered { Harm::Changed } else { Harm::Overwritten };
        let (mut open, deadline) =
            (vec![(from.to_owned(), to.to_owned())], Instant::now() + PATIENCE);
        while let Some((from, to)) = open.pop() {
            if Instant::now() > deadline {
                return Err(anyhow!("saving its files took too long").into());
            }
            if is_from_covered {
                self.add(owner, &from, &harm)?;
            }
            if is_to_covered {
                // What is there already is saved for its own sake, as that is replaced or swapped.
                if to.symlink_metadata().is_err() {
                    self.add_new(owner, &to);
                }
                let moved =
                    self.before(owner, &from).filter(|it| !matches!(it, Before::Nothing)).cloned();
                let there = self.ledger(owner).files.get_mut(to.as_os_str());
                there.zip(moved).into_iter().for_each(|(there, moved)| *there = moved);
            }
            let is_folder = from.symlink_metadata().is_ok_and(|found| found.is_dir());
            // What can be rebuilt in its old place may be somebody's work in the new one.
            if is_folder && !(is_skipped(&from) && from.file_name() == to.file_name()) {
                let cannot_read = || format!("cannot read {}", text::printable_path(&from));
                for entry in fs::read_dir(&from).with_context(cannot_read)? {
                    let name = entry.with_context(cannot_read)?.file_name();
                    open.push((from.join(&name), to.join(name)));
                }
            }
        }
        Ok(())
    }

    fn before(&self, owner: &Owner, path: &Path) -> Option<&Before> {
        self.ledgers.get(&owner.key)?.files.get(path.as_os_str())
    }

    fn note(&mut self, owner: &Owner, path: &Path, state: Option<FileState>, before: Before) {
        // Its next change by another step must be recorded again.
        if self.ledgers.len() > 1 {
            self.ledgers.values_mut().for_each(|ledger| _ = ledger.files.remove(path.as_os_str()));
        }
        let is_on = self.judge.config.undo.enabled;
        let ledger = self.ledger(owner);
        ledger.files.insert(path.into(), before);
        ledger.batch.extend(is_on.then(|| Seen { path: path.to_owned(), state }));
    }

    fn next_record(&self) -> u64 {
        self.journal.checkpoint.as_ref().map_or(0, |last| last.next_record)
    }

    /// The file with its content, if it is as the latest checkpoint has it.
    fn in_checkpoint(
        &mut self,
        owner: &Owner,
        path: &Path,
        state: &FileState,
        stamp: Stamp,
    ) -> Option<FileState> {
        let generation = self.journal.checkpoint.as_ref()?.index?;
        if self.index.as_ref().is_none_or(|(read, _)| *read != generation) {
            if self.ledger(owner).read < MOST_READ && state.size() <= LARGE {
                return None;
            }
            let index = Index::read(&self.folder.index_file(generation)).ok().flatten();
            self.index = Some((generation, index.unwrap_or_default()));
        }
        let node =
            self.index.as_mut()?.1.node_mut(path).filter(|node| node.stamp == Some(stamp))?;
        let known =
            node.state.clone().filter(|it| it.looks_like(state) && it.has_rights_of(state))?;
        self.store.content.has(known.content()?, known.size()).then_some(known)
    }

    /// A large file that the step has moved or added to is now about to go.
    fn rescue(
        &mut self,
        owner: &Owner,
        path: &Path,
        harm: &Harm,
        (name, state, record): &(PathBuf, FileState, u64),
    ) -> Result<(), Failure> {
        let now = file_state::look(path).ok().flatten();
        if *record != self.next_record() || !now.is_some_and(|now| now.looks_like(state)) {
            let why = "was too large to keep when the command first changed it (undo.max_file_mb)";
            return Err(anyhow!("{} {why}", text::printable_path(name)).into());
        }
        self.locked(|this, history| this.keep(history, owner, path, name, state.clone(), harm))
    }

    /// Keeps the content of the file at `path`, as that which was under `name`.
    fn keep(
        &mut self,
        history: &mut History,
        owner: &Owner,
        path: &Path,
        name: &Path,
        mut state: FileState,
        harm: &Harm,
    ) -> Result<()> {
        let (store, ledger) = (history.store, self.ledger(owner));
        let (most, size) = (store.largest_save(), footprint(state.size()));
        let most_copied = most.saturating_sub(ledger.spent);
        let may_link = matches!(harm, Harm::Unlinked) && state.size() > LARGE;
        ensure!(
            may_link || size <= most_copied || layout::is_object(path),
            "this command has changed more than {} MB (undo.max_save_mb)",
            most / MEGABYTE
        );
        let fate = if may_link { Fate::Unlinked { most_copied } } else { Fate::Stays };
        let kept = match store.content.keep_before(path, fate) {
            // Files come and go while we work, and one that is gone cannot be lost.
            Err(error) if error.kind() == ErrorKind::NotFound && !path.exists() => return Ok(()),
            kept => kept.with_context(|| format!("cannot copy {}", text::printable_path(path)))?,
        };
        state.set_content((kept.hash, kept.size));
        let is_new = store.has_uncounted_content();
        let is_linked = may_link
            && path.metadata().is_ok_and(|it| std::os::unix::fs::MetadataExt::nlink(&it) > 1);
        ledger.read += 1;
        ledger.spent += if is_new && !is_linked { size } else { 0 };
        let syncs = is_new
            && !matches!(harm, Harm::Changed)
            && layout::split(path).is_none()
            && ledger.synced < MOST_SYNCED;
        ledger.synced += usize::from(syncs);

        let mut files = vec![Seen { path: name.to_owned(), state: Some(state) }];
        let main = sqlite::main_file(path);
        // Another program is at work on it, so only SQLite can take a copy that is whole.
        if kept.has_writer
            && path == name
            && self.before(owner, &main).is_none()
            && sqlite::has_header(&main)
        {
            let (nothing, deadline) = (Saved::default(), Instant::now() + PATIENCE);
            let named = NamedFiles::new(store, &self.judge.workspace, &nothing, None, deadline);
            let Outcome { files: all, failure, .. } =
                named.save(&[Loss::at(main, Harm::Overwritten)]);
            failure.map_or(Ok(()), Err)?;
            files = all;
        }
        let (had, length) = (self.before(owner, path).cloned(), self.ledger(owner).batch.len());
        files
            .iter()
            .for_each(|seen| self.note(owner, &seen.path, seen.state.clone(), Before::Saved));
        let written = self.write_batches(history);
        let ledger = self.ledger(owner);
        ledger.files.insert(path.into(), Before::Saved);
        // If the unlink fails after all, the next change must replace our link with a copy.
        if written.is_err() || is_linked {
            files.iter().for_each(|seen| _ = ledger.files.remove(seen.path.as_os_str()));
            ledger.files.remove(path.as_os_str());
            ledger.files.extend(had.map(|had| (path.into(), had)));
            ledger.batch.truncate(length);
        }
        if written.is_ok() && syncs {
            debug::if_failed(
                "sync a copy",
                history.sync(files.iter().flat_map(|seen| &seen.state)),
            );
        }
        written
    }
}
