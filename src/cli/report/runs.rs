//! The runs that the log and undo know of.

use std::collections::HashMap;
use std::io::{self, Write};
use std::time::SystemTime;

use anyhow::Result;
use serde_json::json;

use crate::cli::current_folder;
use crate::cli::undo::wording;
use crate::gate::audit::{self, Reader, Record};
use crate::judge::Judge;
use crate::text;
use crate::undo::{self, Past, Store};

/// One with all the runs that it started.
pub struct Run {
    pub name: String,
    /// Its own and theirs.
    pub names: Vec<String>,
    pub began: SystemTime,
    pub ended: SystemTime,
    /// It has worked in this workspace.
    pub is_here: bool,
    /// The oldest first.
    pub records: Vec<Record>,
}

impl Run {
    pub fn decisions(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.event == audit::DECISION)
    }

    /// Not counting what shims and the watch met inside them.
    pub fn commands(&self) -> usize {
        self.decisions()
            .filter(|record| record.decision.is_none() && !record.is_of_the_watch)
            .count()
    }

    fn add(&mut self, name: &str, time: SystemTime) {
        (self.began, self.ended) = (self.began.min(time), self.ended.max(time));
        if !self.names.iter().any(|known| known == name) {
            self.names.push(name.to_owned());
        }
    }
}

pub fn time_of(record: &Record) -> SystemTime {
    humantime::parse_rfc3339(&record.time).unwrap_or(SystemTime::UNIX_EPOCH)
}

/// The latest first.
pub fn all(judge: &Judge, store: &Store) -> Result<Vec<Run>> {
    let (cwd, mut runs) = (current_folder()?, HashMap::<String, Run>::new());
    let here = judge.workspace.root.as_deref().unwrap_or(&cwd);
    let new = |name: &str, time| Run {
        name: name.to_owned(),
        names: Vec::new(),
        began: time,
        ended: time,
        is_here: false,
        records: Vec::new(),
    };
    Reader::new(judge).read(|record, _| {
        let (root, time) = (record.to_run().root().to_owned(), time_of(&record));
        // An answer in the morning does not make the night any longer.
        let is_its_own =
            [audit::DECISION, audit::START].contains(&&*record.event) && !record.is_a_probe();
        if is_its_own {
            let run = runs.entry(root.clone()).or_insert_with(|| new(&root, time));
            run.add(&record.run, time);
            run.is_here |=
                record.directory.as_ref().is_some_and(|it| text::to_path(it).starts_with(here));
        }
        if let Some(run) = runs.get_mut(&root).filter(|_| !record.is_a_probe()) {
            run.records.push(record);
        }
        Ok(())
    })?;
    // The log is rotated by size, so undo may remember a run for longer.
    let history = undo::history_for(store, judge.workspace.root.as_deref(), &cwd)?;
    for step in Past::as_recorded(store, history)?.steps() {
        let (name, time) = (step.run().unwrap_or_default(), step.time().to_system());
        let parent =
            runs.values().find(|run| run.name != name && run.names.iter().any(|it| it == name));
        let root =
            parent.filter(|_| !runs.contains_key(name)).map_or(name, |run| &run.name).to_owned();
        if !name.is_empty() {
            let run = runs.entry(root).or_insert_with(|| new(name, time));
            run.add(name, time);
            run.is_here = true;
        }
    }
    let mut all: Vec<_> = runs.into_values().collect();
    all.sort_by_key(|run| std::cmp::Reverse(run.ended));
    Ok(all)
}

/// By its name, that of a run that it started, or else the start of its name.
pub fn named(mut all: Vec<Run>, name: &str) -> Option<Run> {
    let whole =
        all.iter().position(|run| run.name == name || run.names.iter().any(|it| it == name));
    let by_start = || all.iter().position(|run| !name.is_empty() && run.name.starts_with(name));
    Some(all.swap_remove(whole.or_else(by_start)?))
}

pub fn write_list(out: &mut impl Write, all: &[Run], json: bool) -> io::Result<()> {
    if !json {
        writeln!(out, "{:<11}  {:>8}  {:>7}  RUN", "ENDED", "COMMANDS", "REFUSED")?;
    }
    for run in all {
        let refused = run.decisions().filter(|it| it.outcome.as_deref() == Some("refused")).count();
        let (commands, [began, ended]) = (run.commands(), [run.began, run.ended].map(stamp));
        if json {
            let line = json!({"run": run.name, "began": began, "ended": ended, "commands": commands, "refused": refused});
            writeln!(out, "{line}")?;
        } else {
            let (ago, name) = (wording::ago(run.ended.into()), text::printable(&run.name));
            writeln!(out, "{ago:<11}  {commands:>8}  {refused:>7}  {name}")?;
        }
    }
    Ok(())
}

pub fn stamp(time: SystemTime) -> String {
    humantime::format_rfc3339_seconds(time).to_string()
}
