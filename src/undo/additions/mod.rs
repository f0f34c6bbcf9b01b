//! Undo's entry for the watch: adds to a step each file that its processes are about to change.
//!
//! A command may change thousands of files in a second, so each path is added once for a step, and
//! what needs no new copy waits in a batch. Nothing here waits for a lock.

mod files;
mod owners;

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::mem;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;

pub use owners::{Origin, Owner};

use super::file_state::Time;
use super::gap::NotSaved;
use super::history::History;
use super::store::index::Index;
use super::store::journal::{Event, Journal, OpenStep, Seen, Watch};
use super::store::records::{self, Cause, Step, StoredPath};
use super::store::{HistoryFolder, Store};
use crate::host::debug;
use crate::judge::Judge;
use files::Before;

/// The agent itself has no end, so its step ends when it has changed nothing for this long.
const AGENTS_PAUSE: Duration = Duration::from_millis(500);

/// How many steps that have ended are remembered, for the jobs that they have left running.
const MOST_REMEMBERED: usize = 4096;

pub struct Additions<'a> {
    judge: &'a Judge,
    store: Store<'a>,
    folder: HistoryFolder,
    run: String,
    /// As last read.
    journal: Journal,
    /// The times of its open steps, and how often those have changed.
    beginnings: Vec<Time>,
    turns: u64,
    /// Each step that the journal has shown, by its key.
    remembered: HashMap<String, OpenStep>,
    /// The key of the hook's call that has started a process, by that one's name.
    calls: HashMap<String, String>,
    ledgers: HashMap<String, Ledger>,
    /// The latest checkpoint's, with its generation. It is read only once it is worth it.
    index: Option<(u64, Index)>,
}

/// What has been added to one step.
struct Ledger {
    owner: Owner,
    /// By their paths, which hash faster as plain bytes.
    files: HashMap<OsString, Before>,
    /// What is not in the journal yet.
    batch: Vec<Seen>,
    names: Vec<PathBuf>,
    /// It has been seen open in the journal.
    has_begun: bool,
    /// It is to begin though no file has been added.
    must_begin: bool,
    /// We have begun it, so nobody else waits for its end.
    is_ours: bool,
    last_change: Instant,
    /// How much has been copied, how many files were read, and how many copies were synced.
    spent: u64,
    read: usize,
    synced: usize,
}

pub enum Failure {
    /// Another guard has the lock.
    Busy,
    NotSaved(NotSaved),
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        match error.downcast_ref::<io::Error>().map(io::Error::kind) {
            Some(ErrorKind::WouldBlock) => Self::Busy,
            _ => Self::NotSaved(error.into()),
        }
    }
}

impl<'a> Additions<'a> {
    pub fn new(judge: &'a Judge, run: String) -> Self {
        let store = Store::open(&judge.places, &judge.config).without_waiting();
        let folder = store.history_folder(judge.workspace.root.as_deref());
        let (journal, remembered, calls, ledgers) = Default::default();
        Self {
            judge,
            store,
            folder,
            run,
            journal,
            beginnings: Vec::new(),
            turns: 0,
            remembered,
            calls,
            ledgers,
            index: None,
        }
    }

    /// Catches up with the journal. The number changes whenever a process's owner may have.
    pub fn refresh(&mut self) -> u64 {
        if !self.journal.is_current(&self.folder) {
            debug::if_failed("read undo's journal", self.journal.refresh(&self.folder));
            self.take_in_journal();
        }
        self.turns
    }

    fn take_in_journal(&mut self) {
        if self.remembered.len() > MOST_REMEMBERED {
            (self.remembered, self.calls) = Default::default();
        }
        let open = self.journal.open_steps();
        if !open.iter().map(|step| step.time).eq(self.beginnings.iter().copied()) {
            self.beginnings = open.iter().map(|step| step.time).collect();
            self.turns += 1;
            self.remembered
                .extend(open.iter().map(|step| (step.key.clone(), step.without_files())));
        }
        self.ledgers.retain(|key, ledger| {
            let is_open = open.iter().any(|step| step.key == *key);
            if ledger.has_begun && !is_open {
                // Its files may be anybody's work by their next change.
                ledger.files.retain(|_, before| before.is_lacking());
            }
            ledger.has_begun = is_open;
            is_open || ledger.has_batch() || !ledger.files.is_empty()
        });
    }

    /// All that changes in the workspace counts as the owner's doing, since the watch cannot see it.
    pub fn add_workspace(&mut self, owner: &Owner) {
        let root = self.judge.workspace.root.clone().filter(|_| self.judge.config.undo.enabled);
        root.into_iter().for_each(|root| self.ledger(owner).add_name(&root));
    }

    /// Sees to it that the owner's step is open in the journal. Returns false as `flush` does.
    pub fn begin(&mut self, owner: &Owner) -> bool {
        let ledger = self.ledger(owner);
        ledger.must_begin = !ledger.has_begun;
        self.flush()
    }

    pub fn has_batch(&self) -> bool {
        self.ledgers.values().any(Ledger::has_batch)
    }

    /// Writes what waits to the journal. Returns false if another guard has the lock.
    pub fn flush(&mut self) -> bool {
        self.refresh();
        if !self.has_batch() {
            return true;
        }
        match self.locked(Self::write_batches) {
            Err(Failure::Busy) => return false,
            // The next checkpoint finds these changes all the same, and takes them for nobody's.
            Err(Failure::NotSaved(why)) => debug::say(|| format!("cannot record changes: {why}")),
            Ok(()) => {}
        }
        self.ledgers
            .values_mut()
            .for_each(|it| (it.batch, it.names, it.must_begin) = Default::default());
        true
    }

    pub fn has_steps_to_end(&self) -> bool {
        self.ledgers.values().any(|ledger| ledger.is_ours)
    }

    /// The keys of the steps that we have begun and that are over, each once.
    pub fn take_steps_to_end(&mut self) -> Vec<String> {
        let is_over = |ledger: &Ledger| {
            !ledger.owner.process.is_some_and(|process| process.is_alive())
                || ledger.owner.is_the_agent && ledger.last_change.elapsed() > AGENTS_PAUSE
        };
        let ours =
            self.ledgers.values_mut().filter(|it| it.is_ours && !it.has_batch() && is_over(it));
        ours.map(|ledger| {
            ledger.is_ours = false;
            ledger.owner.key.clone()
        })
        .collect()
    }

    fn ledger(&mut self, owner: &Owner) -> &mut Ledger {
        if !self.ledgers.contains_key(&owner.key) {
            let has_begun = self.journal.open_steps().iter().any(|step| step.key == owner.key);
            self.ledgers.insert(owner.key.clone(), Ledger::new(owner.clone(), has_begun));
        }
        let ledger = self.ledgers.get_mut(&owner.key).expect("it has just been put there");
        if !ledger.has_begun {
            ledger.owner.process = owner.process;
        }
        ledger.last_change = Instant::now();
        ledger
    }

    fn locked<T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut History) -> Result<T>,
    ) -> Result<T, Failure> {
        let store = Store::open(&self.judge.places, &self.judge.config).without_waiting();
        let mut history = History::lock_with(&store, self.folder.clone(), &mut self.journal)?;
        let result = work(self, &mut history);
        self.journal = mem::take(&mut history.journal);
        self.take_in_journal();
        Ok(result?)
    }

    fn write_batches(&mut self, history: &mut History) -> Result<()> {
        let keys = self.ledgers.iter().filter(|(_, it)| it.has_batch()).map(|(key, _)| key.clone());
        for key in keys.collect::<Vec<_>>() {
            let is_open = history.journal.open_steps().iter().any(|step| step.key == key);
            if !is_open {
                history.append(Event::Begin(self.new_step(&self.ledgers[&key].owner)?))?;
            }
            let Some(ledger) = self.ledgers.get_mut(&key) else { continue };
            ledger.is_ours |= !is_open;
            let names = ledger.names.iter().cloned().map(StoredPath).collect();
            history.append(Event::Join { key, files: ledger.batch.clone(), names })?;
            (ledger.batch, ledger.names, ledger.must_begin) = Default::default();
        }
        Ok(())
    }

    /// A job that outlives its step adds to that, under the same id, unless something has been
    /// undone since.
    fn new_step(&self, owner: &Owner) -> Result<OpenStep> {
        let earlier = self.remembered.get(&owner.key).filter(|_| !owner.is_the_agent);
        let (step, id) = match earlier.map(|earlier| (earlier.time, &earlier.cause)) {
            Some((time, Cause::Step(step))) => {
                let records = records::list(&self.folder)?.into_iter().flatten().rev();
                let mut later = records.take_while(|it| !matches!(it.cause, Cause::Restore { .. }));
                let id = later.find(|record| record.time == time).and_then(|record| record.id);
                (Step { folders: Vec::new(), call: None, ..step.clone() }, id)
            }
            _ => {
                let step =
                    Step::new(&self.run, &self.judge.redactor()?.redact(&owner.command).text);
                (Step { prompt: super::prompts::of_run(&self.store, &self.run), ..step }, None)
            }
        };
        Ok(OpenStep {
            id,
            process: owner.process.map(|process| process.name()),
            watch: Some(if owner.is_the_agent { Watch::Began } else { Watch::Follows }),
            ..OpenStep::new(owner.key.clone(), Cause::Step(step))
        })
    }
}

impl Ledger {
    fn new(owner: Owner, has_begun: bool) -> Self {
        let (files, batch, names, spent, read, synced) = Default::default();
        let last_change = Instant::now();
        Self {
            owner,
            files,
            batch,
            names,
            has_begun,
            must_begin: false,
            is_ours: false,
            last_change,
            spent,
            read,
            synced,
        }
    }

    fn has_batch(&self) -> bool {
        self.must_begin || !self.batch.is_empty() || !self.names.is_empty()
    }

    fn add_name(&mut self, folder: &Path) {
        if !self.names.iter().any(|known| known == folder) {
            self.names.push(folder.to_owned());
        }
    }
}
