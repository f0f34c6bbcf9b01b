//! What some paths held at each moment since a record. A repository and a database are several
//! files, and to read one as it was takes those that a step did not change as well.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::chains;
use super::file_state::FileState;
use super::past::Past;
use super::store::Store;
use super::store::records::Change;
use crate::host::git::layout;

#[derive(Default)]
pub struct Versions {
    /// For each record that changed the path, its number and what was there before.
    changes: BTreeMap<PathBuf, Vec<(u64, Option<FileState>)>>,
    /// Git's objects that were removed.
    pruned: BTreeMap<PathBuf, FileState>,
}

impl Versions {
    pub fn since(past: &Past, first: u64, is_wanted: impl Fn(&Path) -> bool) -> Result<Self> {
        let mut versions = Self::default();
        for record in past.records.iter().filter(|record| record.number >= first) {
            let changes = record.changes_if_whole(&past.folder)?.unwrap_or_default();
            for Change { path, before, after } in
                changes.into_iter().filter(|it| is_wanted(&it.path))
            {
                if layout::repository_of_object(&path).is_none() {
                    versions.changes.entry(path).or_default().push((record.number, before));
                } else if after.is_none() {
                    versions.pruned.extend(before.map(|before| (path, before)));
                }
            }
        }
        Ok(versions)
    }

    /// The paths at and below `folder` that have changed.
    pub fn paths<'v>(&'v self, folder: &'v Path) -> impl Iterator<Item = &'v PathBuf> {
        chains::below(&self.changes, folder).map(|(path, _)| path)
    }

    /// The objects below `folder` that are gone.
    pub fn pruned<'v>(
        &'v self,
        folder: &'v Path,
    ) -> impl Iterator<Item = (&'v PathBuf, &'v FileState)> {
        chains::below(&self.pruned, folder).filter(|(path, _)| !path.exists())
    }

    /// The numbers of the records that changed the path.
    pub fn records(&self, path: &Path) -> impl Iterator<Item = u64> {
        self.changes.get(path).into_iter().flatten().map(|(number, _)| *number)
    }

    /// The stretches of chosen records that changed these paths, with no other that did in between.
    pub fn spans<'p>(
        &self,
        paths: impl IntoIterator<Item = &'p PathBuf>,
        is_chosen: impl Fn(u64) -> bool,
    ) -> Vec<Range<u64>> {
        let all: BTreeSet<_> = paths.into_iter().flat_map(|path| self.records(path)).collect();
        let all = Vec::from_iter(all);
        let runs = all.chunk_by(|one, next| is_chosen(*one) == is_chosen(*next));
        runs.filter(|run| is_chosen(run[0])).map(|run| run[0]..run[run.len() - 1] + 1).collect()
    }

    /// What was at the path before the record with this number. `None` if it is the same today.
    pub fn before(&self, path: &Path, number: u64) -> Option<Option<&FileState>> {
        let next = self.changes.get(path)?.iter().find(|(record, _)| *record >= number)?;
        Some(next.1.as_ref())
    }

    /// Makes `copy` what the file was before that record, if it was one.
    pub fn copy(&self, store: &Store, path: &Path, number: u64, copy: &Path) -> io::Result<()> {
        let state = self.before(path, number);
        if !state.map_or_else(|| path.is_file(), |it| it.is_some_and(FileState::is_file)) {
            return Ok(());
        }
        copy.parent().map_or(Ok(()), fs::create_dir_all)?;
        match state.flatten().map(FileState::content) {
            Some(Some(hash)) => store.content.copy_to(hash, copy).map(drop),
            Some(None) => Err(io::Error::new(ErrorKind::InvalidData, "its content was not saved")),
            None => {
                io::copy(&mut fs::File::open(path)?, &mut fs::File::create_new(copy)?).map(drop)
            }
        }
    }
}
