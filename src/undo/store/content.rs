//! The content of files, each kept once under its hash and checked whenever it is used.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::host::git::layout;
use crate::host::{state, writers};
use crate::undo::file_state::Hash;

pub const MEGABYTE: u64 = 1_000_000;

/// Larger content is not read into memory, and is the first to go when room runs short.
pub const LARGE: u64 = MEGABYTE;

/// Past this many files, syncing the whole file system is faster than syncing each.
const MOST_SYNCED_SINGLY: usize = 16;

pub struct Content {
    pub(super) folder: PathBuf,
    /// How much room has been taken since the store's counters last heard of it.
    pub(super) added: AtomicU64,
    /// How much may be written before the disk is asked again.
    allowance: Mutex<u64>,
}

#[derive(Clone, Copy)]
pub struct Kept {
    pub hash: Hash,
    pub size: u64,
    /// A program has the file open for writing, and through a mapping may change it unnoticed.
    pub has_writer: bool,
}

/// What becomes of the file that is being kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Stays,
    /// It is unlinked next, so a link to it is as good as a copy. Where no link can be made, no
    /// more than this is copied.
    Unlinked {
        most_copied: u64,
    },
}

/// Files count in whole blocks, so that a cap on size also bounds their number.
pub fn footprint(size: u64) -> u64 {
    size.max(1).next_multiple_of(4096)
}

impl Content {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, added: 0.into(), allowance: 0.into() }
    }

    pub fn exists(&self) -> bool {
        self.folder.is_dir()
    }

    pub fn make(&self) -> io::Result<()> {
        state::make_private_folder(&self.folder)
    }

    /// Reads the file, and sees to it that the store has a whole copy. A damaged one is replaced.
    pub fn keep(&self, path: &Path) -> io::Result<Kept> {
        self.keep_before(path, Fate::Stays)
    }

    pub fn keep_before(&self, path: &Path, fate: Fate) -> io::Result<Kept> {
        let (mut file, size) = open_regular(path)?;
        let has_writer = writers::has_writer(&file);
        let mut bytes = Vec::new();
        if size <= LARGE {
            bytes.reserve_exact(size as usize + 1);
            Read::by_ref(&mut file).take(LARGE + 1).read_to_end(&mut bytes)?;
        }
        let kept = match size.max(bytes.len() as u64) {
            0..=LARGE => self.keep_bytes(&bytes)?,
            _ => self.keep_large(path, file, if has_writer { Fate::Stays } else { fate })?,
        };
        Ok(Kept { has_writer, ..kept })
    }

    pub fn keep_bytes(&self, bytes: &[u8]) -> io::Result<Kept> {
        let (hash, size) = (Hash::from(blake3::hash(bytes)), bytes.len() as u64);
        let (place, kept) = (self.path_of(hash), Kept { hash, size, has_writer: false });
        let is_there = || fs::read(&place).is_ok_and(|stored| stored == bytes);
        if let Err(full) = self.take_room(size) {
            return if is_there() { Ok(kept) } else { Err(full) };
        }
        // A half-written copy harms nobody: whoever finds one there compares it first.
        match state::open_private(&place, OpenOptions::new().write(true).create_new(true)) {
            Ok(mut copy) => copy.write_all(bytes).inspect_err(|_| _ = fs::remove_file(&place))?,
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            Err(_) if is_there() => return Ok(kept),
            Err(_) => state::write_atomically(&place, bytes)?,
        }
        self.added.fetch_add(footprint(size), Ordering::Relaxed);
        Ok(kept)
    }

    fn keep_large(&self, path: &Path, mut file: File, fate: Fate) -> io::Result<Kept> {
        let found = file.metadata()?;
        file.rewind()?;
        let (mut hash, mut size) = hash_of_open(&file)?;
        let (is_object, stored) = (layout::is_object(path), self.path_of(hash));
        // An unlink may fail after all, and leave us with a link to a file that the user still has.
        let is_the_file =
            stored.metadata().is_ok_and(|it| (it.dev(), it.ino()) == (found.dev(), found.ino()));
        if if is_the_file { is_object } else { hash_of(&stored).is_ok_and(|it| it.0 == hash) } {
            return Ok(Kept { hash, size, has_writer: false });
        }

        self.make()?;
        let draft = self.folder.join(format!("draft-{:016x}", fastrand::u64(..)));
        // Git never changes an object, so a link to it is as good as a copy.
        let may_link = is_object || fate != Fate::Stays && found.nlink() == 1;
        let is_linked = may_link && fs::hard_link(path, &draft).is_ok();
        let mut finish = || -> io::Result<()> {
            if !is_linked {
                if matches!(fate, Fate::Unlinked { most_copied } if size > most_copied) {
                    return Err(io::Error::other("it is too large to copy (undo.max_save_mb)"));
                }
                self.take_room(size)?;
                let mut copy =
                    state::open_private(&draft, OpenOptions::new().write(true).create_new(true))?;
                file.rewind()?;
                // Linux makes this a reflink where the file system has them.
                io::copy(&mut file, &mut copy)?;
                (hash, size) = hash_of(&draft)?;
            }
            if !(is_linked && is_object) {
                self.added.fetch_add(footprint(size), Ordering::Relaxed);
            }
            let place = self.path_of(hash);
            place.parent().map_or(Ok(()), state::make_private_folder)?;
            fs::rename(&draft, place)
        };
        let outcome = finish();
        // Renaming one link over another to the same file leaves both.
        _ = fs::remove_file(&draft);
        outcome.map(|()| Kept { hash, size, has_writer: false })
    }

    fn take_room(&self, size: u64) -> io::Result<()> {
        /// Others write to the disk too, so no more than this is taken on trust.
        const MOST_ALLOWED: u64 = 16 * MEGABYTE;
        let mut allowance = self.allowance.lock().map_err(|_| ErrorKind::Other)?;
        let size = footprint(size);
        if *allowance < size {
            *allowance = self.free_space().min(size + MOST_ALLOWED);
        }
        let full = || io::Error::new(ErrorKind::StorageFull, "the disk is nearly full");
        *allowance = allowance.checked_sub(size).ok_or_else(full)?;
        Ok(())
    }

    /// How much more may be written, leaving the user's own programs some of the disk.
    pub fn free_space(&self) -> u64 {
        let disk = self.folder.ancestors().find_map(|folder| rustix::fs::statvfs(folder).ok());
        let Some(disk) = disk.filter(|disk| disk.f_blocks > 0) else { return u64::MAX };
        let spared = (disk.f_blocks * disk.f_frsize / 10).min(200 * MEGABYTE);
        (disk.f_bavail * disk.f_frsize).saturating_sub(spared)
    }

    /// Returns once this content would outlast a power cut.
    pub fn sync(&self, hashes: &[Hash]) -> io::Result<()> {
        if hashes.len() > MOST_SYNCED_SINGLY && cfg!(target_os = "linux") {
            return self.sync_all();
        }
        hashes.iter().try_for_each(|hash| state::sync(&self.path_of(*hash)))
    }

    /// As `sync`, for the whole store.
    pub fn sync_all(&self) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        rustix::fs::syncfs(File::open(&self.folder)?)?;
        #[cfg(not(target_os = "linux"))]
        rustix::fs::sync();
        Ok(())
    }

    /// Whether something of the right size is there. Only reading it can tell that it is whole.
    pub fn has(&self, hash: Hash, size: u64) -> bool {
        self.path_of(hash).metadata().is_ok_and(|kept| kept.len() == size)
    }

    /// `None` if it is missing or damaged.
    pub fn read(&self, hash: Hash) -> Option<Vec<u8>> {
        let bytes = fs::read(self.path_of(hash)).ok()?;
        (Hash::from(blake3::hash(&bytes)) == hash).then_some(bytes)
    }

    /// Makes a new file with this content. Fails with `InvalidData` if that is missing or damaged.
    pub fn copy_to(&self, hash: Hash, file: &Path) -> io::Result<File> {
        let damaged = || io::Error::new(ErrorKind::InvalidData, "the saved content is damaged");
        let (mut kept, size) = open_regular(&self.path_of(hash)).map_err(|_| damaged())?;
        let mut options = OpenOptions::new();
        let mut copy = options.read(true).write(true).create_new(true).mode(0o600).open(file)?;
        let copied = if size <= LARGE {
            let mut bytes = vec![0; size as usize];
            kept.read_exact(&mut bytes).and_then(|()| copy.write_all(&bytes))?;
            blake3::hash(&bytes).into()
        } else {
            io::copy(&mut kept, &mut copy).and_then(|_| copy.rewind())?;
            hash_of_open(&copy)?.0
        };
        if copied == hash { Ok(copy) } else { Err(damaged()) }
    }

    /// For another program to read. It is not checked.
    pub fn path_of(&self, hash: Hash) -> PathBuf {
        let hex = hash.hex();
        self.folder.join(&hex[..1]).join(hex)
    }

    /// A private folder on the store's disk, which a sweep removes if a kill has left it.
    pub fn scratch_folder(&self) -> io::Result<tempfile::TempDir> {
        self.make()?;
        let private = fs::Permissions::from_mode(0o700);
        tempfile::Builder::new().prefix("draft-").permissions(private).tempdir_in(&self.folder)
    }
}

pub fn hash_of(path: &Path) -> io::Result<(Hash, u64)> {
    hash_of_open(&open_regular(path)?.0)
}

fn hash_of_open(file: &File) -> io::Result<(Hash, u64)> {
    let mut hasher = blake3::Hasher::new();
    hasher.update_reader(file)?;
    Ok((hasher.finalize().into(), hasher.count()))
}

/// A link or a pipe may have taken the file's place since we looked.
pub fn open_regular(path: &Path) -> io::Result<(File, u64)> {
    let file =
        File::options().read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK).open(path)?;
    let found = file.metadata()?;
    if found.is_file() { Ok((file, found.len())) } else { Err(ErrorKind::NotFound.into()) }
}
