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

#[derive(Clone, Debug, PartialEq)]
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
        // A time alone is no change to undo, and an empty file may be emptied again.
        modified: if found.is_file() && content.is_empty() {
            (0, 0)
        } else {
            (found.mtime(), found.mtime_nsec())
        },
        content: std::hash::Hasher::finish(&hasher),
    };
    picture.insert(root.to_owned(), node);
    picture
}

/// As `picture`, without times: what replaces other content gets the time of the restore.
pub fn files(root: &Path) -> Picture {
    let mut picture = picture(root);
    picture.values_mut().for_each(|node| node.modified = (0, 0));
    picture
}

/// What a restore must make of `damaged`: all as `before`, but that a file which replaces other
/// content is no older than the restore. `restored` is asked for that time.
pub fn as_restored(
    mut before: Picture,
    damaged: &Picture,
    restored: &Picture,
    began: i64,
) -> Picture {
    for (path, node) in &mut before {
        if damaged.get(path).is_some_and(|other| other.content != node.content)
            && node.modified != (0, 0)
        {
            node.modified = restored[path].modified.max((began, 0));
        }
    }
    before
}

/// Makes one random change below `root`, as any program might.
pub fn change(root: &Path, rng: &mut Rng) {
    let paths: Vec<_> = picture(root).into_keys().collect();
    let folders: Vec<_> = paths.iter().filter(|path| path.is_dir() && !path.is_symlink()).collect();
    let name = [NAMES[rng.usize(..NAMES.len())], rng.u32(..).to_string().as_bytes()].concat();
    let fresh = folders[rng.usize(..folders.len())].join(OsString::from_vec(name));
    let Some(path) = rng.choice(&paths[1..]) else { return drop(grow(&fresh, 1, rng)) };
    let found = path.symlink_metadata().unwrap();
    let remove =
        || if found.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.unwrap();
    match rng.u8(..11) {
        0 => remove(),
        1 if !fresh.starts_with(path) => fs::rename(path, fresh).unwrap(),
        2 if !found.is_symlink() => set_mode(path, found.mode() ^ 0o011),
        3 if found.is_file() => scribble(path, rng),
        // Other bytes, with the same size and time.
        4 | 5 if found.is_file() && found.len() > 0 => {
            let mut bytes = fs::read(path).unwrap();
            let length = bytes.len().min(8);
            rng.fill(&mut bytes[..length]);
            fs::write(path, bytes).unwrap();
            filetime::set_file_mtime(path, FileTime::from_last_modification_time(&found)).unwrap();
        }
        6 => {
            remove();
            match rng.u8(..3) {
                0 => drop(grow(path, 0, rng)),
                1 => symlink(fresh, path).unwrap(),
                _ => scribble(path, rng),
            }
        }
        7 => fs::create_dir(fresh).unwrap(),
        8 => drop(grow(&fresh, 1, rng)),
        _ => scribble(&fresh, rng),
    }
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
    let size = match rng.u8(..40) {
        0 => 1_100_000,
        choice => [0, 8, 100, 100, 4096, 70_000][usize::from(choice % 6)],
    };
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
