//! The folder that an agent is meant to work in.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::git::{Repository, work_tree_of};
use super::places::Places;
use crate::text;

#[derive(Clone, Debug)]
pub struct Workspace {
    /// With symlinks resolved. `None` in `/`, a system tree or the home folder, unless named.
    pub root: Option<PathBuf>,
    work_trees: OnceCell<Vec<PathBuf>>,
}

impl Workspace {
    /// The named folder, else the git work tree that holds `cwd`, else `cwd`.
    pub fn find(named: Option<&Path>, cwd: &Path, places: &Places) -> Result<Self> {
        let root = if let Some(named) = named {
            let shown = || format!("cannot use the workspace {}", text::printable_path(named));
            let root = named.canonicalize().with_context(shown)?;
            ensure!(root.is_dir(), "{}: it is not a folder", shown());
            Some(root)
        } else {
            let cwd = cwd.canonicalize().unwrap_or_else(|_| cwd.to_owned());
            let candidates = [work_tree_of(&cwd), Some(&cwd)].into_iter().flatten();
            candidates.map(Path::to_owned).find(|folder| !places.is_vital(folder))
        };
        Ok(Self::at(root))
    }

    pub fn at(root: Option<PathBuf>) -> Self {
        Self { root, work_trees: OnceCell::new() }
    }

    /// The root, and the other work trees of the same repository.
    pub fn roots(&self) -> Vec<PathBuf> {
        self.root.iter().chain(self.other_work_trees()).cloned().collect()
    }

    /// The root that holds `path`.
    pub fn root_of(&self, path: &Path) -> Option<&Path> {
        let holds = |root: &&PathBuf| path.starts_with(root);
        let own = self.root.as_ref().filter(holds);
        own.or_else(|| self.other_work_trees().iter().find(holds)).map(PathBuf::as_path)
    }

    /// That of the root, if it is the top of a work tree.
    pub fn repository(&self) -> Option<Repository> {
        Repository::at(self.root.as_ref()?)
    }

    /// The git folder of a linked work tree, a submodule or `--separate-git-dir` lies outside it.
    pub fn shared_git_folder(&self) -> Option<PathBuf> {
        let (root, repository) = self.root.as_ref().zip(self.repository())?;
        let is_shared = !repository.common.starts_with(root) && repository.belongs_to_work_tree();
        is_shared.then_some(repository.common)
    }

    pub fn other_work_trees(&self) -> &[PathBuf] {
        let find = || self.repository().map(|it| it.other_work_trees()).unwrap_or_default();
        self.work_trees.get_or_init(find)
    }
}
