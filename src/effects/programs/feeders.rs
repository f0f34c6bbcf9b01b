//! Programs that run a command on items: `xargs`, `parallel` and `fd`.

use super::plan::{Plan, Step};
use super::searches;
use super::usage::{Usage, UsedOption};
use crate::effects::Reading;
use crate::effects::holes::{EVERY, Holes, NAME, SOME, UNKNOWN};
use crate::effects::paths::{last_name, parent};
use crate::effects::selector::Test;
use crate::effects::state::Channel;
use crate::effects::value::{Argument, Value};
use crate::rules::Role;
use crate::syntax::escapes::{self, Style};

const MOST_JOBS: usize = 1024;

/// The command with the item in place of each `marker`.
pub fn filled_in(command: &[Argument], marker: &str, item: &Argument) -> Vec<Argument> {
    let fill = |word: &Argument| match word.text.contains(marker) && !marker.is_empty() {
        true => holding(word, word.text.replace(marker, &item.text), item),
        false => word.clone(),
    };
    command.iter().map(fill).collect()
}

/// A word whose new text holds an item.
fn holding(word: &Argument, text: String, item: &Argument) -> Argument {
    let mut filled = Argument { text, ..word.clone() };
    filled.taint.add(&item.taint);
    filled.taint.filled_in = true;
    filled
}

/// The items on standard input, or in the file that `-a` names.
fn items(plan: &mut Plan, usage: &Usage, by_line: bool) -> Vec<Argument> {
    let input = match usage.value_of("--arg-file") {
        Some(file) => plan.read(file, Reading::Print, false),
        None => plan.view.input(0),
    };
    plan.add(Step::Redirect(0, Channel::empty()));
    let named =
        usage.value_of("--delimiter").map(|word| escapes::decode(&word.text, Style::Format));
    let delimiter = named.and_then(|text| text.chars().next());
    let texts = match delimiter.or(usage.has("--null").then_some('\0')) {
        Some(end) => {
            input.text.split(end).filter(|text| !text.is_empty()).map(Into::into).collect()
        }
        None => unquoted_items(&input.text, by_line),
    };
    texts.into_iter().map(|text| Value::derived(text, &input.taint).at(&plan.span)).collect()
}

pub fn xargs(plan: &mut Plan, usage: &Usage) {
    let named = usage.value_of("-I").or(usage.value_of("--replace"));
    let marker = named.map(|marker| &*marker.text).or(usage.has("--replace").then_some("{}"));
    let mut items = items(plan, usage, marker.is_some());
    let mut command: Vec<_> = usage.with_role(Role::Command).cloned().collect();
    if command.is_empty() {
        command.push(plan.implied("echo"));
    }
    if items.is_empty() {
        return plan.add(Step::Run(command));
    }
    let most = usage.value_of("--max-args").and_then(|count| count.text.parse().ok());
    // A hole may hold several items, and then no batch need have the text around it.
    let open = items.iter().find(|item| item.text.has_unknown() && !item.text.is_unknown());
    if let Some(open) = open.filter(|_| marker.is_some() || most.is_some()) {
        items.push(open.with(UNKNOWN));
    }
    let at_once = if marker.is_some() { 1 } else { most.unwrap_or(items.len()).max(1) };
    plan.add_each(items.chunks(at_once), |batch| match marker {
        Some(marker) => Step::Run(filled_in(&command, marker, &batch[0])),
        None => Step::Run([&command, batch].concat()),
    });
}

pub fn parallel(plan: &mut Plan, usage: &Usage) {
    let words: Vec<_> = usage.with_role(Role::Command).cloned().collect();
    let is_separator = |word: &Argument| word.text.starts_with(":::");
    let (command, lists) =
        words.split_at(words.iter().position(is_separator).unwrap_or(words.len()));
    let mut jobs: Vec<_> = lists.iter().filter(|word| !is_separator(word)).cloned().collect();
    if lists.is_empty() {
        jobs = items(plan, usage, true);
    } else if jobs.len() > MOST_JOBS || lists.iter().any(|word| word.text.starts_with("::::")) {
        jobs = vec![lists[0].with(UNKNOWN)];
    }
    let marker = usage.value_of("-I").map_or("{}", |marker| &marker.text);
    let template = Argument::joined(command);
    let quoted = |text: &str| shell_words::quote(text).into_owned();
    plan.add_each(jobs, |mut job| {
        if !command.is_empty() {
            let mut text = with_markers_replaced(&template.text, marker, &job.text, quoted);
            if text == template.text {
                text += &format!(" {}", quoted(&job.text));
            }
            job = holding(&template, text, &job);
        }
        job.taint.filled_in = !command.is_empty() && !template.text.has_unknown();
        Step::script(job)
    });
}

pub fn fd(plan: &mut Plan, usage: &Usage) {
    let (shape, test) = fd_selection(usage);
    let command = usage.with_role(Role::Command).take_while(|word| word.text != ";");
    let command: Vec<_> = command.cloned().collect();
    let starts = usage.with_role(Role::List);
    let starts: Vec<_> = starts.map(|start| start.value().at(&plan.span)).collect();
    starts.iter().for_each(|start| _ = plan.read(start, Reading::List, true));
    plan.add_each(starts, |start| {
        let path = searches::below(usage, &start, &shape, test.clone());
        if command.is_empty() {
            return Step::Print(Value::listing(&[path], if usage.has("-0") { '\0' } else { '\n' }));
        }
        let fill = |word: &Argument| {
            let text = with_markers_replaced(&word.text, "{}", &path.text, str::to_owned);
            if text == word.text { word.clone() } else { holding(word, text, &path) }
        };
        let mut argv: Vec<_> = command.iter().map(fill).collect();
        if Argument::texts(&argv) == Argument::texts(&command) {
            argv.push(path);
        }
        Step::Run(argv)
    });
}

/// What the paths that `fd` finds look like, and the test that they pass.
fn fd_selection(usage: &Usage) -> (String, Test) {
    let pattern = usage.with_role(Role::Pattern).next().map(|pattern| pattern.text.as_str());
    let pattern = pattern.filter(|pattern| !matches!(*pattern, "" | "." | ".*" | "*"));
    let by_glob = |glob: &str| (format!("{SOME}/{}", glob.glob_as_holes()), Test::name(glob));
    let narrows = |option: &UsedOption| option.spellings.contains("changed") || option.is("--size");
    let shape = match (usage.value_of("--extension"), pattern) {
        (Some(ending), _) => return by_glob(&format!("*.{}", ending.text)),
        (_, Some(glob)) if usage.has("--glob") => return by_glob(glob),
        (_, Some(regex)) if !regex.contains(['|', '[', '(', '*', '+', '?']) => {
            format!("{SOME}/{NAME}{}{NAME}", regex.replace(['\\', '^', '$'], ""))
        }
        (_, None) if !usage.options.iter().any(narrows) => EVERY.into(),
        _ => SOME.into(),
    };
    let is_regex = !usage.has_any(&["-F", "--fixed-strings", "-p", "--full-path"]);
    let like = |regex| Test::NameLike(format!("(?i){regex}").into());
    (shape, pattern.filter(|regex| is_regex && regex.is_known()).map_or(Test::Maybe, like))
}

/// Fills in the markers that `parallel` and `fd` share.
fn with_markers_replaced(
    template: &str,
    marker: &str,
    item: &str,
    quote: fn(&str) -> String,
) -> String {
    fn stem(path: &str) -> &str {
        let split = path.rsplit_once('.').filter(|(_, ending)| !ending.contains('/'));
        split.map_or(path, |(stem, _)| stem)
    }
    let name = last_name(item);
    let whole = [marker, "{1}", "{2}"].map(|marker| (marker, item));
    let parts = [("{.}", stem(item)), ("{/}", name), ("{//}", parent(item)), ("{/.}", stem(name))];
    let markers = whole.into_iter().chain(parts).filter(|(marker, _)| !marker.is_empty());
    markers.fold(template.to_owned(), |text, (marker, value)| text.replace(marker, &quote(value)))
}

/// Splits as xargs does, whose quotes hold no escapes and whose backslash keeps even a newline.
fn unquoted_items(input: &str, by_line: bool) -> Vec<String> {
    let (mut items, mut item, mut rest) = (Vec::new(), None::<String>, input.chars());
    while let Some(c) = rest.next() {
        match c {
            ' ' | '\t' if by_line && item.is_some() => item.get_or_insert_default().push(c),
            ' ' | '\t' | '\n' => items.extend(item.take()),
            '\\' => item.get_or_insert_default().extend(rest.next()),
            '\'' | '"' => {
                let Some((quoted, after)) = rest.as_str().split_once(c) else {
                    items.push(UNKNOWN.into());
                    return items;
                };
                item.get_or_insert_default().push_str(quoted);
                rest = after.chars();
            }
            _ => item.get_or_insert_default().push(c),
        }
    }
    items.extend(item);
    items
}
