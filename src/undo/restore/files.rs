//! Plans what becomes of plain files.

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashMap};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::fs::CWD;

use super::context::{Context, Rest, paths_in};
use super::obstacle::Obstacle;
use crate::host::mounts::Mounts;
use crate::host::writers;
use crate::text;
use crate::undo::chains::{self, Segment};
use crate::undo::file_state::{self, FileState, Kind, Time};
use crate::undo::store::content::open_regular;
use crate::undo::store::index::Lookup;

/// The clock that stamps files lags by up to this much.
const TICK: Duration = Duration::from_millis(20);

/// One path that is not as it should be.
#[derive(Default)]
pub struct Item {
    pub path: PathBuf,
    pub now: Option<FileState>,
    pub wanted: Option<FileState>,
    /// It has changed since, and keeps that change.
    pub is_merged: bool,
    /// It has changed since, and loses that change.
    pub has_changed_again: bool,
    /// Somebody else knows the file by its inode, so it keeps that.
    pub(super) in_place: bool,
    /// The wanted content was never kept, but the file lives on under this name.
    pub(super) moved_from: Option<PathBuf>,
    /// What is there is another item's `moved_from`.
    pub(super) moves_away: bool,
    /// The numbers of the first and last record that changed it.
    pub(super) records: (u64, u64),
    began: Time,
    pub obstacle: Option<Obstacle>,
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

    pub(super) fn takes_a_file_away(&self) -> bool {
        self.now.as_ref().is_some_and(FileState::is_file) && !self.keeps_content()
    }

    /// Whether content that a step took stays lost.
    pub(super) fn fails_to_come_back(&self) -> bool {
        let is_failure = self.obstacle.as_ref().is_some_and(|it| !it.has_moved_on);
        is_failure && self.wanted.as_ref().is_some_and(FileState::is_file) && !self.keeps_content()
    }
}

struct Planner<'a> {
    context: &'a Context<'a>,
    items: BTreeMap<PathBuf, Item>,
    /// Whether each is a folder today, reached through no link.
    plain_folders: HashMap<PathBuf, bool>,
    /// The latest record that deleted a file which has to stay deleted.
    latest_deletion_left: Option<u64>,
}

/// Sorted by path.
pub fn plan(context: &Context, Rest { chains, held, groups, .. }: Rest) -> Vec<Item> {
    let (items, plain_folders) = Default::default();
    let mut planner = Planner { context, items, plain_folders, latest_deletion_left: None };
    for (path, chain) in chains {
        let reason = held.get(&path);
        planner.add(path, &chain, reason);
    }
    planner.clear_folders_in_the_way();
    planner.mind_other_users();
    groups.iter().for_each(|group| planner.keep_together(group));
    planner.add_missing_parents();
    planner.find_content();
    planner.keep_what_may_be_an_only_copy();
    planner.spare_folders_in_use();
    planner.items.into_values().collect()
}

impl Planner<'_> {
    fn add(&mut self, path: PathBuf, chain: &[Segment], held: Option<&String>) {
        let (store, force) = (self.context.store, self.context.selection.force);
        let Some((first, last)) = chain.first().zip(chain.last()) else { return };
        let (records, began) = ((first.records.0, last.records.1), first.began);
        let mut item = Item { records, began, wanted: first.before.clone(), ..Item::default() };
        match self.look(&path) {
            Ok(now) => item.now = now,
            Err(error) => item.obstacle = Obstacle::failure(error),
        }
        let is_same =
            |one: &Option<_>, other: &Option<_>| store.is_same(&path, one.as_ref(), other.as_ref());
        if item.obstacle.is_some() {
        } else if is_same(&item.now, &item.wanted) {
            return;
        } else if self.context.is_rewound(&path) {
            item.has_changed_again =
                chain.iter().any(|it| it.is_nobodys) || !is_same(&item.now, &last.after);
        } else if let Some(why) = held.filter(|_| !force) {
            item.obstacle = Obstacle::moved_on(why);
        } else {
            let mut wanted = item.now.clone();
            for segment in chain.iter().rev() {
                if is_same(&wanted, &segment.after) {
                    wanted.clone_from(&segment.before);
                } else if is_same(&wanted, &segment.before) {
                } else if let Some(merged) = segment.take_out_of(store, wanted.as_ref()) {
                    (wanted, item.is_merged) = (merged, true);
                } else if force {
                    (wanted, item.has_changed_again) = (segment.before.clone(), true);
                } else {
                    if segment.after.is_none()
                        && segment.before.as_ref().is_some_and(FileState::is_file)
                    {
                        self.latest_deletion_left = self.latest_deletion_left.max(Some(records.1));
                    }
                    let why =
                        if item.now.is_none() { "deleted since" } else { "changed again since" };
                    item.obstacle = Obstacle::moved_on(why);
                    break;
                }
            }
            if item.obstacle.is_none() {
                if is_same(&item.now, &wanted) {
                    return;
                }
                item.wanted = wanted;
            }
        }
        self.items.insert(path.clone(), Item { path, ..item });
    }

    fn look(&mut self, path: &Path) -> std::io::Result<Option<FileState>> {
        let (store, present) = (self.context.store, &self.context.past.present);
        let is_covered = present.folders.iter().any(|folder| path.starts_with(folder));
        if is_covered
            && let Lookup::Covered(state) = present.index.lookup(path)
            && !state.is_some_and(FileState::lacks_content)
        {
            return Ok(state.cloned());
        }
        if !path.parent().is_none_or(|parent| self.is_plain_folder(parent)) {
            return Ok(None);
        }
        store.look_and_keep(path)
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
            item.obstacle.is_none()
                && item.now.as_ref().is_some_and(FileState::is_folder)
                && item.wanted.as_ref().is_some_and(|wanted| !wanted.is_folder())
        };
        let tops = self.items.values().filter(is_in_the_way).map(|item| item.path.clone());
        for top in tops.collect::<Vec<_>>() {
            let mut folders = vec![top.clone()];
            while let Some(folder) = folders.pop() {
                for path in paths_in(&folder) {
                    if !self.items.contains_key(&path) {
                        self.add(path.clone(), &[Segment::default()], None);
                    }
                    let now = self.items.get(&path).and_then(|item| item.now.as_ref());
                    if now.is_some_and(FileState::is_folder) {
                        folders.push(path);
                    }
                }
            }
            self.keep_together(&[top]);
        }
    }

    /// Minds programs that have a file open or mounted, and files that a mount only shows here.
    fn mind_other_users(&mut self) {
        let (mounts, root) = (Mounts::ours(), self.context.past.root());
        let points: Vec<_> = root.into_iter().flat_map(|root| mounts.below(root)).collect();
        let mounted = LazyCell::new(|| mounts.mounted_anywhere());
        let mut inodes = HashMap::<_, Vec<_>>::new();
        self.items.retain(|path, item| item.wanted.is_some() || !points.contains(&&**path));
        for item in self.items.values_mut().filter(|it| it.obstacle.is_none() && it.now.is_some()) {
            let is_from_before = |time: Time| time.to_system() + TICK < item.began.to_system();
            let goes = !item.wanted.as_ref().is_some_and(FileState::is_file);
            if goes && !item.keeps_content() && points.iter().any(|it| item.path.starts_with(it)) {
                let found = file_state::look_in(CWD, item.path.as_os_str()).unwrap_or_default();
                if item.has_changed_again || found.is_none_or(|(_, it)| is_from_before(it.changed))
                {
                    item.obstacle = Obstacle::failure("it lies on another mount");
                }
            }
            let opened = item.takes_a_file_away().then(|| open_regular(&item.path).ok()).flatten();
            let Some(((file, _), now)) = opened.zip(item.now.as_ref()) else { continue };
            let has_writer = writers::has_writer(&file);
            if has_writer && !self.context.selection.force {
                item.obstacle = Obstacle::moved_on("a running program has it open for writing");
            }
            // A link that the step put there leads to somebody else's file, with that one's time.
            let linked =
                file.metadata().ok().filter(|it| it.nlink() > 1 && !is_from_before(now.modified));
            item.in_place =
                !goes && (has_writer || linked.is_some() || mounted.contains(&item.path));
            if let Some(found) = linked {
                let wanted = item.wanted.as_ref().and_then(FileState::content);
                inodes
                    .entry((found.dev(), found.ino()))
                    .or_default()
                    .push((item.path.clone(), wanted));
            }
        }
        // Names of one file that are to differ were linked by the step.
        for names in inodes.into_values().filter(|it| it.iter().any(|name| name.1 != it[0].1)) {
            for (path, _) in names {
                self.items.entry(path).and_modify(|item| item.in_place = false);
            }
        }
    }

    fn keep_together(&mut self, group: &[PathBuf]) {
        let all = || group.iter().flat_map(|top| chains::below(&self.items, top));
        let has_moved_on = |item: &Item| item.obstacle.as_ref().is_some_and(|it| it.has_moved_on);
        let Some((cause, _)) = all().find(|(_, item)| has_moved_on(item)) else { return };
        let root = self.context.past.root();
        let cause = text::from_os(root.and_then(|it| cause.strip_prefix(it).ok()).unwrap_or(cause));
        let paths: Vec<_> = all().map(|(path, _)| path.clone()).collect();
        let mut items: Vec<_> = paths.iter().filter_map(|path| self.items.remove(path)).collect();
        // One line stands for all.
        let position = items.iter().position(|item| item.path == group[0]).unwrap_or(0);
        let mut item = items.swap_remove(position);
        if !has_moved_on(&item) {
            item.obstacle = Obstacle::moved_on(format!("{cause} has changed since"));
        }
        self.items.insert(item.path.clone(), item);
    }

    /// A later step may have removed the folder of a file, or put a link there that leads elsewhere.
    fn add_missing_parents(&mut self) {
        let returning =
            self.items.values().filter(|it| it.wanted.is_some() && it.obstacle.is_none());
        for path in returning.map(|item| item.path.clone()).collect::<Vec<_>>() {
            let (mut missing, mut obstacle) = (Vec::new(), None);
            for parent in path.ancestors().skip(1) {
                if let Some(item) = self.items.get(parent) {
                    let is_there = item.now.as_ref().is_some_and(FileState::is_folder);
                    obstacle = item.obstacle.clone().filter(|_| !is_there);
                    break;
                } else if self.is_plain_folder(parent) {
                    break;
                } else if parent.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                    obstacle = Obstacle::failure(format!(
                        "{} is no longer a plain folder; move away the link or file that is in its place",
                        text::from_os(parent)
                    ));
                    break;
                }
                missing.push(parent.to_owned());
            }
            let Some(item) = self.items.get_mut(&path) else { continue };
            item.obstacle = obstacle;
            let Some(owner) =
                item.wanted.as_ref().map(|it| it.owner).filter(|_| item.obstacle.is_none())
            else {
                continue;
            };
            for path in missing {
                let folder =
                    FileState { kind: Kind::Folder, mode: 0o755, owner, modified: Time::now() };
                self.items
                    .insert(path.clone(), Item { path, wanted: Some(folder), ..Item::default() });
            }
        }
    }

    fn find_content(&mut self) {
        let store = self.context.store;
        let free = self.items.values().filter(|it| it.obstacle.is_none() && it.takes_a_file_away());
        let unsaved = free.filter_map(|item| Some((item, item.now.as_ref()?)));
        let mut movable: HashMap<_, _> =
            unsaved.map(|(item, now)| ((now.size(), now.modified), item.path.clone())).collect();
        let mut moved = Vec::new();
        for item in
            self.items.values_mut().filter(|it| it.obstacle.is_none() && !it.keeps_content())
        {
            let Some(wanted) = item.wanted.as_ref().filter(|it| it.is_file()) else { continue };
            let why = match wanted.content() {
                Some(hash) if store.content.has(hash, wanted.size()) => continue,
                Some(_) => "the saved content is damaged, or has gone to make room",
                None => "its content was not saved",
            };
            let source = movable.remove(&(wanted.size(), wanted.modified));
            item.moved_from =
                source.filter(|source| *source != item.path && !moved.contains(&item.path));
            item.obstacle = Obstacle::failure(why).filter(|_| item.moved_from.is_none());
            moved.extend(item.moved_from.clone());
        }
        for path in moved {
            self.items.entry(path).and_modify(|it| (it.moves_away, it.in_place) = (true, false));
        }
        for item in self.items.values_mut().filter(|it| it.obstacle.is_none() && !it.moves_away) {
            if item.takes_a_file_away()
                && item.now.as_ref().is_some_and(|it| it.size() > store.largest_save())
            {
                item.obstacle =
                    Obstacle::failure("what is there now is too large to save (undo.max_save_mb)");
            }
        }
    }

    /// `gzip` makes one file and removes another, and so does `mv`.
    fn keep_what_may_be_an_only_copy(&mut self) {
        let lost = self.items.values().filter(|item| item.fails_to_come_back());
        let latest = lost.map(|item| item.records.1).chain(self.latest_deletion_left).max();
        if let Some(latest) = latest.filter(|_| !self.context.selection.force) {
            keep_additions(self.items.values_mut(), latest);
        }
    }

    /// A folder that the step made stays if anything in it does.
    fn spare_folders_in_use(&mut self) {
        let removed = self.items.values().filter(|it| it.wanted.is_none() && it.is_of_a_folder());
        let removed =
            removed.filter(|item| item.obstacle.as_ref().is_none_or(|it| !it.has_moved_on));
        for folder in removed.map(|item| item.path.clone()).rev().collect::<Vec<_>>() {
            let goes = |path: &PathBuf| {
                self.items.get(path).is_some_and(|it| it.wanted.is_none() && it.obstacle.is_none())
            };
            let is_filled = chains::below(&self.items, &folder).any(|(_, it)| it.wanted.is_some());
            if is_filled || !paths_in(&folder).iter().all(goes) {
                self.items.remove(&folder);
            }
        }
    }
}

/// Holds back the removal of the files that this record or an earlier one made.
pub fn keep_additions<'i>(items: impl Iterator<Item = &'i mut Item>, latest: u64) {
    let removals =
        items.filter(|it| it.wanted.is_none() && it.takes_a_file_away() && !it.moves_away);
    for item in removals.filter(|item| item.obstacle.is_none() && item.records.0 <= latest) {
        item.obstacle =
            Obstacle::moved_on("it may be the only copy of a file that cannot come back");
    }
}
