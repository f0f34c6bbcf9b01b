//! The system calls that can read or destroy a file, and what each would do.

use std::io;

use libc::c_long;

use super::listener::Held;
use super::memory::{read_path, read_words};
use super::paths::{Located, Opening, Resolver};

/// An open with none of these only reads.
const WRITING: i32 = libc::O_WRONLY | libc::O_RDWR | libc::O_CREAT | libc::O_TRUNC;

/// The same on every architecture, and not yet in the `libc` crate for all.
const FCHMODAT2: c_long = 452;

/// Which arguments name a path: a folder's descriptor, if any, and the path from there.
#[derive(Clone, Copy)]
pub(super) struct Named(Option<usize>, usize);

/// The numbers are positions of arguments.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Open {
        path: Named,
        flags: usize,
    },
    /// `openat2`, whose flags are in a structure.
    OpenHow(Named),
    Truncate(Named),
    Remove(Named),
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    RemoveFolder(Named),
    Rename {
        from: Named,
        to: Named,
        flags: Option<usize>,
    },
    Chmod {
        path: Named,
        flags: Option<usize>,
    },
    /// `cp -a` sets a mode as an access control list.
    SetAttribute(Named),
    Make(Named),
    MakeFolder(Named),
    Link {
        from: Named,
        to: Named,
        flags: Option<usize>,
    },
}

const AT: Named = Named(Some(0), 1);
const FIRST: Named = Named(None, 0);

pub(super) const CALLS: &[(c_long, Shape)] = &[
    (libc::SYS_openat, Shape::Open { path: AT, flags: 2 }),
    (libc::SYS_unlinkat, Shape::Remove(AT)),
    (libc::SYS_openat2, Shape::OpenHow(AT)),
    (libc::SYS_truncate, Shape::Truncate(FIRST)),
    (RENAMEAT, Shape::Rename { from: AT, to: Named(Some(2), 3), flags: None }),
    (libc::SYS_renameat2, Shape::Rename { from: AT, to: Named(Some(2), 3), flags: Some(4) }),
    (libc::SYS_fchmodat, Shape::Chmod { path: AT, flags: None }),
    (FCHMODAT2, Shape::Chmod { path: AT, flags: Some(3) }),
    (libc::SYS_setxattr, Shape::SetAttribute(FIRST)),
    (libc::SYS_mkdirat, Shape::MakeFolder(AT)),
    (libc::SYS_mknodat, Shape::Make(AT)),
    (libc::SYS_linkat, Shape::Link { from: AT, to: Named(Some(2), 3), flags: Some(4) }),
    (libc::SYS_symlinkat, Shape::Make(Named(Some(1), 2))),
    // aarch64 has only the calls above.
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_open, Shape::Open { path: FIRST, flags: 1 }),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_creat, Shape::Truncate(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_unlink, Shape::Remove(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_rmdir, Shape::RemoveFolder(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_rename, Shape::Rename { from: FIRST, to: Named(None, 1), flags: None }),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_chmod, Shape::Chmod { path: FIRST, flags: None }),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_mkdir, Shape::MakeFolder(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_mknod, Shape::Make(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_link, Shape::Link { from: FIRST, to: Named(None, 1), flags: None }),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_symlink, Shape::Make(Named(None, 1))),
];

const RENAMEAT: c_long = if cfg!(target_arch = "x86_64") { 264 } else { 38 };

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Operation {
    /// It fails, or does no harm, if something is there.
    Make,
    MakeFolder,
    /// It gets a further name, and is not changed.
    Link,
    /// As `Write`, but only at its end.
    Append,
    /// It makes the file or changes its content.
    Write,
    Remove,
    /// To this mode.
    Chmod(u32),
    MoveAway,
    /// It is the new name in a rename, and what is there goes.
    Replace,
    /// It trades places with another.
    Swap,
}

pub struct Change {
    pub operation: Operation,
    pub at: Located,
}

/// The path, the flags, and whether the folder stands for `/`.
fn open_call(held: &Held, shape: Shape) -> io::Result<Option<(Named, i32, bool)>> {
    Ok(match shape {
        Shape::Open { path, flags } => Some((path, held.arguments[flags] as i32, false)),
        Shape::OpenHow(path) => {
            let [flags, _mode, resolve] = read_words(held.thread, held.arguments[2])?;
            Some((path, flags as i32, resolve & libc::RESOLVE_IN_ROOT != 0))
        }
        _ => None,
    })
}

pub(super) fn opening(held: &Held, shape: Shape) -> io::Result<Option<Opening>> {
    let only_reads =
        |(_, flags, _): &(_, i32, _)| flags & WRITING == 0 || flags & libc::O_PATH != 0;
    let Some((named, flags, in_root)) = open_call(held, shape)?.filter(only_reads) else {
        return Ok(None);
    };
    Ok(Some(Opening {
        thread: held.thread,
        folder: named.folder(held),
        path: read_path(held.thread, held.arguments[named.1])?,
        follows: flags & libc::O_NOFOLLOW == 0,
        in_root,
        reads: flags & libc::O_PATH == 0,
    }))
}

pub(super) fn shape_of(number: c_long) -> Option<Shape> {
    CALLS.iter().find(|(known, _)| *known == number).map(|(_, shape)| *shape)
}

impl Named {
    fn folder(self, held: &Held) -> i32 {
        self.0.map_or(libc::AT_FDCWD, |position| held.arguments[position] as i32)
    }

    fn locate(
        self,
        resolver: &Resolver,
        held: &Held,
        follows: bool,
        in_root: bool,
    ) -> io::Result<Option<Located>> {
        let path = read_path(held.thread, held.arguments[self.1])?;
        resolver.locate(held.thread, self.folder(held), &path, follows, in_root)
    }
}

/// With none, it changes no file that we have.
pub(super) fn changes(resolver: &Resolver, held: &Held, shape: Shape) -> io::Result<Vec<Change>> {
    let flags_at =
        |position: Option<usize>| position.map_or(0, |position| held.arguments[position] as i32);
    let mut changes = Vec::new();
    let mut add = |operation, named: Named, follows, in_root| -> io::Result<()> {
        let located = named.locate(resolver, held, follows, in_root)?;
        changes.extend(located.map(|at| Change { operation, at }));
        Ok(())
    };
    match shape {
        Shape::Remove(path) | Shape::RemoveFolder(path) => {
            add(Operation::Remove, path, false, false)?
        }
        Shape::SetAttribute(path) => {
            if let Some(mode) = mode_in_attribute(held)? {
                add(Operation::Chmod(mode), path, true, false)?;
            }
        }
        Shape::Make(path) => add(Operation::Make, path, false, false)?,
        Shape::Truncate(path) => add(Operation::Write, path, true, false)?,
        Shape::MakeFolder(path) => add(Operation::MakeFolder, path, false, false)?,
        Shape::Open { .. } | Shape::OpenHow(_) => {
            if let Some((path, flags, in_root)) = open_call(held, shape)?
                && let Some((operation, follows)) = writing(flags)
            {
                add(operation, path, follows, in_root)?;
            }
        }
        Shape::Link { from, to, flags } => {
            add(Operation::Link, from, flags_at(flags) & libc::AT_SYMLINK_FOLLOW != 0, false)?;
            add(Operation::Make, to, false, false)?;
        }
        Shape::Chmod { path, flags } => {
            let mode = held.arguments[path.1 + 1] as u32 & 0o7777;
            add(
                Operation::Chmod(mode),
                path,
                flags_at(flags) & libc::AT_SYMLINK_NOFOLLOW == 0,
                false,
            )?;
        }
        Shape::Rename { from, to, flags } => {
            let flags = flags_at(flags).cast_unsigned();
            let [first, second] = match () {
                () if flags & libc::RENAME_EXCHANGE != 0 => [Operation::Swap; 2],
                () if flags & libc::RENAME_NOREPLACE != 0 => [Operation::MoveAway, Operation::Make],
                () => [Operation::MoveAway, Operation::Replace],
            };
            add(first, from, false, false)?;
            add(second, to, false, false)?;
            resolver.forget_folders();
        }
    }
    let wants_a_folder = match shape {
        Shape::Remove(Named(Some(_), _)) => flags_at(Some(2)) & libc::AT_REMOVEDIR != 0,
        _ => matches!(shape, Shape::RemoveFolder(_)),
    };
    if wants_a_folder {
        changes.retain(|it| it.at.path.symlink_metadata().map_or(true, |found| found.is_dir()));
    }
    Ok(changes)
}

/// For a list with just the owner, the group and others: a version, and then 8 bytes for each.
fn mode_in_attribute(held: &Held) -> io::Result<Option<u32>> {
    let (mut list, [_, name, value, size, ..]) = ([0; 28], held.arguments);
    if size != list.len() as u64 || read_path(held.thread, name)? != b"system.posix_acl_access" {
        return Ok(None);
    }
    super::memory::read(held.thread, value, &mut list)?;
    Ok(Some(list[4..].chunks(8).fold(0, |mode, entry| mode << 3 | u32::from(entry[2] & 7))))
}

/// What an open with these flags does to its path, and whether it follows a link there.
fn writing(flags: i32) -> Option<(Operation, bool)> {
    let has = |wanted: i32| flags & wanted == wanted;
    if has(libc::O_TMPFILE) {
        return None;
    }
    let only_new = has(libc::O_CREAT | libc::O_EXCL);
    let operation = match () {
        () if only_new || flags & WRITING == libc::O_CREAT => Operation::Make,
        () if has(libc::O_APPEND) && !has(libc::O_TRUNC) => Operation::Append,
        () => Operation::Write,
    };
    Some((operation, !only_new && !has(libc::O_NOFOLLOW)))
}

/// Whether it opens a named pipe, and waits until the other end is opened.
#[cfg(target_arch = "x86_64")]
pub(super) fn awaits_a_pipe(resolver: &Resolver, held: &Held, shape: Shape) -> bool {
    use std::os::unix::fs::FileTypeExt;

    let Ok(Some((path, flags, _))) = open_call(held, shape) else { return false };
    let is_pipe = |at: Located| at.path.metadata().is_ok_and(|it| it.file_type().is_fifo());
    flags & (libc::O_NONBLOCK | libc::O_RDWR | libc::O_PATH) == 0
        && path.locate(resolver, held, true, false).ok().flatten().is_some_and(is_pipe)
}
