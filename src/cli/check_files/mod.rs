//! `--check PATH...`, and every format in which `--check` answers.

mod github;
mod plain;
mod sarif;

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::options::{CheckOptions, Format};
use crate::config::Overrides;
use crate::policy::{Report, ReportedFinding};
use crate::scan::{Excerpt, Source};
use crate::text;

/// A finding, with its line where that is at hand.
struct Shown {
    finding: ReportedFinding,
    excerpt: Option<Excerpt>,
}

/// Judges the files and returns the exit status.
pub fn run(_paths: &[PathBuf], _options: &CheckOptions, _overrides: &Overrides) -> Result<i32> {
    anyhow::bail!("checking files is not available")
}

/// Prints the report on one command whose text is `command`.
pub fn print_report(report: &Report, command: &str, format: Format) -> Result<()> {
    // A command's bytes count as they are, so a carriage return in it ends no line.
    let source = Source::decode(&text::encode(&command.replace('\r', " ")));
    let show = |finding: &ReportedFinding| Shown {
        finding: finding.clone(),
        excerpt: source.excerpt(&finding.span).filter(|_| finding.span.file.is_none()),
    };
    let shown: Vec<_> = report.findings.iter().map(show).collect();
    print(&match format {
        Format::Json => serde_json::to_string(report)? + "\n",
        Format::Text if shown.is_empty() => format!("{}\n", report.verdict),
        Format::Text => plain::findings(&shown),
        Format::Sarif => sarif::log(&shown, &[]),
        Format::Github => github::annotations(&shown, &[]),
    })
}

/// A reader that has seen enough, as `head` does, does not change the exit status.
fn print(output: &str) -> Result<()> {
    match io::stdout().write_all(output.as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot print the findings"),
    }
}

/// A file that could not be checked.
struct Failure {
    file: String,
    message: String,
}

impl Shown {
    /// The reason and the safer way, for formats that have one field for both.
    fn message(&self) -> String {
        let reason = text::printable(&self.finding.reason);
        match &self.finding.instead {
            Some(instead) => format!("{reason}\nInstead: {}", text::printable(instead)),
            None => reason,
        }
    }

    /// The column after the marked part of the first line.
    fn end_column(&self) -> Option<usize> {
        let marked = &self.excerpt.as_ref()?.marked;
        Some(self.finding.span.column + marked.chars().count()).filter(|_| !marked.is_empty())
    }
}
