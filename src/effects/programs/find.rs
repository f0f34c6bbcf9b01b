//! `find`: where it starts, and what it does with the paths that it selects.

use std::ops::Range;

use super::feeders::filled_in;
use super::find_expression::{Action, Expression, Selection, Shape};
use super::plan::{Plan, Step};
use crate::effects::files::View;
use crate::effects::holes::{EVERY, Holes, SOME, UNKNOWN};
use crate::effects::paths::{child, holder, last_name};
use crate::effects::selector::Test;
use crate::effects::value::{Argument, Value};
use crate::effects::{Reading, Selector, Writing};
use crate::host::machine::FileKind;

pub fn find(plan: &mut Plan, arguments: &[Argument]) {
    let view = plan.view;
    let is_leading = |word: &&Argument| {
        matches!(&*word.text, "-H" | "-L" | "-P" | "-E" | "-X" | "-x" | "-s" | "--")
            || word.text.starts_with("-O")
    };
    let (leading, arguments) = arguments.split_at(arguments.iter().take_while(is_leading).count());
    let is_start =
        |word: &&Argument| !word.text.starts_with('-') && !matches!(&*word.text, "(" | "!");
    let (starts, rest) = arguments.split_at(arguments.iter().take_while(is_start).count());
    let expression = Expression::parse(rest);
    let mut starts = starts.to_vec();
    if starts.is_empty() {
        starts.push(plan.implied(if expression.reads_starts { UNKNOWN } else { '.' }));
    }
    starts.retain(|start| !start.text.is_empty());
    starts.iter().for_each(|start| _ = plan.read(start, Reading::List, true));
    let named = starts.len();
    if expression.follows_links || leading.iter().any(|option| option.text == "-L") {
        starts.extend(starts.clone().iter().flat_map(|start| linked_folders(view, start)));
    }
    let follows_starts =
        expression.follows_links || leading.iter().any(|option| option.text != "-P");
    let is_all_there_is = |start: &Argument| {
        let kind = view.entry(&view.resolve(&start.text, follows_starts).text());
        kind.is_some_and(|kind| kind != FileKind::Folder) || expression.most_depth == Some(0)
    };
    for (action, selection, word) in &expression.actions {
        if plan.is_full() {
            break;
        }
        let selected = |(position, start): (usize, &Argument)| match is_all_there_is(start) {
            // Depths count from the start that was named, not from the link.
            false if position >= named && expression.least_depth > 1 => {
                below(start, &Selection { test: Test::Maybe, ..selection.clone() })
            }
            true => vec![start.clone()],
            false if renames_start(view, action, start, selection) => {
                [below(start, selection), vec![start.clone()]].concat()
            }
            false => below(start, selection),
        };
        let span = word.map_or(plan.span.clone(), |word| word.span.clone());
        act(plan, action, starts.iter().enumerate().flat_map(selected).collect(), &span);
    }
}

/// Whether a word such as `{}.old` may be made from the start itself, and so lie beside it.
fn renames_start(view: View, action: &Action, start: &Argument, selection: &Selection) -> bool {
    let Action::Run(command) = action else { return false };
    let found = start.found("", selection.test.clone());
    let selector = Selector::found_by(&found.taint.searches[0], None, false);
    command.iter().any(|word| word.text.starts_with("{}") && word.text != "{}")
        && !matches!(last_name(&start.text), "." | "..")
        && selector.may_match(&view.real_path(&start.text), "", view.machine())
}

fn act(plan: &mut Plan, action: &Action, paths: Vec<Argument>, span: &Range<usize>) {
    let view = plan.view;
    let run = |command, path| {
        Step::Run(filled_in(command, "{}", &Argument { span: span.clone(), ..path }))
    };
    match *action {
        Action::Print(end) => plan.add(Step::Print(Value::listing(&paths, end))),
        Action::Format => plan.add(Step::Print(Value::unknown())),
        Action::Write(file) => plan.add(Step::write(file.clone(), Writing::Replace, None)),
        Action::Delete => plan.add_each(paths, |path| Step::Delete { path, recursive: false }),
        Action::Run(command) => plan.add_each(paths, |path| run(command, path)),
        Action::RunBeside(command) => plan.add_each(paths, |path| {
            let path = path.respelled(view.absolute(&path.text));
            Step::Child(vec![Step::Enter(holder(&path.text)), run(command, path)])
        }),
    }
}

/// `-L` follows links at any depth. Those at the top are the ones that are looked for.
fn linked_folders(view: View, start: &Argument) -> Vec<Argument> {
    let folder = view.real_path(&start.text);
    let paths = view.names_in(&folder).into_iter().map(|name| child(&folder, &name));
    let is_linked = |path: &String| matches!(view.entry(path), Some(FileKind::Link(_)));
    let linked = paths.filter(|path| is_linked(path) && view.is_folder(path));
    linked.map(|path| start.with(path)).collect()
}

fn below(start: &Argument, selection: &Selection) -> Vec<Argument> {
    let test = || selection.test.clone();
    match &selection.shape {
        Shape::Every => vec![start.found(&EVERY.to_string(), test())],
        Shape::Some => vec![start.found(&SOME.to_string(), test())],
        Shape::Named(names) => {
            let found = |(name, own): &(String, Test)| {
                start.found(&format!("{SOME}/{}", name.glob_as_holes()), test().and(own.clone()))
            };
            names.iter().map(found).collect()
        }
    }
}
