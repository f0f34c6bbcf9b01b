//! What the files in a repository's folder are, by their paths.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::{DOT_GIT, Repository};

/// The `.git` that `path` is or lies in, and the rest of the path.
pub fn split(path: &Path) -> Option<(&Path, &Path)> {
    memchr::memmem::find(path.as_os_str().as_bytes(), DOT_GIT.as_bytes())?;
    let folder = path.ancestors().find(|above| above.ends_with(DOT_GIT))?;
    Some((folder, path.strip_prefix(folder).ok()?))
}

/// The folder that holds `objects`, if `path` is named as an object of git or Git LFS, or a pack.
pub fn repository_of_object(path: &Path) -> Option<&Path> {
    let stem = path.file_name()?.as_bytes().split(|byte| *byte == b'.').next()?;
    let (above, packed) = (|levels| path.ancestors().nth(levels), stem.strip_prefix(b"pack-"));
    let hash = packed.unwrap_or(path.file_name()?.as_bytes());
    let objects = match (hash.len(), packed) {
        (40 | 64, Some(_)) | (38 | 62, None) => above(2).filter(|it| it.ends_with("objects"))?,
        (64, None) => above(3).filter(|it| it.ends_with("lfs/objects"))?.parent()?,
        _ => return None,
    };
    objects.parent().filter(|_| hash.iter().all(u8::is_ascii_hexdigit))
}

/// Whether git never changes this file. An upload may well be named by its hash too.
pub fn is_object(path: &Path) -> bool {
    repository_of_object(path).is_some_and(|it| split(it).is_some() || Repository::is_at(it))
}

pub fn is_folder_of_loose_objects(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.len() == 2)
        && path.parent().is_some_and(|parent| parent.ends_with("objects"))
}

/// Whether a file of this name, in this folder of a repository, lives only while git runs.
/// Bringing it back would block git. No ref may end in `.lock`, but one may start with `tmp_`.
pub fn is_temporary(folder: &Path, name: &[u8]) -> bool {
    let is_among_objects = || {
        folder.ancestors().take(2).any(|above| above.ends_with("objects"))
            && !folder.iter().rev().take_while(|it| *it != DOT_GIT).any(|it| it == "refs")
    };
    name.ends_with(b".lock")
        || name == b"gc.pid" && folder.ends_with(DOT_GIT)
        || name.starts_with(b"tmp_") && is_among_objects()
}

#[test]
fn only_gits_own_files_are_objects_or_temporary() {
    let (loose, upload) = ("a".repeat(38), "a".repeat(40));
    assert!(is_object(&Path::new("/p/.git/objects/ab").join(&loose)));
    assert!(is_object(Path::new(&format!("/p/.git/objects/pack/pack-{upload}.pack"))));
    assert!(!is_object(&Path::new("/p/storage/objects/ab").join(&loose)));
    assert!(!is_object(Path::new(&format!("/p/.git/objects/ab/{upload}.png"))));
    assert!(is_temporary(Path::new("/p/.git/objects/ab"), b"tmp_obj_1"));
    assert!(!is_temporary(Path::new("/p/.git/refs/heads"), b"tmp_fix"));
    assert!(!is_temporary(Path::new("/p/.git/refs/heads/objects"), b"tmp_fix"));
}
