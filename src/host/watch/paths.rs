//! Resolves a path as the kernel will for another process, and names the result as we see it.
//!
//! The walk holds descriptors, which `/proc` gives for the other's root, folder and open files, so
//! it sees the other's mounts. Links are followed by hand, since the kernel would take an absolute
//! one from our root, and `/proc/self` for us.

use rustix::path::DecInt;
use std::cell::RefCell;
use std::ffi::{OsStr, OsString};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;
use std::{io, iter};

use rustix::fs::{self as at, AtFlags, CWD, FileType, Mode, OFlags, ResolveFlags, Stat};
use rustix::io::Errno;

use super::folders::RecentFolders;
use crate::host::mounts::Mounts;

const MOST_LINKS: u32 = 40;
const HANDLE: OFlags = OFlags::PATH.union(OFlags::CLOEXEC);

pub struct Resolver {
    proc: OwnedFd,
    our_descriptors: OwnedFd,
    recent: RefCell<RecentFolders>,
}

pub struct Located {
    /// Absolute, through no link.
    pub path: PathBuf,
    /// The path is too long for the system to take, and may have `...` for its deepest folders.
    pub is_too_deep: bool,
    /// The file or its folder, on the caller's mount. With none, that mount is ours.
    handle: Option<OwnedFd>,
}

/// An open that changes nothing. Its path is not resolved yet, as most need not be.
pub struct Opening {
    pub(super) thread: u32,
    pub(super) folder: i32,
    pub path: Vec<u8>,
    pub(super) follows: bool,
    pub(super) in_root: bool,
    /// False if it only asks for a handle.
    pub reads: bool,
}

impl Opening {
    /// Whether its path is the file's true name, in a folder that its process has open.
    pub fn is_one_name_in_a_folder(&self) -> bool {
        self.folder != libc::AT_FDCWD
            && !self.follows
            && !self.path.contains(&b'/')
            && !self.path.ends_with(b".")
    }
}

/// One path's walk.
struct Walk<'a> {
    proc: &'a OwnedFd,
    thread: u32,
    /// The descriptor that stands for `/`, if that is not the caller's root.
    root: Option<i32>,
    links: u32,
}

/// Where a walk ends: at a file, or at a name in a folder.
struct End {
    handle: OwnedFd,
    name: Option<Vec<u8>>,
    /// The file's folder and its name there, in case its own path is too long to be told.
    within: Option<(OwnedFd, Vec<u8>)>,
}

impl End {
    fn at(handle: OwnedFd) -> Self {
        Self { handle, name: None, within: None }
    }
}

impl Located {
    /// A sandbox within the watch may forbid the change already.
    pub fn is_read_only(&self) -> bool {
        let of_folder = || at::statvfs(self.path.parent().unwrap_or(&self.path));
        let mount = self.handle.as_ref().map_or_else(of_folder, at::fstatvfs);
        mount.is_ok_and(|mount| mount.f_flag.contains(at::StatVfsMountFlags::RDONLY))
    }
}

impl Resolver {
    pub fn new() -> io::Result<Self> {
        let open = |path| at::open(path, HANDLE | OFlags::DIRECTORY, Mode::empty());
        Ok(Self {
            proc: open("/proc")?,
            our_descriptors: open("/proc/self/fd")?,
            recent: RefCell::default(),
        })
    }

    /// `None` if it is no file that we have: a pipe, say, or one in a sandbox's own `/tmp`.
    /// `in_root` takes `folder` for `/`.
    pub(super) fn locate(
        &self,
        thread: u32,
        folder: i32,
        path: &[u8],
        follows: bool,
        in_root: bool,
    ) -> io::Result<Option<Located>> {
        let (above, name) = path.split_at(memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1));
        let is_plain = !in_root && !matches!(name, b"" | b"." | b"..");
        let way = [way_to(thread, folder, path).as_bytes(), above].concat();
        if is_plain && let Some(folder) = self.recent.borrow_mut().find(&self.proc, &way) {
            let path = folder.join(OsStr::from_bytes(name));
            if path.as_os_str().len() < libc::PATH_MAX as usize && !(follows && path.is_symlink()) {
                return Ok(Some(Located { path, is_too_deep: false, handle: None }));
            }
        }
        let mut walk = Walk { proc: &self.proc, thread, root: in_root.then_some(folder), links: 0 };
        let start = if path.starts_with(b"/") { walk.root()? } else { walk.descriptor(folder)? };
        let Some(mut end) = walk.finish(start, path, follows)? else { return Ok(None) };
        let mut found = self.our_name_for(&end.handle, thread);
        let is_too_long = |found: &io::Result<_>| {
            found.as_ref().is_err_and(|error| error.raw_os_error() == Some(libc::ENAMETOOLONG))
        };
        let has_no_name = is_too_long(&found);
        if has_no_name && let Some((folder, name)) = end.within.take() {
            (end.handle, end.name) = (folder, Some(name));
            found = self.our_name_for(&end.handle, thread);
        }
        let (mut above, mut levels) = (None, 0);
        while is_too_long(&found) {
            let below = above.as_ref().unwrap_or(&end.handle);
            // A file that was reached through a descriptor has no way up.
            let next =
                at::openat(below, "..", HANDLE, Mode::empty()).or(Err(Errno::NAMETOOLONG))?;
            (found, above, levels) = (self.our_name_for(&next, thread), Some(next), levels + 1);
        }
        let Some(mut path) = found? else { return Ok(None) };
        if is_plain && walk.links == 0 && levels == 0 && end.name.as_deref() == Some(name) {
            self.recent.borrow_mut().add(way, &end.handle, &path);
        }
        path.extend(iter::repeat_n("...", levels));
        path.extend(end.name.as_deref().map(OsStr::from_bytes));
        let is_too_deep = has_no_name || path.as_os_str().len() >= libc::PATH_MAX as usize;
        Ok(Some(Located { path, is_too_deep, handle: Some(end.handle) }))
    }

    /// A call is about to rename something, which may be a folder.
    pub(super) fn forget_folders(&self) {
        self.recent.borrow_mut().clear();
    }

    /// What an open would read, if that is there. It lets the kernel follow links, which is faster
    /// than `locate` and takes the caller's root for ours.
    pub fn glance(&self, opening: &Opening) -> Option<PathBuf> {
        let &Opening { thread, folder, ref path, follows, in_root, .. } = opening;
        let has = |part: &[u8]| memchr::memmem::find(path, part).is_some();
        // A program that follows no link is most likely walking through a tree.
        if in_root || !follows || has(b"/fd/") || has(b"self/cwd") || has(b"self/root") {
            return Some(self.locate(thread, folder, path, follows, in_root).ok()??.path);
        }
        let start =
            if path.starts_with(b"/") { String::new() } else { way_to(thread, folder, path) };
        match at::openat(&self.proc, [start.as_bytes(), path].concat(), HANDLE, Mode::empty())
            .and_then(|it| self.name_of(&it))
        {
            Err(Errno::NAMETOOLONG) => {
                Some(self.locate(thread, folder, path, follows, false).ok()??.path)
            }
            found => found.ok(),
        }
    }

    /// As the process that opened it sees that.
    fn name_of(&self, handle: &OwnedFd) -> Result<PathBuf, Errno> {
        let name = at::readlinkat(&self.our_descriptors, DecInt::from_fd(handle), Vec::new())?;
        Ok(OsString::from_vec(name.into_bytes()).into())
    }

    fn our_name_for(&self, handle: &OwnedFd, thread: u32) -> io::Result<Option<PathBuf>> {
        let theirs = self.name_of(handle)?;
        let found = at::fstat(handle)?;
        let is_it = |path: &PathBuf| at::lstat(path).is_ok_and(|ours| is_same(&ours, &found));
        if !theirs.has_root() || found.st_nlink == 0 {
            return Ok(None);
        } else if is_it(&theirs) {
            return Ok(Some(theirs));
        }
        // The caller has mounts of its own. What it shows there, we may have somewhere else.
        let their_mounts = Mounts::of(&thread.to_string())?;
        Ok(Mounts::of("self")?.candidates(&their_mounts, &theirs).into_iter().find(is_it))
    }
}

impl Walk<'_> {
    /// `None` for a descriptor that is open for writing already, as `/dev/stdout` is.
    fn finish(&mut self, start: OwnedFd, path: &[u8], follows: bool) -> io::Result<Option<End>> {
        let mut path = path;
        while let [rest @ .., b'/'] = path {
            path = rest;
        }
        let (above, name) = path.split_at(memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1));
        if matches!(name, b"" | b"." | b"..") {
            return Ok(Some(End::at(self.through(start, path)?)));
        }
        let folder = self.through(start, above)?;
        let file = match follows
            .then(|| at::openat(&folder, name, HANDLE | OFlags::NOFOLLOW, Mode::empty()))
        {
            None | Some(Err(Errno::NOENT)) => {
                return Ok(Some(End { name: Some(name.to_owned()), ..End::at(folder) }));
            }
            Some(file) => file?,
        };
        let found = at::fstat(&file)?;
        if FileType::from_raw_mode(found.st_mode) != FileType::Symlink {
            return Ok(Some(End { within: Some((folder, name.to_owned())), ..End::at(file) }));
        }
        if is_proc(&folder) {
            let is_open_for_writing = found.st_mode & 0o777 != 0o777 && found.st_mode & 0o200 != 0;
            return Ok(
                (!is_open_for_writing).then_some(End::at(self.through_proc_link(&folder, name)?))
            );
        }
        let (start, target) = self.read_link(folder, name)?;
        self.finish(start, &target, true)
    }

    /// Follows every link.
    fn through(&mut self, mut folder: OwnedFd, path: &[u8]) -> io::Result<OwnedFd> {
        let path = &path[path.iter().take_while(|byte| **byte == b'/').count()..];
        let names = || path.split(|byte| *byte == b'/').filter(|name| !name.is_empty());
        if path.is_empty() {
            return Ok(folder);
        }
        // Most paths hold no link, and take one call.
        if !names().any(|name| name == b"..") {
            match at::openat2(&folder, path, HANDLE, Mode::empty(), ResolveFlags::NO_SYMLINKS) {
                Err(Errno::LOOP | Errno::NOSYS | Errno::PERM) => {}
                opened => return Ok(opened?),
            }
        }
        for name in names() {
            let is_link = FileType::from_raw_mode(
                at::statat(&folder, name, AtFlags::SYMLINK_NOFOLLOW)?.st_mode,
            )
            .is_symlink();
            folder = if name == b".." && is_same(&at::fstat(&folder)?, &at::fstat(self.root()?)?) {
                folder
            } else if !is_link {
                at::openat(&folder, name, HANDLE | OFlags::NOFOLLOW, Mode::empty())?
            } else if is_proc(&folder) {
                self.through_proc_link(&folder, name)?
            } else {
                let (start, target) = self.read_link(folder, name)?;
                self.through(start, &target)?
            };
        }
        Ok(folder)
    }

    /// Where the link's target starts from, and that target.
    fn read_link(&mut self, folder: OwnedFd, name: &[u8]) -> io::Result<(OwnedFd, Vec<u8>)> {
        self.links += 1;
        if self.links > MOST_LINKS {
            return Err(Errno::LOOP.into());
        }
        let target = at::readlinkat(&folder, name, Vec::new())?.into_bytes();
        Ok((if target.starts_with(b"/") { self.root()? } else { folder }, target))
    }

    /// These lead to a process's own files, whatever their text says.
    fn through_proc_link(&self, folder: &OwnedFd, name: &[u8]) -> io::Result<OwnedFd> {
        match name {
            b"self" | b"thread-self" => self.in_proc(""),
            _ => Ok(at::openat(folder, name, HANDLE, Mode::empty())?),
        }
    }

    fn root(&self) -> io::Result<OwnedFd> {
        self.root.map_or_else(|| self.in_proc("root"), |folder| self.descriptor(folder))
    }

    fn descriptor(&self, number: i32) -> io::Result<OwnedFd> {
        if number == CWD.as_raw_fd() {
            self.in_proc("cwd")
        } else {
            self.in_proc(&format!("fd/{number}"))
        }
    }

    fn in_proc(&self, rest: &str) -> io::Result<OwnedFd> {
        Ok(at::openat(self.proc, format!("{}/{rest}", self.thread), HANDLE, Mode::empty())?)
    }
}

/// From `/proc` to where a thread's path starts.
fn way_to(thread: u32, folder: i32, path: &[u8]) -> String {
    match folder {
        _ if path.starts_with(b"/") => format!("{thread}/root"),
        libc::AT_FDCWD => format!("{thread}/cwd/"),
        _ => format!("{thread}/fd/{folder}/"),
    }
}

fn is_same(one: &Stat, other: &Stat) -> bool {
    (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino)
}

fn is_proc(folder: &OwnedFd) -> bool {
    at::fstatfs(folder).is_ok_and(|system| system.f_type == at::PROC_SUPER_MAGIC)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::symlink;
    use std::path::Path;

    use super::*;

    fn locate(
        folder: &Path,
        path: &str,
        follows: bool,
        in_root: bool,
    ) -> io::Result<Option<PathBuf>> {
        let (folder, us) = (fs::File::open(folder)?, std::process::id());
        let found =
            Resolver::new()?.locate(us, folder.as_raw_fd(), path.as_bytes(), follows, in_root);
        Ok(found?.map(|located| located.path))
    }

    #[test]
    fn a_path_leads_where_the_kernel_would_take_it() {
        let folder = tempfile::tempdir().unwrap();
        let top = folder.path().canonicalize().unwrap();
        fs::create_dir_all(top.join("a/b")).unwrap();
        for (link, target) in [("deep", "a/b"), ("dangling", "a/new"), ("absolute", "/a")] {
            symlink(target, top.join(link)).unwrap();
        }
        for (path, follows, in_root, end) in [
            ("a//b/./new", false, false, "a/b/new"),
            ("deep/../new", false, false, "a/new"),
            ("deep", false, false, "deep"),
            ("deep", true, false, "a/b"),
            ("dangling", true, false, "a/new"),
            ("absolute/b", true, true, "a/b"),
            ("../../a", false, true, "a"),
        ] {
            assert_eq!(
                locate(&top, path, follows, in_root).unwrap(),
                Some(top.join(end)),
                "{path}"
            );
        }
    }

    #[test]
    fn a_recent_folder_counts_only_while_its_name_leads_there() {
        let folder = tempfile::tempdir().unwrap();
        let (top, resolver) = (folder.path().canonicalize().unwrap(), Resolver::new().unwrap());
        let written = top.join("a/file");
        let locate = || {
            let path = written.as_os_str().as_bytes();
            resolver
                .locate(std::process::id(), libc::AT_FDCWD, path, true, false)
                .unwrap()
                .unwrap()
                .path
        };
        ["a", "b"].iter().for_each(|name| fs::create_dir(top.join(name)).unwrap());
        assert_eq!([locate(), locate()], [written.clone(), written.clone()]);
        symlink("../b/other", &written).unwrap();
        assert_eq!(locate(), top.join("b/other"));
        fs::remove_dir_all(top.join("a")).and_then(|()| symlink("b", top.join("a"))).unwrap();
        assert_eq!(locate(), top.join("b/file"));
    }

    #[test]
    fn a_loop_of_links_is_an_error_and_a_pipe_is_no_file() {
        let folder = tempfile::tempdir().unwrap();
        symlink("loop", folder.path().join("loop")).unwrap();
        let error = locate(folder.path(), "loop", true, false).unwrap_err();
        assert_eq!(error.raw_os_error(), Some(libc::ELOOP));
        let (pipe, _other_end) = io::pipe().unwrap();
        let name = format!("/proc/self/fd/{}", pipe.as_raw_fd());
        assert_eq!(locate(folder.path(), &name, true, false).unwrap(), None);
    }
}
