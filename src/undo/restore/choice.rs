//! Which records an undo, a rewind or a redo is about.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::context::Selection;
use super::plan::Plan;
use crate::undo::past::{Author, Entry, Id, Past};
use crate::undo::store::records::{Cause, Goal, Record, StoredPath};

pub struct Order {
    pub wanted: Wanted,
    /// Only what happened at and below these.
    pub paths: Vec<PathBuf>,
    /// Also what has moved on since.
    pub force: bool,
}

pub enum Wanted {
    Entries(Vec<Id>),
    /// The latest step that has something left to take back.
    Latest,
    Run(String),
    /// What the user's latest prompt caused.
    Prompt,
    Rewind(Id),
    Redo,
}

impl Order {
    /// `None` if there is nothing of the kind.
    pub fn plan(&self, past: &Past) -> Result<Option<Plan>> {
        let is_left = |entry: &&Entry| self.force || !past.is_undone(entry);
        let entries: Vec<_> = match &self.wanted {
            Wanted::Entries(ids) if ids.len() == 1 => vec![past.entry(ids[0])?],
            Wanted::Entries(ids) => {
                let all = ids.iter().map(|id| past.entry(*id)).collect::<Result<Vec<_>>>()?;
                all.into_iter().filter(is_left).collect()
            }
            Wanted::Run(run) => {
                past.steps().filter(|it| it.run() == Some(run)).filter(is_left).collect()
            }
            Wanted::Latest | Wanted::Prompt | Wanted::Redo
                if let Some(goal) = self.to_finish(past) =>
            {
                return self.plan_for(past, goal.clone()).map(Some);
            }
            Wanted::Latest => return self.undo_latest(past),
            Wanted::Prompt => of_latest_prompt(past)?,
            Wanted::Rewind(id) => return self.plan_for(past, rewind(past, *id)?).map(Some),
            Wanted::Redo => return redo(past)?.map(|goal| self.plan_for(past, goal)).transpose(),
        };
        if entries.is_empty() {
            return Ok(None);
        }
        if let ([entry], false) = (&entries[..], self.paths.is_empty()) {
            let (id, changes) = (entry.id, past.changes(entry, &self.paths)?);
            ensure!(
                !changes.is_empty(),
                "step {id} changed nothing there; see guard-exec diff {id} --stat"
            );
        }
        let steps = entries.iter().flat_map(|entry| &entry.records).map(|it| it.number).collect();
        self.plan_for(past, self.undo_of(steps)).map(Some)
    }

    /// `--force` right after a restore that left something alone is meant for that one.
    fn to_finish<'p>(&self, past: &'p Past) -> Option<&'p Goal> {
        let latest = past.records.iter().rfind(|record| !matches!(record.cause, Cause::Nobody))?;
        let Cause::Restore { goal, partial: true, .. } = &latest.cause else { return None };
        let is_of_its_kind = match goal {
            Goal::Undo { paths, .. } => {
                !matches!(self.wanted, Wanted::Redo) && paths.iter().map(|it| &it.0).eq(&self.paths)
            }
            Goal::Redo { .. } => matches!(self.wanted, Wanted::Redo),
            Goal::Rewind { .. } => false,
        };
        Some(goal).filter(|_| self.force && is_of_its_kind)
    }

    /// Changes between steps are reached only by their paths: where no step changed those, or
    /// where the last that happened to one is that it went.
    fn undo_latest(&self, past: &Past) -> Result<Option<Plan>> {
        let left = || past.entries().rev().filter(|entry| !past.is_undone(entry));
        let steps = left().filter(|entry| entry.author != Author::Nobody);
        let between = left().filter(|it| it.author == Author::Nobody && !self.paths.is_empty());
        // Steps whose files are as before count as undone too, or they would come up again later.
        let mut passed = Vec::new();
        for entry in self.deletion_between_steps(past)?.into_iter().chain(steps).chain(between) {
            ensure!(
                past.damaged.iter().all(|number| *number < entry.records[0].number),
                "the latest step cannot be read, as the store is damaged; name an earlier one from guard-exec undo --list"
            );
            let records: Vec<_> = entry.records.iter().collect();
            passed.extend(records.iter().map(|record| record.number));
            let goal = self.undo_of(passed.clone());
            let selection = Selection { goal, records, force: self.force, skips_undone: true };
            let plan = Plan::of(past, selection, vec![entry.clone()])?;
            if !plan.is_empty() || plan.is_of_a_lost_step() {
                return Ok(Some(plan));
            }
        }
        ensure!(past.damaged.is_empty(), "a step cannot be read, as the store is damaged");
        Ok(None)
    }

    fn deletion_between_steps<'p>(&self, past: &'p Past) -> Result<Option<&'p Entry>> {
        let left = past.entries().rev().filter(|it| !self.paths.is_empty() && !past.is_undone(it));
        for entry in left {
            let mut changes = past.changes(entry, &self.paths).unwrap_or_default();
            changes.retain(|it| !past.is_taken_back(entry.records[0].number, Some(&it.path)));
            if !changes.is_empty() {
                let has_deleted =
                    changes.iter().any(|it| it.after.is_none() && self.paths.contains(&it.path));
                return Ok(Some(entry).filter(|_| has_deleted && entry.author == Author::Nobody));
            }
        }
        Ok(None)
    }

    fn undo_of(&self, steps: Vec<u64>) -> Goal {
        Goal::Undo { steps, paths: self.paths.iter().cloned().map(StoredPath).collect() }
    }

    fn plan_for(&self, past: &Past, goal: Goal) -> Result<Plan> {
        let numbers = match &goal {
            Goal::Undo { steps, .. } => steps.clone(),
            Goal::Rewind { step } => {
                past.records.iter().map(|it| it.number).filter(|it| it >= step).collect()
            }
            Goal::Redo { restores } => restores.clone(),
        };
        let mut records: Vec<_> =
            numbers.iter().filter_map(|number| past.record(*number)).collect();
        records.sort_by_key(|record| record.number);
        records.dedup_by_key(|record| record.number);
        let about = match (&goal, records.last().map(|record| &record.cause)) {
            (Goal::Redo { .. }, Some(Cause::Restore { goal, .. })) | (goal, _) => goal,
        };
        let mut numbers = match about {
            Goal::Undo { steps, .. } => steps.clone(),
            Goal::Rewind { step } => vec![*step],
            Goal::Redo { .. } => Vec::new(),
        };
        numbers.sort_unstable();
        let is_about = |entry: &&Entry| numbers.binary_search(&entry.records[0].number).is_ok();
        let entries = past.entries().filter(is_about).cloned().collect();
        Plan::of(past, Selection { goal, records, force: self.force, skips_undone: false }, entries)
    }
}

/// Once those are undone, the ones of the prompt before.
fn of_latest_prompt<'p>(past: &'p Past) -> Result<Vec<&'p Entry>> {
    let Some(latest) = past.latest_prompt() else {
        bail!("no prompt is known here; guard-exec setup AGENT adds the hook that reports them");
    };
    let left = || past.steps().filter(|step| !past.is_undone(step));
    let has_steps = past.steps().any(|step| step.prompt() == Some(&latest));
    let prompt = left().filter_map(Entry::prompt).max_by_key(|it| it.time).filter(|_| has_steps);
    Ok(left().filter(|step| prompt.is_some() && step.prompt() == prompt).collect())
}

fn rewind(past: &Past, id: Id) -> Result<Goal> {
    let entry = past.entry(id)?;
    let (first, migrated) = (entry.records[0].number, entry.step().is_some_and(|it| it.migrated));
    ensure!(!migrated, "step {id} is from before checkpoints were taken; use guard-exec undo {id}");
    let since = || past.records.iter().filter(|record| record.number >= first);
    let is_whole = past.damaged.iter().all(|number| *number < first)
        && since().zip(first..).all(|(record, number)| record.number == number)
        && !since().any(Record::is_lost);
    ensure!(
        is_whole,
        "cannot rewind to step {id}, as a part of the history since is damaged; undo the steps one by one"
    );
    Ok(Goal::Rewind { step: first })
}

/// The latest undo or rewind, with the tries at it that were cut short.
fn redo(past: &Past) -> Result<Option<Goal>> {
    let Some((latest, earlier)) = past.restores.split_last() else { return Ok(None) };
    ensure!(
        past.damaged.iter().all(|number| number < latest),
        "the latest undo cannot be told, as the store is damaged"
    );
    let state_of = |number: u64| match &past.record(number)?.cause {
        Cause::Restore { goal, finished, partial, .. } => Some((goal, *finished && !*partial)),
        _ => None,
    };
    let is_a_try =
        |number: &&u64| state_of(**number) == state_of(*latest).map(|(goal, _)| (goal, false));
    let tries = earlier.iter().rev().take_while(is_a_try);
    Ok(Some(Goal::Redo { restores: tries.chain([latest]).copied().collect() }))
}
