//! Brings an index up to date by looking at each file's `stat`, and lists what differs.

use std::mem;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use rustix::fs::{CWD, Dir, Mode, OFlags};

use crate::host::debug;
use crate::host::git::{DOT_GIT, Repository, layout};
use crate::host::rebuildable::{self, Rebuildable};
use crate::undo::file_state::{self, FileState, Stamp, Time};
use crate::undo::gap::Reason;
use crate::undo::store::content::{Content, LARGE};
use crate::undo::store::index::{Below, Node};

/// Beyond this many files and folders, every command would wait for too long.
const MOST_ENTRIES: usize = if cfg!(test) { 3000 } else { 400_000 };

/// Up to this many new names in a folder that is known are taken in even past that.
const FEW_NAMES: usize = MOST_ENTRIES / 40;

/// How long a folder with too many files is left alone.
const REST: Duration = Duration::from_secs(60 * 60);

/// Known folders are looked through even past the deadline, so that no loss is missed, but not for ever.
const OVERTIME: Duration = Duration::from_secs(8);

/// Each level holds a descriptor and a few stack frames.
const DEEPEST: usize = 128;

/// Starting a thread costs about as much as looking at a hundred files.
const WORTH_A_THREAD: usize = 2000;

/// What a restore writes before it gives the file its name.
pub const DRAFT: &str = ".guard-exec-draft";

type Names = Vec<Box<[u8]>>;

pub struct Scanner<'a> {
    pub started: SystemTime,
    pub deadline: Instant,
    /// Folders that belong to the guard, or to another top.
    pub excluded: Vec<&'a Path>,
    pub rebuildable: Rebuildable,
    /// What git tracks or ignores may have changed since the index was made.
    pub git_has_changed: bool,
    pub content: &'a Content,
    /// The store is asked for each content whose hash leaves the second number when divided by the first.
    pub spot_checks: (usize, usize),
    pub spare_threads: AtomicUsize,
    pub entries: AtomicUsize,
}

#[derive(Default)]
pub struct Found {
    pub differences: Vec<Difference>,
    /// The size of the content that the index has already.
    pub kept: u64,
    pub has_new_stamps: bool,
    /// What could not be listed or looked at.
    pub gaps: Vec<(PathBuf, Reason)>,
    /// The store has lost content that the index names.
    pub lacked_content: bool,
    /// How many entries are new.
    added: usize,
    /// The new folder that is being looked through has turned out too large.
    overflows: bool,
}

/// A path that has changed, or a file whose content has to be read to tell.
pub struct Difference {
    pub path: PathBuf,
    pub before: Option<FileState>,
    pub after: Option<FileState>,
    /// `None` if it is gone.
    pub changed: Option<Time>,
    /// No checkpoint has covered this place before, so there is nothing to compare with.
    pub is_first_look: bool,
    /// Why its content is not kept.
    pub left_out: Option<Reason>,
    pub has_writer: bool,
}

impl Difference {
    pub fn new(path: PathBuf, before: Option<FileState>, after: Option<FileState>) -> Self {
        let (changed, left_out) = (None, None);
        Self { path, before, after, changed, is_first_look: false, left_out, has_writer: false }
    }
}

/// The folder that is being looked through.
#[derive(Clone, Copy)]
struct Place<'a> {
    descriptor: BorrowedFd<'a>,
    path: &'a Path,
    depth: usize,
    is_first_look: bool,
    /// It is or lies in a folder that was not listed last time, and is no top.
    is_new: bool,
    is_in_git: bool,
    /// None of the files directly in `.git` has changed.
    git_is_quiet: bool,
}

impl Scanner<'_> {
    pub fn scan(&self, top: &mut Node, is_first_look: bool, found: &mut Found) {
        let path = Path::new("");
        let place = Place {
            descriptor: CWD,
            path,
            depth: 0,
            is_first_look,
            is_new: false,
            is_in_git: Repository::is_at(Path::new(top.name())),
            git_is_quiet: false,
        };
        self.refresh(place, top, found);
    }

    fn refresh(&self, place: Place, node: &mut Node, found: &mut Found) {
        // What cannot be looked at stays as it was last seen.
        let Ok(now) = file_state::look_in(place.descriptor, node.name()) else {
            return found.gaps.push((place.path.join(node.name()), Reason::Unreadable));
        };
        match now {
            Some((state, stamp)) if state.is_folder() => {
                self.refresh_folder(place, node, state, stamp, found)
            }
            Some((state, stamp)) => self.refresh_file(place, node, state, stamp, found),
            None => {
                found.note_gone(place, node, true);
                (node.state, node.stamp, node.below) = (None, None, Below::Unknown);
            }
        }
    }

    fn refresh_file(
        &self,
        place: Place,
        node: &mut Node,
        state: FileState,
        stamp: Stamp,
        found: &mut Found,
    ) {
        if let Some((old, old_stamp)) = node.state.as_ref().zip(node.stamp)
            && !old.lacks_content()
        {
            let is_unchanged =
                old_stamp == stamp && old.has_content_of(&state) && old.has_rights_of(&state);
            // Git renews the times of its packs, and our link to one changes its stamp as well.
            let is_same_pack = || {
                state.size() > LARGE
                    && (old_stamp.inode, old.size()) == (stamp.inode, state.size())
                    && layout::is_object(&place.path.join(node.name()))
            };
            if (is_unchanged || is_same_pack()) && self.is_still_kept(old, found) {
                found.kept += state.size();
                return;
            }
        }
        if node.is_folder() {
            found.note_gone(place, node, false);
            if matches!(mem::take(&mut node.below), Below::Rebuildable) {
                node.state = None;
            }
        }
        found.set_stamp(node, stamp.if_reliable(self.started));
        found.note(place, node, state, stamp);
    }

    fn is_still_kept(&self, file: &FileState, found: &mut Found) -> bool {
        let (stride, turn) = self.spot_checks;
        let is_kept = file.content().is_none_or(|hash| {
            usize::from(u16::from_le_bytes([hash.0[0], hash.0[1]])) % stride != turn
                || self.content.has(hash, file.size())
        });
        found.lacked_content |= !is_kept;
        is_kept
    }

    fn refresh_folder(
        &self,
        place: Place,
        node: &mut Node,
        state: FileState,
        stamp: Stamp,
        found: &mut Found,
    ) {
        let path = place.path.join(node.name());
        if place.depth > 0 && self.excluded.contains(&&*path) {
            node.state = None;
            return;
        }
        let is_in_git = place.is_in_git || path.ends_with(DOT_GIT);
        let was_rebuildable = matches!(node.below, Below::Rebuildable);
        let may_be_rebuildable = place.depth > 0 && !is_in_git;
        let was_listed = matches!(node.below, Below::Listed { .. });
        let must_list = node.stamp != Some(stamp)
            || !was_listed && !was_rebuildable
            || may_be_rebuildable
                && self.git_has_changed
                && (was_rebuildable || rebuildable::has_telling_name(node.name()));
        if let Below::TooLarge { since } = node.below
            && since.age() < REST
            && node.stamp.is_none_or(|old| old.inode == stamp.inode)
        {
            return found.gaps.push((path, Reason::TooManyFiles { since }));
        }
        if !must_list
            && (was_rebuildable
                || place.git_is_quiet && self.holds_kept_objects(&path, node, found))
        {
            return;
        }

        let opened = self.open(Place { is_in_git, ..place }, &path, node, must_list);
        let is_rebuildable = may_be_rebuildable
            && opened.as_ref().is_ok_and(|(_, names)| {
                names.as_ref().is_some_and(|names| self.rebuildable.covers_listed(&path, names))
            });
        found.set_stamp(node, stamp.if_reliable(self.started).filter(|_| opened.is_ok()));
        let is_first_look = place.is_first_look || node.is_folder() && !was_listed;
        let is_same =
            node.state.as_ref().is_some_and(|old| old.is_folder() && old.has_rights_of(&state));
        if is_same || was_rebuildable || is_rebuildable && node.state.is_none() {
            node.state = Some(state);
        } else {
            found.note(place, node, state, stamp);
        }

        match opened {
            Err(reason) if !was_rebuildable => found.gaps.push((path.clone(), reason)),
            // A folder that has just become rebuildable is compared one last time.
            Ok((descriptor, names)) if was_listed || !is_rebuildable => {
                let is_new = place.is_new || !was_listed && place.depth > 0;
                let (descriptor, depth) = (descriptor.as_fd(), place.depth + 1);
                let inside = Place {
                    descriptor,
                    path: &path,
                    depth,
                    is_first_look,
                    is_new,
                    is_in_git,
                    ..place
                };
                match is_new && !place.is_new {
                    true => self.refresh_new_tree(inside, node, names, found),
                    false => self.refresh_below(inside, node, names, found),
                }
            }
            _ => {}
        }
        if is_rebuildable {
            debug::say(|| {
                format!("the checkpoint leaves out {}: it can be rebuilt", path.display())
            });
            node.below = Below::Rebuildable;
        }
        found.has_new_stamps |= is_rebuildable != was_rebuildable;
    }

    /// Opens a folder, and lists its names if asked to.
    fn open(
        &self,
        place: Place,
        path: &Path,
        node: &Node,
        must_list: bool,
    ) -> Result<(OwnedFd, Option<Names>), Reason> {
        if Instant::now() > self.deadline + OVERTIME {
            return Err(Reason::Time);
        } else if place.depth > DEEPEST {
            return Err(Reason::TooDeep);
        }
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        let descriptor = rustix::fs::openat(place.descriptor, node.name(), flags, Mode::empty())
            .or(Err(Reason::Unreadable))?;
        if !must_list {
            return Ok((descriptor, None));
        }
        let mut names = Vec::new();
        // This fails for a folder that can be listed but not entered, as looking at its files would.
        for entry in Dir::read_from(&descriptor).or(Err(Reason::Unreadable))? {
            let entry = entry.or(Err(Reason::Unreadable))?;
            let name = entry.file_name().to_bytes();
            let is_passing =
                name == DRAFT.as_bytes() || place.is_in_git && layout::is_temporary(path, name);
            if !matches!(name, b"." | b"..") && !is_passing {
                names.push(name.into());
            }
        }
        Ok((descriptor, Some(names)))
    }

    /// A new folder is taken in whole or not at all, so that what it pushes past the limit is
    /// itself, and never what was there before it.
    fn refresh_new_tree(
        &self,
        place: Place,
        node: &mut Node,
        names: Option<Names>,
        all: &mut Found,
    ) {
        let mut found = Found::default();
        self.refresh_below(place, node, names, &mut found);
        if found.overflows {
            self.entries.fetch_sub(found.added, Relaxed);
            all.give_up(place.path, node, self.started.into());
        } else {
            all.merge(found);
        }
    }

    fn refresh_below(
        &self,
        mut place: Place,
        node: &mut Node,
        names: Option<Names>,
        found: &mut Found,
    ) {
        let mut nodes = match mem::take(&mut node.below) {
            Below::Listed { nodes, .. } => nodes,
            _ => Vec::new(),
        };
        let mut is_flooded = false;
        if let Some(mut names) = names {
            names.sort_unstable();
            // Where case does not count, a renamed file would still be found by its old name.
            for gone in nodes.extract_if(.., |node| names.binary_search(&node.name).is_err()) {
                found.note_gone(place, &gone, true);
            }
            names.retain(|name| nodes.binary_search_by(|node| node.name.cmp(name)).is_err());
            let is_over = self.entries.load(Relaxed) + names.len() > MOST_ENTRIES;
            found.overflows |= place.is_new && (is_over || Instant::now() > self.deadline);
            is_flooded = is_over && names.len() > FEW_NAMES;
            if found.overflows || is_flooded {
                names.clear();
            }
            self.entries.fetch_add(names.len(), Relaxed);
            found.added += names.len();
            nodes.reserve_exact(names.len());
            nodes.extend(names.into_iter().map(|name| Node { name, ..Node::default() }));
            nodes.sort_by(|one, other| one.name.cmp(&other.name));
        }

        let (mut folders, earlier) = (Vec::new(), found.differences.len());
        for node in &mut nodes {
            if found.overflows {
                return;
            } else if node.is_folder() {
                folders.push(node);
            } else {
                self.refresh(place, node, found);
            }
        }
        if place.path.ends_with(DOT_GIT) {
            place.git_is_quiet = found.differences.len() == earlier;
        }
        self.refresh_each(place, &mut folders, found);
        nodes.retain(|node| node.state.is_some());
        node.below = Below::Listed { count: nodes.iter().map(Node::count).sum(), nodes };
        if is_flooded {
            found.give_up(place.path, node, self.started.into());
        }
    }

    /// Hands half of a long list to another thread, if one is to spare.
    fn refresh_each(&self, place: Place, nodes: &mut [&mut Node], found: &mut Found) {
        let mut left: usize = nodes.iter().map(|node| node.count()).sum();
        for position in 0..nodes.len() {
            let rest = &mut nodes[position..];
            let take_thread =
                || self.spare_threads.fetch_update(Relaxed, Relaxed, |n| n.checked_sub(1));
            if left > WORTH_A_THREAD && rest.len() > 1 && take_thread().is_ok() {
                let (ours, theirs) = rest.split_at_mut(rest.len() / 2);
                return self.refresh_side_by_side(place, ours, theirs, found);
            }
            left -= rest[0].count();
            self.refresh(place, rest[0], found);
        }
    }

    fn refresh_side_by_side(
        &self,
        place: Place,
        ours: &mut [&mut Node],
        theirs: &mut [&mut Node],
        found: &mut Found,
    ) {
        let mut theirs_found = Found::default();
        // Whichever half ends first leaves its core to the other.
        let one_has_ended = AtomicBool::new(false);
        let work = |nodes: &mut [&mut Node], found: &mut Found| {
            self.refresh_each(place, nodes, found);
            if !one_has_ended.swap(true, Relaxed) {
                self.spare_threads.fetch_add(1, Relaxed);
            }
        };
        let has_thread = thread::scope(|scope| {
            let thread =
                thread::Builder::new().spawn_scoped(scope, || work(theirs, &mut theirs_found));
            work(ours, found);
            thread.is_ok_and(|thread| thread.join().is_ok())
        });
        if !has_thread {
            work(theirs, &mut theirs_found);
        }
        found.merge(theirs_found);
    }

    /// Git never changes an object, so while it rests there is no need to look at each.
    fn holds_kept_objects(&self, path: &Path, folder: &Node, found: &mut Found) -> bool {
        let Below::Listed { nodes, .. } = &folder.below else { return false };
        let states = || nodes.iter().filter_map(|node| node.state.as_ref());
        let all_are_kept = layout::is_folder_of_loose_objects(path)
            && states().all(|state| state.content().is_some() && self.is_still_kept(state, found));
        if all_are_kept {
            found.kept += states().map(FileState::size).sum::<u64>();
        }
        all_are_kept
    }
}

impl Found {
    fn merge(&mut self, mut other: Self) {
        self.differences.append(&mut other.differences);
        self.gaps.append(&mut other.gaps);
        (self.kept, self.added) = (self.kept + other.kept, self.added + other.added);
        self.has_new_stamps |= other.has_new_stamps;
        self.lacked_content |= other.lacked_content;
        self.overflows |= other.overflows;
    }

    fn give_up(&mut self, path: &Path, folder: &mut Node, since: Time) {
        (folder.below, self.has_new_stamps) = (Below::TooLarge { since }, true);
        self.gaps.push((path.to_owned(), Reason::TooManyFiles { since }));
    }

    fn set_stamp(&mut self, node: &mut Node, stamp: Option<Stamp>) {
        self.has_new_stamps |= mem::replace(&mut node.stamp, stamp) != stamp;
    }

    fn note(&mut self, place: Place, node: &mut Node, state: FileState, stamp: Stamp) {
        let (path, before) = (place.path.join(node.name()), node.state.replace(state.clone()));
        self.differences.push(Difference {
            changed: Some(stamp.changed),
            is_first_look: place.is_first_look,
            ..Difference::new(path, before, Some(state))
        });
    }

    /// Notes that all below the node is gone, and perhaps the node itself.
    fn note_gone(&mut self, place: Place, gone: &Node, itself: bool) {
        self.has_new_stamps |= gone.state.is_some();
        gone.visit(place.path, &mut |folder, node| {
            let is_covered = node.state.is_some() && !matches!(node.below, Below::Rebuildable);
            if is_covered && (itself || !std::ptr::eq(node, gone)) {
                self.differences.push(Difference::new(
                    folder.join(node.name()),
                    node.state.clone(),
                    None,
                ));
            }
        });
    }
}
