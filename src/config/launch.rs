//! Settings for undo and the fence.

use anyhow::{Result, ensure};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Saving what a command is about to destroy.
#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct UndoSettings {
    /// Whether files are saved before a command deletes or overwrites them.
    pub enabled: bool,
    /// A command that would destroy more megabytes than this is asked about instead.
    #[schemars(range(min = 1))]
    pub max_save_mb: u32,
    /// The oldest saves go when all together pass this many megabytes.
    #[schemars(range(min = 1))]
    pub max_store_mb: u32,
    /// A save goes after this many days.
    #[schemars(range(min = 1))]
    pub keep_days: u32,
}

impl Default for UndoSettings {
    fn default() -> Self {
        Self { enabled: true, max_save_mb: 512, max_store_mb: 2048, keep_days: 7 }
    }
}

impl UndoSettings {
    pub fn check(&self) -> Result<()> {
        let limits = [
            ("max_save_mb", self.max_save_mb),
            ("max_store_mb", self.max_store_mb),
            ("keep_days", self.keep_days),
        ];
        for (name, value) in limits {
            ensure!(value > 0, "undo.{name} must be at least 1; `enabled: false` turns undo off");
        }
        Ok(())
    }
}

/// What the fence allows, where `sandbox` puts one up.
#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct FenceSettings {
    /// `false` cuts a command off from the network, unless it was approved for it.
    pub network: bool,
}

impl Default for FenceSettings {
    fn default() -> Self {
        Self { network: true }
    }
}

impl FenceSettings {
    pub fn cuts_network(&self, sandbox: Sandbox) -> bool {
        !self.network && sandbox != Sandbox::None
    }
}

/// What holds a command to the places that it may write.
#[derive(
    Clone, Copy, Debug, Default, Deserialize, Eq, JsonSchema, PartialEq, Serialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Sandbox {
    #[default]
    None,
    Landlock,
    Bwrap,
}
