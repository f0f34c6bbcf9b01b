//! The processes that a run has left running.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::runs::{self, Run};
use crate::gate::run::Position;
use crate::host::ancestry::Process;
use crate::host::{listeners, process};
use crate::text;

/// A command's job begins within this time of it, if at all.
const LONGEST_COMMAND: Duration = Duration::from_secs(10 * 60);

/// The kernel counts a process's start in hundredths of a second.
const TICK: Duration = Duration::from_millis(20);

/// One process with all that it has started.
pub struct Job {
    pub command: String,
    /// Its own first.
    pub ids: Vec<u32>,
    pub ports: BTreeSet<u16>,
}

pub fn of(run: &Run, root: Option<&Path>) -> Vec<Job> {
    let ours: Vec<_> = Process::lineage().collect();
    let is_a_candidate = |it: &Process| {
        it.start_time() + TICK >= run.began
            && !ours.contains(it)
            && it.folder().is_some()
            && !process::is_us(Path::new(&format!("/proc/{}/exe", it.id)))
    };
    let all: Vec<_> = Process::all().filter(is_a_candidate).collect();
    let is_its = |it: &&Process| match Position::of_process(it) {
        Some(position) => position.run.lineage().any(|name| run.names.contains(name)),
        None => {
            it.folder().zip(root).is_some_and(|(folder, root)| folder.starts_with(root))
                && is_named(run, it)
        }
    };
    let own: Vec<_> = all.iter().filter(is_its).collect();
    let top_of = |process: &Process| process.and_ancestors().filter(|it| own.contains(&it)).last();
    let members: Vec<_> =
        all.iter().filter_map(|process| Some((top_of(process)?, process))).collect();
    let job = |top: &Process| {
        let below = members.iter().filter(|(its, process)| its == top && *process != top);
        let ids: Vec<_> =
            [top.id].into_iter().chain(below.map(|(_, process)| process.id)).collect();
        Job {
            command: top.command_line(),
            ports: ids.iter().flat_map(|id| listeners::ports_of(*id)).collect(),
            ids,
        }
    };
    members.iter().filter(|(top, process)| top == *process).map(|(top, _)| job(top)).collect()
}

/// A hook leaves no mark on a command's processes. One counts if it began soon after a command of
/// the run's that has its last word.
fn is_named(run: &Run, process: &Process) -> bool {
    let name = |word: &str| word.rsplit('/').next().unwrap_or(word).to_owned();
    let arguments: Vec<_> = process.arguments().iter().map(|word| text::decode(word)).collect();
    let Some(last) = arguments.iter().flat_map(|it| it.split_whitespace()).next_back().map(name)
    else {
        return false;
    };
    let began_after =
        |time: SystemTime| (time - TICK..time + LONGEST_COMMAND).contains(&process.start_time());
    let passed = run.decisions().filter(|record| record.outcome.as_deref() != Some("refused"));
    passed
        .filter(|record| began_after(runs::time_of(record)))
        .flat_map(|record| &record.command)
        .any(|command| {
            command
                .split(|c: char| c.is_whitespace() || ";&|()'\"".contains(c))
                .any(|word| name(word) == last)
        })
}
