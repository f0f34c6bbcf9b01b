//! A script that arrives on standard input or through a pipe, judged command by command.
//!
//! The real shell reads a pipe of ours, which only ever holds judged commands. Each is redirected
//! to the caller's standard input, and we read no further until it has ended. So `read` and `cat`
//! get the lines that follow them, as under bash, and those lines are never taken for commands.

mod commands;
mod feeder;

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::Child;
use std::time::Instant;

use anyhow::{Context, Result};

use super::admit::admit;
use super::shell_line::ShellLine;
use super::{REFUSED, current_folder};
use crate::effects::{Request, Scrutiny, Session};
use crate::host::ancestry::Process;
use crate::host::process::{self, Exec};
use crate::judge::Judge;
use crate::launch::{fence, redacted};
use crate::policy::{self, Decision};
use crate::text;
use crate::undo::{self, Route};
use crate::watch::{self, Subject};
use commands::Commands;
use feeder::Feeder;

/// Runs `shell` on the commands in `source`, which is standard input if `None`.
pub fn run(
    judge: &Judge,
    mut shell: Exec,
    line: &ShellLine,
    source: Option<File>,
    scrutiny: Scrutiny,
    route: &Route,
) -> Result<i32> {
    let mut script = Script {
        judge,
        line,
        scrutiny,
        route,
        start: current_folder()?,
        session: Session::default(),
    };
    // Starting the shell is a command of its own: it runs start-up files, and it carries the run.
    let started = Instant::now();
    let start_up = script.judge(String::new(), Some(line.quoted()));
    let Some((pass, _)) = admit(judge, &start_up, started, route.clone()) else {
        return Ok(REFUSED);
    };
    shell.variables.extend(pass.variables);
    watch::enter(judge, Subject::Shell, &shell)?;

    let stdin = || io::stdin().as_fd().try_clone_to_owned().map(File::from);
    let commands = Commands::new(source.map_or_else(stdin, Ok)?, line.dialect)?;
    let (pipe, feeder) = Feeder::new(&shell.program).context("cannot make a pipe to the shell")?;
    let shown = text::printable_path(&shell.program);
    let mut command = fence::child_command(judge, None, shell)?;
    command.stdin(pipe);

    let mut all_passed = Ok(true);
    let feed = |child: &mut Child| all_passed = script.feed(commands, feeder, child);
    let status = if judge.config.redact_output {
        redacted::run(judge, command, feed)?
    } else {
        process::supervise(command, feed).with_context(|| format!("cannot start {shown}"))?
    };
    Ok(if all_passed? { status } else { REFUSED })
}

struct Script<'a> {
    judge: &'a Judge,
    line: &'a ShellLine,
    scrutiny: Scrutiny,
    route: &'a Route,
    start: PathBuf,
    session: Session,
}

impl Script<'_> {
    /// Returns false at the first refusal. The shell then finds the end of its script.
    fn feed(
        &mut self,
        mut commands: Commands,
        mut feeder: Feeder,
        shell: &mut Child,
    ) -> Result<bool> {
        feeder.shell_has_started();
        let mut has_ended = || !matches!(shell.try_wait(), Ok(None));
        let key = Process::this().name();
        let route = Route::Piped {
            key: key.clone(),
            by_shim: matches!(self.route, Route::Shim { .. }),
            is_interactive: false,
        };
        while feeder.wants_more(&mut has_ended) {
            // If this fails, the step ends with the next checkpoint.
            crate::host::debug::if_failed("end the step", undo::end(self.judge, &key));
            let Some(command) = commands.next(&mut has_ended).context("cannot read the script")?
            else {
                break;
            };
            if !command.is_blank() {
                let started = Instant::now();
                let decision = self.judge(command.text.clone(), None);
                if admit(self.judge, &decision, started, route.clone()).is_none() {
                    return Ok(false);
                }
            }
            feeder.send(&command, &mut has_ended);
        }
        Ok(true)
    }

    fn judge(&mut self, text: String, shown: Option<String>) -> Decision {
        let request = Request::new(self.line.action(text), self.start.clone());
        let context = policy::Context { text: shown, ..Default::default() };
        let request = Request { scrutiny: self.scrutiny, ..request };
        self.judge.judge_next(&mut self.session, &request, context)
    }
}
