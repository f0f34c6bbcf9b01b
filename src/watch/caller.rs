//! Tells which command a watched process belongs to.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::Subject;
use crate::host::ancestry::Process;
use crate::host::watch::family::Family;
use crate::rules::lists;
use crate::text;
use crate::undo::{Additions, Owner};

/// The process that made a call.
pub struct Caller<'a> {
    subject: Subject<'a>,
    /// Itself first, and the process that the guard's caller started last.
    pub lineage: Vec<Process>,
    /// How many of those, from the end of the watched ones, are the agent itself.
    agents: usize,
    watched: usize,
}

impl<'a> Caller<'a> {
    /// `None` if it is gone.
    pub fn of(thread: u32, family: &Family, subject: Subject<'a>) -> Option<Self> {
        let supervisor = std::process::id();
        let above = Process::of_thread(thread)?.and_ancestors();
        let mut lineage: Vec<_> = above.take_while(|process| process.id != supervisor).collect();
        let watched = lineage.len();
        let agents = match subject {
            _ if !family.is_command(lineage.last()?.id) => 0,
            Subject::Agent(agent) => count_agents(&lineage, agent),
            Subject::Shell => 1,
            Subject::Command(_) => 0,
        };
        lineage.push(family.stand_in);
        Some(Self { subject, lineage, agents, watched })
    }

    pub fn is_watched(process: &Process) -> bool {
        process.and_ancestors().skip(1).any(|above| above.id == std::process::id())
    }

    pub fn process(&self) -> Process {
        self.lineage[0]
    }

    pub fn program(&self) -> String {
        let named =
            self.process().arguments().first().map(|name| text::to_path(&text::decode(name)));
        let program =
            named.filter(|name| name.file_name().is_some()).or_else(|| program_of(&self.process()));
        program.as_deref().and_then(Path::file_name).map_or("a program".into(), text::from_os)
    }

    pub fn cwd(&self) -> PathBuf {
        let cwd = fs::read_link(format!("/proc/{}/cwd", self.process().id));
        cwd.ok().filter(|cwd| cwd.has_root()).unwrap_or("/".into())
    }

    /// Whether it is the agent itself, and nothing that the agent runs.
    pub fn is_the_agent(&self) -> bool {
        matches!(self.subject, Subject::Agent(_)) && self.agents == self.watched
    }

    /// Whether it is an agent that keeps its settings, logins or history there.
    pub fn keeps_its_state_at(&self, path: &Path, home: &Path) -> bool {
        matches!(self.subject, Subject::Agent(Some(agent)) if self.is_the_agent() && is_state_of(agent, path, home))
    }

    /// Its step in undo if it has one, and else the command that it runs in.
    pub fn owner(&self, additions: &mut Additions) -> Owner {
        if let Some(step) = additions.step_of(&self.lineage) {
            return step;
        }
        match self.subject {
            Subject::Command(text) => Owner::process(self.lineage[self.watched], text.to_owned()),
            Subject::Agent(_) | Subject::Shell => {
                let outermost = self.lineage[(self.watched - self.agents).saturating_sub(1)];
                Owner::process(outermost, outermost.command_line())
            }
        }
    }
}

/// An agent's launcher often starts the real program, which is the same script again or bears the
/// agent's name. The same interpreter with another script is one of its commands.
fn count_agents(lineage: &[Process], agent: Option<&str>) -> usize {
    let (Some(launcher), Some(agent)) = (lineage.last(), agent) else { return 1 };
    let script_of = |process: &Process| {
        process.arguments().into_iter().skip(1).find(|word| !word.starts_with(b"-"))
    };
    let is_the_agents = |process: &&Process| {
        let Some(program) = program_of(process) else { return false };
        let name = program.file_name().map(text::from_os).unwrap_or_default();
        name.trim_start_matches('.') == agent
            || Some(program) == program_of(launcher) && script_of(process) == script_of(launcher)
    };
    1 + lineage.iter().rev().skip(1).take_while(is_the_agents).count()
}

fn program_of(process: &Process) -> Option<PathBuf> {
    fs::read_link(format!("/proc/{}/exe", process.id)).ok()
}

fn is_state_of(agent: &str, path: &Path, home: &Path) -> bool {
    let is_named = |folder: &Path, dot: &str| {
        let first =
            path.strip_prefix(folder).ok().and_then(|rest| rest.iter().next()).map(text::from_os);
        let rest = first.as_deref().and_then(|name| name.strip_prefix(dot)?.strip_prefix(agent));
        // As in `.claude.json`, and not in `.pip`.
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '-']))
    };
    let moved = lists::AGENT_FOLDER_VARIABLES.iter().filter_map(env::var_os).map(PathBuf::from);
    is_named(home, ".")
        || lists::SETTINGS_FOLDERS.iter().any(|folder| is_named(&home.join(folder), ""))
        || moved
            .filter(|folder| folder.has_root() && !home.starts_with(folder))
            .any(|folder| path.starts_with(folder))
}
