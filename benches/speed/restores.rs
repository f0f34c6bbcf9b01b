//! What a restore, a synced save and a report cost.

use std::path::Path;

use anyhow::Result;
use serde_json::json;

use crate::checkpoints::{hook, plant, print_row};
use crate::stage::{Stage, median};

pub fn measure(stage: &Stage) -> Result<()> {
    for (files, rounds) in [(10_000, 5), (100_000, 1)] {
        println!("{:44} {:>9} {:>8}", format!("Restoring {files} files"), "ms", "peak MB");
        restore(stage, &plant(stage, &format!("restore-{files}"), files)?, rounds)?;
    }
    println!("{:44} {:>9}", "Saving one file before a command", "ms");
    sync(stage)?;
    for steps in [200, 2000] {
        println!("{:44} {:>9}", format!("A run of {steps} steps"), "ms");
        report(stage, steps)?;
    }
    Ok(())
}

/// The files are moved away rather than deleted, since ext4 is slow to make files just after that.
fn restore(stage: &Stage, project: &Path, rounds: usize) -> Result<()> {
    let (mut copies, mut restores) = (Vec::new(), Vec::new());
    let undo = stage.guard(&["undo", "--yes"])?.in_folder(project);
    let lose = |round: usize| {
        let away = project.with_extension(format!("away-{round}"));
        hook(stage, project, "PreToolUse", "cargo test")?.time()?;
        std::fs::rename(project.join("src"), &away)?;
        hook(stage, project, "PostToolUse", "cargo test")?.time().map(|_| away)
    };
    // A first checkpoint that runs out of time leaves the rest to the next.
    for _ in 0..4 {
        hook(stage, project, "PreToolUse", "cargo test")?.time()?;
        hook(stage, project, "PostToolUse", "cargo test")?.time()?;
    }
    for round in 0..rounds {
        let (away, copy) = (lose(round)?, project.with_extension(format!("copy-{round}")));
        rustix::fs::sync();
        copies.push(stage.subject([Path::new("cp"), Path::new("-a"), &away, &copy])?.time()?);
        rustix::fs::sync();
        restores.push(undo.time()?);
    }
    lose(rounds)?;
    print_row("cp -a", median(copies), None);
    print_row("undo --yes", median(restores), Some(undo.peak_memory()?));
    Ok(())
}

/// An append destroys nothing, so its file is saved in the same way but not synced.
fn sync(stage: &Stage) -> Result<()> {
    let project = plant(stage, "synced", 20)?;
    for (name, command) in [("not synced", "echo >>notes"), ("synced", "echo >notes")] {
        let mut times = Vec::new();
        for round in 0..100 {
            stage.write("synced/notes", [format!("{name} {round}\n")])?;
            times.push(hook(stage, &project, "PreToolUse", command)?.time()?);
            hook(stage, &project, "PostToolUse", command)?.time()?;
        }
        print_row(name, median(times), None);
    }
    Ok(())
}

/// Each step edits one of 200 files, and every hundredth commits.
fn report(stage: &Stage, steps: usize) -> Result<()> {
    let name = format!("run-{steps}");
    let project = plant(stage, &name, 200)?;
    let commit = "git -c user.name=A -c user.email=a@example.com -c gc.auto=0 commit -qam Work";
    for step in 0..steps {
        let event = |event: &str| {
            let call = json!({"session_id": name, "cwd": project, "hook_event_name": event,
                "tool_name": "Bash", "tool_input": {"command": format!("./tool {step}")}});
            let call = stage.write("step.json", [call.to_string()])?;
            stage.guard(&["hook", "claude"])?.with_input(&call).time()
        };
        event("PreToolUse")?;
        stage.write(
            &format!("{name}/src/0/{}/{}.rs", step % 200 / 20, step % 200),
            [format!("// {step}\n")],
        )?;
        if step % 100 == 99 {
            stage.subject(["sh", "-c", commit])?.in_folder(&project).time()?;
        }
        event("PostToolUse")?;
    }
    for arguments in [&["undo", "--list"][..], &["report"]] {
        print_row(
            &arguments.join(" "),
            stage.guard(arguments)?.in_folder(&project).median_time(9)?,
            None,
        );
    }
    Ok(())
}
