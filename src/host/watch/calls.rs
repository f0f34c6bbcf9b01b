//! The system calls that can destroy a file, and what each would do.

use std::io;

use libc::c_long;

use super::paths::{Located, Resolver};

/// An open with none of these only reads, and never leaves the kernel.
pub(super) const WRITING: i32 = libc::O_WRONLY | libc::O_RDWR | libc::O_CREAT | libc::O_TRUNC;

/// In place of a folder's descriptor, it marks a call that only asks whether a supervisor is there.
pub(super) const PROBE: i32 = -0x6775_6172;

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
pub enum Deed {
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

pub enum Meaning {
    Probe,
    /// With none, it changes no file that we have.
    Changes(Vec<(Deed, Located)>),
}

impl Shape {
    /// The argument by which the filter tells an open for reading.
    pub(super) fn open_flags(self) -> Option<u32> {
        if let Self::Open { flags, .. } = self { Some(flags as u32) } else { None }
    }
}

/// Reads a held call from its caller's memory, and resolves its paths as the kernel will.
pub fn meaning(resolver: &Resolver, thread: u32, call: &libc::seccomp_data) -> io::Result<Meaning> {
    let shape = CALLS.iter().find(|(number, _)| *number == c_long::from(call.nr));
    let (_, shape) = shape.ok_or(io::ErrorKind::Unsupported)?;
    let flags_at =
        |position: Option<usize>| position.map_or(0, |position| call.args[position] as i32);
    let folder_of =
        |named: Named| named.0.map_or(libc::AT_FDCWD, |position| call.args[position] as i32);
    let mut changes = Vec::new();
    let mut add = |deed, named: Named, follows, in_root| -> io::Result<()> {
        let path = read_path(thread, call.args[named.1])?;
        let located = resolver.locate(thread, folder_of(named), &path, follows, in_root)?;
        changes.extend(located.map(|located| (deed, located)));
        Ok(())
    };
    match *shape {
        Shape::Remove(path) if folder_of(path) == PROBE => {
            return read_path(thread, call.args[path.1]).map(|_| Meaning::Probe);
        }
        Shape::Remove(path) => add(Deed::Remove, path, false, false)?,
        Shape::Make(path) => add(Deed::Make, path, false, false)?,
        Shape::Truncate(path) => add(Deed::Write, path, true, false)?,
        Shape::Open { path, flags } => {
            if let Some((deed, follows)) = opening(flags_at(Some(flags))) {
                add(deed, path, follows, false)?;
            }
        }
        Shape::OpenHow(path) => {
            let mut how = [[0; 8]; 3];
            read_memory(thread, call.args[2], how.as_flattened_mut())?;
            let [flags, _mode, resolve] = how.map(u64::from_ne_bytes);
            if let Some((deed, follows)) = opening(flags as i32) {
                add(deed, path, follows, resolve & libc::RESOLVE_IN_ROOT != 0)?;
            }
        }
        Shape::Chmod { path, flags } => {
            let mode = call.args[path.1 + 1] as u32 & 0o7777;
            add(Deed::Chmod(mode), path, flags_at(flags) & libc::AT_SYMLINK_NOFOLLOW == 0, false)?;
        }

        Shape::Rename { from, to, flags } => {
            let flags = flags_at(flags).cast_unsigned();
            let swaps = flags & libc::RENAME_EXCHANGE != 0;
            add(if swaps { Deed::Replace } else { Deed::MoveAway }, from, false, false)?;
            let deed = if flags & libc::RENAME_NOREPLACE != 0 { Deed::Make } else { Deed::Replace };
            add(deed, to, false, false)?;
        }
    }
    Ok(Meaning::Changes(changes))
}

/// What an open with these flags does to its path, and whether it follows a link there.
fn opening(flags: i32) -> Option<(Deed, bool)> {
    let has = |wanted: i32| flags & wanted == wanted;
    if flags & WRITING == 0 || has(libc::O_PATH) || has(libc::O_TMPFILE) {
        return None;
    }
    let only_new = has(libc::O_CREAT | libc::O_EXCL);
    let deed = if only_new || flags & WRITING == libc::O_CREAT { Deed::Make } else { Deed::Write };
    Some((deed, !only_new && !has(libc::O_NOFOLLOW)))
}

fn read_path(thread: u32, mut address: u64) -> io::Result<Vec<u8>> {
    // It divides the size of a page, so that no piece reaches into one that is not mapped.
    const PIECE: u64 = 512;
    let mut path = Vec::new();
    while path.len() < libc::PATH_MAX as usize {
        let mut piece = [0; PIECE as usize];
        let piece = &mut piece[..(PIECE - address % PIECE) as usize];
        read_memory(thread, address, piece)?;
        let end = memchr::memchr(0, piece);
        path.extend_from_slice(&piece[..end.unwrap_or(piece.len())]);
        if end.is_some() {
            return Ok(path);
        }
        address += piece.len() as u64;
    }
    Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG))
}

fn read_memory(thread: u32, address: u64, into: &mut [u8]) -> io::Result<()> {
    let ours = libc::iovec { iov_base: into.as_mut_ptr().cast(), iov_len: into.len() };
    let theirs = libc::iovec { iov_base: address as *mut _, iov_len: into.len() };
    // SAFETY: the kernel writes at most `into.len()` bytes to `into`, and checks the other address.
    match unsafe { libc::process_vm_readv(thread.cast_signed(), &ours, 1, &theirs, 1, 0) } {
        ..0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
