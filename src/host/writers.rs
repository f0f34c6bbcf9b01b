//! Whether a running program can write to a file through a descriptor or a mapping.

use std::fs::File;

/// The kernel grants a read lease only if nobody can. False where it will not say: for a file of
/// another user's, and on other systems than Linux.
#[cfg(target_os = "linux")]
pub fn has_writer(file: &File) -> bool {
    if lease(file, libc::F_RDLCK) {
        lease(file, libc::F_UNLCK);
        return false;
    }
    // Network file systems refuse every lease in the same way.
    const REMOTE: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];
    std::io::Error::last_os_error().raw_os_error() == Some(libc::EAGAIN)
        && rustix::fs::fstatfs(file).is_ok_and(|system| !REMOTE.contains(&(system.f_type as u32)))
}

/// Whether nobody else has the file open. Whoever opens it then waits until it is closed.
#[cfg(target_os = "linux")]
pub fn keep_others_out(file: &File) -> bool {
    lease(file, libc::F_WRLCK)
}

#[cfg(target_os = "linux")]
fn lease(file: &File, kind: i32) -> bool {
    use std::os::fd::AsRawFd;

    /// Not in the `libc` crate.
    const F_SETSIG: i32 = 10;
    // SAFETY: plain system calls on an open descriptor.
    unsafe {
        // Whoever comes while we hold the lease sends us a signal, and this one is ignored.
        libc::fcntl(file.as_raw_fd(), F_SETSIG, libc::SIGURG);
        libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, kind) == 0
    }
}

#[cfg(not(target_os = "linux"))]
pub fn keep_others_out(_: &File) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub fn has_writer(_: &File) -> bool {
    false
}
