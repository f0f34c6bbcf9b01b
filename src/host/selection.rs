//! Which processes a command would end, as the system's own tools list them.

use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::helper::{OWN_HELPER, output_by};
use super::process::find_real_program;
use crate::text;

const PATIENCE: Duration = Duration::from_secs(3);

/// Those that listen on a TCP port, or on a list or a range of ports.
pub fn listening_on(ports: &str) -> io::Result<Vec<u32>> {
    let by_lsof = listed_by("lsof", &["-tnP", &format!("-iTCP:{ports}"), "-sTCP:LISTEN"]);
    by_lsof.or_else(|error| match error.kind() {
        io::ErrorKind::NotFound => listed_by("fuser", &[&format!("{ports}/tcp")]),
        _ => Err(error),
    })
}

/// Those that `pgrep` finds with these arguments.
pub fn matching(arguments: &[&str]) -> io::Result<Vec<u32>> {
    listed_by("pgrep", arguments)
}

fn listed_by(program: &str, arguments: &[&str]) -> io::Result<Vec<u32>> {
    let mut command = Command::new(find_real_program(program).ok_or(io::ErrorKind::NotFound)?);
    command.args(arguments).env(OWN_HELPER, "1").stdin(Stdio::null());
    let output = output_by(&mut command, Instant::now() + PATIENCE)?;
    // Each of them ends with 1 if it finds none.
    if !matches!(output.status.code(), Some(0 | 1)) {
        return Err(io::Error::other(format!("{program} failed")));
    }
    Ok(text::decode(&output.stdout).split_whitespace().flat_map(str::parse).collect())
}
