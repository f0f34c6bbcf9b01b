//! Has undo save what a command would destroy. What it cannot save is a question.

use super::findings::{Findings, Status};
use super::{Case, Refused};
use crate::config::launch::Sandbox;
use crate::policy::{Finding, Reliance};
use crate::rules::RuleId;
use crate::undo::{self, Insight, Needs, NotSaved, Route, Saved};
use crate::{host, launch};

impl Case<'_> {
    /// Afterwards each finding is granted or saved, or is left to the agent to ask about.
    pub(super) fn save(&mut self, findings: &mut Findings) -> Result<(), Refused> {
        if !self.judge.config.undo.enabled || self.caller.route == Route::Watch {
            let off = || NotSaved("undo takes no part in this".into());
            settle_relaxed(
                findings,
                |it| if *it == Reliance::Nothing { Ok(()) } else { Err(off()) },
            );
            return self.approve(findings);
        }
        let insight = match self.caller.route {
            Route::Hook { insight, .. } => insight,
            _ => Insight::Command,
        };
        let needs = Needs::of(self.judge, &findings.at_stake(), insight);
        let relied_on =
            findings.with(Status::Relaxed).into_iter().flat_map(|it| it.relaxed.clone());
        let relied_on: Vec<_> = relied_on.collect();
        let is_enough = |saved: &Saved| {
            saved.foreseen_losses().is_ok() && relied_on.iter().all(|it| saved.answer(it).is_ok())
        };
        let mut saved = self.begin_step(&needs, findings, &is_enough);
        let has_begun = is_enough(&saved);
        settle_relaxed(findings, |reliance| saved.answer(reliance));
        if !has_begun {
            self.lift_empty_losses(findings);
            saved
                .foreseen_losses()
                .err()
                .into_iter()
                .for_each(|why| findings.add(self.not_saved(&why)));
            self.approve(findings)?;
            // Files change while humans think.
            saved = self.begin_step(&needs, findings, &|_| true);
        }
        saved.warning.into_iter().for_each(|warning| self.warn(warning));
        Ok(())
    }

    fn begin_step(
        &self,
        needs: &Needs,
        findings: &Findings,
        is_enough: &dyn Fn(&Saved) -> bool,
    ) -> Saved {
        let request = undo::Request {
            needs,
            // What comes in an agent's wrapper is a command of its own, whatever started the agent.
            route: match &self.caller.route {
                Route::Shim { .. } if self.decision.unwrapped().is_some() => &Route::Command,
                route => route,
            },
            id: &self.id,
            run: &self.position.run.name,
            command: self.decision.command(),
            redact: &|text| self.redactor.redact(text).text,
            is_doubtful: !findings.open().is_empty() && !self.judge.config.observe,
            has_background_job: self.decision.analysis().has_background_job,
            is_watched: self.will_be_watched(findings),
        };
        undo::begin(self.judge, &request, is_enough)
    }

    /// By a watch that adds to this workspace's history.
    fn will_be_watched(&self, findings: &Findings) -> bool {
        if host::is_watched() {
            return host::is_watched_for(&undo::history_name(self.judge));
        }
        self.judge.config.sandbox == Sandbox::Watch
            && matches!(self.caller.route, Route::Command | Route::Shim { .. })
            && !launch::needs_privilege(&findings.at_stake())
    }

    fn not_saved(&self, why: &NotSaved) -> Finding {
        let (decision, reason) =
            (self.decision, format!("what it would destroy cannot be saved for undo: {why}"));
        let mut finding = Finding::ask(RuleId::UndoNotSaved, reason, decision.command().to_owned());
        finding.origin.span = 0..decision.text().len();
        finding.origin.excerpt = decision.command().into();
        finding.instead = Some("move the files aside, and let the user delete them".into());
        finding
    }
}

fn settle_relaxed(findings: &mut Findings, answer: impl Fn(&Reliance) -> Result<(), NotSaved>) {
    findings.mark(Status::Relaxed, |finding| {
        match finding.relaxed.as_ref().map_or(Ok(()), &answer) {
            Ok(()) => Some(Status::Saved),
            Err(why) => {
                finding.reason +=
                    &format!("; undo could not save all that it takes to bring that back ({why})");
                Some(Status::Open)
            }
        }
    });
}
