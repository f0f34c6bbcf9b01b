//! Which folders are mounted where. Only Linux tells; elsewhere the table is empty.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// In the order in which they were made.
#[derive(Default)]
pub struct Mounts(Vec<Mount>);

/// A folder of a file system, and where it is shown.
struct Mount {
    device: Vec<u8>,
    folder: PathBuf,
    point: PathBuf,
}

impl Mounts {
    pub fn ours() -> Self {
        Self::of("self").unwrap_or_default()
    }

    /// As the process of this name in `/proc` sees them.
    pub fn of(process: &str) -> io::Result<Self> {
        let table = fs::read(Path::new("/proc").join(process).join("mountinfo"))?;
        let mount = |line: &[u8]| {
            let mut fields = line.split(|byte| *byte == b' ').skip(2);
            Some(Mount {
                device: fields.next()?.to_owned(),
                folder: unescaped(fields.next()?),
                point: unescaped(fields.next()?),
            })
        };
        Ok(Self(table.split(|byte| *byte == b'\n').filter_map(mount).collect()))
    }

    pub fn points(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().map(|mount| &*mount.point)
    }

    /// The innermost mount point at or above `path`.
    pub fn point_of(&self, path: &Path) -> Option<&Path> {
        let above = self.points().filter(|point| path.starts_with(point));
        above.max_by_key(|point| point.as_os_str().len())
    }

    /// The mount points strictly below a folder.
    pub fn below(&self, folder: &Path) -> impl Iterator<Item = &Path> {
        self.points().filter(move |point| point.starts_with(folder) && *point != folder)
    }

    /// The folder or file that is mounted at `point`, if it can be seen in its own place too.
    pub fn source_of(&self, point: &Path) -> Option<PathBuf> {
        let mount = self.0.iter().rfind(|mount| mount.point == point)?;
        let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
        let mut names = self.names_for(mount, Path::new("")).take_while(|name| name != point);
        names.find(|name| identity(name).is_some_and(|it| Some(it) == identity(point)))
    }

    /// Where we may see what is at `path` among another process's mounts.
    #[cfg(target_os = "linux")]
    pub fn candidates(&self, theirs: &Self, path: &Path) -> Vec<PathBuf> {
        let holding = theirs.0.iter().rev();
        let holding = holding.filter_map(|it| Some((it, path.strip_prefix(&it.point).ok()?)));
        holding.flat_map(|(mount, rest)| self.names_for(mount, rest)).collect()
    }

    /// Our names for all that any process has mounted, as a container does with single files.
    pub fn mounted_anywhere(&self) -> HashSet<PathBuf> {
        let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
        let names = processes.filter_map(|entry| entry.file_name().into_string().ok());
        let tables =
            names.filter(|it| it.parse::<u32>().is_ok()).filter_map(|it| Self::of(&it).ok());
        let (mut seen, mut found) = (HashSet::new(), HashSet::new());
        for mount in tables.flat_map(|table| table.0) {
            if seen.insert((mount.device.clone(), mount.folder.clone())) {
                found.extend(self.names_for(&mount, Path::new("")));
            }
        }
        found
    }

    /// Through the mounts that show the most of the file system first.
    fn names_for(&self, mount: &Mount, rest: &Path) -> impl Iterator<Item = PathBuf> {
        let on_disk = mount.folder.join(rest);
        let mut same_disk: Vec<_> = self.0.iter().filter(|it| it.device == mount.device).collect();
        same_disk.sort_by_key(|other| other.folder.as_os_str().len());
        same_disk.into_iter().filter_map(move |other| {
            // `join` leaves a slash after a file that is mounted by itself.
            Some(other.point.join(on_disk.strip_prefix(&other.folder).ok()?).components().collect())
        })
    }
}

/// The table has blanks and backslashes as three octal digits after a backslash.
fn unescaped(field: &[u8]) -> PathBuf {
    let mut parts = field.split(|byte| *byte == b'\\');
    let mut path = parts.next().unwrap_or_default().to_owned();
    for (digits, rest) in parts.filter_map(|part| part.split_at_checked(3)) {
        path.push(digits.iter().fold(0, |byte, digit| byte << 3 | digit & 7));
        path.extend_from_slice(rest);
    }
    OsStr::from_bytes(&path).into()
}
