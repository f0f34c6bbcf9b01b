//! Takes back steps, and leaves what others did.
//!
//! `choice` says which records the user means. What has an owner, as a repository and a database
//! do, is planned and restored through that, and the rest by `files` and `writing`. All that is to
//! be replaced is saved and entered in the journal first, so a kill loses nothing, and the same
//! command finishes the job.

mod choice;
mod context;
mod data_folders;
mod databases;
mod files;
mod git;
mod jj;
mod obstacle;
mod owner;
mod plan;
mod servers;
mod writing;

use std::path::PathBuf;

use anyhow::{Context, Result};

pub use choice::{Order, Wanted};
pub use files::Item;
pub use owner::Unit;
pub use plan::Plan;

use super::checkpoint::Scope;
use super::file_state::FileState;
use super::history::{Ending, History};
use super::store::journal::{Event, OpenStep, Seen};
use super::store::records::{Cause, StoredPath};
use crate::host::debug;

const KEY: &str = "restore";

/// Told how many parts of the work are done, and how many there are.
pub type Progress<'a> = &'a mut dyn FnMut(usize, usize);

/// What fails gets an obstacle in the plan, and does not stop the rest.
pub fn restore(mut history: History, plan: &mut Plan, progress: Progress) -> Result<()> {
    let (store, parts, mut done) = (history.store, 2 * plan.items.len(), 0);
    let mut advance = || {
        done += 1;
        progress(done, parts);
    };
    let unsaved = "nothing was restored, as what it would replace cannot be saved";
    let folders: Vec<PathBuf> = plan.owners.iter().filter_map(|owner| owner.folder()).collect();
    prepare(&mut history, plan, &folders).context(unsaved)?;
    writing::save_what_is_replaced(store, &mut plan.items, &mut advance).context(unsaved)?;
    let mut files = seen(&plan.items, |item| &item.now);
    let replaced = plan.items.iter().filter(|it| it.obstacle.is_none() && !it.keeps_content());
    let mut replaced: Vec<_> = replaced.filter_map(|item| item.now.clone()).collect();
    for owner in &mut plan.owners {
        let saved = owner.save(store).context(unsaved)?;
        replaced.extend(saved.iter().filter_map(|seen| seen.state.clone()));
        files.extend(saved);
    }

    let (forced, partial) = (plan.is_forced(), plan.obstacles().any(|it| it.has_moved_on));
    let cause = Cause::Restore { goal: plan.goal.clone(), finished: false, forced, partial };
    let names = folders.iter().cloned().map(StoredPath).collect();
    history.append(Event::Begin(OpenStep { files, names, ..OpenStep::new(KEY.into(), cause) }))?;
    if replaced.iter().any(FileState::is_file) {
        history.sync(replaced.iter()).context(unsaved)?;
    }

    let is_worth_a_retry = writing::carry_out(store, &mut plan.items, &mut advance);
    let mut files = seen(&plan.items, |item| &item.wanted);
    for owner in &mut plan.owners {
        owner.mind(&plan.items);
        files.extend(owner.restore(store));
    }
    let scope = scope_for(plan, &folders);
    if is_worth_a_retry {
        // On record as unfinished. If even that fails, the next checkpoint does it.
        debug::if_failed("put the restore on record", history.checkpoint(&scope, Ending::None));
    } else if folders.is_empty() {
        // Last of all, so that a retry after a kill does not go one step further back.
        history.append(Event::End { key: KEY.into(), files })?;
    } else {
        history.checkpoint(&scope, Ending::Step(KEY))?;
    }
    Ok(())
}

/// Ends the calls of the runs that are taken back, as what changes from now on is not their doing,
/// and sees to it that a checkpoint holds the folders in which git is about to work.
fn prepare(history: &mut History, plan: &Plan, folders: &[PathBuf]) -> Result<()> {
    let mut runs: Vec<_> =
        plan.entries.iter().filter_map(|it| it.run()).map(str::to_owned).collect();
    runs.dedup();
    let is_a_call =
        |step: &OpenStep| step.process.is_none() && runs.iter().any(|it| step.run() == Some(it));
    let has_calls = history.journal.open_steps().into_iter().any(is_a_call);
    let scope = scope_for(plan, folders);
    if has_calls || !scope.folders.is_empty() {
        history.checkpoint(&scope, Ending::Calls(&runs))?;
    }
    Ok(())
}

/// Those that not every checkpoint of this workspace covers.
fn scope_for(plan: &Plan, folders: &[PathBuf]) -> Scope {
    let is_covered = |folder: &&PathBuf| plan.covered.iter().any(|it| folder.starts_with(it));
    Scope {
        folders: folders.iter().filter(|it| !is_covered(it)).cloned().collect(),
        ..Scope::default()
    }
}

fn seen(items: &[Item], state: fn(&Item) -> &Option<FileState>) -> Vec<Seen> {
    let free = items.iter().filter(|item| item.obstacle.is_none());
    free.map(|item| Seen { path: item.path.clone(), state: state(item).clone() }).collect()
}
