//! Which files, variables and logins are in what a program prints.

use std::rc::Rc;

use super::filters;
use super::plan::{Plan, Step};
use super::usage::Usage;
use crate::effects::Reading;
use crate::effects::files::View;
use crate::effects::holes::Holes;
use crate::effects::state::Channel;
use crate::effects::stream::{Content, Filter, Stream};
use crate::effects::value::{Argument, Value};
use crate::rules::lists::{
    CODE_ENVIRONMENTS, CODE_PRINTERS, INPUT_PRINTERS, JSON_FILTERS, VARIABLE_LISTERS,
};
use crate::rules::{Role, builtin};

/// What a program is given in any other way, such as a password on its input, it is taken to keep.
pub fn printed(plan: &mut Plan, usage: &Usage, input: &Value) -> Vec<Rc<Stream>> {
    let own = variables_of(plan.view, usage).map(|text| Stream::of(Content::Text(text.into())));
    let passes_on = usage.takes_operand(Role::Print)
        || usage.has_role(Role::Code)
        || INPUT_PRINTERS.contains(usage.name);
    let filters = filters::of(usage);
    if !passes_on && filters.is_none() {
        return own.into_iter().collect();
    }
    let filters = filters.unwrap_or_else(|| vec![Filter::Unknown]);
    let mut streams = input.taint.streams.clone();
    if !input.text.is_unknown() && !input.text.is_empty() {
        let text = Stream::of(Content::Text(input.text.as_str().into()));
        if !streams.contains(&text) {
            streams.push(text);
        }
    }
    if searches_here(plan.view, usage, &filters) {
        streams = plan.read(&plan.implied("."), Reading::Print, true).taint.streams;
    }
    let is_told = filters.first().is_some_and(|first| *first != Filter::Unknown);
    for stream in streams.iter().filter(|stream| is_told && stream.filters.is_empty()) {
        if let Content::File(place) = &stream.content {
            plan.add(Step::Filtered(Rc::clone(place)));
        }
    }
    let mut streams: Vec<_> =
        streams.into_iter().map(|it| it.through(&filters)).chain(own).collect();
    streams.dedup();
    streams
}

/// A recursive search with no path, which may come upon hidden or ignored files.
fn searches_here(view: View, usage: &Usage, filters: &[Filter]) -> bool {
    let [Filter::Grep(grep)] = filters else { return false };
    usage.is_recursive()
        && !(grep.skips_hidden && grep.skips_ignored)
        && usage.with_role(Role::Print).next().is_none()
        && (usage.has_role(Role::Recursive) || *view.channel(0) == Channel::Outside)
}

/// Marks what a program prints if it is one that can hand out a login.
pub fn mark_login(steps: &mut [Step], name: &str, argv: &[Argument]) {
    if !builtin::has_rule(name, "login.") {
        return;
    }
    for step in steps {
        if let Step::Print(output) = step {
            output.taint.streams.push(Stream::of(Content::Login(Argument::texts(argv).into())));
        }
    }
}

/// The variables that it prints, a line each.
fn variables_of(view: View, usage: &Usage) -> Option<String> {
    match usage.name {
        "printenv" if !usage.operands.is_empty() => {
            let values =
                usage.operands.iter().filter_map(|name| view.exported(&name.argument.text));
            Some(values.collect::<Vec<_>>().join("\n"))
        }
        name if VARIABLE_LISTERS.contains(name) => {
            let runs = usage.roles().any(|(role, _)| matches!(role, Role::Command | Role::Script));
            let is_kept = |name: &str| usage.with_role(Role::Unset).all(|unset| unset.text != name);
            (!runs && !usage.has_role(Role::ClearEnvironment))
                .then(|| view.listed_environment(is_kept))
        }
        name if JSON_FILTERS.contains(name)
            && matches!(&*usage.operands.first()?.argument.text, "env" | "$ENV") =>
        {
            Some(view.listed_environment(|_| true))
        }
        // It prints the headers that it sends.
        "curl" if usage.has_any(&["-v", "--verbose"]) => {
            Some(usage.values_of("-H").map(|header| format!("{}\n", header.text)).collect())
        }
        _ => usage.with_role(Role::Code).find_map(|code| printed_by_code(view, &code.text)),
    }
}

/// Only the plainest way counts: `print(os.environ["NAME"])`, or the same with no name.
fn printed_by_code(view: View, code: &str) -> Option<String> {
    let starts = CODE_PRINTERS.iter().flat_map(|printer| code.split(printer).skip(1));
    let printed = starts.chain([code]).filter_map(|rest| {
        let rest = rest.trim_start_matches([' ', '(']);
        let rest = CODE_ENVIRONMENTS.iter().find_map(|start| rest.strip_prefix(start))?;
        let is_last = |rest: &str| rest.is_empty() || rest.starts_with([')', '}', ';', ',', '\n']);
        if is_last(rest) {
            return Some(view.listed_environment(|_| true));
        }
        let rest = rest.trim_start_matches(['.', '[', '(', '{', '"', '\'']);
        let (name, rest) = rest.split_at(crate::syntax::name_length(rest));
        let rest = rest.trim_start_matches(['"', '\'', ']', '}']).trim_start_matches(' ');
        // `os.getenv("NAME") is None` prints no value.
        let is_value = is_last(rest) && !rest.starts_with(") ") && !rest.starts_with(")[");
        Some(view.exported(name).filter(|_| is_value)? + "\n")
    });
    Some(printed.collect::<String>()).filter(|text| !text.is_empty())
}

/// What `set`, `export -p`, `declare -p NAME` and their kin print.
pub fn declared(view: View, builtin: &str, arguments: &[String]) -> Value {
    let (options, names): (Vec<_>, Vec<_>) =
        arguments.iter().cloned().partition(|word| word.starts_with(['-', '+']));
    let letters = options.concat();
    let mut output = Value::unknown();
    let lists = match builtin {
        "set" => arguments.is_empty(),
        "export" => names.is_empty() && !letters.contains('f'),
        "declare" | "typeset" if names.is_empty() => letters.chars().all(|c| "-px".contains(c)),
        "declare" | "typeset" => letters.contains('p'),
        _ => false,
    };
    if lists {
        let is_plain = builtin == "set" || builtin != "export" && options.is_empty();
        let line = |name: String| {
            let value = view.variable(&name)?;
            output.taint.streams.extend(value.taint.streams);
            Some(match is_plain {
                true => format!("{name}={}\n", value.text),
                false => format!("declare -x {name}=\"{}\"\n", value.text),
            })
        };
        let names = if names.is_empty() { view.variable_names() } else { names };
        let text: String = names.into_iter().filter_map(line).collect();
        output.taint.streams.push(Stream::of(Content::Text(text.into())));
    }
    output
}
