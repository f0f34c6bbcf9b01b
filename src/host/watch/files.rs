//! The system calls that can destroy a file, and what each would do.

use std::io;

use libc::c_long;

use super::listener::Held;
use super::memory::{read_path, read_words};
use super::paths::{Located, Resolver};

/// An open with none of these only reads, and never leaves the kernel.
pub(super) const WRITING: i32 = libc::O_WRONLY | libc::O_RDWR | libc::O_CREAT | libc::O_TRUNC;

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
    Rename {
        from: Named,
        to: Named,
        flags: Option<usize>,
    },
    Chmod {
        path: Named,
        flags: Option<usize>,
    },
    Make(Named),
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
    (libc::SYS_mkdirat, Shape::Make(AT)),
    (libc::SYS_mknodat, Shape::Make(AT)),
    (libc::SYS_linkat, Shape::Make(Named(Some(2), 3))),
    (libc::SYS_symlinkat, Shape::Make(Named(Some(1), 2))),
    // aarch64 has only the calls above.
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_open, Shape::Open { path: FIRST, flags: 1 }),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_creat, Shape::Truncate(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_unlink, Shape::Remove(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_rmdir, Shape::Remove(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_rename, Shape::Rename { from: FIRST, to: Named(None, 1), flags: None }),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_chmod, Shape::Chmod { path: FIRST, flags: None }),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_mkdir, Shape::Make(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_mknod, Shape::Make(FIRST)),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_link, Shape::Make(Named(None, 1))),
    #[cfg(target_arch = "x86_64")]
    (libc::SYS_symlink, Shape::Make(Named(None, 1))),
];

const RENAMEAT: c_long = if cfg!(target_arch = "x86_64") { 264 } else { 38 };

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Operation {
    /// It fails, or does no harm, if something is there.
    Make,
    /// It makes the file or changes its content.
    Write,
    Remove,
    /// To this mode.
    Chmod(u32),
    MoveAway,
    /// It is the new name in a rename, and what is there goes.
    Replace,
}

pub struct Change {
    pub operation: Operation,
    pub at: Located,
}

impl Shape {
    /// The argument by which the filter tells an open for reading.
    pub(super) fn open_flags(self) -> Option<usize> {
        if let Self::Open { flags, .. } = self { Some(flags) } else { None }
    }
}

pub(super) fn shape_of(number: c_long) -> Option<Shape> {
    CALLS.iter().find(|(known, _)| *known == number).map(|(_, shape)| *shape)
}

impl Named {
    fn locate(
        self,
        resolver: &Resolver,
        held: &Held,
        follows: bool,
        in_root: bool,
    ) -> io::Result<Option<Located>> {
        let folder = self.0.map_or(libc::AT_FDCWD, |position| held.arguments[position] as i32);
        let path = read_path(held.thread, held.arguments[self.1])?;
        resolver.locate(held.thread, folder, &path, follows, in_root)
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
        Shape::Remove(path) => add(Operation::Remove, path, false, false)?,
        Shape::Make(path) => add(Operation::Make, path, false, false)?,
        Shape::Truncate(path) => add(Operation::Write, path, true, false)?,
        Shape::Open { path, flags } => {
            if let Some((operation, follows)) = opening(flags_at(Some(flags))) {
                add(operation, path, follows, false)?;
            }
        }
        Shape::OpenHow(path) => {
            let [flags, _mode, resolve] = read_words(held.thread, held.arguments[2])?;
            if let Some((operation, follows)) = opening(flags as i32) {
                add(operation, path, follows, resolve & libc::RESOLVE_IN_ROOT != 0)?;
            }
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
            let swaps = flags & libc::RENAME_EXCHANGE != 0;
            add(if swaps { Operation::Replace } else { Operation::MoveAway }, from, false, false)?;
            let operation = if flags & libc::RENAME_NOREPLACE != 0 {
                Operation::Make
            } else {
                Operation::Replace
            };
            add(operation, to, false, false)?;
        }
    }
    Ok(changes)
}

/// What an open with these flags does to its path, and whether it follows a link there.
fn opening(flags: i32) -> Option<(Operation, bool)> {
    let has = |wanted: i32| flags & wanted == wanted;
    if flags & WRITING == 0 || has(libc::O_PATH) || has(libc::O_TMPFILE) {
        return None;
    }
    let only_new = has(libc::O_CREAT | libc::O_EXCL);
    let operation = if only_new || flags & WRITING == libc::O_CREAT {
        Operation::Make
    } else {
        Operation::Write
    };
    Some((operation, !only_new && !has(libc::O_NOFOLLOW)))
}

/// Whether it opens a named pipe, and waits until the other end is opened.
#[cfg(target_arch = "x86_64")]
pub(super) fn awaits_a_pipe(resolver: &Resolver, held: &Held, shape: Shape) -> bool {
    use std::os::unix::fs::FileTypeExt;

    let (path, flags) = match shape {
        Shape::Open { path, flags } => (path, held.arguments[flags]),
        Shape::OpenHow(path) => {
            (path, read_words(held.thread, held.arguments[2]).map_or(0, |[flags]| flags))
        }
        _ => return false,
    };
    let is_pipe = |at: Located| at.path.metadata().is_ok_and(|it| it.file_type().is_fifo());
    flags as i32 & (libc::O_NONBLOCK | libc::O_RDWR | libc::O_PATH) == 0
        && path.locate(resolver, held, true, false).ok().flatten().is_some_and(is_pipe)
}
