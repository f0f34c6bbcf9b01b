//! `make` and `just`: what their arguments ask for, and the steps of what they then run.

use std::rc::Rc;

use super::plan::{Plan, Script, Step};
use super::usage::Usage;
use crate::effects::Scrutiny;
use crate::effects::holes::Holes;
use crate::effects::state::Status;
use crate::effects::tasks::make::goals;
use crate::effects::tasks::{Command, Work, just};
use crate::effects::value::{Argument, Value};
use crate::rules::Role;
use crate::syntax::is_name;
use crate::text;

pub fn make(plan: &mut Plan, usage: &Usage) {
    let values = |flag| usage.values_of(flag).map(|value| value.text.clone()).collect();
    // This is how one make hands its switches and variables to the next.
    let inherited = plan.view.exported("MAKEFLAGS").unwrap_or_default();
    let inherited = shell_words::split(&inherited).unwrap_or_default();
    let letters =
        inherited.first().filter(|first| !first.starts_with("--") && !first.contains('='));
    let has = |letter| {
        usage.has(&format!("-{letter}")) || letters.is_some_and(|all| all.contains(letter))
    };
    let (given, mut goals): (Vec<_>, Vec<_>) = Argument::texts(&usage.operand_arguments())
        .into_iter()
        .partition(|word| word.contains('='));
    // As in `-j 8`.
    goals.retain(|goal| !usage.has_any(&["-j", "-l"]) || !is_count(goal));
    let handed_down = inherited.iter().filter(|word| word.contains('=') && !word.starts_with('-'));
    let order = goals::Order {
        files: values("--file"),
        include_folders: values("-I"),
        goals,
        overrides: handed_down.cloned().chain(given).collect(),
        only_prints: "nqt".chars().any(has),
        remakes_all: has('B'),
        keeps_going: has('k') || has('i'),
        prefers_environment: has('e'),
    };
    if usage.has_any(&["--version", "--help"]) {
        return;
    }
    let mut work = goals::work(plan.view, &order);
    let letters = "nqtBkie".chars().filter(|letter| has(*letter)).collect();
    let flags = text::shell_quoted(&[&[letters], &order.overrides[..]].concat());
    let name = format!("make {:?} {:?} {flags}", order.files, order.goals);
    work.environment.push(("MAKEFLAGS".into(), flags));
    carry_out(plan, &name, work);
}

/// A number, or what `$(nproc)` gives.
fn is_count(word: &str) -> bool {
    word.parse::<f64>().is_ok() || !word.is_known() && word.chars().count() == 1
}

pub fn just(plan: &mut Plan, usage: &Usage, argv: &[Argument]) {
    if usage.has_any(&["--command", "--completions", "--fmt", "--init", "--edit", "-e", "--choose"])
    {
        return;
    }
    let words = Argument::texts(&usage.operand_arguments());
    fn assignment(word: &str) -> Option<(String, String)> {
        let (name, value) = word.split_once('=')?;
        is_name(&name.replace('-', "_")).then(|| (name.to_owned(), value.to_owned()))
    }
    let given: Vec<_> = words.iter().map_while(|word| assignment(word)).collect();
    let set = argv.windows(3).filter(|words| words[0].text == "--set");
    let set = set.map(|words| (words[1].text.clone(), words[2].text.clone()));
    let value = |flag| usage.value_of(flag).map(|value| value.text.clone());
    let order = just::Order {
        file: value("--justfile"),
        folder: value("--working-directory"),
        words: words[given.len()..].to_vec(),
        overrides: set.chain(given).collect(),
        skips_dependencies: usage.has("--no-deps"),
    };
    let name = format!("just {:?} {words:?}", order.file);
    carry_out(plan, &name, just::work(plan.view, order));
}

fn carry_out(plan: &mut Plan, name: &str, work: Work) {
    let mut steps = exports(work.environment);
    let commands = work.commands.into_iter().map(|command| step_of(plan, command));
    steps.push(Step::UntilFailure(commands.collect()));
    // Whether it fails depends on more than its commands.
    steps.push(Step::Status(Status::Either));
    plan.add(Step::of_file(format!("{name} in {}", plan.view.cwd()), steps));
}

fn exports(environment: Vec<(String, String)>) -> Vec<Step> {
    let export = |(name, value)| Step::Export(name, Some(Value::new(value)));
    environment.into_iter().map(export).collect()
}

fn step_of(plan: &Plan, command: Command) -> Step {
    let Command { code, interpreter, folder, environment, may_fail, place } = command;
    let (mut steps, code) = (exports(environment), plan.implied(code));
    steps.push(match interpreter {
        None => Step::sh(Script::Entry { code, folder, entry: Rc::new(place) }),
        Some(name) => {
            let described = (plan.programs)(&name).unwrap_or_default();
            let option = described.options.iter().find(|(_, role)| **role == Role::Code);
            let flag = option.and_then(|(spellings, _)| spellings.split(' ').next());
            let run = Step::Run(vec![plan.implied(name), plan.implied(flag.unwrap_or("-c")), code]);
            let (span, steps) = (plan.span.clone(), vec![Step::Enter(folder), run]);
            Step::Within { span, file: Some(place), scrutiny: Scrutiny::ProvenOnly, steps }
        }
    });
    steps.extend(may_fail.then_some(Step::Status(Status::Either)));
    Step::Child(steps)
}
