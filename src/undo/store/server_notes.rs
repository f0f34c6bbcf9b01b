//! What undo has learnt about a server's database. It holds no password, and losing it loses no dump.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::records::StoredPath;
use super::{run_file, sealed};
use crate::host::state;
use crate::policy::databases::Database;
use crate::undo::file_state::{FileState, Hash, Time};
use crate::undo::servers::Route;

#[derive(Clone, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct Notes {
    pub user: Option<String>,
    /// The `.env` file that gave the login, and what it held then.
    pub env_file: Option<(StoredPath, Option<Hash>)>,
    pub route: Option<Route>,
    pub taken: Option<Taken>,
    pub pause: Option<Pause>,
    /// The digest of a restored schema, and that of the one that it was made from.
    pub same_schemas: Vec<(u64, u64)>,
}

/// The latest dump.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub struct Taken {
    /// What the server said just before.
    pub position: String,
    pub state: FileState,
    pub caveat: Option<String>,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub struct Pause {
    pub until: Time,
    /// It ends sooner if other sockets than these take the port.
    pub listeners: Vec<u64>,
    /// The limit under which a dump failed. `None` if it was the server that did.
    pub largest: Option<u64>,
    pub why: String,
}

impl Notes {
    pub fn read(store: &Path, database: &Database) -> Self {
        let line = fs::read(file_of(store, database)).unwrap_or_default();
        sealed::parse_line(&line).ok().flatten().unwrap_or_default()
    }

    pub fn write(&self, store: &Path, database: &Database) -> Result<()> {
        Ok(state::write_atomically(&file_of(store, database), &sealed::line(self)?)?)
    }

    pub fn original_of(&self, schema: u64) -> u64 {
        self.same_schemas
            .iter()
            .rfind(|(restored, _)| *restored == schema)
            .map_or(schema, |it| it.1)
    }
}

/// It is swept as the files of a run are.
fn file_of(store: &Path, database: &Database) -> PathBuf {
    run_file(store, &database.to_string(), "database")
}
