//! Checks that a file's imports of the workspace's own modules name things that exist.

use std::path::{Path, PathBuf};

/// A file as it will be once a tool call has run.
pub struct ChangedFile {
    /// Absolute.
    pub path: PathBuf,
    /// `None` if the call deletes it.
    pub content: Option<String>,
}

/// Whether imports in this file are checked, so that its new content is worth working out.
pub fn applies_to(_path: &Path) -> bool {
    false
}

/// One sentence for each import of something that does not exist, counting all the `changes`.
pub fn warnings(_workspace: &Path, _changes: &[ChangedFile]) -> Vec<String> {
    Vec::new()
}
