//! What a restore would do.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::context::{Context, Rest, Selection};
use super::files::{self, Item};
use super::obstacle::Obstacle;
use super::owner::{Owner, Unit};
use super::{data_folders, databases, git, jj, servers};
use crate::host::ancestry::Process;
use crate::host::git::Repository;
use crate::host::process;
use crate::undo::git::repositories_in;
use crate::undo::past::{Entry, Past};
use crate::undo::store::records::{Goal, Record};
use crate::undo::versions::Versions;
use crate::undo::{chains, sqlite, sqlite_copies};

pub struct Plan {
    pub goal: Goal,
    /// What it is about, the oldest first. A redo has them only if they are still on record.
    pub entries: Vec<Entry>,
    /// Sorted by path.
    pub items: Vec<Item>,
    /// What is no business of undo's, in sentences that are not printable yet.
    pub notes: Vec<String>,
    pub(super) owners: Vec<Box<dyn Owner>>,
    /// What the latest checkpoint covers.
    pub(super) covered: Vec<PathBuf>,
}

impl Plan {
    pub(super) fn of(past: &Past, selection: Selection, entries: Vec<Entry>) -> Result<Self> {
        let (store, root) = (past.store, past.root());
        let mut rest = Rest { chains: selection.chains(past)?, ..Rest::default() };
        let steps = selection.records.iter().filter_map(|record| record.step());
        let folders = steps.flat_map(|step| &step.folders).map(|folder| &*folder.0);
        let used: BTreeSet<_> = folders.chain(root).map(Path::to_owned).collect();

        let mut repositories = repositories_in(&rest.chains);
        let is_changed = |tree: &&PathBuf| chains::below(&rest.chains, tree).next().is_some();
        let around = used.iter().filter(is_changed).filter_map(|tree| Repository::at(tree));
        repositories.extend(around.map(|it| it.common).collect::<Vec<_>>());
        let databases = sqlite_copies::databases_in(store, &rest.chains);
        let data_folders = data_folders::among(&rest.chains);
        let versions = match selection.records.first() {
            Some(first) if repositories.len() + databases.len() + data_folders.len() > 0 => {
                Versions::since(past, first.number, |path| {
                    repositories.iter().chain(&data_folders).any(|it| path.starts_with(it))
                        || !databases.is_empty() && databases.contains(&sqlite::main_file(path))
                })?
            }
            _ => Versions::default(),
        };
        let context = Context { past, store, selection: &selection, versions, used };

        let left_to_jj = jj::claim(&mut rest);
        repositories.retain(|folder| !jj::claim_repository(&left_to_jj, folder, &mut rest));
        let mut owners = servers::plan(&context, &mut rest);
        for folder in &repositories {
            owners.extend(git::plan(&context, folder, &repositories, &mut rest)?);
        }
        for main in &databases {
            owners.extend(databases::plan(&context, main, &mut rest));
        }
        data_folders.into_iter().for_each(|it| data_folders::claim(&context, it, &mut rest));
        let mut notes = std::mem::take(&mut rest.notes);
        let items = files::plan(&context, rest);
        owners.iter_mut().for_each(|owner| owner.mind(&items));
        if !items.is_empty() || !owners.is_empty() {
            notes.extend(running_jobs(&selection, root));
        }
        let covered = past.present.folders.clone();
        Ok(Self { goal: selection.goal, entries, items, notes, owners, covered })
    }

    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.owners.iter().flat_map(|owner| owner.units())
    }

    pub fn obstacles(&self) -> impl Iterator<Item = &Obstacle> {
        let of_units = self.units().map(|unit| &unit.obstacle);
        self.items.iter().map(|item| &item.obstacle).chain(of_units).flatten()
    }

    /// Whether there is nothing to do, and nothing to say.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty() && self.notes.is_empty() && self.units().next().is_none()
    }

    pub fn changes_anything(&self) -> bool {
        self.obstacles().count() < self.items.len() + self.units().count()
    }

    pub fn is_of_a_lost_step(&self) -> bool {
        self.entries.iter().any(Entry::is_lost) && matches!(self.goal, Goal::Undo { .. })
    }

    /// Whether it replaces what has moved on.
    pub(super) fn is_forced(&self) -> bool {
        self.items.iter().any(|it| it.has_changed_again) || self.units().any(|it| it.is_forced)
    }
}

/// A process in the workspace that began during a step is most likely its job.
fn running_jobs(selection: &Selection, root: Option<&Path>) -> Vec<String> {
    /// The kernel counts a process's start in hundredths of a second.
    const TICK: std::time::Duration = std::time::Duration::from_millis(20);
    let window =
        |record: &&Record| Some(record.time.to_system() - TICK..record.step()?.until?.to_system());
    let windows: Vec<_> = selection.records.iter().filter_map(window).collect();
    let ours: Vec<_> = Process::lineage().collect();
    let is_a_job = |job: &Process| {
        let started = job.start_time();
        windows.iter().any(|window| window.contains(&started))
            && job.folder().zip(root).is_some_and(|(folder, root)| folder.starts_with(root))
            && !ours.contains(job)
            && !process::is_us(Path::new(&format!("/proc/{}/exe", job.id)))
    };
    let said = |job: Process| {
        let command = crate::text::cut_short(&job.command_line(), 60);
        format!("process {} of the step still runs, and may change files again: {command}", job.id)
    };
    Process::all().filter(is_a_job).take(5).map(said).collect()
}
