//! Saves the files that a request names. What it is known to destroy is read again even if a
//! checkpoint has it, since only reading shows that the store's copy is whole and up to date.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::file_state::{self, FileState};
use super::losses::{Harm, Loss};
use super::saved::Saved;
use super::store::Store;
use super::store::content::{Fate, MEGABYTE, footprint};
use super::store::index::{Index, Lookup};
use super::store::journal::Seen;
use super::{sqlite, threads};
use crate::effects::Extent;
use crate::host::debug;
use crate::host::git::work_tree_of;
use crate::host::rebuildable::Rebuildable;
use crate::host::workspace::Workspace;
use crate::text;

/// Past this many files, those that the checkpoint has rightly get no line in the journal.
const MOST_REPEATED: usize = 64;

pub struct NamedFiles<'a> {
    store: &'a Store<'a>,
    workspace: &'a Workspace,
    /// What the step's checkpoint holds.
    covered: &'a Saved,
    /// That checkpoint's, if it has just been taken. An earlier one is trusted.
    index: Option<&'a Index>,
    rebuildable: Rebuildable,
    deadline: Instant,
    files: BTreeMap<PathBuf, Named>,
    footprint: u64,
}

struct Named {
    state: Option<FileState>,
    /// Its content would be lost.
    is_lost: bool,
    fate: Fate,
    failure: Option<anyhow::Error>,
    has_writer: bool,
}

#[derive(Default)]
pub struct Outcome {
    /// For the journal.
    pub files: Vec<Seen>,
    /// All that is about to be destroyed.
    pub lost: Vec<FileState>,
    /// The first failure to save one of those.
    pub failure: Option<anyhow::Error>,
}

impl<'a> NamedFiles<'a> {
    pub fn new(
        store: &'a Store,
        workspace: &'a Workspace,
        covered: &'a Saved,
        index: Option<&'a Index>,
        deadline: Instant,
    ) -> Self {
        let (rebuildable, files) = Default::default();
        Self { store, workspace, covered, index, rebuildable, deadline, files, footprint: 0 }
    }

    /// One loss that cannot be saved does not keep the others from it.
    pub fn save(mut self, losses: &[Loss]) -> Outcome {
        let listed = losses.iter().map(|loss| self.add(loss)).fold(Ok(()), Result::and);
        let kept = self.keep();
        Outcome { failure: listed.err().or(kept.failure), ..kept }
    }

    /// Whether any content would be lost.
    pub fn foresees_a_loss(mut self, losses: &[Loss]) -> bool {
        let is_content = |file: &Named| file.state.as_ref().is_some_and(FileState::is_file);
        losses.iter().any(|loss| self.add(loss).is_err())
            || self.files.values().any(|file| file.is_lost && is_content(file))
    }

    /// Fails if content that would be lost cannot be listed, or is too much.
    fn add(&mut self, loss: &Loss) -> Result<()> {
        let (path, is_foreseen) = (&loss.target.path, loss.is_foreseen());
        let is_selection = matches!(loss.target.extent, Extent::Some(_));
        let is_in_checkpoint = self.covered.folders.iter().any(|folder| path.starts_with(folder));
        let is_read_again = is_foreseen && self.index.is_some();
        if !is_read_again && self.covered.holds(path)
            || !is_foreseen && is_selection && is_in_checkpoint
        {
            return Ok(());
        }
        if self.is_in_rebuildable_folder(loss) {
            debug::say(|| format!("{} is not saved: it can be rebuilt", path.display()));
            return Ok(());
        }
        if !is_selection && !self.covered.holds(path) {
            self.note_if_missing(path);
        }
        let mut added = self.add_files(loss, is_foreseen);
        if loss.target.extent == Extent::Itself && sqlite::has_header(path) {
            for file in sqlite::files_of(path).into_iter().skip(1) {
                self.note_if_missing(&file);
                added = added.and(self.add_files(&Loss::at(file, Harm::Overwritten), is_foreseen));
            }
        }
        if is_foreseen {
            return added;
        }
        debug::if_failed("save all that the command may change", added);
        Ok(())
    }

    fn add_files(&mut self, loss: &Loss, is_lost: bool) -> Result<()> {
        let Self { store, covered, rebuildable, files, footprint: total, .. } = self;
        let is_trusted = |path: &Path| !(is_lost && self.index.is_some()) && covered.holds(path);
        let skips = |folder: &Path| {
            is_trusted(folder)
                || folder == store.state
                || loss.spares(folder)
                || rebuildable.covers(folder)
        };
        let fate = match loss.harm {
            Harm::Unlinked => Fate::Unlinked { most_copied: store.largest_save() },
            _ => Fate::Stays,
        };
        let mut others = 0;
        loss.search(self.deadline)?.run(self.deadline, skips, |path, state| {
            if is_trusted(path) || files.get(path).is_some_and(|known| known.is_lost >= is_lost) {
                return Ok(());
            }
            if !is_lost {
                others += footprint(0);
                ensure!(others <= store.largest_file(), "there are too many files");
            } else if fate == Fate::Stays && !covered.holds(path) {
                let (size, most) = (footprint(state.size()), store.largest_save());
                let setting = if most < store.room() { "max_save_mb" } else { "max_store_mb" };
                ensure!(
                    *total + size <= most,
                    "it is more than {} MB (undo.{setting})",
                    most / MEGABYTE
                );
                *total += size;
            }
            files.insert(path.to_owned(), Named { is_lost, fate, ..Named::new(Some(state)) });
            Ok(())
        })
    }

    /// So that undo removes what the step makes there, and the folders on the way to it.
    fn note_if_missing(&mut self, path: &Path) {
        let is_missing = |path: &&Path| {
            path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound)
        };
        for missing in path.ancestors().take_while(is_missing) {
            self.files.insert(missing.to_owned(), Named::new(None));
        }
    }

    /// A project may well lie in a folder called `build`, so only those below its top count. A
    /// repository in there is somebody's work all the same.
    fn is_in_rebuildable_folder(&self, loss: &Loss) -> bool {
        let path = &loss.target.path;
        let Some(root) = self.workspace.root_of(path) else { return false };
        let is_of_git = matches!(loss.harm, Harm::Discarded(_) | Harm::Relied);
        let within = if is_of_git { Some(&**path) } else { path.parent() };
        let top = within.and_then(work_tree_of).filter(|it| it.starts_with(root)).unwrap_or(root);
        let mut inside =
            path.ancestors().skip(1).take_while(|it| it.starts_with(top) && *it != top);
        inside.any(|above| self.rebuildable.covers(above))
    }

    fn keep(mut self) -> Outcome {
        let mut room_for_others = self.store.largest_file();
        let wanted = self.files.iter_mut().filter(|(_, file)| {
            let Some(state) = file.state.as_ref().filter(|it| it.is_file()) else { return false };
            let left = room_for_others.checked_sub(footprint(state.size()));
            file.is_lost || left.inspect(|left| room_for_others = *left).is_some()
        });
        let wanted: Vec<_> = wanted.collect();
        let (store, deadline) = (self.store, self.deadline);
        threads::each(
            threads::for_portions(wanted.len() / 100),
            wanted.into_iter(),
            |(path, file)| {
                file.failure = file.keep(store, path, deadline).err();
            },
        );
        self.mend_databases();

        let (mut outcome, is_many) = (Outcome::default(), self.files.len() > MOST_REPEATED);
        for (path, Named { mut state, is_lost, failure, .. }) in self.files {
            let known = match self.index.map(|index| index.lookup(&path)) {
                Some(Lookup::Covered(known)) if self.covered.holds(&path) => known,
                _ => None,
            };
            let is_kept = |known: &&FileState| {
                state.as_ref().is_some_and(|now| now.looks_like(known))
                    && known.content().is_some_and(|hash| store.content.has(hash, known.size()))
            };
            match (failure, known.filter(is_kept)) {
                (Some(_), Some(known)) => state = Some(known.clone()),
                (Some(failure), None) if is_lost => _ = outcome.failure.get_or_insert(failure),
                (Some(failure), None) => debug::say(|| format!("{failure:#}")),
                (None, _) => {}
            }
            outcome.lost.extend(state.clone().filter(|state| is_lost && state.content().is_some()));
            if !(is_many && known.is_some() && known == state.as_ref()) {
                outcome.files.push(Seen { path, state });
            }
        }
        outcome
    }

    fn mend_databases(&mut self) {
        let busy = self.files.iter().filter(|(path, it)| it.has_writer && sqlite::has_header(path));
        for main in busy.map(|(path, _)| path.clone()).collect::<Vec<_>>() {
            match self.store.mend_database(&main, |file| self.files.get(file)?.state.clone()) {
                Ok(mended) => mended.into_iter().for_each(|(path, kept)| {
                    let state = self.files.get_mut(&path).and_then(|file| file.state.as_mut());
                    state.into_iter().for_each(|state| state.set_content((kept.hash, kept.size)));
                }),
                Err(error) => _ = self.files.entry(main).and_modify(|it| it.failure = Some(error)),
            }
        }
    }
}

impl Named {
    fn new(state: Option<FileState>) -> Self {
        Self { state, is_lost: false, fate: Fate::Stays, failure: None, has_writer: false }
    }

    fn keep(&mut self, store: &Store, path: &Path, deadline: Instant) -> Result<()> {
        ensure!(Instant::now() < deadline, "copying the files took too long");
        let kept = match store.content.keep_before(path, self.fate) {
            // Files come and go while we work, and one that is gone cannot be lost.
            Err(_) if file_state::look(path).is_ok_and(|now| now.is_none()) => return Ok(()),
            kept => kept.with_context(|| format!("cannot copy {}", text::printable_path(path)))?,
        };
        self.has_writer = kept.has_writer;
        self.state.iter_mut().for_each(|state| state.set_content((kept.hash, kept.size)));
        Ok(())
    }
}
