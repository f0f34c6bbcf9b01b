//! What the parts of a plan work from, and hand on to each other.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::undo::chains::{self, Chains};
use crate::undo::past::Past;
use crate::undo::store::Store;
use crate::undo::store::records::{Cause, Goal, Record};
use crate::undo::versions::Versions;

/// The records that are taken back.
pub(super) struct Selection<'a> {
    pub goal: Goal,
    /// In order.
    pub records: Vec<&'a Record>,
    pub force: bool,
    /// Paths that an earlier undo has taken back are left out.
    pub skips_undone: bool,
}

/// What all parts of the planning know.
pub(super) struct Context<'a> {
    pub past: &'a Past<'a>,
    pub store: &'a Store<'a>,
    pub selection: &'a Selection<'a>,
    pub versions: Versions,
    /// The workspace, and the other folders that the steps worked in.
    pub used: BTreeSet<PathBuf>,
}

/// What the owners leave to be restored as plain files, and on which terms.
#[derive(Default)]
pub(super) struct Rest {
    pub chains: Chains,
    /// Files that have moved on though their content may not show it, each with the reason.
    pub held: HashMap<PathBuf, String>,
    /// If anything at or below these paths has moved on, all of it stays. The first names the group.
    pub groups: Vec<Vec<PathBuf>>,
    pub notes: Vec<String>,
}

impl Selection<'_> {
    pub fn chains(&self, past: &Past) -> Result<Chains> {
        let paths = match &self.goal {
            Goal::Undo { paths, .. } => paths.iter().map(|path| path.0.clone()).collect(),
            _ => Vec::new(),
        };
        let mut all = Chains::new();
        for record in &self.records {
            let mut changes = past.changes_in(record, &paths)?;
            if self.skips_undone {
                changes.retain(|change| !past.is_taken_back(record.number, Some(&change.path)));
            }
            if self.is_a_rewind() && matches!(record.cause, Cause::Nobody) {
                changes.retain(|change| past.is_its_own(&change.path));
            }
            chains::add(&mut all, record, changes);
        }
        Ok(all)
    }

    pub fn is_a_rewind(&self) -> bool {
        matches!(self.goal, Goal::Rewind { .. })
    }

    pub fn has(&self, number: u64) -> bool {
        self.records.binary_search_by_key(&number, |record| record.number).is_ok()
    }
}

impl Context<'_> {
    /// Whether anybody has changed something in the folder since, and that still stands.
    pub fn has_later_work(&self, folder: &Path) -> bool {
        let is_later_work = |number| {
            let is_a_restore =
                self.past.record(number).is_some_and(|it| it.id.is_none() && !it.is_nobodys());
            !self.selection.has(number) && !is_a_restore && !self.past.is_taken_back(number, None)
        };
        self.versions.paths(folder).flat_map(|path| self.versions.records(path)).any(is_later_work)
    }

    /// Whether the path goes back whatever has happened to it since, with no merge.
    pub fn is_rewound(&self, path: &Path) -> bool {
        self.selection.is_a_rewind() && self.past.is_its_own(path)
    }
}

impl Rest {
    /// If the first of them is new, it goes only while it holds nothing newer.
    pub fn add_group(&mut self, paths: Vec<PathBuf>) {
        let mut folders =
            Vec::from_iter(paths.first().filter(|it| chains::was_made(&self.chains, it)).cloned());
        while let Some(folder) = folders.pop() {
            for path in paths_in(&folder) {
                if path.symlink_metadata().is_ok_and(|found| found.is_dir()) {
                    folders.push(path.clone());
                }
                self.chains.entry(path).or_insert_with(|| vec![Default::default()]);
            }
        }
        self.groups.push(paths);
    }
}

pub fn paths_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}
