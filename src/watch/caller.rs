//! Tells which command a watched process belongs to.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::Subject;
use crate::gate::run::Position;
use crate::host::ancestry::Process;
use crate::host::helper::OWN_HELPER;
use crate::host::watch::family::Family;
use crate::host::watch::processes::{self, Program};
use crate::rules::lists;
use crate::syntax::pattern;
use crate::text;
use crate::undo::Origin;

/// The process that made a call.
#[derive(Clone)]
pub struct Caller<'a> {
    /// The names that its program goes by, the one to show first.
    names: OnceCell<Vec<String>>,
    subject: Subject<'a>,
    /// Itself first, and the process that the guard's caller started last.
    pub lineage: Vec<Process>,
    /// How many of those, from the end of the watched ones, are the agent itself.
    agents: usize,
    watched: usize,
    /// The id of the first watched process.
    command: u32,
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
        Some(Self {
            names: OnceCell::new(),
            subject,
            lineage,
            agents,
            watched,
            command: family.command,
        })
    }

    pub fn process(&self) -> Process {
        self.lineage[0]
    }

    pub fn program(&self) -> &str {
        self.names().first().map_or("a program", String::as_str)
    }

    pub fn names(&self) -> &[String] {
        self.names.get_or_init(|| names_of(&self.process()))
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
        self.agent().is_some_and(|agent| is_state_of(agent, path, home))
    }

    /// The id of the agent, if it is that and `setup` knows it.
    pub fn agent(&self) -> Option<&'a str> {
        if let Subject::Agent(agent) = self.subject {
            agent.filter(|_| self.is_the_agent())
        } else {
            None
        }
    }

    pub fn origin(&self) -> Origin<'_> {
        // Some agents keep one shell, and feed it all their commands.
        let is_fed = |process: &&Process| {
            let arguments = process.arguments();
            is_one_of(&names_of(process), ["sh", "bash", "dash", "zsh"])
                && arguments.iter().skip(1).all(|word| word.is_empty() || word.starts_with(b"-"))
        };
        let mut started = self.lineage[..self.watched - self.agents].iter().rev();
        let outermost = match self.subject {
            Subject::Command(_) => started.next(),
            Subject::Agent(_) | Subject::Shell => started.find(|process| !is_fed(process)),
        };
        let (is_the_agent, outermost) =
            (outermost.is_none(), *outermost.unwrap_or(&self.lineage[0]));
        let command = match self.subject {
            Subject::Command(text) if outermost.id == self.command => text.to_owned(),
            _ => outermost.command_line(),
        };
        let decision = Position::of_process(&outermost).and_then(|position| position.enclosing);
        Origin { lineage: &self.lineage, outermost, is_the_agent, decision, command }
    }
}

/// The guards below the watch keep the log and undo's store, and judge for themselves.
pub struct Guards {
    ours: Option<Program>,
    /// Our program may be replaced while we run.
    path: PathBuf,
}

impl Guards {
    pub fn new() -> Self {
        Self { ours: Program::at("/proc/self/exe"), path: env::current_exe().unwrap_or_default() }
    }

    /// A program that one of them runs on its own behalf, such as git, counts too.
    pub fn include(&self, thread: u32, program: Option<Program>) -> bool {
        let is_a_guard = |it: Option<Program>| {
            it.is_some() && (it == self.ours || it == Program::at(&self.path))
        };
        let is_a_helper = |process: Process| {
            let helpers =
                process.and_ancestors().take_while(|it| it.has_variable(OWN_HELPER)).count();
            let starter = process.and_ancestors().nth(helpers).filter(|_| helpers > 0);
            starter.is_some_and(|it| is_a_guard(processes::program_of(it.id)) && is_watched(&it))
        };
        is_a_guard(program) || Process::of_thread(thread).is_some_and(is_a_helper)
    }
}

pub fn is_watched(process: &Process) -> bool {
    process.and_ancestors().skip(1).any(|above| above.id == std::process::id())
}

/// What it calls itself, the name of its file, and for an interpreter that of its script or module.
pub fn names_of(process: &Process) -> Vec<String> {
    let arguments: Vec<_> = process.arguments().iter().map(|word| text::decode(word)).collect();
    let name_in =
        |path: &str| path.rsplit('/').next().filter(|it| !it.is_empty()).map(String::from);
    // npm writes a title such as `npm install` over its arguments.
    let title = arguments
        .first()
        .and_then(|it| if it.starts_with('/') { Some(&**it) } else { it.split(' ').next() });
    let file = program_of(process).map(text::from_os);
    let mut names: Vec<_> = title.into_iter().chain(file.as_deref()).filter_map(name_in).collect();
    if is_one_of(&names, lists::SCRIPT_RUNNERS.iter()) {
        let script = arguments.iter().skip(1).find(|word| !word.starts_with('-'));
        names.extend(script.and_then(|script| name_in(script)));
    }
    names
}

pub fn is_one_of(names: &[String], globs: impl IntoIterator<Item: AsRef<str>>) -> bool {
    globs.into_iter().any(|glob| names.iter().any(|name| pattern::matches(glob.as_ref(), name)))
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
