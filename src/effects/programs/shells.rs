//! Shells that are started as programs, the guard among them.

use std::rc::Rc;

use super::arguments;
use super::plan::{Plan, Script, Step};
use crate::effects::state::Channel;
use crate::effects::value::{Argument, Value};
use crate::effects::{EffectKind, Scrutiny};
use crate::limits::Deadline;
use crate::syntax::{self, Dialect, options};

const GUARD_OPTIONS: [&str; 5] = ["--profile", "--config", "--workspace", "--shell", "--sandbox"];

pub fn shell(plan: &mut Plan, argv: &[Argument]) {
    let options = options::parse(&Argument::texts(&argv[1..]), Dialect::of(&argv[0].text));
    let (name, operands) = (&argv[..1], &argv[1 + options.first_operand..]);
    let (script, positional) = match operands {
        _ if options.runs_nothing => return plan.add(Step::Print(Value::unknown())),
        [] if options.command => return,
        [code] if options.command => (Script::Code(code.clone()), name.to_vec()),
        [code, rest @ ..] if options.command => (Script::Code(code.clone()), rest.to_vec()),
        [file, ..] if !options.stdin => {
            // A script is a program of its own to rules and to `strict`, however it is started.
            let run = arguments::undescribed_run(plan.view.cwd(), operands);
            plan.add(Step::BeginCommand);
            plan.emit(EffectKind::Run(Rc::new(run)), &Argument::span_of(operands));
            (Script::File(file.clone()), operands.to_vec())
        }
        _ => {
            // A shell that answers to a socket is one that the other end can use.
            if [0, 1].map(|number| plan.view.channel(number))
                == [&Channel::Outside, &Channel::Socket]
            {
                plan.add(Step::Redirect(0, Channel::Socket));
            }
            (Script::Input, [name, operands].concat())
        }
    };
    let positional = positional.iter().map(Argument::value).collect();
    plan.add(Step::Shell { options, positional, script });
}

/// Keys for a terminal. What is not valid shell text is most likely meant for another program.
pub fn typed(keys: Argument) -> Step {
    let is_shell = syntax::parse(&keys.text, Dialect::Bash, Deadline::start()).fault.is_none();
    let scrutiny = if is_shell { Scrutiny::Full } else { Scrutiny::ProvenOnly };
    Step::Within { span: keys.span.clone(), file: None, scrutiny, steps: vec![Step::script(keys)] }
}

pub fn guard(plan: &mut Plan, argv: &[Argument]) {
    let (mut rest, mut real_shell) = (&argv[1..], argv[0].clone());
    let is_own = |word: &&Argument| GUARD_OPTIONS.iter().any(|own| word.text.starts_with(own));
    while let Some(option) = rest.first().filter(is_own) {
        if let Some(attached) = option.text.strip_prefix("--shell") {
            let named = attached.strip_prefix('=').or(rest.get(1).map(|next| next.text.as_str()));
            real_shell = option.with(named.unwrap_or_default());
        }
        rest = rest.get(if option.text.contains('=') { 1 } else { 2 }..).unwrap_or_default();
    }
    let runs_nothing = match rest.first().map(|first| first.text.as_str()) {
        Some("--" | "wrap") => {
            let dashes = rest.iter().position(|argument| argument.text == "--");
            return plan.add(Step::Run(rest[dashes.unwrap_or(0) + 1..].to_vec()));
        }
        Some("--check" | "--batch" | "--hazards" | "--llm" | "--format" | "--fail-on") => true,
        Some("-h" | "-V") => rest.len() == 1,
        // One of its subcommands, rather than an option or a script.
        Some(word) => !word.starts_with(['-', '+']) && !word.contains(['/', '.']),
        None => false,
    };
    if runs_nothing {
        plan.add(Step::Print(Value::unknown()));
    } else {
        shell(plan, &[&[real_shell], rest].concat());
    }
}
