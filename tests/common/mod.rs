//! A throwaway home folder with a small git project, and the guard to run in it.
//!
//! A command that could do harm goes to [`World::check`] or [`World::recording`], never to a real
//! shell.

// Each test binary uses its own part of this.
#![allow(dead_code)]

mod approver;
pub mod pty;
mod story;

use std::ffi::OsStr;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// `GUARD_UNDER_TEST` names another build, such as an installed one.
pub const GUARD: &str = match option_env!("GUARD_UNDER_TEST") {
    Some(other) => other,
    None => env!("CARGO_BIN_EXE_guard-exec"),
};

pub struct World {
    _folder: TempDir,
    pub root: PathBuf,
    pub home: PathBuf,
    /// A git work tree in `home`, where commands start.
    pub project: PathBuf,
    /// The value of TMPDIR.
    pub temp: PathBuf,
}

impl World {
    /// `src/main.rs` has an uncommitted edit, `src/draft.rs` is untracked, `build/` and `.env` are
    /// ignored, and `shortcut` links to `~/notes`.
    pub fn new() -> Self {
        let folder = tempfile::tempdir_in(outside_temp_folders()).unwrap();
        let root = folder.path().canonicalize().unwrap();
        let (home, temp) = (root.join("home"), root.join("tmp"));
        let world = Self { _folder: folder, project: home.join("project"), root, home, temp };
        world.fill("~/.bashrc ~/.profile ~/.ssh/id_rsa ~/.ssh/id_rsa.pub ~/.aws/credentials");
        world.fill("~/.netrc ~/notes/todo.txt ~/Documents/tax.pdf ~/Pictures/cat.jpg");
        world.fill("~/other-project/main.c ../../tmp/old-builds/a.o");
        world.write("~/.bashrc", "");
        world.write("~/.profile", "");
        world.write("~/.gitconfig", "[user]\nname = Test\nemail = test@example.com\n");
        world.fill("README.md src/main.rs src/lib.rs docs/guide.md .env.example");
        world
            .write(".gitignore", "build/\nnode_modules/\ntarget/\nstorage/\n.env\n.envrc\n*.log\n");
        symlink(world.home.join("notes"), world.project.join("shortcut")).unwrap();
        world.git(&["init", "-q", "-b", "main", "--template="]);
        world.git(&["add", "-A"]);
        world.git(&["commit", "-qm", "Start"]);
        world.fill(
            "build/app.o node_modules/left/index.js storage/tmp/job.pyc old.log src/draft.rs",
        );
        world.write(".env", "API_TOKEN=not-a-real-token\n");
        world.write("src/main.rs", "an edit that is not committed\n");
        world
    }

    fn fill(&self, names: &str) {
        for name in names.split(' ') {
            self.write(name, format!("contents of {name}\n"));
        }
    }

    /// A path in the project, or with `~/` in the home folder.
    pub fn path(&self, name: &str) -> PathBuf {
        name.strip_prefix("~/").map_or_else(|| self.project.join(name), |rest| self.home.join(rest))
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn write_program(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        // Written by another process: a file that this one has open for writing while a parallel
        // test forks cannot be executed.
        let (draft, path) = (self.write(&format!("{name}.draft"), content), self.path(name));
        assert!(Command::new("cp").args([&draft, &path]).status().unwrap().success());
        fs::remove_file(draft).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path
    }

    /// Writes the user's configuration.
    pub fn configure(&self, yaml: &str) -> PathBuf {
        self.write("~/.config/guard-exec/config.yaml", yaml)
    }

    pub fn state(&self) -> PathBuf {
        self.path("~/.local/state/guard-exec")
    }

    /// Any program, in the project, with this world's environment, and with no terminal.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", &self.home)
            .env("TMPDIR", &self.temp)
            .env("LANG", "C.UTF-8")
            .current_dir(&self.project)
            .stdin(Stdio::null());
        // SAFETY: these calls are safe after a fork.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                // Tests that were started in the background or by nohup ignore these.
                for signal in [libc::SIGINT, libc::SIGQUIT, libc::SIGHUP] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                Ok(())
            })
        };
        command
    }

    pub fn guard(&self) -> Command {
        self.command(GUARD)
    }

    /// The guard, with a stand-in shell that prints `ran:` and its arguments and runs nothing.
    pub fn recording(&self) -> Command {
        let mut shell = self.path("~/stand-in-shell");
        if !shell.exists() {
            shell =
                self.write_program("~/stand-in-shell", "#!/bin/sh\nprintf 'ran: %s\\n' \"$*\"\n");
        }
        let mut command = self.guard();
        command.env("GUARD_EXEC_SHELL", shell);
        command
    }

    pub fn git(&self, args: &[&str]) -> String {
        let output = self.command("git").args(args).output().unwrap();
        assert!(output.status.success(), "git {args:?}: {}", stderr(&output));
        stdout(&output)
    }

    pub fn make_signing_key(&self) {
        let script = "mkdir -m 700 ~/.gnupg; trap 'gpgconf --kill all' EXIT
            gpg -q --batch --passphrase '' --quick-gen-key 'Test <test@example.com>' ed25519 sign never";
        assert!(self.command("sh").args(["-ec", script]).status().unwrap().success());
    }

    /// The JSON answer of `--check`.
    pub fn check(&self, script: &str) -> Value {
        let output =
            self.guard().args(["--check", "--format=json", "-c", script]).output().unwrap();
        serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("no answer to {script:?}: {}", stderr(&output)))
    }

    pub fn verdict(&self, script: &str) -> String {
        self.check(script)["verdict"].as_str().unwrap().to_owned()
    }
}

/// To the guard, nothing in a temp folder is outside the workspace, so a clone there will not do.
/// Nor will a deep one, since the sockets of gpg and of database servers must have short paths.
fn outside_temp_folders() -> PathBuf {
    let target = PathBuf::from(env!("CARGO_TARGET_TMPDIR"));
    let is_temp = ["/tmp", "/var/tmp", "/dev/shm"].iter().any(|temp| target.starts_with(temp));
    let is_deep = target.as_os_str().len() > 50;
    std::env::home_dir().filter(|_| is_temp || is_deep).unwrap_or(target)
}

#[track_caller]
pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}\n{}{}", output.status, stdout(&output), stderr(&output));
    stdout(&output)
}

pub fn stdout(output: &Output) -> String {
    String::from_utf8_lossy(&output.stdout).into_owned()
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

pub fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}
