//! From an effect to the files that it would destroy.

use std::collections::HashSet;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::file_state::{self, FileState};
use crate::effects::{Access, Discarded, Effect, EffectKind, Extent, Target, Writing};
use crate::host::git::{Git, work_tree_of};
use crate::host::machine::ThisMachine;
use crate::text;

pub struct Loss {
    pub target: Target,
    pub harm: Harm,
}

#[derive(Clone)]
pub enum Harm {
    Deleted,
    /// The very next thing that happens to the file is that it loses its name.
    Unlinked,
    Discarded(Discarded),
    Overwritten,
    /// A folder is copied into this one, over the files that have the same names.
    CopiedOver {
        from: PathBuf,
    },
    /// It is a repository's folder, any of whose state may go.
    Relied,
    /// Moved, added to, made or given other rights: no content is lost.
    Changed,
}

/// Where the files of a loss are to be found.
pub struct Search<'a> {
    loss: &'a Loss,
    starts: Vec<PathBuf>,
    /// These stay, with all below them.
    spared: HashSet<PathBuf>,
}

impl Loss {
    pub fn at(path: PathBuf, harm: Harm) -> Self {
        let is_whole = matches!(harm, Harm::Deleted | Harm::Relied);
        let extent = if is_whole { Extent::Tree } else { Extent::Itself };
        Self { target: Target { written: path.clone(), path, extent, made_here: false }, harm }
    }

    /// One for each known path that the effect changes.
    pub fn of(effect: &Effect) -> impl Iterator<Item = Self> {
        effect.accesses().filter_map(move |(access, place, _)| {
            let harm = match (access, &effect.kind) {
                (Access::Read(_), _) => return None,
                (_, EffectKind::Discard(_, kinds)) => Harm::Discarded(*kinds),
                (Access::Delete, _) => Harm::Deleted,
                (Access::Write(Writing::Replace | Writing::Edit), _) => Harm::Overwritten,
                (Access::Write(Writing::Fill), EffectKind::Copy { from, .. }) => {
                    Harm::CopiedOver { from: from.target()?.path.clone() }
                }
                (Access::Write(Writing::Fill), _) => return None,
                _ => Harm::Changed,
            };
            Some(Self { target: place.target()?.clone(), harm })
        })
    }

    /// Whether content would be lost. `> run-$(date +%s).log` means a new file and not every earlier
    /// log, and an edit of whatever a search finds is hardly meant for the largest files.
    pub fn is_foreseen(&self) -> bool {
        let is_selection = matches!(self.target.extent, Extent::Some(_));
        match self.harm {
            Harm::Changed => false,
            Harm::Overwritten => !is_selection,
            Harm::Deleted => !(is_selection && self.target.made_here),
            Harm::Unlinked | Harm::Discarded(_) | Harm::CopiedOver { .. } | Harm::Relied => true,
        }
    }

    /// Whether whatever changes at its target is most likely its doing.
    pub fn is_exact(&self) -> bool {
        !matches!(self.harm, Harm::Discarded(_) | Harm::CopiedOver { .. } | Harm::Relied)
    }

    /// Git's objects stay when a branch or a stash goes.
    pub fn spares(&self, folder: &Path) -> bool {
        matches!(self.harm, Harm::Relied)
            && folder.ends_with("objects")
            && !folder.iter().any(|it| it == "refs")
    }

    /// For a discard, this asks git.
    pub fn search(&self, deadline: Instant) -> Result<Search<'_>> {
        let Target { path, written, .. } = &self.target;
        let mut search = Search { loss: self, starts: vec![path.clone()], spared: HashSet::new() };
        match self.harm {
            Harm::Discarded(kinds) => {
                (search.starts, search.spared) = discarded(path, kinds, deadline)
                    .context("git could not list what the command would discard")?;
            }
            // `sed -i` and `mv` put a file in the place of a link.
            Harm::Overwritten if written != path && written.is_symlink() => {
                let folder = written.parent().and_then(|folder| folder.canonicalize().ok());
                search.starts.extend(
                    folder.zip(written.file_name()).map(|(folder, name)| folder.join(name)),
                );
            }
            _ => {}
        }
        Ok(search)
    }

    fn takes(&self, path: &Path) -> bool {
        matches!(self.harm, Harm::CopiedOver { .. })
            || !path.starts_with(&self.target.path)
            || self.target.may_reach(path, &ThisMachine)
    }

    /// The paths in a folder that it may take, or that may lead to those.
    fn candidates_in(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        let listed = match &self.harm {
            Harm::CopiedOver { from } => {
                from.join(folder.strip_prefix(&self.target.path).unwrap_or(folder))
            }
            _ if self.target.extent == Extent::Itself => return Ok(Vec::new()),
            _ => folder.to_owned(),
        };
        match fs::read_dir(listed) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(Vec::new())
            }
            // A search cannot find anything in a folder that it may not list either.
            Err(error) if error.kind() == ErrorKind::PermissionDenied && !self.takes(folder) => {
                Ok(Vec::new())
            }
            entries => entries?.map(|entry| Ok(folder.join(entry?.file_name()))).collect(),
        }
    }
}

impl Search<'_> {
    /// Visits a folder before what it holds, and follows no link. `skips` leaves out a whole folder.
    pub fn run(
        mut self,
        deadline: Instant,
        mut skips: impl FnMut(&Path) -> bool,
        mut visit: impl FnMut(&Path, FileState) -> Result<()>,
    ) -> Result<()> {
        while let Some(path) = self.starts.pop() {
            ensure!(Instant::now() < deadline, "listing the files took too long");
            // With no right to look, the save must fail rather than pass in silence: `sudo rm` may have it.
            let cannot_read = || format!("cannot read {}", text::printable_path(&path));
            let Some(found) = file_state::look(&path).with_context(cannot_read)? else { continue };
            if self.spared.contains(&path) || found.is_folder() && skips(&path) {
                continue;
            }
            if found.is_folder() {
                self.starts.extend(self.loss.candidates_in(&path).with_context(cannot_read)?);
            }
            if self.loss.takes(&path) {
                visit(&path, found)?;
            }
        }
        Ok(())
    }
}

/// The paths that go, and those below them that stay.
fn discarded(
    path: &Path,
    kinds: Discarded,
    deadline: Instant,
) -> Result<(Vec<PathBuf>, HashSet<PathBuf>)> {
    let (mut gone, mut spared) = (Vec::new(), HashSet::new());
    if work_tree_of(path).is_none() {
        return Ok((gone, spared));
    }
    let git = Git::around(path, deadline)?;
    if kinds.tracked {
        gone = git.changed_paths(path)?;
    }
    let ignored = || git.files("--others --directory --ignored --exclude-standard", path);
    match (kinds.untracked, kinds.ignored) {
        (true, true) => gone.extend(git.files("--others --directory", path)?),
        (true, false) => {
            gone.extend(git.files("--others --directory --exclude-standard", path)?);
            spared.extend(ignored()?);
        }
        (false, true) => gone.extend(ignored()?),
        (false, false) => {}
    }
    Ok((gone, spared))
}
