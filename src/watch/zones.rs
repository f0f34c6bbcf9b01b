//! The places where a change needs no judging.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::host::watch::files::Operation;
use crate::judge::Judge;
use crate::rules::lists;
use crate::syntax::pattern;
use crate::text;

/// Where anything may be changed: the workspace, temp folders, caches and `paths.write`.
pub struct Zones {
    free: Vec<PathBuf>,
    /// The guard's own files, which may lie in a free folder.
    own: Vec<PathBuf>,
    home: PathBuf,
    program: PathBuf,
}

impl Zones {
    pub fn of(judge: &Judge) -> Self {
        let places = &judge.places;
        let mut own = places.own_folders();
        own.push(judge.config.log.file(places));
        // A project's own files stay writable, for `git checkout`, and lose their trust when they change.
        let files = judge.config.files.iter();
        own.extend(files.filter(|file| judge.workspace.root_of(file).is_none()).cloned());
        own.retain(|path| !path.starts_with("/dev") || path.starts_with("/dev/shm"));
        let mut free =
            [judge.map().project_folders(), judge.map().scratch_folders().to_vec()].concat();
        free.extend(judge.workspace.shared_git_folder());
        let resolved = |paths: Vec<PathBuf>| {
            let real = paths
                .iter()
                .filter_map(|path| path.canonicalize().ok().filter(|real| real != path));
            [real.collect(), paths.clone()].concat()
        };
        let program = env::current_exe().unwrap_or_default();
        Self { free: resolved(free), own: resolved(own), home: places.home.clone(), program }
    }

    pub fn is_free(&self, operation: Operation, path: &Path) -> bool {
        let takes_along = |own: &Path| {
            matches!(operation, Operation::MoveAway | Operation::Replace) && is_within(own, path)
        };
        if self.own.iter().any(|own| is_within(path, own) || takes_along(own)) {
            return false;
        }
        // A home folder that lies in a temp folder is still a home folder.
        let holds = |folder: &PathBuf| {
            is_within(path, folder)
                && !(is_within(&self.home, folder) && is_within(path, &self.home))
        };
        self.free.iter().any(holds)
            || is_no_file(path)
            || path
                .iter()
                .any(|name| name.to_str().is_some_and(|name| lists::TOOL_CACHES.contains(name)))
    }

    /// Guards below the watch keep the log and the undo store. The program may have been replaced since we started.
    pub fn is_a_guard(&self, thread: u32) -> bool {
        let identity =
            |path: &Path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
        let theirs = identity(Path::new(&format!("/proc/{thread}/exe")));
        theirs.is_some()
            && [Path::new("/proc/self/exe"), &self.program]
                .into_iter()
                .any(|ours| identity(ours) == theirs)
    }
}

/// As `starts_with` for paths with no `.` or double slash, and several times as fast.
fn is_within(path: &Path, folder: &Path) -> bool {
    let rest =
        path.as_os_str().as_encoded_bytes().strip_prefix(folder.as_os_str().as_encoded_bytes());
    rest.is_some_and(|rest| matches!(rest.first(), None | Some(b'/')))
}

/// The kernel's own folders, but for raw disks.
fn is_no_file(path: &Path) -> bool {
    let is_raw = |name: &Path| {
        lists::RAW_DEVICES.iter().any(|glob| pattern::matches(glob, &text::from_os(name)))
    };
    path.starts_with("/proc")
        || path.starts_with("/sys")
        || path.strip_prefix("/dev").is_ok_and(|name| !is_raw(name) && !name.starts_with("shm"))
}
