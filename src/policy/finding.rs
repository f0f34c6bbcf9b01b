//! What the policy says about a request.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::effects::{Access, Origin, Place, Target};
use crate::rules::RuleId;

/// The answer to a command, from the mildest to the strictest.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It runs unseen.
    Allow,
    /// It runs only if a human approves.
    Ask,
    /// It does not run.
    Deny,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(match self {
            Self::Allow => "allow",
            Self::Ask => "ask",
            Self::Deny => "deny",
        })
    }
}

/// One reason not to let a request through unseen.
#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: RuleId,
    /// Never `Allow`.
    pub verdict: Verdict,
    /// What it does, as in "deletes /tmp/old-builds, which is outside /home/dev/project".
    pub reason: String,
    pub instead: Option<String>,
    /// What an approval would cover: the resolved path, the host, or the resolved command.
    pub subject: String,
    pub origin: Origin,
    /// The position in `Analysis::effects` of the effect that it is about.
    pub effect: Option<usize>,
    /// What that effect does to the place that the finding is about. A move has two.
    pub access: Option<(Access, Place)>,
    /// The configuration file whose rule or setting decided. `None` is a built-in rule.
    pub source: Option<PathBuf>,
    /// The rules leave this open: the model's opinion settles it, and without one it is asked.
    pub for_model: bool,
    /// What it does with a host, an image or a container, and the name of that.
    pub remote: Option<(RemoteUse, String)>,
    /// The `relaxed` profile lets it pass, if undo has saved this.
    pub relaxed: Option<Reliance>,
    /// As things are now, nothing is there to be lost. A command runs unasked, but `--check` reports it.
    pub is_moot: bool,
    /// What any yes to it covers for the rest of the run, in words such as "post in acme/site".
    pub routine: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RemoteUse {
    /// A GET, a HEAD or a port probe, with no secret or file in it.
    Read,
    Send,
    Delete,
    /// It runs there what is known to only read.
    Inspect,
    /// It starts a container that gets no privilege, and nothing from outside the workspace.
    Image,
    /// It runs a command, as confined as that, in a container that is there already.
    Confined,
    /// It runs any other command.
    Command,
}

/// What undo must have saved for a finding to pass. All but the first take in the files that the
/// command is known to destroy.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Reliance {
    Nothing,
    NamedFiles,
    /// The branches, tags, stash and index of the work tree with this top.
    GitState(PathBuf),
    /// Those, and all its files.
    WorkTree(PathBuf),
    /// Each is an SQLite file, or the `Database::path` of a server's.
    Databases(Vec<PathBuf>),
}

impl RemoteUse {
    pub fn only_reads(self) -> bool {
        matches!(self, Self::Read | Self::Inspect)
    }

    /// An approval covers just that command, and not all of its kind there.
    pub fn is_one_command(self) -> bool {
        matches!(self, Self::Confined | Self::Command)
    }
}

impl Finding {
    /// A question about the request as a whole.
    pub fn ask(rule: RuleId, reason: String, subject: String) -> Self {
        Self {
            rule,
            verdict: Verdict::Ask,
            reason,
            instead: None,
            subject,
            origin: Origin::default(),
            effect: None,
            access: None,
            source: None,
            for_model: false,
            remote: None,
            relaxed: None,
            is_moot: false,
            routine: None,
        }
    }

    pub fn remote_use(&self) -> Option<RemoteUse> {
        self.remote.as_ref().map(|(used, _)| *used)
    }

    /// The known path that it is about.
    pub fn target(&self) -> Option<&Target> {
        self.access.as_ref()?.1.target()
    }

    /// No setting, grant or mode lowers the floor.
    pub fn is_floor(&self) -> bool {
        self.rule.is_in("floor")
    }
}
