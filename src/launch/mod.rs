//! Fences and starts the command.

pub mod fence;
pub mod redacted;

use anyhow::{Result, ensure};

pub use fence::needs_privilege;

use crate::config::launch::Sandbox;
use crate::host::process::{self, Exec};
use crate::judge::Judge;
use crate::policy::Decision;

/// Becomes the command. Returns only if a feature needs a parent, or if it cannot be started.
pub fn start(judge: &Judge, decision: &Decision, exec: Exec) -> Result<i32> {
    ensure!(
        !(judge.config.sandbox == Sandbox::Watch
            && needs_privilege(decision)
            && crate::host::is_watched()),
        "nothing ran: under a watch that is on already, as with `wrap`, no program can gain privilege. \
         Ask your user to run this in their own terminal"
    );
    let program = exec.program.clone();
    let cannot_start = |error| process::report_not_started(&program, &error);
    let advice = fence::advice(judge, decision).filter(|_| runs_an_unknown_program(decision));
    let supervise = |mut command| {
        process::end_with_us(&mut command);
        match judge.config.redact_output {
            true => redacted::run(judge, command, |_| ()),
            false => Ok(process::supervise(command, |_| ()).unwrap_or_else(cannot_start)),
        }
    };
    let status = if let Some(container) = fence::container(judge, decision)? {
        container.run(&fence::container::argv(&exec), supervise)?
    } else if advice.is_some() || judge.config.redact_output {
        supervise(fence::child_command(judge, Some(decision), exec)?)?
    } else {
        return Ok(cannot_start(fence::raise(judge, decision, exec)?.replace_process()));
    };
    if let Some(advice) = advice.filter(|_| status != 0) {
        eprintln!("guard-exec: {advice}");
    }
    Ok(status)
}

/// What any other program writes has been judged, and the fence opened for it.
fn runs_an_unknown_program(decision: &Decision) -> bool {
    decision.counted().any(|(_, effect)| effect.run().is_some_and(|run| !run.predictable))
}
