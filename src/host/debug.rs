//! `GUARD_EXEC_DEBUG=1`: says on stderr what was skipped or failed, and why.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::LazyLock;

use crate::text;

static IS_ON: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("GUARD_EXEC_DEBUG").is_some_and(|value| value == "1"));

pub fn is_on() -> bool {
    *IS_ON
}

/// The message is made only if it is wanted.
pub fn say(message: impl FnOnce() -> String) {
    if is_on() {
        let line = format!("guard-exec: debug: {}\n", text::printable(&message()));
        _ = io::stderr().write_all(line.as_bytes());
    }
}

/// For work whose failure loses nothing, such as tidying up.
pub fn if_failed<T>(what: &str, result: Result<T, impl Display>) -> Option<T> {
    result.map_err(|error| say(|| format!("cannot {what}: {error:#}"))).ok()
}
