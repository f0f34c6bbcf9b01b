//! The relay's process. It has threads for each connection, and never forks.

use std::collections::HashMap;
use std::os::fd::OwnedFd;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::connection::Connection;
use super::lookup::Addresses;
use super::protocol::{self, Order, Report};

/// For passing on what the last callers left behind.
const LONGEST_FINISH: Duration = Duration::from_secs(60);

/// Returns when the supervisor is gone, or has said so and the work is done.
pub fn serve(control: OwnedFd) {
    // It has two descriptors for each connection of every watched process.
    let limit = getrlimit(Resource::Nofile);
    _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
    let (control, addresses) = (Arc::new(control), Arc::new(Addresses::default()));
    // Each piece of work that must be finished holds a copy.
    let work = Arc::new(());
    let mut verdicts: HashMap<u64, (mpsc::Sender<bool>, thread::JoinHandle<()>)> = HashMap::new();
    let mut finishing: Option<Instant> = None;
    loop {
        if let Some(since) = finishing {
            let pause = Timespec { tv_sec: 0, tv_nsec: 10_000_000 };
            if poll(&mut [PollFd::new(&control, PollFlags::IN)], Some(&pause)) == Ok(0) {
                match Arc::strong_count(&work) > 1 && since.elapsed() < LONGEST_FINISH {
                    true => continue,
                    false => return,
                }
            }
        }
        let Ok((order, descriptors)) = protocol::receive(&control) else { return };
        let (reports, work) = (control.clone(), work.clone());
        // If the supervisor is gone, we end at its next order.
        let report = move |report| drop(protocol::send(&reports, &report, &[]));
        match order {
            Order::Carry(id, route) => {
                let (sender, receiver) = mpsc::channel();
                let on_failure = report.clone();
                let carry = move || {
                    if let Ok([port, upstream]) = <[OwnedFd; 2]>::try_from(descriptors) {
                        let connection =
                            Connection { id, route, report: &report, verdicts: receiver };
                        // The caller learns of a failure from its socket.
                        drop(connection.carry(port, upstream.into(), work));
                    }
                    report(Report::Closed(id));
                };
                verdicts.retain(|_, (_, thread)| !thread.is_finished());
                match thread::Builder::new().spawn(carry) {
                    Ok(thread) => drop(verdicts.insert(id, (sender, thread))),
                    Err(_) => on_failure(Report::Closed(id)),
                }
            }
            Order::LookUp(id, address, hosts) => {
                let addresses = addresses.clone();
                // With no thread to be had, the supervisor goes by the address after a while.
                drop(thread::Builder::new().spawn(move || {
                    report(Report::LookedUp(id, addresses.first_with(address, hosts)));
                    drop(work);
                }));
            }
            Order::Verdict(id, is_allowed) => {
                verdicts.get(&id).into_iter().for_each(|(sender, _)| _ = sender.send(is_allowed));
            }
            Order::Finish => finishing = Some(Instant::now()),
        }
    }
}
