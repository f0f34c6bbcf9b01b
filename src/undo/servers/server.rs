//! What undo needs of a kind of server.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use super::dump::Dump;
use super::programs::{Bounds, Programs};
use crate::policy::databases::Login;

/// For a login, and for the answer to a question.
pub const PATIENCE: Duration = Duration::from_millis(1500);
/// How many seconds a restore waits for another client's locks.
pub const LOCK_SECONDS: u64 = 5;
pub const LOOPBACK: [IpAddr; 2] =
    [IpAddr::V4(Ipv4Addr::LOCALHOST), IpAddr::V6(Ipv6Addr::LOCALHOST)];

/// A connection to one.
pub trait Server {
    /// It succeeds for a database that is not there, too.
    fn connect(login: &Login) -> Result<Self>
    where
        Self: Sized;

    fn read(file: &Path) -> Result<Dump>
    where
        Self: Sized;

    /// Asked before every command, so it must be cheap.
    fn status(&mut self) -> Result<Status>;

    /// Returns what a restore may not bring back.
    fn dump(&mut self, programs: &Programs, file: &Path, bounds: Bounds) -> Result<Option<String>>;

    /// If it fails, the database is as it was. No other client is disconnected.
    fn restore(
        &mut self,
        programs: &Programs,
        now: Option<&Dump>,
        wanted: Option<&Dump>,
        scratch: &Path,
    ) -> Result<()>;
}

pub struct Status {
    pub exists: bool,
    /// Another after each start of the server.
    pub instance: String,
    /// Another after each change, and after some things that are none.
    pub position: String,
    /// The server's own word that nothing relays this connection.
    pub is_direct: bool,
    /// Where it was reached, unless by a socket.
    pub address: Option<IpAddr>,
}
