//! Turns the saves of format version 1 into steps with the same ids.
//!
//! A save was a numbered folder. Its manifest has a header and then a line for each file, whose
//! content lay beside it under the number of that line.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::content::Kept;
use super::records::{Cause, Change, Record, Step, StoredPath};
use super::sealed::path_text;
use super::{LOCK_PATIENCE, Store, numbered, records};
use crate::text;
use crate::undo::file_state::{self, FileState, Kind, Time};

const MANIFEST: &str = "manifest.jsonl";

#[derive(Deserialize)]
struct Header {
    version: u32,
    time: i64,
    workspace: Option<String>,
    command: String,
    /// Folders are not counted.
    files: usize,
}

#[derive(Deserialize)]
struct SavedFile {
    #[serde(with = "path_text")]
    path: PathBuf,
    #[serde(flatten)]
    kind: SavedKind,
    mode: u32,
    owner: (u32, u32),
    modified: Time,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum SavedKind {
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

impl Store<'_> {
    /// Returns why each save that stays as it is could not be taken over.
    pub fn migrate(&self) -> Result<Vec<anyhow::Error>> {
        if numbered(&self.folder)?.is_empty() {
            return Ok(Vec::new());
        }
        let _lock = self.lock_all(LOCK_PATIENCE).with_context(|| self.cannot("lock"))?;
        // The counters must know the highest id before its folder goes.
        self.count(0)?;
        let failure = |(id, folder): (u64, PathBuf)| {
            self.take_over(id, &folder).with_context(|| format!("cannot read save {id}")).err()
        };
        let failures = numbered(&self.folder)?.into_iter().filter_map(failure).collect();
        self.count(0)?;
        Ok(failures)
    }

    fn take_over(&self, id: u64, folder: &Path) -> Result<()> {
        // Without its manifest it is what a kill left of a save that was on its way out.
        if !folder.join(MANIFEST).exists() {
            return Ok(fs::remove_dir_all(folder)?);
        }
        let (header, lines) = open(folder)?;
        let mut step = Step { command: header.command, migrated: true, ..Step::default() };
        let mut changes = Vec::new();
        for (position, line) in lines.enumerate() {
            let saved: SavedFile = serde_json::from_str(&line?).context("it is damaged")?;
            let is_plain = !saved.path.components().any(|part| part == Component::ParentDir);
            ensure!(saved.path.has_root() && is_plain, "it is damaged: a path is not absolute");
            changes.push(self.change_of(saved, &folder.join(position.to_string()), &mut step)?);
        }
        let files =
            changes.iter().flat_map(|change| &change.before).filter(|state| !state.is_folder());
        ensure!(files.count() == header.files, "it is damaged: entries are missing");

        let history =
            self.history_folder(header.workspace.map(|root| text::to_path(&root)).as_deref());
        // Later records are numbered from above the highest id, so this one sorts before them.
        let record = Record {
            number: id,
            id: Some(id),
            time: Time(header.time, 0),
            cause: Cause::Step(step),
        };
        let is_taken = records::list(&history)?
            .iter()
            .flatten()
            .any(|other| other.number == id && !other.step().is_some_and(|step| step.migrated));
        ensure!(!is_taken, "an older guard-exec made it after a newer one had run");
        record.write(&history, &changes, true)?;
        history.write_root()?;
        remove(folder)
    }

    fn change_of(&self, saved: SavedFile, content: &Path, step: &mut Step) -> Result<Change> {
        let SavedFile { path, kind, mode, owner, modified } = saved;
        let kind = match kind {
            SavedKind::Folder => Kind::Folder,
            SavedKind::Link { target } => Kind::Link { target },
            SavedKind::File { size, linked } => match file_state::look(content)? {
                Some(kept) if linked && kept.modified != modified || kept.size() == size => {
                    if linked && kept.modified != modified {
                        step.written_after_saving.push(StoredPath(path.clone()));
                    }
                    let Kept { hash, size, .. } = self.content.keep(content)?;
                    Kind::File { size, content: Some(hash) }
                }
                _ => Kind::File { size, content: None },
            },
        };
        // Version 1 did not note what a command left behind, and today's state is the best guess.
        let after = self.look_and_keep(&path).unwrap_or_default();
        Ok(Change { path, before: Some(FileState { kind, mode, owner, modified }), after })
    }
}

pub fn highest_id(store: &Path) -> io::Result<u64> {
    let ledger = fs::read(store.join("ledger.json")).unwrap_or_default();
    let ledger: serde_json::Value = serde_json::from_slice(&ledger).unwrap_or_default();
    let saves = numbered(store)?.into_iter().map(|(id, _)| id);
    Ok(saves.fold(ledger["last_id"].as_u64().unwrap_or(0), u64::max))
}

pub fn remove_older_than(store: &Path, longest: Duration) -> Result<()> {
    for (_, folder) in numbered(store)? {
        if open(&folder).is_ok_and(|(header, _)| Time(header.time, 0).age() > longest) {
            remove(&folder)?;
        }
    }
    Ok(())
}

fn open(folder: &Path) -> Result<(Header, io::Lines<BufReader<File>>)> {
    let mut lines = BufReader::new(File::open(folder.join(MANIFEST))?).lines();
    let first = lines.next().transpose()?.unwrap_or_default();
    let header: Header = serde_json::from_str(&first).context("it is damaged")?;
    ensure!(header.version == 1, super::sealed::TooNew);
    Ok((header, lines))
}

/// Without its manifest, a half-removed save is never taken for a whole one.
fn remove(folder: &Path) -> Result<()> {
    fs::remove_file(folder.join(MANIFEST))?;
    Ok(fs::remove_dir_all(folder)?)
}
