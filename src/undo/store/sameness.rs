//! Whether two states of a path differ in anything that matters.

use std::path::Path;

use super::Store;
use crate::host::debug;
use crate::host::git::Repository;
use crate::undo::file_state::{FileState, Hash};

impl Store<'_> {
    /// A time alone does not matter, nor do the times that git notes in its index at every `git status`.
    pub fn is_same(&self, path: &Path, one: Option<&FileState>, other: Option<&FileState>) -> bool {
        let (Some(one), Some(other)) = (one, other) else {
            return one.is_none() && other.is_none();
        };
        let stages_the_same = || {
            let staged = |state: &FileState| self.staged(path.parent()?, state.content()?);
            staged(one).is_some_and(|ours| Some(ours) == staged(other))
        };
        one.has_rights_of(other)
            && (one.has_content_of(other)
                || path.ends_with("index") && stages_the_same()
                || self.is_same_dump(path, one, other))
    }

    /// A hash of what this content stages, as the index of the repository in `folder`.
    fn staged(&self, folder: &Path, index: Hash) -> Option<Hash> {
        let list = || {
            let repository = Repository::with(folder.to_owned(), None);
            let repository = repository.filter(|it| Repository::is_at(&it.common))?;
            // git takes an index that is missing for an empty one.
            let file = Some(self.content.path_of(index)).filter(|file| file.exists())?;
            let listed = repository.git().and_then(|git| {
                git.with("GIT_INDEX_FILE", &file).run(["ls-files", "--stage", "-v", "-z"], None)
            });
            Some(blake3::hash(&debug::if_failed("read a saved index of git's", listed)?).into())
        };
        *self.staged.lock().ok()?.entry(index).or_insert_with(list)
    }
}
