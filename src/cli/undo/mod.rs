//! `guard-exec undo`: lists, previews and restores saves.

mod show;

use std::io::{self, IsTerminal, Write};

use anyhow::{Result, bail};

use super::current_folder;
use crate::config::Overrides;
use crate::judge::Judge;
use crate::launch::undo::{self, Header, Plan, Store, count_of};
use crate::text;

/// The exit status when there is no save, or restoring was not confirmed.
const NOT_RESTORED: i32 = 1;

#[derive(clap::Subcommand)]
pub enum UndoCommand {
    /// Bring back files that a command deleted or overwrote
    Undo {
        /// The save to restore [default: this workspace's latest]
        id: Option<u64>,
        /// List this workspace's saves, and restore nothing
        #[arg(long, display_order = 0, conflicts_with_all = ["id", "yes"])]
        list: bool,
        /// With --list: those of every workspace
        #[arg(long, display_order = 0, requires = "list")]
        all: bool,
        /// Restore without asking
        #[arg(long, short, display_order = 0)]
        yes: bool,
    },
}

impl UndoCommand {
    pub fn run(self, overrides: &Overrides) -> Result<i32> {
        let Self::Undo { id, list, all, yes } = self;
        let judge = Judge::open(overrides, &current_folder()?)?;
        let store = Store::of(&judge);
        let out = &mut io::stdout().lock();
        if let Some(id) = id {
            return preview_and_restore(out, &judge, &Plan::new(&store, id)?, yes);
        }
        let here = judge.workspace.root.as_ref().map(text::from_os);
        let (saves, elsewhere): (Vec<_>, Vec<_>) =
            store.list()?.into_iter().partition(|(_, save)| all || save.workspace == here);
        if saves.is_empty() {
            let place = if all { "" } else { " for this workspace" };
            writeln!(out, "Nothing is saved{place}.")?;
            if !elsewhere.is_empty() {
                writeln!(out, "For other workspaces, see guard-exec undo --list --all")?;
            }
            return Ok(if list { 0 } else { NOT_RESTORED });
        }
        if list {
            show::list(out, &saves, all)?;
            return Ok(0);
        }
        let Some(plan) = latest_with_changes(&store, &saves)? else {
            writeln!(out, "Nothing to restore: every saved file is as it was.")?;
            return Ok(0);
        };
        preview_and_restore(out, &judge, &plan, yes)
    }
}

/// Passes over saves that are restored already, or whose command destroyed nothing after all.
fn latest_with_changes(store: &Store, saves: &[(u64, Header)]) -> Result<Option<Plan>> {
    let mut plans = saves.iter().map(|(id, _)| Plan::new(store, *id));
    plans.find(|plan| !plan.as_ref().is_ok_and(|plan| plan.changes().next().is_none())).transpose()
}

fn preview_and_restore(out: &mut impl Write, judge: &Judge, plan: &Plan, yes: bool) -> Result<i32> {
    show::preview(out, plan, judge.workspace.root.as_deref())?;
    if plan.changes().next().is_none() {
        writeln!(out, "Nothing to restore: every file is as it was saved.")?;
        return Ok(0);
    }
    if !yes && !confirms(out)? {
        writeln!(out, "Nothing was changed. To restore: guard-exec undo {} --yes", plan.id)?;
        return Ok(NOT_RESTORED);
    }
    let restored = undo::restore(judge, plan.id)?;
    writeln!(out, "Restored {}.", count_of(restored.files))?;
    if let Some(id) = restored.overwritten {
        writeln!(out, "To get back what this overwrote: guard-exec undo {id}")?;
    }
    for failure in &restored.failures {
        eprintln!("guard-exec: {failure:#}");
    }
    if !restored.failures.is_empty() {
        bail!("save {} is restored only in part, and is kept", plan.id);
    }
    Ok(0)
}

fn confirms(out: &mut impl Write) -> Result<bool> {
    if !io::stdin().is_terminal() {
        return Ok(false);
    }
    // The question must reach the terminal even if the preview goes to a pager or a file.
    out.flush()?;
    eprint!("Restore? [y/N] ");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}
