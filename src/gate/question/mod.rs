//! A question for the human, and its answer.

mod layout;
pub mod refusal;
mod screen;

use std::collections::HashSet;
use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use layout::{clipped, wrapped};
pub use screen::Screen;

use super::claim::{Claim, NamedClaim, effect_of, subject_of};
use super::grants::Scope;
use super::limits::Breach;
use super::run::Run;
use crate::effects::{Access, EffectKind, Place};
use crate::host::state;
use crate::judge::Judge;
use crate::launch::fence;
use crate::policy::{Decision, Finding, Span};
use crate::redact::Redactor;
use crate::rules::{Rule, RuleId};
use crate::text;
use crate::undo;

/// Counting what would be lost takes a while for each finding.
const TIME_FOR_NOTES: Duration = Duration::from_millis(500);

/// All its text is redacted, but for `workspace`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Question {
    /// The id of the decision.
    pub id: String,
    pub run: Run,
    /// What a grant is bound to.
    pub workspace: String,
    pub directory: String,
    pub command: String,
    pub points: Vec<Point>,
    /// What any yes covers for the rest of the run.
    #[serde(default)]
    pub routines: Vec<NamedClaim>,
    /// The limit that halts the run. If there is one, the question is about that alone.
    pub halt: Option<Breach>,
    /// Nobody is there, so it is kept for longer.
    #[serde(default, rename = "unattended", skip_serializing_if = "std::ops::Not::not")]
    pub is_unattended: bool,
    pub context: Option<Value>,
    /// From `guard-exec record`.
    pub notes: Vec<String>,
}

/// A finding, for people.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Point {
    #[serde(flatten)]
    pub named: NamedClaim,
    pub severity: Severity,
    pub reason: String,
    pub instead: Option<String>,
    /// The simple command that it is about.
    pub part: String,
    /// Its file and line, if it stands in a file that the command runs.
    pub place: Option<String>,
    /// The offending part of `Question::command`.
    pub mark: Option<Range<usize>>,
    pub notes: Vec<String>,
    /// What `approve --save` writes. `None` if no rule lifts it, or that would spell out a secret.
    #[serde(default)]
    pub exception: Option<Rule>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Low,
    Medium,
    High,
    Critical,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Answer {
    Allow(Scope),
    /// With a reason for the agent.
    Deny(Option<String>),
    /// By this amount, or else by the configured cap.
    TopUp(Option<f64>),
    Terminate,
}

impl Answer {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Allow(Scope::Once) => "allowed once",
            Self::Allow(Scope::Run) => "allowed for the run",
            Self::Allow(Scope::Project) => "allowed for the project",
            Self::Deny(_) => "refused",
            Self::TopUp(_) => "topped up",
            Self::Terminate => "ended the run",
        }
    }
}

impl Question {
    pub fn severity(&self) -> Severity {
        self.points.iter().map(|point| point.severity).max().unwrap_or(Severity::Critical)
    }

    /// For `guard-exec approve`. It hashes the claims as they are stored, so a retry gets the same one.
    pub fn code(&self) -> String {
        let about = match &self.halt {
            Some(halt) => format!("{}\0{}\0{}", self.run.root(), halt.limit, halt.cap),
            None => {
                let claims: Vec<_> = self.points.iter().map(|point| &point.named.claim).collect();
                serde_json::json!([self.run.name, self.workspace, claims]).to_string()
            }
        };
        state::digest(about.as_bytes())[..8].to_owned()
    }

    /// A sentence on what a yes covers beyond this command, if anything.
    pub fn reach_of_a_yes(&self) -> Option<String> {
        let all: Vec<_> = self.routines.iter().map(NamedClaim::to_string).collect();
        let sentence = format!("For the rest of this run, a yes also covers: {}", all.join("; "));
        (!all.is_empty()).then_some(sentence)
    }

    /// The rule to log it under.
    pub fn rule(&self) -> Option<String> {
        let first = self.points.first().map(|point| point.named.claim.rule.clone());
        first.or_else(|| self.halt.as_ref().map(|halt| format!("limit.{}", halt.limit)))
    }
}

/// The first point of every rule, and as many more as `most` leaves room for.
fn abridged(points: &[Point], most: usize) -> Vec<&Point> {
    let mut unseen: HashSet<_> = points.iter().map(|point| &point.named.claim.rule).collect();
    let mut room = most.saturating_sub(unseen.len());
    let mut take_room = || room.checked_sub(1).inspect(|left| room = *left).is_some();
    points.iter().filter(|point| unseen.remove(&point.named.claim.rule) || take_room()).collect()
}

/// Turns findings into points.
pub struct Describer<'a> {
    pub decision: &'a Decision,
    pub redactor: &'a Redactor,
}

impl Describer<'_> {
    pub fn clean(&self, text: &str) -> String {
        self.redactor.redact(text).text
    }

    /// One point for each claim. `command` is the redacted command.
    pub fn points(
        &self,
        findings: &[&Finding],
        command: &str,
        with_notes: Option<&Judge>,
    ) -> Vec<Point> {
        let (started, mut seen) = (Instant::now(), HashSet::new());
        let mut points = Vec::new();
        for finding in findings {
            let named = self.named(finding);
            if !seen.insert(named.claim.clone()) {
                continue;
            }
            let in_time = started.elapsed() < TIME_FOR_NOTES;
            let notes =
                with_notes.filter(|_| in_time).map(|judge| notes_on(judge, self.decision, finding));
            let span = finding.origin.file.as_ref().map(|_| Span::of(finding, ""));
            let place = span.and_then(|span| Some(format!("{}:{}", span.file?, span.line)));
            points.push(Point {
                named,
                severity: self.severity(finding),
                reason: self.clean(&finding.reason),
                instead: finding.instead.as_deref().map(|instead| self.clean(instead)),
                part: if in_time { self.part(finding) } else { String::new() },
                place: place.map(|place| self.clean(&place)),
                mark: in_time.then(|| self.mark(finding, command)).flatten(),
                exception: with_notes.and_then(|judge| self.exception(judge, finding)),
                notes: notes.iter().flatten().map(|note| self.clean(note)).collect(),
            });
        }
        points
    }

    fn exception(&self, judge: &Judge, finding: &Finding) -> Option<Rule> {
        judge.policy().rule_to_lift(finding).filter(|_| {
            [&*finding.subject, &finding.origin.excerpt].iter().all(|it| self.clean(it) == **it)
        })
    }

    pub fn named(&self, finding: &Finding) -> NamedClaim {
        NamedClaim {
            claim: Claim::of(finding, self.decision),
            subject: self.clean(&subject_of(finding, self.decision)),
        }
    }

    /// Redacts every key and string in a caller's context.
    pub fn clean_json(&self, value: &Value) -> Value {
        match value {
            Value::String(text) => text::readable(&self.clean(text)).into(),
            Value::Array(items) => items.iter().map(|item| self.clean_json(item)).collect(),
            Value::Object(fields) => fields
                .iter()
                .map(|(key, value)| (self.clean(key), self.clean_field(key, value)))
                .collect(),
            other => other.clone(),
        }
    }

    /// A value may look harmless and be a secret by its key.
    fn clean_field(&self, key: &str, value: &Value) -> Value {
        let cleaned = self.clean_json(value);
        let pair = self.clean(&format!("{{{}: {cleaned}}}", Value::from(key)));
        let reread = serde_json::from_str::<serde_json::Map<_, _>>(&pair).ok();
        reread.and_then(|pair| pair.into_values().next()).unwrap_or_else(|| "[REDACTED]".into())
    }

    fn spanned(&self, finding: &Finding) -> &str {
        self.decision.text().get(finding.origin.span.clone()).unwrap_or_default()
    }

    fn part(&self, finding: &Finding) -> String {
        let excerpt = Some(&*finding.origin.excerpt).filter(|excerpt| !excerpt.is_empty());
        clipped(&self.clean(excerpt.unwrap_or_else(|| self.spanned(finding))), 300)
    }

    /// Spans point into the wrapper and ignore redaction, so they may have to be found again.
    fn mark(&self, finding: &Finding, command: &str) -> Option<Range<usize>> {
        if command == self.decision.text() {
            return Some(finding.origin.span.clone()).filter(|span| !span.is_empty());
        }
        let find = |part: &str, from: usize| {
            let part = Some(self.clean(part)).filter(|part| !part.is_empty())?;
            let start = from + command.get(from..)?.find(&part)?;
            Some(start..start + part.len())
        };
        let whole = find(&finding.origin.excerpt, 0);
        find(self.spanned(finding), whole.as_ref().map_or(0, |whole| whole.start)).or(whole)
    }

    fn severity(&self, finding: &Finding) -> Severity {
        match (&finding.rule, effect_of(finding, self.decision)) {
            (RuleId::ProgramUnfamiliar | RuleId::PathReadOutside | RuleId::PathTempDelete, _) => {
                Severity::Low
            }
            (rule, _) if rule.is_in("secret") => Severity::High,
            (_, Some(EffectKind::Connect(..) | EffectKind::Unknown(_))) => Severity::Medium,
            _ if matches!(
                finding.access,
                Some((Access::Write(_), _) | (_, Place::Anywhere { .. }))
            ) =>
            {
                Severity::Medium
            }
            _ => Severity::High,
        }
    }
}

/// More lines for the question about a finding: what would be lost, and what becomes of the fence.
fn notes_on(judge: &Judge, decision: &Decision, finding: &Finding) -> Vec<String> {
    let stakes = undo::stakes(decision, finding).into_iter();
    stakes.chain(fence::note(judge, decision, finding)).collect()
}
