//! The memory of a thread whose call is held.

use std::io;

/// A C string, of a path's length at most.
pub(super) fn read_path(thread: u32, mut address: u64) -> io::Result<Vec<u8>> {
    // It divides the size of a page, so that no piece reaches into one that is not mapped.
    const PIECE: u64 = 256;
    let mut path = Vec::new();
    while path.len() < libc::PATH_MAX as usize {
        let mut piece = [0; PIECE as usize];
        let piece = &mut piece[..(PIECE - address % PIECE) as usize];
        read(thread, address, piece)?;
        let end = memchr::memchr(0, piece);
        path.extend_from_slice(&piece[..end.unwrap_or(piece.len())]);
        if end.is_some() {
            return Ok(path);
        }
        address += piece.len() as u64;
    }
    Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG))
}

/// The first fields of a structure, each of 64 bits.
pub(super) fn read_words<const N: usize>(thread: u32, address: u64) -> io::Result<[u64; N]> {
    let mut words = [[0; 8]; N];
    read(thread, address, words.as_flattened_mut())?;
    Ok(words.map(u64::from_ne_bytes))
}

pub(super) fn read(thread: u32, address: u64, into: &mut [u8]) -> io::Result<()> {
    let ours = libc::iovec { iov_base: into.as_mut_ptr().cast(), iov_len: into.len() };
    let theirs = libc::iovec { iov_base: address as *mut _, iov_len: into.len() };
    // SAFETY: the kernel writes at most `into.len()` bytes to `into`, and checks the other address.
    let copied = unsafe { libc::process_vm_readv(thread.cast_signed(), &ours, 1, &theirs, 1, 0) };
    whole(copied, into.len())
}

pub(super) fn write(thread: u32, address: u64, bytes: &[u8]) -> io::Result<()> {
    let ours = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
    let theirs = libc::iovec { iov_base: address as *mut _, iov_len: bytes.len() };
    // SAFETY: the kernel only reads `bytes`, and checks the other address.
    let copied = unsafe { libc::process_vm_writev(thread.cast_signed(), &ours, 1, &theirs, 1, 0) };
    whole(copied, bytes.len())
}

fn whole(copied: isize, length: usize) -> io::Result<()> {
    match copied {
        ..0 => Err(io::Error::last_os_error()),
        _ if copied.cast_unsigned() < length => Err(io::Error::from_raw_os_error(libc::EFAULT)),
        _ => Ok(()),
    }
}
