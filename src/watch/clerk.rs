//! Settles the calls that change something outside: by the policy, an earlier answer, or a question.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::Subject;
use super::commands::{self, Caller};
use super::receiver::{Call, Message, Zones};
use super::table::{Ruling, Table};
use crate::gate::audit::{self, Record};
use crate::gate::run::{Position, Run};
use crate::gate::{self, Claim, Outcome};
use crate::host::ancestry::Process;
use crate::host::watch::family::{self, Family};
use crate::host::watch::listener::{Answer, Listener};
use crate::judge::Judge;
use crate::policy::{Decision, Finding, Verdict};
use crate::rules::RuleId;
use crate::text;
use crate::undo::{Additions, Owner, Route};

/// A program that is refused goes on to the next file, and that is no new question. A later try
/// is one, since the human may have approved its code by then.
const REFUSAL_LASTS: Duration = Duration::from_secs(3);

/// A yes lasts for its command, but the agent itself has no end.
const YES_TO_THE_AGENT_LASTS: Duration = Duration::from_secs(10);

/// A command's key, and the folder that one question covers.
type Topic = (String, PathBuf);

pub struct Clerk<'a> {
    judge: &'a Judge,
    subject: Subject<'a>,
    family: &'a Family,
    listener: &'a Listener,
    run: Run,
    table: Table<'a>,
    additions: Additions<'a>,
    /// By the process that asks each.
    questions: HashMap<u32, Question>,
    /// For each command, what it may do, and until when if that ends.
    approved: HashMap<String, Vec<(Claim, Option<Instant>)>>,
    /// With the time of each refusal.
    refused: HashMap<Topic, Instant>,
    unreadable: HashSet<String>,
}

struct Question {
    topic: Topic,
    claims: Vec<Claim>,
    is_the_agents: bool,
    waiting: Vec<Call>,
}

impl<'a> Clerk<'a> {
    pub fn new(
        judge: &'a Judge,
        subject: Subject<'a>,
        family: &'a Family,
        listener: &'a Listener,
        zones: &'a Zones,
    ) -> Self {
        let run = Position::find(None).run;
        Self {
            table: Table { judge, zones, made: Default::default() },
            additions: Additions::new(judge, run.name.clone()),
            judge,
            subject,
            family,
            listener,
            run,
            questions: HashMap::new(),
            approved: HashMap::new(),
            refused: HashMap::new(),
            unreadable: HashSet::new(),
        }
    }

    /// Returns once no watched process is left.
    pub fn run(mut self, messages: &Receiver<Message>) {
        let mut command_has_ended = false;
        loop {
            let patience =
                if self.questions.is_empty() { Duration::MAX } else { Duration::from_millis(200) };
            match messages.recv_timeout(patience) {
                Ok(Message::Call(call)) => self.settle(call),
                Ok(Message::Unreadable(thread)) => self.log_unreadable(thread),
                Ok(Message::Ended(child, is_yes)) => {
                    command_has_ended |= child == self.family.command;
                    self.take_answer(child, is_yes);
                }
                // It can pass on any signal but the one that killed it.
                Ok(Message::StandInEnded) if !command_has_ended => {
                    family::signal(self.family.command, libc::SIGKILL)
                }
                Ok(Message::StandInEnded) => {}
                Err(RecvTimeoutError::Timeout) => self.withdraw_moot_questions(),
                Ok(Message::NoChildren) | Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn settle(&mut self, call: Call) {
        let Some(caller) = Caller::of(call.thread, self.family, self.subject) else {
            return self.listener.answer(call.id, Answer::Fail(libc::EACCES));
        };
        if self.is_the_agents_own_state(&caller, &call) {
            return self.listener.answer(call.id, Answer::GoOn);
        }
        let owner = caller.owner(&mut self.additions, self.subject);
        let Some(ruling) = self.table.judge(&call.changes, &owner, &caller.cwd()) else {
            return self.let_go_on(&call, &owner);
        };
        let mut open = self.open_findings(&ruling, &caller, &owner);
        if open.is_empty()
            && ruling.needs_saving
            && let Err(error) = self.additions.save(&owner, &ruling.decision)
        {
            let folder = text::from_os(&ruling.folder);
            let reason = format!(
                "{} changes files in {folder} that cannot be saved for undo: {error:#}",
                caller.program()
            );
            open.push(Finding::ask(RuleId::UndoNotSaved, reason, folder));
            open.retain(|finding| !self.is_approved(&owner, finding, &ruling.decision));
        }
        if open.is_empty() {
            return self.let_go_on(&call, &owner);
        }
        self.ask(call, &caller, &owner, ruling.folder, &ruling.decision.revised(open));
    }

    fn is_the_agents_own_state(&self, caller: &Caller, call: &Call) -> bool {
        let Subject::Starter { agent: Some(agent) } = self.subject else { return false };
        caller.is_the_agent()
            && call.changes.iter().all(|(deed, path)| {
                self.table.zones.is_free(*deed, path)
                    || commands::is_state_of(agent, path, &self.judge.places.home)
            })
    }

    /// As questions, the findings that neither the command's approval nor an earlier yes covers.
    fn open_findings(&self, ruling: &Ruling, caller: &Caller, owner: &Owner) -> Vec<Finding> {
        let Ruling { decision, folder, .. } = ruling;
        let was_approved_with_command = |finding: &Finding| {
            finding.verdict == Verdict::Ask
                && (finding
                    .target()
                    .is_some_and(|target| self.additions.was_named(owner, &target.path))
                    || gate::is_approved_for(self.judge, &caller.lineage, finding, decision))
        };
        let open = decision.findings().iter().filter(|finding| !was_approved_with_command(finding));
        let questions = open.map(|finding| self.table.question(finding, &caller.program(), folder));
        questions.filter(|question| !self.is_approved(owner, question, decision)).collect()
    }

    fn is_approved(&self, owner: &Owner, finding: &Finding, decision: &Decision) -> bool {
        let (claim, now) = (Claim::of(finding, decision), Instant::now());
        let mut given = self.approved.get(&owner.key).into_iter().flatten();
        given.any(|(given, until)| given.covers(&claim) && until.is_none_or(|until| now < until))
    }

    fn let_go_on(&mut self, call: &Call, owner: &Owner) {
        self.table.note(&call.changes, owner);
        self.listener.answer(call.id, Answer::GoOn);
    }

    fn ask(
        &mut self,
        call: Call,
        caller: &Caller,
        owner: &Owner,
        folder: PathBuf,
        decision: &Decision,
    ) {
        let topic = (owner.key.clone(), folder);
        if let Some(open) = self.questions.values_mut().find(|open| open.topic == topic) {
            return open.waiting.push(call);
        }
        self.refused.retain(|_, refused| refused.elapsed() < REFUSAL_LASTS);
        if self.refused.contains_key(&topic) {
            return self.listener.answer(call.id, Answer::Fail(libc::EACCES));
        }
        let asking = family::in_child(caller.process().id, || {
            let conversation = Some(self.run.name.clone());
            let as_watch =
                gate::Caller { conversation, ..gate::Caller::new(Instant::now(), Route::Watch) };
            let (Outcome::Ask(message) | Outcome::Refuse(message), _) =
                gate::settle(self.judge, decision, &as_watch)
            else {
                return true;
            };
            // The program's own may lead nowhere.
            let listeners =
                owner.process.into_iter().chain([caller.process()]).filter(Process::is_alive);
            if let Some(mut stderr) =
                listeners.flat_map(|process| family::stderr_of(process.id)).next()
            {
                drop(stderr.write_all(format!("{}\n", message.trim_end()).as_bytes()));
            }
            false
        });
        let Ok(asking) = asking else {
            return self.listener.answer(call.id, Answer::Fail(libc::EACCES));
        };
        let claims =
            decision.findings().iter().map(|finding| Claim::of(finding, decision)).collect();
        let is_the_agents =
            caller.is_the_agent() && matches!(self.subject, Subject::Starter { agent: Some(_) });
        self.questions
            .insert(asking, Question { topic, claims, is_the_agents, waiting: vec![call] });
    }

    fn take_answer(&mut self, asking: u32, is_yes: bool) {
        let Some(Question { topic, claims, is_the_agents, waiting }) =
            self.questions.remove(&asking)
        else {
            return;
        };
        if is_yes {
            let until = is_the_agents.then(|| Instant::now() + YES_TO_THE_AGENT_LASTS);
            let approved = self.approved.entry(topic.0).or_default();
            approved.extend(claims.into_iter().map(|claim| (claim, until)));
        } else if !waiting.is_empty() {
            self.refused.insert(topic, Instant::now());
        }
        // Each is judged afresh: it may have findings of its own, and files change while humans think.
        waiting.into_iter().for_each(|call| self.settle(call));
    }

    fn withdraw_moot_questions(&mut self) {
        for (asking, question) in &mut self.questions {
            question.waiting.retain(|call| self.listener.is_waiting(call.id));
            if question.waiting.is_empty() {
                family::signal(*asking, libc::SIGTERM);
            }
        }
    }

    fn log_unreadable(&mut self, thread: u32) {
        let Some(caller) = Caller::of(thread, self.family, self.subject) else { return };
        if self.unreadable.insert(caller.program()) {
            let note = format!(
                "the memory of {} cannot be read, so its calls go on unwatched",
                text::readable(&caller.program())
            );
            Record { note: Some(note), ..Record::new(audit::UNWATCHED, &self.run) }
                .write(self.judge);
        }
    }
}
