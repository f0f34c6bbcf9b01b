//! What the map of places means for a change, worked out fast enough for every call.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::host::git::layout;
use crate::host::watch::files::Operation;
use crate::judge::Judge;
use crate::policy::{Map, Zone, is_within};
use crate::rules::lists;
use crate::syntax::pattern;
use crate::text;
use crate::watch::denied::Denied;

/// Mounts, and what git ignores, may change while we watch.
const FRESH_FOR: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// Nobody keeps work there.
    Disposable,
    /// A work tree of the workspace, or its repository.
    Workspace,
    /// By `paths.write`.
    Writable,
    /// Outside those, denied, or the guard's own. The policy has its say.
    Guarded,
}

pub struct Places<'a> {
    pub map: Map<'a>,
    denied: Denied,
    locked: Vec<PathBuf>,
    shared_git_folder: Option<PathBuf>,
    /// The mount points that show a folder from elsewhere, each with that.
    mounted: Vec<(PathBuf, PathBuf)>,
    refreshed: Option<Instant>,
}

impl<'a> Places<'a> {
    pub fn of(judge: &'a Judge) -> Self {
        let map = judge.map();
        let (denied, locked) = (Denied::of(&map), map.locked_files());
        let shared_git_folder = judge.workspace.shared_git_folder();
        Self { map, denied, locked, shared_git_folder, mounted: Vec::new(), refreshed: None }
    }

    pub fn refresh(&mut self) {
        if self.refreshed.is_none_or(|refreshed| refreshed.elapsed() > FRESH_FOR) {
            self.map.refresh();
            let with_source = |point: &Path| Some((point.to_owned(), self.map.source_of(point)?));
            self.mounted = self.map.mounts().points().filter_map(with_source).collect();
            self.refreshed = Some(Instant::now());
        }
    }

    /// Where the path really lies, if it is seen through a mount.
    pub fn source_of(&self, path: &Path) -> Option<PathBuf> {
        let is_mounted = self.mounted.iter().any(|(point, _)| is_within(path, point));
        is_mounted.then(|| self.map.source_of(path))?
    }

    pub fn of_change(&self, operation: Operation, path: &Path) -> Place {
        let takes_along =
            matches!(operation, Operation::MoveAway | Operation::Replace | Operation::Swap);
        let is_hit = |own: &PathBuf| is_within(path, own) || takes_along && is_within(own, path);
        if self.locked.iter().any(is_hit) || self.denied.covers(&self.map, path) {
            return Place::Guarded;
        }
        let is_in_shared = self.shared_git_folder.as_ref().is_some_and(|it| is_within(path, it));
        let is_gits_temporary = || {
            let name = path.file_name().unwrap_or_default().as_encoded_bytes();
            layout::is_temporary(path.parent().unwrap_or(path), name)
                && (is_in_shared || layout::split(path).is_some())
        };
        if is_no_file(path) || !is_in_shared && self.map.is_disposable(path) {
            Place::Disposable
        } else if self.map.zone(path) == Zone::Workspace || is_in_shared {
            if is_gits_temporary() { Place::Disposable } else { Place::Workspace }
        } else if self.map.is_writable(path) {
            if is_gits_temporary() { Place::Disposable } else { Place::Writable }
        } else {
            Place::Guarded
        }
    }

    /// For a folder, whether or not it is there yet.
    pub fn is_rebuildable(&self, folder: &Path) -> bool {
        self.map.is_in_rebuildable_folder(&folder.join("any file"))
    }
}

/// The kernel's own folders, but for raw disks.
fn is_no_file(path: &Path) -> bool {
    let is_raw = |name: &Path| {
        lists::RAW_DEVICES.iter().any(|glob| pattern::matches(glob, &text::from_os(name)))
    };
    let is_in = |folder| is_within(path, Path::new(folder));
    is_in("/proc")
        || is_in("/sys")
        || is_in("/dev") && !is_in("/dev/shm") && !path.strip_prefix("/dev").is_ok_and(is_raw)
}
