//! Sees to it that what is kept of an SQLite database is of one moment.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Store;
use super::content::Kept;
use crate::undo::file_state::{self, FileState};
use crate::undo::sqlite;

impl Store<'_> {
    /// `seen` gives each file of the database as it was before it was copied. If a program has
    /// written to one since, the copies may be torn, and this returns content to put in their place.
    pub fn mend_database(
        &self,
        main: &Path,
        seen: impl Fn(&Path) -> Option<FileState>,
    ) -> Result<Vec<(PathBuf, Kept)>> {
        let [main, wal, journal, _] = sqlite::files_of(main);
        let is_as_seen = |file: &Path| match (file_state::look(file).ok().flatten(), seen(file)) {
            (Some(now), Some(seen)) => now.looks_like(&seen),
            (now, seen) => now.is_none() && seen.is_none(),
        };
        if [&main, &wal, &journal].into_iter().all(|file| is_as_seen(file)) {
            return Ok(Vec::new());
        }
        let folder = self.content.scratch_folder()?;
        let copy = folder.path().join("database");
        sqlite::copy(&main, &copy)?;
        let (whole, empty) = (self.content.keep(&copy)?, self.content.keep_bytes(&[])?);
        Ok(vec![(main, whole), (wal, empty), (journal, empty)])
    }
}
