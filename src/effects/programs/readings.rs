//! The ways to read a command that has options which its description does not list.
//!
//! Such an option is a switch, or it takes the next word. In `uv run --new 1 rm x` that decides
//! whether `1` or `rm` is run, and in `rsync a b --new 1` where the files go. So the arguments are
//! parsed again with some of these words as values. The command is the first of the words that are
//! left, and a destination the last, so it is enough to try the first few doubts, and the last few.

use super::arguments::parse;
use super::plan::Plan;
use super::scripts::is_described;
use super::usage::{Doubt, Usage, UsedOperand};
use crate::effects::Scrutiny;
use crate::effects::holes::Holes;
use crate::effects::paths::last_name;
use crate::effects::value::Argument;
use crate::rules::lists::NAMESAKES;
use crate::rules::{Program, Role};

/// From each end.
const MOST_DOUBTS: usize = 16;
/// A longer number may be an address, as 2130706433 is 127.0.0.1.
const MOST_DIGITS: usize = 7;

pub struct Readings<'p> {
    pub likeliest: Usage<'p>,
    /// Those that would do something else, each with how much counts against it.
    pub others: Vec<(Usage<'p>, Scrutiny)>,
    /// There were too many doubts to find the command that it runs.
    pub is_cut_short: bool,
}

pub fn of<'p>(
    plan: &Plan,
    name: &'p str,
    program: &'p Program,
    arguments: &[Argument],
) -> Readings<'p> {
    let read = |values: &[usize]| parse(name, program, arguments, values);
    let (mut likeliest, mut values) = (read(&[]), Vec::new());
    while values.len() < MOST_DOUBTS
        && let Some(doubt) = likeliest.doubts.iter().find(|doubt| is_no_address(&likeliest, doubt))
    {
        let more = [&values[..], &[doubt.argument]].concat();
        let other = read(&more);
        if !other.operands.iter().any(|operand| is_address(operand.role)) {
            break;
        }
        (likeliest, values) = (other, more);
    }
    let mut readings = Readings { likeliest, others: Vec::new(), is_cut_short: false };
    let doubts = open_doubts(plan, &readings.likeliest);
    if let Some(first) = doubts.first() {
        readings.add_from_the_left(plan, values.clone(), *first, &read);
    }
    for doubt in doubts.iter().skip(1).rev().take(MOST_DOUBTS) {
        values.push(doubt.argument);
        readings.add(read(&values), scrutiny_beside(plan, &readings.likeliest));
    }
    readings
}

impl<'p> Readings<'p> {
    /// Each value that is skipped may bring more options to light, which were the command's before.
    fn add_from_the_left(
        &mut self,
        plan: &Plan,
        mut values: Vec<usize>,
        mut doubt: Doubt,
        read: &dyn Fn(&[usize]) -> Usage<'p>,
    ) {
        let mut scrutiny = scrutiny_beside(plan, &self.likeliest);
        for _ in 0..MOST_DOUBTS {
            values.push(doubt.argument);
            let other = read(&values);
            let next = open_doubts(plan, &other).first().copied();
            let next_scrutiny = scrutiny.min(scrutiny_beside(plan, &other));
            self.add(other, scrutiny);
            let Some(next) = next else { return };
            (doubt, scrutiny) = (next, next_scrutiny);
        }
        self.is_cut_short = started(&self.likeliest).is_some();
    }

    fn add(&mut self, other: Usage<'p>, scrutiny: Scrutiny) {
        let is_new = adds_to(&other, &self.likeliest)
            && self.others.iter().all(|(known, _)| adds_to(&other, known));
        // In `npx --new shadcn init`, `init` is hardly the system's.
        let is_common_word =
            started(&other).is_some_and(|first| NAMESAKES.contains(&first.argument.text));
        if has_its_operands(&other) && !is_common_word && is_new {
            self.others.push((other, scrutiny));
        }
    }
}

/// Programs seldom gain a letter that takes a value, so after one, a word that fits settles it.
fn open_doubts(plan: &Plan, usage: &Usage) -> Vec<Doubt> {
    if usage.doubts.is_empty() || !usage.operands.iter().any(|operand| decides(operand.role)) {
        return Vec::new();
    }
    let fits = |word: &UsedOperand| match word.role {
        _ if started(usage).is_some() => {
            let text = &word.argument.text;
            starts_something_known(plan, usage)
                || runs(word.role) && text.contains('/') && is_file(plan, text)
        }
        Role::Url | Role::Host | Role::Statement => true,
        _ => word.argument.text.contains(['/', '.']) || plan.view.exists(&word.argument.text),
    };
    let is_open = |doubt: &&Doubt| {
        doubt.operand >= usage.chosen && (doubt.is_long || !fits(&usage.operands[doubt.operand]))
    };
    usage.doubts.iter().filter(is_open).copied().collect()
}

/// For a reading that competes with this one. `uv run --new pytest sudo` most likely runs pytest.
fn scrutiny_beside(plan: &Plan, usage: &Usage) -> Scrutiny {
    if starts_something_known(plan, usage) { Scrutiny::FloorOnly } else { Scrutiny::ProvenOnly }
}

fn starts_something_known(plan: &Plan, usage: &Usage) -> bool {
    started(usage).is_some_and(|first| {
        let text = &first.argument.text;
        match first.role {
            Role::CodeFile => is_file(plan, text),
            _ if matches!(&**text, "echo" | "printf") => true,
            _ if NAMESAKES.contains(text) => false,
            _ => is_described(plan.programs, last_name(text.split(' ').next().unwrap_or(text))),
        }
    })
}

fn is_file(plan: &Plan, path: &str) -> bool {
    plan.view.exists(path) && !plan.view.is_folder(path)
}

/// The first word of what it runs.
fn started<'u>(usage: &'u Usage) -> Option<&'u UsedOperand> {
    usage.operands.iter().find(|operand| runs(operand.role))
}

fn runs(role: Role) -> bool {
    matches!(role, Role::Command | Role::Script | Role::CodeFile | Role::PackageScript)
}

fn is_address(role: Role) -> bool {
    matches!(role, Role::Url | Role::Host)
}

/// Whether it matters which word has this role.
fn decides(role: Role) -> bool {
    use Role::{Append, Delete, Destination, Edit, MakeFolder, Move, Permissions, Statement};
    use Role::{Wipe, Write, WriteInto};
    let changes = [Write, Append, Edit, WriteInto, MakeFolder, Permissions, Delete, Wipe, Move];
    runs(role)
        || is_address(role)
        || changes.contains(&role)
        || matches!(role, Destination | Statement)
}

/// With fewer, the program would refuse to work.
fn has_its_operands(usage: &Usage) -> bool {
    let roles = usage.operand_roles();
    let last = roles.iter().rfind(|(role, _)| !matches!(role, Role::Value | Role::SendData));
    last.is_none_or(|(role, _)| usage.operands.iter().any(|operand| operand.role == *role))
}

/// Whether it does something that the known reading does not.
fn adds_to(usage: &Usage, known: &Usage) -> bool {
    let first = |usage: &Usage, role: Role| {
        let found = usage.operands.iter().find(|operand| operand.role == role);
        found.map(|operand| operand.argument.text.clone())
    };
    // Only the first word with a role can have come to it by a shift, and a list only gets shorter.
    let is_new = |role: Role| {
        let is_list = usage.operand_roles().contains(&(role, true));
        match first(known, role) {
            None => true,
            was => !is_list && was != first(usage, role),
        }
    };
    let mut roles: Vec<_> = usage.operands.iter().map(|operand| operand.role).collect();
    roles.dedup();
    usage.chosen != known.chosen || roles.into_iter().any(|role| decides(role) && is_new(role))
}

/// As the `1` in `curl --new 1 URL`. A bare name may be a host, but after a long option it is not.
fn is_no_address(usage: &Usage, doubt: &Doubt) -> bool {
    let UsedOperand { argument: Argument { text, .. }, role, .. } = &usage.operands[doubt.operand];
    if !is_address(*role) || !text.is_known() {
        return false;
    }
    let is_number = text.len() <= MOST_DIGITS && text.parse::<f32>().is_ok();
    let is_path = text.starts_with('/') && !text.starts_with("//") || text.starts_with("./");
    let is_bare = text.starts_with(char::is_alphabetic) && !text.contains(['.', ':', '/']);
    is_number || is_path || is_bare && text != "localhost" && doubt.is_long && *role == Role::Url
}
