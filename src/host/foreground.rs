//! Borrows the terminal from a child that has job control, while that waits for us.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::process::Pid;
use rustix::termios::{tcgetpgrp, tcsetpgrp};

use super::ancestry::our_group;
use super::process;

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// While this lives, the terminal on standard input gives its keys and signals to us.
pub struct Foreground {
    earlier: Option<Pid>,
}

/// The terminal stops a background process that takes it or writes to it, and nobody would wake us.
pub fn never_stop() {
    for signal in [libc::SIGTTOU, libc::SIGTTIN, libc::SIGTSTP] {
        process::set_handler(signal, libc::SIG_IGN);
    }
}

/// Whether Ctrl-C or a hang-up has come while the terminal is ours.
pub fn is_interrupted() -> bool {
    IS_TAKEN.load(Ordering::Relaxed) && process::last_signal().is_some()
}

impl Foreground {
    /// If that fails, there is no terminal to ask on.
    pub fn take() -> Self {
        process::forget_last_signal();
        IS_TAKEN.store(true, Ordering::Relaxed);
        let take = |_: &Pid| {
            Pid::from_raw(our_group()).is_some_and(|ours| tcsetpgrp(io::stdin(), ours).is_ok())
        };
        Self { earlier: tcgetpgrp(io::stdin()).ok().filter(take) }
    }
}

impl Drop for Foreground {
    fn drop(&mut self) {
        IS_TAKEN.store(false, Ordering::Relaxed);
        if let Some(earlier) = self.earlier {
            _ = tcsetpgrp(io::stdin(), earlier);
        }
    }
}
