//! Restores a repository through git: each ref, stash entry, index entry and setting goes back only
//! if it is still as the step left it. Bytes come back for objects, for a file that nobody has
//! touched since, and for a repository that is gone.

mod actions;
mod entries;
mod refs;
mod trees;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::Result;

use super::context::{Context, Rest};
use super::obstacle::Obstacle;
use super::owner::Owner;
use crate::host::debug;
use crate::host::git::DOT_GIT;
use crate::text;
use crate::undo::chains::{self, Segment};
use crate::undo::git::{Part, Refs, Views, is_a_remote};
use crate::undo::store::index::Lookup;
use actions::{Action, Actions};
use trees::Tree;

/// One repository's share of the planning.
struct Planner<'a> {
    context: &'a Context<'a>,
    views: Views<'a>,
    trees: Vec<Tree>,
    rest: &'a mut Rest,
    actions: Actions,
}

/// `all` has the repositories that may lie in this one's folder.
pub(super) fn plan(
    context: &Context,
    folder: &Path,
    all: &BTreeSet<PathBuf>,
    rest: &mut Rest,
) -> Result<Option<Box<dyn Owner>>> {
    let inner: Vec<_> = all.iter().filter(|it| *it != folder && it.starts_with(folder)).collect();
    let paths = chains::below(&rest.chains, folder).map(|(path, _)| path);
    let paths = paths.filter(|path| !inner.iter().any(|it| path.starts_with(it)));
    let part_of = |path: &PathBuf| {
        let (part, linked) = Part::of(path.strip_prefix(folder).unwrap_or(path));
        (path.clone(), part, linked.map(|linked| folder.join(linked)))
    };
    let mut files: Vec<_> = paths.map(part_of).collect();
    let views = Views::new(context.store, &context.versions, folder);
    if files.is_empty() && context.versions.paths(folder).next().is_none() {
        return Ok(None);
    }
    let head = rest.chains.get(&folder.join("HEAD"));
    let comes_or_goes =
        head.is_some_and(|it| it[0].before.is_none() || it[it.len() - 1].after.is_none());
    let is_sound = !comes_or_goes && !files.iter().any(|(path, ..)| is_a_broken_ref(folder, path));
    let now = is_sound.then(|| debug::if_failed("read the repository", views.now())).flatten();
    let Some(now) = now else {
        as_files(context, folder, &files, rest);
        return Ok(None);
    };
    if !files.is_empty() && is_a_remote(context.past.root(), folder) {
        let others = files.extract_if(.., |(_, part, _)| *part != Part::Objects);
        others.for_each(|(path, ..)| _ = rest.chains.remove(&path));
        rest.notes.push(format!("the remote {} is left alone", text::from_os(folder)));
    }

    let trees = trees::of(context, folder);
    let actions = Actions::new(context, folder, &trees);
    let mut planner = Planner { context, views, trees, rest, actions };
    let changes_refs = planner.sort_out(files);
    if let Err(error) = planner.take_back(&now, changes_refs) {
        let obstacle = Obstacle::failure(format!("cannot be read as it was: {error}"));
        planner.actions.add("git's state".into(), String::new(), Action::None).obstacle = obstacle;
    }
    let actions = planner.actions;
    Ok((!actions.units().is_empty()).then(|| Box::new(actions) as Box<dyn Owner>))
}

impl Planner<'_> {
    /// Leaves among the plain files only those that may go back as such. Returns whether any that
    /// hold refs have changed.
    fn sort_out(&mut self, files: Vec<(PathBuf, Part, Option<PathBuf>)>) -> bool {
        let linked: BTreeSet<_> = files.iter().filter_map(|(.., linked)| linked.clone()).collect();
        let whole: Vec<_> =
            linked.into_iter().filter(|it| self.takes_work_tree_whole(it)).collect();
        let mut changes_refs = false;
        for (path, part, linked) in files {
            let own = linked.as_deref().unwrap_or(self.views.folder);
            let Some(chain) = self.rest.chains.get(&path) else { continue };
            let (before, after) = (chain[0].before.as_ref(), chain[chain.len() - 1].after.as_ref());
            let is_ours = self.trees.iter().any(|tree| tree.own == own && tree.is_ours);
            let is_shared =
                linked.is_none() && part != Part::Index && !trees::is_of_an_operation(own, &path);
            changes_refs |= part == Part::Refs;
            let stays_a_file = match part {
                _ if whole.iter().any(|it| it == own) => true,
                Part::Objects => before.is_some(),
                Part::Refs | Part::Note => false,
                // A log only grows, unless its branch is deleted or it is made to expire.
                Part::Log => {
                    let now = self.context.store.look_and_keep(&path).unwrap_or_default();
                    before.is_some_and(|it| {
                        it.is_file() && it.size() > after.map_or(0, |it| it.size())
                    }) && self.context.store.is_same(&path, now.as_ref(), after)
                        && !path.ancestors().skip(1).any(Path::is_file)
                }
                Part::Index | Part::Settings | Part::Other => is_ours || is_shared,
            };
            if !stays_a_file {
                self.rest.chains.remove(&path);
            }
        }
        changes_refs
    }

    /// Whether the steps made or removed the linked work tree whose state is in `own`. Its files
    /// and its state then come or go together.
    fn takes_work_tree_whole(&mut self, own: &Path) -> bool {
        let (chains, pointer) = (&self.rest.chains, own.join("gitdir"));
        if !chains::was_made(chains, &pointer) {
            return chains::was_removed(chains, &pointer);
        }
        let living = self.trees.iter().find(|tree| tree.own == own).and_then(|it| it.top.clone());
        match living {
            Some(top) if chains::was_made(chains, &top.join(DOT_GIT)) => {
                self.rest.add_group(vec![top, own.to_owned()]);
                true
            }
            Some(top) => {
                self.rest.notes.push(format!("the work tree {} is left alone", text::from_os(top)));
                false
            }
            // It came and went, and only its going is on record.
            None => {
                let versions = &self.context.versions;
                let named = versions
                    .records(&pointer)
                    .filter_map(|it| versions.before(&pointer, it)??.content());
                for link in named.filter_map(|hash| self.context.store.content.read(hash)) {
                    let link = text::to_path(text::decode(&link).trim_end());
                    if let Some(top) = link.parent().filter(|top| top.has_root() && !top.exists()) {
                        self.rest.chains.retain(|path, _| !path.starts_with(top));
                    }
                }
                true
            }
        }
    }

    fn take_back(&mut self, now: &Refs, changes_refs: bool) -> io::Result<()> {
        let wanted = if changes_refs { self.take_back_refs(now)? } else { now.clone() };
        for tree in self.trees.clone().iter().filter(|tree| tree.is_ours && !tree.is_rewound) {
            let minded = self.mind_files_of(tree, &wanted, changes_refs);
            debug::if_failed("tell which branch the files are of", minded);
            self.take_back_index(tree, &wanted)?;
        }
        self.take_back_settings()?;
        self.add_pruned_objects()
    }

    /// What comes back needs its objects, which a later `git gc` may have removed.
    fn add_pruned_objects(&mut self) -> io::Result<()> {
        let folder = self.views.folder;
        if self.context.versions.pruned(folder).next().is_none() {
            return Ok(());
        }
        let git = self.views.git_now()?;
        let mut needed = self.actions.objects();
        for tree in &self.trees {
            if let Some(chain) = self.rest.chains.get(&tree.own.join("index")) {
                let staged = entries::staged(self.context.store, &git, chain[0].before.as_ref())?;
                needed.extend(
                    staged.values().flatten().filter_map(|it| it.object().map(str::to_owned)),
                );
            }
        }
        let input: String = needed.iter().map(|object| format!("{object}\n")).collect();
        if git
            .run(
                ["rev-list", "--objects", "--quiet", "--stdin", "--not", "--all"],
                Some(input.as_bytes()),
            )
            .is_err()
        {
            add_pruned(self.context, folder, self.rest);
        }
        Ok(())
    }
}

/// For a repository that comes or goes, or that git cannot open.
fn as_files(
    context: &Context,
    folder: &Path,
    files: &[(PathBuf, Part, Option<PathBuf>)],
    rest: &mut Rest,
) {
    let mut group = vec![folder.to_owned()];
    if files.is_empty() {
        return;
    } else if chains::was_made(&rest.chains, &folder.join("HEAD")) {
        // A clone is of no use without its files.
        let top = folder
            .parent()
            .filter(|it| folder.ends_with(DOT_GIT) && chains::was_made(&rest.chains, it));
        group.extend(top.map(Path::to_owned));
    } else {
        for (path, ..) in files.iter().filter(|(_, part, _)| *part == Part::Objects) {
            if chains::was_made(&rest.chains, path) {
                rest.chains.remove(path);
            }
        }
        add_pruned(context, folder, rest);
    }
    rest.add_group(group);
    // Undoing a commit leaves its objects and logs behind.
    let is_covered = context.past.present.folders.iter().any(|it| folder.starts_with(it));
    if is_covered && chains::was_made(&rest.chains, folder) && !context.has_later_work(folder) {
        for (path, chain) in rest.chains.iter_mut().filter(|(path, _)| path.starts_with(folder)) {
            if let Lookup::Covered(now) = context.past.present.index.lookup(path) {
                *chain = vec![Segment { after: now.cloned(), ..chain[0].clone() }];
            }
        }
    }
}

fn add_pruned(context: &Context, folder: &Path, rest: &mut Rest) {
    for (path, state) in context.versions.pruned(folder) {
        let segment = Segment { before: Some(state.clone()), ..Segment::default() };
        rest.chains.insert(path.clone(), vec![segment]);
    }
}

/// Git passes over such a file, and refuses to replace it.
fn is_a_broken_ref(folder: &Path, path: &Path) -> bool {
    let is_a_value = |it: &[u8]| {
        it.starts_with(b"ref: ") || it.len() >= 40 && it.iter().all(u8::is_ascii_hexdigit)
    };
    path.starts_with(folder.join("refs"))
        && fs::read(path).is_ok_and(|it| !is_a_value(it.trim_ascii()))
}
