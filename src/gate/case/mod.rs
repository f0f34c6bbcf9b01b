//! One decision on its way through the gate, in five phases: it is admitted by halts and limits, its
//! findings are weighed against what is known, the open ones are approved, undo saves what it would
//! destroy, and it is let through. Each finding carries its status from one phase to the next.

mod approval;
mod findings;
mod metering;
mod record;
mod saving;

use std::path::Path;
use std::time::{Duration, Instant};

use super::audit::ModelUse;
use super::channels::agent::Prompts;
use super::grants::Grant;
use super::halts::Halts;
use super::limits::Limits;
use super::made::Made;
use super::question::refusal::Stopped;
use super::question::{Describer, Question, refusal};
use super::run::Position;
use super::store::{self, Store};
use super::{Caller, Outcome, Pass, channels, made, nested, opinion};
use crate::host::places::SYSTEM_CONFIG_FOLDER;
use crate::host::state;
use crate::judge::Judge;
use crate::policy::{Decision, Finding, Verdict};
use crate::redact::Redactor;
use crate::rules::lists::RULES_ABOUT_LOST_FILES;
use crate::rules::{Profile, RuleId};
use crate::text;
use crate::undo::{self, Route};
use findings::{Findings, Status};

const NOTHING_LOST: &str = "nothing-lost";

/// What cannot be shown to be empty by then is asked about.
const TIME_TO_LOOK: Duration = Duration::from_millis(250);

/// Why the command does not run, for the agent.
struct Refused(String);

impl From<anyhow::Error> for Refused {
    fn from(error: anyhow::Error) -> Self {
        Self(refusal::failed(error))
    }
}

pub struct Case<'a> {
    judge: &'a Judge,
    caller: &'a Caller,
    /// As the policy made it.
    decision: &'a Decision,
    redactor: Redactor,
    position: Position,
    id: String,
    /// A shim or the watch met a part of a command that was counted as a whole.
    is_a_part: bool,
    /// When the command began that it is a step of.
    command_start: Option<u64>,
    trail: Trail,
}

/// What has happened to a case so far, for its record.
#[derive(Default)]
struct Trail {
    /// `None` stands for the policy.
    decided_by: Option<&'static str>,
    /// The halt or limit that refused it.
    stopped_by: Option<String>,
    /// The approval program let it through a halt.
    excused: bool,
    /// Its question is with the agent, whose hook will report a yes.
    awaits_answer: bool,
    /// Under which its question is kept.
    code: Option<String>,
    /// Once-grants, to be given back if the command does not run after all.
    spent: Vec<Grant>,
    model: Option<ModelUse>,
    warnings: Vec<String>,
}

impl<'a> Case<'a> {
    pub fn open(
        judge: &'a Judge,
        decision: &'a Decision,
        caller: &'a Caller,
    ) -> anyhow::Result<Self> {
        let position = Position::find(caller.conversation.as_deref());
        Ok(Self {
            redactor: judge.redactor()?,
            // An agent's wrapper shows that the enclosing command is itself an agent.
            is_a_part: position.is_a_part() && decision.unwrapped().is_none()
                || caller.route == Route::Watch,
            command_start: made::command_start(&position, decision, &caller.route),
            id: store::new_id(),
            trail: Trail { warnings: caller.warnings.clone(), ..Trail::default() },
            judge,
            caller,
            decision,
            position,
        })
    }

    pub fn settle(mut self) -> (Outcome, Decision) {
        let mut findings = Findings::of(self.decision);
        let outcome = self.decide(&mut findings).unwrap_or_else(|Refused(message)| {
            self.give_back_grants();
            Outcome::Refuse(message)
        });
        self.write_record(&findings, &outcome);
        (outcome, findings.settled())
    }

    fn decide(&mut self, findings: &mut Findings) -> Result<Outcome, Refused> {
        let is_metered = self.admit()?;
        self.weigh(findings)?;
        self.approve(findings)?;
        if is_metered {
            self.count_changes()?;
        }
        self.save(findings)?;
        Ok(self.let_through(findings))
    }

    /// Returns whether its writes and deletes are still to be counted.
    fn admit(&mut self) -> Result<bool, Refused> {
        if let Some(call) = self.prompted_call() {
            Prompts(self.store()).forget(call);
        }
        self.check_halt()?;
        self.count_command()
    }

    /// Settles all that needs no human: by what the run made, what is there to lose, and the model.
    fn weigh(&mut self, findings: &mut Findings) -> Result<(), Refused> {
        if !findings.with(Status::Relaxed).is_empty() {
            self.trail.decided_by = Some("profile");
        }
        let made = self.made();
        for status in [Status::Open, Status::Relaxed] {
            findings.mark(status, |it| made.covers(it, self.decision).map(Status::Lifted));
        }
        self.check_denials(findings)?;
        self.lift_empty_losses(findings);
        if findings.open().iter().any(|finding| finding.for_model) {
            // The model does not see what a human has approved.
            self.use_earlier_approvals(findings);
            self.consult_model(findings);
            self.check_denials(findings)?;
        }
        Ok(())
    }

    fn lift_empty_losses(&self, findings: &mut Findings) {
        // The shell may not have run the commands before this one yet.
        if findings.open().is_empty()
            || matches!(self.caller.route, Route::Piped { is_interactive: false, .. })
        {
            return;
        }
        let deadline = Instant::now() + TIME_TO_LOOK;
        findings.mark(Status::Open, |finding| {
            let is_empty = finding.verdict == Verdict::Ask
                && finding.source.is_none()
                && (finding.is_moot
                    || RULES_ABOUT_LOST_FILES.contains(finding.rule.as_str())
                        && undo::loses_nothing(self.decision, finding, deadline));
            is_empty.then_some(Status::Lifted(NOTHING_LOST))
        });
    }

    fn check_halt(&mut self) -> Result<(), Refused> {
        match Halts(self.store()).find(&self.position.run) {
            Some(halt) => Err(self.stop("halt", "run.halted".into(), refusal::halted(&halt))),
            None => Ok(()),
        }
    }

    fn check_denials(&self, findings: &Findings) -> Result<(), Refused> {
        let config = &self.judge.config;
        let holds_when_observing = |finding: &Finding| match &finding.source {
            // What is too large to judge could hide the floor.
            _ if finding.is_floor() || finding.rule == RuleId::UnknownLimit => true,
            Some(file) => file.starts_with(Path::new(SYSTEM_CONFIG_FOLDER)),
            None => config.system_profile == Some(Profile::Strict),
        };
        let denials = findings.open().into_iter().filter(|f| f.verdict == Verdict::Deny);
        let denials: Vec<_> =
            denials.filter(|f| !config.observe || holds_when_observing(f)).collect();
        match denials.is_empty() {
            true => Ok(()),
            false => Err(Refused(refusal::denied(
                &self.describer().points(&denials, "", None),
                self.stopped(),
            ))),
        }
    }

    fn consult_model(&mut self, findings: &mut Findings) {
        let run = Some(&*self.position.run.name);
        if findings.open().iter().any(|finding| finding.for_model)
            && let Some((heard, consultation)) =
                opinion::consult(self.judge, &findings.to_ask(), run)
        {
            findings.revise_open(&heard);
            self.count_model(&consultation);
        }
    }

    fn let_through(&mut self, findings: &Findings) -> Outcome {
        let (open, at_stake) = (findings.open(), findings.at_stake());
        self.made().remember(&at_stake);
        if !open.is_empty() && !self.judge.config.observe {
            let mut question = self.question(&open);
            self.trail.awaits_answer = self.prompted_call().is_some_and(|call| {
                Prompts(self.store()).keep(call, self.decision.text(), &question).is_ok()
            });
            if !self.trail.awaits_answer {
                question.routines.clear();
            }
            self.limits().forget(&question.notes);
            self.trail.decided_by = Some("agent");
            self.hand_over(&at_stake, true);
            return Outcome::Ask(refusal::native_question(&question));
        }
        let mut below = self.position.clone();
        if !open.is_empty() {
            self.trail.decided_by = Some("observe");
        } else if self.caller.hands_over {
            self.hand_over(&at_stake, false);
        } else if !at_stake.findings().is_empty() {
            // Without it a nested guard asks again, and the log has warned of the cause.
            below.approved.extend(nested::file_approval(self.store(), &at_stake));
            below.approved.dedup();
        }
        below.enclosing = Some(self.id.clone());
        below.started = Some(self.command_start.unwrap_or_else(store::now));
        below.run.depth = below.run.depth.saturating_add((!self.is_a_part).into());
        // Whatever a part of a command prints may go anywhere, and a hook has its own way.
        let is_heard = !self.is_a_part && !matches!(self.caller.route, Route::Hook { .. });
        let notices =
            if is_heard { undo::take_notices(self.judge, &below.run.name) } else { Vec::new() };
        Outcome::Pass(Pass { id: self.id.clone(), variables: vec![below.into_variable()], notices })
    }

    fn question(&self, findings: &[&Finding]) -> Question {
        let describer = self.describer();
        let command = describer.clean(self.decision.command());
        Question {
            id: self.id.clone(),
            run: self.position.run.clone(),
            workspace: self.workspace(),
            directory: describer.clean(&text::from_os(self.decision.cwd())),
            points: describer.points(findings, &command, Some(self.judge)),
            routines: self.routines_among(findings),
            command,
            halt: None,
            is_unattended: channels::is_unattended(self.judge),
            context: self.caller.context.as_ref().map(|context| describer.clean_json(context)),
            notes: self.limits().notes(),
        }
    }

    /// The key of a call whose question the agent would show. A guarded command could pose as a hook.
    fn prompted_call(&self) -> Option<&'a str> {
        let Route::Hook { key, .. } = &self.caller.route else { return None };
        (self.caller.asks_natively && self.position.enclosing.is_none()).then_some(key)
    }

    fn stopped(&self) -> Stopped {
        let is_a_change = |finding: &Finding| {
            finding.rule == RuleId::UndoNotSaved
                || finding
                    .access
                    .as_ref()
                    .is_some_and(|(access, _)| !matches!(access, crate::effects::Access::Read(_)))
        };
        match self.caller.route {
            Route::Watch if self.decision.findings().iter().any(is_a_change) => Stopped::CHANGE,
            Route::Watch => Stopped::CALL,
            _ => Stopped::COMMAND,
        }
    }

    fn stop(&mut self, decided_by: &'static str, rule: String, message: String) -> Refused {
        (self.trail.decided_by, self.trail.stopped_by) = (Some(decided_by), Some(rule));
        Refused(message)
    }

    fn warn(&mut self, warning: String) {
        if !super::is_fenced(self.judge) && !self.trail.warnings.contains(&warning) {
            store::warn(&warning);
            self.trail.warnings.push(warning);
        }
    }

    fn workspace(&self) -> String {
        text::from_os(self.judge.workspace.root.as_deref().unwrap_or(self.decision.cwd()))
    }

    /// The same for a hook and for the shell that gets its command.
    fn command_digest(&self) -> String {
        state::digest(self.decision.command().trim().as_bytes())
    }

    fn describer(&self) -> Describer<'_> {
        Describer { decision: self.decision, redactor: &self.redactor }
    }

    fn made(&self) -> Made<'_> {
        Made::new(self.judge, &self.position.run, self.command_start)
    }

    fn limits(&self) -> Limits<'_> {
        Limits::new(self.judge, &self.position.run)
    }

    fn store(&self) -> Store<'a> {
        Store(&self.judge.places.state)
    }
}
