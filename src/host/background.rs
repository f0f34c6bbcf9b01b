//! Work that goes on after this process has become another program.

use rustix::process::{Pid, WaitOptions};

use super::fork::{exit, fork};

/// Does `work` in a copy of this process, which has none of its descriptors and is no child of it:
/// the program that we become must find no child that it did not start. No other thread may be
/// running. If no process can be had, the work is not done.
pub fn detach(work: impl FnOnce()) {
    // An orphan would come back to us.
    if std::process::id() == 1 {
        return;
    }
    // SAFETY: the caller has one thread, and so has the copy. That never returns, and so never uses
    // or drops the descriptors that it has closed.
    match unsafe { fork() } {
        Ok(None) => {
            if let Ok(None) = unsafe { fork() } {
                _ = rustix::process::setsid();
                _ = rustix::process::chdir("/");
                close_all_but(&[]);
                work();
            }
            exit(0)
        }
        Ok(Some(child)) => {
            _ = rustix::process::waitpid(Pid::from_raw(child.cast_signed()), WaitOptions::empty());
        }
        Err(_) => {}
    }
}

/// For a process that will never return to the code that owns them. Whoever reads the caller's
/// output must not wait for us. The standard three then lead nowhere, unless they are kept.
pub(super) fn close_all_but(kept: &[i32]) {
    let mut ends: Vec<_> =
        kept.iter().map(|descriptor| descriptor.cast_unsigned()).chain([u32::MAX]).collect();
    ends.sort_unstable();
    let mut first = 0;
    for end in ends {
        // SAFETY: plain system calls, and nothing uses these descriptors again.
        unsafe {
            #[cfg(target_os = "linux")]
            let is_done =
                first == end || libc::syscall(libc::SYS_close_range, first, end - 1, 0) == 0;
            #[cfg(not(target_os = "linux"))]
            let is_done = false;
            (first..end.min(4096))
                .filter(|_| !is_done)
                .for_each(|descriptor| _ = libc::close(descriptor.cast_signed()));
        }
        first = end.saturating_add(1);
    }
    super::process::reserve_standard_descriptors();
}
