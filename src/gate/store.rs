//! The gate's part of the state folder: versioned JSON files, and their expiry.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::host::state;
use crate::text;

pub const VERSION: u32 = 1;
pub const DAY: Duration = Duration::from_secs(24 * 60 * 60);
pub const WEEK: Duration = DAY.saturating_mul(7);
/// The clock that stamps files lags by up to a tick.
pub const CLOCK_TICK_MS: u64 = 10;

const LOCK: &str = "lock";
const LOCK_PATIENCE: Duration = Duration::from_secs(20);

/// A folder of the state.
#[derive(Clone, Copy)]
pub struct Folder {
    name: &'static str,
    /// How long a file stays after its last change.
    lifetime: Option<Duration>,
}

impl Folder {
    pub const GRANTS: Self = Self { name: "grants", lifetime: None };
    pub const HALTS: Self = Self { name: "halts", lifetime: None };
    pub const RUNS: Self = Self { name: "runs", lifetime: Some(DAY.saturating_mul(30)) };
    pub const CODES: Self = Self { name: "codes", lifetime: Some(WEEK) };
    pub const WAITING: Self = Self { name: "waiting", lifetime: Some(DAY) };
    pub const APPROVED: Self = Self { name: "approved", lifetime: Some(DAY) };
    pub const PROMPTS: Self = Self { name: "prompts", lifetime: Some(DAY) };
    const ALL: [Self; 7] = [
        Self::GRANTS,
        Self::HALTS,
        Self::RUNS,
        Self::CODES,
        Self::WAITING,
        Self::APPROVED,
        Self::PROMPTS,
    ];
}

#[derive(Deserialize, Serialize)]
struct Stored<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

#[derive(Clone, Copy)]
pub struct Store<'a>(pub &'a Path);

impl Store<'_> {
    pub fn file(self, folder: Folder, name: &str) -> PathBuf {
        self.0.join(folder.name).join(name)
    }

    /// The file of a run, whose name may be any text.
    pub fn run_file(self, folder: Folder, run: &str, extension: &str) -> PathBuf {
        self.file(folder, &format!("{}.{extension}", &state::digest(run.as_bytes())[..24]))
    }

    /// The JSON files in a folder, the oldest first.
    pub fn list(self, folder: Folder) -> Vec<PathBuf> {
        let mut files: Vec<_> = self.entries(folder).map(|entry| entry.path()).collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
        files.sort_by_cached_key(|file| std::cmp::Reverse(age(file)));
        files
    }

    pub fn write(self, file: &Path, content: &impl Serialize) -> Result<()> {
        read::<Nothing>(file)?;
        let json = serde_json::to_vec(&Stored { version: VERSION, content })?;
        state::write_atomically(file, &json).with_context(|| cannot("write", file))?;
        self.tidy();
        Ok(())
    }

    /// Reads, changes and writes a file while no other process does.
    pub fn update<T, R>(self, file: &Path, change: impl FnOnce(&mut T) -> R) -> Result<R>
    where
        T: Default + DeserializeOwned + Serialize,
    {
        let lock = file.with_file_name(LOCK);
        let held = state::open_to_lock(&lock).with_context(|| cannot("write", &lock))?;
        state::lock_within(&held, LOCK_PATIENCE).with_context(|| cannot("lock", &lock))?;
        let mut content = read(file)?.unwrap_or_default();
        let result = change(&mut content);
        self.write(file, &content)?;
        Ok(result)
    }

    /// Removes what has expired, once a day. Whatever adds a file calls this.
    pub fn tidy(self) {
        let marker = self.0.join("tidied");
        let due = age(&marker).is_none_or(|age| age > DAY);
        if !due
            || File::create(marker).and_then(|file| file.set_modified(SystemTime::now())).is_err()
        {
            return;
        }
        for folder in Folder::ALL {
            for entry in self.entries(folder).filter(|entry| entry.file_name() != LOCK) {
                let is_draft = entry.file_name().as_encoded_bytes().starts_with(b".");
                let lifetime = if is_draft { Some(DAY) } else { folder.lifetime };
                if lifetime.is_some() && age(&entry.path()) > lifetime {
                    let _ = fs::remove_file(entry.path());
                }
            }
        }
    }

    fn entries(self, folder: Folder) -> impl Iterator<Item = fs::DirEntry> {
        fs::read_dir(self.0.join(folder.name)).into_iter().flatten().flatten()
    }
}

#[derive(Deserialize)]
struct Nothing {}

/// `None` if there is no such file.
pub fn read<T: DeserializeOwned>(file: &Path) -> Result<Option<T>> {
    use io::ErrorKind::{NotADirectory, NotFound};

    let json = match fs::read(file) {
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => return Ok(None),
        // A power cut can leave a new file empty.
        Ok(json) if json.is_empty() => return Ok(None),
        result => result.with_context(|| cannot("read", file))?,
    };
    let damaged = || format!("{} is damaged: mend or remove it", text::printable_path(file));
    let Stored::<Nothing> { version, .. } = serde_json::from_slice(&json).with_context(damaged)?;
    ensure!(version <= VERSION, "{} is from a newer guard-exec", text::printable_path(file));
    serde_json::from_slice(&json).map(Some).with_context(damaged)
}

pub fn age(file: &Path) -> Option<Duration> {
    Some(file.metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default())
}

/// Milliseconds since 1970, as stored files give a time.
pub fn millis(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as u64)
}

pub fn now() -> u64 {
    millis(SystemTime::now())
}

/// Sixteen hexadecimal digits. Unique, but no secret.
pub fn new_id() -> String {
    format!("{:016x}", fastrand::u64(..) ^ u64::from(std::process::id()))
}

pub fn warn(warning: impl std::fmt::Display) {
    let _ = io::stderr().write_all(format!("guard-exec: warning: {warning:#}\n").as_bytes());
}

fn cannot(verb: &str, file: &Path) -> String {
    format!("cannot {verb} {}", text::printable_path(file))
}
