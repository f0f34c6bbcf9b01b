//! Which step a watched process belongs to.

use std::path::Path;
use std::time::Duration;

use super::Additions;
use crate::host::ancestry::Process;
use crate::undo::store::journal::{OpenStep, Watch};
use crate::undo::store::records::Cause;

/// The command that a change belongs to.
#[derive(Clone)]
pub struct Owner {
    /// That of its step, which may not have begun yet.
    pub key: String,
    pub command: String,
    /// With which it ends. A hook's call has none.
    pub process: Option<Process>,
    pub(super) is_the_agent: bool,
}

/// Where a process comes from.
pub struct Origin<'a> {
    /// Itself first.
    pub lineage: &'a [Process],
    /// Of those, the one that the agent has started, or that has lost its parent. Or the agent.
    pub outermost: Process,
    pub is_the_agent: bool,
    /// The id of the decision that let its command through.
    pub decision: Option<String>,
    /// Its command, if no step tells.
    pub command: String,
}

impl Additions<'_> {
    /// `path` is what the process is about to change.
    pub fn owner_of(&mut self, origin: Origin, path: Option<&Path>) -> Owner {
        self.refresh();
        let Origin { outermost, is_the_agent, .. } = origin;
        let mut open = self.journal.open_steps();
        open.retain(|step| step.watch != Some(Watch::Began));
        let of_process = |process: &Process| {
            let name = Some(process.name());
            Some((*open.iter().rfind(|step| step.process == name)?, Some(*process)))
        };
        // A job may have lost its parent, or outlived its step.
        let of_earlier = || {
            let mut keys = origin.decision.iter().chain(self.calls.get(&outermost.name()));
            Some((keys.find_map(|key| self.remembered.get(key))?, Some(outermost)))
        };
        let of_call = || {
            let is_a_call = |it: &&&OpenStep| it.process.is_none() && it.run() == Some(&self.run);
            let calls: Vec<_> = open.iter().filter(is_a_call).copied().collect();
            Some((
                likeliest_call(&calls, &origin, path)?,
                Some(outermost).filter(|_| !is_the_agent),
            ))
        };
        let found = origin.lineage.iter().find_map(of_process).or_else(of_earlier).or_else(of_call);
        let Some((OpenStep { key, cause: Cause::Step(step), process: its_own, .. }, process)) =
            found
        else {
            let (key, command) = (outermost.name(), origin.command);
            return Owner { key, command, process: Some(outermost), is_the_agent };
        };
        let owner =
            Owner { key: key.clone(), command: step.command.clone(), process, is_the_agent };
        if its_own.is_none() && !is_the_agent {
            self.calls.insert(outermost.name(), owner.key.clone());
        }
        owner
    }

    /// Whether the command's own text named the path, so that it has been through the gate.
    pub fn was_named(&self, owner: &Owner, path: &Path) -> bool {
        let begun = self.journal.open_steps().into_iter().filter(|step| step.key == owner.key);
        begun.flat_map(|step| &step.files).any(|seen| seen.path == path)
    }
}

/// Of the run's open calls through a hook, the oldest first.
fn likeliest_call<'s>(
    calls: &[&'s OpenStep],
    origin: &Origin,
    path: Option<&Path>,
) -> Option<&'s OpenStep> {
    /// A process's start is known only roughly.
    const TICKS: Duration = Duration::from_millis(30);
    if origin.is_the_agent {
        let names_it = |call: &&&OpenStep| call.files.iter().any(|seen| Some(&*seen.path) == path);
        return calls.iter().rfind(names_it).or(calls.last()).copied();
    }
    let started = origin.outermost.start_time() + TICKS;
    let earlier = || calls.iter().copied().filter(|call| call.time.to_system() <= started);
    let arguments = origin.outermost.arguments();
    let is_its_command = |call: &&OpenStep| matches!(&call.cause, Cause::Step(step) if arguments.iter().any(|it| it == step.command.as_bytes()));
    earlier().rfind(is_its_command).or_else(|| earlier().next_back())
}
