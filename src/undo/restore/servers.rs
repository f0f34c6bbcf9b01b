//! Restores a server's database from a dump, with the server's own programs.

use anyhow::{Result, ensure};

use super::context::{Context, Rest};
use super::obstacle::Obstacle;
use super::owner::{Owner, Unit};
use crate::host::debug;
use crate::policy::databases::Database;
use crate::undo::chains::Segment;
use crate::undo::file_state::FileState;
use crate::undo::servers::Dump;
use crate::undo::store::Store;
use crate::undo::store::journal::Seen;

const MOST_TABLES_NAMED: usize = 3;

struct Served {
    database: Database,
    now: Option<FileState>,
    wanted: Option<FileState>,
    unit: Unit,
}

/// Takes them all out of `rest`, as none is a file.
pub fn plan(context: &Context, rest: &mut Rest) -> Vec<Box<dyn Owner>> {
    let chains = rest.chains.extract_if(.., |path, _| path.is_relative());
    let planned = chains.filter_map(|(path, chain)| {
        let database = Database::at(&path)?;
        let (kind, name, says) = ("database", database.to_string(), String::new());
        let unit = Unit { kind, name, says, is_forced: false, obstacle: None };
        let mut served = Served { database, now: None, wanted: None, unit };
        match served.plan(context, &chain) {
            Ok(false) => return None,
            Ok(true) => {}
            Err(error) => served.unit.obstacle = Obstacle::failure(format!("{error:#}")),
        }
        Some(Box::new(served) as Box<dyn Owner>)
    });
    planned.collect()
}

impl Served {
    /// Returns whether there is anything to take back.
    fn plan(&mut self, context: &Context, chain: &[Segment]) -> Result<bool> {
        let (store, path) = (context.store, self.database.path());
        let is_same =
            |one: &Option<_>, other: &Option<_>| store.is_same(&path, one.as_ref(), other.as_ref());
        let changes: Vec<_> = chain.iter().filter(|it| !is_same(&it.before, &it.after)).collect();
        if changes.is_empty() {
            return Ok(false);
        }
        self.now = store.database_before_restore(&self.database)?;
        let (mut wanted, mut moved_on) = (&self.now, None);
        for Segment { before, after, .. } in changes.into_iter().rev() {
            if !is_same(before, wanted) && !is_same(after, wanted) {
                moved_on = Some(match after.as_ref().is_some_and(FileState::lacks_content) {
                    true => "could not be seen when the step ended, and may have changed since",
                    false => "has changed again since",
                });
            }
            wanted = before;
        }
        if is_same(wanted, &self.now) {
            return Ok(false);
        }
        self.wanted = wanted.clone();
        let dump = |state: &Option<_>| store.dump_of(&self.database, state.as_ref());
        let tables = Dump::differences(dump(&self.now)?.as_deref(), dump(&self.wanted)?.as_deref());
        let rows = |count: Option<u64>| count.map_or("no table".into(), |count| count.to_string());
        let named = tables.iter().take(MOST_TABLES_NAMED);
        let mut said: String = named
            .map(|(name, now, wanted)| {
                format!("; {name}: {} to {} rows", rows(*now), rows(*wanted))
            })
            .collect();
        if tables.len() > MOST_TABLES_NAMED {
            said += &format!(" and {} more", tables.len() - MOST_TABLES_NAMED);
        }
        let does = match (&self.now, &self.wanted) {
            (None, _) => "made again",
            (_, None) => "dropped",
            _ => "restored from its dump",
        };
        self.unit.says = format!("{}: {does}{said}", self.unit.name);
        self.unit.is_forced = moved_on.is_some() && context.selection.force;
        self.unit.obstacle = moved_on.filter(|_| !self.unit.is_forced).and_then(Obstacle::moved_on);
        Ok(true)
    }

    fn put_back(&self, store: &Store) -> Result<()> {
        let latest = store.database_before_restore(&self.database)?;
        ensure!(
            self.unit.is_forced
                || store.is_same(&self.database.path(), latest.as_ref(), self.now.as_ref()),
            "it has changed in the meantime"
        );
        store.restore_database(&self.database, latest.as_ref(), self.wanted.as_ref())
    }
}

impl Owner for Served {
    fn units(&self) -> Vec<&Unit> {
        vec![&self.unit]
    }

    fn save(&mut self, _store: &Store) -> Result<Vec<Seen>> {
        let seen = Seen { path: self.database.path(), state: self.now.clone() };
        Ok(Vec::from_iter(self.unit.obstacle.is_none().then_some(seen)))
    }

    fn restore(&mut self, store: &Store) -> Vec<Seen> {
        if self.unit.obstacle.is_some() {
            return Vec::new();
        }
        self.unit.obstacle =
            self.put_back(store).err().and_then(|error| Obstacle::failure(format!("{error:#}")));
        let path = self.database.path();
        let state = debug::if_failed("save the restored database", store.look_and_keep(&path));
        Vec::from_iter(state.map(|state| Seen { path, state }))
    }
}
