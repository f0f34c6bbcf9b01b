//! What kind of place a path is. The policy, the gate, the watch, the fences and undo all ask here.
//!
//! Each path lies in one [`Zone`]. It may also be writable by a setting, rebuildable, secret,
//! protected, denied or the guard's own.

mod globs;
mod guarded;
mod hidden;
mod mounted;
mod secrets;

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub use secrets::{is_secret_name, is_source_file};

use crate::config::Config;
use crate::host::machine::{FileKind, Machine};
use crate::host::mounts::Mounts;
use crate::host::places::Places;
use crate::host::rebuildable::Rebuildable;
use crate::host::workspace::Workspace;
use crate::rules::lists::TOOL_CACHES;
use crate::text;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Zone {
    /// A work tree of the workspace.
    Workspace,
    /// A temp folder or a tool's cache.
    Scratch,
    Outside,
}

/// Paths are absolute and lead through no link. What it looks up, it keeps.
pub struct Map<'a> {
    pub config: &'a Config,
    pub places: &'a Places,
    pub workspace: &'a Workspace,
    machine: &'a dyn Machine,
    /// False for a script that may run on any machine.
    is_here: bool,
    scratch_folders: OnceCell<Vec<PathBuf>>,
    own_files: OnceCell<Vec<PathBuf>>,
    undo_store: OnceCell<PathBuf>,
    /// The folder of the workspace's repository.
    history: OnceCell<Option<PathBuf>>,
    mounts: OnceCell<Mounts>,
    rebuildable: Rebuildable,
    /// For each folder asked about, whether it is rebuildable or lies in one that is.
    rebuildable_folders: RefCell<HashMap<PathBuf, bool>>,
}

impl<'a> Map<'a> {
    pub fn new(
        config: &'a Config,
        places: &'a Places,
        workspace: &'a Workspace,
        machine: &'a dyn Machine,
    ) -> Self {
        Self {
            config,
            places,
            workspace,
            machine,
            is_here: true,
            scratch_folders: OnceCell::new(),
            own_files: OnceCell::new(),
            undo_store: OnceCell::new(),
            history: OnceCell::new(),
            mounts: OnceCell::new(),
            rebuildable: Rebuildable::default(),
            rebuildable_folders: RefCell::default(),
        }
    }

    pub(super) fn for_any_machine(self) -> Self {
        Self { is_here: false, ..self }
    }

    /// For one who keeps a map for long: mounts, work trees and what git ignores all change.
    #[cfg(target_os = "linux")]
    pub fn refresh(&mut self) {
        self.mounts.take();
        self.rebuildable_folders.take();
    }

    pub fn zone(&self, path: &Path) -> Zone {
        // A home folder that lies in a temp folder is still a home folder.
        let home = &self.places.home;
        let holds = |folder: &PathBuf| {
            is_within(path, folder) && !(is_within(home, folder) && is_within(path, home))
        };
        match self.root_of(path) {
            Some(_) => Zone::Workspace,
            None if self.scratch_folders().iter().any(holds) => Zone::Scratch,
            None => Zone::Outside,
        }
    }

    /// The work tree of the workspace that holds `path`.
    pub fn root_of(&self, path: &Path) -> Option<&'a Path> {
        self.machine.root_of(self.workspace, path)
    }

    /// Some may not exist.
    pub fn scratch_folders(&self) -> &[PathBuf] {
        self.scratch_folders.get_or_init(|| self.machine.scratch_folders(self.places, self.is_here))
    }

    /// The work trees, and the folders that `paths.write` names.
    #[expect(
        clippy::disallowed_methods,
        reason = "only the fences and the watch ask, on this machine"
    )]
    pub fn project_folders(&self) -> Vec<PathBuf> {
        let named = self.config.paths.write.iter().filter_map(|it| self.fixed_folder(&it.value));
        self.workspace.roots().into_iter().chain(named).collect()
    }

    /// By `paths.write`.
    pub fn is_writable(&self, path: &Path) -> bool {
        self.config.paths.write.iter().any(|glob| self.covers(&glob.value, path))
    }

    /// By `paths.read`.
    pub fn is_readable(&self, path: &Path) -> bool {
        self.config.paths.read.iter().any(|glob| self.covers(&glob.value, path))
    }

    /// Whether nobody keeps work there: it is in a temp folder, a cache or a rebuildable folder.
    pub fn is_disposable(&self, path: &Path) -> bool {
        self.zone(path) == Zone::Scratch || self.is_in_rebuildable_folder(path)
    }

    pub fn is_in_rebuildable_folder(&self, path: &Path) -> bool {
        match self.root_of(path) {
            Some(top) => path.parent().is_some_and(|folder| self.is_rebuildable(folder, top)),
            None => {
                path.iter().any(|name| name.to_str().is_some_and(|it| TOOL_CACHES.contains(it)))
            }
        }
    }

    /// Whether a build or an install would make this folder again, or the one that it lies in. A
    /// project may well lie in a folder called `build`, so only those below `top` count.
    pub fn is_rebuildable(&self, folder: &Path, top: &Path) -> bool {
        if folder == top || !is_within(folder, top) {
            return false;
        }
        if let Some(known) = self.rebuildable_folders.borrow().get(folder) {
            return *known;
        }
        // No build fills what is mounted into its folder.
        let lies_in_one = folder.parent().is_some_and(|above| self.is_rebuildable(above, top));
        let is_it = match lies_in_one {
            true => self.mounts().points().all(|point| point != folder),
            false => self.rebuildable.covers(folder),
        };
        self.rebuildable_folders.borrow_mut().insert(folder.to_owned(), is_it);
        is_it
    }

    pub(super) fn exists(&self, path: &Path) -> bool {
        self.machine.entry(&text::from_os(path)).is_some()
    }

    pub(super) fn is_folder(&self, path: &Path) -> bool {
        self.machine.entry(&text::from_os(path)) == Some(FileKind::Folder)
    }
}

/// As `starts_with` for paths with no `.` or double slash, and several times as fast.
pub fn is_within(path: &Path, folder: &Path) -> bool {
    let [path, folder] = [path, folder].map(|it| it.as_os_str().as_encoded_bytes());
    let is_whole_name = |rest: &[u8]| matches!(rest.first(), None | Some(b'/')) || folder == b"/";
    path.strip_prefix(folder).is_some_and(is_whole_name)
}
