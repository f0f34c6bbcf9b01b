//! Runs a program on a real pseudo-terminal of 80 columns, and plays the human.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Output, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{ffi, mem, thread};

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Pty {
    pub child: Child,
    master: File,
    slave: File,
    shown: Vec<u8>,
    /// How much of the screen `expect` has passed.
    seen: usize,
}

impl Pty {
    /// Starts a command from `World` with the terminal as its stdin, stdout and stderr.
    pub fn spawn(command: &mut Command) -> Self {
        let (master, slave) = open_pair();
        let copy = || slave.try_clone().unwrap();
        command.stdin(copy()).stdout(copy()).stderr(copy());
        Self::start(command, master, slave)
    }

    /// Starts it with the terminal only as `/dev/tty`. `output` gives its stdout and stderr.
    pub fn spawn_piped(command: &mut Command) -> Self {
        Self::spawn_piped_after(command, "")
    }

    /// As `spawn_piped`, with these keys typed before it starts.
    pub fn spawn_piped_after(command: &mut Command, keys: &str) -> Self {
        let (mut master, slave) = open_pair();
        master.write_all(keys.as_bytes()).unwrap();
        Self::start(command.stdout(Stdio::piped()).stderr(Stdio::piped()), master, slave)
    }

    fn start(command: &mut Command, master: File, slave: File) -> Self {
        let terminal = slave.as_raw_fd();
        // SAFETY: both calls are safe after a fork.
        unsafe {
            command.pre_exec(move || {
                libc::setsid();
                libc::ioctl(terminal, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        Self { child: command.spawn().unwrap(), master, slave, shown: Vec::new(), seen: 0 }
    }

    /// Waits until `text` appears after what was last expected. Returns all that was shown so far.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> String {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let ended = self.child.try_wait().unwrap().is_some();
            let screen = self.screen();
            if let Some(found) = screen.get(self.seen..).and_then(|rest| rest.find(text)) {
                self.seen += found + text.len();
                return screen;
            }
            assert!(!ended && Instant::now() < deadline, "no {text:?} on the terminal:\n{screen}");
            thread::sleep(Duration::from_millis(5));
        }
    }

    pub fn send(&mut self, keys: &str) {
        self.master.write_all(keys.as_bytes()).unwrap();
    }

    /// All that was shown so far, without carriage returns.
    pub fn screen(&mut self) -> String {
        // The descriptor does not block, so this ends with an error once it has all there is.
        let _ = self.master.read_to_end(&mut self.shown);
        String::from_utf8_lossy(&self.shown).replace('\r', "")
    }

    /// Waits for the end. stdout and stderr are empty unless they were piped.
    #[track_caller]
    pub fn output(&mut self) -> Output {
        let deadline = Instant::now() + PATIENCE;
        while self.child.try_wait().unwrap().is_none() {
            let screen = self.screen();
            assert!(Instant::now() < deadline, "the program did not end:\n{screen}");
            thread::sleep(Duration::from_millis(5));
        }
        let (stdout, stderr) = (drain(self.child.stdout.take()), drain(self.child.stderr.take()));
        Output { status: self.child.wait().unwrap(), stdout, stderr }
    }

    /// Whether the terminal echoes and edits lines, as it did at the start.
    pub fn is_restored(&self) -> bool {
        let usual = libc::ECHO | libc::ICANON | libc::ISIG;
        // SAFETY: all zeroes is a valid `termios`, and the descriptor is open.
        unsafe {
            let mut settings: libc::termios = mem::zeroed();
            libc::tcgetattr(self.master.as_raw_fd(), &mut settings);
            settings.c_lflag & usual == usual
        }
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn drain(pipe: Option<impl Read>) -> Vec<u8> {
    let mut bytes = Vec::new();
    if let Some(mut pipe) = pipe {
        pipe.read_to_end(&mut bytes).unwrap();
    }
    bytes
}

/// Not by `openpty`, whose descriptors would leak into the children of parallel tests.
fn open_pair() -> (File, File) {
    static PTSNAME: Mutex<()> = Mutex::new(());
    let open = |path: &str, flags| {
        File::options().read(true).write(true).custom_flags(libc::O_NOCTTY | flags).open(path)
    };
    let master = open("/dev/ptmx", libc::O_NONBLOCK).unwrap();
    let _alone = PTSNAME.lock().unwrap();
    // SAFETY: the descriptors are open, and the lock guards the buffer that `ptsname` returns.
    unsafe {
        libc::grantpt(master.as_raw_fd());
        libc::unlockpt(master.as_raw_fd());
        let name = ffi::CStr::from_ptr(libc::ptsname(master.as_raw_fd()));
        let slave = open(name.to_str().unwrap(), 0).unwrap();
        let size = libc::winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
        libc::ioctl(slave.as_raw_fd(), libc::TIOCSWINSZ, &size);
        (master, slave)
    }
}
