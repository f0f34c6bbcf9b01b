//! Counts a case against the run's limits, and asks for a top-up at a cap.

use anyhow::Context;

use super::{Case, Refused};
use crate::gate::audit::{self, ModelUse, Record};
use crate::gate::is_fenced;
use crate::gate::limits::{Admission, Breach, Charge, TOKENS};
use crate::gate::opinion::Consultation;
use crate::gate::question::{Answer, Question, refusal};

/// Other commands may use up a top-up, or it may be too small.
const MOST_TOP_UPS: usize = 8;

impl Case<'_> {
    /// Returns whether its changes are to be counted too.
    pub(super) fn count_command(&mut self) -> Result<bool, Refused> {
        if let Some((tool, per_minute)) = &self.caller.tool_rate
            && self.counted(self.limits().admit_tool(tool, *per_minute))? == Some(false)
        {
            let message = refusal::too_often(tool, *per_minute);
            return Err(self.stop("limit", "limit.tool-rate".into(), message));
        }
        if self.is_a_part || !self.limits().any() {
            return Ok(false);
        }
        let (run, digest) = (&self.position.run, self.command_digest());
        self.charge(&Charge::command(run, digest, self.caller.hands_over))
    }

    pub(super) fn count_changes(&mut self) -> Result<(), Refused> {
        if !self.limits().counts_changes() {
            return Ok(());
        }
        let changes = Charge::changes(self.judge, self.decision);
        if changes.is_empty() { Ok(()) } else { self.charge(&changes).map(drop) }
    }

    pub(super) fn count_model(&mut self, consultation: &Consultation) {
        self.trail.decided_by = Some("model");
        self.trail.model = Some(ModelUse {
            answer: consultation.answer.to_owned(),
            duration_ms: audit::milliseconds(consultation.duration),
            tokens: consultation.tokens,
            remembered: consultation.remembered,
        });
        let tokens = [(TOKENS.to_owned(), consultation.tokens as f64)].into();
        if consultation.tokens > 0
            && self.limits().any()
            && let Err(error) = self.limits().report(&tokens, None)
        {
            self.warn(format!("the model's tokens are not counted: {error:#}"));
        }
    }

    /// Returns whether it was counted here, and not by a hook before.
    fn charge(&mut self, charge: &Charge) -> Result<bool, Refused> {
        let mut top_ups = 0;
        loop {
            match self.counted(self.limits().admit(charge, self.trail.excused))? {
                None | Some(Admission::Announced) => return Ok(false),
                Some(Admission::Counted { warnings }) => {
                    warnings.into_iter().for_each(|warning| self.warn(warning));
                    return Ok(true);
                }
                Some(Admission::Halted { breach, just_now }) => {
                    self.ask_for_top_up(*breach, just_now, top_ups < MOST_TOP_UPS)?;
                }
            }
            top_ups += 1;
        }
    }

    fn ask_for_top_up(
        &mut self,
        breach: Breach,
        is_new: bool,
        may_ask: bool,
    ) -> Result<(), Refused> {
        let note = Some(breach.to_string());
        let question = Question { halt: Some(breach), ..self.question(&[]) };
        if is_new {
            let (rule, decided_by) = (question.rule(), Some("limit".into()));
            Record { rule, decided_by, note, ..self.record(audit::HALT) }.write(self.judge);
        }
        let decided_by = self.trail.decided_by;
        let answer = match may_ask {
            true => self.ask(&question, &[]),
            false => Err(Refused(refusal::declined(&question, None, self.stopped()))),
        };
        match answer {
            Ok(Some(Answer::Allow(_))) => self.trail.excused = true,
            Ok(_) => self.trail.decided_by = decided_by,
            Err(Refused(message)) => {
                return Err(self.stop("limit", question.rule().unwrap_or_default(), message));
            }
        }
        Ok(())
    }

    /// A limit that cannot be counted refuses, except in a fence, whose command was counted.
    fn counted<T>(&self, result: anyhow::Result<T>) -> Result<Option<T>, Refused> {
        match result {
            Err(_) if is_fenced(self.judge) => Ok(None),
            result => Ok(Some(result.context("the run's limits cannot be counted")?)),
        }
    }
}
