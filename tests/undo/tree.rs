//! Random trees of files, and exact pictures of them.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use filetime::FileTime;

const NAMES: [&[u8]; 12] = [
    b"plain",
    b"with space",
    b"-rf",
    b".hidden",
    b"line\nbreak",
    b"star*[a]?",
    b"quote'\"\\",
    b"$(true)",
    b"caf\xe9\xff",
    "日本語".as_bytes(),
    "\u{10FF41}\u{202E}".as_bytes(),
    b"\x1b[2J",
];

#[derive(Debug, PartialEq)]
pub struct Node {
    mode: String,
    modified: (i64, i64),
    /// A file's bytes or a link's target, hashed to keep a failure readable.
    content: u64,
}

pub type Picture = BTreeMap<PathBuf, Node>;

pub fn picture(root: &Path) -> Picture {
    let found = root.symlink_metadata().unwrap();
    let mut picture = Picture::new();
    let mut content = Vec::new();
    if found.is_dir() {
        picture.extend(root.read_dir().unwrap().flat_map(|it| self::picture(&it.unwrap().path())));
    } else if found.is_symlink() {
        content = root.read_link().unwrap().into_os_string().into_vec();
    } else {
        content = fs::read(root).unwrap();
    }
    let mut hasher = std::hash::DefaultHasher::new();
    std::hash::Hasher::write(&mut hasher, &content);
    let node = Node {
        mode: format!("{:o}", found.mode()),
        modified: (found.mtime(), found.mtime_nsec()),
        content: std::hash::Hasher::finish(&hasher),
    };
    picture.insert(root.to_owned(), node);
    picture
}

/// Makes files, links and folders in `folder`, and returns the files. There is always a `.txt`.
pub fn grow(folder: &Path, depth: u32, rng: &mut Rng) -> Vec<PathBuf> {
    fs::create_dir_all(folder).unwrap();
    let mut files = Vec::new();
    for index in 0..rng.usize(2..7) {
        let ending = if index == 0 { "txt" } else { ["txt", "dat"][rng.usize(..2)] };
        let name =
            [NAMES[rng.usize(..NAMES.len())], format!("{index}.{ending}").as_bytes()].concat();
        let path = folder.join(OsString::from_vec(name));
        match if index == 0 { 9 } else { rng.u8(..10) } {
            0 => symlink("nowhere \u{1b}", &path).unwrap(),
            1 => symlink(folder, &path).unwrap(),
            2 => fs::create_dir(&path).unwrap(),
            3..6 if depth > 0 => files.extend(grow(&path, depth - 1, rng)),
            _ => {
                scribble(&path, rng);
                files.push(path.clone());
            }
        }
        if path.is_dir() && !path.is_symlink() {
            set_mode(&path, [0o755, 0o700, 0o2775][rng.usize(..3)]);
        }
        age(&path, rng);
    }
    age(folder, rng);
    files
}

/// Gives a file new bytes, a new mode and an old time.
pub fn scribble(file: &Path, rng: &mut Rng) {
    let size = [0, 1, 100, 100, 4096, 70_000, 1_100_000][rng.usize(..7)];
    let mut block = [0; 1000];
    rng.fill(&mut block);
    fs::write(file, &block.repeat(size / 1000 + 1)[..size]).unwrap();
    set_mode(file, [0o644, 0o600, 0o755, 0o666][rng.usize(..4)]);
    age(file, rng);
}

pub fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

pub fn age(path: &Path, rng: &mut Rng) {
    let time = FileTime::from_unix_time(rng.i64(1..1_600_000_000), rng.u32(..1_000_000_000));
    filetime::set_symlink_file_times(path, time, time).unwrap();
}
