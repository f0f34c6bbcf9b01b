//! What some steps changed in the end, without what others did in between.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::chains::{self, Chains, Segment};
use super::git::{self, Part, Summary, Views};
use super::past::{Entry, Id, Past};
use super::servers::Dump;
use super::sqlite::{self, Contents, TableChange};
use super::sqlite_copies::{self, Copy};
use super::store::Store;
use super::store::records::{Change, Record};
use super::versions::Versions;
use crate::host::debug;
use crate::host::git::Repository;
use crate::policy::databases::Database;

#[derive(Default)]
pub struct Net {
    /// Sorted by path. A path comes more than once if somebody else's change to it is in the way.
    pub files: Vec<Change>,
    /// The files of git's and jj's, each as it was first and last.
    pub state: Vec<Change>,
    pub repositories: Vec<Summary>,
    pub databases: Vec<DatabaseChange>,
    /// The steps that changed each path.
    pub steps: HashMap<PathBuf, Vec<Id>>,
    /// The one that the workspace had checked out before them, if they have moved a ref.
    pub(super) first_commit: Option<String>,
}

pub struct DatabaseChange {
    pub path: PathBuf,
    pub tables: Vec<TableChange>,
}

impl Net {
    /// At and below `paths`, or everywhere.
    pub fn of(past: &Past, entries: &[&Entry], paths: &[PathBuf]) -> Result<Self> {
        let mut records: Vec<_> = entries.iter().flat_map(|entry| &entry.records).collect();
        records.sort_by_key(|record| record.number);
        let mut chains = Chains::new();
        let mut net = Self::default();
        for record in &records {
            let changes = past.changes_in(record, paths)?;
            for change in changes.iter().filter(|change| past.split_state(&change.path).is_none()) {
                net.steps.entry(change.path.clone()).or_default().extend(record.id.map(Id::Step));
            }
            chains::add(&mut chains, record, changes);
        }
        net.ask_owners(past, &records, &chains)?;
        for (path, chain) in chains {
            if let Some(database) = Database::at(&path) {
                net.databases
                    .extend(debug::if_failed("read a dump", served(past.store, &database, &chain)));
            } else if past.split_state(&path).is_some() {
                let (before, after) =
                    (chain[0].before.clone(), chain[chain.len() - 1].after.clone());
                net.state.push(Change { path, before, after });
            } else {
                net.files.extend(joined(past.store, &path, chain));
            }
        }
        Ok(net)
    }

    fn ask_owners(&mut self, past: &Past, records: &[&Record], chains: &Chains) -> Result<()> {
        let (store, repositories) = (past.store, git::repositories_in(chains));
        let databases = sqlite_copies::databases_in(store, chains);
        let Some(first) = records.first().filter(|_| repositories.len() + databases.len() > 0)
        else {
            return Ok(());
        };
        let versions = Versions::since(past, first.number, |path| {
            repositories.iter().any(|folder| path.starts_with(folder))
                || !databases.is_empty() && databases.contains(&sqlite::main_file(path))
        })?;
        let chosen: HashSet<_> = records.iter().map(|record| record.number).collect();
        let has_pushed = records.iter().any(|record| record.names_a_push());
        for folder in &repositories {
            let views = Views::new(store, &versions, folder);
            let mut summary = Summary::default();
            let is_whole = chains::was_made(chains, &folder.join("HEAD")) || !folder.exists();
            if is_whole || git::is_a_remote(past.root(), folder) {
                continue;
            }
            let spans = versions.spans(views.changed_files(), |it| chosen.contains(&it));
            for span in &spans {
                debug::if_failed(
                    "read git's refs",
                    summary.add_span(&views, span.clone(), has_pushed),
                );
            }
            debug::if_failed("tell what git has lost", summary.add_losses(&views, &spans));
            let ours = past.root().and_then(Repository::at).filter(|it| it.common == *folder);
            if let Some((ours, before)) =
                ours.zip(spans.first().and_then(|it| views.before(it.start).ok()))
            {
                self.first_commit =
                    before.commit(&ours.work_tree.filter(|_| ours.own != *folder)).cloned();
            }
            let is_settings = |path: &Path| {
                path.strip_prefix(folder).is_ok_and(|it| Part::of(it) == (Part::Settings, None))
            };
            for segment in
                chains::below(chains, folder).filter(|it| is_settings(it.0)).flat_map(|it| it.1)
            {
                let added =
                    views.git_now().and_then(|git| summary.add_settings(store, &git, segment));
                debug::if_failed("read git's settings", added);
            }
            self.repositories.push(summary);
        }
        for main in databases {
            let spans = versions.spans(&sqlite::files_of(&main), |it| chosen.contains(&it));
            let compare = || -> Result<DatabaseChange> {
                ensure!(!spans.is_empty(), "no record changed it");
                let at =
                    |number| Copy::before(store, &versions, &main, number).map(|it| it.contents);
                let (before, after) = (at(spans[0].start)?, at(spans[spans.len() - 1].end)?);
                Ok(DatabaseChange {
                    path: main.clone(),
                    tables: Contents::differences(before.as_ref(), after.as_ref()),
                })
            };
            self.databases.extend(debug::if_failed("read a database", compare()));
        }
        Ok(())
    }
}

fn served(store: &Store, database: &Database, chain: &[Segment]) -> Result<DatabaseChange> {
    let before = store.dump_of(database, chain[0].before.as_ref())?;
    let after = store.dump_of(database, chain[chain.len() - 1].after.as_ref())?;
    let tables = Dump::differences(before.as_deref(), after.as_deref());
    Ok(DatabaseChange { path: database.path(), tables })
}

/// As one change if the segments can be taken out of the last one's result.
fn joined(store: &Store, path: &Path, chain: Vec<Segment>) -> Vec<Change> {
    let mut changes: Vec<Change> = Vec::new();
    for segment in chain.into_iter().rev() {
        match changes
            .last_mut()
            .and_then(|it| Some((segment.take_out_of(store, it.before.as_ref())?, it)))
        {
            Some((before, later)) => later.before = before,
            None => changes.push(Change {
                path: path.into(),
                before: segment.before,
                after: segment.after,
            }),
        }
    }
    changes.retain(|it| !store.is_same(path, it.before.as_ref(), it.after.as_ref()));
    changes.reverse();
    changes
}
