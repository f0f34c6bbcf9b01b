//! A signal to a process from outside the run is a question.

use super::caller::{Caller, is_watched, names_of};
use super::findings;
use super::outcome::Outcome;
use super::questions::{Approvals, Question};
use crate::gate;
use crate::gate::run::{Position, Run};
use crate::host::ancestry::Process;
use crate::judge::Judge;
use crate::policy::Verdict;
use crate::rules::{RuleId, lists};
use crate::undo::Owner;

/// An earlier command of the run may have had a watch of its own, or none.
pub fn is_of_the_run(process: &Process, run: &Run, stand_in: Process) -> bool {
    // A server may write its title over its environment, and its parent then tells.
    let position = || process.and_ancestors().find_map(|above| Position::of_process(&above));
    process.id != std::process::id()
        && (process.id == stand_in.id
            || is_watched(process)
            || position().is_some_and(|position| position.run.root() == run.root()))
}

pub fn settle(
    judge: &Judge,
    caller: &Caller,
    owner: &Owner,
    strangers: &[Process],
    approvals: &Approvals,
) -> Outcome {
    let decision = findings::decide(judge, Vec::new(), owner, &caller.cwd());
    let finding = |stranger: &Process| {
        // Its arguments are the user's, and no business of the agent's.
        let name = names_of(stranger).into_iter().next().unwrap_or_default();
        let subject = format!("{name} (process {})", stranger.id);
        let reason =
            format!("{} signals {subject}, which this run did not start", caller.program());
        findings::of_rule(judge, RuleId::ProcessSignal, reason, subject)
    };
    let is_for_signals =
        |claim: &gate::Claim| findings::is_among(&claim.rule, lists::RULES_FOR_SIGNALS);
    let was_approved = gate::was_approved(judge, &caller.lineage, is_for_signals);
    let mut open: Vec<_> = strangers.iter().filter_map(finding).collect();
    open.retain(|it| {
        !(was_approved && it.verdict == Verdict::Ask || approvals.cover(&owner.key, it, &decision))
    });
    let Some(subject) = open.first().map(|first| first.subject.clone()) else {
        return Outcome::GO_ON;
    };
    Question { error: libc::EPERM, ..Question::new(caller, owner, subject, decision.revised(open)) }
        .into()
}
