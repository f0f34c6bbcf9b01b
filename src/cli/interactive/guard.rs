//! Answers the hooks of a running shell: judges each line, and ends its step.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::Child;
use std::time::Instant;

use anyhow::{Result, bail};
use tempfile::TempDir;

use super::conversation::{Channel, Line, Message};
use crate::config::Overrides;
use crate::effects::{Request, Session};
use crate::gate::question::refusal;
use crate::gate::{self, Caller, Outcome};
use crate::host::ancestry::Process;
use crate::host::foreground::{self, Foreground};
use crate::host::{debug, environment, process};
use crate::judge::Judge;
use crate::syntax::{self, Dialect};
use crate::text;
use crate::undo::{self, Route};

const GARBLED: &str = "guard-exec: bash has garbled these lines in its history, where the guard \
    reads them. Give them without comments, or as a script file.";

pub struct Guard<'a> {
    overrides: &'a Overrides,
    /// Where the shell started. The workspace is found from here, so that `cd` cannot move it.
    folder: PathBuf,
    dialect: Dialect,
    /// An agent has opened this terminal, and must not be the one to answer a question.
    is_an_agents: bool,
    channel: Channel,
    session: Session,
    /// The judge of the line that is running.
    step: Option<Judge>,
}

impl<'a> Guard<'a> {
    pub fn new(
        overrides: &'a Overrides,
        folder: PathBuf,
        dialect: Dialect,
        is_an_agents: bool,
        channel: Channel,
    ) -> Self {
        let (session, step) = Default::default();
        Self { overrides, folder, dialect, is_an_agents, channel, session, step }
    }

    /// Returns when the shell has ended, or can say no more.
    pub fn serve(&mut self, child: &mut Child, hooks: TempDir) -> Result<()> {
        let shell = Process::with_id(child.id());
        let arguments = || shell.map(|shell| shell.arguments());
        let (mut hooks, mut starting, mut pending) = (Some(hooks), None, None);
        while let Some(message) = self.channel.receive() {
            match message {
                Message::Hello => {
                    starting = arguments();
                    self.channel.reply("", &[]);
                }
                Message::Silence if !matches!(child.try_wait(), Ok(None)) => break,
                Message::Silence if starting.is_some() && starting != arguments() => {
                    starting = None;
                    shell.map_or(Ok(()), |shell| stop_replacement(child, shell))?;
                }
                Message::Silence => {}
                Message::Prompt => {
                    (starting, pending) = (None, None);
                    hooks.take();
                    self.end_step();
                }
                Message::Line(line) => {
                    starting = None;
                    self.end_step();
                    pending = self.go_on_with(line);
                }
                Message::Told(fields) => {
                    let heard = |mut line: Box<Line>| line.hear(fields).map(|()| line);
                    match pending.take().and_then(heard) {
                        Some(line) => pending = self.go_on_with(line),
                        None => self.channel.refuse_as_broken(),
                    }
                }
            }
        }
        Ok(())
    }

    /// Asks the shell for more and gives the line back, or else gives the verdict.
    fn go_on_with(&mut self, mut line: Box<Line>) -> Option<Box<Line>> {
        if let Some(words) = line.request() {
            self.channel.reply(&line.id, &Vec::from_iter(words.iter().map(String::as_str)));
            return Some(line);
        }
        let id = line.id.clone();
        match self.settle(*line) {
            Ok((verdict, within)) => {
                // In bash, a subshell takes the first and the shell itself the second.
                self.channel.reply(&id, &[verdict]);
                self.channel.reply(&id, &[&within]);
            }
            Err(refusal) => {
                self.session.forget_last_line();
                self.channel.refuse(&id, &refusal);
            }
        }
        None
    }

    /// How the line is to run and its value of `GUARD_EXEC_WITHIN`, or else the refusal.
    fn settle(&mut self, line: Line) -> Result<(&'static str, String), String> {
        if self.dialect != Dialect::Zsh && !is_whole(&line.text, self.dialect) {
            return Err(GARBLED.into());
        }
        let _foreground = io::stdin().is_terminal().then(Foreground::take);
        let started = Instant::now();
        // Read anew, as a terminal may stay open for days.
        let judge = Judge::open(self.overrides, &self.folder);
        let mut judge = judge.map_err(|error| refusal::failed(format!("{error:#}")))?;
        judge.config.approval.terminal &= !self.is_an_agents;
        environment::stand_in(line.shell.environment());
        self.session.resume(line.shell);
        let request = Request::command(line.text, self.dialect, text::to_path(&line.folder));
        let decision = judge.judge_next(&mut self.session, &request, Default::default());
        let route =
            Route::Piped { key: Process::this().name(), by_shim: false, is_interactive: true };
        let (outcome, _) = gate::settle(&judge, &decision, &Caller::new(started, route));
        self.step = Some(judge);
        let pass = match outcome {
            _ if foreground::is_interrupted() => {
                Err("guard-exec: interrupted, so nothing ran".into())
            }
            Outcome::Pass(pass) => Ok(pass),
            Outcome::Ask(message) | Outcome::Refuse(message) => Err(message),
        }?;
        pass.notices.iter().for_each(gate::store::warn);
        let within = pass.variables.into_iter().find(|(name, _)| name == gate::run::WITHIN);
        let within = within.and_then(|(_, value)| value).map(text::from_os).unwrap_or_default();
        Ok((if self.may_remove_hook(decision.text()) { "evaluate" } else { "run" }, within))
    }

    /// The next prompt would put it back, but not if its hook is gone too, or lines were pasted.
    fn may_remove_hook(&self, line: &str) -> bool {
        self.dialect != Dialect::Zsh
            && (self.session.may_lack("PS0", "_guard_exec_due")
                || ["promptvars", "URG"].iter().any(|word| line.contains(word))
                || ["PS0", "PROMPT_COMMAND"].iter().all(|word| line.contains(word)))
    }

    pub fn end_step(&mut self) {
        if let Some(judge) = self.step.take() {
            // If this fails, the step ends with the next checkpoint.
            debug::if_failed("end the step", undo::end(&judge, &Process::this().name()));
        }
    }
}

/// bash has read the command to its end. Where its history joins lines wrongly, a comment or a
/// heredoc swallows the rest, and something is left open.
fn is_whole(line: &str, dialect: Dialect) -> bool {
    let ended = format!("{line}\n");
    let mut rest = &*ended;
    while let Some(length) = syntax::first_complete(rest, dialect).filter(|length| *length > 0) {
        rest = &rest[length..];
    }
    rest.trim().is_empty()
}

/// A start-up file has replaced the shell, as by `exec fish`. Through a shim, that is guarded too.
fn stop_replacement(child: &mut Child, shell: Process) -> Result<()> {
    let command = shell.command_line();
    if command.is_empty() || process::is_us(format!("/proc/{}/exe", shell.id).as_ref()) {
        return Ok(());
    }
    child.kill()?;
    child.wait()?;
    bail!(
        "a start-up file replaced the shell with `{}`, which is not guarded, so it was ended.\n\
         Name that shell with --shell, or have the file skip this when GUARD_EXEC_WITHIN is set.",
        text::printable(&command)
    )
}
