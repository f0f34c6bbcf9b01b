//! Has git carry out a plan. Each ref moves only from the value that the plan saw, and each move is
//! in the reflog.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::trees::Tree;
use crate::host::git::Git;
use crate::text;
use crate::undo::git::Stash;
use crate::undo::restore::context::Context;
use crate::undo::restore::files::Item;
use crate::undo::restore::obstacle::Obstacle;
use crate::undo::restore::owner::{Owner, Unit};
use crate::undo::store::Store;
use crate::undo::store::journal::Seen;
use crate::undo::store::records::Goal;

const PATIENCE: Duration = Duration::from_secs(300);

pub struct Actions {
    folder: PathBuf,
    /// Where the repository's files are, if that is known.
    tops: Vec<PathBuf>,
    /// For names, in any repository but the workspace's.
    place: String,
    /// For the reflog.
    message: &'static str,
    force: bool,
    all: Vec<(Unit, Action)>,
}

pub enum Action {
    None,
    Move {
        name: String,
        /// The folder of the work tree whose `HEAD` it is, or that has it checked out.
        own: Option<PathBuf>,
        from: Option<String>,
        to: Option<String>,
        /// It waits for this file to be removed.
        needs_gone: Option<PathBuf>,
    },
    /// Puts an entry on the stash, below the `newer` ones.
    Stash {
        stash: Stash,
        newer: Vec<Stash>,
    },
    Drop(String),
    Stage {
        own: PathBuf,
        entries: Vec<(String, Vec<Staged>)>,
    },
    Set {
        key: String,
        values: Vec<String>,
    },
}

/// One of a path's entries in an index. A path in conflict has several.
#[derive(Clone, PartialEq)]
pub struct Staged {
    /// As `git ls-files -v` gives it.
    pub tag: char,
    /// The mode, the object and the stage.
    pub what: String,
}

impl Staged {
    /// A submodule's commit lies in another repository.
    pub fn object(&self) -> Option<&str> {
        self.what.split(' ').nth(1).filter(|_| !self.what.starts_with("160000"))
    }
}

impl Actions {
    pub(super) fn new(context: &Context, folder: &Path, trees: &[Tree]) -> Self {
        let root = context.past.root();
        let tops: Vec<_> =
            trees.iter().filter(|it| it.is_ours).filter_map(|it| it.top.clone()).collect();
        let shown = tops.first().map_or(folder, PathBuf::as_path);
        let place = match tops.iter().any(|top| Some(&**top) == root) {
            true => String::new(),
            false => format!(
                "in {}, ",
                text::from_os(root.and_then(|it| shown.strip_prefix(it).ok()).unwrap_or(shown))
            ),
        };
        let message = match context.selection.goal {
            Goal::Undo { .. } => "guard-exec: undo",
            Goal::Rewind { .. } => "guard-exec: rewind",
            Goal::Redo { .. } => "guard-exec: redo",
        };
        let force = context.selection.force;
        Self { folder: folder.to_owned(), tops, place, message, force, all: Vec::new() }
    }

    pub fn add(&mut self, name: String, says: String, action: Action) -> &mut Unit {
        let (name, says) = (format!("{}{name}", self.place), format!("{}{says}", self.place));
        &mut self
            .all
            .push_mut((Unit { kind: "git", name, says, is_forced: false, obstacle: None }, action))
            .0
    }

    /// Those that must be in the repository afterwards.
    pub fn objects(&self) -> Vec<String> {
        let of = |action: &Action| -> Vec<String> {
            match action {
                Action::Move { to, .. } => {
                    to.iter().filter(|it| !it.starts_with("ref: ")).cloned().collect()
                }
                Action::Stash { stash, .. } => vec![stash.commit.clone()],
                Action::Stage { entries, .. } => entries
                    .iter()
                    .flat_map(|it| &it.1)
                    .filter_map(Staged::object)
                    .map(str::to_owned)
                    .collect(),
                _ => Vec::new(),
            }
        };
        self.all.iter().flat_map(|(_, action)| of(action)).collect()
    }

    fn git(&self, own: Option<&Path>) -> io::Result<Git> {
        Git::open(
            own.unwrap_or(&self.folder),
            self.tops.first().map(PathBuf::as_path).filter(|it| it.exists()),
            Instant::now() + PATIENCE,
        )
    }

    /// Many refs move in one transaction, as after a fetch.
    fn move_all(&self, actions: &[&Action], own: Option<&Path>) -> io::Result<()> {
        let line = |action: &&Action| match action {
            Action::Move { name, from, to, .. } => {
                // Only an object's name can be expected, and an empty one means that there is no ref.
                let from = match from.as_deref() {
                    Some(from) if from.starts_with("ref: ") => String::new(),
                    from => format!(" {}", from.unwrap_or_default()),
                };
                to.as_ref().map_or_else(
                    || format!("delete {name}{from}\n"),
                    |to| format!("update {name} {to}{from}\n"),
                )
            }
            _ => String::new(),
        };
        let input = text::encode(&actions.iter().map(line).collect::<String>());
        self.git(own)?
            .run(["update-ref", "--no-deref", "-m", self.message, "--stdin"], Some(&input))
            .map(drop)
    }

    fn carry_out(&self, action: &Action) -> io::Result<()> {
        let run = |own: Option<&Path>, words: &[&str], input: Option<&[u8]>| {
            self.git(own)?
                .run(words.iter().map(|word| text::to_os(word)).collect::<Vec<OsString>>(), input)
        };
        match action {
            Action::None => {}
            Action::Move { name, own, to, .. } => {
                let own = own.as_deref().filter(|own| own.exists());
                match to.as_ref().and_then(|to| to.strip_prefix("ref: ")) {
                    Some(target) => {
                        _ = run(own, &["symbolic-ref", "-m", self.message, name, target], None)?
                    }
                    None => self.move_all(&[action], own)?,
                }
            }
            Action::Stash { stash, newer } => {
                // Entries can only be added on top. The newer ones are put there again before they are dropped.
                let mut above = self.git(None)?.stashes().unwrap_or_default();
                above.truncate(
                    above
                        .iter()
                        .take_while(|it| newer.iter().any(|new| new.commit == it.commit))
                        .count(),
                );
                for Stash { commit, message } in [stash].into_iter().chain(above.iter().rev()) {
                    let message = if message.is_empty() { self.message } else { message };
                    run(
                        None,
                        &["update-ref", "--create-reflog", "-m", message, "refs/stash", commit],
                        None,
                    )?;
                }
                for _ in &above {
                    run(
                        None,
                        &["stash", "drop", "-q", &format!("stash@{{{}}}", above.len() + 1)],
                        None,
                    )?;
                }
            }
            Action::Drop(commit) => {
                if let Some(position) =
                    self.git(None)?.stashes()?.iter().position(|it| it.commit == *commit)
                {
                    run(None, &["stash", "drop", "-q", &format!("stash@{{{position}}}")], None)?;
                }
            }
            Action::Stage { own, entries } => {
                let paths = |test: fn(char) -> bool| {
                    let chosen =
                        entries.iter().filter(|(_, all)| all.iter().any(|it| test(it.tag)));
                    text::encode(&chosen.map(|(path, _)| format!("{path}\0")).collect::<String>())
                };
                let length = text::decode(&run(Some(own), &["hash-object", "--stdin"], Some(b""))?)
                    .trim()
                    .len();
                let removed =
                    entries.iter().map(|(path, _)| format!("0 {}\t{path}\0", "0".repeat(length)));
                let added = entries.iter().flat_map(|(path, all)| {
                    all.iter().map(move |it| format!("{}\t{path}\0", it.what))
                });
                let input = text::encode(&removed.chain(added).collect::<String>());
                run(Some(own), &["update-index", "-z", "--index-info"], Some(&input))?;
                let flags = [
                    ("--skip-worktree", paths(|tag| "Ss".contains(tag))),
                    ("--assume-unchanged", paths(char::is_lowercase)),
                ];
                for (flag, paths) in flags.iter().filter(|(_, paths)| !paths.is_empty()) {
                    run(Some(own), &["update-index", flag, "-z", "--stdin"], Some(paths))?;
                }
            }
            Action::Set { key, values } if values.is_empty() => {
                _ = run(None, &["config", "--local", "--unset-all", key], None)?
            }
            Action::Set { key, values } => {
                for (position, value) in values.iter().enumerate() {
                    let manner = if position == 0 { "--replace-all" } else { "--add" };
                    run(None, &["config", "--local", manner, "--", key, value], None)?;
                }
            }
        }
        Ok(())
    }
}

impl Action {
    /// A branch is there before `HEAD` names it, and goes only afterwards.
    fn turn(&self) -> u8 {
        match self {
            Self::Move { name, .. } if name == "HEAD" => 1,
            Self::Move { to: None, .. } => 2,
            _ => 0,
        }
    }

    fn can_be_batched(&self) -> bool {
        matches!(self, Self::Move { own: None, to, .. } if !to.as_ref().is_some_and(|it| it.starts_with("ref: ")))
    }
}

impl Owner for Actions {
    fn units(&self) -> Vec<&Unit> {
        self.all.iter().map(|(unit, _)| unit).collect()
    }

    fn folder(&self) -> Option<PathBuf> {
        self.all.iter().any(|(unit, _)| unit.obstacle.is_none()).then(|| self.folder.clone())
    }

    fn mind(&mut self, items: &[Item]) {
        let is_left = |item: &&Item| {
            item.obstacle.is_some() && self.tops.iter().any(|it| item.path.starts_with(it))
        };
        let has_files_left = items.iter().find(is_left).is_some();
        for (unit, action) in self.all.iter_mut().filter(|(unit, _)| unit.obstacle.is_none()) {
            let goes =
                |file: &PathBuf| items.iter().any(|it| it.path == *file && it.obstacle.is_none());
            unit.obstacle = match action {
                Action::Drop(_) if has_files_left && !self.force => {
                    Obstacle::moved_on("may hold what the files cannot get back")
                }
                Action::Move { needs_gone: Some(file), .. } if !goes(file) => {
                    Obstacle::moved_on("is checked out in a work tree that stays")
                }
                _ => None,
            };
        }
    }

    fn restore(&mut self, _: &Store) -> Vec<Seen> {
        let mut failed = Vec::new();
        for turn in 0..3 {
            let mut due: Vec<_> = (0..self.all.len()).collect();
            due.retain(|at| self.all[*at].0.obstacle.is_none() && self.all[*at].1.turn() == turn);
            let batch: Vec<_> =
                due.iter().map(|at| &self.all[*at].1).filter(|it| it.can_be_batched()).collect();
            if batch.len() > 1 && self.move_all(&batch, None).is_ok() {
                due.retain(|at| !self.all[*at].1.can_be_batched());
            }
            failed.extend(due.into_iter().filter(|at| self.carry_out(&self.all[*at].1).is_err()));
        }
        // The branch `a` cannot come back until `a/b` has gone.
        for at in failed {
            self.all[at].0.obstacle =
                self.carry_out(&self.all[at].1).err().and_then(Obstacle::failure);
        }
        Vec::new()
    }
}
