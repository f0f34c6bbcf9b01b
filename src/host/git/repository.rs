//! A repository's folders, and its work trees.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use super::{DOT_GIT, Git};
use crate::text;

/// For a question that a command is waiting on.
const PATIENCE: Duration = Duration::from_millis(1500);

#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Repository {
    /// `None` in a bare repository.
    pub work_tree: Option<PathBuf>,
    /// The folder with this work tree's `HEAD` and index.
    pub own: PathBuf,
    /// The folder with the history. It differs from `own` for a linked work tree.
    pub common: PathBuf,
}

/// The top of the git work tree that holds `path`.
pub fn work_tree_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(DOT_GIT).symlink_metadata().is_ok())
}

impl Git {
    /// For the work tree that holds `path`.
    pub fn around(path: &Path, deadline: Instant) -> io::Result<Self> {
        let none = || io::Error::new(io::ErrorKind::NotFound, "there is no git repository");
        work_tree_of(path).and_then(Repository::at).ok_or_else(none)?.git_until(deadline)
    }
}

impl Repository {
    /// That of the work tree whose top this is.
    pub fn at(work_tree: &Path) -> Option<Self> {
        let link = work_tree.join(DOT_GIT);
        let own = match link.symlink_metadata().ok()? {
            found if found.is_dir() => link,
            _ if link.is_dir() => link.canonicalize().ok()?,
            _ => work_tree.join(read_path(&link, "gitdir: ")?).canonicalize().ok()?,
        };
        Self::with(own, Some(work_tree.to_owned()))
    }

    /// The one that git finds when it starts in `folder`.
    pub fn around(folder: &Path) -> Option<Self> {
        let bare = |top: &Path| Self::is_at(top).then(|| Self::with(top.to_owned(), None))?;
        folder.ancestors().find_map(|top| Self::at(top).or_else(|| bare(top)))
    }

    pub fn with(own: PathBuf, work_tree: Option<PathBuf>) -> Option<Self> {
        let common = match read_path(&own.join("commondir"), "") {
            Some(common) => own.join(common).canonicalize().ok()?,
            None => own.clone(),
        };
        Some(Self { work_tree, own, common })
    }

    /// Whether the folder holds a repository's history, whatever its name.
    pub fn is_at(folder: &Path) -> bool {
        folder.join("HEAD").is_file() && folder.join("objects").is_dir()
    }

    /// For a quick question.
    pub fn git(&self) -> io::Result<Git> {
        self.git_until(Instant::now() + PATIENCE)
    }

    pub fn git_until(&self, deadline: Instant) -> io::Result<Git> {
        Git::open(&self.own, self.work_tree.as_deref(), deadline)
    }

    /// The other work trees. One counts only if it and the repository point at each other, so that
    /// a file in the workspace cannot claim just any folder.
    pub fn other_work_trees(&self) -> Vec<PathBuf> {
        let mut trees: Vec<_> = self.work_trees().into_iter().flat_map(|it| it.work_tree).collect();
        match trees.iter().position(|tree| Some(tree) == self.work_tree.as_ref()) {
            Some(own) => drop(trees.remove(own)),
            None if trees.is_empty() || self.belongs_to_work_tree() => {}
            None => trees.clear(),
        }
        trees
    }

    /// The linked work trees, and the main one if the repository lies in it.
    pub fn work_trees(&self) -> Vec<Self> {
        let linked = |entry: fs::DirEntry| {
            let link = entry.path().join(read_path(&entry.path().join("gitdir"), "")?);
            Self::at(&link.parent()?.canonicalize().ok()?).filter(|it| it.own == entry.path())
        };
        let entries = fs::read_dir(self.common.join("worktrees")).into_iter().flatten().flatten();
        let main = self.common.parent().filter(|_| self.common.ends_with(DOT_GIT));
        entries.filter_map(linked).chain(main.and_then(Self::at)).collect()
    }

    /// Whether `common` is this work tree's to write. A command can rewrite the file that names it,
    /// so it must name the work tree in turn, or be a separate git folder that names no other.
    pub fn belongs_to_work_tree(&self) -> bool {
        let Some(tree) = &self.work_tree else { return false };
        if self.own != self.common {
            return self.work_trees().contains(self);
        }
        let Ok(settings) = self.git().and_then(|git| git.settings()) else { return false };
        match settings.last("core.worktree") {
            Some(named) => {
                self.common.join(text::to_path(named)).canonicalize().is_ok_and(|it| it == *tree)
            }
            None => !self.common.ends_with(DOT_GIT) && settings.last("core.bare") == Some("false"),
        }
    }
}

fn read_path(file: &Path, prefix: &str) -> Option<PathBuf> {
    let content = text::decode(&fs::read(Some(file).filter(|file| file.is_file())?).ok()?);
    Some(text::to_path(content.strip_prefix(prefix)?.trim_end_matches(['\r', '\n'])))
}
