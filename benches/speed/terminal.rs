//! What the guard adds to a line of an interactive shell, from Enter to the next prompt.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::ptr::null_mut;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::stage::{Stage, Subject, median, milliseconds};

const PROMPT: &str = "ready>";
const ROUNDS: usize = 60;
/// Nobody types the next line at once, and a step of undo is ended meanwhile.
const PAUSE: Duration = Duration::from_millis(40);

struct Shell(File, Child);

pub fn measure(stage: &Stage) -> Result<()> {
    for file in [".bashrc", ".zshrc"] {
        stage.write(file, [format!("PS1='{PROMPT} ' HISTCONTROL=ignoreboth\n")])?;
    }
    let project = stage.home.join("typed-in");
    (0..500)
        .try_for_each(|n| stage.write(&format!("typed-in/{}/{n}", n / 25), ["text\n"]).map(drop))?;
    stage.subject(["git", "init", "-q"])?.in_folder(&project).output()?;
    println!(
        "| Added to a line, in ms | One that only reads | One with a checkpoint of 500 files |"
    );
    println!("|---|--:|--:|");
    for name in ["bash", "zsh"] {
        let mut real = Shell::open(stage.subject([name])?.in_folder(&project))?;
        let mut guarded = Shell::open(stage.guard(&["--shell", name])?.in_folder(&project))?;
        print!("| {name} |");
        for line in ["echo $PWD\n", "echo $RANDOM >made.txt; git gc --auto\n"] {
            let added = |_| Ok(guarded.time(line)?.saturating_sub(real.time(line)?));
            print!(
                " {:.1} |",
                milliseconds(median((0..ROUNDS).map(added).collect::<Result<_>>()?))
            );
        }
        println!();
    }
    Ok(())
}

impl Shell {
    fn open(subject: Subject) -> Result<Self> {
        let (mut ours, mut theirs) = (0, 0);
        // SAFETY: the pointers are to live numbers, which become descriptors that nothing else owns.
        let (ours, theirs) = unsafe {
            let failed = libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), null_mut());
            ensure!(failed == 0, "no pseudo-terminal can be had");
            (File::from_raw_fd(ours), File::from_raw_fd(theirs))
        };
        let mut command = subject.with_variable("TERM", "xterm").command()?;
        command.stdin(theirs.try_clone()?).stdout(theirs.try_clone()?).stderr(theirs);
        // SAFETY: both calls are safe after a fork.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let mut shell = Self(ours, command.spawn()?);
        drop(command);
        shell.time("")?;
        Ok(shell)
    }

    fn time(&mut self, keys: &str) -> Result<Duration> {
        thread::sleep(PAUSE);
        let (started, mut shown, mut chunk) = (Instant::now(), String::new(), [0; 4096]);
        self.0.write_all(keys.as_bytes())?;
        while !shown.contains(PROMPT) {
            let count = self.0.read(&mut chunk)?;
            shown += &String::from_utf8_lossy(&chunk[..count]);
            ensure!(count > 0 && !shown.contains("guard-exec:"), "the line did not pass: {shown}");
        }
        Ok(started.elapsed())
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        drop(self.0.write_all(b"exit\n").and_then(|()| self.1.wait()));
    }
}
