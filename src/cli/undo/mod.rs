//! `undo`, `redo`, `rewind` and `diff`.

mod diff;
mod list;
mod preview;
mod restoring;
mod steps;
pub(super) mod summary;
pub(super) mod texts;
pub(super) mod wording;

use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::Result;

use super::current_folder;
use crate::config::Overrides;
use crate::judge::Judge;
use crate::policy::databases::Database;
use crate::undo::{self, Id, Store, Wanted};
use restoring::Manner;
use steps::Steps;
pub(super) use steps::{histories_of_run, past_to_show};

#[derive(clap::Subcommand)]
pub enum UndoCommand {
    /// Take back what a command, a prompt or a whole run changed
    #[command(after_help = "Run it again, and it goes one step further back.")]
    Undo {
        /// The steps to take back, as in 17 19 21..24 [default: the latest that is not undone]
        #[arg(value_name = "ID", group = "choice")]
        steps: Vec<Steps>,
        /// Take back only what happened to these files and folders
        #[arg(last = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Take back all the steps of this run
        #[arg(long, display_order = 0, group = "choice")]
        run: Option<String>,
        /// Take back all that your latest prompt caused
        #[arg(long, display_order = 0, group = "choice")]
        prompt: bool,
        /// List the steps, and restore nothing
        #[arg(long, display_order = 0, conflicts_with_all = ["steps", "prompt", "yes", "full", "force"])]
        list: bool,
        /// With --list: those of every workspace
        #[arg(long, display_order = 0, requires = "list")]
        all: bool,
        /// With --list: a line of JSON for each step
        #[arg(long, display_order = 0, requires = "list")]
        json: bool,
        #[command(flatten)]
        manner: Manner,
    },
    /// Take back the latest undo or rewind
    Redo {
        #[command(flatten)]
        manner: Manner,
    },
    /// Put the files and git back as they were before a step
    #[command(after_help = "All that came since goes, your own edits too. `redo` brings it back.")]
    Rewind {
        /// The step, from `undo --list`
        id: Id,
        #[command(flatten)]
        manner: Manner,
    },
    /// Show what steps changed, as a unified diff
    Diff {
        /// The steps, as in 17 or 21..24 [default: the latest]
        #[arg(value_name = "ID")]
        steps: Vec<Steps>,
        /// Show only these files and folders
        #[arg(last = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Show what this run changed in the end
        #[arg(long, display_order = 0, conflicts_with = "steps")]
        run: Option<String>,
        /// Only count the lines that changed in each file
        #[arg(long, display_order = 0)]
        stat: bool,
    },
}

impl UndoCommand {
    pub fn run(self, overrides: &Overrides) -> Result<i32> {
        let cwd = current_folder()?;
        let judge = Judge::open(overrides, &cwd)?;
        let store = open_store(&judge)?;
        let here = undo::history_for(&store, judge.workspace.root.as_deref(), &cwd)?;
        let resolved =
            |paths: Vec<PathBuf>| paths.iter().map(|path| resolve(&cwd, path)).collect::<Vec<_>>();
        let status = match self {
            Self::Undo { list: true, all, json, run, paths, .. } => {
                let histories = match &run {
                    _ if all => store.history_folders()?,
                    Some(run) => histories_of_run(&store, here, run)?,
                    None => vec![here],
                };
                let paths = resolved(paths);
                list::run(&store, histories, &list::Listing { all, json, run, paths })
            }
            Self::Undo { run: Some(run), paths, manner, .. } => {
                let (paths, mut statuses) = (resolved(paths), Vec::new());
                for history in histories_of_run(&store, here, &run)? {
                    let order = manner.order(Wanted::Run(run.clone()), paths.clone());
                    statuses.push(restoring::run(&store, history, &order, &manner));
                }
                statuses.into_iter().try_fold(0, |worst, status| Ok(worst.max(status?)))
            }
            Self::Undo { steps, prompt, paths, manner, .. } => {
                let (history, wanted) = match &steps[..] {
                    [] => (here, if prompt { Wanted::Prompt } else { Wanted::Latest }),
                    steps => steps::find(&store, here, steps)
                        .map(|(it, ids)| (it, Wanted::Entries(ids)))?,
                };
                restoring::run(&store, history, &manner.order(wanted, resolved(paths)), &manner)
            }
            Self::Redo { manner } => {
                restoring::run(&store, here, &manner.order(Wanted::Redo, Vec::new()), &manner)
            }
            Self::Rewind { id, manner } => {
                let (history, _) = steps::find(&store, here, &[Steps::One(id)])?;
                restoring::run(
                    &store,
                    history,
                    &manner.order(Wanted::Rewind(id), Vec::new()),
                    &manner,
                )
            }
            Self::Diff { steps, paths, run, stat } => {
                let asked = diff::Asked { steps, run, paths: resolved(paths), stat };
                diff::run(&judge, &store, here, &asked)
            }
        };
        store.sweep_if_due();
        status
    }
}

/// With the saves of format version 1 turned into steps.
pub(super) fn open_store(judge: &Judge) -> Result<Store<'_>> {
    let store = Store::open(&judge.places, &judge.config);
    for failure in store.migrate().unwrap_or_else(|error| vec![error]) {
        writeln!(io::stderr(), "guard-exec: warning: {failure:#}")?;
    }
    Ok(store)
}

/// Steps know paths with no link above them. The path itself may be a link, or gone.
fn resolve(cwd: &Path, path: &Path) -> PathBuf {
    if let Some(database) = Database::at(path) {
        return database.path();
    }
    let mut resolved = PathBuf::new();
    for part in cwd.join(path).components() {
        resolved = resolved.canonicalize().unwrap_or(resolved);
        match part {
            Component::ParentDir => _ = resolved.pop(),
            part => resolved.push(part),
        }
    }
    resolved
}
