//! The configuration in force: its files, their layers and their trust.

pub mod content;
pub mod gate;
pub mod launch;
pub mod tools;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::Result;

use crate::host::places::Places;
use crate::host::workspace::Workspace;
use crate::rules::{Profile, Program, Rule};

/// What the command line and `GUARD_EXEC_*` say.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub profile: Option<Profile>,
    pub config: Option<PathBuf>,
    pub workspace: Option<PathBuf>,
    pub shell: Option<PathBuf>,
    pub sandbox: Option<launch::Sandbox>,
}

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Layer {
    System,
    User,
    Project,
    /// `--config`
    Named,
}

/// A setting and the file that it came from.
#[derive(Clone, Debug)]
pub struct Sourced<T> {
    pub value: T,
    pub layer: Layer,
    pub file: Rc<Path>,
}

/// All layers merged. What an untrusted project may not say is left out already.
#[derive(Debug, Default)]
pub struct Config {
    pub profile: Profile,
    /// The profile that the system's file sets. Only that file can lift what it denies.
    pub system_profile: Option<Profile>,
    pub shell: Option<PathBuf>,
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
    /// In layer order, plugins included. One without conditions retunes the rule with its id.
    pub rules: Vec<Sourced<Rule>>,
    /// In layer order. The last with a name replaces earlier ones and the built-in one.
    pub programs: Vec<Sourced<Rc<Program>>>,
    /// The configuration files that were read, which guarded commands may not change.
    pub files: Vec<PathBuf>,
    pub approval: gate::ApprovalSettings,
    pub log: gate::LogSettings,
    pub limits: gate::LimitSettings,
    pub undo: launch::UndoSettings,
    pub sandbox: launch::Sandbox,
    pub fence: launch::FenceSettings,
    pub llm: content::LlmSettings,
    pub redact: content::RedactSettings,
    pub redact_output: bool,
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

pub fn load(overrides: &Overrides, _places: &Places, _workspace: &Workspace) -> Result<Config> {
    Ok(Config {
        profile: overrides.profile.unwrap_or_default(),
        shell: overrides.shell.clone(),
        sandbox: overrides.sandbox.unwrap_or_default(),
        ..Config::default()
    })
}
