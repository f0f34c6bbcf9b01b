//! `guard-exec redact`: the redaction engine as a stream filter.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::current_folder;
use crate::config::Overrides;
use crate::host::streams;
use crate::judge::Judge;
use crate::redact::Filter;
use crate::text;

#[derive(clap::Subcommand)]
pub enum RedactCommand {
    /// Copy text with each secret replaced by [REDACTED:kind]
    Redact {
        /// The files to read; with none, or with -, standard input
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Say on stderr how many secrets were replaced
        #[arg(long)]
        count: bool,
    },
}

impl RedactCommand {
    pub fn run(self, overrides: &Overrides) -> Result<i32> {
        let Self::Redact { mut files, count } = self;
        let judge = Judge::open(overrides, &current_folder()?)?;
        let redactor = judge.redactor()?;
        if files.is_empty() {
            files.push("-".into());
        }
        let mut total = 0;
        for file in &files {
            let mut filter = Filter::new(&redactor);
            match copy(file, &mut filter) {
                Err(error) if is_closed_pipe(&error) => break,
                result => result?,
            }
            total += filter.count;
        }
        if count {
            eprintln!("guard-exec: {total} redacted");
        }
        Ok(0)
    }
}

fn copy(file: &Path, filter: &mut Filter) -> Result<()> {
    let (name, input) = match file.to_str() {
        Some("-") => {
            ("standard input".into(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
        }
        _ => (text::printable_path(file), File::open(file)),
    };
    let unreadable = || format!("cannot read {name}");
    let mut input = text::utf8_reader(Waiting(input.with_context(unreadable)?));
    let write = |bytes: &[u8]| {
        streams::write_all(io::stdout().as_fd(), bytes).context("cannot write the output")
    };
    let mut chunk = vec![0; Filter::CHUNK];
    loop {
        match input.read(&mut chunk).with_context(unreadable)? {
            0 => return write(filter.finish()),
            length => write(filter.push(&chunk[..length]))?,
        }
    }
}

/// Waits for input, even on a descriptor that does not block.
struct Waiting(File);

impl Read for Waiting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
                {
                    streams::readable(&[self.0.as_fd()], true)?;
                }
                result => return result,
            }
        }
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}
