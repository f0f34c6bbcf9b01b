//! A workspace's present: its latest checkpoint, and the steps that have begun since.
//!
//! Appending a line here is the only way in which a history changes. Records and indexes are
//! written first and count once a checkpoint's line names them, so a kill leaves the old state or
//! the new one, and never a mixture.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::HistoryFolder;
use super::records::{Cause, Step, StoredPath};
use super::sealed::{self, path_text};
use crate::host::state;
use crate::undo::file_state::{FileState, Time};
use crate::undo::gap::{self, Reason};

/// Lines before the latest checkpoint are dropped once the file is this long.
const LONGEST: usize = 24 << 10;

#[derive(Default)]
pub struct Journal {
    /// `None` if there has been none, or its line is damaged.
    pub checkpoint: Option<Checkpoint>,
    pub events: Vec<Event>,
    /// The positions of the events that begin or end a step. The watch adds thousands of others.
    turns: Vec<usize>,
    length: usize,
    last_line: Vec<u8>,
}

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Checkpoint {
    /// Which index file holds the workspace's files as they were.
    pub index: Option<u64>,
    pub next_record: u64,
    /// The steps that went on.
    pub open: Vec<OpenStep>,
    pub gaps: Gaps,
    /// The mount points in the folders that it covers.
    #[serde(default)]
    pub mounts: Option<Vec<StoredPath>>,
    /// That of the workspace's folder, which a new name does not change.
    #[serde(default)]
    pub inode: Option<u64>,
}

/// What a checkpoint does not hold.
#[derive(Clone, Default, Deserialize, PartialEq, Serialize)]
pub struct Gaps {
    /// The first few of the paths whose content is not kept.
    pub paths: Vec<StoredPath>,
    /// For each of those.
    #[serde(default)]
    pub reasons: Vec<Reason>,
    pub count: usize,
    /// Why more is left out than single files.
    pub shortage: Option<Reason>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Event {
    Checkpoint(Checkpoint),
    Begin(OpenStep),
    /// A child of the step is about to change these files.
    Join {
        key: String,
        files: Vec<Seen>,
        /// As `OpenStep::names`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        names: Vec<StoredPath>,
    },
    End {
        key: String,
        files: Vec<Seen>,
    },
}

/// A step or a restore whose changes are not on record yet.
#[derive(Clone, Deserialize, Serialize)]
pub struct OpenStep {
    pub key: String,
    pub time: Time,
    pub cause: Cause,
    /// The process that runs it. A hook's call has none.
    pub process: Option<String>,
    /// The files that it names, as they were before it.
    pub files: Vec<Seen>,
    /// What changes at and below these is its doing, rather than that of a step beside it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<StoredPath>,
    /// It gets one with its first record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub watch: Option<Watch>,
}

/// Under the watch a step holds just what its own processes were seen to change.
#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Watch {
    /// Of a command that a guard let through.
    Follows,
    /// The watch began it, for the agent itself or a job. It ends with the next checkpoint.
    Began,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Seen {
    #[serde(with = "path_text")]
    pub path: PathBuf,
    pub state: Option<FileState>,
}

impl Gaps {
    pub fn of(all: &gap::Gaps) -> Self {
        const MOST_LISTED: usize = 20;
        // That a file lacks its content shows anyway, but not that a folder was left unlisted.
        let (folders, files): (Vec<_>, Vec<_>) = all.iter().partition(|(path, _)| path.is_dir());
        let first = folders.into_iter().chain(files).take(MOST_LISTED);
        let (paths, reasons) = first.map(|(path, why)| (StoredPath(path.clone()), *why)).unzip();
        let shortage = all.values().copied().find(|reason| reason.is_a_shortage());
        Self { paths, reasons, count: all.len(), shortage }
    }

    pub fn listed(&self) -> gap::Gaps {
        let reasons = self.reasons.iter().copied().chain(std::iter::repeat(Reason::Unreadable));
        self.paths.iter().map(|path| path.0.clone()).zip(reasons).collect()
    }
}

impl OpenStep {
    pub fn new(key: String, cause: Cause) -> Self {
        let (process, files, names, id, watch) = Default::default();
        Self { key, time: Time::now(), cause, process, files, names, id, watch }
    }

    pub fn without_files(&self) -> Self {
        let Self { time, id, watch, .. } = *self;
        let empty = Self::new(self.key.clone(), self.cause.clone());
        Self { time, id, watch, process: self.process.clone(), ..empty }
    }

    /// Stands in for a damaged line, which may have begun a step. What changed since must not pass
    /// for the user's work.
    fn unknown(history: &HistoryFolder) -> Self {
        let folders = history.root.iter().cloned().map(StoredPath).collect();
        let step =
            Step { command: "(a command that is not known)".into(), folders, ..Step::default() };
        let time = history.last_used().unwrap_or_default();
        Self { time, process: Some(String::new()), ..Self::new(String::new(), Cause::Step(step)) }
    }

    pub fn folders(&self) -> impl Iterator<Item = &PathBuf> {
        let step = if let Cause::Step(step) = &self.cause { Some(step) } else { None };
        step.into_iter().flat_map(|step| &step.folders).map(|folder| &folder.0)
    }

    pub fn run(&self) -> Option<&str> {
        if let Cause::Step(step) = &self.cause { Some(&step.run) } else { None }
    }

    pub fn has_checkpoint(&self) -> bool {
        self.folders().next().is_some()
    }
}

impl Journal {
    pub fn read(history: &HistoryFolder) -> Result<Self> {
        let mut journal = Self::default();
        journal.refresh(history).map(|()| journal)
    }

    /// Whether `refresh` would find nothing, as far as one system call can tell.
    #[cfg(target_os = "linux")]
    pub fn is_current(&self, history: &HistoryFolder) -> bool {
        file_of(history).metadata().map_or(0, |found| found.len()) == self.length as u64
    }

    /// Reads what has been added, or all again if the file has been replaced.
    pub fn refresh(&mut self, history: &HistoryFolder) -> Result<()> {
        let read_from = |start: usize| -> io::Result<Vec<u8>> {
            let (mut file, mut bytes) = (fs::File::open(file_of(history))?, Vec::new());
            file.seek(SeekFrom::Start(start as u64))?;
            file.read_to_end(&mut bytes).map(|_| bytes)
        };
        let bytes = match read_from(self.length - self.last_line.len()) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            bytes => bytes?,
        };
        let added = bytes.strip_prefix(&*self.last_line);
        // A line that goes on was read while it was being written.
        let Some(added) =
            added.filter(|it| self.length == 0 || matches!(it.first(), None | Some(b'\n')))
        else {
            *self = Self::default();
            return self.refresh(history);
        };
        let mut events = Vec::new();
        for line in added.rsplit(|byte| *byte == b'\n').filter(|line| !line.is_empty()) {
            let event = sealed::parse_line(line)?;
            events.push(event.unwrap_or_else(|| Event::Begin(OpenStep::unknown(history))));
            if matches!(events.last(), Some(Event::Checkpoint(_))) {
                break;
            }
        }
        events.into_iter().rev().for_each(|event| self.take_in(event));
        self.length += added.len();
        self.last_line = bytes[memchr::memrchr(b'\n', &bytes).unwrap_or(0)..].to_owned();
        Ok(())
    }

    fn take_in(&mut self, event: Event) {
        match event {
            Event::Checkpoint(checkpoint) => {
                (self.checkpoint, self.events, self.turns) =
                    (Some(checkpoint), Vec::new(), Vec::new());
            }
            Event::Join { .. } => self.events.push(event),
            Event::Begin(_) | Event::End { .. } => {
                self.turns.push(self.events.len());
                self.events.push(event);
            }
        }
    }

    /// Returns once its lines would outlast a power cut.
    pub fn sync(history: &HistoryFolder) -> io::Result<()> {
        state::sync(&file_of(history))
    }

    pub fn append(&mut self, history: &HistoryFolder, event: Event) -> Result<()> {
        // The line break comes first, since a killed guard may have left half a line.
        let mut line = sealed::line(&event)?;
        line.insert(0, b'\n');
        if self.length > LONGEST && matches!(event, Event::Checkpoint(_)) {
            state::write_atomically(&file_of(history), &line)?;
            self.length = 0;
        } else {
            let mut options = OpenOptions::new();
            let mut file =
                state::open_private(&file_of(history), options.append(true).create(true))?;
            // Half a line would stand for a step that is not known.
            file.write_all(&line).inspect_err(|_| _ = file.set_len(self.length as u64))?;
        }
        (self.length, self.last_line) = (self.length + line.len(), line);
        self.take_in(event);
        Ok(())
    }

    /// The steps that have not ended, the oldest first.
    pub fn open_steps(&self) -> Vec<&OpenStep> {
        let mut open: Vec<_> = self.checkpoint.iter().flat_map(|last| &last.open).collect();
        for turn in &self.turns {
            match &self.events[*turn] {
                Event::Begin(step) => open.push(step),
                Event::End { key, .. } => open.retain(|step| step.key != *key),
                Event::Checkpoint(_) | Event::Join { .. } => {}
            }
        }
        open
    }

    /// Whether the latest checkpoint's line can do for a new one that found no change. Without an
    /// agent's events after calls many steps stay open, and each such line would repeat them all.
    pub fn can_stand_for(&self, next: &Checkpoint) -> bool {
        let names_no_file =
            |event: &Event| matches!(event, Event::Begin(step) if step.files.is_empty());
        self.events.len() < 16
            && self.events.iter().all(names_no_file)
            && self.checkpoint.as_ref().is_some_and(|last| {
                last.gaps == next.gaps
                    && last.mounts == next.mounts
                    && last.open.iter().all(|step| step.files.is_empty())
            })
    }

    /// Whether a checkpoint could find a step to put on record.
    pub fn has_steps(&self) -> bool {
        !self.events.is_empty() || !self.open_steps().is_empty()
    }

    /// The files that steps have named, each with the step's key.
    pub fn seen_files(&self) -> impl Iterator<Item = (&str, &Seen)> {
        let earlier =
            self.checkpoint.iter().flat_map(|last| &last.open).map(|step| (&step.key, &step.files));
        let later = self.events.iter().filter_map(|event| match event {
            Event::Begin(OpenStep { key, files, .. })
            | Event::Join { key, files, .. }
            | Event::End { key, files } => Some((key, files)),
            Event::Checkpoint(_) => None,
        });
        earlier
            .chain(later)
            .flat_map(|(key, files)| files.iter().map(move |seen| (key.as_str(), seen)))
    }
}

pub(super) fn file_of(history: &HistoryFolder) -> PathBuf {
    history.path.join("journal")
}
