//! Database servers on this machine: asks them what has changed, and dumps and restores with their
//! own programs. Each kind is a `Server`. What undo keeps of them is in `store/dumps.rs`.

mod container;
mod dump;
mod mysql;
mod mysql_dump;
mod postgres;
mod postgres_wire;
mod programs;
mod route;
mod server;
mod trouble;

use std::path::Path;

use anyhow::Result;

pub use dump::{Dump, is_a_copy};
pub use programs::Bounds;
pub use route::Route;
pub use trouble::Trouble;

use self::mysql::MySql;
use crate::policy::databases::{Login, ServerKind};
use postgres::Postgres;
use programs::Programs;
use server::{Server, Status};

/// With a server that is known to run on this machine.
pub struct Session {
    server: Box<dyn Server>,
    programs: Programs,
    pub status: Status,
    pub route: Route,
}

impl Session {
    /// `known` is the route that an earlier session found.
    pub fn open(login: &Login, known: Option<&Route>) -> Result<Self> {
        let mut route = Route::find(&login.database, known)?;
        let mut server: Box<dyn Server> = match login.database.kind {
            ServerKind::Postgres => Box::new(Postgres::connect(login)?),
            ServerKind::MySql => Box::new(MySql::connect(login)?),
        };
        let status = server.status()?;
        route.confirm(&login.database, &status, known)?;
        let programs = Programs::new(login, status.address, route.container.clone());
        Ok(Self { server, programs, status, route })
    }

    pub fn login(&self) -> &Login {
        &self.programs.login
    }

    /// Returns what a restore may not bring back.
    pub fn dump(&mut self, file: &Path, bounds: Bounds) -> Result<Option<String>> {
        self.server.dump(&self.programs, file, bounds)
    }

    /// `None` is no database. `scratch` is a private folder.
    pub fn restore(
        &mut self,
        now: Option<&Dump>,
        wanted: Option<&Dump>,
        scratch: &Path,
    ) -> Result<()> {
        self.server.restore(&self.programs, now, wanted, scratch)
    }
}

pub fn read(kind: ServerKind, file: &Path) -> Result<Dump> {
    match kind {
        ServerKind::Postgres => Postgres::read(file),
        ServerKind::MySql => MySql::read(file),
    }
}
