//! `--check PATH...`

use std::path::PathBuf;

use anyhow::Result;

use super::options::{CheckOptions, Format};
use crate::config::Overrides;
use crate::policy::Report;

/// Judges the files and returns the exit status.
pub fn run(_paths: &[PathBuf], _options: &CheckOptions, _overrides: &Overrides) -> Result<i32> {
    anyhow::bail!("checking files is not available")
}

/// Prints the report on one command whose text is `command`.
pub fn print_report(report: &Report, _command: &str, _format: Format) -> Result<()> {
    println!("{}", serde_json::to_string(report)?);
    Ok(())
}
