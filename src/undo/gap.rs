//! What undo does not have, and why.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::file_state::Time;
use crate::text;

/// Why a checkpoint leaves out a file's content, or all that a folder holds.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    Time,
    Room,
    Disk,
    TooManyFiles { since: Time },
    TooLarge,
    TooDeep,
    Unreadable,
}

/// Each path that is left out, with all below it.
pub type Gaps = BTreeMap<PathBuf, Reason>;

/// Undo's answer where it does not have something. Its text says what, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct NotSaved(pub String);

impl Reason {
    /// Whether it says more than that one file is odd, so that the user should hear of it.
    pub fn is_a_shortage(self) -> bool {
        !matches!(self, Self::TooLarge | Self::Unreadable)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "the checkpoint is taking long",
            Self::Room => "the workspace does not fit into undo.max_store_mb",
            Self::Disk => "the disk is nearly full, or limits the size of files",
            Self::TooManyFiles { .. } => "it holds too many files to list",
            Self::TooLarge => "it is over undo.max_file_mb",
            Self::TooDeep => "it lies too deep",
            Self::Unreadable => "it cannot be read",
        })
    }
}

impl NotSaved {
    pub fn at(path: &Path, why: impl fmt::Display) -> Self {
        Self(format!("{}: {why}", text::printable_path(path)))
    }
}

impl From<anyhow::Error> for NotSaved {
    fn from(error: anyhow::Error) -> Self {
        Self(format!("{error:#}"))
    }
}

impl fmt::Display for NotSaved {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}
