//! Settles the calls that reach other hosts, and the connections that the relay has named.

mod clients;
mod verdicts;

use std::collections::{HashMap, HashSet, VecDeque};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

pub use clients::Client;
pub use verdicts::is_restricted;

use super::outcome::Outcome;
use super::questions::{Approvals, Question};
use crate::gate::audit::{self, Reached, Record};
use crate::gate::run::Run;
use crate::host::watch::listener::Response;
use crate::host::watch::relay::{Diversion, Relay, Report, Restraint};
use crate::host::watch::sockets::{AddressQuery, Kind, Socket};
use crate::judge::Judge;
use crate::text;
use verdicts::Destination;

/// DNS, and its kin for the local network. Nothing would work without them.
const NAME_SERVICE_PORTS: [u16; 2] = [53, 5353];

/// A client always speaks first on these, and often tries several addresses.
const WEB_PORTS: [u16; 2] = [80, 443];

/// After this long, an address that is being looked up counts as having no name.
const LONGEST_LOOKUP: Duration = Duration::from_secs(4);
const LOOKUP_LASTS: Duration = Duration::from_secs(600);

pub struct Network<'a> {
    judge: &'a Judge,
    run: &'a Run,
    /// It is started for the first connection, and again if it has ended.
    relay: Option<Relay>,
    last_id: u64,
    connections: HashMap<u64, Connection<'a>>,
    /// For each diverted socket, its own address and its peer's as its program must see them.
    disguises: HashMap<u64, (IpAddr, SocketAddr)>,
    /// For the calls that wait for a name, by the caller's process and the address.
    lookups: HashMap<(u32, IpAddr), Lookup>,
    recorded: HashSet<Reached>,
    /// The latest connections that have closed.
    closed: VecDeque<u64>,
}

struct Connection<'a> {
    client: Client<'a>,
    descriptor: i32,
    socket: u64,
    destination: Destination,
    restraint: Restraint,
}

struct Lookup {
    id: u64,
    began: Instant,
    found: Option<Option<String>>,
}

impl<'a> Network<'a> {
    pub fn new(judge: &'a Judge, run: &'a Run) -> Self {
        let (connections, disguises, lookups, recorded, closed) = Default::default();
        Self {
            judge,
            run,
            relay: None,
            last_id: 0,
            connections,
            disguises,
            lookups,
            recorded,
            closed,
        }
    }

    pub fn connect(
        &mut self,
        client: Client<'a>,
        thread: u32,
        descriptor: i32,
        server: SocketAddr,
        approvals: &Approvals,
    ) -> Outcome {
        let socket = Socket::of(thread, descriptor);
        match socket.and_then(|socket| Ok((socket.kind(thread)?, socket))) {
            Ok((Kind::Taken, _)) => Outcome::GO_ON,
            Ok((Kind::Datagram, socket)) => {
                self.connect_datagrams(&client, &socket, server, approvals)
            }
            Ok((Kind::Fresh, socket)) if !verdicts::is_for_a_database(server) => {
                match self.divert(client.clone(), descriptor, &socket, server) {
                    Some(response) => Outcome::Respond(response),
                    None => self.by_address(&client, server, approvals),
                }
            }
            Err(error) if matches!(error.raw_os_error(), Some(libc::EBADF | libc::ENOTSOCK)) => {
                Outcome::Respond(failure(&error))
            }
            // Some containers let nobody take another's descriptor.
            _ => self.by_address(&client, server, approvals),
        }
    }

    pub fn is_name_service(server: SocketAddr) -> bool {
        NAME_SERVICE_PORTS.contains(&server.port())
    }

    /// Only where hosts are restricted is this held.
    pub fn send_datagram(
        &mut self,
        client: &Client,
        server: SocketAddr,
        approvals: &Approvals,
    ) -> Outcome {
        match WEB_PORTS.contains(&server.port()) && !client.caller.is_the_agent() {
            // QUIC's server name cannot be read as TLS's can. Its clients fall back on TCP.
            true => Outcome::REFUSE,
            false => self.by_address(client, server, approvals),
        }
    }

    /// Programs connect such a socket just to learn about routes, as glibc does for each address
    /// of a host. So it is no question, and one that may not send is muted.
    fn connect_datagrams(
        &mut self,
        client: &Client,
        socket: &Socket,
        server: SocketAddr,
        approvals: &Approvals,
    ) -> Outcome {
        if !is_restricted(self.judge) || server.port() == 0 {
            return Outcome::GO_ON;
        }
        match self.send_datagram(client, server, approvals) {
            outcome @ (Outcome::Later | Outcome::Respond(Response::GoOn)) => outcome,
            _ => socket.mute().map_or(Outcome::REFUSE, |()| Outcome::GO_ON),
        }
    }

    /// `None` if the socket is as it was, and no relay can be had for it.
    fn divert(
        &mut self,
        client: Client<'a>,
        descriptor: i32,
        socket: &Socket,
        server: SocketAddr,
    ) -> Option<Response> {
        let restraint = match () {
            () if !is_restricted(self.judge) || client.caller.is_the_agent() => Restraint::None,
            () if WEB_PORTS.contains(&server.port()) => Restraint::NoBytes,
            () => Restraint::NoConnection,
        };
        let (identity, id) = (socket.identity().ok()?, self.new_id());
        self.relay()?;
        let diversion = match Diversion::prepare(socket, server, restraint).ok()? {
            Ok(diversion) => diversion,
            Err(error) => return Some(failure(&error)),
        };
        let source = diversion.source;
        if let Err(error) = self.relay()?.carry(id, socket, diversion) {
            return Some(failure(&error));
        }
        self.disguises.insert(identity, (source, server));
        let destination = Destination { server, name: None };
        let connection =
            Connection { client, descriptor, socket: identity, destination, restraint };
        self.connections.insert(id, connection);
        // The kernel ignores the address of a socket that is on its way, and waits as usual.
        Some(if socket.blocks() { Response::GoOn } else { Response::Fail(libc::EINPROGRESS) })
    }

    /// For a call that is settled before any byte is sent.
    fn by_address(
        &mut self,
        client: &Client,
        server: SocketAddr,
        approvals: &Approvals,
    ) -> Outcome {
        let key = (client.caller.process().id, server.ip().to_canonical());
        self.lookups.retain(|_, lookup| lookup.began.elapsed() < LOOKUP_LASTS);
        if !self.lookups.contains_key(&key) {
            let (id, hosts) = (self.new_id(), client.likely_hosts(self.judge));
            let asked = self.relay().and_then(|relay| relay.look_up(id, key.1, hosts).ok());
            let found = asked.is_none().then_some(None);
            self.lookups.insert(key, Lookup { id, began: Instant::now(), found });
        }
        let lookup = &self.lookups[&key];
        if lookup.found.is_none() && lookup.began.elapsed() < LONGEST_LOOKUP {
            return Outcome::Later;
        }
        let destination = Destination { server, name: lookup.found.clone().flatten() };
        self.admit(client, &destination, approvals).map_or(Outcome::GO_ON, Outcome::from)
    }

    /// Returns the question about it, or else puts it on record.
    fn admit(
        &mut self,
        client: &Client,
        to: &Destination,
        approvals: &Approvals,
    ) -> Option<Question> {
        let question = verdicts::question(self.judge, client, to, approvals);
        let program = text::readable(client.caller.program());
        let reached = Reached { host: to.host(), port: to.server.port(), program };
        if question.is_none() && self.recorded.insert(reached.clone()) {
            Record { reached: Some(reached), ..Record::new(audit::CONNECTION, self.run) }
                .write(self.judge);
        }
        question
    }

    pub fn has_diverted(&self) -> bool {
        !self.disguises.is_empty()
    }

    pub fn tell_address(&self, thread: u32, query: AddressQuery) -> Response {
        let answer = || {
            let socket = Socket::of(thread, query.descriptor).ok()?;
            let (source, server) = *self.disguises.get(&socket.identity().ok()?)?;
            let own = || Some(SocketAddr::new(source, socket.local_address().ok()?.port()));
            query.answer(thread, &socket, if query.is_for_peer { server } else { own()? }).ok()
        };
        answer().map_or(Response::GoOn, |()| Response::Succeed)
    }

    /// It is readable when `take_report` has one.
    pub fn reports(&self) -> Option<BorrowedFd<'_>> {
        self.relay.as_ref().map(Relay::reports)
    }

    /// Returns the connection that can be settled now.
    pub fn take_report(&mut self) -> Option<u64> {
        let Ok(report) = self.relay.as_ref()?.next_report() else {
            self.relay = None;
            self.connections.clear();
            self.disguises.clear();
            return None;
        };
        match report {
            Report::Greeted(id, None) => {
                let Connection { client, destination, .. } = self.connections.get(&id)?;
                let (address, hosts) = (destination.server.ip(), client.likely_hosts(self.judge));
                let asked = self.relay.as_ref()?.look_up(id, address.to_canonical(), hosts);
                return asked.is_err().then_some(id);
            }
            Report::Greeted(id, name) | Report::LookedUp(id, name) => {
                if let Some(connection) = self.connections.get_mut(&id) {
                    connection.destination.name = name;
                    return Some(id);
                }
                self.lookups.values_mut().find(|lookup| lookup.id == id)?.found = Some(name);
            }
            Report::Unreachable(id) => {
                let Connection { client, descriptor, socket, .. } = self.connections.get(&id)?;
                let ours = Socket::of(client.caller.process().id, *descriptor).ok()?;
                ours.identity()
                    .ok()
                    .filter(|identity| identity == socket)
                    .and_then(|_| ours.mute().ok())?;
            }
            Report::Closed(id) => self.forget(id),
        }
        None
    }

    /// A connection may close before its address has been looked up, and its program may ask for
    /// its addresses later still. So it is forgotten only once many others have come.
    fn forget(&mut self, closed: u64) {
        const KEPT: usize = 256;
        self.closed.push_back(closed);
        if self.closed.len() > KEPT
            && let Some(oldest) =
                self.closed.pop_front().and_then(|id| self.connections.remove(&id))
        {
            self.disguises.remove(&oldest.socket);
        }
    }

    /// Lets a connection go on, or returns the question about it.
    pub fn settle(&mut self, id: u64, approvals: &Approvals) -> Option<Question> {
        let Connection { client, destination, restraint, .. } = self.connections.get(&id)?;
        let (client, destination, restraint) = (client.clone(), destination.clone(), *restraint);
        let question = self.admit(&client, &destination, approvals);
        if question.is_none() && restraint != Restraint::None {
            self.give_verdict(id, true);
        }
        question
    }

    pub fn give_verdict(&mut self, id: u64, is_allowed: bool) {
        // Without its verdict the connection would hang, and it ends with the relay.
        if let Some(relay) = self.relay.take_if(|relay| relay.give_verdict(id, is_allowed).is_err())
        {
            relay.kill();
        }
    }

    pub fn is_waiting(&self, id: u64) -> bool {
        self.connections.get(&id).is_some_and(|it| it.client.caller.process().is_alive())
    }

    /// A relay that is stopped would hang every connection.
    pub fn note_stop(&mut self, process: u32) {
        self.relay.iter().filter(|relay| relay.process == process).for_each(Relay::kill);
    }

    /// No watched process is left.
    pub fn finish(&mut self) {
        self.relay.take_if(|relay| relay.finish().is_err());
    }

    fn relay(&mut self) -> Option<&Relay> {
        if self.relay.is_none() {
            self.relay = Relay::start().ok();
        }
        self.relay.as_ref()
    }

    fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }
}

fn failure(error: &io::Error) -> Response {
    Response::Fail(error.raw_os_error().unwrap_or(libc::ECONNREFUSED))
}
