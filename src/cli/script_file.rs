//! Finds and reads a script file as bash would.

use std::env;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::PathBuf;

use crate::{limits, text};

/// Past the engine's limit, so that a longer script is refused as such rather than cut short.
pub const MOST_BYTES_READ: usize = limits::SCRIPT_BYTES + 1;

pub enum ScriptFile {
    Text(String),
    /// A pipe or the like, which only one of us and the shell can read.
    Stream(File),
}

/// Why the shell could not have run the file either.
pub struct Unreadable(io::Error);

pub fn open(name: &str) -> Result<ScriptFile, Unreadable> {
    read(name).map_err(Unreadable)
}

fn read(name: &str) -> io::Result<ScriptFile> {
    let file = File::open(locate(name))?;
    let kind = file.metadata()?.file_type();
    // Outside Linux, opening a descriptor's name shares its position, so the shell would start
    // where we stopped.
    let shares_position = !cfg!(target_os = "linux") && name.starts_with("/dev/");
    if !kind.is_dir() && (!kind.is_file() || shares_position) {
        return Ok(ScriptFile::Stream(file));
    }
    let mut bytes = Vec::new();
    file.take(MOST_BYTES_READ as u64).read_to_end(&mut bytes)?;
    if bytes.iter().take(80).take_while(|&&byte| byte != b'\n').any(|&byte| byte == 0) {
        return Err(io::Error::other("cannot execute binary file"));
    }
    Ok(ScriptFile::Text(if bytes.len() < MOST_BYTES_READ {
        as_the_shell_reads(&bytes)
    } else {
        text::decode(&bytes)
    }))
}

/// A shell skips NUL bytes, so one inside a word does not change the word.
pub fn as_the_shell_reads(bytes: &[u8]) -> String {
    text::decode(&bytes.iter().copied().filter(|&byte| byte != 0).collect::<Vec<_>>())
}

/// A name with no slash is looked for on PATH if it is not in the current folder.
fn locate(name: &str) -> PathBuf {
    let here = text::to_path(name);
    if name.contains('/') || here.exists() {
        return here;
    }
    let path = env::var_os("PATH").unwrap_or_default();
    let mut candidates = env::split_paths(&path).map(|folder| folder.join(&here));
    candidates.find(|file| file.is_file() && File::open(file).is_ok()).unwrap_or(here)
}

impl Unreadable {
    /// Says so in bash's words, and returns bash's exit status.
    pub fn report(&self, shell: &OsStr, name: &str) -> i32 {
        let shell = text::from_os(shell);
        // Once the file is open, bash goes by its name.
        let opened = matches!(self.0.kind(), ErrorKind::IsADirectory | ErrorKind::Other);
        let speaker = text::printable(if opened { name } else { &shell });
        let error = self.0.to_string();
        let cause = error.split(" (os error").next().unwrap_or_default();
        let _ = writeln!(io::stderr(), "{speaker}: {}: {cause}", text::printable(name));
        if self.0.kind() == ErrorKind::NotFound { 127 } else { 126 }
    }
}
