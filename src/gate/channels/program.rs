//! Asks `approval.command`: the question as JSON on its stdin, the answer on its stdout.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::gate::grants::Scope;
use crate::gate::question::{Answer, Question, Screen, clipped};
use crate::gate::run::Position;
use crate::gate::store::VERSION;
use crate::host::helper::OWN_HELPER;
use crate::host::signals::{self, HeldSignals};
use crate::host::terminal::Terminal;
use crate::judge::Judge;
use crate::text::{self, readable};

const MOST_OUTPUT: usize = 64 * 1024;
const PAUSE: Duration = Duration::from_millis(5);

/// An error's text continues "the approval program".
pub fn ask(
    judge: &Judge,
    program: &Path,
    position: &Position,
    question: &Question,
    timeout: Duration,
) -> Result<Answer> {
    let mut command = Command::new(program);
    let (within, value) = Position { asking: true, ..position.clone() }.into_variable();
    command
        .args(&judge.config.approval.command[1..])
        .env(within, value.unwrap_or_default())
        .env(OWN_HELPER, "1")
        .envs(path_without_shims(judge).map(|path| ("PATH", path)))
        // Not the workspace, where the agent could put a file that the program would load.
        .current_dir("/");
    let workspace = judge.redactor()?.redact(&question.workspace);
    let request = request(question, &workspace.text, timeout).to_string() + "\n";
    let output = run(command, request, timeout)?;
    let answer =
        parse(&output).filter(|a| question.halt.is_some() || !matches!(a, Answer::TopUp(_)));
    answer.with_context(|| format!("gave no valid answer: `{}`", clipped(output.trim(), 80)))
}

/// Its own steps must not raise questions, nor be stopped by the halt that it is asked about.
fn path_without_shims(judge: &Judge) -> Option<OsString> {
    let path = env::var_os("PATH")?;
    let trusted = env::split_paths(&path).filter(|folder| !folder.starts_with(&judge.places.data));
    env::join_paths(trusted).ok()
}

fn request(question: &Question, workspace: &str, timeout: Duration) -> Value {
    let all = |texts: &[String]| texts.iter().map(|text| readable(text)).collect::<Vec<_>>();
    let findings = question.points.iter().map(|point| {
        json!({
            "rule": point.named.claim.rule,
            "reason": readable(&point.reason),
            "subject": readable(&point.named.subject),
            "instead": point.instead,
            "notes": all(&point.notes),
        })
    });
    let mut screen = Screen::new(80, false, false);
    screen.describe(question);
    json!({
        "version": VERSION,
        "id": question.id,
        "kind": if question.halt.is_some() { "halt" } else { "command" },
        "severity": question.severity(),
        "run": question.run.name,
        "parent_run": question.run.ancestors.last(),
        "depth": question.run.depth,
        "workspace": readable(workspace),
        "directory": readable(&question.directory),
        "command": readable(&question.command),
        "findings": findings.collect::<Vec<_>>(),
        "remembers": question.routines.iter().map(|one| one.to_string()).collect::<Vec<_>>(),
        "halt": question.halt,
        "context": question.context,
        "notes": all(&question.notes),
        "text": screen.text,
        "timeout_seconds": timeout.as_secs_f64().round() as u64,
    })
}

/// Its stdout, if it ends well and in time.
fn run(mut command: Command, input: String, timeout: Duration) -> Result<String> {
    let started = Instant::now();
    // A group of its own can be ended whole, but could not read a PIN from the terminal.
    let leads_a_group = Terminal::open().is_none();
    if leads_a_group {
        command.process_group(0);
    }
    let name = text::from_os(command.get_program());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().with_context(|| format!("{name} cannot be started"))?;
    // Whoever ends us ends the question, and the program must not go on asking it.
    let held = HeldSignals::new(&[libc::SIGTERM]);
    let mut pipes = Pipes::of(&mut child, input).context("cannot be given the question")?;
    let status = loop {
        let status = child.try_wait().context("cannot be waited for")?;
        pipes.exchange();
        match status {
            Some(status) => break status,
            None if started.elapsed() < timeout && !held.any_waiting() => thread::sleep(PAUSE),
            None => {
                if leads_a_group {
                    signals::kill_group(&child);
                }
                let _ = child.kill().and_then(|()| child.wait());
                bail!("gave no answer within {} s", timeout.as_secs_f64().round());
            }
        }
    };
    // Not for long, since something that the program started may hold the pipe.
    let ended = Instant::now();
    while pipes.outputs[0].0.is_some() && ended.elapsed() < Duration::from_secs(1) {
        thread::sleep(PAUSE);
        pipes.exchange();
    }
    let [output, errors] = pipes.outputs.map(|(_, bytes)| text::decode(&bytes));
    let last_error = errors.trim().lines().last().map(|line| format!(": {line}"));
    ensure!(status.success(), "failed ({status}){}", last_error.unwrap_or_default());
    Ok(output)
}

/// Our ends of the program's pipes. None blocks, and they need no thread, as the guard may yet fork.
struct Pipes {
    /// With what is still to be written.
    input: Option<(File, Vec<u8>)>,
    /// Its stdout and stderr until they end, each with the start of what came.
    outputs: [(Option<File>, Vec<u8>); 2],
}

impl Pipes {
    fn of(child: &mut Child, input: String) -> io::Result<Self> {
        let ours = |pipe: Option<OwnedFd>| {
            let pipe = pipe.ok_or(ErrorKind::BrokenPipe)?;
            rustix::io::ioctl_fionbio(&pipe, true)?;
            io::Result::Ok(File::from(pipe))
        };
        let outputs = [child.stdout.take().map(Into::into), child.stderr.take().map(Into::into)];
        let [stdout, stderr] = outputs.map(ours);
        Ok(Self {
            input: Some((ours(child.stdin.take().map(Into::into))?, input.into())),
            outputs: [(Some(stdout?), Vec::new()), (Some(stderr?), Vec::new())],
        })
    }

    fn exchange(&mut self) {
        // It need not read the question.
        self.input.take_if(|(pipe, rest)| match signals::without_sigpipe(|| pipe.write(rest)) {
            Ok(written) => {
                rest.drain(..written);
                rest.is_empty()
            }
            Err(error) => error.kind() != ErrorKind::WouldBlock,
        });
        for (pipe, bytes) in &mut self.outputs {
            pipe.take_if(|pipe| {
                let read = pipe.take(16 * MOST_OUTPUT as u64).read_to_end(bytes);
                bytes.truncate(MOST_OUTPUT);
                read.is_ok_and(|length| length < 16 * MOST_OUTPUT)
            });
        }
    }
}

#[derive(Deserialize)]
struct JsonAnswer {
    answer: String,
    scope: Option<Scope>,
    amount: Option<f64>,
    reason: Option<String>,
}

fn parse(output: &str) -> Option<Answer> {
    let output = output.trim_start_matches('\u{feff}').trim();
    let JsonAnswer { answer, scope, amount, reason } = match output.starts_with('{') {
        true => serde_json::from_str(output).ok()?,
        false => JsonAnswer { answer: output.into(), scope: None, amount: None, reason: None },
    };
    match answer.trim().to_ascii_lowercase().as_str() {
        "allow" => Some(Answer::Allow(scope.unwrap_or_default())),
        "deny" => Some(Answer::Deny(reason)),
        "top-up" if amount.is_none_or(|amount| amount > 0.0) => Some(Answer::TopUp(amount)),
        "terminate" => Some(Answer::Terminate),
        _ => None,
    }
}
