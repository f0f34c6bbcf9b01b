//! A workspace's past, as numbered records. Each says who changed which paths from what to what.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::sealed::{self, path_text};
use super::{HistoryFolder, numbered};
use crate::host::state;
use crate::undo::file_state::{FileState, Time};
use crate::undo::gap::Reason;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Record {
    /// Its place in this workspace's history.
    pub number: u64,
    /// What users call it by. Only steps have one, and only the records of one step have the same.
    pub id: Option<u64>,
    pub time: Time,
    pub cause: Cause,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    /// A command or a tool call.
    Step(Step),
    /// An undo, a rewind or a redo. One that was cut short is not `finished`.
    Restore {
        goal: Goal,
        finished: bool,
        /// It replaced what had moved on.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        forced: bool,
        /// It left something alone that `--force` would take.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        partial: bool,
    },
    /// The user, or whatever else changed files while no step was open.
    Nobody,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Step {
    pub run: String,
    pub command: String,
    /// The folders that its checkpoint covers. A file tool has none.
    pub folders: Vec<StoredPath>,
    /// The checkpoint before it was damaged, so what it changed is not known.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lost: bool,
    /// It comes from version 1, which saved only the files that a command named.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub migrated: bool,
    /// Files that were written to after version 1 had saved a link to them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub written_after_saving: Vec<StoredPath>,
    /// For a hook's call, which may never have run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub call: Option<CallState>,
    /// The first few of the files and folders that it destroyed and undo did not have.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unsaved: Vec<(StoredPath, Reason)>,
    /// When its changes were seen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<Time>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prompt: Option<Prompt>,
}

/// What the user asked the agent for.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Prompt {
    pub time: Time,
    /// Its first line, redacted.
    pub text: String,
}

/// What a hook has heard of its call.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CallState {
    /// The user was asked about it, or it is an edit that cannot succeed.
    Doubtful,
    Announced,
    /// The agent has said that it ran.
    Finished,
}

/// What a restore takes back. The numbers are those of records.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Goal {
    /// With no `paths`, the whole of these steps.
    Undo {
        steps: Vec<u64>,
        paths: Vec<StoredPath>,
    },
    Rewind {
        step: u64,
    },
    Redo {
        restores: Vec<u64>,
    },
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct StoredPath(#[serde(with = "path_text")] pub PathBuf);

/// `None` is nothing at that path.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Change {
    #[serde(with = "path_text")]
    pub path: PathBuf,
    pub before: Option<FileState>,
    pub after: Option<FileState>,
}

impl Step {
    pub fn new(run: &str, redacted_command: &str) -> Self {
        const LONGEST_COMMAND: usize = 500;
        let command = redacted_command.chars().take(LONGEST_COMMAND).collect();
        Self { run: run.to_owned(), command, ..Self::default() }
    }
}

impl Record {
    pub fn step(&self) -> Option<&Step> {
        if let Cause::Step(step) = &self.cause { Some(step) } else { None }
    }

    pub fn names_a_push(&self) -> bool {
        self.step().is_some_and(|step| step.command.split_whitespace().any(|word| word == "push"))
    }

    pub fn is_nobodys(&self) -> bool {
        matches!(self.cause, Cause::Nobody)
    }

    pub fn is_lost(&self) -> bool {
        self.step().is_some_and(|step| step.lost)
    }

    pub fn write(&self, history: &HistoryFolder, changes: &[Change], syncs: bool) -> Result<()> {
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(true);
        let path = file_of(history, self.number);
        let mut file = state::open_private(&path, &mut options)?;
        for mut line in [sealed::line(self)?, sealed::line(&changes)?] {
            line.push(b'\n');
            file.write_all(&line)?;
        }
        if syncs {
            state::sync(&path)?;
        }
        Ok(())
    }

    /// Sorted by path, so that a folder comes before what it holds. `None` if they are damaged.
    pub fn changes_if_whole(&self, history: &HistoryFolder) -> Result<Option<Vec<Change>>> {
        let lines = fs::read(file_of(history, self.number))?;
        let second = memchr::memchr(b'\n', &lines).map_or(&[][..], |end| &lines[end + 1..]);
        Ok(sealed::parse_line(second)?)
    }

    pub fn changes(&self, history: &HistoryFolder) -> Result<Vec<Change>> {
        let changes =
            self.changes_if_whole(history).and_then(|whole| whole.context("it is damaged"));
        changes.with_context(|| match self.id {
            Some(id) => format!("cannot read step {id}"),
            None => "cannot read a part of this workspace's history".into(),
        })
    }
}

impl Change {
    pub fn is_of_a_folder(&self) -> bool {
        self.before.iter().chain(&self.after).all(FileState::is_folder)
    }
}

/// The oldest first. A damaged record is an `Err` with its number.
pub fn list(history: &HistoryFolder) -> Result<Vec<Result<Record, u64>>> {
    let read = |(number, file): (u64, PathBuf)| {
        let mut line = Vec::new();
        BufReader::new(File::open(file)?).read_until(b'\n', &mut line)?;
        let record: Option<Record> = sealed::parse_line(&line)?;
        Ok(record.filter(|record| record.number == number).ok_or(number))
    };
    numbered(&folder_of(history))?.into_iter().map(read).collect()
}

pub fn highest_number(history: &HistoryFolder) -> io::Result<u64> {
    Ok(numbered(&folder_of(history))?.last().map_or(0, |(number, _)| *number))
}

/// Removes what a killed guard wrote and never entered in the journal.
pub fn remove_from(history: &HistoryFolder, first: u64) {
    let is_there = |number: &u64| Path::exists(&file_of(history, *number));
    let end = (first..).find(|number| !is_there(number)).unwrap_or(first);
    (first..end).rev().for_each(|number| drop(fs::remove_file(file_of(history, number))));
}

pub(super) fn file_of(history: &HistoryFolder, number: u64) -> PathBuf {
    folder_of(history).join(number.to_string())
}

fn folder_of(history: &HistoryFolder) -> PathBuf {
    history.path.join("records")
}
