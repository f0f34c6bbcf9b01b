//! Reads an agent's settings, in whichever format the file's name says.

use std::fs::OpenOptions;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use serde_json::Value;

use super::yaml;

/// No agent's settings are larger, and a project's file must not use up our memory.
const MOST_BYTES: u64 = 16 << 20;

/// What is no JSON, TOML or YAML is a list of its lines. `None` if there is no such file.
pub fn read(path: &Path) -> Option<Value> {
    // Opening a FIFO would wait.
    let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
    let file = OpenOptions::new().read(true).custom_flags(flags).open(path).ok()?;
    file.metadata().ok().filter(|found| found.is_file())?;
    let mut bytes = Vec::new();
    file.take(MOST_BYTES).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let text = text.trim_start_matches('\u{FEFF}');
    let parsed = match path.extension().and_then(|ending| ending.to_str()) {
        Some("json") => jsonc_parser::parse_to_serde_value(text, &Default::default()).ok(),
        Some("toml") => toml::from_str(text).ok(),
        Some("yml") => yaml::parse_foreign(text).ok().and_then(|all| Some(all.first()?.to_json())),
        _ => None,
    };
    Some(parsed.unwrap_or_else(|| text.split(['\n', '\r']).collect()))
}
