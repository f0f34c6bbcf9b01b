//! The files that go into one save, listed before any is copied.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::manifest::{Entry, Kind};
use super::walk::{Loss, look_at, unless_gone};
use crate::config::launch::UndoSettings;
use crate::text;

pub const MEGABYTE: u64 = 1_000_000;

/// Files count as whole blocks, so that the size caps also bound their number.
const BLOCK: u64 = 4096;

/// A copy is safe whatever happens next, so a hard link is only for where copying would be slow.
const LARGE_FILE: u64 = MEGABYTE;
const MANY_FILES: usize = 256;

/// A program may still have a file open that was written this recently.
const SETTLED: Duration = Duration::from_secs(60);

pub struct Inventory {
    /// Each with whether it may be linked. A folder sorts before what it holds.
    files: BTreeMap<PathBuf, (Metadata, bool)>,
    /// What it will take up in the store.
    pub footprint: u64,
    cap: (&'static str, u32),
    deadline: Instant,
}

impl Inventory {
    pub fn new(settings: &UndoSettings, deadline: Instant) -> Self {
        let cap = if settings.max_store_mb < settings.max_save_mb {
            ("max_store_mb", settings.max_store_mb.get())
        } else {
            ("max_save_mb", settings.max_save_mb.get())
        };
        Self { files: BTreeMap::new(), footprint: BLOCK, cap, deadline }
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn add(
        &mut self,
        loss: &Loss,
        may_link: bool,
        skips: impl FnMut(&Path, bool) -> bool,
    ) -> Result<()> {
        loss.walk(self.deadline, skips, |path, found| {
            if !(found.is_file() || found.is_dir() || found.is_symlink()) {
                return Ok(());
            }
            // The folders on the way to a file that a search found get their times back too.
            for folder in path.ancestors().skip(1).take_while(|f| f.starts_with(&loss.root)) {
                if self.files.contains_key(folder) {
                    break;
                }
                look_at(folder)?.map_or(Ok(()), |found| self.insert(folder, found, false))?;
            }
            self.insert(path, found, may_link)
        })
    }

    fn insert(&mut self, path: &Path, found: Metadata, may_link: bool) -> Result<()> {
        if let Some((_, may_link_so_far)) = self.files.get_mut(path) {
            *may_link_so_far &= may_link;
            return Ok(());
        }
        self.footprint +=
            if found.is_file() { found.len().max(1).next_multiple_of(BLOCK) } else { 256 };
        let (setting, megabytes) = self.cap;
        ensure!(
            self.footprint <= u64::from(megabytes) * MEGABYTE,
            "it is more than {megabytes} MB (undo.{setting})"
        );
        self.files.insert(path.to_owned(), (found, may_link));
        Ok(())
    }

    /// Puts each file's content into `folder`, named by its place among the entries.
    pub fn copy_into(self, folder: &Path) -> Result<Vec<Entry>> {
        let many = self.files.len() > MANY_FILES;
        let mut entries = Vec::with_capacity(self.files.len());
        for (path, (found, may_link)) in self.files {
            ensure!(Instant::now() < self.deadline, "copying the files took too long");
            let content = folder.join(entries.len().to_string());
            let kind = if found.is_dir() {
                Some(Kind::Folder)
            } else if found.is_symlink() {
                let target = unless_gone(path.read_link(), &path)?;
                target.map(|target| Kind::Link { target: text::from_os(target) })
            } else if may_link
                && (many || found.len() >= LARGE_FILE)
                && is_ours_alone(&found)
                && fs::hard_link(&path, &content).is_ok()
            {
                Some(Kind::File { size: found.len(), linked: true })
            } else {
                let mut options = OpenOptions::new();
                options.read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK);
                let copy = |source| {
                    let shown = || format!("cannot copy {}", text::printable_path(&path));
                    copy_to_new(source, &content).with_context(shown)
                };
                let size = unless_gone(options.open(&path), &path)?.map(copy).transpose()?;
                size.map(|size| Kind::File { size, linked: false })
            };
            entries.extend(kind.map(|kind| Entry::new(&path, kind, &found)));
        }
        Ok(entries)
    }
}

/// Whether nothing else could reach the file once its name is gone, and we can still read it.
fn is_ours_alone(file: &Metadata) -> bool {
    let age = file.modified().ok().and_then(|time| time.elapsed().ok());
    file.nlink() == 1 && file.mode() & 0o400 != 0 && age.is_some_and(|age| age > SETTLED)
}

/// Makes a private copy. Linux turns it into a reflink where the file system has them.
pub fn copy_to_new(mut source: File, copy: &Path) -> io::Result<u64> {
    io::copy(
        &mut source,
        &mut OpenOptions::new().write(true).create_new(true).mode(0o600).open(copy)?,
    )
}
