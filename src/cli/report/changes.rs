//! What undo knows of a run.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use serde::Serialize;

use super::runs;
use crate::cli::current_folder;
use crate::cli::undo::{past_to_show, summary, texts, wording};
use crate::judge::Judge;
use crate::undo::{self, Change, DatabaseChange, Entry, Id, Net, Past, Standing, Store, count_of};
use crate::{patch, text};

/// More lost files than this in one folder are one item.
const MOST_NAMED_IN_A_FOLDER: usize = 3;

#[derive(Default, Serialize)]
pub struct Changes {
    /// The user's own work that went.
    pub lost: Vec<Item>,
    /// Changes outside the workspace.
    pub outside: Vec<Item>,
    pub files: Vec<File>,
    pub databases: Vec<Item>,
    pub commits: Vec<Item>,
    /// Branches, tags, the stash and settings.
    pub git: Vec<String>,
    pub steps: Vec<Steps>,
    /// The command that takes back all of it.
    pub undo: Option<String>,
    /// When undo forgets the first of the steps.
    pub kept_until: Option<String>,
    #[serde(skip)]
    pub pushes: Vec<Item>,
}

#[derive(Serialize)]
pub struct Item {
    pub what: String,
    /// The files that it is about.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<String>,
    /// The command that takes it back, if one can.
    pub undo: Option<String>,
}

#[derive(Serialize)]
pub struct File {
    pub path: String,
    pub change: &'static str,
    /// `None` where lines cannot be counted.
    pub added: Option<usize>,
    pub removed: Option<usize>,
    pub undo: String,
    /// The outermost folder that came or went with it, and the command that takes that back.
    #[serde(skip)]
    pub folder: Option<Rc<(String, String)>>,
}

/// All the steps of one command, under one prompt.
#[derive(Serialize)]
pub struct Steps {
    pub prompt: Option<String>,
    pub command: String,
    pub ids: Vec<u64>,
    pub undone: bool,
}

impl Item {
    pub fn new(what: String, undo: Option<String>) -> Self {
        Self { what, paths: Vec::new(), undo }
    }
}

/// One workspace's share.
struct Part<'a> {
    past: &'a Past<'a>,
    net: Net,
    run: &'a str,
    cwd: &'a Path,
    clean: &'a dyn Fn(&str) -> String,
}

impl Changes {
    /// `names` are those of the run and of the runs that it started.
    pub fn of(
        judge: &Judge,
        store: &Store,
        names: &[String],
        clean: &dyn Fn(&str) -> String,
    ) -> Result<Self> {
        let (mut changes, cwd) = (Self::default(), current_folder()?);
        let here = undo::history_for(store, judge.workspace.root.as_deref(), &cwd)?;
        let mut histories = store.history_folders()?;
        histories.retain(|it| {
            it.path == here.path || names.iter().any(|run| store.has_run(it, run).unwrap_or(false))
        });
        let (mut first, mut with_steps) = (None, Vec::new());
        for history in histories {
            let past = past_to_show(store, history)?;
            let steps: Vec<_> =
                past.steps().filter(|it| names.iter().any(|run| it.run() == Some(run))).collect();
            first = first.into_iter().chain(steps.first().map(|step| step.time())).min();
            changes.add_steps(&past, &steps);
            let standing: Vec<_> =
                steps.into_iter().filter(|it| !past.is_undone(it) && !it.is_lost()).collect();
            for run in standing.iter().filter_map(|step| step.run()) {
                if !with_steps.iter().any(|known| known == run) {
                    with_steps.push(run.to_owned());
                }
            }
            let Some(run) = standing.first().and_then(|step| step.run()) else { continue };
            let part =
                Part { net: Net::of(&past, &standing, &[])?, past: &past, run, cwd: &cwd, clean };
            part.add_lost_work(&standing, &mut changes);
            part.add_files(store, &mut changes);
            part.add_owned_state(&mut changes);
        }
        changes.lost.sort_by_key(|item| item.undo.is_some());
        let commands: Vec<_> = with_steps.iter().rev().map(|run| undo_run(run)).collect();
        changes.undo = (!commands.is_empty()).then(|| commands.join("; "));
        let days = Duration::from_secs(24 * 60 * 60) * judge.config.undo.keep_days.get();
        changes.kept_until = first.map(|time| runs::stamp(time.to_system() + days));
        Ok(changes)
    }

    fn add_steps(&mut self, past: &Past, steps: &[&Entry]) {
        let mut positions = HashMap::new();
        for step in steps {
            let (Id::Step(id), undone) = (step.id, past.is_undone(step)) else { continue };
            let key = (step.prompt().map(|prompt| prompt.time), step.command(), undone);
            let position = *positions.entry(key).or_insert(self.steps.len());
            match self.steps.get_mut(position) {
                Some(known) => known.ids.push(id),
                None => self.steps.push(Steps {
                    prompt: step.prompt().map(|prompt| text::readable(&prompt.text)),
                    command: text::readable(step.command()),
                    ids: vec![id],
                    undone,
                }),
            }
        }
    }
}

impl Part<'_> {
    fn add_lost_work(&self, steps: &[&Entry], changes: &mut Changes) {
        let lost = undo::lost_work(self.past, &self.net);
        let root = self.past.root().unwrap_or(self.cwd);
        let folder_of =
            |path: &Path| Some(root.join(path.parent()?.strip_prefix(root).ok()?.iter().next()?));
        let mut groups = Vec::<((Option<PathBuf>, _), Vec<&Path>)>::new();
        for work in &lost {
            let key = (folder_of(&work.path), (work.standing, work.is_deleted, work.is_saved));
            match groups.iter_mut().find(|(known, _)| *known == key) {
                Some((_, paths)) => paths.push(&work.path),
                None => groups.push((key, vec![&work.path])),
            }
        }
        for ((folder, (standing, is_deleted, is_saved)), paths) in groups {
            let kind = match standing {
                Standing::Uncommitted => "uncommitted changes",
                Standing::Untracked => "untracked",
                Standing::Ignored => "ignored",
                Standing::Unknown => "not in git",
            };
            let verb = if is_deleted { "deleted" } else { "overwritten" };
            let fate = if is_saved { "" } else { ", and cannot come back" };
            let item = |name: String, top: &Path, paths: &[&Path]| Item {
                what: format!("{name} ({kind}): {verb}{fate}"),
                paths: paths.iter().map(|path| self.shown(path)).collect(),
                undo: is_saved.then(|| self.undo_at(top, paths)),
            };
            match folder.filter(|_| paths.len() > MOST_NAMED_IN_A_FOLDER) {
                Some(folder) => {
                    let top = paths[0]
                        .ancestors()
                        .find(|it| paths.iter().all(|path| path.starts_with(it)));
                    let top = top.unwrap_or(&folder);
                    let name = format!("{} in {}/", count_of(paths.len() as u64), self.shown(top));
                    changes.lost.push(item(name, top, &paths));
                }
                None => changes
                    .lost
                    .extend(paths.iter().map(|path| item(self.shown(path), path, &[path]))),
            }
        }
        // A folder that no checkpoint could list shows in no change.
        for (path, why) in steps.iter().flat_map(|step| step.unsaved()) {
            if self.net.files.iter().any(|change| change.path == path && change.is_of_a_folder()) {
                let what =
                    format!("{}/: deleted, and cannot come back, as {why}", self.shown(path));
                changes.lost.push(Item::new(what, None));
            }
        }
    }

    fn add_files(&self, store: &Store, changes: &mut Changes) {
        let is_inside =
            |change: &&Change| self.past.root().is_some_and(|it| change.path.starts_with(it));
        let mut whole: Option<(&Path, Rc<_>)> = None;
        for (position, change) in self.net.files.iter().enumerate() {
            whole.take_if(|(folder, _)| !change.path.starts_with(*folder));
            if change.is_of_a_folder() {
                if whole.is_none() && (change.before.is_none() || change.after.is_none()) {
                    let later = self.net.files[position..].iter().map(|it| &*it.path);
                    let below: Vec<_> =
                        later.take_while(|it| it.starts_with(&change.path)).collect();
                    let said = (self.shown(&change.path), self.undo_at(&change.path, &below));
                    whole = Some((&change.path, Rc::new(said)));
                }
                continue;
            }
            let verb = match (&change.before, &change.after) {
                (None, _) => "added",
                (_, None) => "deleted",
                _ => "changed",
            };
            let (path, undo) =
                (self.shown(&change.path), self.undo_at(&change.path, &[&change.path]));
            if !is_inside(&change) {
                let can = !change.before.as_ref().is_some_and(|state| state.lacks_content());
                let what =
                    format!("{path}: {verb}{}", if can { "" } else { ", and cannot come back" });
                changes.outside.push(Item { what, paths: vec![path], undo: can.then_some(undo) });
                continue;
            }
            let counts = texts::texts_of(store, change)
                .ok()
                .map(|(before, after)| patch::counts(&before, &after));
            let (added, removed) = counts.unzip();
            let folder = whole.as_ref().map(|(_, said)| Rc::clone(said));
            changes.files.push(File { path, change: verb, added, removed, undo, folder });
        }
        changes.outside.sort_by_key(|item| item.what.ends_with("added"));
    }

    fn add_owned_state(&self, changes: &mut Changes) {
        let (clean, by_run) = (self.clean, || undo_run(self.run));
        let undo_of = |records: &[u64]| match self.past.ids_of(records) {
            ids if ids.is_empty() || ids.len() > 8 => by_run(),
            ids => format!("guard-exec undo {}", wording::ids(ids.into_iter())),
        };
        for repository in &self.net.repositories {
            let lost = repository.losses.iter();
            changes
                .lost
                .extend(lost.map(|(what, records)| Item::new(clean(what), Some(undo_of(records)))));
            changes.git.extend(repository.changes.iter().map(|change| clean(change)));
            let commit = |it: &undo::Commit| {
                Item::new(
                    clean(&format!("{} {}", it.name, it.subject)),
                    Some(format!("git revert {}", it.name)),
                )
            };
            changes.commits.extend(repository.commits.iter().map(commit));
            for push in &repository.pushes {
                changes.pushes.push(Item::new(
                    clean(&push.to_string()),
                    Some(text::readable(&push.way_back())),
                ));
            }
        }
        self.net.databases.iter().for_each(|database| self.add_database(database, changes));
    }

    /// An item for each table, the one that lost most rows first.
    fn add_database(&self, database: &DatabaseChange, changes: &mut Changes) {
        let (path, name) = (&database.path, self.shown(&database.path));
        let item = |table: &str| {
            // A server's address is long, and is what a narrow page may cut off.
            let what = match path.is_relative() {
                true => format!("{}, in {name}", (self.clean)(table)),
                false => format!("{name}: {}", (self.clean)(table)),
            };
            Item::new(what, Some(self.undo_at(path, &[path])))
        };
        let losses = database
            .tables
            .iter()
            .map(|(_, before, after)| before.unwrap_or(0).saturating_sub(after.unwrap_or(0)));
        let mut tables: Vec<_> = losses.zip(summary::tables(database)).collect();
        tables.sort_by_key(|(lost, _)| std::cmp::Reverse(*lost));
        match tables.iter().filter(|(lost, _)| *lost > 0).count() {
            0 => {}
            1 => changes.lost.push(item(&tables[0].1)),
            all => {
                changes.lost.push(item(&format!("{}, and rows of {} more", tables[0].1, all - 1)))
            }
        }
        changes.databases.extend(tables.iter().map(|(_, table)| item(table)));
    }

    /// The command that takes back what the run did to these files, which lie at or below `top`.
    fn undo_at(&self, top: &Path, paths: &[&Path]) -> String {
        let mut ids: Vec<_> =
            paths.iter().filter_map(|path| self.net.steps.get(*path)).flatten().copied().collect();
        ids.sort_unstable();
        ids.dedup();
        let steps = match &ids[..] {
            [_] | [_, _] | [_, _, _] => {
                format!("guard-exec undo {}", wording::ids(ids.into_iter()))
            }
            _ => undo_run(self.run),
        };
        let path = text::from_os(wording::relative(top, Some(self.cwd)));
        (self.clean)(&format!("{steps} -- {}", shell_words::quote(&path)))
    }

    fn shown(&self, path: &Path) -> String {
        let root = self.past.root().filter(|root| self.cwd.starts_with(root));
        (self.clean)(&text::from_os(wording::relative(path, root)))
    }
}

fn undo_run(run: &str) -> String {
    format!("guard-exec undo --run {}", shell_words::quote(run))
}
