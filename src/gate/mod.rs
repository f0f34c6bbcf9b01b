//! Settles a decision: limits, grants, the model's opinion, the human and the audit record.

mod human;
pub mod opinion;

use std::ffi::OsString;
use std::time::{Duration, Instant};

#[allow(unused_imports)]
pub use human::{inside_guarded_command, require_human};

use crate::judge::Judge;
use crate::policy::{Decision, Finding, Verdict};

/// What the caller knows about the request, and what it can do.
pub struct Caller {
    pub started: Instant,
    /// A hook's conversation id. It names the run when `GUARD_EXEC_RUN_ID` does not.
    pub conversation: Option<String>,
    /// A hook's shell command: the agent runs it later, perhaps through another guard.
    pub hands_over: bool,
    /// The longest wait for a human, where the agent would take a longer silence as consent.
    pub patience: Option<Duration>,
    /// The agent shows questions itself, so an open one is handed back rather than asked.
    pub asks_natively: bool,
    /// Shown with a question and passed to the approval program.
    pub context: Option<serde_json::Value>,
    /// An agent tool's name and how many calls of it a minute allows.
    pub tool_rate: Option<(String, u64)>,
    /// Warnings for the audit record.
    pub warnings: Vec<String>,
}

impl Caller {
    pub fn new(started: Instant) -> Self {
        Self {
            started,
            conversation: None,
            hands_over: false,
            patience: None,
            asks_natively: false,
            context: None,
            tool_rate: None,
            warnings: Vec::new(),
        }
    }
}

/// What `launch` does for the gate, which cannot import it.
pub trait Safeguards {
    /// More lines for the question about a finding, such as what would be lost.
    fn notes(&self, decision: &Decision, finding: &Finding) -> Vec<String>;

    /// Saves what the command would destroy. If that fails, the finding must be approved as well.
    fn save(&self, decision: &Decision) -> Result<(), Box<Finding>>;
}

pub enum Outcome {
    /// It may run. Every finding that is left in the decision was approved.
    Pass(Pass),
    /// Only for a caller that asks natively: the question to show.
    Ask(String),
    /// The message for the agent, safe for a terminal.
    Refuse(String),
}

#[derive(Default)]
pub struct Pass {
    /// The id of the decision in the audit log.
    pub id: String,
    /// For the command's environment, so that nested guards know their run and what was approved.
    pub variables: Vec<(OsString, Option<OsString>)>,
}

pub fn settle(
    _judge: &Judge,
    decision: &mut Decision,
    _caller: &Caller,
    _safeguards: &dyn Safeguards,
) -> Outcome {
    match decision.verdict() {
        Verdict::Allow => Outcome::Pass(Pass::default()),
        _ => Outcome::Refuse("guard-exec: refused".into()),
    }
}

/// The variables that put a program and all that it starts into a new run, which is a child of the
/// current one if there is one.
pub fn new_run(_name: Option<&str>) -> Vec<(OsString, Option<OsString>)> {
    Vec::new()
}
