//! The files that `fence.hide_secrets` keeps from a command.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Map;
use crate::host::walk::Walk;
use crate::rules::lists::{FETCHED_FOLDERS, HOME_SECRET_STORES, SYSTEM_SECRET_STORES};
use crate::text;

/// A search that would look at more paths fails, rather than leave a secret readable.
const MOST_SEARCHED: usize = 500_000;

/// Any of these may be a link.
#[derive(Default)]
pub struct Hidden {
    /// Stores of keys and logins, and what `paths.deny` covers.
    pub always: Vec<PathBuf>,
    /// Files of the workspace that their names mark as secrets.
    pub by_name: Vec<PathBuf>,
    /// What lies in a store but is no secret, or is in `paths.read`.
    pub spared: Vec<PathBuf>,
}

impl Map<'_> {
    /// `work_trees` are searched for files that their names mark as secrets.
    pub fn hidden(&self, work_trees: Vec<PathBuf>) -> Result<Hidden> {
        let mut hidden = Hidden::default();
        self.add_stores(&mut hidden);
        hidden.always.push(self.places.undo_store());
        let anchored = self.config.paths.deny.iter().filter_map(|glob| self.anchored(&glob.value));
        let mut tops: Vec<_> = anchored.map(|(top, _)| top).collect();
        tops.extend(work_trees);
        tops.sort();
        tops.dedup();
        for top in &tops {
            self.add_below(top, &mut hidden)?;
        }
        Ok(hidden)
    }

    fn add_stores(&self, hidden: &mut Hidden) {
        let stores = HOME_SECRET_STORES.iter().chain(SYSTEM_SECRET_STORES.iter());
        let stores = stores.map(|store| self.places.home.join(store));
        for store in stores.filter(|store| self.exists(store) && !self.is_readable(store)) {
            for (name, is_folder) in self.machine.entries_in(&store, MOST_SEARCHED) {
                let path = store.join(text::to_path(&name));
                if self.is_readable(&path) || !is_folder && !self.is_secret(&path) {
                    hidden.spared.push(path);
                }
            }
            hidden.always.push(store);
        }
    }

    fn add_below(&self, top: &Path, hidden: &mut Hidden) -> Result<()> {
        let denied = &self.config.paths.deny;
        let is_in_workspace = self.root_of(top).is_some();
        let (mut walk, mut seen) = (Walk::new(self.machine, top), 0);
        while let Some(met) = walk.next() {
            seen += 1;
            let shown = || text::printable_path(top);
            ensure!(seen < MOST_SEARCHED, "{} has too many files to search for secrets", shown());
            let path = met.path();
            if denied.iter().any(|glob| self.covers(&glob.value, &path)) {
                hidden.always.push(path);
            } else if met.is_folder && (met.is_top || !FETCHED_FOLDERS.contains(&met.name)) {
                walk.enter(&met, MOST_SEARCHED);
            } else if is_in_workspace
                && !met.is_folder
                && self.is_secret(&path)
                && !self.is_readable(&path)
            {
                hidden.by_name.push(path);
            }
        }
        Ok(())
    }
}
