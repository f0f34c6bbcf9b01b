//! Undo's input: what must be saved before something runs.

use std::collections::HashSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::checkpoint::Scope;
use super::databases::Wanted;
use super::history::own_folders;
use super::losses::{Harm, Loss};
use super::sqlite;
use crate::effects::{Access, Effect, Invocation, Place};
use crate::host::git::{Repository, work_tree_of};
use crate::judge::Judge;
use crate::policy::{Decision, Map, Reliance, Zone};
use crate::rules::lists::SQLITE_CLIENTS;
use crate::text;

/// The mode that `/tmp` and its kin have.
const STICKY: u32 = 0o1000;

#[derive(Default)]
pub struct Needs {
    /// Its checkpoint. With no folders it needs none.
    pub scope: Scope,
    /// What it names, wherever that is.
    pub losses: Vec<Loss>,
    /// Those of servers that it may use.
    pub(super) databases: Wanted,
}

/// How much the effects tell of what a request changes.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Insight {
    /// A shell command: enough to prove that it only reads, and no more.
    Command,
    /// An agent's file tool changes just the files that it names.
    FileTool,
    /// The same, but the text that it is to replace is not there.
    FailingEdit,
    /// A tool of which nothing is known.
    UnknownTool,
}

impl Needs {
    /// The decision's findings are those that were approved, or are to pass if they are saved.
    pub fn of(judge: &Judge, decision: &Decision, insight: Insight) -> Self {
        let map = judge.map();
        let mut needs = Self { losses: losses_of(&map, decision), ..Self::default() };
        let needs_checkpoint = match insight {
            Insight::Command => may_change_a_project(&map, decision),
            Insight::FileTool | Insight::FailingEdit => false,
            Insight::UnknownTool => true,
        };
        if let Some(root) = root_to_cover(judge).filter(|_| needs_checkpoint) {
            needs.scope.folders = own_folders(root);
            needs.cover_what_is_used(&map, decision);
            needs.cover_what_is_relied_on(decision);
        }
        if needs_checkpoint {
            needs.cover_databases(judge, decision, insight);
        }
        needs
    }

    pub fn is_empty(&self) -> bool {
        self.scope.folders.is_empty()
            && self.losses.is_empty()
            && self.databases.mentions.is_empty()
    }

    fn cover_databases(&mut self, judge: &Judge, decision: &Decision, insight: Insight) {
        let may_use_one = decision.analysis().calls_start_up_function
            || insight == Insight::UnknownTool
            || decision.counted().any(|(_, effect)| may_use_a_database(effect));
        if may_use_one {
            self.databases.mentions = judge.policy().databases(Some(decision));
            self.databases.mentions.retain(|mention| mention.login.is_ok());
        }
        for finding in decision.findings() {
            if !["sql", "database", "migration"].iter().any(|it| finding.rule.is_in(it)) {
                continue;
            }
            self.databases.is_at_stake = true;
            let files = match &finding.relaxed {
                Some(Reliance::Databases(paths)) => paths.clone(),
                _ => Vec::from_iter(
                    finding.effect.and_then(|it| sqlite_file(&decision.analysis().effects[it])),
                ),
            };
            let files = files.into_iter().filter(|path| path.is_absolute());
            self.losses.extend(files.map(|file| Loss::at(file, Harm::Overwritten)));
        }
    }

    fn cover(&mut self, folder: &Path) {
        if !self.scope.folders.iter().any(|known| known == folder) {
            self.scope.folders.push(folder.to_owned());
        }
    }

    /// Other work trees and the folders of `paths.write` that the command enters or mentions, and
    /// the files that it hands to programs which may do anything with them.
    fn cover_what_is_used(&mut self, map: &Map, decision: &Decision) {
        let mut used = Vec::new();
        for (_, effect) in decision.counted() {
            let targets = effect.accesses().filter_map(|(_, place, _)| place.target());
            used.extend(targets.map(|target| target.path.clone()));
            let Some((run, cwd)) = effect.run().and_then(|run| Some((run, run.cwd.as_ref()?)))
            else {
                continue;
            };
            if let Some(tree) = new_work_tree(run, cwd).filter(|it| map.zone(it) != Zone::Scratch) {
                self.cover(&tree);
            }
            if effect.is_unpredictable() {
                let (files, folders): (Vec<_>, _) =
                    paths_among(run, cwd).partition(|it| it.is_file());
                self.scope.large_files.extend(files.iter().cloned());
                used.extend(files.into_iter().chain(folders).chain([cwd.clone()]));
                // git takes a work tree's last name for its path.
                let names = || run.argv.iter().map(|word| text::to_path(word));
                let trees = map.workspace.other_work_trees().iter();
                used.extend(trees.filter(|it| names().any(|name| it.ends_with(name))).cloned());
            }
        }
        for tree in map.workspace.other_work_trees() {
            if used.iter().any(|path| path.starts_with(tree)) {
                self.cover(tree);
            }
        }
        for folder in writable_projects(map, decision) {
            self.cover(&folder);
        }
    }

    fn cover_what_is_relied_on(&mut self, decision: &Decision) {
        for reliance in decision.findings().iter().flat_map(|finding| &finding.relaxed) {
            let (Reliance::GitState(top) | Reliance::WorkTree(top)) = reliance else { continue };
            self.scope.is_relied_on = true;
            own_folders(top).iter().for_each(|folder| self.cover(folder));
            self.losses.extend(Repository::at(top).map(|it| Loss::at(it.common, Harm::Relied)));
        }
    }
}

/// All programs share a temp folder, and no command answers for what happens there.
pub fn root_to_cover(judge: &Judge) -> Option<&Path> {
    judge.workspace.root.as_deref().filter(|root| !is_shared(root))
}

fn is_shared(folder: &Path) -> bool {
    folder.metadata().is_ok_and(|found| found.mode() & STICKY != 0)
}

/// In temp folders and caches, only what was asked about.
fn losses_of(map: &Map, decision: &Decision) -> Vec<Loss> {
    let asked: HashSet<_> = decision.findings().iter().filter_map(|it| it.effect).collect();
    let mut losses = Vec::new();
    for (position, effect) in decision.counted() {
        for loss in Loss::of(effect).filter(|loss| !is_device(&loss.target.path)) {
            let sources = map.sources_of(&loss.target).into_iter();
            losses.extend(sources.map(|target| Loss { target, harm: loss.harm.clone() }));
            if asked.contains(&position) || map.zone(&loss.target.path) != Zone::Scratch {
                losses.push(loss);
            }
        }
    }
    losses
}

fn may_change_a_project(map: &Map, decision: &Decision) -> bool {
    let Some(root) = &map.workspace.root else { return false };
    let is_here = |place: &Place| match place {
        Place::At(target) if is_device(&target.path) => false,
        Place::At(target) => root.starts_with(&target.path) || map.root_of(&target.path).is_some(),
        Place::Anywhere { .. } => true,
    };
    let may_change = |effect: &Effect| {
        effect.is_unpredictable()
            || effect
                .accesses()
                .any(|(access, place, _)| !matches!(access, Access::Read(_)) && is_here(place))
    };
    decision.analysis().calls_start_up_function
        || decision.counted().any(|(_, effect)| may_change(effect))
}

/// The one that SQLite's client is given.
fn sqlite_file(effect: &Effect) -> Option<PathBuf> {
    let run = effect.run().filter(|run| SQLITE_CLIENTS.contains(&run.name))?;
    let name = text::to_path(run.operands.first()?.text.known()?);
    run.cwd.as_ref()?.join(name).canonicalize().ok().filter(|file| sqlite::has_header(file))
}

/// git runs the project's hooks, but hardly any of those touch a database.
fn may_use_a_database(effect: &Effect) -> bool {
    effect.is_unpredictable() && effect.run().is_none_or(|run| run.name != "git")
}

/// `paths.write` may name a folder full of projects, and only the one that is used needs a checkpoint.
fn writable_projects(map: &Map, decision: &Decision) -> Vec<PathBuf> {
    if map.config.paths.write.is_empty() {
        return Vec::new();
    }
    let unpredictable = decision.counted().filter(|(_, effect)| effect.is_unpredictable());
    let runs =
        unpredictable.filter_map(|(_, it)| it.run()).filter_map(|it| Some((it, it.cwd.as_ref()?)));
    let used = runs.flat_map(|(run, cwd)| paths_among(run, cwd).chain([cwd.clone()]));
    let project = |path: PathBuf| {
        let folder = if path.is_dir() { &path } else { path.parent()? };
        let is_fit = |it: &&Path| map.is_writable(it) && !map.places.is_vital(it) && !is_shared(it);
        work_tree_of(folder).filter(is_fit).or(Some(folder).filter(is_fit)).map(Path::to_owned)
    };
    used.filter(|path| map.zone(path) == Zone::Outside).filter_map(project).collect()
}

/// The arguments, and values of options, that name something.
fn paths_among<'a>(run: &'a Invocation, cwd: &'a Path) -> impl Iterator<Item = PathBuf> + 'a {
    const MOST_WORDS: usize = 64;
    let words = run.argv.iter().skip(1).take(MOST_WORDS);
    let values = words.map(|word| word.split_once('=').map_or(&**word, |(_, value)| value));
    let names = values.filter(|word| !word.is_empty() && !word.starts_with('-'));
    names.filter_map(|name| cwd.join(text::to_path(name)).canonicalize().ok())
}

/// Where `git worktree add` is about to make one. Covered from the start, it is the step's work.
fn new_work_tree(run: &Invocation, cwd: &Path) -> Option<PathBuf> {
    let mut operands = run.operands.iter().map(|operand| operand.text.known());
    let is_it = run.name == "git" && operands.next()?? == "worktree" && operands.next()?? == "add";
    let entered = run.options.iter().filter(|option| option.is("-C")).flat_map(|it| &it.value);
    let folder = entered.fold(cwd.to_owned(), |folder, next| folder.join(text::to_path(next)));
    let path = folder.join(text::to_path(operands.next()?.filter(|_| is_it)?));
    let path = path.parent()?.canonicalize().ok()?.join(path.file_name()?);
    path.symlink_metadata().is_err().then_some(path)
}

fn is_device(path: &Path) -> bool {
    ["/dev", "/proc", "/sys"].iter().any(|tree| path.starts_with(tree))
        && !path.starts_with("/dev/shm")
}
