//! Finds which of some hosts has an address.

use std::collections::HashMap;
use std::net::{IpAddr, ToSocketAddrs};
use std::sync::{Arc, Condvar, Mutex, Once};
use std::thread;
use std::time::{Duration, Instant};

use crate::host::name_service;

const PATIENCE: Duration = Duration::from_secs(2);
const FRESH_FOR: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Addresses {
    hosts: Mutex<HashMap<String, Host>>,
    found: Condvar,
}

#[derive(Default)]
struct Host {
    /// All that it has had, since a name server may answer us and the caller differently.
    addresses: Vec<IpAddr>,
    asked: Option<Instant>,
    is_pending: bool,
}

impl Addresses {
    pub fn first_with(self: &Arc<Self>, address: IpAddr, names: Vec<String>) -> Option<String> {
        static PREPARE: Once = Once::new();
        PREPARE.call_once(name_service::avoid_plug_ins);
        let deadline = Instant::now() + PATIENCE;
        // One after another, so that no more names go to the name server than need to.
        for name in names {
            let mut hosts = self.hosts.lock().ok()?;
            let host = hosts.entry(name.clone()).or_default();
            if !host.addresses.contains(&address)
                && !host.is_pending
                && host.asked.is_none_or(|asked| asked.elapsed() > FRESH_FOR)
            {
                let (this, name) = (self.clone(), name.clone());
                host.is_pending = thread::Builder::new().spawn(move || this.look_up(&name)).is_ok();
                host.asked = Some(Instant::now());
            }
            // A name that gets no answer must leave time for the others.
            let left = deadline.saturating_duration_since(Instant::now()) / 2;
            let is_open = |hosts: &mut HashMap<String, Host>| {
                hosts[&name].is_pending && !hosts[&name].addresses.contains(&address)
            };
            let (hosts, _) = self.found.wait_timeout_while(hosts, left, is_open).ok()?;
            if hosts[&name].addresses.contains(&address) {
                return Some(name);
            }
        }
        None
    }

    fn look_up(&self, name: &str) {
        let found: Vec<_> = (name, 0).to_socket_addrs().into_iter().flatten().collect();
        if let Some(host) = self.hosts.lock().ok().as_mut().and_then(|hosts| hosts.get_mut(name)) {
            host.addresses.extend(found.iter().map(|address| address.ip()));
            host.addresses.sort_unstable();
            host.addresses.dedup();
            host.is_pending = false;
        }
        self.found.notify_all();
    }
}
