//! The list of what one save holds: JSON Lines, a header and then an entry for each file.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{BufRead, BufReader, Lines, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::host::state;
use crate::text;

pub const VERSION: u32 = 1;
pub const FILE_NAME: &str = "manifest.jsonl";

/// Paths and the command are as `text::decode` gives them, so any bytes survive.
#[derive(Deserialize, Serialize)]
pub struct Header {
    pub version: u32,
    /// Seconds since 1970.
    pub time: u64,
    pub workspace: Option<String>,
    pub command: String,
    /// Folders are not counted.
    pub files: u64,
    pub bytes: u64,
    /// What it takes up in the store.
    pub footprint: u64,
}

#[derive(Deserialize, Serialize)]
pub struct Entry {
    path: String,
    #[serde(flatten)]
    pub kind: Kind,
    pub mode: u32,
    pub owner: (u32, u32),
    /// Seconds since 1970, and nanoseconds.
    pub modified: (i64, i64),
    pub accessed: (i64, i64),
}

#[derive(Deserialize, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Kind {
    /// `linked` content is the file itself, which may have lived on and changed.
    File {
        size: u64,
        linked: bool,
    },
    Link {
        target: String,
    },
    Folder,
}

impl Entry {
    pub fn new(path: &Path, kind: Kind, found: &Metadata) -> Self {
        Self {
            path: text::from_os(path),
            kind,
            mode: mode_of(found),
            owner: (found.uid(), found.gid()),
            modified: modified(found),
            accessed: (found.atime(), found.atime_nsec()),
        }
    }

    pub fn path(&self) -> PathBuf {
        text::to_path(&self.path)
    }

    pub fn size(&self) -> u64 {
        if let Kind::File { size, .. } = self.kind { size } else { 0 }
    }
}

pub fn mode_of(found: &Metadata) -> u32 {
    found.mode() & 0o7777
}

pub fn modified(found: &Metadata) -> (i64, i64) {
    (found.mtime(), found.mtime_nsec())
}

/// A record that must be left as it is.
#[derive(Debug)]
pub struct TooNew;

impl std::fmt::Display for TooNew {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a newer guard-exec wrote it")
    }
}

impl std::error::Error for TooNew {}

/// Parses a record with a `version`, or fails with [`TooNew`].
pub fn parse_versioned<T: DeserializeOwned>(json: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    ensure!(serde_json::from_str::<Versioned>(json)?.version <= VERSION, TooNew);
    Ok(serde_json::from_str(json)?)
}

pub fn write(folder: &Path, header: &Header, entries: &[Entry]) -> Result<()> {
    let mut lines = serde_json::to_vec(header)?;
    for entry in entries {
        lines.push(b'\n');
        serde_json::to_writer(&mut lines, entry)?;
    }
    lines.push(b'\n');
    let file = folder.join(FILE_NAME);
    Ok(state::open_private(&file, OpenOptions::new().write(true).create_new(true))?
        .write_all(&lines)?)
}

pub fn read_header(folder: &Path) -> Result<Header> {
    Ok(open(folder)?.0)
}

pub fn read(folder: &Path) -> Result<(Header, Vec<Entry>)> {
    let (header, lines) = open(folder)?;
    let parse = |line: std::io::Result<String>| {
        let entry: Entry = serde_json::from_str(&line?)?;
        let path = entry.path();
        let is_plain =
            path.has_root() && !path.components().any(|part| part == Component::ParentDir);
        ensure!(is_plain, "a path is not absolute");
        Ok(entry)
    };
    let entries = lines.map(parse).collect::<Result<Vec<_>>>().context("it is damaged")?;
    ensure!(count_files(&entries) == header.files, "it is damaged: entries are missing");
    Ok((header, entries))
}

pub fn count_files(entries: &[Entry]) -> u64 {
    entries.iter().map(|entry| u64::from(!matches!(entry.kind, Kind::Folder))).sum()
}

fn open(folder: &Path) -> Result<(Header, Lines<BufReader<File>>)> {
    let mut lines = BufReader::new(File::open(folder.join(FILE_NAME))?).lines();
    Ok((parse_versioned(&lines.next().transpose()?.unwrap_or_default())?, lines))
}
