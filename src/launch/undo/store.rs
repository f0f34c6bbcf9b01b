//! The folder of saves. Each is a numbered folder, which appears complete or not at all.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::PATIENCE;
use super::inventory::{Inventory, MEGABYTE};
use super::manifest::{self, Entry, Header, TooNew};
use crate::host::state;
use crate::judge::Judge;
use crate::text;

const HOUR: u64 = 60 * 60;
const LONGEST_COMMAND: usize = 500;

/// The ledger is rewritten in place at this length, in one step.
const LEDGER_LENGTH: usize = 128;

#[derive(Clone)]
pub struct Store<'a> {
    judge: &'a Judge,
    folder: PathBuf,
}

/// The right to change the store, which one process has at a time.
pub struct Locked<'a> {
    store: Store<'a>,
    ledger: File,
}

/// Spares a save from looking at all the others. It can be worked out from them at any time.
#[derive(Deserialize, Serialize)]
struct Ledger {
    version: u32,
    last_id: u64,
    footprint: u64,
    oldest: u64,
}

impl<'a> Store<'a> {
    pub fn of(judge: &'a Judge) -> Self {
        Self { judge, folder: judge.places.state.join("undo") }
    }

    /// The saves that can be read, the latest first.
    pub fn list(&self) -> Result<Vec<(u64, Header)>> {
        let readable = |id| Some((id, manifest::read_header(&self.folder_of(id)).ok()?));
        Ok(self.ids()?.into_iter().filter_map(readable).collect())
    }

    pub(super) fn read(&self, id: u64) -> Result<(Header, Vec<Entry>)> {
        if !self.folder_of(id).exists() {
            bail!("there is no save {id}; see guard-exec undo --list");
        }
        manifest::read(&self.folder_of(id)).with_context(|| format!("cannot read save {id}"))
    }

    pub(super) fn folder_of(&self, id: u64) -> PathBuf {
        self.folder.join(id.to_string())
    }

    pub(super) fn lock(&self) -> Result<Locked<'a>> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).create(true);
        let ledger = state::open_private(&self.folder.join("ledger.json"), &mut options)
            .with_context(|| self.cannot("write"))?;
        let deadline = Instant::now() + PATIENCE;
        loop {
            match ledger.try_lock() {
                Ok(()) => return Ok(Locked { store: self.clone(), ledger }),
                Err(TryLockError::WouldBlock) if Instant::now() < deadline => {
                    thread::sleep(Duration::from_millis(2));
                }
                Err(error) => return Err(error).with_context(|| self.cannot("lock")),
            }
        }
    }

    /// The latest first.
    fn ids(&self) -> Result<Vec<u64>> {
        let entries = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            listed => listed.with_context(|| self.cannot("read"))?,
        };
        let id = |entry: fs::DirEntry| entry.file_name().to_str()?.parse().ok();
        let mut ids: Vec<u64> = entries.flatten().filter_map(id).collect();
        ids.sort_unstable_by(|one, other| other.cmp(one));
        Ok(ids)
    }

    fn cannot(&self, verb: &str) -> String {
        format!("cannot {verb} {}", text::printable_path(&self.folder))
    }
}

impl Locked<'_> {
    /// Adds a save and returns its number. Older ones go to make room, but never `in_use`.
    pub fn add(&self, inventory: Inventory, command: &str, in_use: Option<u64>) -> Result<u64> {
        let draft = self.start_draft().with_context(|| self.store.cannot("write"))?;
        let (id, ledger) = self
            .fill(&draft, inventory, command)
            .inspect_err(|_| drop(fs::remove_dir_all(&draft)))?;
        // Waiting an hour lets one sweep take many saves.
        if ledger.footprint > self.room() || ledger.oldest + HOUR < self.oldest_allowed() {
            // The save stands even if tidying fails, and the next one tries again.
            drop(self.sweep(&[Some(id), in_use]).and_then(|ledger| self.write_ledger(&ledger)));
        }
        Ok(id)
    }

    fn start_draft(&self) -> io::Result<PathBuf> {
        let draft = self.store.folder.join("draft");
        let make = || fs::DirBuilder::new().mode(0o700).create(&draft);
        // We hold the lock, so a draft that is there already was left by a killed process.
        make().or_else(|error| fs::remove_dir_all(&draft).or(Err(error)).and_then(|()| make()))?;
        Ok(draft)
    }

    fn fill(&self, draft: &Path, inventory: Inventory, command: &str) -> Result<(u64, Ledger)> {
        let mut ledger = self.read_ledger()?;
        let footprint = inventory.footprint;
        let entries = inventory.copy_into(draft)?;
        let header = Header {
            version: manifest::VERSION,
            time: now(),
            workspace: self.store.judge.workspace.root.as_ref().map(text::from_os),
            command: command.chars().take(LONGEST_COMMAND).collect(),
            files: manifest::count_files(&entries),
            bytes: entries.iter().map(Entry::size).sum(),
            footprint,
        };
        ledger.last_id += 1;
        ledger.footprint += footprint;
        manifest::write(draft, &header, &entries)
            .and_then(|()| self.write_ledger(&ledger))
            .and_then(|()| Ok(fs::rename(draft, self.store.folder_of(ledger.last_id))?))
            .with_context(|| self.store.cannot("write"))?;
        Ok((ledger.last_id, ledger))
    }

    fn read_ledger(&self) -> Result<Ledger> {
        let mut json = [0; 4096];
        let length = self.ledger.read_at(&mut json, 0)?;
        match manifest::parse_versioned(&String::from_utf8_lossy(&json[..length])) {
            Err(error) if error.is::<TooNew>() => Err(error.context(self.store.cannot("use"))),
            Err(_) => self.ledger.set_len(0).map_err(Into::into).and_then(|()| self.sweep(&[])),
            ledger => ledger,
        }
    }

    fn write_ledger(&self, ledger: &Ledger) -> Result<()> {
        let json = format!("{:LEDGER_LENGTH$}\n", serde_json::to_string(ledger)?);
        Ok(self.ledger.write_all_at(json.as_bytes(), 0)?)
    }

    /// Removes the saves that are too old, damaged, or the oldest of too many, and counts the rest.
    fn sweep(&self, kept: &[Option<u64>]) -> Result<Ledger> {
        let ids = self.store.ids()?;
        let last_id = ids.first().copied().unwrap_or(0);
        let mut ledger =
            Ledger { version: manifest::VERSION, last_id, footprint: 0, oldest: now() };
        // Some room is left free, or a full store would be swept at every save.
        let room = self.room() / 10 * 9;
        let mut seen = 0;
        for id in ids {
            let folder = self.store.folder_of(id);
            match manifest::read_header(&folder) {
                Ok(header) => {
                    seen += header.footprint;
                    if kept.contains(&Some(id))
                        || seen <= room && header.time >= self.oldest_allowed()
                    {
                        ledger.footprint += header.footprint;
                        ledger.oldest = ledger.oldest.min(header.time);
                        continue;
                    }
                }
                Err(error) if error.is::<TooNew>() => continue,
                Err(_) => {}
            }
            // Without its manifest, a half-removed save is never taken for a whole one.
            drop(fs::remove_file(folder.join(manifest::FILE_NAME)));
            fs::remove_dir_all(folder)?;
        }
        Ok(ledger)
    }

    fn room(&self) -> u64 {
        u64::from(self.store.judge.config.undo.max_store_mb.get()) * MEGABYTE
    }

    fn oldest_allowed(&self) -> u64 {
        now().saturating_sub(u64::from(self.store.judge.config.undo.keep_days.get()) * 24 * HOUR)
    }
}

impl Header {
    pub fn age(&self) -> Duration {
        Duration::from_secs(now().saturating_sub(self.time))
    }
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}
