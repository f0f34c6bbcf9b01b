//! Tells the folders that a build or an install would make again.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use ignore::gitignore::GitignoreBuilder;

use super::debug;
use super::git::{Repository, layout, work_tree_of};
use crate::rules::lists::{INSTALLED_FOLDERS, List, OUTPUT_FOLDERS, TOOL_CACHES, TOOL_MARKERS};

#[derive(Default)]
pub struct Rebuildable {
    /// For each work tree met so far.
    tracked: Mutex<HashMap<PathBuf, Tracked>>,
}

/// The files that git tracks, sorted, and the time of the index that says so.
struct Tracked {
    files: Vec<String>,
    as_of: Option<SystemTime>,
}

pub fn has_telling_name(name: &OsStr) -> bool {
    [TOOL_CACHES, INSTALLED_FOLDERS, OUTPUT_FOLDERS].iter().any(|names| is_among(name, *names))
}

impl Rebuildable {
    pub fn covers(&self, folder: &Path) -> bool {
        let has_marker = TOOL_MARKERS.iter().any(|marker| folder.join(marker).exists());
        (has_marker || folder.file_name().is_some_and(has_telling_name))
            && layout::split(folder).is_none()
            && self.decide(folder, has_marker)
    }

    /// As `covers`, for a folder that holds these names.
    pub fn covers_listed(&self, folder: &Path, names: &[Box<[u8]>]) -> bool {
        let has = |wanted: &str| names.iter().any(|name| **name == *wanted.as_bytes());
        let has_marker = TOOL_MARKERS.iter().any(has);
        (has_marker || folder.file_name().is_some_and(has_telling_name))
            && self.decide(folder, has_marker)
    }

    fn decide(&self, folder: &Path, has_marker: bool) -> bool {
        let name = folder.file_name().unwrap_or_default();
        if is_among(name, TOOL_CACHES) {
            return true;
        }
        let made_by_tool =
            is_among(name, INSTALLED_FOLDERS) || has_marker && is_among(name, OUTPUT_FOLDERS);
        let Some(work_tree) = work_tree_of(folder) else { return made_by_tool };
        work_tree != folder
            && (made_by_tool || is_ignored(work_tree, folder))
            && !self.has_tracked_files(work_tree, folder)
    }

    /// If git cannot say, only a name such as `node_modules` speaks against it.
    fn has_tracked_files(&self, work_tree: &Path, folder: &Path) -> bool {
        let Some(repository) = Repository::at(work_tree) else { return false };
        let (Ok(mut known), Ok(inside)) = (self.tracked.lock(), folder.strip_prefix(work_tree))
        else {
            return true;
        };
        let as_of = repository.own.join("index").metadata().and_then(|it| it.modified()).ok();
        if as_of.is_none() {
            return false;
        }
        if known.get(work_tree).is_none_or(|tracked| tracked.as_of != as_of) {
            let listed = repository.git().and_then(|git| git.list(["ls-files", "-z"]));
            let Some(mut files) = debug::if_failed("list the files that git tracks", listed) else {
                return !folder.file_name().is_some_and(|name| is_among(name, INSTALLED_FOLDERS));
            };
            files.sort_unstable();
            known.insert(work_tree.to_owned(), Tracked { files, as_of });
        }
        let (files, start) = (&known[work_tree].files, crate::text::from_os(inside) + "/");
        let next = files.get(files.partition_point(|file| *file < start));
        next.is_some_and(|file| file.starts_with(&start))
    }
}

/// Whether the repository ignores the folder by its name. Compiling every pattern would take
/// milliseconds, so only the lines that hold the name are read.
fn is_ignored(work_tree: &Path, folder: &Path) -> bool {
    let Some(name) = folder.file_name().and_then(OsStr::to_str) else { return false };
    let above = folder.ancestors().skip(1).take_while(|above| above.starts_with(work_tree));
    let files = above.map(|above| (above, above.join(".gitignore")));
    let private = Repository::at(work_tree).map(|it| (work_tree, it.common.join("info/exclude")));
    for (base, file) in files.chain(private).filter(|(_, file)| file.is_file()) {
        let lines = String::from_utf8_lossy(&fs::read(file).unwrap_or_default()).into_owned();
        let mut patterns = GitignoreBuilder::new(base);
        for line in lines.trim_start_matches('\u{FEFF}').lines().filter(|line| line.contains(name))
        {
            // Something in it, or of its name, is meant to be kept.
            if line.starts_with('!') {
                return false;
            }
            drop(patterns.add_line(None, line));
        }
        // Asking about a file in it also finds `build/*`.
        let inside = folder.join("any file");
        if patterns
            .build()
            .is_ok_and(|built| built.matched_path_or_any_parents(inside, false).is_ignore())
        {
            return true;
        }
    }
    false
}

fn is_among(name: &OsStr, names: List) -> bool {
    names.iter().any(|known| name == known)
}
