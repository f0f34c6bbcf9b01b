//! Begins and ends steps.

use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::checkpoint::Scope;
use super::gap::NotSaved;
use super::history::{Ending, History, Present};
use super::named::{NamedFiles, Outcome};
use super::needs::{Insight, Needs};
use super::saved::Saved;
use super::store::Store;
use super::store::journal::{Event, Journal, OpenStep, Seen, Watch};
use super::store::records::{CallState, Cause, Step, StoredPath};
use super::{prompts, warnings};
use crate::effects::Extent;
use crate::host::ancestry::Process;
use crate::host::{background, debug, fence};
use crate::judge::Judge;
use crate::text;

/// For all of one request's saving. Hooks are set up to wait 30 s beyond any question.
const PATIENCE: Duration = Duration::from_secs(25);

/// File tools take no checkpoint, but one is due when the journal has this many lines to work off.
const MOST_EVENTS: usize = 200;

const MOST_NAMES: usize = 64;

const SHELLS: [&str; 6] = ["sh", "bash", "dash", "zsh", "ksh", "ash"];

/// How a request came to the guard, which tells how the end of its step can be known.
#[derive(Clone, Debug, PartialEq)]
pub enum Route {
    /// This process becomes the command.
    Command,
    /// The same under a shim's name, so it may be a child of a step.
    Shim { is_shell: bool },
    /// This process feeds it to a shell, and calls `end` with the key.
    /// An interactive shell has surely run all that came before.
    Piped { key: String, by_shim: bool, is_interactive: bool },
    /// An agent's hook, which may call `end` with the key.
    Hook { key: String, insight: Insight },
    /// The watch has held a system call, and adds what that changes to its command's step.
    Watch,
}

pub struct Request<'a> {
    pub needs: &'a Needs,
    pub route: &'a Route,
    /// The id of its decision.
    pub id: &'a str,
    pub run: &'a str,
    pub command: &'a str,
    pub redact: &'a dyn Fn(&str) -> String,
    /// The agent's user is yet to be asked about it.
    pub is_doubtful: bool,
    pub has_background_job: bool,
    /// The watch will add all that its processes change.
    pub is_watched: bool,
}

/// Saves what it takes to undo the request. Its step begins only if that `is_enough`.
pub fn begin(judge: &Judge, request: &Request, is_enough: &dyn Fn(&Saved) -> bool) -> Saved {
    if request.needs.is_empty() {
        return Saved::default();
    }
    let (store, deadline) = (Store::open(&judge.places, &judge.config), Instant::now() + PATIENCE);
    let saving = Saving { judge, store: &store, request, deadline };
    // Inside a fence the store cannot be written, and it was for the guard outside to save.
    if fence::is_inside(&judge.places) {
        return saving.saved_outside();
    }
    let saved = match saving.open_step(is_enough) {
        Ok((saved, to_await)) => {
            if let Some((key, process)) = to_await {
                background::detach(|| end_with(judge, &key, process, request.has_background_job));
            }
            saved
        }
        Err(error) => saving.after_failure(error.into()),
    };
    if Instant::now() + PATIENCE / 2 < deadline {
        store.sweep_if_due();
    }
    saved
}

/// Tells this workspace's history, in this store, from any other.
pub fn history_name(judge: &Judge) -> PathBuf {
    let store = Store::open(&judge.places, &judge.config);
    store.history_folder(judge.workspace.root.as_deref()).path
}

/// Ends the step, so that what changes from now on is not taken for its doing.
pub fn end(judge: &Judge, key: &str) -> Result<()> {
    let store = Store::open(&judge.places, &judge.config);
    let folder = store.history_folder(judge.workspace.root.as_deref());
    let find =
        |journal: &Journal| journal.open_steps().into_iter().rfind(|step| step.key == key).cloned();
    // Most calls only read and began none, and they must not wait for a lock.
    if !judge.config.undo.enabled || find(&Journal::read(&folder)?).is_none() {
        return Ok(());
    }
    let mut history = History::lock(&store, folder)?;
    match find(&history.journal) {
        Some(step) if step.has_checkpoint() || step.watch.is_some() => {
            history.checkpoint(&Scope::default(), Ending::Step(key))?;
        }
        Some(step) => {
            let again =
                |seen: Seen| Some(Seen { state: store.look_and_keep(&seen.path).ok()?, ..seen });
            let files = step.files.into_iter().filter_map(again).collect();
            history.append(Event::End { key: key.to_owned(), files })?;
        }
        None => {}
    }
    drop(history);
    store.sweep_if_due();
    Ok(())
}

/// The guard is gone once it has become the command, so a process of its own waits for the end.
fn end_with(judge: &Judge, key: &str, command: Process, has_job: bool) {
    command.wait_for_end();
    // A script may go on to the next command, whose checkpoint will do. A job gets time to start.
    thread::sleep(Duration::from_millis(if has_job { 250 } else { 50 }));
    // If this fails, the next checkpoint ends the step.
    debug::if_failed("end the step", end(judge, key));
}

struct Saving<'a> {
    judge: &'a Judge,
    store: &'a Store<'a>,
    request: &'a Request<'a>,
    deadline: Instant,
}

/// A step's key, and the process with which it ends.
type Awaited = (String, Process);

impl Saving<'_> {
    fn open_step(&self, is_enough: &dyn Fn(&Saved) -> bool) -> Result<(Saved, Option<Awaited>)> {
        let Request { needs, run, .. } = self.request;
        let folder = self.store.history_folder(self.judge.workspace.root.as_deref());
        debug::if_failed("look for this project's old place", self.store.follow_move(&folder));
        let mut history = History::lock(self.store, folder)?;
        let parent = self.parent_step(&history.journal).cloned();
        let (mut saved, mut present) = (Saved::default(), None);
        if let Some(parent) = &parent {
            saved = covered_by(parent, &history.journal);
        } else if !needs.scope.folders.is_empty() {
            let Present { index, mut folders, gaps } =
                history.checkpoint(&needs.scope, Ending::BeforeStep(run))?;
            folders.retain(|folder| needs.scope.folders.contains(folder));
            (saved, present) = (Saved { folders, gaps, ..saved }, Some(index));
        } else if history.journal.events.len() > MOST_EVENTS {
            history.checkpoint(&Scope::default(), Ending::BeforeStep(run))?;
        }

        let workspace = &self.judge.workspace;
        let named = NamedFiles::new(self.store, workspace, &saved, present.as_ref(), self.deadline);
        let Outcome { mut files, mut lost, failure } = named.save(&needs.losses);
        let dumps = needs
            .databases
            .save(self.store, parent.as_ref().map(|it| (&history.journal, &*it.key)));
        lost.extend(
            dumps
                .files
                .iter()
                .filter(|_| needs.databases.is_at_stake)
                .flat_map(|it| it.state.clone()),
        );
        files.extend(dumps.files);
        saved.databases = dumps.answers;
        saved.failure = failure.map(NotSaved::from);
        if !is_enough(&saved) {
            self.store.call_for_sweep();
            return Ok((saved, None));
        }
        let shortage = saved.gaps.iter().find(|(_, reason)| reason.is_a_shortage());
        saved.warning = shortage.and_then(|gap| warnings::about_shortage(self.judge, gap));
        saved.warning =
            saved.warning.or_else(|| warnings::about_database(self.judge, &dumps.failure?));

        let mut to_await = None;
        match parent {
            _ if files.is_empty() && (parent.is_some() || saved.folders.is_empty()) => {}
            Some(OpenStep { key, .. }) => {
                history.append(Event::Join { key, files, names: Vec::new() })?;
            }
            None => {
                let step;
                (step, to_await) = self.new_step(&saved);
                history.append(Event::Begin(OpenStep { files, ..step }))?;
            }
        }
        if !lost.is_empty() {
            history.sync(lost.iter())?;
        }
        Ok((saved, to_await))
    }

    fn new_step(&self, saved: &Saved) -> (OpenStep, Option<Awaited>) {
        let Request { needs, route, id, run, redact, is_doubtful, is_watched, .. } = *self.request;
        let script = (*route == Route::Shim { is_shell: false }).then(enclosing_script).flatten();
        let command = script.map_or_else(|| self.request.command.into(), |it| it.command_line());
        let (key, process, call) = match route {
            Route::Hook { key, insight } if is_doubtful || *insight == Insight::FailingEdit => {
                (&**key, None, Some(CallState::Doubtful))
            }
            Route::Hook { key, .. } => (&**key, None, Some(CallState::Announced)),
            Route::Piped { key, .. } => (&**key, Some(Process::this()), None),
            Route::Command | Route::Shim { .. } | Route::Watch => {
                (id, Some(script.unwrap_or_else(Process::this)), None)
            }
        };
        let step = Step {
            folders: saved.folders.iter().cloned().map(StoredPath).collect(),
            prompt: prompts::of_run(self.store, run),
            call,
            ..Step::new(run, &redact(&command))
        };
        // A search or a discard names a whole folder, and changes little of it.
        let exact = needs.losses.iter().filter(|loss| {
            !is_watched && loss.is_exact() && !matches!(loss.target.extent, Extent::Some(_))
        });
        let step = OpenStep {
            process: process.map(|process| process.name()),
            names: exact.take(MOST_NAMES).map(|it| StoredPath(it.target.path.clone())).collect(),
            watch: is_watched.then_some(Watch::Follows),
            ..OpenStep::new(key.to_owned(), Cause::Step(step))
        };
        let is_ours_to_end = !matches!(route, Route::Piped { .. });
        (step, process.filter(|_| is_ours_to_end).map(|process| (key.to_owned(), process)))
    }

    /// The step that a shim's command is a part of: an ancestor's, or a hook's call in the same run.
    fn parent_step<'j>(&self, journal: &'j Journal) -> Option<&'j OpenStep> {
        let Request { needs, route, run, .. } = *self.request;
        let mut open = journal.open_steps();
        open.retain(|step| {
            let is_covered = |it: &Path| step.folders().any(|folder| it.starts_with(folder));
            needs.scope.folders.iter().all(|wanted| is_covered(wanted))
        });
        let is_a_shim = matches!(route, Route::Shim { .. } | Route::Piped { by_shim: true, .. });
        if open.is_empty() || !is_a_shim {
            return None;
        }
        let ancestors: Vec<_> = Process::lineage().map(|process| process.name()).collect();
        open.into_iter().rfind(|step| {
            let is_our_run = step.run() == Some(run);
            match &step.process {
                // Where nothing names the run, each shim has its own.
                Some(process) => {
                    ancestors.contains(process) && (is_our_run || run.starts_with("pid-"))
                }
                None => is_our_run && step.has_checkpoint(),
            }
        })
    }

    /// What the checkpoint of the command around this one holds.
    fn saved_outside(&self) -> Saved {
        let folder = self.store.history_folder(self.judge.workspace.root.as_deref());
        let journal = Journal::read(&folder).unwrap_or_default();
        let mut saved =
            self.parent_step(&journal).map(|it| covered_by(it, &journal)).unwrap_or_default();
        let mut paths = self.request.needs.losses.iter().map(|loss| &loss.target.path);
        saved.beyond_fence = paths.find_map(|path| saved.tree(path).err());
        saved
    }

    fn after_failure(&self, error: NotSaved) -> Saved {
        debug::say(|| format!("nothing is saved: {error}"));
        self.store.call_for_sweep();
        let (nothing, workspace) = (Saved::default(), &self.judge.workspace);
        let named =
            NamedFiles::new(self.store, workspace, &nothing, None, Instant::now() + PATIENCE / 8);
        let failure = named.foresees_a_loss(&self.request.needs.losses).then(|| error.clone());
        let warning = failure.is_none().then(|| warnings::about_failure(self.judge, &error));
        Saved { failure, warning: warning.flatten(), no_checkpoint: Some(error), ..nothing }
    }
}

fn covered_by(step: &OpenStep, journal: &Journal) -> Saved {
    match journal.checkpoint.as_ref().map(|last| &last.gaps) {
        Some(gaps) if gaps.paths.len() == gaps.count => Saved {
            folders: step.folders().cloned().collect(),
            gaps: gaps.listed(),
            ..Saved::default()
        },
        _ => Saved::default(),
    }
}

/// The outermost of the unguarded shell scripts that started this shim. `./configure` calls `rm`
/// hundreds of times, and is one step.
fn enclosing_script() -> Option<Process> {
    let runs_a_script = |process: &Process| {
        let arguments: Vec<_> = process.arguments().iter().map(|word| text::decode(word)).collect();
        let Some((name, rest)) = arguments.split_first() else { return false };
        SHELLS.iter().any(|shell| Path::new(name).ends_with(shell))
            && rest.iter().any(|word| !word.is_empty() && !word.starts_with('-'))
    };
    Process::lineage().skip(1).take_while(runs_a_script).last()
}
