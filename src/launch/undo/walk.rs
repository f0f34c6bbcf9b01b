//! Visits the files that would be lost, without following links.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::syntax::pattern;
use crate::text;

/// Files at or below one path.
#[derive(Clone)]
pub struct Loss {
    pub root: PathBuf,
    /// Whether what lies below the root counts.
    pub deep: bool,
    /// Only what has a name like this glob counts, with all below it.
    pub name: Option<String>,
    /// These stay, with all below them.
    pub spared: Rc<HashSet<PathBuf>>,
}

impl Loss {
    pub fn tree(root: PathBuf) -> Self {
        Self { root, deep: true, name: None, spared: Rc::default() }
    }

    /// Visits a folder before what it holds. `skips` is given a path and whether it is a folder.
    pub fn walk(
        &self,
        deadline: Instant,
        mut skips: impl FnMut(&Path, bool) -> bool,
        mut visit: impl FnMut(&Path, Metadata) -> Result<()>,
    ) -> Result<()> {
        let Some(root) = look_at(&self.root)? else { return Ok(()) };
        let mut pending = vec![(self.root.clone(), root.is_dir(), self.name.is_none())];
        let mut root = Some(root);
        while let Some((path, is_folder, in_lost_folder)) = pending.pop() {
            ensure!(Instant::now() < deadline, "listing the files took too long");
            let known = root.take();
            let is_lost = in_lost_folder || self.is_named(&path);
            if !(is_lost || is_folder) || self.spared.contains(&path) || skips(&path, is_folder) {
                continue;
            }
            if is_lost && let Some(found) = known.map_or_else(|| look_at(&path), |m| Ok(Some(m)))? {
                visit(&path, found)?;
            }
            if !(is_folder && self.deep) {
                continue;
            }
            let mut list = || {
                fs::read_dir(&path)?.try_for_each(|entry| {
                    let entry = entry?;
                    pending.push((entry.path(), entry.file_type()?.is_dir(), is_lost));
                    Ok(())
                })
            };
            match list() {
                // A search cannot find anything in a folder that it may not list either.
                Err(error)
                    if !is_lost && io::Error::kind(&error) == ErrorKind::PermissionDenied => {}
                listed => drop(unless_gone(listed, &path)?),
            }
        }
        Ok(())
    }

    fn is_named(&self, path: &Path) -> bool {
        let glob_and_name = self.name.as_ref().zip(path.file_name());
        glob_and_name.is_some_and(|(glob, name)| pattern::matches(glob, &text::from_os(name)))
    }
}

/// What is at `path` itself, if anything.
pub fn look_at(path: &Path) -> Result<Option<Metadata>> {
    unless_gone(path.symlink_metadata(), path)
}

/// Files come and go while we work, and one that is gone cannot be lost.
pub fn unless_gone<T>(result: io::Result<T>, path: &Path) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        _ => {
            result.map(Some).with_context(|| format!("cannot read {}", text::printable_path(path)))
        }
    }
}
