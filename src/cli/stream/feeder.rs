//! Hands judged commands to the real shell, each with the caller's standard input as its own.

use std::io::{self, PipeReader};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::path::Path;

use super::commands::Command;
use crate::host::pipes::{self, PacedPipe};
use crate::text;

/// Clear of the descriptors that scripts choose and of those that bash takes.
const DESCRIPTOR_FOR_BASH: RawFd = 190;
/// Other shells redirect only single digits, of which scripts like 9 best.
const DESCRIPTOR_FOR_OTHERS: RawFd = 7;

pub struct Feeder {
    pipe: PacedPipe,
    /// Where the shell finds the caller's standard input.
    stdin: RawFd,
    stdin_for_shell: Option<OwnedFd>,
    is_bash: bool,
    lines_sent: usize,
}

impl Feeder {
    /// Also returns the pipe that the shell is to read its script from.
    pub fn new(shell: &Path) -> io::Result<(PipeReader, Self)> {
        let real = shell.canonicalize()?;
        let is_bash = real.file_name().is_some_and(|name| text::from_os(name).starts_with("bash"));
        let high =
            is_bash.then(|| pipes::inheritable(io::stdin(), DESCRIPTOR_FOR_BASH).ok()).flatten();
        let copy =
            high.map_or_else(|| pipes::inheritable(io::stdin(), DESCRIPTOR_FOR_OTHERS), Ok)?;
        let stdin = copy.as_raw_fd();
        if !is_bash && stdin > 9 {
            return Err(io::Error::other("descriptors 7 to 9 are all in use"));
        }
        let (reader, pipe) = PacedPipe::new()?;
        Ok((reader, Self { pipe, stdin, stdin_for_shell: Some(copy), is_bash, lines_sent: 0 }))
    }

    /// No other child of ours is to inherit the copy.
    pub fn shell_has_started(&mut self) {
        self.stdin_for_shell = None;
    }

    /// Waits until the last command has ended. Only then does the shell read on, and takes this space.
    pub fn wants_more(&mut self, has_ended: impl FnMut() -> bool) -> bool {
        self.pipe.deliver(b" ", has_ended)
    }

    /// If the shell is gone, [`Self::wants_more`] says so next.
    pub fn send(&mut self, command: &Command, has_ended: impl FnMut() -> bool) {
        let lines = command.text.matches('\n').count();
        self.lines_sent += lines;
        let (text, stdin) = (&command.text, self.stdin);
        // With `<&`, bash would let background jobs read it too, rather than /dev/null.
        let redirect = if self.is_bash {
            // The closing brace takes a line that the script does not have.
            format!("0>&\"$((0*(LINENO={})+{stdin}))\" {stdin}>&-", self.lines_sent)
        } else {
            format!("0<&{stdin} {stdin}<&-")
        };
        let framed = if command.is_blank() {
            "\n".repeat(lines)
        } else if command.complete {
            format!("{{ {text}}} {redirect}\n")
        } else {
            // An open heredoc or quote would swallow the brace.
            format!("eval {} {redirect}\n", shell_words::quote(text))
        };
        self.pipe.deliver(&text::encode(&framed), has_ended);
    }
}
