//! Reads a held call, and hands it to the part that settles its kind.

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::time::{Duration, Instant};

use super::Supervisor;
use crate::gate::audit::{self, Record};
use crate::host::listeners::Endpoint;
use crate::host::watch::calls::{self, Call};
use crate::host::watch::files::{Change, Operation};
use crate::host::watch::listener::{Held, Response};
use crate::host::watch::processes::{self, Program, Receivers};
use crate::rules::lists;
use crate::text;
use crate::undo::{self, Owner};
use crate::watch::caller::{self, Caller};
use crate::watch::network::{Client, Network};
use crate::watch::outcome::Outcome;
use crate::watch::reads::Read;
use crate::watch::{changes, databases, signals};

/// No id is given out twice within this time.
const KNOWN_FOR: Duration = Duration::from_millis(250);
const BURST: Duration = Duration::from_millis(2);
const MOST_KNOWN: usize = 64;

/// Finding a caller's step takes several times as long as the rest of a call.
pub struct Known<'a> {
    /// The thread, its program, and how often steps had begun or ended.
    key: (u32, Option<Program>, u64),
    since: Instant,
    /// When its key was last seen to hold.
    checked: Instant,
    caller: Caller<'a>,
    owner: Owner,
}

impl<'a> Supervisor<'a> {
    pub(super) fn dispatch(&mut self, held: &Held, is_overdue: bool) -> Outcome {
        let call = match calls::decode(&self.resolver, held) {
            Ok(call) => call,
            Err(error) => return Outcome::Respond(self.despite(held, &error)),
        };
        // `None` is a call that waits no longer.
        let outcome = match call {
            Call::Harmless => Some(Outcome::GO_ON),
            Call::Probe(history)
                if history.as_os_str().is_empty() || history == undo::history_name(self.judge) =>
            {
                Some(Outcome::Respond(Response::Succeed))
            }
            Call::Probe(_) => Some(Outcome::REFUSE),
            Call::Opens(opening) => match self.reads.at_stake(&opening, &self.resolver) {
                Some(read) => self.read(held, &read),
                None => Some(Outcome::GO_ON),
            },
            Call::Changes(changes) => self.change(held, changes, is_overdue),
            Call::ConnectsHere(_) if is_overdue => Some(Outcome::GO_ON),
            Call::ConnectsHere(endpoint) => self.connect_here(held, endpoint),
            Call::Connects(_, server) if Network::is_name_service(server) => Some(Outcome::GO_ON),
            // A guard may ask a model, or have its approval program ask the user.
            Call::Connects(..) if self.is_a_guard(held) => Some(Outcome::GO_ON),
            Call::Connects(descriptor, server) => self.client_of(held).map(|client| {
                self.network.connect(
                    client,
                    held.thread,
                    descriptor,
                    server,
                    &self.questions.approvals,
                )
            }),
            Call::Sends(servers) => self.send(held, servers),
            Call::AsksForAddress(_) if !self.network.has_diverted() => Some(Outcome::GO_ON),
            _ if !self.listener.is_waiting(held.id) => None,
            Call::AsksForAddress(query) => {
                Some(Outcome::Respond(self.network.tell_address(held.thread, query)))
            }
            Call::Signals(receivers, signal) => self.signal(held, receivers, signal),
            Call::SetsInterruptingHandler => {
                self.tracer.attach(held.thread);
                Some(Outcome::GO_ON)
            }
            Call::Traces(_) if is_overdue => Some(Outcome::GO_ON),
            Call::Traces(thread) => Some(
                self.tracer.hand_over(thread, held.thread).map_or(Outcome::Later, Outcome::Respond),
            ),
        };
        outcome.unwrap_or(Outcome::REFUSE)
    }

    fn read(&mut self, held: &Held, read: &Read) -> Option<Outcome> {
        if self.is_a_guard(held) {
            return Some(Outcome::GO_ON);
        }
        let (caller, owner) = self.caller_of(held, None)?;
        let is_made = || self.changes.is_made(&owner, &read.path);
        Some(self.reads.settle(read, &caller, &owner, &is_made, &self.questions.approvals))
    }

    fn change(&mut self, held: &Held, changes: Vec<Change>, is_overdue: bool) -> Option<Outcome> {
        // Under its new name it could be read unseen.
        let linked = changes.iter().find(|change| change.operation == Operation::Link);
        if let Some(read) = linked.and_then(|change| self.reads.of_path(change.at.path.clone())) {
            match self.read(held, &read)? {
                Outcome::Respond(Response::GoOn) => {}
                outcome => return Some(outcome),
            }
        }
        let changes = self.changes.at_stake(changes);
        let Some(path) = changes.last().map(|change| &change.path) else {
            return Some(Outcome::GO_ON);
        };
        // In a burst, neither the program nor the steps are looked at each time. A guard's files are guarded.
        let is_in_a_burst =
            |known: &&Known| known.key.0 == held.thread && known.checked.elapsed() < BURST;
        let last = self
            .known
            .iter()
            .rfind(is_in_a_burst)
            .filter(|_| !changes.iter().any(changes::Change::is_guarded));
        let (key, checked) = match last {
            Some(last) => (last.key, last.checked),
            None => (
                (held.thread, processes::program_of(held.thread), self.changes.additions.refresh()),
                Instant::now(),
            ),
        };
        self.known.retain(|known| known.since.elapsed() < KNOWN_FOR);
        let known = match self.known.iter().position(|known| known.key == key) {
            Some(position) => {
                self.listener.is_waiting(held.id).then(|| self.known.swap_remove(position))?
            }
            None if self.guards.include(held.thread, key.1) => {
                // It is about to take a checkpoint, or to note what its command makes.
                self.flush();
                self.changes.forget_what_is_made();
                return Some(Outcome::GO_ON);
            }
            None => {
                let (caller, owner) = self.caller_of(held, Some(path))?;
                Known { key, since: checked, checked, caller, owner }
            }
        };
        let (Known { caller, owner, .. }, approvals) = (&known, &self.questions.approvals);
        let outcome =
            self.changes.settle(changes, &changes::Call { caller, owner, approvals, is_overdue });
        // Which call the agent works for depends on the path, and its child may be about to `exec`.
        if !known.caller.is_the_agent() && self.known.len() < MOST_KNOWN {
            self.known.push(Known { checked, ..known });
        }
        Some(outcome)
    }

    fn connect_here(&mut self, held: &Held, endpoint: Endpoint) -> Option<Outcome> {
        let is_for_containers = matches!(&endpoint, Endpoint::Socket(path) if lists::CONTAINER_SOCKETS.iter().any(|name| path.ends_with(name)));
        if !self.judge.config.undo.enabled
            || !is_for_containers && !databases::may_be_at(&endpoint, held.thread)
            || self.is_a_guard(held)
        {
            return Some(Outcome::GO_ON);
        }
        let (caller, owner) = self.caller_of(held, None)?;
        let additions = &mut self.changes.additions;
        if !is_for_containers {
            return Some(self.databases.settle(
                self.judge,
                endpoint,
                caller.process(),
                &owner,
                additions,
            ));
        } else if !caller.is_the_agent() {
            additions.add_workspace(&owner);
        }
        Some(Outcome::GO_ON)
    }

    fn send(&mut self, held: &Held, servers: Vec<SocketAddr>) -> Option<Outcome> {
        for server in servers.into_iter().filter(|server| !Network::is_name_service(*server)) {
            let client = self.client_of(held)?;
            match self.network.send_datagram(&client, server, &self.questions.approvals) {
                Outcome::Respond(Response::GoOn) => {}
                outcome => return Some(outcome),
            }
        }
        Some(Outcome::GO_ON)
    }

    fn signal(&mut self, held: &Held, receivers: Receivers, signal: i32) -> Option<Outcome> {
        // That is how a full-screen program suspends itself, with whatever started it.
        if signal == libc::SIGTSTP && receivers == Receivers::group_of(held.thread) {
            return Some(Outcome::GO_ON);
        }
        let is_ours =
            |receiver: &_| signals::is_of_the_run(receiver, self.run, self.family.stand_in);
        let (ours, strangers): (Vec<_>, Vec<_>) =
            receivers.processes().into_iter().partition(is_ours);
        let watched = ours.iter().filter(|receiver| caller::is_watched(receiver));
        watched.for_each(|receiver| self.tracer.expect(receiver.id, signal));
        if strangers.is_empty() {
            return Some(Outcome::GO_ON);
        }
        let (caller, owner) = self.caller_of(held, None)?;
        Some(signals::settle(self.judge, &caller, &owner, &strangers, &self.questions.approvals))
    }

    /// `None` if the call waits no longer. What was read of it may then be another process's.
    fn caller_of(&mut self, held: &Held, path: Option<&Path>) -> Option<(Caller<'a>, Owner)> {
        let caller = Caller::of(held.thread, &self.family, self.subject)?;
        let owner = self.changes.additions.owner_of(caller.origin(), path);
        self.listener.is_waiting(held.id).then_some((caller, owner))
    }

    fn is_a_guard(&self, held: &Held) -> bool {
        self.guards.include(held.thread, processes::program_of(held.thread))
    }

    fn client_of(&mut self, held: &Held) -> Option<Client<'a>> {
        self.caller_of(held, None).map(|(caller, owner)| Client::of(caller, owner))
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
        let Some((caller, _)) = self.caller_of(held, None) else { return };
        if self.unreadable.insert(caller.program().to_owned()) {
            let note = format!(
                "the memory of {} cannot be read, so its calls go on unwatched",
                text::readable(caller.program())
            );
            Record { note: Some(note), ..Record::new(audit::UNWATCHED, self.run) }
                .write(self.judge);
        }
    }
}
