//! Copies of this process.

use std::io;

/// Returns the child's id, or `None` in the child.
///
/// # Safety
///
/// No other thread may be running. The child has only this one, and would find another's locks held
/// for ever and its data half changed.
pub(super) unsafe fn fork() -> io::Result<Option<u32>> {
    // SAFETY: the caller has one thread.
    match unsafe { libc::fork() } {
        ..0 => Err(io::Error::last_os_error()),
        0 => Ok(None),
        child => Ok(Some(child.cast_unsigned())),
    }
}

/// As `fork`, but fails if another thread is running.
#[cfg(target_os = "linux")]
pub(super) fn fork_alone() -> io::Result<Option<u32>> {
    use std::os::unix::fs::MetadataExt;

    // A thread that has been joined is listed for a moment longer.
    for _ in 0..1000 {
        // The folder has a link for each thread, beside the usual two.
        if std::fs::metadata("/proc/self/task")?.nlink() <= 3 {
            // SAFETY: ours is the only thread, so there is none to start another.
            return unsafe { fork() };
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    Err(io::Error::other("another thread is still running"))
}

/// Ends a copy. What it has inherited must not be flushed or dropped.
pub(super) fn exit(status: i32) -> ! {
    // SAFETY: a plain system call.
    unsafe { libc::_exit(status) }
}

#[cfg(target_os = "linux")]
#[test]
fn a_process_with_threads_is_not_forked() {
    let attempt = std::thread::spawn(|| fork_alone().map(|child| child.unwrap_or_else(|| exit(0))));
    assert!(attempt.join().unwrap().unwrap_err().to_string().contains("another thread"));
}
