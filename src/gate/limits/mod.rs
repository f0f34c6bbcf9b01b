//! Counts what a run uses against its limits.

mod ledger;

use std::path::PathBuf;

use anyhow::Result;

pub use ledger::{Amounts, Breach, label};

use super::run::Run;
use super::store::{self, Folder, Store};
use crate::config::gate::LimitSettings;
use crate::effects::{Access, Effect, Place, Writing};
use crate::judge::Judge;
use crate::policy::{Decision, Zone};
use ledger::{Caps, DEPTH, Ledger};

pub const COST: &str = "cost";
pub const TOKENS: &str = "tokens";
const COMMANDS: &str = "commands";
const CHILD_RUNS: &str = "child_runs";
const WRITES: &str = "writes";
const DELETES: &str = "deletes";

/// Names that a harness's counter cannot have.
pub const RESERVED: [&str; 5] = [COST, TOKENS, COMMANDS, CHILD_RUNS, DEPTH];

const MOST_NOTES: usize = 5;
const MOST_ANNOUNCED: usize = 32;

/// What a command adds to the counts.
#[derive(Default)]
pub struct Charge {
    amounts: Amounts,
    /// The digest of the command's text, and whether a hook announces it.
    command: Option<(String, bool)>,
}

impl Charge {
    /// The command itself, whatever its verdict.
    pub fn command(run: &Run, digest: String, announces: bool) -> Self {
        let amounts = [(COMMANDS.into(), 1.0), (DEPTH.into(), run.depth.into())].into();
        Self { amounts, command: Some((digest, announces)) }
    }

    /// The paths that it writes and deletes, but for devices, temp folders and caches.
    pub fn changes(judge: &Judge, decision: &Decision) -> Self {
        let map = judge.map();
        let mut amounts = Amounts::new();
        for (access, place, _) in decision.analysis().effects.iter().flat_map(Effect::accesses) {
            let counter = match access {
                Access::Read(_) | Access::Discard | Access::Write(Writing::MakeFolder) => continue,
                Access::Write(_) => WRITES,
                Access::Delete | Access::MoveAway => DELETES,
            };
            let (Place::At(target) | Place::Anywhere { guess: target }) = place;
            let path = &target.path;
            if !path.starts_with("/dev") && map.zone(path) != Zone::Scratch {
                *amounts.entry(counter.into()).or_default() += 1.0;
            }
        }
        Self { amounts, command: None }
    }

    pub fn is_empty(&self) -> bool {
        self.amounts.is_empty()
    }
}

pub enum Admission {
    Counted {
        warnings: Vec<String>,
    },
    /// A hook counted this command already.
    Announced,
    Halted {
        breach: Box<Breach>,
        just_now: bool,
    },
}

pub struct Limits<'a> {
    store: Store<'a>,
    run: &'a Run,
    caps: Caps,
}

impl<'a> Limits<'a> {
    pub fn new(judge: &'a Judge, run: &'a Run) -> Self {
        Self { store: Store(&judge.places.state), run, caps: caps(&judge.config.limits) }
    }

    pub fn any(&self) -> bool {
        !self.caps.amounts.is_empty()
    }

    pub fn counts_changes(&self) -> bool {
        self.caps.amounts.keys().any(|name| name.starts_with(WRITES) || name.starts_with(DELETES))
    }

    /// Checks and counts in one step. What is `excused` is counted even past a cap.
    pub fn admit(&self, charge: &Charge, excused: bool) -> Result<Admission> {
        self.change(|ledger, now| {
            let mut amounts = charge.amounts.clone();
            if let Some((digest, false)) = &charge.command
                && let Some(found) = ledger.announced.iter().position(|known| known == digest)
            {
                ledger.announced.remove(found);
                return Admission::Announced;
            }
            let children = || self.run.lineage().skip(1);
            let new_children = children().filter(|name| !ledger.children.contains(*name)).count();
            if new_children > 0 {
                amounts.insert(CHILD_RUNS.into(), new_children as f64);
            }
            if !excused {
                let breach = ledger.breach(&self.caps, &amounts, now);
                let earlier = std::mem::replace(&mut ledger.halted, breach.clone());
                if let Some(breach) = breach.map(Box::new) {
                    return Admission::Halted { breach, just_now: earlier.is_none() };
                }
            }
            for (name, amount) in amounts.iter().filter(|(name, _)| *name != DEPTH) {
                ledger.add(name, *amount, now);
            }
            ledger.children.extend(children().cloned());
            if let Some((digest, true)) = &charge.command {
                push_bounded(&mut ledger.announced, digest.clone(), MOST_ANNOUNCED);
            }
            Admission::Counted { warnings: ledger.warnings(&self.caps, now) }
        })
    }

    /// Counts a call of an agent's tool, unless that would pass its rate.
    pub fn admit_tool(&self, tool: &str, per_minute: u64) -> Result<bool> {
        let name = format!("tool {tool}");
        self.change(|ledger, now| {
            let has_room = ledger.last_minute(&name, now) < per_minute as f64;
            if has_room {
                ledger.add(&name, 1.0, now);
            }
            has_room
        })
    }

    /// Adds what was spent elsewhere. Returns the cap that will halt the next command, if any.
    pub fn report(&self, amounts: &Amounts, note: Option<String>) -> Result<Option<Breach>> {
        self.change(|ledger, now| {
            for (name, amount) in amounts {
                ledger.add_report(name, *amount, now);
            }
            if let Some(note) = note {
                push_bounded(&mut ledger.notes, note, MOST_NOTES);
            }
            ledger.breach(&self.caps, &Amounts::new(), now)
        })
    }

    pub fn top_up(&self, breach: &Breach, amount: Option<f64>) -> Result<()> {
        self.change(|ledger, _| ledger.top_up(breach, amount))
    }

    pub fn halted(&self) -> Option<Breach> {
        self.read().halted
    }

    pub fn notes(&self) -> Vec<String> {
        self.read().notes
    }

    /// Drops notes that a human has seen. At worst they are shown again.
    pub fn forget(&self, notes: &[String]) {
        if !notes.is_empty() {
            let _ = self.change(|ledger, _| ledger.notes.retain(|note| !notes.contains(note)));
        }
    }

    fn read(&self) -> Ledger {
        store::read(&self.file()).ok().flatten().unwrap_or_default()
    }

    fn change<R>(&self, change: impl FnOnce(&mut Ledger, u64) -> R) -> Result<R> {
        self.store.update(&self.file(), |ledger| change(ledger, store::now() / 1000))
    }

    fn file(&self) -> PathBuf {
        self.store.run_file(Folder::RUNS, self.run.root(), "json")
    }
}

fn caps(settings: &LimitSettings) -> Caps {
    let named = [
        (COMMANDS, settings.max_commands),
        ("commands_per_minute", settings.max_commands_per_minute),
        (DEPTH, settings.max_depth),
        (CHILD_RUNS, settings.max_child_runs),
        ("child_runs_per_minute", settings.max_child_runs_per_minute),
        (TOKENS, settings.max_tokens),
    ];
    let counters = settings.counters.iter().map(|(name, cap)| (name.as_str(), Some(*cap)));
    let whole = counters.chain(named).filter_map(|(name, cap)| Some((name, cap? as f64)));
    let all = whole.chain(settings.max_cost.map(|cap| (COST, cap)));
    let mut amounts = Amounts::new();
    for (name, cap) in all {
        let lowest = amounts.entry(name.to_owned()).or_insert(cap);
        *lowest = cap.min(*lowest);
    }
    let warn_ratio = settings.warn_ratio.unwrap_or(0.8);
    Caps { amounts, warn_ratio, projects: settings.halt_before_overspend }
}

fn push_bounded(list: &mut Vec<String>, item: String, most: usize) {
    list.push(item);
    list.drain(..list.len().saturating_sub(most));
}
