//! Lets a project that was renamed or moved keep its history.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use super::index::Index;
use super::journal::{self, Journal};
use super::{HistoryFolder, LOCK_PATIENCE, Store, list, sealed};
use crate::host::state;
use crate::text;
use crate::undo::file_state::{self, FileState};

const MOST_SAMPLES: usize = 64;

impl Store<'_> {
    /// If this workspace has no history yet, takes over that of a folder whose files are now here.
    pub fn follow_move(&self, new: &HistoryFolder) -> Result<()> {
        let Some(root) = new.root.as_ref().filter(|_| new.last_used().is_none()) else {
            return Ok(());
        };
        let has_moved = |old: &HistoryFolder| has_moved_to(old, root).unwrap_or(false);
        let all = self.history_folders()?.into_iter();
        let Some(old) = all.filter(has_moved).max_by_key(HistoryFolder::last_used) else {
            return Ok(());
        };
        let _lock = self.lock_all(LOCK_PATIENCE).with_context(|| self.cannot("lock"))?;
        if new.last_used().is_none() {
            copy(&old, new).context("cannot take over the history of this project's old place")?;
            fs::remove_dir_all(&old.path)?;
        }
        Ok(())
    }
}

/// An inode's number is given out again, and changes with the disk, so the files have to tell.
fn has_moved_to(history: &HistoryFolder, new: &Path) -> Option<bool> {
    let (old, journal) = (history.root.as_ref()?, Journal::read(history).ok()?);
    let last = journal.checkpoint.clone().unwrap_or_default();
    if old.metadata().is_ok_and(|found| last.inode.is_none_or(|inode| inode == found.ino())) {
        return None;
    }
    let mut files: Vec<(PathBuf, FileState)> = Vec::new();
    let mut add = |path: PathBuf, state: Option<&FileState>| {
        let inside = path.strip_prefix(old).map(Path::to_owned).ok();
        files.extend(inside.zip(state.filter(|state| state.is_file()).cloned()));
    };
    match last.index.and_then(|it| Index::read(&history.index_file(it)).ok()?) {
        Some(index) => index.visit(&mut |at, node| add(at.join(node.name()), node.state.as_ref())),
        None => journal.seen_files().for_each(|(_, it)| add(it.path.clone(), it.state.as_ref())),
    }
    let samples: Vec<_> = files.iter().step_by(files.len() / MOST_SAMPLES + 1).collect();
    let found_in = |root: &Path| {
        let now = |name: &Path| file_state::look(&root.join(name)).ok().flatten();
        samples.iter().filter(|(name, was)| now(name).is_some_and(|it| it.looks_like(was))).count()
    };
    Some(found_in(new) * 3 >= samples.len() && found_in(new) > found_in(old))
}

/// The journal comes last, as nothing counts without it.
fn copy(old: &HistoryFolder, new: &HistoryFolder) -> Result<()> {
    let (from, to) = old.root.as_ref().zip(new.root.as_ref()).context("it has no root")?;
    let copy_lines = |file: &Path| -> Result<()> {
        let mut lines = Vec::new();
        for line in fs::read(file)?.split(|byte| *byte == b'\n') {
            lines.push(match sealed::parse_line(line)? {
                Some(mut value) => {
                    move_paths(&mut value, from, to);
                    sealed::line(&value)?
                }
                None => line.to_owned(),
            });
        }
        let place = new.path.join(file.strip_prefix(&old.path)?);
        Ok(state::write_atomically(&place, &lines.join(&b'\n'))?)
    };
    list(&old.path.join("records"))?.iter().try_for_each(|file| copy_lines(file))?;
    if let Some(generation) = Journal::read(old)?.checkpoint.and_then(|last| last.index)
        && let Some(mut index) = Index::read(&old.index_file(generation))?
    {
        for top in &mut index.tops {
            if let Some(path) = moved(Path::new(top.name()), from, to) {
                top.name = path.as_os_str().as_bytes().into();
            }
        }
        index.write(&new.index_file(generation))?;
    }
    new.write_root()?;
    copy_lines(&journal::file_of(old))
}

fn move_paths(value: &mut Value, from: &Path, to: &Path) {
    match value {
        Value::String(word) => {
            if let Some(path) = moved(&text::to_path(word), from, to) {
                *word = text::from_os(path);
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| move_paths(item, from, to)),
        Value::Object(fields) => {
            // These may look like paths, and have not changed with the move.
            let is_text = |key: &str| matches!(key, "target" | "command" | "text" | "run" | "key");
            let others = fields.iter_mut().filter(|(key, _)| !is_text(key));
            others.for_each(|(_, field)| move_paths(field, from, to));
        }
        _ => {}
    }
}

fn moved(path: &Path, from: &Path, to: &Path) -> Option<PathBuf> {
    Some(to.join(path.strip_prefix(from).ok()?).components().collect())
}
