//! The audit log: one JSON line for each thing that was decided.

mod answers;
mod reader;

use std::time::SystemTime;

use serde::{Deserialize, Serialize};

pub use answers::{Answers, Asked};
pub use reader::Reader;

use super::limits::Amounts;
use super::run::Run;
use super::store;
use crate::host::journal::Journal;
use crate::judge::Judge;
use crate::policy::Verdict;
use crate::text;

pub const DECISION: &str = "decision";
pub const APPROVAL: &str = "approval";
/// Of an unattended run.
pub const START: &str = "start";
pub const HALT: &str = "halt";
pub const LIFT: &str = "lift";
pub const USAGE: &str = "usage";
#[cfg(target_os = "linux")]
pub const UNWATCHED: &str = "unwatched";
#[cfg(target_os = "linux")]
pub const CONNECTION: &str = "connection";
pub const REVOCATION: &str = "revocation";

/// What `doctor` sends to see that a harmless command runs.
pub const ORDINARY_PROBE: &str = "echo guard-exec-probe";

/// Every text in it is redacted. The kinds of event, outcome and decider are plain strings, so
/// that a log from a later release can be read.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Record {
    pub version: u32,
    pub time: String,
    pub id: String,
    pub event: String,
    pub run: String,
    pub parent_run: Option<String>,
    /// Only where it is not the run or its parent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub root_run: Option<String>,
    pub depth: u32,
    pub directory: Option<String>,
    pub command: Option<String>,
    pub verdict: Option<Verdict>,
    pub rule: Option<String>,
    pub outcome: Option<String>,
    pub decided_by: Option<String>,
    /// The question was left to the agent, and an approval follows if the call runs.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub awaits_answer: bool,
    pub duration_ms: f64,
    /// The decision that this record is about, or that let the enclosing command through.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decision: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<LoggedFinding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    #[serde(skip_serializing_if = "Amounts::is_empty")]
    pub usage: Amounts,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelUse>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// What `guard-exec approve` takes for a question that nobody answered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<String>,
    /// The parts of the command that push, deploy or post.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sent: Vec<String>,
    /// It is about one system call of a command that is running.
    #[serde(rename = "watched", skip_serializing_if = "std::ops::Not::not")]
    pub is_of_the_watch: bool,
    /// How many secrets were taken out of the command.
    #[serde(skip_serializing_if = "is_zero")]
    pub redactions: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reached: Option<Reached>,
}

/// A host that a program has reached under the watch.
#[derive(Clone, Default, Deserialize, Eq, Hash, PartialEq, Serialize)]
#[serde(default)]
pub struct Reached {
    /// Its name, or else its address.
    pub host: String,
    pub port: u16,
    pub program: String,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct LoggedFinding {
    pub rule: String,
    pub reason: String,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct ModelUse {
    pub answer: String,
    pub duration_ms: f64,
    pub tokens: u64,
    pub remembered: bool,
}

impl Record {
    pub fn new(event: &str, run: &Run) -> Self {
        Self {
            version: store::VERSION,
            time: humantime::format_rfc3339_millis(SystemTime::now()).to_string(),
            id: store::new_id(),
            event: event.to_owned(),
            run: run.name.clone(),
            parent_run: run.ancestors.last().cloned(),
            root_run: (run.ancestors.len() > 1).then(|| run.root().to_owned()),
            depth: run.depth,
            ..Self::default()
        }
    }

    /// Whether it is about one of the two commands that `doctor` sends.
    pub fn is_a_probe(&self) -> bool {
        let forbidden = |it: &str| {
            it.starts_with(": >> ") && it.trim_end_matches('\'').ends_with("guard-exec/doctor")
        };
        self.command.as_deref().is_some_and(|it| {
            it == ORDINARY_PROBE || forbidden(it) && self.verdict == Some(Verdict::Deny)
        })
    }

    pub fn to_run(&self) -> Run {
        let ancestors = self.root_run.iter().chain(&self.parent_run).cloned().collect();
        Run { name: self.run.clone(), ancestors, depth: self.depth }
    }

    /// Appends it to the log. A failure warns and changes nothing else.
    pub fn write(&self, judge: &Judge) {
        let journal = journal(judge);
        let line = serde_json::to_vec(self).unwrap_or_default();
        if let Err(error) = journal.append(line)
            && !super::is_fenced(judge)
        {
            let file = text::printable_path(&journal.file);
            store::warn(format_args!("cannot write the audit log {file}: {error}"));
        }
    }
}

pub fn journal(judge: &Judge) -> Journal {
    let settings = &judge.config.log;
    let file = settings.file(&judge.places);
    Journal { file, max_bytes: settings.max_bytes.get(), keep: settings.keep }
}

pub fn milliseconds(duration: std::time::Duration) -> f64 {
    duration.as_micros() as f64 / 1000.0
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
