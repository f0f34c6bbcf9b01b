//! What the policy asks about files. Every answer comes from the `Machine`.

use std::path::{Path, PathBuf};

use super::review::Review;
use crate::host::walk::Walk;

impl<'a> Review<'a> {
    pub(super) fn exists(&self, path: &Path) -> bool {
        self.map.exists(path)
    }

    pub(super) fn is_folder(&self, path: &Path) -> bool {
        self.map.is_folder(path)
    }

    /// The work tree of the workspace that holds `path`.
    pub(super) fn root_of(&self, path: &Path) -> Option<&'a Path> {
        self.map.root_of(path)
    }

    /// The shallowest wanted file at or below `top`, among the first `most` paths there.
    pub(super) fn find_file(
        &self,
        top: &Path,
        most: usize,
        is_skipped: impl Fn(&str) -> bool,
        is_wanted: impl Fn(&Path) -> bool,
    ) -> Option<PathBuf> {
        let mut walk = Walk::new(self.policy.machine, top);
        for _ in 0..most {
            let met = walk.find(|met| met.is_top || !is_skipped(&met.name))?;
            if met.is_folder {
                walk.enter(&met, most.saturating_sub(walk.waiting()));
            } else if is_wanted(&met.path()) {
                return Some(met.path());
            }
        }
        None
    }
}
