//! A database on this machine is saved before a step's first connection to it.

use std::collections::HashMap;

use super::outcome::Outcome;
use crate::host::ancestry::Process;
use crate::host::debug;
use crate::host::listeners::Endpoint;
use crate::host::watch::family;
use crate::judge::Judge;
use crate::rules::lists;
use crate::text;
use crate::undo::{self, Additions, Owner};

/// For each step's key and endpoint, the child that is still saving what is there.
#[derive(Default)]
pub struct Databases(HashMap<(String, Endpoint), Option<u32>>);

/// Programs connect to much else on loopback, and that must not cost a process each time.
pub fn may_be_at(endpoint: &Endpoint, thread: u32) -> bool {
    match endpoint {
        Endpoint::Socket(path) => {
            let name = text::from_os(path.file_name().unwrap_or_default()).to_lowercase();
            lists::DATABASE_SOCKET_WORDS.iter().any(|word| name.contains(word))
        }
        Endpoint::Port(port) => {
            let port = port.to_string();
            let names_it =
                |process: Process| process.variables().iter().any(|(_, it)| it.contains(&port));
            lists::DATABASE_PORTS.contains(&port)
                || Process::of_thread(thread).is_some_and(names_it)
        }
    }
}

impl Databases {
    /// A save that fails holds up no connection.
    pub fn settle(
        &mut self,
        judge: &Judge,
        endpoint: Endpoint,
        program: Process,
        owner: &Owner,
        additions: &mut Additions,
    ) -> Outcome {
        let key = (owner.key.clone(), endpoint);
        if !self.0.contains_key(&key) {
            if !additions.begin(owner) {
                return Outcome::Later;
            }
            let save = || undo::save_databases_at(judge, &key.0, &key.1, program).is_ok();
            let saving =
                debug::if_failed("save a database", family::in_child(std::process::id(), save));
            self.0.insert(key.clone(), saving);
        }
        if self.0[&key].is_some() { Outcome::Later } else { Outcome::GO_ON }
    }

    pub fn note_end(&mut self, child: u32) {
        self.0.values_mut().for_each(|saving| _ = saving.take_if(|it| *it == child));
    }
}
