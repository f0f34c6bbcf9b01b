//! Which files come first when room or time runs short: those that git cannot restore.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::host::debug;
use crate::host::git::{Git, layout};

const GIT_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub enum Rank {
    /// Edited or untracked, or a part of git's own state.
    Uncommitted,
    Ignored,
    Object,
    Committed,
}

#[derive(Default)]
pub struct Precedence {
    committed: HashSet<PathBuf>,
    /// Files, and whole folders.
    ignored: HashSet<PathBuf>,
}

impl Precedence {
    /// Where git has nothing to say, all files are equal.
    pub fn of(folders: &[PathBuf]) -> Self {
        let (mut precedence, deadline) = (Self::default(), Instant::now() + GIT_PATIENCE);
        for folder in folders {
            debug::if_failed("ask git what is committed", precedence.add(folder, deadline));
        }
        precedence
    }

    fn add(&mut self, folder: &Path, deadline: Instant) -> io::Result<()> {
        let git = Git::around(folder, deadline)?;
        let changed: HashSet<_> = git.changed_paths(folder)?.into_iter().collect();
        let tracked = git.files("--cached", folder)?.into_iter();
        self.committed.extend(tracked.filter(|file| !changed.contains(file)));
        self.ignored
            .extend(git.files("--others --directory --ignored --exclude-standard", folder)?);
        Ok(())
    }

    pub fn rank(&self, file: &Path) -> Rank {
        if self.committed.contains(file) {
            Rank::Committed
        } else if layout::is_object(file) {
            Rank::Object
        } else if file.ancestors().any(|above| self.ignored.contains(above)) {
            Rank::Ignored
        } else {
            Rank::Uncommitted
        }
    }
}
