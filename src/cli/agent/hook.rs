//! `hook`: judge one tool call and answer in the agent's form.

use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use super::surroundings;
use crate::agents::Agent;
use crate::agents::hook::{self, Answer, Call, Change, Event, Prompt, Protocol, Work};
use crate::agents::setup::{self, obstacles};
use crate::cli::current_folder;
use crate::config::Overrides;
use crate::effects::{Request, ToolUse};
use crate::gate::run::Position;
use crate::gate::{self, Caller, Outcome};
use crate::host::{crash, debug};
use crate::judge::Judge;
use crate::policy::tools::{self, Facts};
use crate::policy::{self, Decision, Report, Verdict};
use crate::undo::{self, Insight, Route};
use crate::{references, text};

/// Parsed, JSON can take 70 times its size.
const LARGEST_INPUT: u64 = 8 << 20;

pub fn run(named: Protocol, checking: bool, overrides: &Overrides) -> Result<i32> {
    crash::block_on_signal();
    let input = read_input()?;
    let started = Instant::now();
    let event =
        hook::parse(named, &input).context("the hook's input is bad, so the call is blocked")?;
    let mut call = match event {
        Event::Call(call) => call,
        Event::EndOfTurn(key) => {
            // No failure is reported, since a block would make the model go on.
            let judge = current_folder().and_then(|cwd| Judge::open(overrides, &cwd));
            judge.ok().filter(|_| !checking).inspect(|judge| end_step(judge, &key));
            return Ok(0);
        }
        Event::Prompt(prompt) => {
            // No failure is reported, since a block would throw the prompt away.
            if !checking && !prompt.text.trim().is_empty() {
                debug::if_failed("note the prompt", hear_prompt(&prompt, overrides));
            }
            let reply = prompt.protocol.traits().answer.reply_to_a_prompt();
            reply.iter().try_for_each(|json| writeln!(io::stdout(), "{json}"))?;
            return Ok(0);
        }
    };
    call.can_ask &= call.protocol != Protocol::Gemini || !surroundings::is_headless_gemini();
    let (cwd, project) = surroundings::folders(call.protocol, &call.folders)?;
    let judge = Judge::open(overrides, &project)?;
    call.can_ask &= !judge.config.unattended;
    let cwd =
        call.tool.folder.as_ref().map_or(cwd.clone(), |folder| judge.places.locate(folder, &cwd));
    call.tool.follow_rewriting(call.protocol, &cwd);
    if let Some(key) = call.key_of_edits().filter(|_| !checking && !call.finished) {
        end_step(&judge, &key);
    }
    let answer = if has_own_hook(named, &call, &judge, &project) {
        Answer::no_objection(Vec::new())
    } else if call.finished {
        finish(&judge, &call, &cwd, checking)?
    } else {
        answer(&judge, &call, cwd, checking, started)
    };
    let reply = answer.reply(&call);
    if let Some(json) = reply.stdout {
        io::stdout().write_all(format!("{json}\n").as_bytes())?;
    }
    if let Some(message) = reply.stderr {
        writeln!(io::stderr(), "{message}")?;
    }
    Ok(reply.status)
}

fn hear_prompt(prompt: &Prompt, overrides: &Overrides) -> Result<()> {
    let Position { run, enclosing, .. } = Position::find(prompt.conversation.as_deref());
    // An agent that a command of this run has started gets its prompt from the model.
    if enclosing.is_none() || prompt.conversation.as_ref() == Some(&run.name) {
        let (_, project) = surroundings::folders(prompt.protocol, &prompt.folders)?;
        undo::note_prompt(&Judge::open(overrides, &project)?, &run.name, &prompt.text)?;
    }
    Ok(())
}

fn read_input() -> Result<Vec<u8>> {
    ensure!(
        !io::stdin().is_terminal(),
        "a hook reads an agent's JSON on standard input; `guard-exec setup AGENT` installs it"
    );
    let mut input = Vec::with_capacity(4096);
    io::stdin()
        .take(LARGEST_INPUT + 1)
        .read_to_end(&mut input)
        .context("cannot read the hook's input")?;
    if input.len() as u64 > LARGEST_INPUT {
        // An agent that cannot finish writing may take the hook for broken, and go on without it.
        drop(io::copy(&mut io::stdin().take(64 * LARGEST_INPUT), &mut io::sink()));
        bail!(
            "the hook's input is over {} MiB, which is too large to judge; use smaller calls",
            LARGEST_INPUT >> 20
        );
    }
    Ok(input)
}

/// Some agents run another's hooks as well as their own, and one question is enough.
fn has_own_hook(named: Protocol, call: &Call, judge: &Judge, project: &Path) -> bool {
    let is_on = |agent| {
        setup::wiring(agent, &judge.places).is_ok_and(|wiring| wiring.is_some())
            && obstacles::check_switches(agent, &judge.places, project, project).is_ok()
    };
    named != call.protocol
        && call.protocol.traits().yields_to_own_hook
        && Agent::all().filter(|agent| agent.protocol() == call.protocol).any(is_on)
}

/// The call has run, so undo may not fail it. A step that stays open ends with a later checkpoint.
fn end_step(judge: &Judge, key: &str) {
    debug::if_failed("end the step", undo::end(judge, key));
}

fn finish(judge: &Judge, call: &Call, cwd: &Path, checking: bool) -> Result<Answer> {
    if let Some(is_yes) = call.was_approved().filter(|_| !checking) {
        gate::hear_answer(judge, &call.key(), &call.tool.description(), is_yes);
    }
    if !checking {
        end_step(judge, &call.key());
    }
    // The other agents have passed them on before the call.
    let warns_now = call.protocol.traits().warns_afterwards && !call.failed;
    let mut warnings = if warns_now { warnings(judge, call, cwd) } else { Vec::new() };
    warnings.extend(notices(judge, call, checking));
    let output = redacted_output(judge, call)?;
    warnings.extend(output.is_some().then(|| hook::output::NOTE.to_owned()));
    Ok(Answer { output, ..Answer::no_objection(warnings) })
}

/// What the run has destroyed for good. It waits for an answer that reaches the model.
fn notices(judge: &Judge, call: &Call, checking: bool) -> Vec<String> {
    match !checking && Answer::carries_notes(call) {
        true => undo::take_notices(judge, &Position::find(call.conversation.as_deref()).run.name),
        false => Vec::new(),
    }
}

fn redacted_output(judge: &Judge, call: &Call) -> Result<Option<serde_json::Value>> {
    if !judge.config.hooks.redact_output {
        return Ok(None);
    }
    let redactor = judge.redactor()?;
    // To edit a source file the agent needs its true text, example keys and all.
    let is_source = |used: &ToolUse| matches!(used, ToolUse::Read(path, _) | ToolUse::Write(path, _) if policy::is_source_file(path));
    let is_editing = call.tool.name != "Grep"
        && matches!(&call.tool.work, Work::Other { uses, .. } if !uses.is_empty() && uses.iter().all(is_source));
    Ok(hook::output::redacted(call, &if is_editing { redactor.only_variables() } else { redactor }))
}

fn answer(judge: &Judge, call: &Call, cwd: PathBuf, checking: bool, started: Instant) -> Answer {
    let tool = &call.tool;
    let facts = Facts {
        names: [&tool.name, &tool.own_name],
        arguments: &tool.arguments,
        fields: &call.fields,
        writes: tool.changes().iter().filter_map(Change::written).collect(),
    };
    let warnings = warnings(judge, call, &cwd);
    let context = policy::Context { tool: Some(&facts), ..Default::default() };
    let action = tool.action(hook::shell::dialect(call, judge.config.dialect()));
    let will_fail =
        tool.changes().iter().any(|it| it.is_bound_to_fail(|path| judge.places.locate(path, &cwd)));
    let decision = judge.judge_with(&Request::new(action, cwd), context);
    if checking {
        let (verdict, report) = (decision.verdict(), Report::of(&decision));
        return Answer {
            verdict,
            message: reasons(&decision),
            warnings,
            id: None,
            report,
            checking,
            output: None,
        };
    }
    let insight = match tool.work {
        Work::Script(_) | Work::Argv(_) => Insight::Command,
        Work::Other { .. } if tool.is_understood && will_fail => Insight::FailingEdit,
        Work::Other { .. } if tool.is_understood => Insight::FileTool,
        Work::Other { .. } => Insight::UnknownTool,
    };
    let caller = Caller {
        conversation: call.conversation.clone(),
        hands_over: !matches!(tool.work, Work::Other { .. }),
        patience: (call.protocol != Protocol::Generic).then_some(setup::PATIENCE),
        asks_natively: call.can_ask,
        context: call.fields.get("context").cloned(),
        tool_rate: tools::rate(&judge.config, &facts),
        warnings,
        ..Caller::new(started, Route::Hook { key: call.key(), insight })
    };
    let (outcome, settled) = gate::settle(judge, &decision, &caller);
    let mut warnings = caller.warnings;
    let (verdict, message, id) = match outcome {
        Outcome::Pass(pass) => {
            warnings.extend(notices(judge, call, checking));
            (Verdict::Allow, String::new(), Some(pass.id))
        }
        Outcome::Ask(question) => (Verdict::Ask, question, None),
        Outcome::Refuse(refusal) => (Verdict::Deny, refusal, None),
    };
    let (message, report) = (message.trim_end().to_owned(), Report::of(&settled));
    Answer { verdict, message, warnings, id, report, checking, output: None }
}

fn reasons(decision: &Decision) -> String {
    let findings = decision.findings().iter();
    let lines =
        findings.map(|f| format!("guard-exec: {} ({})", text::printable(&f.reason), f.rule));
    lines.collect::<Vec<_>>().join("\n")
}

fn warnings(judge: &Judge, call: &Call, cwd: &Path) -> Vec<String> {
    let changes = call.tool.changes();
    let root = judge.workspace.root.as_ref();
    let Some(root) = root.filter(|_| !changes.is_empty() && judge.config.references.enabled) else {
        return Vec::new();
    };
    let outcome =
        |change: &Change| change.outcome(|path| judge.places.locate(path, cwd), call.finished);
    references::warnings(root, &changes.iter().flat_map(outcome).collect::<Vec<_>>())
}
