//! Which shell an agent will give a command to. A hook inherits the agent's variables.

use std::env;

use super::{Call, Protocol};
use crate::syntax::Dialect;

/// `ours` is that of the shell behind the guard, for an agent whose shell is the guard.
pub fn dialect(call: &Call, ours: Dialect) -> Dialect {
    let named = call.tool.arguments["shell"].as_str().or(call.fields["shell"].as_str());
    if call.protocol == Protocol::Generic && named.is_none() {
        return ours;
    }
    let variables = &call.protocol.traits().shell_variables;
    let inherited =
        variables.iter().find_map(|name| env::var(name).ok().filter(|it| !it.is_empty()));
    match named.or(inherited.as_deref()) {
        Some(shell) if shell.ends_with("guard-exec") => ours,
        Some(shell) => Dialect::of(shell),
        None => Dialect::of("bash"),
    }
}
