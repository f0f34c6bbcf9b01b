//! Takes a checkpoint: finds what has changed in some folders, and keeps the new content.

mod keeping;
mod precedence;
mod scan;

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use rustix::fs::CWD;

pub use scan::{DRAFT, Difference};

use super::file_state::{self, FileState};
use super::gap::Gaps;
use super::store::Store;
use super::store::index::{Index, Node};
use super::threads;
use crate::host::debug;
use crate::host::git::Repository;
use crate::host::rebuildable::Rebuildable;
use scan::{Found, Scanner};

/// What is not kept by then is left for the next checkpoint, so that no agent's hook times out.
const PATIENCE: Duration = Duration::from_secs(8);

/// Each checkpoint looks whether the store still has the content of about this many files.
const SPOT_CHECKS: usize = 128;

/// What a checkpoint is to hold.
#[derive(Clone, Default)]
pub struct Scope {
    /// The workspace first.
    pub folders: Vec<PathBuf>,
    /// Files in them that are kept though they are over `max_file_mb`.
    pub large_files: Vec<PathBuf>,
    /// A loss is to pass on its strength, so all its content must be seen to be in the store.
    pub is_relied_on: bool,
}

pub struct Taken {
    /// Some may turn out to be no change, now that their content is known.
    pub differences: Vec<Difference>,
    pub index_has_changed: bool,
    pub gaps: Gaps,
}

/// Brings the index up to date.
pub fn take(store: &Store, index: &mut Index, scope: &Scope) -> Taken {
    let deadline = Instant::now() + PATIENCE;
    let count: usize = index.tops.iter().map(Node::count).sum();
    let stride = if scope.is_relied_on { 1 } else { count / SPOT_CHECKS + 1 };
    let (mut taken, lacked_content) = take_once(store, index, scope, stride, deadline);
    if stride > 1 && lacked_content {
        debug::say(|| "content is missing from undo's store, so all of it is checked".into());
        let again = take_once(store, index, scope, 1, deadline).0;
        let is_new = |one: &Difference| taken.differences.iter().all(|it| it.path != one.path);
        let changed = again.differences.into_iter().filter(|one| one.before != one.after);
        let later: Vec<_> = changed.filter(is_new).collect();
        taken.differences.extend(later);
        (taken.gaps, taken.index_has_changed) = (again.gaps, true);
    }
    for (path, reason) in &taken.gaps {
        debug::say(|| format!("the checkpoint leaves out {}: {reason}", path.display()));
    }
    taken
}

/// Also returns whether the store lacked content that the index names.
fn take_once(
    store: &Store,
    index: &mut Index,
    scope: &Scope,
    stride: usize,
    deadline: Instant,
) -> (Taken, bool) {
    let Found { mut differences, kept, has_new_stamps, gaps, lacked_content, .. } =
        look_through(store, index, &scope.folders, stride, deadline);
    keeping::keep_all(store, &mut differences, scope, kept, deadline);

    let (mut index_has_changed, mut gaps) = (has_new_stamps, Gaps::from_iter(gaps));
    for difference in &mut differences {
        if difference.after.as_ref().is_some_and(FileState::is_file)
            && let Some(node) = index.node_mut(&difference.path)
        {
            if let Some(reason) = difference.left_out {
                gaps.insert(difference.path.clone(), reason);
            }
            // A write through a mapping changes no time, so such a file is read again next time.
            if difference.has_writer || difference.assume_old_content(store) {
                index_has_changed |= node.stamp.take().is_some();
            }
            node.state.clone_from(&difference.after);
        }
        index_has_changed |= difference.before != difference.after;
    }
    index_has_changed |= keeping::mend_databases(store, index, &mut differences, &mut gaps);
    differences.retain(|difference| !difference.is_first_look);
    (Taken { differences, index_has_changed, gaps }, lacked_content)
}

fn look_through(
    store: &Store,
    index: &mut Index,
    folders: &[PathBuf],
    stride: usize,
    deadline: Instant,
) -> Found {
    let started = SystemTime::now();
    // A top that lies in another is left out of that one's scan, and must have its own.
    let is_wanted = |top: &Node| {
        let path = Path::new(top.name());
        let is_inside = folders.iter().any(|folder| path.starts_with(folder));
        folders.iter().any(|folder| folder == path)
            || is_inside && (top.state.is_some() || path.exists())
    };
    index.tops.retain(|top| is_wanted(top) || Path::new(top.name()).exists());
    let known = index.tops.len();
    for folder in folders {
        if !index.tops.iter().any(|top| top.name() == folder.as_os_str()) {
            index.tops.push(Node::named(folder.as_os_str().as_bytes()));
        }
    }

    let git_files = folders.first().into_iter().flat_map(|root| {
        let own = Repository::at(root).map(|repository| repository.own);
        [own.unwrap_or_default().join("index"), root.join(".gitignore")]
    });
    let stamp_of = |file: PathBuf| Some(file_state::look_in(CWD, file.as_os_str()).ok()??.1);
    let git_stamps: Vec<_> = git_files.map(stamp_of).collect();
    let git_has_changed =
        git_stamps != std::mem::replace(&mut index.git_stamps, git_stamps.clone());

    let tops: Vec<_> = index.tops.iter().map(|top| PathBuf::from(top.name())).collect();
    let state = store.state.canonicalize().unwrap_or_else(|_| store.state.to_owned());
    let count: usize = index.tops.iter().map(Node::count).sum();
    let scanner = Scanner {
        started,
        deadline,
        excluded: tops.iter().chain([&state]).map(PathBuf::as_path).collect(),
        rebuildable: Rebuildable::default(),
        git_has_changed,
        content: &store.content,
        spot_checks: (stride, fastrand::usize(..stride)),
        spare_threads: (threads::for_portions(count / 2000) - 1).into(),
        entries: count.into(),
    };
    let mut found = Found::default();
    found.has_new_stamps = git_has_changed;
    for (position, top) in index.tops.iter_mut().enumerate().filter(|(_, top)| is_wanted(top)) {
        scanner.scan(top, position >= known, &mut found);
    }
    found
}
