//! What is restored through its owner, and not as plain files.

use std::path::PathBuf;

use anyhow::Result;

use super::files::Item;
use super::obstacle::Obstacle;
use crate::undo::store::Store;
use crate::undo::store::journal::Seen;

/// One thing that is restored through its owner, such as a branch or a database.
#[derive(Clone, PartialEq)]
pub struct Unit {
    /// As in "git".
    pub kind: &'static str,
    /// As in "branch topic". Like `says`, it is not printable yet.
    pub name: String,
    /// As in "branch topic comes back at 1a2b3c".
    pub says: String,
    pub is_forced: bool,
    pub obstacle: Option<Obstacle>,
}

/// Restores some units.
pub(super) trait Owner {
    fn units(&self) -> Vec<&Unit>;

    /// Where it changes files that it cannot name beforehand. A checkpoint has to find those.
    fn folder(&self) -> Option<PathBuf> {
        None
    }

    /// Holds back what would be a loss now that these files stay as they are.
    fn mind(&mut self, _items: &[Item]) {}

    /// Saves the files that it will change, and returns them.
    fn save(&mut self, _store: &Store) -> Result<Vec<Seen>> {
        Ok(Vec::new())
    }

    /// Gives each unit that fails an obstacle, and returns those files as they are afterwards.
    fn restore(&mut self, store: &Store) -> Vec<Seen>;
}
