//! Works out who made each change since the last checkpoint.
//!
//! A path is seen at a checkpoint, and before and after each step that names it. Two sightings that
//! differ make a change, which belongs to the latest open step that covers the path, or to nobody.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::checkpoint::Difference;
use super::file_state::{FileState, Time};
use super::git;
use super::store::Store;
use super::store::index::{Index, Lookup};
use super::store::journal::{Event, Journal, OpenStep, Seen};
use super::store::records::{Cause, Change, Step};

pub struct Timeline<'a> {
    store: &'a Store<'a>,
    /// What this checkpoint looks through.
    folders: &'a [PathBuf],
    steps: Vec<Member>,
    /// A step's period is always followed by one that is nobody's.
    periods: Vec<Period>,
    /// The paths that steps have named.
    sightings: BTreeMap<PathBuf, Sighting>,
}

struct Member {
    step: OpenStep,
    named: HashSet<PathBuf>,
    has_ended: bool,
    period: usize,
}

/// One record to be.
#[derive(Default)]
struct Period {
    step: Option<usize>,
    began: Time,
    changes: BTreeMap<PathBuf, (Option<FileState>, Option<FileState>)>,
}

struct Sighting {
    state: Option<FileState>,
    /// The first period that its next change may fall into.
    period: usize,
}

impl<'a> Timeline<'a> {
    /// Goes through the journal, with the index as the last checkpoint left it.
    pub fn replay(
        store: &'a Store,
        folders: &'a [PathBuf],
        journal: &Journal,
        index: &Index,
    ) -> Self {
        let periods = vec![Period::default()];
        let mut timeline =
            Self { store, folders, steps: Vec::new(), periods, sightings: BTreeMap::new() };
        let carried_over = journal.checkpoint.iter().flat_map(|last| &last.open);
        carried_over.for_each(|step| timeline.begin(step, index));
        for event in &journal.events {
            match event {
                Event::Begin(step) => timeline.begin(step, index),
                Event::Join { key, files } => {
                    files.iter().for_each(|seen| timeline.see(seen, index));
                    let paths = files.iter().map(|seen| seen.path.clone());
                    timeline
                        .open_member(key)
                        .into_iter()
                        .for_each(|member| member.named.extend(paths.clone()));
                }
                Event::End { key, files } => {
                    files.iter().for_each(|seen| timeline.see(seen, index));
                    timeline.end(key);
                }
                Event::Checkpoint(_) => {}
            }
        }
        timeline
    }

    /// Adds what the checkpoint found. The step with the key `ending` is the likeliest to have done it.
    pub fn add_checkpoint(
        &mut self,
        differences: Vec<Difference>,
        index: &Index,
        ending: Option<&str>,
    ) {
        let ending = self.steps.iter().rposition(|member| Some(&*member.step.key) == ending);
        for Difference { path, before, after, changed, .. } in differences {
            if !self.sightings.contains_key(&path)
                && !self.store.content.is_same(&path, before.as_ref(), after.as_ref())
            {
                let preferred = ending.filter(|step| self.steps[*step].covers(&path));
                let period = match preferred.or_else(|| self.step_for(&path)) {
                    Some(step) => self.steps[step].period,
                    None => self.nobodys_period(changed),
                };
                self.periods[period].changes.insert(path, (before, after));
            }
        }
        for path in self.sightings.keys().cloned().collect::<Vec<_>>() {
            let state = match self.lookup(index, &path) {
                Lookup::Covered(state) => Ok(state.cloned()),
                Lookup::NotCovered if self.step_for(&path).is_some() => {
                    self.store.look_and_keep(&path)
                }
                Lookup::NotCovered => continue,
            };
            if let Ok(state) = state {
                self.see(&Seen { path, state }, index);
            }
        }
        ending.into_iter().for_each(|step| self.steps[step].has_ended = true);
    }

    /// Ends the steps that relied on a checkpoint which turned out to be damaged.
    pub fn lose_checkpoint(&mut self) {
        for member in self.steps.iter_mut().filter(|member| member.step.has_checkpoint()) {
            if let Cause::Step(step) = &mut member.step.cause {
                (step.lost, member.has_ended) = (true, true);
            }
        }
    }

    /// The steps that have not ended, with the files that they name as those are now.
    pub fn open_steps(&self) -> Vec<OpenStep> {
        let as_now = |path: &PathBuf| {
            Some(Seen { path: path.clone(), state: self.sightings.get(path)?.state.clone() })
        };
        let open = self.steps.iter().filter(|member| !member.has_ended);
        open.map(|Member { step, named, .. }| OpenStep {
            files: named.iter().filter_map(as_now).collect(),
            ..step.clone()
        })
        .collect()
    }

    /// What is to go on record, in order.
    pub fn into_records(self) -> Vec<(Time, Cause, Vec<Change>)> {
        let mut records = Vec::new();
        for period in self.periods {
            let changes = period.changes.into_iter().map(|(path, (before, after))| Change {
                path,
                before,
                after,
            });
            let changes: Vec<_> = changes
                .filter(|one| {
                    !self.store.content.is_same(&one.path, one.before.as_ref(), one.after.as_ref())
                })
                .collect();
            let step = period.step.map(|step| &self.steps[step].step);
            match step.map(|step| (step.time, &step.cause)) {
                // Even one that changed nothing says which steps count as undone.
                Some((time, cause @ Cause::Restore { .. })) => {
                    records.push((time, cause.clone(), changes))
                }
                Some((time, cause @ Cause::Step(Step { lost: true, .. }))) => {
                    records.push((time, cause.clone(), changes))
                }
                _ if changes.is_empty() => {}
                Some((time, cause)) if !changes.iter().all(only_adds_to_git) => {
                    records.push((time, cause.clone(), changes))
                }
                _ => records.push((Time::now(), Cause::Nobody, changes)),
            }
        }
        records
    }

    fn begin(&mut self, step: &OpenStep, index: &Index) {
        step.files.iter().for_each(|seen| self.see(seen, index));
        let named = step.files.iter().map(|seen| seen.path.clone()).collect();
        let period = self.add_periods(self.steps.len(), step.time);
        let step = OpenStep {
            key: step.key.clone(),
            time: step.time,
            cause: step.cause.clone(),
            process: step.process.clone(),
            files: Vec::new(),
        };
        self.steps.push(Member { step, named, has_ended: false, period });
    }

    fn end(&mut self, key: &str) {
        if let Some(member) = self.open_member(key) {
            member.has_ended = true;
            if let Cause::Restore { finished, .. } = &mut member.step.cause {
                *finished = true;
            }
        }
    }

    fn see(&mut self, Seen { path, state }: &Seen, index: &Index) {
        let covered = match self.lookup(index, path) {
            Lookup::Covered(state) => Some(Sighting { state: state.cloned(), period: 0 }),
            Lookup::NotCovered => None,
        };
        let is_covered = covered.is_some();
        let mut now = Sighting { state: state.clone(), period: 0 };
        if let Some(last) = self.sightings.remove(path).or(covered) {
            now.period = last.period;
            let step = self.step_for(path);
            if self.store.content.is_same(path, last.state.as_ref(), state.as_ref()) {
                // A checkpoint lacks the content of a large file that a step has saved.
                if state.as_ref().is_some_and(FileState::lacks_content) {
                    now.state = last.state;
                }
            } else if step.is_some() || is_covered {
                now.period = self.period_for(step, last.period);
                let change = self.periods[now.period].changes.entry(path.clone());
                change.or_insert((last.state, None)).1.clone_from(state);
            }
        }
        self.sightings.insert(path.clone(), now);
    }

    /// A path's changes must stay in order, so a step gets a second record if it changes a file
    /// after a later step has.
    fn period_for(&mut self, step: Option<usize>, earliest: usize) -> usize {
        let Some(step) = step else { return self.periods.len() - 1 };
        if self.steps[step].period < earliest {
            self.steps[step].period = self.add_periods(step, Time::now());
        }
        self.steps[step].period
    }

    /// A file tool takes no checkpoint, so only a file's own time tells whether the user changed it
    /// before that step, and a rewind must keep the change.
    fn nobodys_period(&self, changed: Option<Time>) -> usize {
        let had_begun = |period: &Period| changed.is_none_or(|changed| period.began <= changed);
        let is_earlier_gap = |period: &Period| period.step.is_none() && had_begun(period);
        self.periods.iter().rposition(is_earlier_gap).unwrap_or(0)
    }

    fn add_periods(&mut self, step: usize, began: Time) -> usize {
        self.periods.extend([Some(step), None].map(|step| Period {
            step,
            began,
            ..Period::default()
        }));
        self.periods.len() - 2
    }

    fn step_for(&self, path: &Path) -> Option<usize> {
        self.steps.iter().rposition(|member| member.covers(path))
    }

    fn open_member(&mut self, key: &str) -> Option<&mut Member> {
        self.steps.iter_mut().rfind(|member| member.step.key == key && !member.has_ended)
    }

    /// What the index says is out of date for a folder that this checkpoint leaves out.
    fn lookup<'i>(&self, index: &'i Index, path: &Path) -> Lookup<'i> {
        match self.folders.iter().any(|folder| path.starts_with(folder)) {
            true => index.lookup(path),
            false => Lookup::NotCovered,
        }
    }
}

impl Member {
    fn covers(&self, path: &Path) -> bool {
        !self.has_ended
            && (self.named.contains(path)
                || self.step.folders().any(|folder| path.starts_with(folder)))
    }
}

/// New objects that nothing points at, and git's note of a fetch, are nothing to take back.
fn only_adds_to_git(change: &Change) -> bool {
    let is_object = git::is_object(&change.path) || git::is_folder_of_loose_objects(&change.path);
    is_object && change.before.is_none() || change.path.ends_with(".git/FETCH_HEAD")
}
