//! The channels by which a question reaches the human, and what an answer sets off.

pub mod agent;
pub mod codes;
mod program;
pub mod prompt;
pub mod watch;

use std::time::{Duration, Instant};

use anyhow::Result;

use super::audit::{self, Record};
use super::claim::NamedClaim;
use super::grants::{Grant, Grants, Scope};
use super::halts::{Halt, Halts};
use super::limits::Limits;
use super::question::{Answer, Question, clipped};
use super::run::{Position, Run};
use super::store::Store;
use super::{Caller, inside_guarded_command};
use crate::config::UNATTENDED;
use crate::host::ancestry::Process;
use crate::judge::Judge;
use crate::text;

/// Who gave an answer.
#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Channel {
    Program,
    Watcher,
    Terminal,
    Code,
    /// Its own prompt.
    Agent,
}

impl Channel {
    pub fn name(self) -> &'static str {
        match self {
            Self::Program => "program",
            Self::Watcher => "watcher",
            Self::Terminal => "terminal",
            Self::Code => "code",
            Self::Agent => "agent",
        }
    }
}

pub enum Reply {
    Answered(Answer, Channel),
    /// The answer to another question settled this one meanwhile.
    Moot,
    /// With the reason, if someone was asked.
    Unanswered(Option<String>),
}

/// How long to wait for an answer.
pub struct Wait<'a> {
    started: Instant,
    timeout: Duration,
    is_moot: &'a dyn Fn() -> bool,
}

impl Wait<'_> {
    fn left(&self) -> Duration {
        self.timeout.saturating_sub(self.started.elapsed())
    }

    /// The reply, if there is no reason to wait any longer.
    fn end(&self) -> Option<Reply> {
        if self.left().is_zero() {
            let trouble = format!("nobody answered within {} s", self.timeout.as_secs());
            return Some(Reply::Unanswered(Some(trouble)));
        }
        if crate::host::foreground::is_interrupted() {
            return Some(Reply::Answered(Answer::Deny(None), Channel::Terminal));
        }
        (self.is_moot)().then_some(Reply::Moot)
    }
}

/// Test runners often clear the environment, and their shims must not wait for a terminal either.
pub fn is_unattended(judge: &Judge) -> bool {
    judge.config.unattended
        || Process::lineage().any(|it| it.variable(UNATTENDED).is_some_and(|it| it == "1"))
}

/// Asks by the first channel that is there.
pub fn ask(
    judge: &Judge,
    caller: &Caller,
    position: &Position,
    question: &Question,
    is_moot: &dyn Fn() -> bool,
) -> Reply {
    let settings = &judge.config.approval;
    let patience =
        caller.patience.map(|patience| patience.saturating_sub(caller.started.elapsed()));
    let timeout = settings.timeout().min(patience.unwrap_or(Duration::MAX));
    let wait = Wait { started: Instant::now(), timeout, is_moot };
    if position.asking {
        return Reply::Unanswered(Some("the approval program itself ran this command".into()));
    }
    if let Some(program) = settings.program(&judge.places) {
        return match program::ask(judge, &program, position, question, wait.left()) {
            Ok(answer) => Reply::Answered(answer, Channel::Program),
            Err(error) => Reply::Unanswered(Some(format!("the approval program {error:#}"))),
        };
    }
    if question.is_unattended {
        return Reply::Unanswered(None);
    }
    let below_an_agent =
        caller.hands_over || caller.conversation.is_some() || inside_guarded_command();
    watch::ask(Store(&judge.places.state), question, &wait)
        .or_else(|| {
            settings.terminal.then(|| prompt::ask(question, below_an_agent, &wait)).flatten()
        })
        .unwrap_or(Reply::Unanswered(None))
}

/// Logs an answer, and stores what outlasts the question.
pub fn carry_out(
    judge: &Judge,
    question: &Question,
    answer: &Answer,
    channel: Channel,
    took: Duration,
) -> Result<()> {
    let store = Store(&judge.places.state);
    let limits = Limits::new(judge, &question.run);
    let about = |event, run| Record {
        directory: Some(text::readable(&question.directory)),
        command: Some(text::readable(&clipped(&question.command, 1000))),
        rule: question.rule(),
        decided_by: Some(channel.name().into()),
        decision: Some(question.id.clone()),
        ..Record::new(event, run)
    };
    let (outcome, duration_ms) = (Some(answer.name().into()), audit::milliseconds(took));
    Record { outcome, duration_ms, ..about(audit::APPROVAL, &question.run) }.write(judge);
    limits.forget(&question.notes);
    match (answer, &question.halt) {
        (Answer::Allow(scope), None) => {
            let grants = grants_for(question, *scope, channel, took);
            if grants.is_empty() { Ok(()) } else { Grants(store).add(grants) }
        }
        (Answer::TopUp(amount), Some(breach)) => limits.top_up(breach, *amount),
        (Answer::Terminate, halt) => {
            // Limits are the whole family's.
            let root = Run::named(question.run.root());
            let run = if halt.is_some() { &root } else { &question.run };
            about(audit::HALT, run).write(judge);
            Halts(store).add(&Halt { run: run.name.clone(), reason: None })
        }
        _ => Ok(()),
    }
}

fn grants_for(question: &Question, scope: Scope, channel: Channel, took: Duration) -> Vec<Grant> {
    let grant = |scope, named: &NamedClaim| {
        Grant::new(scope, named.clone(), &question.workspace, &question.run)
    };
    let mut grants: Vec<_> =
        question.routines.iter().map(|named| grant(Scope::Run, named)).collect();
    if channel == Channel::Agent {
        for grant in &mut grants {
            // The call has run by now, and the files that it made count as made since the yes.
            grant.time = grant.time.saturating_sub(took.as_millis() as u64);
            grant.starter = Some(agent::starter());
        }
    }
    // A command that is waiting, or has run, needs no grant to run once.
    if scope != Scope::Once || channel == Channel::Code {
        grants.extend(question.points.iter().map(|point| grant(scope, &point.named)));
    }
    grants
}
