//! Changes how signals are taken for a while, and leaves all as a command is to inherit it.

use std::{mem, ptr};

use rustix::process::{Pid, Signal, kill_process_group};

/// Kills the process group that this child of ours leads.
pub fn kill_group(leader: &std::process::Child) {
    // The number is still the child's, since nobody has waited for it.
    let _ = kill_process_group(Pid::from_child(leader), Signal::KILL);
}

/// A write to a closed pipe in `work` fails, and does not end us.
pub fn without_sigpipe<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: all zeroes is a valid action, and the one that is put back came from the system.
    unsafe {
        let (mut ignore, mut earlier): (libc::sigaction, _) = (mem::zeroed(), mem::zeroed());
        ignore.sa_sigaction = libc::SIG_IGN;
        libc::sigaction(libc::SIGPIPE, &ignore, &mut earlier);
        let result = work();
        libc::sigaction(libc::SIGPIPE, &earlier, ptr::null_mut());
        result
    }
}

/// While this lives, the signals wait. They are delivered when it is dropped.
pub struct HeldSignals {
    signals: &'static [i32],
    earlier_mask: libc::sigset_t,
}

impl HeldSignals {
    /// Holds them in this thread.
    pub fn new(signals: &'static [i32]) -> Self {
        // SAFETY: all zeroes is a valid signal set, and the pointers are to live ones.
        unsafe {
            let (mut held, mut earlier_mask) = (mem::zeroed(), mem::zeroed());
            libc::sigemptyset(&mut held);
            for signal in signals {
                libc::sigaddset(&mut held, *signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &held, &mut earlier_mask);
            Self { signals, earlier_mask }
        }
    }

    pub fn any_waiting(&self) -> bool {
        // SAFETY: as above.
        unsafe {
            let mut waiting = mem::zeroed();
            libc::sigpending(&mut waiting);
            self.signals.iter().any(|signal| libc::sigismember(&waiting, *signal) == 1)
        }
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        // SAFETY: the mask is the one that the system gave us.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.earlier_mask, ptr::null_mut()) };
    }
}

/// While this lives a signal has another action. The command that we become gets the earlier one.
pub struct ChangedAction {
    signal: i32,
    earlier: libc::sigaction,
}

impl ChangedAction {
    /// A write past `ulimit -f` is an error, rather than the end of this process.
    pub fn survive_file_limit() -> Self {
        Self::new(libc::SIGXFSZ, libc::SIG_IGN)
    }

    /// The kernel throws a child's status away while SIGCHLD is ignored.
    pub fn keep_exit_statuses() -> Self {
        Self::new(libc::SIGCHLD, libc::SIG_DFL)
    }

    fn new(signal: i32, default_or_ignore: libc::sighandler_t) -> Self {
        // SAFETY: all zeroes is a valid `sigaction`, and no handler of ours is involved.
        unsafe {
            let (mut action, mut earlier): (libc::sigaction, _) = (mem::zeroed(), mem::zeroed());
            action.sa_sigaction = default_or_ignore;
            libc::sigaction(signal, &action, &mut earlier);
            Self { signal, earlier }
        }
    }
}

impl Drop for ChangedAction {
    fn drop(&mut self) {
        // SAFETY: the action is the one that the system gave us.
        unsafe { libc::sigaction(self.signal, &self.earlier, ptr::null_mut()) };
    }
}
