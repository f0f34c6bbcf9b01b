//! Settles a decision: limits, grants, the model's opinion, the human, undo and the audit record.

pub mod audit;
mod case;
pub mod channels;
mod claim;
pub mod grants;
pub mod halts;
mod human;
pub mod limits;
pub mod made;
mod nested;
pub mod opinion;
pub mod question;
pub mod routine;
pub mod run;
pub mod store;

use std::ffi::OsString;
use std::time::{Duration, Instant};

pub use claim::effect_of;
pub use human::{inside_guarded_command, require_human};
pub use run::new_run;
#[cfg(target_os = "linux")]
pub use {claim::Claim, nested::is_approved_for, nested::was_approved};

use crate::host::fence;
use crate::judge::Judge;
use crate::policy::Decision;
use crate::undo::Route;
use case::Case;
use channels::Channel;
use channels::agent::Prompts;
use grants::Scope;
use question::{Answer, refusal};
use run::Position;
use store::Store;

/// What the caller knows about the request, and what it can do.
pub struct Caller {
    pub started: Instant,
    pub route: Route,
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
    pub fn new(started: Instant, route: Route) -> Self {
        Self {
            started,
            route,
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

pub enum Outcome {
    /// It may run. Every finding that is left in the revised decision was approved.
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
    /// For the agent: what its earlier commands destroyed for good.
    pub notices: Vec<String>,
}

/// Decides whether the command runs, asking the human if need be, and puts that on record.
/// Also returns the decision as the gate has revised it.
pub fn settle(judge: &Judge, decision: &Decision, caller: &Caller) -> (Outcome, Decision) {
    judge.config.save_cache();
    match Case::open(judge, decision, caller) {
        Ok(case) => case.settle(),
        Err(error) => (Outcome::Refuse(refusal::failed(error)), decision.clone()),
    }
}

/// Takes a hook's word on how its user answered the question about this call, if there was one.
pub fn hear_answer(judge: &Judge, call: &str, command: &str, is_yes: bool) {
    // Hooks are started by the agent, never by its commands.
    if Position::stated(None).is_some_and(|position| position.enclosing.is_some()) {
        return;
    }
    let prompts = Prompts(Store(&judge.places.state));
    let Some((question, took)) = prompts.take(call, command) else { return };
    let answer = if is_yes { Answer::Allow(Scope::Once) } else { Answer::Deny(None) };
    if let Err(error) = channels::carry_out(judge, &question, &answer, Channel::Agent, took) {
        store::warn(format_args!("the answer is not remembered: {error:#}"));
    }
}

/// In a fence the state cannot be written, and that is no cause for a warning.
fn is_fenced(judge: &Judge) -> bool {
    fence::is_inside(&judge.places)
}
