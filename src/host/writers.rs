//! Whether a running program can write to a file through a descriptor or a mapping.

use std::fs::File;

/// The kernel grants a read lease only if nobody can. False where it will not say: for a file of
/// another user's, and on other systems than Linux.
#[cfg(target_os = "linux")]
pub fn has_writer(file: &File) -> bool {
    use std::os::fd::AsRawFd;

    /// Not in the `libc` crate.
    const F_SETSIG: i32 = 10;
    let descriptor = file.as_raw_fd();
    // SAFETY: plain system calls on an open descriptor.
    unsafe {
        // A writer that comes while we hold the lease sends us a signal, and this one is ignored.
        libc::fcntl(descriptor, F_SETSIG, libc::SIGURG);
        if libc::fcntl(descriptor, libc::F_SETLEASE, libc::F_RDLCK) == 0 {
            libc::fcntl(descriptor, libc::F_SETLEASE, libc::F_UNLCK);
            return false;
        }
    }
    // Network file systems refuse every lease in the same way.
    const REMOTE: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];
    std::io::Error::last_os_error().raw_os_error() == Some(libc::EAGAIN)
        && rustix::fs::fstatfs(file).is_ok_and(|system| !REMOTE.contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
pub fn has_writer(_: &File) -> bool {
    false
}
