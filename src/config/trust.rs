//! Which projects may loosen the policy: those whose files are as the user last saw them.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::sources::Source;
use crate::host::places::Places;
use crate::host::state;
use crate::host::workspace::Workspace;
use crate::text;

const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum Trust {
    /// The workspace has no configuration.
    #[default]
    NoFiles,
    Untrusted,
    /// It was trusted with other content.
    Changed,
    Trusted,
}

/// The content of a project's files at one moment.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Pin {
    version: u32,
    workspace: String,
    /// The SHA-256 of each, by its path in the workspace.
    files: BTreeMap<String, String>,
    /// The SHA-256 of each `GUARD_EXEC_*` variable that the project sets through an agent.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
}

impl Pin {
    pub(super) fn of(root: &Path, sources: &[Source]) -> Self {
        let pinned = |source: &Source| {
            let name = source.path.strip_prefix(root).unwrap_or(&source.path);
            (text::from_os(name), state::digest(&source.bytes))
        };
        let files = sources.iter().map(pinned).collect();
        Self { version: VERSION, workspace: text::from_os(root), files, variables: Vec::new() }
    }

    /// For a project that has no files of ours.
    pub fn empty(root: &Path) -> Self {
        Self::of(root, &[])
    }

    /// The same content in another work tree of the repository needs no second look.
    pub(super) fn trust(&self, root: &Path, workspace: &Workspace, places: &Places) -> Trust {
        let agrees = |stored: &Pin| stored.version == VERSION && stored.files == self.files;
        let elsewhere =
            || workspace.other_work_trees().iter().filter_map(|tree| stored(tree, places));
        match stored(root, places) {
            Some(own) if agrees(&own) => Trust::Trusted,
            _ if elsewhere().any(|pin| agrees(&pin)) => Trust::Trusted,
            Some(_) => Trust::Changed,
            None => Trust::Untrusted,
        }
    }

    pub fn save(&self, places: &Places) -> Result<()> {
        let root = text::to_path(&self.workspace);
        let file = record(&root, places);
        let shown = text::printable_path(&file);
        let is_newer = stored(&root, places).is_some_and(|stored| stored.version > VERSION);
        ensure!(!is_newer, "{shown} was written by a newer guard-exec");
        state::write_atomically(&file, &serde_json::to_vec_pretty(self)?)
            .with_context(|| format!("cannot write {shown}"))
    }
}

/// Withdraws trust from every work tree of the workspace, and says whether there was any.
pub fn revoke(workspace: &Workspace, places: &Places) -> Result<bool> {
    let mut any = false;
    for file in workspace.roots().iter().map(|root| record(root, places)) {
        match fs::remove_file(&file) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            removed => {
                removed
                    .with_context(|| format!("cannot remove {}", text::printable_path(&file)))?;
                any = true;
            }
        }
    }
    Ok(any)
}

pub(super) fn covers_variable(workspace: &Workspace, digest: &String, places: &Places) -> bool {
    let covers = |pin: Pin| pin.version == VERSION && pin.variables.contains(digest);
    workspace.roots().iter().filter_map(|root| stored(root, places)).any(covers)
}

fn record(root: &Path, places: &Places) -> PathBuf {
    places.state.join("trust").join(state::digest(root.as_os_str().as_bytes()) + ".json")
}

fn stored(root: &Path, places: &Places) -> Option<Pin> {
    serde_json::from_str(&fs::read_to_string(record(root, places)).ok()?).ok()
}
