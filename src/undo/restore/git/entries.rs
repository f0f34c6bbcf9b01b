//! Takes a change out of an index or a configuration that has changed again since, entry by entry.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;

use super::Planner;
use super::actions::{Action, Staged};
use super::trees::{self, Tree};
use crate::host::git::Git;
use crate::undo::chains;
use crate::undo::file_state::FileState;
use crate::undo::git::{Refs, settings_in};
use crate::undo::restore::obstacle::Obstacle;
use crate::undo::store::Store;

/// Each key whose values are to change, with whether it has moved on.
type Changes<V> = Vec<(String, Vec<V>, bool)>;

pub fn staged(
    store: &Store,
    git: &Git,
    index: Option<&FileState>,
) -> io::Result<BTreeMap<String, Vec<Staged>>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    let Some(index) = index else { return Ok(all) };
    // git takes an index that is missing for an empty one.
    let kept = index.content().filter(|hash| store.content.has(*hash, index.size()));
    let file = store.content.path_of(kept.ok_or(io::ErrorKind::NotFound)?);
    for entry in
        git.clone().with("GIT_INDEX_FILE", &file).list(["ls-files", "--stage", "-v", "-z"])?
    {
        if let Some(((tag, what), path)) =
            entry.split_once('\t').and_then(|it| Some((it.0.split_once(' ')?, it.1)))
        {
            let tag = tag.chars().next().unwrap_or('H');
            all.entry(path.to_owned()).or_default().push(Staged { tag, what: what.into() });
        }
    }
    Ok(all)
}

impl Planner<'_> {
    /// What is staged, and a rebase or a merge, make sense only on top of the commit of their time.
    pub(super) fn take_back_index(&mut self, tree: &Tree, wanted: &Refs) -> io::Result<()> {
        let index = tree.own.join("index");
        let is_of_a_commit =
            |path: &Path| path == index || trees::is_of_an_operation(&tree.own, path);
        let changed =
            chains::below(&self.rest.chains, &tree.own).filter(|(path, _)| is_of_a_commit(path));
        let Some(first) = changed.map(|(_, chain)| chain[0].records.0).min() else { return Ok(()) };
        let is_whole = chains::was_made(&self.rest.chains, &tree.own.join("HEAD"));
        if is_whole {
            return Ok(());
        }
        if tree.operation.is_some()
            || self.views.before(first)?.commit(&tree.key) != wanted.commit(&tree.key)
        {
            self.rest.chains.retain(|path, _| !is_of_a_commit(path));
            return Ok(());
        }
        let (store, git) = (self.context.store, self.views.git_now()?.with("GIT_DIR", &tree.own));
        let changes = self.by_entry(&index, |state| staged(store, &git, state))?;
        let (left, taken): (Vec<_>, Vec<_>) =
            changes.into_iter().partition(|it| it.2 && !self.context.selection.force);
        for (path, ..) in left {
            let unit = self.actions.add(format!("staged {path}"), String::new(), Action::None);
            unit.obstacle = Obstacle::moved_on("has changed again since");
        }
        if !taken.is_empty() {
            let (is_forced, count) =
                (taken.iter().any(|it| it.2), crate::undo::count_of(taken.len() as u64));
            let entries = taken.into_iter().map(|(path, entries, _)| (path, entries)).collect();
            let says = format!("staged content goes back for {count}");
            let action = Action::Stage { own: tree.own.clone(), entries };
            self.actions.add("staged content".into(), says, action).is_forced = is_forced;
        }
        Ok(())
    }

    pub(super) fn take_back_settings(&mut self) -> io::Result<()> {
        let (store, git, file) =
            (self.context.store, self.views.git_now()?, self.views.folder.join("config"));
        if self.context.is_rewound(&file) {
            return Ok(());
        }
        for (key, values, has_moved_on) in
            self.by_entry(&file, |state| settings_in(store, &git, state))?
        {
            let name = format!("setting {key}");
            let says = format!("{name} goes{}", if values.is_empty() { "" } else { " back" });
            let unit = self.actions.add(name, says, Action::Set { key, values });
            unit.is_forced = has_moved_on && self.context.selection.force;
            unit.obstacle = Obstacle::moved_on("has changed again since")
                .filter(|_| has_moved_on && !unit.is_forced);
        }
        Ok(())
    }

    /// Nothing if the file can go back whole. Otherwise it is no plain file any more.
    fn by_entry<V: Clone + PartialEq>(
        &mut self,
        file: &Path,
        read: impl Fn(Option<&FileState>) -> io::Result<BTreeMap<String, Vec<V>>>,
    ) -> io::Result<Changes<V>> {
        let (store, Some(chain)) = (self.context.store, self.rest.chains.get(file)) else {
            return Ok(Vec::new());
        };
        let now = store.look_and_keep(file)?;
        let is_locked = file.with_extension("lock").exists();
        if chain.len() == 1
            && !is_locked
            && store.is_same(file, now.as_ref(), chain[0].after.as_ref())
        {
            return Ok(Vec::new());
        }
        let chain = self.rest.chains.remove(file).unwrap_or_default();
        let (now, mut moved_on) = (read(now.as_ref())?, BTreeSet::new());
        let mut wanted = BTreeMap::<String, Option<Vec<V>>>::new();
        for segment in chain.iter().rev() {
            let (before, after) = (read(segment.before.as_ref())?, read(segment.after.as_ref())?);
            for key in before.keys().chain(after.keys()).collect::<BTreeSet<_>>() {
                let (old, new) = (before.get(key), after.get(key));
                let current = wanted.get(key).map_or(now.get(key), Option::as_ref);
                if old != new && old != current {
                    moved_on.extend((current != new).then(|| key.clone()));
                    wanted.insert(key.clone(), old.cloned());
                }
            }
        }
        wanted.retain(|key, values| values.as_ref() != now.get(key));
        Ok(wanted
            .into_iter()
            .map(|(key, values)| (key.clone(), values.unwrap_or_default(), moved_on.contains(&key)))
            .collect())
    }
}
