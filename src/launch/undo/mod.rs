//! Saves what a command is about to destroy, and brings it back.

mod inventory;
mod losses;
mod manifest;
mod rebuildable;
mod restore;
mod stakes;
mod store;
mod walk;

use std::time::{Duration, Instant};

use anyhow::Result;

pub use manifest::{Header, Kind};
pub use restore::{Change, Plan, restore};
pub use stakes::{count_of, size_of, stakes};
pub use store::Store;

use crate::host::fence;
use crate::judge::Judge;
use crate::policy::Decision;
use crate::redact::Redactor;
use inventory::Inventory;
use rebuildable::Rebuildable;

/// Well below the time after which agents give up on a hook and run the command anyway.
const PATIENCE: Duration = Duration::from_secs(20);

/// Saves the existing files that the command would delete or overwrite.
pub fn save(judge: &Judge, decision: &Decision) -> Result<()> {
    if !judge.config.undo.enabled {
        return Ok(());
    }
    let harms = losses::worth_saving(judge, decision);
    // Inside a fence the store is out of reach. The guard outside has saved what it could foresee.
    if harms.is_empty() || fence::is_inside(&judge.places) {
        return Ok(());
    }
    let deadline = Instant::now() + PATIENCE;
    let mut inventory = Inventory::new(&judge.config.undo, deadline);
    let mut rebuildable = Rebuildable::new(&judge.workspace, deadline);
    for harm in harms {
        for loss in harm.losses(deadline)? {
            inventory.add(&loss, harm.may_link, |path, is_folder| {
                path.starts_with(&judge.places.state)
                    || rebuildable.covers(path, is_folder, &harm.target.path)
            })?;
        }
    }
    if !inventory.is_empty() {
        let redactor = Redactor::new(&judge.config.redact, &judge.workspace)?;
        let command = redactor.redact(decision.command()).text;
        Store::of(judge).lock()?.add(inventory, &command, None)?;
    }
    Ok(())
}
