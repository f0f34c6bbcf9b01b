//! Lines with a path in one column, and the filters that leave just that path.

use std::rc::Rc;

use super::usage::Usage;
use super::{filters, searches};
use crate::effects::files::View;
use crate::effects::holes::Holes;
use crate::effects::state::Channel;
use crate::effects::stream::Filter;
use crate::effects::value::{Argument, Outline, Value};
use crate::rules::lists::GREPS;
use crate::rules::{Handler, Language, Role};

#[derive(PartialEq)]
enum Column {
    /// Up to this character.
    First(char),
    /// What follows the first word.
    AfterState,
    /// All of each line, with another end.
    Whole(char),
}

/// What a search prints, if each line starts with a file's name.
pub fn matches(view: View, usage: &Usage, roles: &[(Role, Argument)]) -> Option<Rc<Outline>> {
    let is_git_grep = git_subcommand(usage) == Some("grep");
    if !GREPS.contains(usage.name) && !is_git_grep
        || usage.has_any(&["-h", "--no-filename", "--heading", "-A", "-B", "-C", "-l", "-L"])
        || usage.name == "rg" && usage.has_any(&["-I", "-p", "--json"])
    {
        return None;
    }
    let files = roles.iter().filter(|(role, _)| *role == Role::Print).map(|(_, file)| file.clone());
    // With `-c`, the files are read and not printed.
    let counted = usage.operands.iter().filter(|operand| operand.role == Role::Read);
    let files: Vec<_> = files.chain(counted.map(|operand| operand.argument.clone())).collect();
    let has_names = match &files[..] {
        [] => {
            is_git_grep
                || usage.has_role(Role::Recursive)
                || usage.is_recursive() && *view.channel(0) == Channel::Outside
        }
        [only] => usage.has("-H") || usage.is_recursive() && view.is_folder(&only.text),
        _ => true,
    };
    has_names.then(|| Rc::new(Outline::Matches(searches::listed(view, usage, files))))
}

/// What `git status --short` and `git diff --name-status` print.
pub fn states(view: View, usage: &Usage) -> Option<Rc<Outline>> {
    let has_states = git_subcommand(usage) == Some("status")
        && usage.has_any(&["-s", "--short", "--porcelain"])
        || git_subcommand(usage) == Some("diff") && usage.has("--name-status");
    has_states.then(|| Rc::new(Outline::States(searches::listed(view, usage, Vec::new()))))
}

fn git_subcommand<'u>(usage: &'u Usage) -> Option<&'u str> {
    let first = usage.operands.first().filter(|_| usage.program().handler == Some(Handler::Git));
    first.map(|first| first.argument.text.as_str())
}

/// What `cut`, `awk`, `sed` or `tr` prints, if that is the paths in its input.
pub fn paths_left(usage: &Usage, input: &Value) -> Option<Value> {
    let outline = input.taint.stands_for.as_deref().filter(|_| input.text.is_unknown());
    if outline.is_none() && !input.text.is_many_paths() {
        return None;
    }
    let mut left = match (outline, column(usage)?) {
        (Some(Outline::Matches(paths)), Column::First(':')) => Value::listing(paths, '\n'),
        (Some(Outline::States(paths)), Column::AfterState) => Value::listing(paths, '\n'),
        (None, Column::Whole(end)) => {
            Value::derived(input.text.replace('\n', &end.to_string()), &input.taint)
        }
        // A name that is cut short is still below the start of the search.
        (None, Column::First(end)) if !input.text.contains(end) => {
            Value::derived(input.text.thinned_out(), &input.taint)
        }
        _ => return None,
    };
    (left.taint.approximate, left.taint.code) = (true, input.taint.code);
    Some(left)
}

fn column(usage: &Usage) -> Option<Column> {
    let value = |flag| usage.value_of(flag).map(|value| value.text.as_str());
    let code = || usage.with_role(Role::Code).next().map(|code| code.text.replace([' ', ';'], ""));
    if usage.name == "tr" {
        let [from, to] = &usage.operands[..] else { return None };
        let end = [("\\0", '\0'), ("\\000", '\0'), (" ", ' ')]
            .into_iter()
            .find(|(it, _)| *it == to.argument.text);
        return end.filter(|_| from.argument.text == "\\n").map(|(_, end)| Column::Whole(end));
    }
    if usage.level().language == Some(Language::Awk) {
        let separator = value("-F").unwrap_or(" ").parse().ok()?;
        let code = code()?;
        // Whatever stands before the action only picks lines.
        let (_, printed) = code.split_once("{print").filter(|(test, _)| !test.contains('{'))?;
        return match (printed, separator) {
            ("}" | "$0}", _) => Some(Column::Whole('\n')),
            ("$1}", _) => Some(Column::First(separator)),
            ("$2}" | "$NF}", ' ') => Some(Column::AfterState),
            _ => None,
        };
    }
    match &filters::of(usage)?[..] {
        [Filter::Fields(separator, fields)] if *fields == [1..=1] => {
            Some(Column::First(*separator))
        }
        [Filter::Fields('\t', fields)] if fields.len() == 1 && *fields[0].start() == 2 => {
            Some(Column::AfterState)
        }
        [Filter::Characters(kept)] if *kept == [4..=usize::MAX] => Some(Column::AfterState),
        [Filter::Replace { expression, with, .. }] if with.is_empty() => {
            match expression.as_str() {
                ":.*" | ":.*$" => Some(Column::First(':')),
                "^..." => Some(Column::AfterState),
                _ => None,
            }
        }
        _ => None,
    }
}
