//! The supervisor's loop: takes each held call from the kernel, and sees it through to a response.

use std::collections::HashSet;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};
use std::{io, mem};

use anyhow::Result;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::Subject;
use super::caller::Caller;
use super::changes::Changes;
use super::outcome::Outcome;
use super::questions::Questions;
use super::zones::Zones;
use crate::gate::audit::{self, Record};
use crate::gate::run::{Position, Run};
use crate::host::process::Exec;
use crate::host::watch::calls::{self, Call};
use crate::host::watch::family::{self, Family, News};
use crate::host::watch::listener::{Held, Listener, Response};
use crate::host::watch::paths::Resolver;
use crate::host::watch::processes;
use crate::host::watch::tracer::Tracer;
use crate::judge::Judge;
use crate::text;

/// How often postponed calls are tried again.
const RETRY_AFTER: Duration = Duration::from_millis(3);

/// How often open questions are checked for a caller that is gone.
const CHECK_AFTER: Duration = Duration::from_millis(200);

struct Supervisor<'a> {
    judge: &'a Judge,
    subject: Subject<'a>,
    run: &'a Run,
    zones: &'a Zones,
    family: Family,
    listener: Listener,
    resolver: Resolver,
    tracer: Tracer,
    changes: Changes<'a>,
    questions: Questions<'a, Held>,
    postponed: Vec<Held>,
    /// The programs whose memory cannot be read.
    unreadable: HashSet<String>,
}

pub fn start(judge: &Judge, subject: Subject, exec: &Exec) -> Result<()> {
    family::start(|family, listener, resolver| {
        // Questions belong to the command's run.
        exec.set_variables();
        let (run, zones) = (&Position::find(None).run, &Zones::of(judge));
        let supervisor = Supervisor {
            changes: Changes::new(judge, zones, run.name.clone()),
            questions: Questions::new(judge, run),
            tracer: Tracer::new(),
            postponed: Vec::new(),
            unreadable: HashSet::new(),
            judge,
            subject,
            run,
            zones,
            family,
            listener,
            resolver,
        };
        supervisor.serve();
    })
}

impl<'a> Supervisor<'a> {
    /// Returns once no child is left.
    fn serve(mut self) {
        let (mut has_callers, mut has_stand_in, mut last_round) = (true, true, Instant::now());
        loop {
            let pause = match self.postponed.is_empty() {
                true => self.questions.are_open().then_some(CHECK_AFTER),
                false => Some(RETRY_AFTER),
            };
            let [news, calls, stand_in] = self.wait(has_callers, has_stand_in, pause);
            if calls.contains(PollFlags::IN) {
                self.listener.receive().into_iter().for_each(|held| self.settle(held));
            } else if !calls.is_empty() {
                has_callers = false;
            }
            if !news.is_empty() && !self.take_news() {
                return;
            }
            if !stand_in.is_empty() {
                has_stand_in = false;
                // It can pass on any signal but the one that killed it.
                if !self.family.has_command_ended {
                    processes::signal(self.family.command, libc::SIGKILL);
                }
            }
            if pause.is_some_and(|pause| last_round.elapsed() >= pause) {
                self.questions.withdraw_moot(|held| self.listener.is_waiting(held.id));
                mem::take(&mut self.postponed).into_iter().for_each(|held| self.settle(held));
                last_round = Instant::now();
            }
        }
    }

    fn wait(
        &self,
        has_callers: bool,
        has_stand_in: bool,
        pause: Option<Duration>,
    ) -> [PollFlags; 3] {
        let news = self.family.news();
        // One that has hung up would be ready for ever.
        let source = |is_open, descriptor| match is_open {
            true => PollFd::from_borrowed_fd(descriptor, PollFlags::IN),
            false => PollFd::from_borrowed_fd(news, PollFlags::empty()),
        };
        let mut sources = [
            source(true, news),
            source(has_callers, self.listener.as_fd()),
            source(has_stand_in, self.family.stand_ins_end()),
        ];
        // If it fails, nothing is ready.
        _ = poll(&mut sources, pause.and_then(|pause| Timespec::try_from(pause).ok()).as_ref());
        sources.map(|source| source.revents())
    }

    /// Returns whether any child is left.
    fn take_news(&mut self) -> bool {
        while let Some(news) = self.family.next_news(&mut self.tracer, &self.resolver) {
            let News::Ended(child, status) = news else { return false };
            if self.family.is_command(child) {
                self.family.report_end(status);
            }
            for held in self.questions.take_answer(child, status.success()) {
                self.settle(held);
            }
        }
        true
    }

    fn settle(&mut self, held: Held) {
        let outcome = match calls::decode(&self.resolver, &held) {
            Ok(call) => self.judge(&held, call),
            Err(error) => Outcome::Respond(self.despite(&held, &error)),
        };
        let is_asked = match outcome {
            Outcome::Respond(response) => return self.listener.respond(held.id, response),
            Outcome::Later => return self.postponed.push(held),
            Outcome::Ask(question) => self.questions.ask(*question, held),
        };
        if !is_asked {
            self.listener.respond(held.id, Response::Fail(libc::EACCES));
        }
    }

    fn judge(&mut self, held: &Held, call: Call) -> Outcome {
        match call {
            Call::Probe => return Outcome::Respond(Response::Succeed),
            Call::Harmless => {}
            Call::Changes(changes) if !self.changes.matter(&changes) => {}
            Call::Changes(_) if self.zones.is_a_guard(held.thread) => {}
            Call::Changes(changes) => {
                let Some(caller) = self.caller_of(held) else { return Outcome::REFUSE };
                return self.changes.settle(&changes, &caller, &self.questions.approvals);
            }
            _ if !self.listener.is_waiting(held.id) => return Outcome::REFUSE,
            Call::Signals(receivers, signal) => {
                let watched = receivers.processes().into_iter().filter(Caller::is_watched);
                watched.for_each(|receiver| self.tracer.expect(receiver.id, signal));
            }
            Call::SetsInterruptingHandler => self.tracer.attach(held.thread),
            Call::Traces(thread) => {
                return self
                    .tracer
                    .hand_over(thread, held.thread)
                    .map_or(Outcome::Later, Outcome::Respond);
            }
        }
        Outcome::GO_ON
    }

    /// `None` if the call waits no longer. What was read of it may then be another process's.
    fn caller_of(&self, held: &Held) -> Option<Caller<'a>> {
        Caller::of(held.thread, &self.family, self.subject)
            .filter(|_| self.listener.is_waiting(held.id))
    }

    /// The response to a call that could not be read.
    fn despite(&mut self, held: &Held, error: &io::Error) -> Response {
        match error.raw_os_error().unwrap_or(libc::EACCES) {
            // The kernel will find the same fault, and report it in its own way.
            libc::ENOENT | libc::ENOTDIR | libc::ELOOP | libc::EFAULT => Response::GoOn,
            // gpg-agent and its kin let nobody read their memory, and must work all the same.
            libc::EPERM => {
                self.log_unreadable(held);
                Response::GoOn
            }
            libc::ENAMETOOLONG => Response::Fail(libc::ENAMETOOLONG),
            _ => Response::Fail(libc::EACCES),
        }
    }

    fn log_unreadable(&mut self, held: &Held) {
        let Some(program) = self.caller_of(held).map(|caller| caller.program()) else { return };
        if self.unreadable.insert(program.clone()) {
            let note = format!(
                "the memory of {} cannot be read, so its calls go on unwatched",
                text::readable(&program)
            );
            Record { note: Some(note), ..Record::new(audit::UNWATCHED, self.run) }
                .write(self.judge);
        }
    }
}
