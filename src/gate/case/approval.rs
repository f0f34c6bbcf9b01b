//! Approves a case's findings: by an earlier answer, or by asking.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::mem;
use std::time::Instant;

use super::findings::{Findings, Status};
use super::{Case, Refused};
use crate::gate::channels::codes::Codes;
use crate::gate::channels::{self, Reply, agent};
use crate::gate::claim::{Claim, NamedClaim};
use crate::gate::grants::{Grant, Grants, HandOver, Scope};
use crate::gate::halts::Halts;
use crate::gate::question::{Answer, Question, refusal};
use crate::gate::routine::{self, FolderWrite};
use crate::gate::{is_fenced, nested};
use crate::host::ancestry::Process;
use crate::host::state;
use crate::policy::{Decision, Finding, Verdict};
use crate::rules::RuleId;
use crate::text;
use crate::undo::Route;

/// A yes covers no more than a question can list.
const MOST_ROUTINES: usize = 5;

impl Case<'_> {
    /// By earlier answers, and else by asking, unless that is left to the agent or only observed.
    pub(super) fn approve(&mut self, findings: &mut Findings) -> Result<(), Refused> {
        loop {
            self.use_earlier_approvals(findings);
            let open = findings.open();
            if open.is_empty() || self.caller.asks_natively || self.judge.config.observe {
                return Ok(());
            }
            if self.ask(&self.question(&open), &open)?.is_some() {
                self.grant(findings, self.trail.decided_by, |_, _, _| true);
                return Ok(());
            }
        }
    }

    pub(super) fn use_earlier_approvals(&mut self, findings: &mut Findings) {
        if findings.open().is_empty() {
            return;
        }
        let covers = nested::inherited(self.store(), &self.position);
        self.grant(findings, Some("parent"), |_, claim, finding| {
            covers.iter().any(|c| c.covers(claim, &finding.subject))
        });
        let standing = self.standing_grants().unwrap_or_else(|error| {
            self.warn(format!("{error:#}"));
            Vec::new()
        });
        self.grant(findings, Some("grant"), |case, _, finding| case.is_granted(finding, &standing));
        match self.spend_once_grants(&findings.open()) {
            Ok(spent) if spent.is_empty() => {}
            Ok(spent) => {
                let from_a_hook = spent.iter().all(|grant| grant.hand_over.is_some());
                self.grant(
                    findings,
                    Some(if from_a_hook { "hook" } else { "grant" }),
                    |_, _, _| true,
                );
                self.trail.spent.extend(spent);
            }
            Err(error) => self.warn(format!("{error:#}")),
        }
    }

    /// Succeeds if the case may go on, with the answer unless it needed none in the end.
    pub(super) fn ask(
        &mut self,
        question: &Question,
        open: &[&Finding],
    ) -> Result<Option<Answer>, Refused> {
        let asked = Instant::now();
        let reply = channels::ask(self.judge, self.caller, &self.position, question, &|| {
            self.is_moot(question, open)
        });
        let answer = match reply {
            Reply::Moot => None,
            Reply::Answered(answer, channel) => {
                self.trail.decided_by = Some(channel.name());
                if let Err(error) =
                    channels::carry_out(self.judge, question, &answer, channel, asked.elapsed())
                {
                    self.warn(format!("the answer is not remembered: {error:#}"));
                }
                Codes(self.store()).close(question);
                Some(answer)
            }
            Reply::Unanswered(trouble) => return Err(self.leave_code(question, trouble)),
        };
        self.check_halt()?;
        let reason = match answer {
            Some(Answer::Deny(reason)) => reason.map(|reason| self.describer().clean(&reason)),
            Some(Answer::Terminate) => Some("the run is ended".into()),
            answer => return Ok(answer),
        };
        Err(Refused(refusal::declined(question, reason.as_deref(), self.stopped())))
    }

    /// Lets the guard that gets this command after the hook pass it without a second question.
    pub(super) fn hand_over(&mut self, at_stake: &Decision, unconfirmed: bool) {
        // A guarded command could pose as a hook, and nobody would see its question.
        let trusted = !unconfirmed || self.position.enclosing.is_none();
        if !self.caller.hands_over || !trusted || at_stake.findings().is_empty() {
            return;
        }
        let hand_over = Some(HandOver { command: self.command_digest(), unconfirmed });
        let (workspace, mut seen) = (self.workspace(), HashSet::new());
        let named = at_stake.findings().iter().map(|finding| self.describer().named(finding));
        let grants = named.filter(|named| seen.insert(named.claim.clone())).map(|named| Grant {
            hand_over: hand_over.clone(),
            ..Grant::new(Scope::Once, named, &workspace, &self.position.run)
        });
        if let Err(error) = Grants(self.store()).add(grants.collect()) {
            self.warn(format!("{error:#}"));
        }
    }

    pub(super) fn give_back_grants(&mut self) {
        if !self.trail.spent.is_empty()
            && let Err(error) = Grants(self.store()).add(mem::take(&mut self.trail.spent))
        {
            self.warn(format!("{error:#}"));
        }
    }

    /// Grants the open questions that pass the test. No approval lifts a denial.
    fn grant(
        &mut self,
        findings: &mut Findings,
        by: Option<&'static str>,
        test: impl Fn(&Self, &Claim, &Finding) -> bool,
    ) {
        let passes = |it: &Finding| {
            it.verdict == Verdict::Ask && test(self, &Claim::of(it, self.decision), it)
        };
        if findings.mark(Status::Open, |finding| passes(finding).then_some(Status::Granted)) {
            self.trail.decided_by = by;
        }
    }

    /// What any yes to these findings will cover for the rest of the run.
    pub(super) fn routines_among(&self, findings: &[&Finding]) -> Vec<NamedClaim> {
        let (describer, mut seen) = (self.describer(), HashSet::new());
        let routine = |finding: &&Finding| {
            if Claim::of(finding, self.decision).is_low_stakes()
                || finding.rule == RuleId::NetworkDatabase
            {
                return Some(describer.named(finding));
            }
            let in_folder = || Some(FolderWrite::of(self.judge, finding)?.named());
            let named = routine::named_by(finding).or_else(in_folder)?;
            Some(NamedClaim { subject: describer.clean(&named.subject), ..named })
        };
        let named =
            findings.iter().filter(|finding| self.may_be_routine(finding)).filter_map(routine);
        named.filter(|named| seen.insert(named.claim.clone())).take(MOST_ROUTINES).collect()
    }

    /// The watch has its own measure of a yes: one folder, for one command. Only a database is for
    /// the run.
    fn may_be_routine(&self, finding: &Finding) -> bool {
        routine::may_be_remembered(self.judge, finding)
            && (self.caller.route != Route::Watch || finding.rule == RuleId::NetworkDatabase)
    }

    fn is_granted(&self, finding: &Finding, standing: &[Grant]) -> bool {
        let claim = Claim::of(finding, self.decision);
        let write = LazyCell::new(|| {
            FolderWrite::of(self.judge, finding).filter(|_| self.may_be_routine(finding))
        });
        let routine = routine::named_by(finding).filter(|_| self.may_be_routine(finding));
        standing.iter().any(|grant| {
            grant.named.claim.covers(&claim)
                || routine.as_ref().is_some_and(|routine| routine.claim == grant.named.claim)
                || write.as_ref().is_some_and(|write| write.is_covered_by(grant))
        })
    }

    fn standing_grants(&self) -> anyhow::Result<Vec<Grant>> {
        let (mut grants, workspace) = (Grants(self.store()).all()?, self.workspace());
        let starter = LazyCell::new(agent::starter);
        grants.retain(|grant| match grant.scope {
            _ if grant.starter.as_ref().is_some_and(|bound| *bound != *starter) => false,
            _ if grant.workspace != workspace => false,
            Scope::Once => false,
            Scope::Run => grant.is_for(&self.position.run),
            Scope::Project => true,
        });
        Ok(grants)
    }

    fn spend_once_grants(&self, open: &[&Finding]) -> anyhow::Result<Vec<Grant>> {
        let claims: Vec<_> = open.iter().map(|finding| Claim::of(finding, self.decision)).collect();
        if claims.is_empty() {
            return Ok(Vec::new());
        }
        // A program's shim sees one step, and the whole command is an argument of a shell above it.
        let commands = LazyCell::new(|| {
            let arguments = Process::lineage().flat_map(|process| process.arguments());
            let digest =
                |argument: Vec<u8>| state::digest(text::decode(&argument).trim().as_bytes());
            arguments.map(digest).chain([self.command_digest()]).collect::<Vec<_>>()
        });
        let follows_a_hook = !self.caller.hands_over && self.position.enclosing.is_none();
        let is_ours = |grant: &Grant, hand_over: &HandOver| {
            // What comes in an agent's wrapper has been through its hook, whatever its text now.
            let asked = !hand_over.unconfirmed || self.decision.unwrapped().is_some();
            asked && grant.is_for(&self.position.run) || commands.contains(&hand_over.command)
        };
        let workspace = self.workspace();
        Grants(self.store()).spend(&claims, |grant| {
            grant.workspace == workspace
                && grant
                    .hand_over
                    .as_ref()
                    .is_none_or(|left| follows_a_hook && is_ours(grant, left))
        })
    }

    fn is_moot(&self, question: &Question, open: &[&Finding]) -> bool {
        if Halts(self.store()).find(&self.position.run).is_some() {
            return true;
        }
        if let Some(breach) = &question.halt {
            return self.limits().halted().is_none_or(|halt| halt.cap != breach.cap);
        }
        let grants = self.standing_grants().unwrap_or_default();
        open.iter().all(|finding| self.is_granted(finding, &grants))
    }

    fn leave_code(&mut self, question: &Question, trouble: Option<String>) -> Refused {
        self.trail.decided_by = Some("nobody");
        let mut trouble: Vec<_> = trouble.iter().map(|text| self.describer().clean(text)).collect();
        self.trail.warnings.extend(trouble.clone());
        let code = Codes(self.store()).keep(question).inspect_err(|error| {
            trouble.push(match is_fenced(self.judge) {
                true => {
                    "a step inside the fence cannot be approved: run it as a command of its own"
                        .into()
                }
                false => format!("it cannot be approved by code: {error:#}"),
            });
        });
        self.trail.code = code.ok();
        Refused(refusal::unanswered(question, &trouble, self.trail.code.as_deref(), self.stopped()))
    }
}
