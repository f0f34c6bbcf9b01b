//! Who listens on a port or a socket of this machine. Nothing here connects to it.

use std::fmt;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::ancestry::Process;
use crate::text;

/// The state of a listening socket in `/proc/net/tcp`, and its flags in `/proc/net/unix`.
const LISTENS_ON_TCP: &str = "0A";
const LISTENS_ON_UNIX: &str = "00010000";

#[derive(Clone, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub enum Endpoint {
    /// On 127.0.0.1 or ::1.
    Port(u16),
    Socket(PathBuf),
}

pub struct Listener {
    pub inode: u64,
    user: u32,
}

/// What the process table tells of a listener.
#[derive(PartialEq)]
pub enum Holder {
    /// One of the programs that were asked about.
    Expected,
    /// Such a program runs as its user, who is not us, so its descriptors cannot be seen.
    Likely,
    /// With its name, if that can be seen.
    Other(Option<String>),
}

impl Endpoint {
    /// On any address. `None` if the system does not tell, as only Linux does.
    pub fn listeners(&self) -> Option<Vec<Listener>> {
        match self {
            Self::Port(port) => {
                let mut found = on_port("/proc/net/tcp", *port)?;
                found.extend(on_port("/proc/net/tcp6", *port).unwrap_or_default());
                Some(found)
            }
            Self::Socket(path) => on_socket(path),
        }
    }

    /// A socket may have several paths, as `/var/run` leads to `/run`.
    #[cfg(target_os = "linux")]
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Socket(one), Self::Socket(other)) => {
                one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|it| it == one))
            }
            _ => self == other,
        }
    }

    pub fn may_be_served(&self) -> bool {
        !matches!(self, Self::Socket(path) if !path.exists())
            && self.listeners().is_none_or(|found| !found.is_empty())
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Port(port) => write!(f, "port {port}"),
            Self::Socket(path) => f.write_str(&text::from_os(path)),
        }
    }
}

impl Listener {
    pub fn holder(&self, is_expected: impl Fn(&str) -> bool) -> Holder {
        let folder_of = |process: Process| PathBuf::from(format!("/proc/{}", process.id));
        let named = |folder: PathBuf| {
            Some((text::decode(fs::read(folder.join("comm")).ok()?.trim_ascii_end()), folder))
        };
        let (expected, others): (Vec<_>, Vec<_>) =
            Process::all().map(folder_of).filter_map(named).partition(|it| is_expected(&it.0));
        let holds = |(_, folder): &(String, PathBuf)| self.is_held_by(folder) == Some(true);
        if expected.iter().any(holds) {
            return Holder::Expected;
        }
        let is_hidden = |(_, folder): &(String, PathBuf)| {
            let status = fs::read_to_string(folder.join("status")).unwrap_or_default();
            status.contains(&format!("\nUid:\t{}\t", self.user))
                && self.is_held_by(folder).is_none()
        };
        match others.into_iter().find(holds) {
            None if expected.iter().any(is_hidden) => Holder::Likely,
            other => Holder::Other(other.map(|(name, _)| name)),
        }
    }

    fn is_held_by(&self, process: &Path) -> Option<bool> {
        let wanted = PathBuf::from(format!("socket:[{}]", self.inode));
        let descriptors = fs::read_dir(process.join("fd")).ok()?.flatten();
        // With some rights they can be listed, and not read.
        let mut targets = descriptors.filter_map(|it| it.path().read_link().ok()).peekable();
        targets.peek()?;
        Some(targets.any(|target| target == wanted))
    }
}

/// The TCP ports on which the process listens, in whichever network namespace it is.
pub fn ports_of(process: u32) -> Vec<u16> {
    let folder = PathBuf::from(format!("/proc/{process}"));
    let tables = ["tcp", "tcp6"].map(|name| listening_in(&format!("/proc/{process}/net/{name}")));
    let all = tables.into_iter().flatten().flatten();
    all.filter(|(_, it)| it.is_held_by(&folder) == Some(true)).map(|(port, _)| port).collect()
}

fn rows_of(table: &str) -> Option<impl Iterator<Item = Vec<String>>> {
    let lines = BufReader::new(File::open(table).ok()?).split(b'\n').skip(1).map_while(Result::ok);
    Some(lines.map(|line| text::decode(&line).split_whitespace().map(Into::into).collect()))
}

fn on_port(table: &str, port: u16) -> Option<Vec<Listener>> {
    Some(listening_in(table)?.into_iter().filter(|it| it.0 == port).map(|it| it.1).collect())
}

/// Each with its port. The kernel lists those that listen first.
fn listening_in(table: &str) -> Option<Vec<(u16, Listener)>> {
    let rows = rows_of(table)?.take_while(|row| row.len() > 9 && row[3] == LISTENS_ON_TCP);
    let listener = |row: Vec<String>| {
        let port = u16::from_str_radix(row[1].rsplit(':').next()?, 16).ok()?;
        Some((port, Listener { user: row[7].parse().ok()?, inode: row[9].parse().ok()? }))
    };
    Some(rows.filter_map(listener).collect())
}

fn on_socket(path: &Path) -> Option<Vec<Listener>> {
    let rows = rows_of("/proc/net/unix")?;
    let Ok(file) = path.metadata() else { return Some(Vec::new()) };
    let is_it = |name: String| {
        text::to_path(&name)
            .metadata()
            .is_ok_and(|it| (it.dev(), it.ino()) == (file.dev(), file.ino()))
    };
    let rows = rows.filter(|row| row.len() > 7 && row[3] == LISTENS_ON_UNIX);
    let listener =
        |row: Vec<String>| Some(Listener { user: file.uid(), inode: row[6].parse().ok()? });
    Some(rows.filter(|row| is_it(row[7..].join(" "))).filter_map(listener).collect())
}

#[cfg(target_os = "linux")]
#[test]
fn a_listener_is_traced_to_its_program() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a socket");
    let _on_socket = std::os::unix::net::UnixListener::bind(&path).unwrap();
    let on_port = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    assert!(ports_of(std::process::id()).contains(&on_port.local_addr().unwrap().port()));
    for endpoint in [Endpoint::Socket(path), Endpoint::Port(on_port.local_addr().unwrap().port())] {
        let [listener] = &endpoint.listeners().unwrap()[..] else { panic!("{endpoint}") };
        assert!(listener.holder(|name| name.starts_with("guard_exec")) == Holder::Expected);
        assert!(matches!(listener.holder(|_| false), Holder::Other(Some(_))));
    }
}
