//! The questions that are open, and the answers that still count. A child asks each, so that no
//! other call waits for it.

use std::collections::HashMap;
use std::io::Write;
use std::time::{Duration, Instant};

use super::caller::Caller;
use crate::gate::run::Run;
use crate::gate::{self, Claim, Outcome};
use crate::host::ancestry::Process;
use crate::host::watch::{family, processes};
use crate::judge::Judge;
use crate::policy::{Decision, Finding};
use crate::undo::{Owner, Route};

/// A program that is refused goes on to the next file, and that is no new question. A later try
/// is one, since the human may have approved its code by then.
const REFUSAL_LASTS: Duration = Duration::from_secs(3);

/// A yes lasts for its command, but the agent itself has no end.
const YES_TO_THE_AGENT_LASTS: Duration = Duration::from_secs(10);

pub struct Question {
    /// With the findings to approve.
    pub decision: Decision,
    /// Calls with the same topic share one question.
    pub topic: Topic,
    /// How long a yes counts, if not for as long as its scope.
    pub lasts: Option<Duration>,
    /// How the system would refuse the call.
    pub error: i32,
    /// The caller, and those whose stderr is better for a refusal, the best first.
    pub processes: Vec<Process>,
}

#[derive(Clone, Eq, Hash, PartialEq)]
pub struct Topic {
    /// The key of the command for which a yes counts.
    pub scope: String,
    pub subject: String,
}

/// `W` is what waits for an answer.
pub struct Questions<'a, W> {
    judge: &'a Judge,
    run: &'a Run,
    /// By the process that asks each.
    open: HashMap<u32, (Question, Vec<W>)>,
    pub approvals: Approvals,
    /// With the time of each refusal.
    refused: HashMap<Topic, Instant>,
}

/// For each scope, what may be done, and until when if that ends.
#[derive(Default)]
pub struct Approvals(HashMap<String, Vec<(Claim, Option<Instant>)>>);

impl Question {
    /// A yes counts for the rest of the caller's command.
    pub fn new(caller: &Caller, owner: &Owner, subject: String, decision: Decision) -> Self {
        Self {
            decision,
            topic: Topic { scope: owner.key.clone(), subject },
            lasts: caller.is_the_agent().then_some(YES_TO_THE_AGENT_LASTS),
            error: libc::EACCES,
            // The program's own stderr may lead nowhere.
            processes: owner.process.into_iter().chain([caller.process()]).collect(),
        }
    }

    /// Returns whether the answer is yes.
    fn ask(&self, judge: &Judge, run: &Run) -> bool {
        let conversation = Some(run.name.clone());
        let caller =
            gate::Caller { conversation, ..gate::Caller::new(Instant::now(), Route::Watch) };
        let (Outcome::Ask(message) | Outcome::Refuse(message), _) =
            gate::settle(judge, &self.decision, &caller)
        else {
            return true;
        };
        let alive = self.processes.iter().filter(|process| process.is_alive());
        if let Some(mut stderr) = alive.flat_map(|process| processes::stderr_of(process.id)).next()
        {
            // The audit log has the refusal too.
            drop(stderr.write_all(format!("{}\n", message.trim_end()).as_bytes()));
        }
        false
    }
}

impl Approvals {
    pub fn cover(&self, scope: &str, finding: &Finding, decision: &Decision) -> bool {
        let (claim, now) = (Claim::of(finding, decision), Instant::now());
        let mut given = self.0.get(scope).into_iter().flatten();
        given.any(|(given, until)| given.covers(&claim) && until.is_none_or(|until| now < until))
    }

    fn add(&mut self, Question { decision, topic, lasts, .. }: Question) {
        let until = lasts.map(|lasts| Instant::now() + lasts);
        let claims = decision.findings().iter().map(|it| (Claim::of(it, &decision), until));
        self.0.entry(topic.scope).or_default().extend(claims);
    }
}

impl<'a, W> Questions<'a, W> {
    pub fn new(judge: &'a Judge, run: &'a Run) -> Self {
        let (open, approvals, refused) = Default::default();
        Self { judge, run, open, approvals, refused }
    }

    pub fn are_open(&self) -> bool {
        !self.open.is_empty()
    }

    /// Returns false if it is refused at once.
    #[must_use]
    pub fn ask(&mut self, question: Question, waiter: W) -> bool {
        let mut open = self.open.values_mut();
        if let Some((_, waiters)) = open.find(|(open, _)| open.topic == question.topic) {
            waiters.push(waiter);
            return true;
        }
        self.refused.retain(|_, refused| refused.elapsed() < REFUSAL_LASTS);
        let caller =
            question.processes.last().filter(|_| !self.refused.contains_key(&question.topic));
        let ask = || question.ask(self.judge, self.run);
        let Some(Ok(asking)) = caller.map(|caller| family::in_child(caller.id, ask)) else {
            return false;
        };
        self.open.insert(asking, (question, vec![waiter]));
        true
    }

    /// Returns those that waited. Each is to be judged afresh: it may have findings of its own, and
    /// files change while humans think.
    pub fn take_answer(&mut self, asking: u32, is_yes: bool) -> Vec<W> {
        let Some((question, waiters)) = self.open.remove(&asking) else { return Vec::new() };
        if is_yes {
            self.approvals.add(question);
        } else if !waiters.is_empty() {
            self.refused.insert(question.topic, Instant::now());
        }
        waiters
    }

    /// Ends the questions for which nothing waits any longer.
    pub fn withdraw_moot(&mut self, is_waiting: impl Fn(&W) -> bool) {
        for (asking, (_, waiters)) in &mut self.open {
            waiters.retain(&is_waiting);
            if waiters.is_empty() {
                processes::signal(*asking, libc::SIGTERM);
            }
        }
    }
}
