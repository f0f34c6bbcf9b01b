//! Saves the files that a request names and no checkpoint holds: those beyond the work tree, those
//! too large to keep at each step, and the file of an agent's file tool.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::checkpoint::rebuildable::Rebuildable;
use super::file_state::{self, FileState};
use super::git;
use super::losses::{Harm, Loss};
use super::store::Store;
use super::store::content::{LARGE, MEGABYTE, footprint};
use super::store::journal::Seen;
use crate::effects::Extent;
use crate::host::workspace::Workspace;
use crate::policy::Kept;
use crate::text;

/// A checkpoint trusts the content that it kept earlier. That of the first few files that are
/// about to go is checked, while it can still be mended.
const MOST_CHECKED: usize = 64;

/// What the step's checkpoint holds.
#[derive(Default)]
pub struct Covered {
    pub folders: Vec<PathBuf>,
    pub except: BTreeSet<PathBuf>,
}

pub struct NamedFiles<'a> {
    store: &'a Store<'a>,
    workspace: &'a Workspace,
    covered: &'a Covered,
    rebuildable: Rebuildable,
    deadline: Instant,
    /// Each with whether its content would be lost.
    files: BTreeMap<PathBuf, (Option<FileState>, bool)>,
    footprint: u64,
    checked: usize,
}

impl Covered {
    /// How much undo has of these folders, once the named files are saved.
    pub fn kept(&self, wanted: &[PathBuf]) -> Kept {
        let has_all = wanted.iter().all(|folder| self.folders.contains(folder));
        if wanted.is_empty() || !has_all || self.except.iter().any(|gap| git::split(gap).is_some())
        {
            Kept::NamedFiles
        } else if self.except.is_empty() {
            Kept::Workspace
        } else {
            Kept::GitState
        }
    }

    /// Whether it holds the path and all below it.
    pub fn holds(&self, path: &Path) -> bool {
        let next = || self.except.range(path.to_owned()..).next();
        self.folders.iter().any(|folder| path.starts_with(folder))
            && (self.except.is_empty()
                || !next().is_some_and(|gap| gap.starts_with(path))
                    && !path.ancestors().any(|above| self.except.contains(above)))
    }
}

impl<'a> NamedFiles<'a> {
    pub fn new(
        store: &'a Store,
        workspace: &'a Workspace,
        covered: &'a Covered,
        deadline: Instant,
    ) -> Self {
        let (rebuildable, files) = Default::default();
        Self { store, workspace, covered, rebuildable, deadline, files, footprint: 0, checked: 0 }
    }

    /// Fails if content that would be lost cannot be listed, or is too much.
    pub fn add(&mut self, loss: &Loss) -> Result<()> {
        let path = &loss.target.path;
        let is_foreseen = is_foreseen(loss);
        if self.covered.holds(path) {
            if is_foreseen && self.checked < MOST_CHECKED {
                self.check(path);
            }
            return Ok(());
        }
        let is_in_checkpoint = self.covered.folders.iter().any(|folder| path.starts_with(folder));
        let is_selection = matches!(loss.target.extent, Extent::Some(_));
        if !is_foreseen && is_selection && is_in_checkpoint || self.is_in_rebuildable_folder(path) {
            return Ok(());
        }
        if !is_selection {
            self.note_if_missing(path);
        }
        let added = self.add_files(loss, is_foreseen);
        if is_foreseen { added } else { Ok(()) }
    }

    /// Whether any content would be lost.
    pub fn has_losses(&self) -> bool {
        self.files
            .values()
            .any(|(state, is_lost)| *is_lost && state.as_ref().is_some_and(FileState::is_file))
    }

    /// Keeps the content, and returns the files with the first failure to keep one that would be lost.
    pub fn keep(self) -> (Vec<Seen>, Result<()>) {
        let (mut seen, mut outcome) = (Vec::new(), Ok(()));
        let mut room_for_others = self.store.largest_file();
        for (path, (mut state, is_lost)) in self.files {
            if let Some(file) = state.as_mut().filter(|state| state.is_file()) {
                if is_lost {
                    outcome = outcome.and(keep_one(self.store, &path, file, self.deadline));
                } else if let Some(left) = room_for_others.checked_sub(footprint(file.size())) {
                    room_for_others = left;
                    drop(keep_one(self.store, &path, file, self.deadline));
                }
            }
            seen.push(Seen { path, state });
        }
        (seen, outcome)
    }

    fn add_files(&mut self, loss: &Loss, is_lost: bool) -> Result<()> {
        let Self { store, covered, rebuildable, files, footprint: total, .. } = self;
        let skips = |folder: &Path| {
            covered.holds(folder) || folder == store.state || rebuildable.covers(folder)
        };
        let mut others = 0;
        loss.search(self.deadline)?.run(self.deadline, skips, |path, state| {
            if covered.holds(path)
                || files.get(path).is_some_and(|(_, was_lost)| *was_lost >= is_lost)
            {
                return Ok(());
            }
            if is_lost {
                let size = footprint(state.size());
                let setting = if store.largest_save() < store.room() {
                    "max_save_mb"
                } else {
                    "max_store_mb"
                };
                let most = store.largest_save() / MEGABYTE;
                ensure!(
                    *total + size <= store.largest_save(),
                    "it is more than {most} MB (undo.{setting})"
                );
                *total += size;
            } else {
                others += footprint(0);
                ensure!(others <= store.largest_file(), "there are too many files");
            }
            files.insert(path.to_owned(), (Some(state), is_lost));
            Ok(())
        })
    }

    /// So that undo removes what the step makes there, and the folders on the way to it.
    fn note_if_missing(&mut self, path: &Path) {
        let is_missing = |path: &&Path| {
            path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound)
        };
        for missing in path.ancestors().take_while(is_missing) {
            self.files.insert(missing.to_owned(), (None, false));
        }
    }

    fn check(&mut self, path: &Path) {
        self.checked += 1;
        let is_small = file_state::look(path)
            .is_ok_and(|found| found.is_some_and(|it| it.is_file() && it.size() <= LARGE));
        if is_small {
            drop(self.store.content.keep(path));
        }
    }

    /// A project may well lie in a folder called `build`, so only those below its top count.
    fn is_in_rebuildable_folder(&self, path: &Path) -> bool {
        let Some(top) = self.workspace.root_of(path) else { return false };
        let mut inside =
            path.ancestors().skip(1).take_while(|it| it.starts_with(top) && *it != top);
        inside.any(|above| self.rebuildable.covers(above))
    }
}

/// Whether content would be lost. `> run-$(date +%s).log` means a new file and not every earlier
/// log, and an edit of whatever a search finds is hardly meant for the largest files.
fn is_foreseen(loss: &Loss) -> bool {
    let is_selection = matches!(loss.target.extent, Extent::Some(_));
    match loss.harm {
        Harm::Changed => false,
        Harm::Overwritten => !is_selection,
        Harm::Deleted => !(is_selection && loss.target.made_here),
        Harm::Discarded(_) | Harm::CopiedOver { .. } => true,
    }
}

fn keep_one(store: &Store, path: &Path, file: &mut FileState, deadline: Instant) -> Result<()> {
    ensure!(Instant::now() < deadline, "copying the files took too long");
    ensure!(file.size() <= LARGE || file.size() <= store.free_space(), "the disk is nearly full");
    match store.content.keep(path) {
        // Files come and go while we work, and one that is gone cannot be lost.
        Err(_)
            if path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound) => {}
        kept => file.set_content(
            kept.with_context(|| format!("cannot copy {}", text::printable_path(path)))?,
        ),
    }
    Ok(())
}
