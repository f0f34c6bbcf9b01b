//! What a checkpoint costs, beside `git status` and `cp -a` of the same project.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{iter, thread};

use anyhow::Result;
use serde_json::json;

use crate::stage::{Stage, Subject, median, milliseconds};

const FILES_IN_A_FOLDER: usize = 20;

pub fn measure(stage: &Stage) -> Result<()> {
    for (files, first_rounds, rounds) in [(500, 5, 200), (50_000, 1, 20)] {
        let name = format!("project-{files}");
        let project = plant(stage, &name, files)?;
        println!("{:44} {:>9} {:>8}", format!("{files} files"), "ms", "peak MB");
        first(stage, &project, first_rounds)?;
        later(stage, &name, &project, rounds)?;
    }
    Ok(())
}

/// Nothing is deleted on the way, since ext4 is slow to make files just after that.
fn first(stage: &Stage, project: &Path, rounds: usize) -> Result<()> {
    let (mut copies, mut checkpoints) = (Vec::new(), Vec::new());
    let beside = |name: &str, round: usize| project.with_extension(format!("{name}-{round}"));
    let call = hook(stage, project, "PreToolUse", "cargo test")?;
    let with_new_store =
        |round| call.clone().with_variable("XDG_STATE_HOME", beside("state", round));
    for round in 0..rounds {
        // What one has left to write must not slow down the other.
        rustix::fs::sync();
        copies.push(
            stage
                .subject([Path::new("cp"), Path::new("-a"), project, &beside("copy", round)])?
                .time()?,
        );
        rustix::fs::sync();
        checkpoints.push(with_new_store(round).time()?);
    }
    print_row("cp -a", median(copies), None);
    print_row("first checkpoint", median(checkpoints), Some(call.peak_memory()?));
    Ok(())
}

fn later(stage: &Stage, name: &str, project: &Path, rounds: usize) -> Result<()> {
    let (before, after) = (
        hook(stage, project, "PreToolUse", "cargo test")?,
        hook(stage, project, "PostToolUse", "cargo test")?,
    );
    let bash = stage.subject(["bash", "-c", "true"])?;
    let status = stage.subject(["git", "status", "--short"])?.in_folder(project);
    let reading = hook(stage, project, "PreToolUse", "git log | head")?;
    let shell = stage.guard(&["-c", "test -e a || : >a"])?.in_folder(project);
    let mut rows = [
        "bash -c true",
        "git status",
        "hook before a command that only reads",
        "hook before a command, nothing changed",
        "hook after it, one file changed",
        "as the shell, with bash's own start",
    ]
    .map(|name| (name, Vec::new()));
    for round in 0..=rounds {
        let mut times = vec![bash.time()?, status.time()?, reading.time()?, before.time()?];
        stage.write(&format!("{name}/src/0/0/0.rs"), [format!("// edit {round}\n")])?;
        // A file that has just changed is read again at the next checkpoint.
        thread::sleep(Duration::from_millis(25));
        times.extend([after.time()?, shell.time()?]);
        // The shell's step would end in the background, and take time from the next subject.
        stage.guard(&["undo", "--list"])?.in_folder(project).time()?;
        // The first round warms the caches.
        rows.iter_mut()
            .zip(times)
            .filter(|_| round > 0)
            .for_each(|((_, all), time)| all.push(time));
    }
    for (position, (name, times)) in rows.into_iter().enumerate() {
        print_row(name, median(times), (position == 3).then(|| before.peak_memory()).transpose()?);
    }
    after.time().map(drop)
}

pub fn plant(stage: &Stage, name: &str, files: usize) -> Result<PathBuf> {
    let mut rng = fastrand::Rng::with_seed(1);
    for file in 0..files {
        let folder = file / FILES_IN_A_FOLDER;
        let path = format!("{name}/src/{}/{}/{file}.rs", folder / 50, folder % 50);
        let line = format!("pub const VALUE_{file:06}: u64 = {:09};\n", rng.u32(..1_000_000_000));
        stage.write(&path, iter::repeat_n(line, rng.usize(1..200)))?;
    }
    let project = stage.home.join(name);
    let commit = "git init -q && git add -A && git -c user.name=A -c user.email=a@example.com \
        -c gc.auto=0 -c maintenance.auto=false commit -qm Start && git -c pack.window=0 gc -q";
    stage.subject(["sh", "-c", commit])?.in_folder(&project).output()?;
    // Git reads the files again that are as new as its index.
    thread::sleep(Duration::from_millis(1100));
    stage.subject(["git", "status"])?.in_folder(&project).output()?;
    Ok(project)
}

pub fn hook(stage: &Stage, project: &Path, event: &str, command: &str) -> Result<Subject> {
    let call = json!({"session_id": "benchmark", "cwd": project, "hook_event_name": event,
        "tool_name": "Bash", "tool_input": {"command": command}});
    let call = stage.write(&format!("{event} {command}.json"), [call.to_string()])?;
    Ok(stage.guard(&["hook", "claude"])?.with_input(&call))
}

pub fn print_row(name: &str, time: Duration, peak: Option<f64>) {
    let peak = peak.map(|peak| format!("{peak:8.1}")).unwrap_or_default();
    println!("  {name:42} {:9.2} {peak}", milliseconds(time));
}
