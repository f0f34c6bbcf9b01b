//! `report`: what a run did, for a person with two minutes. It is drawn from the audit log and from undo.

mod changes;
mod facts;
mod page;
mod processes;
mod runs;

use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::{Context, Result};

use super::current_folder;
use super::undo::open_store;
use crate::config::Overrides;
use crate::gate::run::Position;
use crate::judge::Judge;
use crate::text;
use facts::Report;

/// The exit status when there is no run to report on.
const NO_RUN: i32 = 1;

#[derive(clap::Args)]
pub struct ReportCommand {
    /// The run's name, or the start of it [default: this workspace's latest]
    run: Option<String>,
    /// List this workspace's runs
    #[arg(long, conflicts_with_all = ["run", "full"])]
    list: bool,
    /// Leave nothing out of a long report
    #[arg(long)]
    full: bool,
    /// Print JSON, with nothing left out
    #[arg(long)]
    json: bool,
}

impl ReportCommand {
    pub fn run(self, overrides: &Overrides) -> Result<i32> {
        let judge = Judge::open(overrides, &current_folder()?)?;
        let (store, mut out) = (open_store(&judge)?, BufWriter::new(io::stdout().lock()));
        let mut all = runs::all(&judge, &store)?;
        if self.run.is_none() {
            all.retain(|run| run.is_here);
        }
        if self.list && (self.json || !all.is_empty()) {
            runs::write_list(&mut out, &all, self.json)?;
            return Ok(out.flush().map(|()| 0)?);
        }
        let run = match &self.run {
            Some(name) => Some(runs::named(all, name).with_context(|| {
                format!("there is no run {}; see guard-exec report --list", text::printable(name))
            })?),
            None => {
                // Whoever asks from a guarded shell does not mean that shell.
                let own = Position::stated(None)
                    .filter(|it| it.enclosing.is_some() && io::stdout().is_terminal());
                let own = own.map(|position| position.run.name);
                all.into_iter().max_by_key(|run| (Some(&run.name) != own.as_ref(), run.ended))
            }
        };
        let Some(run) = run else {
            writeln!(io::stderr(), "No run is known in this workspace.")?;
            return Ok(if self.list { 0 } else { NO_RUN });
        };
        let report = Report::of(&judge, &store, run)?;
        match self.json {
            true => writeln!(out, "{}", serde_json::to_string(&report)?)?,
            false => page::write(&mut out, &report, self.full)?,
        }
        Ok(out.flush().map(|()| 0)?)
    }
}

/// A few lines for the end of an unattended run.
pub fn summary(judge: &Judge, name: &str) -> Result<String> {
    let store = open_store(judge)?;
    let run = runs::named(runs::all(judge, &store)?, name).context("it is not in the log")?;
    Ok(page::summary(&Report::of(judge, &store, run)?))
}
