//! Private files that survive a crash and many writers.

use std::fs::{DirBuilder, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

/// Makes the folder and its parents, for this user alone.
pub fn make_private_folder(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)
}

/// Opens a file for this user alone, making its folder if that is missing.
pub fn open_private(file: &Path, options: &mut OpenOptions) -> io::Result<File> {
    match (options.mode(0o600).open(file), file.parent()) {
        (Err(error), Some(folder)) if error.kind() == io::ErrorKind::NotFound => {
            make_private_folder(folder)?;
            options.open(file)
        }
        (result, _) => result,
    }
}

/// Replaces the file in one step: a reader sees the old content or the new, never a part.
pub fn write_atomically(file: &Path, content: &[u8]) -> io::Result<()> {
    let create =
        |draft: &Path| open_private(draft, OpenOptions::new().write(true).create_new(true));
    replace(file, create, |draft| draft.write_all(content))
}

/// Creates a draft beside `path`, fills it, and renames it over `path`. A failure leaves no draft.
pub fn replace<T>(
    path: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
    fill: impl FnOnce(&mut T) -> io::Result<()>,
) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    let mut draft = tempfile::Builder::new().prefix(".draft-").make_in(folder, create)?;
    fill(draft.as_file_mut())?;
    draft.persist(path)?;
    Ok(())
}

/// Returns once the file and its name would outlast a power cut.
pub fn sync(file: &Path) -> io::Result<()> {
    file.ancestors().take(2).try_for_each(|path| File::open(path)?.sync_all())
}

/// Waits for an exclusive lock, which lasts until the file is dropped or the process ends.
pub fn lock(file: &Path) -> io::Result<File> {
    let opened = open_to_lock(file)?;
    opened.lock()?;
    Ok(opened)
}

pub fn open_to_lock(file: &Path) -> io::Result<File> {
    open_private(file, OpenOptions::new().read(true).write(true).create(true))
}

/// Takes an exclusive lock, but gives up on a holder that is stopped or stuck.
pub fn lock_within(file: &File, patience: Duration) -> io::Result<()> {
    keep_trying(|| file.try_lock(), patience)
}

pub fn lock_shared_within(file: &File, patience: Duration) -> io::Result<()> {
    keep_trying(|| file.try_lock_shared(), patience)
}

fn keep_trying(lock: impl Fn() -> Result<(), TryLockError>, patience: Duration) -> io::Result<()> {
    let (started, mut pause) = (Instant::now(), Duration::from_micros(50));
    loop {
        match lock() {
            Err(TryLockError::WouldBlock) if started.elapsed() < patience => thread::sleep(pause),
            result => return result.map_err(io::Error::from),
        }
        pause = (pause * 2).min(Duration::from_millis(5));
    }
}

/// Whether a living process holds an exclusive lock on the file.
pub fn is_locked(file: &Path) -> bool {
    File::open(file)
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// SHA-256 in hexadecimal, to pin content or to make a file name from any text.
pub fn digest(content: &[u8]) -> String {
    let halves = Sha256::digest(content).into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
    halves.filter_map(|half| char::from_digit(half.into(), 16)).collect()
}
