//! The `lifts:` of an `allow` rule, which names one finding by its effect.

use serde::{Deserialize, Serialize};

/// One finding, whichever program or tool causes it. Every key that is given must hold.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Exception {
    /// The id of the rule that raises it.
    pub rule: String,
    /// The path, the host or the whole command, as plain text. A path may start with `~`, and one
    /// that ends in `/` takes in all that lies below it.
    pub subject: String,
    /// What is done with that path or host.
    #[serde(default)]
    pub action: Option<Action>,
    /// The one project in which it holds.
    #[serde(default)]
    pub workspace: Option<String>,
}

/// What is done with a path, a host or a container.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Read,
    Copy,
    /// Takes in `read`, for a host.
    Send,
    /// Makes what is not there.
    Create,
    /// Takes in `create`.
    Append,
    /// Takes in `append` and `create`.
    Write,
    Chmod,
    Move,
    /// Takes in `move`.
    Delete,
    /// git puts files back.
    Discard,
    /// Runs there what only reads.
    Inspect,
    /// Starts an image that gets nothing from outside the workspace.
    Run,
}

impl Action {
    /// Whether leave to do this to a file is leave to do the other.
    pub fn includes(self, other: Self) -> bool {
        self == other
            || matches!(
                (self, other),
                (Self::Write, Self::Append | Self::Create)
                    | (Self::Append, Self::Create)
                    | (Self::Delete, Self::Move)
            )
    }
}
