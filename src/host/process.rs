//! Finding, starting and becoming other programs.

use std::ffi::{CString, OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};
use std::{env, io, ptr};

use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Resource, Rlimit, setrlimit};

/// Those that are sent to end a job.
pub(super) const ENDING_SIGNALS: [i32; 7] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM];

/// A program to start. The rest of its environment is ours.
#[derive(Clone, Debug)]
pub struct Exec {
    pub program: PathBuf,
    /// With its own name first.
    pub argv: Vec<OsString>,
    /// Variables to set, or with `None` to remove.
    pub variables: Vec<(OsString, Option<OsString>)>,
}

impl Exec {
    pub fn new(program: PathBuf, argv: Vec<OsString>) -> Self {
        Self { program, argv, variables: Vec::new() }
    }

    /// Becomes the program, leaving descriptors and signal state as they are. Returns on failure.
    pub fn replace_process(&self) -> io::Error {
        let c_string = |text: &OsStr| CString::new(text.as_bytes());
        let argv: Result<Vec<_>, _> = self.argv.iter().map(|arg| c_string(arg)).collect();
        let (Ok(program), Ok(argv)) = (c_string(self.program.as_os_str()), argv) else {
            return io::Error::new(io::ErrorKind::InvalidInput, "an argument holds a NUL byte");
        };
        let pointers: Vec<_> = argv.iter().map(|arg| arg.as_ptr()).chain([ptr::null()]).collect();
        self.set_variables();
        // SAFETY: the pointers are to live C strings, and end in a null. `Command::exec` would
        // reset SIGPIPE.
        unsafe { libc::execvp(program.as_ptr(), pointers.as_ptr()) };
        io::Error::last_os_error()
    }

    /// As `replace_process`, but says why it failed, and returns the status that a shell would.
    pub fn become_or_report(&self) -> i32 {
        report_not_started(&self.program, &self.replace_process())
    }

    /// Makes its environment ours. No other thread may be running.
    pub fn set_variables(&self) {
        for (name, value) in &self.variables {
            // SAFETY: no other thread reads the environment.
            match value {
                Some(value) => unsafe { env::set_var(name, value) },
                None => unsafe { env::remove_var(name) },
            }
        }
    }

    /// The same program as a child, which inherits our signal state as it would by `exec`.
    pub fn child_command(&self) -> Command {
        let mut command = Command::new(&self.program);
        if let Some((name, arguments)) = self.argv.split_first() {
            command.arg0(name).args(arguments);
        }
        for (name, value) in &self.variables {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        // `Command` resets the first, and a parent that waits must reset the second.
        for signal in [libc::SIGPIPE, libc::SIGCHLD].into_iter().filter(|&s| is_ignored(s)) {
            let ignore_again = move || {
                set_handler(signal, libc::SIG_IGN);
                Ok(())
            };
            // SAFETY: the closure only calls `sigaction`, which is safe after a fork.
            unsafe { command.pre_exec(ignore_again) };
        }
        command
    }
}

/// The first program of this name on PATH that is not this binary under another name.
pub fn find_real_program(name: impl AsRef<OsStr>) -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin:/bin".into());
    which::which_in_global(name, Some(path)).ok()?.find(|found| found.has_root() && !is_us(found))
}

pub fn is_program(file: &Path) -> bool {
    file.metadata().is_ok_and(|found| found.is_file() && found.mode() & 0o111 != 0)
}

/// Whether running this file would start guard-exec: this binary, or a link to another copy.
pub fn is_us(program: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
    let ours = env::current_exe().ok().and_then(|path| identity(&path));
    (ours.is_some() && identity(program) == ours)
        || program.read_link().is_ok_and(|target| target.ends_with("guard-exec"))
}

/// Starts a child that stands in for us, calls `meanwhile`, and then ends as the child does.
pub fn supervise(mut command: Command, meanwhile: impl FnOnce(&mut Child)) -> io::Result<i32> {
    // While SIGCHLD is ignored, the kernel throws exit statuses away.
    set_handler(libc::SIGCHLD, libc::SIG_DFL);
    let mut child = command.spawn()?;
    // It holds the child's ends of any pipes open.
    drop(command);
    forward_signals_to(&child);
    meanwhile(&mut child);
    child.wait().map(mirror)
}

/// Says why, and returns the status that a shell would.
pub fn report_not_started(program: impl AsRef<Path>, error: &io::Error) -> i32 {
    eprintln!("guard-exec: {}: {error}", crate::text::printable_path(program.as_ref()));
    if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 }
}

/// A kill that cannot be passed on ends the child too, as if we had become it. Only Linux can.
pub fn end_with_us(command: &mut Command) {
    #[cfg(target_os = "linux")]
    let prepare = || {
        Ok(rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?)
    };
    #[cfg(not(target_os = "linux"))]
    let prepare = || Ok(());
    // SAFETY: the closure makes one system call, which is safe after a fork.
    unsafe { command.pre_exec(prepare) };
}

static CHILD: AtomicI32 = AtomicI32::new(0);
static LAST_SIGNAL: AtomicI32 = AtomicI32::new(0);

/// The last signal that came since [`forward_signals_to`].
pub fn last_signal() -> Option<i32> {
    Some(LAST_SIGNAL.load(Ordering::Relaxed)).filter(|signal| *signal != 0)
}

pub(super) fn forget_last_signal() {
    LAST_SIGNAL.store(0, Ordering::Relaxed);
}

/// From now on, signals that are sent to us go to the child instead, and a closed pipe is an error
/// rather than our end.
pub fn forward_signals_to(child: &Child) {
    extern "C" fn forward(signal: i32, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
        LAST_SIGNAL.store(signal, Ordering::Relaxed);
        // SAFETY: the kernel passes a valid `info`, and `kill` is safe in a handler.
        unsafe {
            // What the terminal sends, with no sender, has reached the whole process group already.
            if (*info).si_pid() != 0 || signal == SIGHUP {
                libc::kill(CHILD.load(Ordering::Relaxed), signal);
            }
        }
    }
    CHILD.store(child.id().cast_signed(), Ordering::Relaxed);
    for signal in ENDING_SIGNALS {
        install(signal, forward as *const () as usize, libc::SA_SIGINFO | libc::SA_RESTART);
    }
    set_handler(libc::SIGPIPE, libc::SIG_IGN);
}

/// Ends as the child did: by the same signal, or else returns the status to exit with.
pub fn mirror(status: ExitStatus) -> i32 {
    let Some(signal) = status.signal() else {
        return status.code().unwrap_or(1);
    };
    set_handler(signal, libc::SIG_DFL);
    // The core dump would be ours, not the child's.
    let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
    // SAFETY: a plain system call. It takes any signal, where rustix knows only the named ones.
    unsafe { libc::raise(signal) };
    128 + signal
}

/// Fills closed standard descriptors until the next `exec`, so that none of our files gets their
/// number and receives a message meant for stderr.
pub fn reserve_standard_descriptors() {
    for descriptor in [rustix::stdio::stdin(), rustix::stdio::stdout(), rustix::stdio::stderr()] {
        if rustix::io::fcntl_getfd(descriptor).is_err() {
            // It gets the lowest free number, which is this one.
            let filler =
                rustix::fs::open("/dev/null", OFlags::RDWR | OFlags::CLOEXEC, Mode::empty());
            std::mem::forget(filler);
        }
    }
}

pub(super) fn install(signal: i32, handler: libc::sighandler_t, flags: i32) {
    // SAFETY: all zeroes is a valid `sigaction`, and the handlers above suit their flags.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = flags;
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

pub(super) fn set_handler(signal: i32, default_or_ignore: libc::sighandler_t) {
    install(signal, default_or_ignore, 0);
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: this only reads the current action into a valid struct.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}
