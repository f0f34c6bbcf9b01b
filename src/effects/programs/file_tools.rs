//! Small programs whose arguments need more than a description.

use super::plan::{Plan, Step};
use super::usage::{Usage, UsedOperand};
use crate::effects::Writing;
use crate::effects::files::View;
use crate::effects::holes::{Holes, NAME, UNKNOWN};
use crate::effects::paths::{child, holder, last_name};
use crate::effects::state::Status;
use crate::effects::value::{Argument, Value};
use crate::host::machine::FileKind;
use crate::rules::{Handler, Program, Role, Trait};

/// So many names from `mktemp` are told apart.
const MOST_TEMP_NAMES: usize = 16;

/// The arguments in the usual syntax, for a program that has one of its own.
pub fn respelled(program: &Program, arguments: &[Argument]) -> Option<Vec<Argument>> {
    let (first, mut rest) = arguments.split_first()?;
    let mut spelled = Vec::new();
    match program.handler? {
        // After the signal, `-1` is every process.
        Handler::Kill if first.text.starts_with('-') && first.text != "--" => {
            spelled.push(first.clone());
            if matches!(&*first.text, "-s" | "-n" | "--signal") {
                spelled.extend(rest.split_off_first().cloned());
            }
            spelled.push(first.with("--"));
            spelled.extend(rest.iter().filter(|argument| argument.text != "--").cloned());
        }
        // In `tar cfz a.tgz`, the values follow the letters in order.
        Handler::Tar if !first.text.starts_with('-') => {
            for flag in first.text.chars().take(64).map(|letter| format!("-{letter}")) {
                let takes_value = program.listed_options().any(|(spellings, role)| {
                    role.arity() > 0 && crate::text::is_among(&flag, spellings)
                });
                spelled.push(first.with(flag));
                if takes_value {
                    spelled.extend(rest.split_off_first().cloned());
                }
            }
            spelled.extend_from_slice(rest);
        }
        _ => return None,
    }
    Some(spelled)
}

/// Rewrites the files that an option names. `-` is no file.
fn relocate(usage: &mut Usage, flag: &str, place: impl Fn(&str) -> String) {
    let options = usage.options.iter_mut().filter(|option| option.is(flag));
    for file in options.flat_map(|option| &mut option.value).filter(|file| file.text != "-") {
        file.text = place(&file.text);
    }
}

/// `-C` moves tar's operands, but not its archive.
pub fn anchor_archive(view: View, usage: &mut Usage) {
    relocate(usage, "--file", |archive| view.absolute(archive));
}

pub fn prepare_sed(usage: &mut Usage) {
    // BSD sed takes the suffix of `-i` as a word of its own.
    let is_suffix = |first: &UsedOperand| {
        let text = first.argument.text.as_str();
        // No script starts with a dot, but a file may.
        matches!(text, "" | ".bak" | ".orig") || text.starts_with('.') && !usage.has_code()
    };
    if usage.has("-i") && usage.operands.first().is_some_and(is_suffix) {
        usage.operands.remove(0);
    }
    if !usage.has_code()
        && let Some(script) = usage.operands.first_mut()
    {
        script.role = Role::Code;
    }
}

pub fn prepare_dd(usage: &mut Usage) {
    let operands = usage.operand_arguments();
    let appends = operands.iter().any(|operand| operand.text.contains("flag=append"));
    for operand in operands {
        match operand.text.split_once('=') {
            Some(("if", path)) => usage.imply(Role::Print, operand.with(path)),
            Some(("of", path)) if appends => usage.imply(Role::Append, operand.with(path)),
            Some(("of", path)) => usage.imply(Role::Write, operand.with(path)),
            None if operand.text.has_unknown() => usage.imply(Role::Write, operand),
            _ => {}
        }
    }
}

/// Adds the files that are named after their URLs.
pub fn prepare_download(usage: &mut Usage) {
    let folder = usage.value_of("--directory-prefix").or(usage.value_of("--output-dir")).cloned();
    let in_folder = |name: &str| folder.as_ref().map_or(name.into(), |top| child(&top.text, name));
    relocate(usage, "--output", in_folder);
    let saves_unasked = usage.has_trait(Trait::SavesDownloads)
        && !usage.has_any(&["--output-document", "--spider"]);
    if !saves_unasked && !usage.has("--remote-name") {
        return;
    }
    for url in usage.with_role(Role::Url).cloned().collect::<Vec<_>>() {
        let address = url.text.split(['?', '#']).next().unwrap_or_default();
        let name = match address.rsplit("://").next().and_then(|rest| rest.rsplit_once('/')) {
            Some((_, "")) | None => "index.html",
            Some((_, name)) => name,
        };
        usage.imply(Role::Write, url.with(in_folder(&name.as_one_name())));
    }
}

/// To kill what `pgrep`, `ps` or `lsof` listed is to run the command that selects the same.
pub fn kill(plan: &mut Plan, usage: &Usage) {
    let mut operands = usage.operands.iter().map(|operand| &operand.argument);
    if let Some((ids, selection)) =
        operands.find_map(|ids| Some((ids, ids.taint.processes.as_ref()?)))
    {
        let signal = usage.options.first().and_then(|signal| signal.spellings.split(' ').next());
        let signal = signal.filter(|signal| selection[0] == "kill" || *signal == "-0");
        let mut words = selection.iter().map(String::as_str);
        let words = words.next().into_iter().chain(signal).chain(words);
        plan.add(Step::Run(words.map(|word| Value::new(word).at(&ids.span)).collect()));
    }
    plan.add(Step::Print(Value::unknown()));
}

pub fn mktemp(plan: &mut Plan, usage: &Usage) {
    let template = usage.operands.first().map(|operand| operand.argument.text.as_str());
    let is_in_temp = template.is_none() || usage.has_any(&["-p", "--tmpdir", "-t"]);
    let named = usage.value_of("-p").or(usage.value_of("--tmpdir")).map(Argument::value);
    let usual = || plan.view.variable("TMPDIR").filter(|folder| folder.text.starts_with('/'));
    let folder = named.filter(|folder| !folder.text.is_empty()).or_else(usual);
    let folder = folder.map_or("/tmp".into(), |folder| folder.text);
    let template = template.unwrap_or("tmp.XXX");
    let (start, end) = template.rsplit_once("XXX").unwrap_or((template, ""));
    let suffix = usage.value_of("--suffix").map_or("", |suffix| &suffix.text);
    let with_holes = |count: usize| {
        let random = NAME.to_string().repeat(count);
        let name = format!("{}{random}{end}{suffix}", start.trim_end_matches('X'));
        match name {
            // Wherever an unknown template puts it, it is new.
            _ if name.starts_unknown() => child("/tmp", &last_name(&name).as_one_name()),
            _ if is_in_temp && !name.starts_with('/') => child(&folder, &name),
            _ => name,
        }
    };
    // Each gets a different number of holes, so that two are not taken for one.
    let count = (2..=MOST_TEMP_NAMES).find(|count| !plan.view.exists(&with_holes(*count)));
    let path = with_holes(count.unwrap_or(1));
    let writing = if usage.has("--directory") { Writing::MakeFolder } else { Writing::Create };
    plan.add(Step::write(plan.implied(&path), writing, None));
    plan.add(Step::Print(Value::new(path + "\n")));
    plan.add(Step::Status(Status::Success));
}

/// What `which` prints.
pub fn location(names: &[Argument]) -> Value {
    Value::new(format!("{UNKNOWN}/{}\n", names.last().map_or("", |name| &name.text)))
}

fn print_each(plan: &mut Plan, operands: &[UsedOperand], line: impl Fn(&str) -> String) {
    for path in operands.iter().map(|operand| &operand.argument) {
        plan.add(Step::Print(Value::derived(line(&path.text) + "\n", &path.taint)));
    }
}

pub fn dirname(plan: &mut Plan, usage: &Usage) {
    print_each(plan, &usage.operands, |path| {
        if last_name(path).has_unknown() { UNKNOWN.into() } else { holder(path) }
    });
}

pub fn basename(plan: &mut Plan, usage: &Usage) {
    if !usage.has_only(&[]) {
        return print_each(plan, &usage.operands, |_| NAME.into());
    }
    let suffix = usage.operands.get(1).map_or("", |suffix| &suffix.argument.text);
    print_each(plan, usage.operands.get(..1).unwrap_or_default(), |path| {
        let name = last_name(path).as_one_name();
        match name.strip_suffix(suffix) {
            _ if name.is_empty() => path.chars().take(1).collect(),
            Some("") | None => name,
            Some(stem) => stem.to_owned(),
        }
    });
}

pub fn readlink(plan: &mut Plan, usage: &Usage) {
    let view = plan.view;
    if !usage.has_only(&[]) {
        return realpath(plan, usage);
    }
    print_each(plan, &usage.operands, |path| match view.entry_at(path) {
        Some(FileKind::Link(target)) => target,
        _ => UNKNOWN.into(),
    });
}

pub fn realpath(plan: &mut Plan, usage: &Usage) {
    let (view, is_plain) = (plan.view, usage.has_only(&["-f", "-e", "-m", "-q", "--canonicalize"]));
    let line = |path: &str| if is_plain { view.real_path(path) } else { UNKNOWN.into() };
    print_each(plan, &usage.operands, line);
}
