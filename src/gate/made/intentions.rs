//! Remembers what a run's commands are about to make.
//!
//! A command is judged before it runs, so an entry is only an intention. It counts for a path that
//! was born soon afterwards.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::effects::Target;
use crate::gate::run::Run;
use crate::gate::store::{self, CLOCK_TICK_MS, Folder, Store};
use crate::host::debug;
use crate::host::journal::Journal;
use crate::judge::Judge;
use crate::syntax::pattern;
use crate::text;

const KNOWN_NAME_WINDOW_MS: u64 = 60 * 60 * 1000;
/// Short, since other programs make names of the same shape.
const RANDOM_NAME_WINDOW_MS: u64 = 30 * 1000;

/// An entry: a path that a command was about to make.
#[derive(Deserialize, Serialize)]
pub struct NewPath {
    version: u32,
    /// A later entry with the same id replaces this one.
    id: String,
    time: u64,
    path: String,
    /// One new name like this in the folder `path`, as `mktemp` makes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    glob: Option<String>,
}

pub struct Intentions<'a> {
    pub judge: &'a Judge,
    pub run: &'a Run,
}

impl Intentions<'_> {
    pub fn note_in_temp_folders<'t>(&self, written: impl Iterator<Item = &'t Target>) {
        let root = self.judge.workspace.root.as_deref();
        let targets = written.filter(|target| target.path != Path::new("/dev/null"));
        let mut temp_folders = None;
        let mut entries: Vec<NewPath> = Vec::new();
        for target in targets.filter(|t| root.is_none_or(|root| !t.path.starts_with(root))) {
            let folders = temp_folders.get_or_insert_with(|| self.judge.places.temp_folders());
            let new = folders.iter().find_map(|folder| NewPath::of(target, folder));
            let repeated =
                |new: &NewPath| new.glob.is_none() && entries.iter().any(|e| e.path == new.path);
            entries.extend(new.filter(|new| !repeated(new)));
        }
        self.append(&entries);
    }

    /// The entries whose names are known. Each `mktemp` gets the first name born after it, for good.
    pub fn entries(&self) -> Vec<NewPath> {
        let text: String = self.journal().files().flat_map(fs::read_to_string).collect();
        let read = text.lines().filter_map(|line| serde_json::from_str::<NewPath>(line).ok());
        let latest: BTreeMap<_, _> = read.map(|entry| (entry.id.clone(), entry)).collect();
        let (mut known, mut open): (Vec<_>, Vec<_>) =
            latest.into_values().partition(|entry| entry.glob.is_none());
        open.sort_by_key(|entry| entry.time);
        let (already_known, mut listings) = (known.len(), BTreeMap::new());
        for entry in open {
            let listing = listings.entry((entry.path.clone(), entry.glob.clone()));
            let births = listing.or_insert_with(|| entry.candidates()).iter();
            let mut in_time = births.filter(|(born, _)| entry.fits(*born, RANDOM_NAME_WINDOW_MS));
            if let Some((_, path)) = in_time.find(|(_, path)| known.iter().all(|k| k.path != *path))
            {
                known.push(NewPath { path: path.clone(), glob: None, ..entry });
            }
        }
        self.append(&known[already_known..]);
        known
    }

    pub fn append(&self, entries: &[NewPath]) {
        let lines: Vec<_> = entries.iter().flat_map(serde_json::to_vec).collect();
        let add = || {
            debug::if_failed("note what the run makes", self.journal().append(lines.join(&b'\n')))
        };
        if !lines.is_empty() && add().is_some_and(|is_new| is_new) {
            Store(&self.judge.places.state).tidy();
        }
    }

    fn journal(&self) -> Journal {
        let file = Store(&self.judge.places.state).run_file(Folder::RUNS, self.run.root(), "made");
        Journal { file, max_bytes: 256 * 1024, keep: 1 }
    }
}

impl NewPath {
    fn of(target: &Target, temp_folder: &Path) -> Option<Self> {
        target.path.strip_prefix(temp_folder).ok()?;
        let below = target.path.ancestors().take_while(|path| *path != temp_folder);
        let missing = below.take_while(|path| path.symlink_metadata().is_err()).last();
        let (path, glob) = match (missing, target.selected_name()) {
            (Some(path), _) => (path, None),
            (None, Some(glob)) => (&*target.path, Some(glob.to_owned())),
            (None, None) => return None,
        };
        Some(Self { glob, ..Self::at(path) })
    }

    pub fn at(path: &Path) -> Self {
        let (path, glob) = (text::from_os(path), None);
        Self { version: store::VERSION, id: store::new_id(), time: store::now(), path, glob }
    }

    /// The paths that match the glob, in the order of their birth.
    fn candidates(&self) -> Vec<(u64, String)> {
        let glob = self.glob.as_deref().unwrap_or_default();
        let found = fs::read_dir(text::to_path(&self.path)).into_iter().flatten().flatten();
        let matching =
            found.filter(|found| pattern::matches(glob, &text::from_os(found.file_name())));
        let dated = |path: PathBuf| Some((birth(&path)?, text::from_os(path)));
        let mut births: Vec<_> = matching.filter_map(|found| dated(found.path())).collect();
        births.sort();
        births
    }

    pub fn holds(&self, subject: &str) -> bool {
        let path = text::to_path(&self.path);
        text::to_path(subject).starts_with(&path)
            && birth(&path).is_none_or(|born| self.fits(born, KNOWN_NAME_WINDOW_MS))
    }

    pub fn is(&self, file: &Path) -> bool {
        let is_ours = |born| self.fits(born, KNOWN_NAME_WINDOW_MS);
        text::to_path(&self.path) == file && birth(file).is_some_and(is_ours)
    }

    /// As `is`, and for what was born in it.
    #[cfg(target_os = "linux")]
    pub fn includes(&self, path: &Path) -> bool {
        let top = text::to_path(&self.path);
        path.starts_with(&top)
            && self.is(&top)
            && birth(path).is_some_and(|born| self.fits(born, u64::MAX))
    }

    /// What is renamed keeps its time of birth.
    #[cfg(target_os = "linux")]
    pub fn born_with(self, moved_from: Option<&Path>) -> Self {
        Self { time: moved_from.and_then(birth).unwrap_or(self.time), ..self }
    }

    fn fits(&self, born: u64, window: u64) -> bool {
        (self.time.saturating_sub(CLOCK_TICK_MS)..self.time.saturating_add(window)).contains(&born)
    }
}

/// `None` if the path is gone, or its file system does not tell.
fn birth(path: &Path) -> Option<u64> {
    path.symlink_metadata().ok()?.created().ok().map(store::millis)
}
