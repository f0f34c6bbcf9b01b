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
pub struct Caller {
    /// Itself first, and the process that the guard's caller started last.
    pub lineage: Vec<Process>,
    /// How many of those, from the end of the watched ones, are the agent itself.
    agents: usize,
    watched: usize,
}

impl Caller {
    /// `None` if it is gone.
    pub fn of(thread: u32, family: &Family, subject: Subject) -> Option<Self> {
        let supervisor = std::process::id();
        let above = Process::of_thread(thread)?.and_ancestors();
        let mut lineage: Vec<_> = above.take_while(|process| process.id != supervisor).collect();
        let watched = lineage.len();
        let agents = match subject {
            Subject::Starter { agent } if lineage.last()?.id == family.command => {
                count_agents(&lineage, agent)
            }
            _ => 0,
        };
        lineage.push(family.stand_in);
        Some(Self { lineage, agents, watched })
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
        self.agents == self.watched
    }

    /// Its step in undo if it has one, and else the command that it runs in.
    pub fn owner(&self, additions: &mut Additions, subject: Subject) -> Owner {
        if let Some(step) = additions.step_of(&self.lineage) {
            return step;
        }
        match subject {
            Subject::Command(text) => Owner::process(self.lineage[self.watched], text.to_owned()),
            Subject::Starter { .. } => {
                let outermost = self.lineage[(self.watched - self.agents).saturating_sub(1)];
                Owner::process(outermost, outermost.command_line())
            }
        }
    }
}

/// An agent's launcher often starts the real program, which is the same interpreter again or
/// bears the agent's name.
fn count_agents(lineage: &[Process], agent: Option<&str>) -> usize {
    let Some(launcher) = lineage.last().and_then(program_of) else { return 1 };
    let is_the_agents = |process: &&Process| {
        let has_its_name = |program: &PathBuf, agent: &str| {
            let name = program.file_name().map(text::from_os).unwrap_or_default();
            name.trim_start_matches('.') == agent
        };
        program_of(process)
            .zip(agent)
            .is_some_and(|(program, agent)| program == launcher || has_its_name(&program, agent))
    };
    1 + lineage.iter().rev().skip(1).take_while(is_the_agents).count()
}

fn program_of(process: &Process) -> Option<PathBuf> {
    fs::read_link(format!("/proc/{}/exe", process.id)).ok()
}

/// Whether the agent with this id keeps its settings, logins or history there.
pub fn is_state_of(agent: &str, path: &Path, home: &Path) -> bool {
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
