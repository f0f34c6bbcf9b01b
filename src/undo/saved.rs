//! Undo's one answer, for a path or a repository: saved, or not saved and why.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::gap::{Gaps, NotSaved};
use crate::host::git::Repository;
use crate::policy::Reliance;

#[derive(Default)]
pub struct Saved {
    /// What the step's checkpoint covers.
    pub(super) folders: Vec<PathBuf>,
    pub(super) gaps: Gaps,
    /// Why there is no checkpoint, if one was wanted.
    pub(super) no_checkpoint: Option<NotSaved>,
    /// The first failure to save a file that the request is known to destroy.
    pub(super) failure: Option<NotSaved>,
    /// Inside a fence: one of those that the checkpoint of the command around it lacks. It is
    /// nothing to rely on, and no reason for a question either, as the fence bounds the harm.
    pub(super) beyond_fence: Option<NotSaved>,
    /// For each database of a server that the request may use.
    pub(super) databases: BTreeMap<PathBuf, Result<(), NotSaved>>,
    /// About what else undo will miss. The same one does not come twice in a day.
    pub warning: Option<String>,
}

impl Saved {
    /// For the files that the request is known to destroy.
    pub fn foreseen_losses(&self) -> Result<(), NotSaved> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    pub fn answer(&self, reliance: &Reliance) -> Result<(), NotSaved> {
        let files = || self.foreseen_losses().and(self.beyond_fence.clone().map_or(Ok(()), Err));
        match reliance {
            Reliance::Nothing => Ok(()),
            Reliance::NamedFiles => files(),
            Reliance::GitState(top) => files().and(self.repository(top)),
            Reliance::WorkTree(top) => files().and(self.repository(top)).and(self.tree(top)),
            Reliance::Databases(paths) => {
                paths.iter().try_for_each(|path| match path.is_absolute() {
                    true => files(),
                    false => self.database(path),
                })
            }
        }
    }

    fn database(&self, path: &Path) -> Result<(), NotSaved> {
        let untried =
            || self.no_checkpoint.clone().unwrap_or(NotSaved::at(path, "it was not dumped"));
        self.databases.get(path).cloned().unwrap_or_else(|| Err(untried()))
    }

    /// As `tree`, without the reason.
    pub(super) fn holds(&self, path: &Path) -> bool {
        self.folders.iter().any(|folder| path.starts_with(folder))
            && (self.gaps.is_empty() || self.tree(path).is_ok())
    }

    /// For the path and all below it, but rebuildable folders.
    pub fn tree(&self, path: &Path) -> Result<(), NotSaved> {
        if !self.folders.iter().any(|folder| path.starts_with(folder)) {
            let uncovered = || NotSaved::at(path, "no checkpoint covers it");
            return Err(self.no_checkpoint.clone().unwrap_or_else(uncovered));
        }
        let next = self.gaps.range(path.to_owned()..).next();
        let above = || path.ancestors().find_map(|above| self.gaps.get_key_value(above));
        match next.filter(|(gap, _)| gap.starts_with(path)).or_else(above) {
            Some((gap, reason)) => Err(NotSaved::at(gap, reason)),
            None => Ok(()),
        }
    }

    fn repository(&self, work_tree: &Path) -> Result<(), NotSaved> {
        let missing = || NotSaved::at(work_tree, "its repository cannot be found");
        self.tree(&Repository::at(work_tree).ok_or_else(missing)?.common)
    }
}
