//! The subcommands that show, test and trust the configuration.

mod effects;
mod examples;
mod explain;
mod list;
mod remedy;
pub mod suggest;
mod trust;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;

use super::current_folder;
use crate::config::{self, Config, Layers, Overrides, Sourced, Trust, Why};
use crate::effects::{Action, Request};
use crate::host::places::Places;
use crate::host::workspace::Workspace;
use crate::judge::Judge;
use crate::rules::Rule;
use crate::text;

#[derive(clap::Subcommand)]
pub enum PolicyCommand {
    /// Show why a command gets its verdict, and what would change it
    #[command(group = clap::ArgGroup::new("input").required(true))]
    #[command(override_usage = "guard-exec explain [OPTIONS] (-c SCRIPT | -- ARGV...)")]
    Explain {
        /// The shell command. It is not run
        #[arg(short = 'c', group = "input", allow_hyphen_values = true)]
        script: Option<OsString>,
        /// A program and its arguments, with no shell
        #[arg(last = true, group = "input")]
        argv: Vec<OsString>,
        /// First show the script's syntax tree, with tree-sitter's node names
        #[arg(long, conflicts_with = "argv")]
        tree: bool,
    },
    /// List the rules and settings in force, with their sources
    Rules {
        #[command(subcommand)]
        action: Option<RulesAction>,
    },
    /// Let this project's configuration loosen the policy
    Trust {
        /// Withdraw the trust
        #[arg(long)]
        revoke: bool,
    },
    /// Print the configuration's JSON Schema, for editors
    Schema,
}

#[derive(clap::Subcommand)]
pub enum RulesAction {
    /// Check each rule against its examples, and run none of them
    Test,
}

impl PolicyCommand {
    pub fn run(self, overrides: &Overrides) -> Result<i32> {
        let out = &mut io::stdout().lock();
        let site = || Site::find(overrides);
        match self {
            Self::Explain { script, argv, tree } => {
                let cwd = current_folder()?;
                let dialect = Judge::open(overrides, &cwd)?.config.dialect();
                if let Some(script) = script.as_ref().filter(|_| tree) {
                    explain::write_trees(out, &text::from_os(script), dialect)?;
                }
                let request = match script {
                    Some(script) => Request::command(text::from_os(script), dialect, cwd),
                    None => {
                        Request::new(Action::Argv(argv.iter().map(text::from_os).collect()), cwd)
                    }
                };
                explain::run(out, &site()?, &request)?;
            }
            Self::Rules { action: None } => list::run(out, &site()?)?,
            Self::Rules { action: Some(RulesAction::Test) } => return examples::run(out, &site()?),
            Self::Trust { revoke: false } => return trust::grant(&site()?),
            Self::Trust { revoke: true } => trust::revoke(out, &site()?)?,
            Self::Schema => out.write_all(config::SCHEMA.as_bytes())?,
        }
        Ok(0)
    }
}

/// Where we are, before any configuration is read.
struct Site<'a> {
    overrides: &'a Overrides,
    places: Places,
    workspace: Workspace,
}

impl<'a> Site<'a> {
    fn find(overrides: &'a Overrides) -> Result<Self> {
        let places = overrides.places()?;
        let workspace =
            Workspace::find(overrides.workspace.as_deref(), &current_folder()?, &places)?;
        Ok(Self { overrides, places, workspace })
    }

    fn layers(&self) -> Result<Layers<'_>> {
        Layers::read(self.overrides, &self.places, &self.workspace)
    }

    fn judge(&self, config: Config) -> Judge {
        Judge { places: self.places.clone(), workspace: self.workspace.clone(), config }
    }

    /// With `~` for the home folder.
    fn abbreviated(&self, path: &Path) -> String {
        match path.strip_prefix(&self.places.home) {
            Ok(rest) if rest.as_os_str().is_empty() => "~".into(),
            Ok(rest) => format!("~/{}", text::from_os(rest)),
            Err(_) => text::from_os(path),
        }
    }

    fn shown(&self, path: &Path) -> String {
        text::printable(&self.abbreviated(path))
    }

    fn source<T>(&self, part: &Sourced<T>) -> String {
        match part.line {
            0 => self.shown(&part.file),
            line => format!("{}:{line}", self.shown(&part.file)),
        }
    }

    fn retuned(&self, source: String, by: Option<&Sourced<Rule>>) -> String {
        by.map(|by| format!("{source}, retuned by {}", self.source(by))).unwrap_or(source)
    }

    fn write_ignored(&self, out: &mut dyn Write, config: &Config) -> io::Result<()> {
        if !config.ignored.is_empty() {
            writeln!(out, "\nNot in force:")?;
        }
        for ignored in &config.ignored {
            writeln!(out, "  {}:\n    {}", self.source(ignored), ignored.value)?;
        }
        if config.ignored.iter().any(|ignored| ignored.value.why == Why::Untrusted) {
            if config.trust == Trust::Changed {
                writeln!(out, "The project's files have changed since you trusted them.")?;
            }
            writeln!(out, "To review and accept what the project asks for, run: guard-exec trust")?;
        }
        Ok(())
    }
}

/// A verdict or profile as the configuration spells it.
fn word(value: impl serde::Serialize) -> String {
    config::flow(&serde_json::json!(value))
}
