//! What a repository would still hold if a branch or a work tree went.

use std::io;
use std::path::{Path, PathBuf};

use super::{Git, Repository};

const SUBMODULE_MODE: &str = "160000";

impl Git {
    /// The short names of the local branches.
    pub fn branches(&self) -> io::Result<Vec<String>> {
        self.lines(["for-each-ref", "--format=%(refname:lstrip=2)", "refs/heads"])
    }

    pub fn has_stash(&self) -> io::Result<bool> {
        Ok(!self.lines(["for-each-ref", "refs/stash"])?.is_empty())
    }

    /// Whether each commit of the `tips` is also in one of the `kept` revisions, on a tag, on a
    /// remote, or on a branch that is not among those that go.
    pub fn holds_elsewhere(
        &self,
        tips: &[&str],
        kept: &[&str],
        going: &[&str],
    ) -> io::Result<bool> {
        let left_out: Vec<_> = going.iter().map(|name| format!("--exclude={name}")).collect();
        let arguments = [&["rev-list", "-1"], tips, &["--not"], kept].concat().into_iter();
        let others = ["--branches", "--remotes", "--tags", "--"];
        Ok(self.lines(arguments.chain(left_out.iter().map(|it| &**it)).chain(others))?.is_empty())
    }

    /// The edited files at or below `path` that `git status` does not list there: those that git has
    /// been told to overlook, and those of submodules and other repositories inside.
    pub(super) fn hidden_edits(&self, path: &Path) -> io::Result<Vec<PathBuf>> {
        let (mut edited, mut overlooked) = (Vec::new(), Vec::new());
        for entry in self.list_below("ls-files -z -v -s --others --exclude-standard", path)? {
            let (facts, name) = match entry.strip_prefix("? ") {
                Some(name) => ("?", name),
                None => entry.split_once('\t').unwrap_or_default(),
            };
            let (facts, file) = (Vec::from_iter(facts.split(' ')), || self.path_of(name));
            if name.ends_with('/') || facts.get(1) == Some(&SUBMODULE_MODE) {
                let Some(inner) = Repository::at(&file()) else { continue };
                edited.extend(inner.git_until(self.deadline())?.edited_files(&file())?);
            } else if let ["S" | "s" | "h", _, hash, ..] = facts[..]
                && file().symlink_metadata().is_ok_and(|found| found.is_file())
            {
                overlooked.push((file(), hash.to_owned()));
            }
        }
        for some in overlooked.chunks(512) {
            let words = ["hash-object", "--no-filters", "--"].map(Path::new);
            let hashes = self.lines(words.into_iter().chain(some.iter().map(|it| &*it.0)))?;
            let changed = some.iter().zip(hashes).filter(|((_, before), now)| before != now);
            edited.extend(changed.map(|((file, _), _)| file.clone()));
        }
        Ok(edited)
    }
}
