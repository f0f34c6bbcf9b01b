//! A temporary home folder with a git project, and the commands that are timed there.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, mem};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

pub struct Stage {
    _folder: TempDir,
    guard: PathBuf,
    pub home: PathBuf,
    pub project: PathBuf,
}

/// A command line that can be started again and again.
#[derive(Clone)]
pub struct Subject {
    argv: Vec<OsString>,
    variables: Vec<(&'static str, OsString)>,
    cwd: PathBuf,
    input: PathBuf,
}

impl Stage {
    pub fn new(guard: &Path) -> Result<Self> {
        let guard = guard.canonicalize().with_context(|| guard.display().to_string())?;
        // Not under /tmp, where the policy differs and the file system may be a faster one.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let home = folder.path().canonicalize()?;
        let stage = Self { _folder: folder, guard, project: home.join("project"), home };
        stage.write("project/src/main.rs", ["fn main() {}\n"])?;
        stage.subject(["git", "init", "-q"])?.output()?;
        Ok(stage)
    }

    /// Writes a file below the home folder piece by piece, to keep our own memory small.
    pub fn write(
        &self,
        name: &str,
        pieces: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<PathBuf> {
        let path = self.home.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.home))?;
        let mut file = BufWriter::new(File::create(&path)?);
        pieces.into_iter().try_for_each(|piece| file.write_all(piece.as_ref()))?;
        file.flush()?;
        Ok(path)
    }

    /// The program is looked up now, so that no time is counted for that.
    pub fn subject(&self, argv: impl IntoIterator<Item: AsRef<OsStr>>) -> Result<Subject> {
        let mut argv: Vec<OsString> = argv.into_iter().map(|word| word.as_ref().into()).collect();
        let program = argv.first_mut().context("the command is empty")?;
        *program = which::which(&program).with_context(|| program.display().to_string())?.into();
        let variables = vec![
            ("HOME", self.home.clone().into()),
            ("PATH", env::var_os("PATH").unwrap_or_default()),
        ];
        Ok(Subject { argv, variables, cwd: self.project.clone(), input: "/dev/null".into() })
    }

    pub fn guard(&self, arguments: &[&str]) -> Result<Subject> {
        self.subject([self.guard.as_os_str()].into_iter().chain(arguments.iter().map(OsStr::new)))
    }
}

impl Subject {
    pub fn with_variable(mut self, name: &'static str, value: impl Into<OsString>) -> Self {
        self.variables.push((name, value.into()));
        self
    }

    /// As the arguments of another program, which starts it.
    pub fn through(self, starter: &Self) -> Self {
        Self { argv: [&starter.argv[..], &self.argv].concat(), ..self }
    }

    pub fn in_folder(self, cwd: &Path) -> Self {
        Self { cwd: cwd.to_owned(), ..self }
    }

    pub fn with_input(self, input: &Path) -> Self {
        Self { input: input.to_owned(), ..self }
    }

    /// What it prints. A failure is an error, since a quick refusal would look like speed.
    pub fn output(&self) -> Result<String> {
        let output = self.command()?.stdout(Stdio::piped()).stderr(Stdio::piped()).output()?;
        let said = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{}: {}", output.status, said.trim());
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    /// From just before it is started until it has ended.
    pub fn time(&self) -> Result<Duration> {
        let mut command = self.command()?;
        let started = Instant::now();
        let status = command.status()?;
        let taken = started.elapsed();
        ensure!(status.success(), "{:?} failed with {status}", self.argv);
        Ok(taken)
    }

    pub fn median_time(&self, runs: usize) -> Result<Duration> {
        Ok(median((0..runs).map(|_| self.time()).collect::<Result<_>>()?))
    }

    /// The most resident memory that it held, in megabytes.
    pub fn peak_memory(&self) -> Result<f64> {
        let mut command = self.command()?;
        // SAFETY: the closure does nothing. It only forces a real fork: a child that shares our
        // memory until its `exec` would start with our peak as its own.
        let child = unsafe { command.pre_exec(|| Ok(())) }.spawn()?;
        // SAFETY: all zeroes is a valid `rusage`, and the pointers are to live values.
        let usage = unsafe {
            let mut usage: libc::rusage = mem::zeroed();
            libc::wait4(child.id().cast_signed(), &mut 0, 0, &mut usage);
            usage
        };
        let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
        Ok(usage.ru_maxrss as f64 * unit / 1e6)
    }

    pub fn command(&self) -> Result<Command> {
        let mut command = Command::new(&self.argv[0]);
        command.args(&self.argv[1..]).current_dir(&self.cwd);
        command.env_clear().envs(self.variables.iter().cloned());
        command.stdin(File::open(&self.input)?).stdout(Stdio::null()).stderr(Stdio::null());
        Ok(command)
    }
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
