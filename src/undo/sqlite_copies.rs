//! Finds the SQLite databases among changed files, and reads them as they were at some moment.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use tempfile::TempDir;

use super::chains::Chains;
use super::file_state::FileState;
use super::sqlite::{self, Contents};
use super::store::Store;
use super::versions::Versions;

/// A database is a whole number of pages, and none is smaller.
const SMALLEST_PAGE: u64 = 512;

/// A database in a scratch folder, where opening it disturbs nobody.
pub struct Copy {
    folder: TempDir,
    /// `None` if there was no database.
    pub contents: Option<Contents>,
}

/// Their main files.
pub fn databases_in(store: &Store, chains: &Chains) -> BTreeSet<PathBuf> {
    let is_one = |state: &FileState| {
        state.size() > 0
            && state.size().is_multiple_of(SMALLEST_PAGE)
            && state.content().is_some_and(|hash| sqlite::has_header(&store.content.path_of(hash)))
    };
    let mut found = BTreeSet::new();
    for (path, chain) in chains.iter().filter(|(path, _)| path.is_absolute()) {
        let main = sqlite::main_file(path);
        let mut states = chain.iter().flat_map(|it| [&it.before, &it.after]).flatten();
        if if main == *path { states.any(is_one) } else { sqlite::has_header(&main) } {
            found.insert(main);
        }
    }
    found
}

impl Copy {
    /// As it was before the record with this number.
    pub fn before(store: &Store, versions: &Versions, main: &Path, number: u64) -> Result<Self> {
        let mut copy = Self { folder: store.content.scratch_folder()?, contents: None };
        // SQLite makes the last one again.
        for (file, place) in
            sqlite::files_of(main).iter().zip(sqlite::files_of(&copy.file())).take(3)
        {
            versions.copy(store, file, number, &place)?;
        }
        if copy.file().exists() {
            copy.contents = Some(sqlite::contents(&copy.file())?);
        }
        Ok(copy)
    }

    pub fn file(&self) -> PathBuf {
        self.folder.path().join("database")
    }
}
