//! The agents that `setup` knows, as the table `agents` in `rules/agents.yaml` describes them.

use std::collections::BTreeMap;
use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clap::ValueEnum;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::hook::Protocol;
use crate::host::places::Places;
use crate::rules::lists::AGENTS;

#[derive(Clone, Copy, Debug, Eq, PartialEq, ValueEnum)]
pub enum Agent {
    Claude,
    Codex,
    Gemini,
    Cursor,
    Copilot,
    Vscode,
    Opencode,
    Pi,
    Aider,
    Goose,
    Grok,
    Devin,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Description {
    id: String,
    title: String,
    /// The name of its program, if that is not its id.
    program: Option<String>,
    /// A folder in the home folder that tells of it, where no program does.
    installed_if: Option<String>,
    /// Codex takes its shell from the password file, pi and Copilot run `/bin/bash`, and Cursor and
    /// Grok evaluate saved state that nobody can foresee.
    takes_our_shell: bool,
    /// The file in which a project gives it instructions, if that is not `AGENTS.md`.
    pub instructions: Option<String>,
    /// The tool that runs a command, for `doctor` to pose as.
    pub shell_tool: Option<String>,
    home: Home,
    /// The file in that folder that starts the guard.
    pub file: String,
    /// The file needs `"version": 1`.
    pub versioned: bool,
    /// Our entry for each event. The first is the one before a command.
    pub hooks: Map<String, Value>,
    /// The agent whose file and hook command it uses.
    pub shares_hook_of: Option<String>,
    pub switches: Vec<Switches>,
    /// A path in a project that the agent takes in place of our own files.
    pub replaced_by: Option<String>,
    /// What the user must know about the hook even where it works.
    pub caveat: Option<String>,
}

/// The folder of its settings.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Home {
    variable: Option<String>,
    usual: String,
}

/// Settings that turn our hook off.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Switches {
    /// Files, from the folder of its settings.
    pub user: Vec<String>,
    /// Files, from each folder of the project down to the current one.
    pub project: Vec<String>,
    /// JSON pointers, each with globs for the value or for an item of it.
    pub off: BTreeMap<String, String>,
}

impl Agent {
    pub fn all() -> impl Iterator<Item = Self> {
        Self::value_variants().iter().copied()
    }

    /// Its name on our command line.
    pub fn id(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn description(self) -> &'static Description {
        static TABLE: LazyLock<Vec<Description>> = LazyLock::new(|| AGENTS.rows());
        let id = self.id();
        TABLE.iter().find(|row| row.id == id).expect("every agent has a row")
    }

    /// What it speaks to its hook. A plugin of ours speaks the generic one.
    pub fn protocol(self) -> Protocol {
        Protocol::from_str(&self.id(), false).unwrap_or_default()
    }

    pub fn title(self) -> &'static str {
        &self.description().title
    }

    /// The name of its program.
    pub fn program(self) -> String {
        self.description().program.clone().unwrap_or_else(|| self.id())
    }

    pub fn is_installed(self, places: &Places) -> bool {
        let folder = self.description().installed_if.as_ref();
        which::which_global(self.program()).is_ok()
            || folder.is_some_and(|folder| places.home.join(folder).is_dir())
    }

    pub fn started_by(program: &OsStr) -> Option<Self> {
        let name = Path::new(program).file_name()?;
        Self::all().find(|agent| name == &*agent.program())
    }

    /// Whether `wrap` can make the guard its shell.
    pub fn takes_our_shell(self) -> bool {
        self.description().takes_our_shell
    }

    pub fn settings_folder(self, places: &Places) -> PathBuf {
        let Home { variable, usual } = &self.description().home;
        let named = variable.as_ref().and_then(env::var_os).map(PathBuf::from);
        named.filter(|path| path.is_absolute()).unwrap_or_else(|| places.home.join(usual))
    }
}
