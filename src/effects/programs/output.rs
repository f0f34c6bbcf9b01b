//! What a described program prints.

use std::rc::Rc;

use super::usage::Usage;
use super::{columns, filters, searches};
use crate::effects::CodeSource;
use crate::effects::files::View;
use crate::effects::holes::{Holes, NAME, UNKNOWN};
use crate::effects::value::{Argument, Taint, Value};
use crate::rules::lists::COMPLETION_WORDS;
use crate::rules::{Output, Role};

pub fn of(view: View, usage: &Usage, roles: &[(Role, Argument)], mut input: Value) -> Value {
    let mut text = UNKNOWN.to_string();
    if let Some(paths) = columns::paths_left(usage, &input) {
        return paths;
    }
    match usage.output() {
        // Options such as `cat -n` change the text.
        Some(Output::Input) if usage.options.iter().all(|option| option.role.is_some()) => {
            return input;
        }
        Some(Output::Input | Output::Lines) if !usage.has_any(&["-o", "-c"]) => {
            let matches = columns::matches(view, usage, roles);
            let mut lines = some_lines(usage, input);
            if let Some(matches) = matches {
                (lines.text, lines.taint.stands_for) = (UNKNOWN.into(), Some(matches));
            }
            return lines;
        }
        Some(Output::Nothing) => return Value::default(),
        Some(Output::Name) if columns::matches(view, usage, roles).is_some() => {
            input.taint = Taint::default()
        }
        // There may be several, as from `seq`.
        Some(Output::Name) => (text, input.taint) = (format!("{NAME}\n"), Taint::default()),
        Some(Output::Paths) => {
            let is_path = |role: &Role| matches!(role, Role::List | Role::Read | Role::Print);
            let given =
                roles.iter().filter(|(role, _)| is_path(role)).map(|(_, path)| path.clone());
            let has_nuls = usage.has_any(&["-z", "-Z", "-0", "--null", "--zero"]);
            let paths = searches::listed(view, usage, given.collect());
            let listing = Value::listing(&paths, if has_nuls { '\0' } else { '\n' });
            (text, input.taint.searches) = (listing.text, listing.taint.searches);
        }
        Some(Output::Processes) => {
            let flags =
                usage.options.iter().filter_map(|option| option.spellings.split(' ').next());
            let operands = usage.operands.iter().map(|operand| operand.argument.text.as_str());
            input.taint.processes = command("pkill", flags.chain(operands));
        }
        Some(Output::Listeners) => {
            let operands = usage.operands.iter().map(|operand| &operand.argument);
            let places = usage.values_of("-i").chain(operands);
            let ports = places.filter_map(|place| place.text.rsplit(':').next());
            input.taint.processes = command("kill-port", ports);
        }
        Some(Output::AllProcesses) => input.taint.processes = command("pkill", ["."]),
        Some(Output::Download) => input.taint.code = Some(CodeSource::Download),
        Some(Output::Decoded) => _ = input.taint.code.get_or_insert(CodeSource::Decoded),
        None if filters::picked_lines(usage).is_some() => return some_lines(usage, input),
        None if prints_completions(usage) => return Value::default(),
        Some(Output::Input | Output::Lines) | None => {}
    }
    let mut output = Value::derived(text, &Taint { approximate: true, ..input.taint });
    output.taint.stands_for =
        columns::matches(view, usage, roles).or_else(|| columns::states(view, usage));
    output
}

/// As `kubectl completion bash` or `just --completions zsh`. Such a script only defines functions.
fn prints_completions(usage: &Usage) -> bool {
    let first = usage.operands.first().filter(|first| first.role == Role::Value);
    first.is_some_and(|first| COMPLETION_WORDS.contains(&first.argument.text))
        || usage.options.first().is_some_and(|it| COMPLETION_WORDS.iter().any(|word| it.is(word)))
        || COMPLETION_WORDS.contains(usage.name)
}

fn command<'a>(name: &'a str, words: impl IntoIterator<Item = &'a str>) -> Option<Rc<[String]>> {
    Some([name].into_iter().chain(words).map(str::to_owned).collect())
}

fn some_lines(usage: &Usage, mut lines: Value) -> Value {
    // `ps | grep [n]ode` selects what `pkill -f node` would.
    if let Some(pattern) = usage.with_role(Role::Pattern).next()
        && lines.taint.processes.as_ref().is_some_and(|command| command[0] == "pkill")
        && !usage.has("-v")
    {
        lines.taint.processes = command("pkill", ["-f", &pattern.text.replace(['[', ']'], "")]);
    }
    searches::filter(usage, &mut lines.taint);
    // With a number or a name before them, the lines are no longer what they were.
    lines.taint.stands_for.take_if(|_| {
        usage.has_any(&["-n", "-H", "-b"]) && usage.name != "head" && usage.name != "tail"
    });
    (lines.text, lines.taint.approximate) = (lines.text.thinned_out(), true);
    lines
}
