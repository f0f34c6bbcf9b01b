//! What the supervisor and the relay tell each other. The numbers are those of connections.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::{BorrowedFd, OwnedFd};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Restraint;
use crate::host::watch::message;

#[derive(Deserialize, Serialize)]
pub enum Order {
    /// With the port that the caller is connecting to, and the socket for the server.
    Carry(u64, Route),
    LookUp(u64, IpAddr, Vec<String>),
    Verdict(u64, bool),
    Finish,
}

#[derive(Deserialize, Serialize)]
pub struct Route {
    pub caller: SocketAddr,
    pub server: SocketAddr,
    pub restraint: Restraint,
}

#[derive(Debug, Deserialize, Serialize)]
pub enum Report {
    /// The caller has named this host, or none. A connection under restraint waits for a verdict.
    Greeted(u64, Option<String>),
    LookedUp(u64, Option<String>),
    /// There is no way to the server. Left alone, the caller would take a second to find out.
    Unreachable(u64),
    Closed(u64),
}

pub fn send(to: &OwnedFd, what: &impl Serialize, descriptors: &[BorrowedFd]) -> io::Result<()> {
    message::send(to, &serde_json::to_vec(what)?, descriptors)
}

pub fn receive<T: DeserializeOwned>(from: &OwnedFd) -> io::Result<(T, Vec<OwnedFd>)> {
    let mut bytes = [0; 16 << 10];
    let (length, descriptors) = message::receive(from, &mut bytes)?;
    Ok((serde_json::from_slice(&bytes[..length])?, descriptors))
}
