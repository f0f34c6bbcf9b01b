//! Settings for undo and the fence.

use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

/// Checkpoints, and saving what a command is about to destroy.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct UndoSettings {
    /// Whether files are saved before a command may change them.
    pub enabled: bool,
    /// Checkpoints leave out files of more megabytes than this. One is saved when a command names it.
    pub max_file_mb: NonZeroU32,
    /// A command that would destroy more megabytes than this, beyond its checkpoint, is asked about.
    pub max_save_mb: NonZeroU32,
    /// Old content goes, the large before the small, when all together passes this many megabytes.
    pub max_store_mb: NonZeroU32,
    /// A step goes after this many days.
    pub keep_days: NonZeroU32,
    /// URLs of databases on this machine to save, beside those that variables and `.env` files name.
    /// `${NAME}` is filled in from those.
    pub databases: Vec<String>,
}

impl Default for UndoSettings {
    fn default() -> Self {
        Self {
            enabled: true,
            max_file_mb: const { NonZeroU32::new(100).unwrap() },
            max_save_mb: const { NonZeroU32::new(512).unwrap() },
            max_store_mb: const { NonZeroU32::new(2048).unwrap() },
            keep_days: const { NonZeroU32::new(7).unwrap() },
            databases: Vec::new(),
        }
    }
}

/// What the fence allows, where `sandbox` puts one up.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct FenceSettings {
    /// `false` cuts a command off from the network, unless it was approved for it.
    pub network: bool,
    /// Makes the known secret files and `paths.deny` unreadable to every program in a command.
    pub hide_secrets: bool,
    /// With `sandbox: docker`, the image that commands run in. It is never pulled.
    pub image: Option<String>,
    /// With `sandbox: docker`, the client's name or path. Unset, it is `docker`, or else `podman`.
    pub engine: Option<String>,
    /// With `sandbox: docker`, globs for the names of the variables that the container gets.
    pub variables: Vec<String>,
}

impl Default for FenceSettings {
    fn default() -> Self {
        let variables = ["HOME", "TERM", "LANG"].map(String::from).into();
        Self { network: true, hide_secrets: false, image: None, engine: None, variables }
    }
}

impl FenceSettings {
    pub fn cuts_network(&self, sandbox: Sandbox) -> bool {
        !self.network && sandbox.is_a_fence()
    }
}

/// What holds a command to the places that it may write: the watch, or one of the fences.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize, clap::ValueEnum)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Sandbox {
    #[default]
    None,
    Watch,
    Landlock,
    Bwrap,
    Docker,
}

impl Sandbox {
    pub fn is_a_fence(self) -> bool {
        matches!(self, Self::Landlock | Self::Bwrap | Self::Docker)
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
