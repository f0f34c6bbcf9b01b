//! Ties the machine, the configuration and the policy together for one workspace.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::config::{self, Config, Overrides};
use crate::effects::{Analysis, Request};
use crate::host::places::Places;
use crate::host::workspace::Workspace;
use crate::policy::{Decision, Finding};

pub struct Judge {
    pub places: Places,
    pub workspace: Workspace,
    pub config: Config,
}

impl Judge {
    /// Finds the workspace of `cwd` and reads the configuration in force there.
    pub fn open(overrides: &Overrides, cwd: &Path) -> Result<Self> {
        let places = Places::from_environment()?;
        let workspace = Workspace::find(overrides.workspace.as_deref(), cwd, &places)?;
        let config = config::load(overrides, &places, &workspace)?;
        Ok(Self { places, workspace, config })
    }

    /// Changes nothing, and runs nothing that the request or the repository names.
    pub fn judge(&self, request: &Request) -> Decision {
        let text = request.text();
        let finding = Finding::ask("unknown.syntax", "cannot be parsed".into(), text.clone());
        Decision {
            text,
            unwrapped: None,
            cwd: request.cwd.clone(),
            analysis: Analysis::default(),
            findings: vec![finding],
            lifted: Vec::new(),
        }
    }

    /// Where writing needs no approval: the workspace, temp folders, caches and `paths.write`.
    pub fn writable_folders(&self) -> Vec<PathBuf> {
        let mut folders = self.workspace.roots();
        folders.extend(self.places.temp_folders());
        folders.extend(self.places.cache_folders());
        folders
    }
}
