//! The folder in which undo keeps everything. `docs/undo.md` describes its format.

pub mod content;
mod databases;
pub mod dumps;
pub mod index;
pub mod journal;
mod logins;
mod migration;
mod moving;
pub mod records;
mod sameness;
pub mod sealed;
mod server_notes;
mod sweep;

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::file_state::{self, FileState, Hash, Time};
use crate::config::Config;
use crate::config::launch::UndoSettings;
use crate::host::places::Places;
use crate::host::signals::ChangedAction;
use crate::host::state;
use crate::policy::databases::Database;
use crate::text;
use content::{Content, MEGABYTE};

/// Longer than any one checkpoint holds a lock.
const LOCK_PATIENCE: Duration = Duration::from_secs(12);
const RUNS: &str = "runs";
pub const DAY: Duration = Duration::from_secs(24 * 60 * 60);

pub struct Store<'a> {
    pub settings: &'a UndoSettings,
    /// The guard's state, which no checkpoint may hold.
    pub state: &'a Path,
    pub content: Content,
    production: Vec<&'a str>,
    home: &'a Path,
    dumps: dumps::Memory,
    folder: PathBuf,
    needs_sweep: AtomicBool,
    lock_patience: Duration,
    /// What each of git's indexes stages.
    staged: Mutex<HashMap<Hash, Option<Hash>>>,
    _file_limit: ChangedAction,
}

/// Where one workspace's history lies.
#[derive(Clone)]
pub struct HistoryFolder {
    pub path: PathBuf,
    /// `None` stands for all places that have no workspace.
    pub root: Option<PathBuf>,
}

/// Spares a checkpoint from looking at the whole store. A sweep works them out again.
#[derive(Default, Deserialize, Serialize)]
struct Counters {
    last_id: u64,
    footprint: u64,
    /// What the last sweep could not get below.
    footprint_after_sweep: u64,
    swept: Time,
}

impl<'a> Store<'a> {
    pub fn open(places: &'a Places, config: &'a Config) -> Self {
        let folder = places.undo_store();
        Self {
            settings: &config.undo,
            production: config.production_globs(),
            home: &places.home,
            dumps: Default::default(),
            state: &places.state,
            content: Content::new(folder.join("content")),
            folder,
            needs_sweep: false.into(),
            staged: Mutex::default(),
            _file_limit: ChangedAction::survive_file_limit(),
            lock_patience: LOCK_PATIENCE,
        }
    }

    /// For the watch, whose answer the holder of a lock may be waiting for.
    #[cfg(target_os = "linux")]
    pub fn without_waiting(self) -> Self {
        Self { lock_patience: Duration::ZERO, ..self }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Every run's files.
    pub fn run_files(&self) -> io::Result<Vec<PathBuf>> {
        list(&self.folder.join(RUNS))
    }

    pub fn history_folder(&self, root: Option<&Path>) -> HistoryFolder {
        let name = blake3::hash(root.map_or(&[], |root| root.as_os_str().as_bytes())).to_hex();
        let path = self.folder.join("workspaces").join(&name[..16]);
        HistoryFolder { path, root: root.map(Path::to_owned) }
    }

    pub fn history_folders(&self) -> io::Result<Vec<HistoryFolder>> {
        let with_root = |path: PathBuf| {
            let root = fs::read(path.join("root")).ok().map(|root| text::decode(&root));
            let root = root.map(|root| text::to_path(&root));
            HistoryFolder {
                root: root.filter(|root| self.history_folder(Some(root)).path == path),
                path,
            }
        };
        Ok(list(&self.folder.join("workspaces"))?.into_iter().map(with_root).collect())
    }

    /// Whether a step of this run is on record there, or still open.
    pub fn has_run(&self, history: &HistoryFolder, run: &str) -> Result<bool> {
        let journal = journal::Journal::read(history)?;
        let is_its =
            |cause: &records::Cause| matches!(cause, records::Cause::Step(it) if it.run == run);
        let begun = journal.events.iter().filter_map(|event| match event {
            journal::Event::Begin(step) => Some(step),
            _ => None,
        });
        Ok(begun.chain(journal.open_steps()).any(|step| is_its(&step.cause))
            || records::list(history)?.iter().flatten().any(|record| is_its(&record.cause)))
    }

    /// The right to change one history. No sweep runs while anybody has it.
    pub fn lock(&self, history: &HistoryFolder) -> Result<[File; 2]> {
        let open = |folder: &Path| {
            state::open_to_lock(&folder.join("lock")).with_context(|| self.cannot("write"))
        };
        let all = open(&self.folder)?;
        state::lock_shared_within(&all, self.lock_patience).with_context(|| self.cannot("lock"))?;
        let own = open(&history.path)?;
        state::lock_within(&own, self.lock_patience).with_context(|| self.cannot("lock"))?;
        Ok([all, own])
    }

    /// Counts the content that was added, and takes `ids` new ids. Returns the last id before them.
    pub fn count(&self, ids: u64) -> Result<u64> {
        self.change_counters(|counters| {
            counters.footprint += self.content.added.swap(0, Ordering::Relaxed);
            let bearable = self.room().max(counters.footprint_after_sweep + self.room() / 10);
            if counters.footprint > bearable || counters.swept.age() > DAY {
                self.needs_sweep.store(true, Ordering::Relaxed);
            }
            counters.last_id += ids;
            counters.last_id - ids
        })
    }

    /// For when content was kept that nothing will name.
    pub fn call_for_sweep(&self) {
        self.needs_sweep.store(true, Ordering::Relaxed);
    }

    pub fn has_uncounted_content(&self) -> bool {
        self.content.added.load(Ordering::Relaxed) > 0
    }

    fn change_counters<T>(&self, change: impl FnOnce(&mut Counters) -> T) -> Result<T> {
        // Always this long, so that one write replaces all of it.
        const LENGTH: usize = 256;
        let attempt = || -> Result<T> {
            let file = state::open_to_lock(&self.folder.join("counters"))?;
            state::lock_within(&file, LOCK_PATIENCE)?;
            let mut line = [0; LENGTH];
            let length = file.read_at(&mut line, 0)?;
            let mut counters = match sealed::parse_line(&line[..length])? {
                Some(counters) => counters,
                None => Counters {
                    last_id: self.highest_id()?,
                    swept: if length == 0 { Time::now() } else { Time::default() },
                    ..Counters::default()
                },
            };
            let result = change(&mut counters);
            let mut line = sealed::line(&counters)?;
            line.resize(LENGTH, b' ');
            file.write_all_at(&line, 0)?;
            Ok(result)
        };
        attempt().with_context(|| self.cannot("write"))
    }

    fn highest_id(&self) -> Result<u64> {
        let mut highest = migration::highest_id(&self.folder)?;
        for history in self.history_folders()? {
            let ids = records::list(&history)?.into_iter().flatten().filter_map(|record| record.id);
            highest = ids.fold(highest, u64::max);
        }
        Ok(highest)
    }

    /// What is at `path`, with its content kept unless that is too large or cannot be read.
    pub fn look_and_keep(&self, path: &Path) -> io::Result<Option<FileState>> {
        if let Some(database) = Database::at(path) {
            return Ok(self.database_after_step(&database));
        }
        let mut found = file_state::look(path)?;
        if let Some(state) = &mut found
            && state.is_file()
            && state.size() <= self.largest_file()
            && let Ok(kept) = self.content.keep(path)
        {
            state.set_content((kept.hash, kept.size));
        }
        Ok(found)
    }

    pub fn room(&self) -> u64 {
        u64::from(self.settings.max_store_mb.get()) * MEGABYTE
    }

    /// The largest file that every checkpoint keeps.
    pub fn largest_file(&self) -> u64 {
        self.largest_save().min(u64::from(self.settings.max_file_mb.get()) * MEGABYTE)
    }

    /// The most that is saved for one command, beyond its checkpoint.
    pub fn largest_save(&self) -> u64 {
        self.room().min(u64::from(self.settings.max_save_mb.get()) * MEGABYTE)
    }

    pub fn cannot(&self, verb: &str) -> String {
        format!("cannot {verb} {}", text::printable_path(&self.folder))
    }
}

impl HistoryFolder {
    pub fn write_root(&self) -> io::Result<()> {
        let Some(root) = &self.root else { return Ok(()) };
        state::write_atomically(&self.path.join("root"), root.as_os_str().as_bytes())
    }

    pub fn index_file(&self, generation: u64) -> PathBuf {
        self.path.join(format!("index-{generation}"))
    }

    /// `None` if it has never been used.
    pub fn last_used(&self) -> Option<Time> {
        journal::file_of(self).metadata().and_then(|found| found.modified()).ok().map(Time::from)
    }
}

/// A file of a run, whose name may be any text.
pub fn run_file(store: &Path, run: &str, extension: &str) -> PathBuf {
    store.join(RUNS).join(format!("{}.{extension}", &blake3::hash(run.as_bytes()).to_hex()[..24]))
}

/// A folder that is not there is empty.
fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        entries => entries?.map(|entry| Ok(entry?.path())).collect(),
    }
}

/// The entries whose names are numbers, the lowest first.
fn numbered(folder: &Path) -> io::Result<Vec<(u64, PathBuf)>> {
    let with_number = |path: PathBuf| Some((path.file_name()?.to_str()?.parse().ok()?, path));
    let mut entries: Vec<_> = list(folder)?.into_iter().filter_map(with_number).collect();
    entries.sort_unstable();
    Ok(entries)
}
