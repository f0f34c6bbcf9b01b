//! Compares what a restore wishes for with the files of today.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use super::file_state::{self, FileState, Kind, Time};
use super::git;
use super::history::Present;
use super::store::Store;
use super::store::content::hash_of;
use super::store::index::Lookup;
use crate::text;

pub struct Wish {
    pub wanted: Option<FileState>,
    /// What the step left there. `None` if the path is known to have changed outside any step.
    pub left: Option<Option<FileState>>,
}

/// One path that is not as it should be.
pub struct Item {
    pub path: PathBuf,
    pub now: Option<FileState>,
    pub wanted: Option<FileState>,
    /// What is there now is not what the step left.
    pub has_changed_again: bool,
    /// The wanted content was never kept, but the file lives on under this name.
    pub moved_to: Option<PathBuf>,
    /// Why it must stay as it is.
    pub obstacle: Option<String>,
}

impl Item {
    /// Whether only its mode or its owner is to change.
    pub fn keeps_content(&self) -> bool {
        let both = self.now.as_ref().zip(self.wanted.as_ref());
        both.is_some_and(|(now, wanted)| now.has_content_of(wanted))
    }

    pub fn is_of_a_folder(&self) -> bool {
        self.now.iter().chain(&self.wanted).all(FileState::is_folder)
    }

    fn takes_a_file_away(&self) -> bool {
        self.now.as_ref().is_some_and(FileState::is_file) && !self.keeps_content()
    }
}

struct Planner<'a> {
    store: &'a Store<'a>,
    present: &'a Present,
    items: BTreeMap<PathBuf, Item>,
    /// Whether each is a folder today, reached through no link.
    plain_folders: HashMap<PathBuf, bool>,
}

/// Sorted by path.
pub fn items(store: &Store, present: &Present, wishes: BTreeMap<PathBuf, Wish>) -> Vec<Item> {
    let mut planner =
        Planner { store, present, items: BTreeMap::new(), plain_folders: HashMap::new() };
    // Later commits may need an object, so one goes only with its whole repository.
    let is_kept_object = |path: &Path| {
        git::repository_of_object(path)
            .is_some_and(|folder| wishes.get(folder).is_none_or(|wish| wish.wanted.is_some()))
    };
    for (path, wish) in &wishes {
        if wish.wanted.is_some() || !is_kept_object(path) {
            planner.add(path, wish);
        }
    }
    planner.clear_folders_in_the_way();
    planner.add_missing_parents();
    planner.find_obstacles();
    planner.spare_folders_in_use();
    planner.items.into_values().collect()
}

impl Planner<'_> {
    fn add(&mut self, path: &Path, Wish { wanted, left }: &Wish) {
        let (now, obstacle) = match self.look(path) {
            Ok(now) => (now, None),
            Err(error) => (None, Some(error.to_string())),
        };
        let is_now = |state: &Option<FileState>| {
            self.store.content.is_same(path, now.as_ref(), state.as_ref())
        };
        if obstacle.is_some() || !is_now(wanted) {
            let has_changed_again = !left.as_ref().is_some_and(is_now);
            let item = Item {
                path: path.to_owned(),
                wanted: wanted.clone(),
                now,
                has_changed_again,
                moved_to: None,
                obstacle,
            };
            self.items.insert(path.to_owned(), item);
        }
    }

    fn look(&mut self, path: &Path) -> std::io::Result<Option<FileState>> {
        let is_covered = self.present.folders.iter().any(|folder| path.starts_with(folder));
        if is_covered
            && let Lookup::Covered(state) = self.present.index.lookup(path)
            && !state.is_some_and(FileState::lacks_content)
        {
            return Ok(state.cloned());
        }
        if !path.parent().is_none_or(|parent| self.is_plain_folder(parent)) {
            return Ok(None);
        }
        let mut found = file_state::look(path)?;
        if let Some(file) = found
            .as_mut()
            .filter(|state| state.is_file() && state.size() <= self.store.largest_save())
        {
            hash_of(path).into_iter().for_each(|content| file.set_content(content));
        }
        Ok(found)
    }

    fn is_plain_folder(&mut self, folder: &Path) -> bool {
        if let Some(known) = self.plain_folders.get(folder) {
            return *known;
        }
        let is_plain = folder.parent().is_none_or(|parent| self.is_plain_folder(parent))
            && folder.symlink_metadata().is_ok_and(|found| found.is_dir());
        self.plain_folders.insert(folder.to_owned(), is_plain);
        is_plain
    }

    /// Where a file is to replace a folder, all that the folder holds must be saved and go.
    fn clear_folders_in_the_way(&mut self) {
        let is_in_the_way = |item: &&Item| {
            item.now.as_ref().is_some_and(FileState::is_folder)
                && item.wanted.as_ref().is_some_and(|wanted| !wanted.is_folder())
        };
        let mut folders: Vec<_> =
            self.items.values().filter(is_in_the_way).map(|item| item.path.clone()).collect();
        while let Some(folder) = folders.pop() {
            for path in paths_in(&folder) {
                if !self.items.contains_key(&path) {
                    self.add(&path, &Wish { wanted: None, left: None });
                }
                let now = self.items.get(&path).and_then(|item| item.now.as_ref());
                if now.is_some_and(FileState::is_folder) {
                    folders.push(path);
                }
            }
        }
    }

    /// A later step may have removed the folder of a file, or put a link there that leads elsewhere.
    fn add_missing_parents(&mut self) {
        let returning = self.items.values().filter(|item| item.wanted.is_some());
        for path in returning.map(|item| item.path.clone()).collect::<Vec<_>>() {
            let (mut missing, mut obstacle) = (Vec::new(), None);
            for parent in path.ancestors().skip(1) {
                if let Some(item) = self.items.get(parent) {
                    obstacle = item.obstacle.clone();
                    break;
                } else if self.is_plain_folder(parent) {
                    break;
                } else if parent.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                    obstacle = Some(format!(
                        "{} is no longer a plain folder; move away the link or file that is in its place",
                        text::printable_path(parent)
                    ));
                    break;
                }
                missing.push(parent.to_owned());
            }
            let Some(item) = self.items.get_mut(&path) else { continue };
            item.obstacle = item.obstacle.take().or(obstacle);
            let Some(owner) =
                item.wanted.as_ref().map(|wanted| wanted.owner).filter(|_| item.obstacle.is_none())
            else {
                continue;
            };
            for path in missing {
                let wanted = Some(FileState {
                    kind: Kind::Folder,
                    mode: 0o755,
                    owner,
                    modified: Time::now(),
                });
                let item = Item {
                    path: path.clone(),
                    now: None,
                    wanted,
                    has_changed_again: false,
                    moved_to: None,
                    obstacle: None,
                };
                self.items.insert(path, item);
            }
        }
    }

    fn find_obstacles(&mut self) {
        let (store, mut movable) = (self.store, HashMap::new());
        let free = self.items.values_mut().filter(|item| item.obstacle.is_none());
        for item in free.filter(|item| item.takes_a_file_away()) {
            match &item.now {
                Some(now) if now.size() > store.largest_save() => {
                    item.obstacle =
                        Some("what is there now is too large to save (undo.max_save_mb)".into());
                }
                now => movable.extend(
                    now.as_ref().map(|now| ((now.size(), now.modified), item.path.clone())),
                ),
            }
        }
        for item in
            self.items.values_mut().filter(|item| item.obstacle.is_none() && !item.keeps_content())
        {
            let Some(wanted) = item.wanted.as_ref().filter(|wanted| wanted.is_file()) else {
                continue;
            };
            match wanted.content() {
                Some(hash) if store.content.has(hash, wanted.size()) => {}
                Some(_) => {
                    item.obstacle =
                        Some("the saved content is damaged, or has gone to make room".into())
                }
                None => {
                    item.moved_to = movable.get(&(wanted.size(), wanted.modified)).cloned();
                    item.obstacle =
                        item.moved_to.is_none().then(|| "its content was not saved".into());
                }
            }
        }
    }

    /// A folder that the step made stays if anything in it does.
    fn spare_folders_in_use(&mut self) {
        let removed =
            self.items.values().filter(|item| item.wanted.is_none() && item.is_of_a_folder());
        for folder in removed.map(|item| item.path.clone()).rev().collect::<Vec<_>>() {
            let goes = |path: &PathBuf| {
                self.items
                    .get(path)
                    .is_some_and(|item| item.wanted.is_none() && item.obstacle.is_none())
            };
            let later = self.items.range(folder.clone()..);
            let mut inside = later.take_while(|(path, _)| path.starts_with(&folder));
            let is_filled = inside.any(|(_, item)| item.wanted.is_some());
            if is_filled || !paths_in(&folder).iter().all(goes) {
                self.items.remove(&folder);
            }
        }
    }
}

fn paths_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}
