//! Works out who made each change since the last checkpoint.
//!
//! A path is seen at a checkpoint, and before and after each step that names it. Two versions that
//! differ make a change, which belongs to one of the open steps that cover the path, or to nobody.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;

use super::checkpoint::Difference;
use super::file_state::{FileState, Time};
use super::store::Store;
use super::store::index::{Index, Lookup};
use super::store::journal::{Event, Journal, OpenStep, Seen};
use super::store::records::{CallState, Cause, Change, Step};
use crate::host::git::layout;

/// A hook's call may never be heard of again. It stays open for as long as agents let a command run.
pub const LONGEST_CALL: Duration = Duration::from_secs(10 * 60);

pub struct Timeline<'a> {
    store: &'a Store<'a>,
    /// What this checkpoint looks through.
    folders: &'a [PathBuf],
    steps: Vec<Member>,
    /// A step's period is always followed by one that is nobody's.
    periods: Vec<Period>,
    /// The paths that steps have named, as last seen.
    versions: BTreeMap<PathBuf, Version>,
}

/// A record to be.
pub struct Draft {
    pub id: Option<u64>,
    pub time: Time,
    pub cause: Cause,
    pub changes: Vec<Change>,
}

struct Member {
    step: OpenStep,
    files: HashSet<PathBuf>,
    names: HashSet<PathBuf>,
    has_ended: bool,
    period: usize,
}

#[derive(Default)]
struct Period {
    step: Option<usize>,
    began: Time,
    changes: BTreeMap<PathBuf, (Option<FileState>, Option<FileState>)>,
}

struct Version {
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
            Self { store, folders, steps: Vec::new(), periods, versions: BTreeMap::new() };
        let carried_over = journal.checkpoint.iter().flat_map(|last| &last.open);
        carried_over.for_each(|step| timeline.begin(step, index));
        for event in &journal.events {
            match event {
                Event::Begin(step) => timeline.begin(step, index),
                Event::Join { key, files, names } => {
                    files.iter().for_each(|seen| timeline.see(seen, index, None, None));
                    if let Some(member) = timeline.open_member(key) {
                        // Under the watch, a file's next change is that of the last step to reach for it.
                        for other in timeline
                            .steps
                            .iter_mut()
                            .filter(|it| it.step.watch.is_some() && !it.has_ended)
                        {
                            files.iter().for_each(|seen| _ = other.files.remove(&seen.path));
                        }
                        let member = &mut timeline.steps[member];
                        member.files.extend(files.iter().map(|seen| seen.path.clone()));
                        member.names.extend(names.iter().map(|name| name.0.clone()));
                    }
                }
                Event::End { key, files } => {
                    let ending = timeline.open_member(key);
                    files.iter().for_each(|seen| timeline.see(seen, index, ending, None));
                    timeline.end(ending);
                }
                Event::Checkpoint(_) => {}
            }
        }
        timeline
    }

    /// Adds what the checkpoint found, and ends the step with this key.
    pub fn add_checkpoint(
        &mut self,
        differences: Vec<Difference>,
        index: &Index,
        ending: Option<&str>,
    ) {
        let ending = ending.and_then(|key| self.open_member(key));
        let mut times = BTreeMap::new();
        for Difference { path, before, after, changed, .. } in differences {
            if self.versions.contains_key(&path) {
                times.extend(changed.map(|changed| (path, changed)));
            } else if !self.store.is_same(&path, before.as_ref(), after.as_ref()) {
                let period = match self.owner(&path, ending, changed) {
                    Some(step) => self.steps[step].period,
                    None => self.nobodys_period(changed),
                };
                self.periods[period].changes.insert(path, (before, after));
            }
        }
        for path in self.versions.keys().cloned().collect::<Vec<_>>() {
            let state = match self.lookup(index, &path) {
                Lookup::Covered(state) => Ok(state.cloned()),
                Lookup::NotCovered if self.owner(&path, ending, None).is_some() => {
                    self.store.look_and_keep(&path)
                }
                Lookup::NotCovered => continue,
            };
            if let Ok(state) = state {
                let changed = times.get(&path).copied();
                self.see(&Seen { path, state }, index, ending, changed);
            }
        }
        self.end(ending);
    }

    /// Ends the steps that relied on a checkpoint which turned out to be damaged.
    pub fn lose_checkpoint(&mut self) {
        for member in self.steps.iter_mut().filter(|member| member.step.has_checkpoint()) {
            if let Cause::Step(step) = &mut member.step.cause {
                (step.lost, member.has_ended) = (true, true);
            }
        }
    }

    /// What is to go on record, in order, and the steps that go on, with their files as they are now.
    pub fn finish(
        mut self,
        mut new_id: impl FnMut() -> Result<u64>,
    ) -> Result<(Vec<Draft>, Vec<OpenStep>)> {
        let mut drafts = Vec::new();
        for period in std::mem::take(&mut self.periods) {
            let mut changes = Vec::new();
            for (path, (before, after)) in period.changes {
                if !self.store.is_same(&path, before.as_ref(), after.as_ref()) {
                    changes.push(Change { path, before, after });
                }
            }
            let member = period.step.map(|step| &mut self.steps[step]);
            match member.filter(|member| member.is_worth_a_record(&changes)) {
                Some(Member { step, .. }) => {
                    if step.id.is_none() && matches!(step.cause, Cause::Step(_)) {
                        step.id = Some(new_id()?);
                    }
                    let (id, time, cause) = (step.id, step.time, step.cause.clone());
                    drafts.push(Draft { id, time, cause, changes });
                }
                None if changes.is_empty() => {}
                None => drafts.push(Draft {
                    id: None,
                    time: Time::now(),
                    cause: Cause::Nobody,
                    changes,
                }),
            }
        }
        let as_now =
            |path: PathBuf| Some(Seen { state: self.versions.get(&path)?.state.clone(), path });
        let open = self.steps.into_iter().filter(|member| !member.has_ended);
        let open = open.map(|Member { step, files, names, .. }| OpenStep {
            files: files.into_iter().filter_map(as_now).collect(),
            names: names.into_iter().map(super::store::records::StoredPath).collect(),
            ..step
        });
        Ok((drafts, open.collect()))
    }

    fn begin(&mut self, step: &OpenStep, index: &Index) {
        step.files.iter().for_each(|seen| self.see(seen, index, None, None));
        let period = self.add_periods(self.steps.len(), step.time);
        self.steps.push(Member {
            files: step.files.iter().map(|seen| seen.path.clone()).collect(),
            names: step.names.iter().map(|name| name.0.clone()).collect(),
            step: step.without_files(),
            has_ended: false,
            period,
        });
    }

    fn end(&mut self, member: Option<usize>) {
        let Some(member) = member.map(|member| &mut self.steps[member]) else { return };
        member.has_ended = true;
        match &mut member.step.cause {
            Cause::Restore { finished, .. } => *finished = true,
            Cause::Step(Step { call: Some(call), .. }) => *call = CallState::Finished,
            Cause::Step(_) | Cause::Nobody => {}
        }
    }

    fn see(&mut self, seen: &Seen, index: &Index, ending: Option<usize>, changed: Option<Time>) {
        let Seen { path, state } = seen;
        let covered = match self.lookup(index, path) {
            Lookup::Covered(state) => Some(Version { state: state.cloned(), period: 0 }),
            Lookup::NotCovered => None,
        };
        let is_covered = covered.is_some();
        let mut now = Version { state: state.clone(), period: 0 };
        if let Some(last) = self.versions.remove(path).or(covered) {
            now.period = last.period;
            if self.store.is_same(path, last.state.as_ref(), state.as_ref()) {
                // A checkpoint lacks the content of a large file that a step has saved.
                if state.as_ref().is_some_and(FileState::lacks_content) {
                    now.state = last.state;
                }
            } else if let step = self.owner(path, ending, changed)
                && (step.is_some() || is_covered)
            {
                now.period = self.period_for(step, last.period);
                let change = self.periods[now.period].changes.entry(path.clone());
                change.or_insert((last.state, None)).1.clone_from(state);
            }
        }
        self.versions.insert(path.clone(), now);
    }

    /// Of the steps that may have changed the path, the one that names it, or else the one that is
    /// ending, or else the latest. An agent that never reports the end of a call leaves its earlier
    /// ones open, and those do not count as running beside its latest.
    fn owner(&self, path: &Path, ending: Option<usize>, changed: Option<Time>) -> Option<usize> {
        let mut possible: Vec<_> = (0..self.steps.len()).collect();
        possible.retain(|step| {
            let member = &self.steps[*step];
            member.covers(path) && (Some(*step) == ending || !member.had_expired_at(changed))
        });
        let is_sure = |step: &usize| Some(*step) == ending || !self.steps[*step].is_doubtful();
        if possible.iter().any(is_sure) {
            possible.retain(is_sure);
        }
        let likeliest = *possible.iter().find(|it| Some(**it) == ending).or(possible.last())?;
        let is_beside_it = |other: &Member| {
            ending.is_some()
                || other.step.process.is_some()
                || other.step.run() != self.steps[likeliest].step.run()
        };
        let namer = possible.iter().rfind(|step| {
            let member = &self.steps[**step];
            member.is_naming(path) && is_beside_it(member)
        });
        match self.steps[likeliest].is_naming(path) {
            true => Some(likeliest),
            false => Some(*namer.unwrap_or(&likeliest)),
        }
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

    fn open_member(&self, key: &str) -> Option<usize> {
        self.steps.iter().rposition(|member| member.step.key == key && !member.has_ended)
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
        let is_in_its_folders = || self.step.folders().any(|folder| path.starts_with(folder));
        !self.has_ended
            && (self.is_naming(path) || self.step.watch.is_none() && is_in_its_folders())
    }

    fn is_naming(&self, path: &Path) -> bool {
        self.files.contains(path)
            || !self.names.is_empty() && path.ancestors().any(|above| self.names.contains(above))
    }

    fn is_doubtful(&self) -> bool {
        matches!(self.step.cause, Cause::Step(Step { call: Some(CallState::Doubtful), .. }))
    }

    fn had_expired_at(&self, time: Option<Time>) -> bool {
        let end = || self.step.time.to_system() + LONGEST_CALL;
        self.step.process.is_none() && time.is_some_and(|time| time.to_system() > end())
    }

    fn is_worth_a_record(&self, changes: &[Change]) -> bool {
        match &self.step.cause {
            // Even one that changed nothing says which steps count as undone.
            Cause::Restore { .. } | Cause::Step(Step { lost: true, .. }) => true,
            // Its earlier records count once it is known to have run.
            Cause::Step(Step { call: Some(CallState::Finished), .. }) if self.step.id.is_some() => {
                true
            }
            _ => !changes.iter().all(only_adds_to_git),
        }
    }
}

/// New objects that nothing points at, and git's note of a fetch, are nothing to take back.
pub fn only_adds_to_git(Change { path, before, .. }: &Change) -> bool {
    let is_among_objects = || {
        layout::is_object(path)
            || layout::is_folder_of_loose_objects(path) && layout::split(path).is_some()
    };
    before.is_none() && is_among_objects() || path.ends_with(".git/FETCH_HEAD")
}
