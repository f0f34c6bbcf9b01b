//! The folders that paths have lately led to. A program that copies or deletes a tree names the same
//! folder many times in a row, and checking that it is still the same takes one system call.

use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::fs::{AtFlags, CWD, StatxFlags, statx};

/// A process that is not watched may rename a folder at any time.
const FRESH_FOR: Duration = Duration::from_millis(20);
const MOST: usize = 8;

#[derive(Default)]
pub struct RecentFolders(Vec<Folder>);

struct Folder {
    /// As a caller named it, from `/proc`.
    way: Vec<u8>,
    identity: Identity,
    path: PathBuf,
    found: Instant,
}

/// Its mount, its inode, and its time of birth, as an inode may be used again at once.
type Identity = (u64, u64, i64, u32);

impl RecentFolders {
    pub fn find(&mut self, proc: &OwnedFd, way: &[u8]) -> Option<&Path> {
        self.0.retain(|folder| folder.found.elapsed() < FRESH_FOR);
        let known = self.0.iter().rfind(|folder| folder.way == way)?;
        (identity(proc, way) == Some(known.identity)).then_some(&known.path)
    }

    /// Only one that we see on the very same mount is kept.
    pub fn add(&mut self, way: Vec<u8>, handle: &OwnedFd, path: &Path) {
        let ours = identity(CWD, path.as_os_str().as_encoded_bytes());
        if let Some(identity) = identity(handle, b"").filter(|theirs| Some(*theirs) == ours) {
            self.0.drain(..self.0.len().saturating_sub(MOST - 1));
            self.0.push(Folder { way, identity, path: path.to_owned(), found: Instant::now() });
        }
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

fn identity(start: impl AsFd, path: &[u8]) -> Option<Identity> {
    let wanted = StatxFlags::MNT_ID | StatxFlags::INO | StatxFlags::BTIME;
    let found = statx(start, path, AtFlags::EMPTY_PATH, wanted).ok()?;
    let born = found.stx_btime;
    (found.stx_mask & wanted.bits() == wanted.bits()).then_some((
        found.stx_mnt_id,
        found.stx_ino,
        born.tv_sec,
        born.tv_nsec,
    ))
}
