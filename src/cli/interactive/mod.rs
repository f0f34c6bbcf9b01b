//! An interactive bash or zsh, guarded line by line.
//!
//! The real shell has the terminal, and we stay as its parent, outside any fence. Before a line
//! runs, the shell's own hooks send it here with the state that it may use, and wait for the verdict.

mod conversation;
mod guard;
mod start;

use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::admit::admit;
use super::shell_line::ShellLine;
use super::{ERROR_WHEN_RUNNING, REFUSED, current_folder};
use crate::config::Overrides;
use crate::config::launch::Sandbox;
use crate::effects::Request;
use crate::gate::run::Position;
use crate::host::process::{self, Exec};
use crate::host::{foreground, pipes};
use crate::judge::Judge;
use crate::launch::fence;
use crate::undo::Route;
use crate::watch::{self, Subject};
use crate::{gate, policy, text};
use conversation::Channel;
use guard::Guard;

/// Clear of the descriptors that people choose and of those that the shells take.
const LOWEST_DESCRIPTOR: i32 = 190;

pub fn run(
    judge: &Judge,
    overrides: &Overrides,
    mut shell: Exec,
    line: &ShellLine,
    route: Route,
) -> Result<i32> {
    start::check(&shell, line)?;
    check_settings(judge)?;
    // Starting the shell is a command of its own: it runs start-up files, and it carries the run.
    let (started, folder) = (Instant::now(), current_folder()?);
    let context = policy::Context { text: Some(line.quoted()), ..Default::default() };
    let request = Request::new(line.action(String::new()), folder.clone());
    let Some((pass, _)) = admit(judge, &judge.judge_with(&request, context), started, route) else {
        return Ok(REFUSED);
    };
    shell.variables.extend(pass.variables);
    let is_an_agents = gate::inside_guarded_command();
    watch::enter(judge, Subject::Shell, &shell)?;

    let (ours, theirs) = UnixStream::pair()?;
    let inherited = pipes::inheritable(theirs, LOWEST_DESCRIPTOR)?;
    let (token, channel) = (format!("{:032x}", fastrand::u128(..)), inherited.as_raw_fd());
    let link = start::Link { channel, errors: channel + 1, token: &token };
    let hooks = start::prepare(&mut shell, line, &link, &judge.places.home)?;
    let shown = text::printable_path(&shell.program);
    let mut command = fence::child_command(judge, None, shell)?;
    process::end_with_us(&mut command);
    leave_enclosing_command();

    let channel = Channel::new(ours, &token)?;
    let mut guard = Guard::new(overrides, folder, line.dialect, is_an_agents, channel);
    let status = process::supervise(command, |child| {
        drop(inherited);
        foreground::never_stop();
        let served = guard.serve(child, hooks);
        guard.end_step();
        if let Err(error) = served {
            // Or we would end as the child did.
            std::process::exit(super::or_report(Err(error), ERROR_WHEN_RUNNING));
        }
    });
    status.with_context(|| format!("cannot start {shown}"))
}

fn check_settings(judge: &Judge) -> Result<()> {
    ensure!(
        !judge.config.redact_output,
        "no interactive shell was started: it writes straight to the terminal, so `redact_output` cannot hold"
    );
    ensure!(
        judge.config.sandbox != Sandbox::Docker,
        "no interactive shell was started: it cannot run in a container. Choose another sandbox"
    );
    if judge.workspace.root.is_none() {
        writeln!(
            io::stderr(),
            "guard-exec: this folder is too broad to be a workspace, so changes to files\n\
             will be asked about. Start in a project, or name a folder with --workspace."
        )?;
    }
    Ok(())
}

/// Each line is a command of its own, not a part of the one that started `tmux` long ago.
fn leave_enclosing_command() {
    if let Some(mut position) = Position::stated(None) {
        position.enclosing = None;
        let variables = vec![position.into_variable()];
        Exec { variables, ..Exec::new(PathBuf::new(), Vec::new()) }.set_variables();
    }
}
