//! Private files that survive a crash and many writers.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;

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
    let draft = file.with_file_name(format!(".draft-{:016x}", fastrand::u64(..)));
    open_private(&draft, OpenOptions::new().write(true).create_new(true))
        .and_then(|mut opened| opened.write_all(content))
        .and_then(|()| fs::rename(&draft, file))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Waits for an exclusive lock, which lasts until the file is dropped or the process ends.
pub fn lock(file: &Path) -> io::Result<File> {
    let opened = open_private(file, OpenOptions::new().read(true).write(true).create(true))?;
    opened.lock()?;
    Ok(opened)
}

/// SHA-256 in hexadecimal, to pin content or to make a file name from any text.
pub fn digest(content: &[u8]) -> String {
    Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect()
}
