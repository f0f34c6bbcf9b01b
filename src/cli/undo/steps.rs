//! The steps that a command line names, and the workspace whose history has them.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::{Result, bail, ensure};

use crate::text;
use crate::undo::{HistoryFolder, Id, Past, Store};

#[derive(Clone)]
pub enum Steps {
    One(Id),
    Range(RangeInclusive<u64>),
}

impl FromStr for Steps {
    type Err = &'static str;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        let range = |(first, last): (&str, &str)| {
            let (first, last): (u64, u64) = first.parse().ok().zip(last.parse().ok())?;
            Some(Self::Range(first.min(last)..=first.max(last)))
        };
        let steps = word.split_once("..").map_or_else(|| word.parse().ok().map(Self::One), range);
        steps.ok_or("a step is a number from `undo --list` or a range such as 3..5, and paths go after `--`")
    }
}

impl Steps {
    fn among(&self, past: &Past) -> Vec<Id> {
        match self {
            Self::One(id) => past.entry(*id).iter().map(|entry| entry.id).collect(),
            Self::Range(range) => {
                let ids = past.steps().map(|step| step.id);
                ids.filter(|id| matches!(id, Id::Step(id) if range.contains(id))).collect()
            }
        }
    }
}

/// Warns of what is missing from it.
pub fn past_to_show<'a>(store: &'a Store, history: HistoryFolder) -> Result<Past<'a>> {
    let past = Past::to_show(store, history)?;
    if let Some(error) = &past.failure {
        writeln!(io::stderr(), "guard-exec: warning: the latest steps may be missing: {error:#}")?;
    }
    Ok(past)
}

/// The workspace is this one if it has the first of the steps.
pub fn find(
    store: &Store,
    here: HistoryFolder,
    steps: &[Steps],
) -> Result<(HistoryFolder, Vec<Id>)> {
    let has_first = |past: &Past| steps.first().is_some_and(|first| !first.among(past).is_empty());
    let (mut history, mut past) = (here.clone(), Past::as_recorded(store, here.clone())?);
    // The latest step may get its id only now.
    if !steps.iter().all(|it| matches!(it, Steps::One(id) if past.entry(*id).is_ok())) {
        past = past_to_show(store, here)?;
    }
    let is_local = matches!(steps.first(), Some(Steps::One(Id::Between(_))));
    for other in store.history_folders()? {
        if !has_first(&past) && !is_local {
            let read = Past::as_recorded(store, other.clone()).ok().filter(has_first);
            (history, past) = read.map_or((history, past), |read| (other, read));
        }
    }
    let mut ids = Vec::new();
    for named in steps {
        let found = named.among(&past);
        let elsewhere = if ids.is_empty() { "" } else { " in the same workspace" };
        match named {
            _ if !found.is_empty() => ids.extend(found),
            Steps::One(id) => bail!("there is no step {id}{elsewhere}; see guard-exec undo --list"),
            Steps::Range(range) => bail!(
                "there is no step in {}..{}{elsewhere}; see guard-exec undo --list",
                range.start(),
                range.end()
            ),
        }
    }
    Ok((history, ids))
}

/// An agent may go from one workspace to another. This one comes first.
pub fn histories_of_run(
    store: &Store,
    here: HistoryFolder,
    run: &str,
) -> Result<Vec<HistoryFolder>> {
    let mut all = store.history_folders()?;
    all.retain(|history| store.has_run(history, run).unwrap_or(false));
    all.sort_by_key(|history| history.path != here.path);
    let run = text::printable(run);
    ensure!(!all.is_empty(), "undo has no step of the run {run}; see guard-exec report --list");
    Ok(all)
}
