//! Adds to a step that is under way the files that the watch finds it about to change.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::file_state::FileState;
use super::history::History;
use super::losses::Loss;
use super::named::{NamedFiles, Outcome};
use super::saved::Saved;
use super::store::Store;
use super::store::content::{MEGABYTE, footprint};
use super::store::journal::{Event, Journal, OpenStep, Seen, Watch};
use super::store::records::{Cause, Step};
use crate::host::ancestry::Process;
use crate::judge::Judge;

const PATIENCE: Duration = Duration::from_secs(25);

pub struct Additions<'a> {
    judge: &'a Judge,
    store: Store<'a>,
    run: String,
    /// As last read. A command may change thousands of files, and each adds a line.
    journal: Journal,
    /// How much has been saved for each step.
    footprints: HashMap<String, u64>,
}

/// The command that a change belongs to.
pub struct Owner {
    /// That of its step, which may not have begun yet.
    pub key: String,
    pub command: String,
    pub process: Option<Process>,
}

impl Owner {
    pub fn process(process: Process, command: String) -> Self {
        Self { key: process.name(), command, process: Some(process) }
    }
}

impl<'a> Additions<'a> {
    pub fn new(judge: &'a Judge, run: String) -> Self {
        Self {
            judge,
            store: Store::open(&judge.places, &judge.config.undo).without_waiting(),
            run,
            journal: Journal::default(),
            footprints: HashMap::new(),
        }
    }

    /// The open step of the nearest of these processes, or else the run's latest call through a hook.
    pub fn step_of(&mut self, lineage: &[Process]) -> Option<Owner> {
        self.journal
            .refresh(&self.store.history_folder(self.judge.workspace.root.as_deref()))
            .ok()?;
        let open = self.journal.open_steps();
        let of_process = |process: &Process| {
            let name = Some(process.name());
            Some((*open.iter().rfind(|step| step.process == name)?, Some(*process)))
        };
        let of_hook = || {
            let step = open
                .iter()
                .rfind(|step| step.process.is_none() && step.run() == Some(&self.run))?;
            Some((*step, None))
        };
        let (step, process) = lineage.iter().find_map(of_process).or_else(of_hook)?;
        let Cause::Step(Step { command, .. }) = &step.cause else { return None };
        Some(Owner { key: step.key.clone(), command: command.clone(), process })
    }

    /// Whether the command's own text named the path, so that it has been through the gate.
    pub fn was_named(&self, owner: &Owner, path: &Path) -> bool {
        let open = self.journal.open_steps().into_iter().filter(|step| step.key == owner.key);
        open.flat_map(|step| &step.files).any(|seen| seen.path == path && is_saved(seen))
    }

    /// Whether `save` failed only because another guard is at work.
    pub fn is_locked(error: &anyhow::Error) -> bool {
        let cause = error.downcast_ref::<std::io::Error>();
        cause.is_some_and(|cause| cause.kind() == std::io::ErrorKind::WouldBlock)
    }

    /// Saves these, unless the step has them already.
    pub fn save(&mut self, owner: &Owner, mut losses: Vec<Loss>) -> Result<()> {
        losses.retain(|loss| {
            !self.journal.seen_files().any(|(key, seen)| {
                seen.path.as_os_str() == loss.target.path.as_os_str()
                    && key == owner.key
                    && is_saved(seen)
                    && !loss.target.is_whole()
            })
        });
        if losses.is_empty() || !self.judge.config.undo.enabled {
            return Ok(());
        }
        let (spent, most) =
            (self.footprints.entry(owner.key.clone()).or_default(), self.store.largest_save());
        ensure!(
            *spent < most,
            "this command has changed more than {} MB (undo.max_save_mb)",
            most / MEGABYTE
        );

        let folder = self.store.history_folder(self.judge.workspace.root.as_deref());
        let mut history =
            History::lock_with(&self.store, folder, std::mem::take(&mut self.journal))?;
        let (nothing, deadline) = (Saved::default(), Instant::now() + PATIENCE);
        let named = NamedFiles::new(&self.store, &self.judge.workspace, &nothing, None, deadline);
        let Outcome { files, failure, .. } = named.save(&losses);
        failure.map_or(Ok(()), Err)?;
        let states = files.iter().flat_map(|seen| &seen.state);
        *spent += states.map(|state| footprint(state.size())).sum::<u64>();

        if !history.journal.open_steps().iter().any(|step| step.key == owner.key) {
            let redactor = self.judge.redactor()?;
            let step = Step::new(&self.run, &redactor.redact(&owner.command).text);
            history.append(Event::Begin(OpenStep {
                process: owner.process.map(|process| process.name()),
                watch: Some(Watch::Began),
                ..OpenStep::new(owner.key.clone(), Cause::Step(step))
            }))?;
        }
        history.append(Event::Join { key: owner.key.clone(), files, names: Vec::new() })?;
        self.journal = history.journal;
        Ok(())
    }
}

fn is_saved(seen: &Seen) -> bool {
    !seen.state.as_ref().is_some_and(FileState::lacks_content)
}
