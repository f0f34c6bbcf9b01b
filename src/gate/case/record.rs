//! A case as the audit log keeps it.

use super::Case;
use super::findings::Findings;
use crate::gate::Outcome;
use crate::gate::audit::{self, LoggedFinding, Record};
use crate::gate::question::clipped;
use crate::policy::{self, Verdict};
use crate::text;
use crate::undo::Route;

const MOST_COMMAND: usize = 32 * 1024;
const MOST_TEXT: usize = 1000;
const MOST_FINDINGS: usize = 20;

impl Case<'_> {
    pub(super) fn write_record(&mut self, all: &Findings, outcome: &Outcome) {
        let (model, settled) = (self.trail.model.take(), all.settled());
        let findings = settled.findings();
        // The finding that decided is the strictest of those that no approval covers.
        let deciding = all.open().first().copied().or(findings.first());
        let logged = findings.iter().take(MOST_FINDINGS).map(|finding| LoggedFinding {
            rule: finding.rule.to_string(),
            reason: self.for_the_log(&finding.reason),
        });
        let lifted_by = || settled.lifted().first().map(|(_, rule)| rule.clone());
        let rule = self
            .trail
            .stopped_by
            .clone()
            .or(deciding.map(|f| f.rule.to_string()))
            .or_else(lifted_by);
        let sent = if matches!(outcome, Outcome::Refuse(_)) {
            Vec::new()
        } else {
            policy::sendings(&settled)
        };
        let sent = sent.iter().take(MOST_FINDINGS).map(|part| self.for_the_log(part)).collect();
        let outcome = match outcome {
            Outcome::Pass(_) => "passed",
            Outcome::Ask(_) => "left to the agent",
            Outcome::Refuse(_) => "refused",
        };
        let verdict =
            if self.trail.stopped_by.is_some() { Verdict::Deny } else { settled.verdict() };
        Record {
            id: self.id.clone(),
            verdict: Some(verdict),
            rule,
            outcome: Some(outcome.into()),
            decided_by: Some(self.trail.decided_by.unwrap_or("policy").into()),
            awaits_answer: self.trail.awaits_answer,
            decision: self.position.enclosing.clone(),
            findings: logged.collect(),
            code: self.trail.code.clone(),
            is_of_the_watch: self.caller.route == Route::Watch,
            sent,
            model,
            warnings: self.trail.warnings.iter().map(|warning| self.for_the_log(warning)).collect(),
            ..self.record(audit::DECISION)
        }
        .write(self.judge);
    }

    /// A record about this case's command.
    pub(super) fn record(&self, event: &str) -> Record {
        let command = self.redactor.redact(self.decision.command());
        Record {
            directory: Some(self.for_the_log(&text::from_os(self.decision.cwd()))),
            command: Some(text::readable(&clipped(&command.text, MOST_COMMAND))),
            redactions: command.count,
            duration_ms: audit::milliseconds(self.caller.started.elapsed()),
            decision: Some(self.id.clone()),
            ..Record::new(event, &self.position.run)
        }
    }

    fn for_the_log(&self, text: &str) -> String {
        text::readable(&clipped(&self.redactor.redact(text).text, MOST_TEXT))
    }
}
