//! Ending whatever listens on a port, which may be a server of the user's.

use std::io::ErrorKind;

use super::review::Review;
use crate::effects::{Invocation, Setting};
use crate::rules::Rule;
use crate::text;

/// Each is a port, a list or a range, as in `3000`, `:3000` or `3000/tcp`.
pub fn ports_of(kill: &Invocation) -> impl Iterator<Item = &str> {
    let words = kill.operands.iter().filter_map(|operand| operand.text.known());
    let ports = words.map(|word| word.trim_start_matches(':').trim_end_matches("/tcp"));
    ports.filter(|ports| !ports.is_empty() && ports.chars().all(|c| "0123456789,-".contains(c)))
}

impl Review<'_> {
    pub(super) fn kill_by_port(&mut self, rule: &Rule, kill: &Invocation) {
        for ports in ports_of(kill).filter(|_| self.request.setting == Setting::Here) {
            let listener = match self.policy.machine.listeners(ports) {
                Ok(all) if all.is_empty() => continue,
                Ok(all) => format!("`{}`", text::cut_short(&all[0], 80)),
                // The command cannot find any either.
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                Err(_) => "whatever it is".into(),
            };
            let reason = format!("ends what listens on port {ports}: {listener}");
            self.raise_built_in(rule, Some(reason), format!("port {ports}"));
        }
    }
}
