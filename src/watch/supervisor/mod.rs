//! The supervisor's loop: takes each held call from the kernel, and sees it through to a response.

mod dispatch;

use std::collections::HashSet;
use std::os::fd::AsFd;
use std::process::ExitStatus;
use std::time::{Duration, Instant};
use std::{mem, thread};

use anyhow::Result;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::Subject;
use super::caller::Guards;
use super::changes::Changes;
use super::databases::Databases;
use super::network::{self, Network};
use super::outcome::Outcome;
use super::questions::Questions;
use super::reads::Reads;
use crate::gate::run::{Position, Run};
use crate::host::debug;
use crate::host::process::Exec;
use crate::host::watch::family::{self, Family, News};
use crate::host::watch::listener::{Held, Listener, Response};
use crate::host::watch::paths::Resolver;
use crate::host::watch::processes;
use crate::host::watch::tracer::Tracer;
use crate::judge::Judge;
use crate::undo;
use dispatch::Known;

/// How often postponed calls are tried again, and for how long.
const RETRY_AFTER: Duration = Duration::from_millis(3);
const LONGEST_WAIT: Duration = Duration::from_secs(20);

/// How often changes are written to undo's journal.
const FLUSH_AFTER: Duration = Duration::from_millis(25);

/// How often it looks for questions and steps whose processes are gone.
const CHECK_AFTER: Duration = Duration::from_millis(200);

struct Supervisor<'a> {
    judge: &'a Judge,
    subject: Subject<'a>,
    run: &'a Run,
    family: Family,
    listener: Listener,
    resolver: Resolver,
    tracer: Tracer,
    guards: Guards,
    changes: Changes<'a>,
    reads: Reads<'a>,
    network: Network<'a>,
    databases: Databases,
    questions: Questions<'a, Waiter>,
    /// Each with the time since when.
    postponed: Vec<(Held, Instant)>,
    /// How the command has ended, and when. That is reported once its changes are on record.
    end: Option<(ExitStatus, Instant)>,
    /// The latest callers that have changed files.
    known: Vec<Known<'a>>,
    /// The programs whose memory cannot be read.
    unreadable: HashSet<String>,
}

/// What waits for an answer.
#[derive(Clone, Copy)]
enum Waiter {
    Call(Held),
    /// One in the relay.
    Connection(u64),
}

pub fn start(judge: &Judge, subject: Subject, exec: &Exec) -> Result<()> {
    family::start(network::is_restricted(judge), |family, listener, resolver| {
        // Questions belong to the command's run.
        exec.set_variables();
        let run = &Position::find(None).run;
        let supervisor = Supervisor {
            tracer: Tracer::new(),
            guards: Guards::new(),
            changes: Changes::new(judge, run),
            reads: Reads::new(judge),
            network: Network::new(judge, run),
            databases: Databases::default(),
            questions: Questions::new(judge, run),
            postponed: Vec::new(),
            end: None,
            known: Vec::new(),
            unreadable: HashSet::new(),
            judge,
            subject,
            run,
            family,
            listener,
            resolver,
        };
        supervisor.serve();
    })
}

impl Supervisor<'_> {
    /// Returns once no child is left.
    fn serve(mut self) {
        let (mut has_callers, mut has_stand_in, mut last_round) = (true, true, Instant::now());
        loop {
            let pause = self.pause();
            let [news, calls, stand_in, reports] = self.wait(has_callers, has_stand_in, pause);
            if calls.contains(PollFlags::IN) {
                self.listener.receive().into_iter().for_each(|held| self.settle(held, None));
            } else if !calls.is_empty() {
                has_callers = false;
                self.network.finish();
            }
            if !reports.is_empty()
                && let Some(id) = self.network.take_report()
            {
                self.settle_connection(id);
            }
            if !news.is_empty() && !self.take_news() {
                return self.finish();
            }
            if !stand_in.is_empty() {
                has_stand_in = false;
                // It can pass on any signal but the one that killed it.
                if !self.family.has_command_ended {
                    processes::signal(self.family.command, libc::SIGKILL);
                }
            }
            if pause.is_some_and(|pause| last_round.elapsed() >= pause) {
                self.do_chores();
                last_round = Instant::now();
            }
        }
    }

    /// How long the chores can wait. With none to do, the supervisor sleeps.
    fn pause(&self) -> Option<Duration> {
        let additions = &self.changes.additions;
        if !self.postponed.is_empty() || self.end.is_some() {
            Some(RETRY_AFTER)
        } else if additions.has_batch() {
            Some(FLUSH_AFTER)
        } else {
            (self.questions.are_open() || additions.has_steps_to_end()).then_some(CHECK_AFTER)
        }
    }

    fn wait(
        &self,
        has_callers: bool,
        has_stand_in: bool,
        pause: Option<Duration>,
    ) -> [PollFlags; 4] {
        let news = self.family.news();
        // One that has hung up would be ready for ever.
        let source = |descriptor: Option<_>| match descriptor {
            Some(descriptor) => PollFd::from_borrowed_fd(descriptor, PollFlags::IN),
            None => PollFd::from_borrowed_fd(news, PollFlags::empty()),
        };
        let calls = has_callers.then(|| self.listener.as_fd());
        let stand_in = has_stand_in.then(|| self.family.stand_ins_end());
        let mut sources = [Some(news), calls, stand_in, self.network.reports()].map(source);
        // If it fails, nothing is ready.
        _ = poll(&mut sources, pause.and_then(|pause| Timespec::try_from(pause).ok()).as_ref());
        sources.map(|source| source.revents())
    }

    fn do_chores(&mut self) {
        self.questions.withdraw_moot(|waiter| match *waiter {
            Waiter::Call(held) => self.listener.is_waiting(held.id),
            Waiter::Connection(id) => self.network.is_waiting(id),
        });
        for (held, since) in mem::take(&mut self.postponed) {
            self.settle(held, Some(since));
        }
        self.flush();
        for key in self.changes.additions.take_steps_to_end() {
            // If this fails, the next checkpoint ends the step.
            let ending =
                family::in_child(std::process::id(), || undo::end(self.judge, &key).is_ok());
            debug::if_failed("end a step", ending);
        }
    }

    /// Returns false if it must be tried again.
    fn flush(&mut self) -> bool {
        let is_done = self.changes.additions.flush();
        if let Some((status, _)) =
            self.end.take_if(|(_, at)| is_done || at.elapsed() > LONGEST_WAIT)
        {
            self.family.report_end(status);
        }
        is_done
    }

    /// Nobody waits for an answer any longer, so we may wait for a lock.
    fn finish(mut self) {
        let started = Instant::now();
        while !self.flush() && started.elapsed() < 2 * LONGEST_WAIT {
            thread::sleep(RETRY_AFTER);
        }
        for key in self.changes.additions.take_steps_to_end() {
            debug::if_failed("end a step", undo::end(self.judge, &key));
        }
    }

    /// Returns whether any child is left.
    fn take_news(&mut self) -> bool {
        while let Some(news) = self.family.next_news(&mut self.tracer, &self.resolver) {
            match news {
                News::NoChildren => return false,
                News::Stopped(child) => self.network.note_stop(child),
                News::CommandEnded(status) => {
                    self.end = Some((status, Instant::now()));
                    self.flush();
                }
                News::Ended(child, status) => {
                    self.databases.note_end(child);
                    for waiter in self.questions.take_answer(child, status.success()) {
                        match waiter {
                            Waiter::Call(held) => self.settle(held, None),
                            Waiter::Connection(id) => self.settle_connection(id),
                        }
                    }
                }
            }
        }
        true
    }

    fn settle(&mut self, held: Held, postponed: Option<Instant>) {
        match self.dispatch(&held, postponed.is_some_and(|since| since.elapsed() > LONGEST_WAIT)) {
            Outcome::Respond(response) => self.listener.respond(held.id, response),
            Outcome::Later => self.postponed.push((held, postponed.unwrap_or_else(Instant::now))),
            Outcome::Ask(question) => {
                let refusal = Response::Fail(question.error);
                if !self.questions.ask(*question, Waiter::Call(held)) {
                    self.listener.respond(held.id, refusal);
                }
            }
        }
    }

    fn settle_connection(&mut self, id: u64) {
        if let Some(question) = self.network.settle(id, &self.questions.approvals)
            && !self.questions.ask(question, Waiter::Connection(id))
        {
            self.network.give_verdict(id, false);
        }
    }
}
