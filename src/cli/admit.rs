//! Takes a judged command through the gate.

use std::io::{self, Write};
use std::time::Instant;

use crate::gate::{self, Caller, Outcome, Pass};
use crate::judge::Judge;
use crate::policy::Decision;
use crate::undo::Route;

/// Settles a decision, and prints the refusal if it is one.
pub fn admit(
    judge: &Judge,
    decision: &Decision,
    started: Instant,
    route: Route,
) -> Option<(Pass, Decision)> {
    match gate::settle(judge, decision, &Caller::new(started, route)) {
        (Outcome::Pass(pass), approved) => {
            pass.notices.iter().for_each(gate::store::warn);
            Some((pass, approved))
        }
        (Outcome::Ask(message) | Outcome::Refuse(message), _) => {
            let _ = writeln!(io::stderr(), "{}", message.trim_end());
            None
        }
    }
}
