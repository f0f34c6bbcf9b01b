//! A database on a server of this machine.

use std::fmt;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use crate::host::listeners::Endpoint;
use crate::text;

const ESCAPED: &AsciiSet = &CONTROLS.add(b'%').add(b'/').add(b'?');

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum ServerKind {
    Postgres,
    /// MariaDB too.
    MySql,
}

#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct Database {
    pub kind: ServerKind,
    pub endpoint: Endpoint,
    pub name: String,
}

/// All that a connection is built from.
#[derive(Clone, PartialEq)]
pub struct Login {
    pub database: Database,
    pub user: String,
    pub password: Option<String>,
}

impl ServerKind {
    /// From a URL's scheme, a driver's name or the start of a variable's.
    pub fn named(word: &str) -> Option<Self> {
        let word = word.to_lowercase();
        if word.contains("postg") || word.starts_with("pg") || word.ends_with("pgsql") {
            return Some(Self::Postgres);
        }
        (word.contains("mysql") || word.contains("maria")).then_some(Self::MySql)
    }

    pub fn usual_port(self) -> u16 {
        match self {
            Self::Postgres => 5432,
            Self::MySql => 3306,
        }
    }

    pub fn password_variable(self) -> &'static str {
        match self {
            Self::Postgres => "PGPASSWORD",
            Self::MySql => "MYSQL_PWD",
        }
    }

    /// Whether a process of this name is such a server.
    pub fn is_server(self, program: &str) -> bool {
        match self {
            Self::Postgres => matches!(program, "postgres" | "postmaster" | ".postgres-wrapp"),
            Self::MySql => matches!(program, "mysqld" | "mariadbd"),
        }
    }

    fn scheme(self) -> &'static str {
        match self {
            Self::Postgres => "postgresql",
            Self::MySql => "mysql",
        }
    }
}

impl Database {
    /// Its address with no login, which stands for it where undo has a file's path. No file's is
    /// like it, as those are absolute.
    pub fn path(&self) -> PathBuf {
        text::to_path(&self.to_string())
    }

    /// `None` for a file's path.
    pub fn at(path: &Path) -> Option<Self> {
        let address = Some(path).filter(|path| path.is_relative()).map(text::from_os)?;
        let (scheme, rest) = address.split_once("://")?;
        let (server, rest) = rest.split_once('/')?;
        let (name, endpoint) = match rest.split_once("?socket=") {
            Some((name, socket)) => (name, Endpoint::Socket(text::to_path(socket))),
            None => (rest, Endpoint::Port(server.strip_prefix("localhost:")?.parse().ok()?)),
        };
        let name = percent_decode_str(name).decode_utf8().ok()?.into_owned();
        Some(Self { kind: ServerKind::named(scheme)?, endpoint, name })
    }

    pub fn is_on_server_of(&self, other: &Self) -> bool {
        (self.kind, &self.endpoint) == (other.kind, &other.endpoint)
    }
}

impl fmt::Display for Database {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (scheme, name) = (self.kind.scheme(), utf8_percent_encode(&self.name, ESCAPED));
        match &self.endpoint {
            Endpoint::Port(port) => write!(f, "{scheme}://localhost:{port}/{name}"),
            Endpoint::Socket(path) => {
                write!(f, "{scheme}:///{name}?socket={}", text::from_os(path))
            }
        }
    }
}

#[test]
fn a_database_is_read_back_from_its_path() {
    for endpoint in [Endpoint::Port(5433), Endpoint::Socket("/run/a b/.s.PGSQL.5432".into())] {
        let database =
            Database { kind: ServerKind::Postgres, endpoint, name: "a/b?socket=ü%41".into() };
        assert_eq!(Database::at(&database.path()), Some(database));
    }
    assert_eq!(Database::at(Path::new("/work/mysql://localhost:3306/shop")), None);
}
