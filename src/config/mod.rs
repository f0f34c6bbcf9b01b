//! The configuration in force: its files, their layers and their trust.

mod amend;
mod cache;
pub mod content;
mod direction;
mod document;
mod encoding;
mod file;
mod flow;
pub mod foreign;
pub mod gate;
pub mod launch;
mod layers;
mod merge;
mod merge_rules;
mod plugin;
mod problem;
mod setting;
mod sources;
pub mod tools;
pub mod trust;
mod typed;
mod validate;
pub mod variables;
pub mod yaml;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::Result;

use crate::host::places::Places;
use crate::host::workspace::Workspace;
use crate::rules::{Profile, Program, Rule};
use crate::syntax::{Dialect, pattern};
use crate::text;
pub use amend::add_rules;
pub use file::SCHEMA;
pub use flow::{compact, flow};
pub use layers::Layers;
pub use setting::Setting;
pub use sources::user_file;
pub use trust::Trust;

/// In the workspace.
pub const PROJECT_FILE: &str = ".guard-exec.yaml";
/// In the workspace and in the home folder.
pub const PLUGIN_FOLDERS: [&str; 3] = [".agents/guards", ".claude/guards", ".bitcode/guards"];

/// `wrap --unattended` sets it to 1.
pub const UNATTENDED: &str = "GUARD_EXEC_UNATTENDED";

/// What the command line and `GUARD_EXEC_*` say.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub profile: Option<Profile>,
    pub config: Option<PathBuf>,
    pub workspace: Option<PathBuf>,
    pub shell: Option<PathBuf>,
    pub sandbox: Option<launch::Sandbox>,
    pub unattended: bool,
    /// What a project that is not trusted has put into the variables. It can only tighten.
    pub untrusted: Option<Box<Overrides>>,
    /// The user's folders, where a project has changed the variables that name them.
    pub places: Option<Places>,
}

impl Overrides {
    pub fn places(&self) -> Result<Places> {
        self.places.clone().map_or_else(Places::from_environment, Ok)
    }
}

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Layer {
    System,
    User,
    Project,
    /// `--config`
    Named,
    /// Variables that a project has set through an agent, and that the user has not trusted.
    ProjectVariables,
}

impl Layer {
    pub fn name(self) -> &'static str {
        match self {
            Self::System => "system",
            Self::User => "user",
            Self::Project | Self::ProjectVariables => "project",
            Self::Named => "option",
        }
    }
}

/// A setting and the file that it came from.
#[derive(Clone, Debug)]
pub struct Sourced<T> {
    pub value: T,
    pub layer: Layer,
    pub file: Rc<Path>,
    /// From 1. An option or variable has 0, and its name as `file`.
    pub line: usize,
}

impl<T> Sourced<T> {
    pub fn with<U>(&self, value: U) -> Sourced<U> {
        Sourced { value, layer: self.layer, file: Rc::clone(&self.file), line: self.line }
    }
}

/// Something that a layer says and may not say.
#[derive(Debug)]
pub struct Ignored {
    pub what: String,
    pub why: Why,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Why {
    Untrusted,
    System,
    Floor,
}

impl std::fmt::Display for Ignored {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let why = match self.why {
            Why::Untrusted => "the project is not trusted",
            Why::System => "it would loosen the system's configuration",
            Why::Floor => "the floor cannot be changed",
        };
        write!(f, "{} is ignored: {why}", text::printable(&self.what))
    }
}

/// All layers merged. What an untrusted project may not say is left out already.
#[derive(Debug, Default)]
pub struct Config {
    pub profile: Profile,
    /// The profile that the system's file sets. Only that file can lift what it denies.
    pub system_profile: Option<Profile>,
    pub shell: Option<PathBuf>,
    /// Under `wrap --unattended`: nobody is there to answer.
    pub unattended: bool,
    /// `mode: observe`
    pub observe: bool,
    /// `default: deny`: a program that no `allow` rule matches is denied.
    pub default_deny: Option<Sourced<()>>,
    pub paths: Paths,
    /// Names, where `*.example.com` covers the subdomains.
    pub allow_domains: Vec<Sourced<String>>,
    pub deny_private: Option<Sourced<()>>,
    /// More banned commands.
    pub banned: Vec<Sourced<String>>,
    /// Globs for more targets that are production.
    pub production: Vec<Sourced<String>>,
    /// In layer order, plugins included. One without conditions retunes the rule with its id.
    pub rules: Vec<Sourced<Rule>>,
    /// In layer order. `program` says which counts.
    pub programs: Vec<Sourced<Rc<Program>>>,
    /// The configuration files that were read, which guarded commands may not change.
    pub files: Vec<PathBuf>,
    pub trust: Trust,
    /// For `rules`, `explain` and `doctor` to show. An ordinary command says nothing of it.
    pub ignored: Vec<Sourced<Ignored>>,
    /// The values behind the other fields, with their sources.
    pub settings: Vec<Sourced<Setting>>,
    /// What the system's file sets.
    fixed: Vec<Setting>,
    cache: cache::Cache,
    pub approval: gate::ApprovalSettings,
    pub log: gate::LogSettings,
    pub limits: gate::LimitSettings,
    pub undo: launch::UndoSettings,
    pub sandbox: launch::Sandbox,
    pub fence: launch::FenceSettings,
    pub llm: content::LlmSettings,
    pub redact: content::RedactSettings,
    pub redact_output: bool,
    pub hooks: content::HookSettings,
    pub references: content::ReferenceSettings,
    pub tools: tools::ToolSettings,
    pub mcp: tools::McpSettings,
}

/// Globs as written. Each covers what lies below it too. `~` is the home folder, one with no slash
/// is a name in any folder, and any other relative one starts at the workspace.
#[derive(Debug, Default)]
pub struct Paths {
    /// May be read, even under `strict` or if it looks like a secret.
    pub read: Vec<Sourced<String>>,
    /// May be written and deleted as if in the workspace.
    pub write: Vec<Sourced<String>>,
    /// May not be read, written or deleted.
    pub deny: Vec<Sourced<String>>,
    /// Changing it is asked about.
    pub protect: Vec<Sourced<String>>,
}

impl Config {
    pub fn production_globs(&self) -> Vec<&str> {
        self.production.iter().map(|glob| &*glob.value).collect()
    }

    /// The rule that sets the verdict of the built-in one with this id.
    pub fn retuned(&self, id: &str) -> Option<&Sourced<Rule>> {
        self.rules.iter().rfind(|rule| rule.value.retunes(id))
    }

    pub fn allows_domain(&self, host: &str) -> bool {
        self.allow_domains.iter().any(|it| pattern::matches(&it.value.to_lowercase(), host))
    }

    /// Of the shell that runs commands.
    pub fn dialect(&self) -> Dialect {
        Dialect::of(&self.shell.as_deref().map_or("bash".into(), crate::text::from_os))
    }

    /// Makes the next load faster. Loading itself writes nothing, since `--check` must not.
    pub fn save_cache(&self) {
        self.cache.save();
    }
}

pub fn load(overrides: &Overrides, places: &Places, workspace: &Workspace) -> Result<Config> {
    Layers::read(overrides, places, workspace)?.merge()
}
