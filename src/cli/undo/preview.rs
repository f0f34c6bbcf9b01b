//! Says what a restore would do.

use std::io::{self, Write};
use std::path::Path;

use super::wording;
use crate::text;
use crate::undo::{FileState, Goal, Item, Past, Plan, Unit, count_of, size_of};

const MOST_LINES: usize = 20;
const MOST_STEPS: usize = 5;

struct Line {
    verb: &'static str,
    what: String,
    /// It is shown before the others when not all fit.
    is_a_warning: bool,
}

pub fn write(out: &mut impl Write, plan: &Plan, past: &Past, full: bool) -> io::Result<()> {
    let (width, root) = (if full { usize::MAX } else { wording::width() }, past.root());
    for line in title(plan, full) {
        writeln!(out, "{}", wording::shortened(&line, width))?;
    }
    let is_of_git = |item: &Item| past.split_state(&item.path).is_some();
    let (of_git, files): (Vec<_>, Vec<_>) = plan.items.iter().partition(|item| is_of_git(item));
    let is_listed = |item: &&Item| full || item.obstacle.is_some() || !is_of_git(item);
    let listed: Vec<_> = plan.items.iter().filter(is_listed).collect();
    let is_long = !full && listed.len() > MOST_LINES;
    let mut lines = lines_for(&listed, plan, root, is_long);
    if is_long {
        lines.sort_by_key(|line| !line.is_a_warning);
    }
    let hidden = if full { 0 } else { lines.len().saturating_sub(MOST_LINES) };
    lines.truncate(lines.len() - hidden);
    let mut units: Vec<_> = plan.units().map(unit_line).collect();
    units.sort_by_key(|line| !line.is_a_warning);
    let hidden = hidden + if full { 0 } else { units.len().saturating_sub(MOST_LINES) };
    lines.extend(units.into_iter().take(if full { usize::MAX } else { MOST_LINES }));
    lines.extend(git_line(&of_git, plan, past));
    let note =
        |note: &String| Line { verb: "note", what: text::printable(note), is_a_warning: true };
    lines.extend(plan.notes.iter().map(note));
    for Line { verb, what, .. } in lines {
        writeln!(out, "  {verb:<9}  {what}")?;
    }
    match hidden {
        0 if is_long => writeln!(out, "  (--full lists every file)")?,
        0 => {}
        hidden => writeln!(out, "  and {hidden} more (--full lists every file)")?,
    }

    let files: Vec<_> = files
        .into_iter()
        .filter(|item| item.obstacle.is_none() && !item.is_of_a_folder())
        .collect();
    if files.is_empty() {
        return Ok(());
    }
    let states = files.iter().filter_map(|item| item.wanted.as_ref().or(item.now.as_ref()));
    let size = states.map(FileState::size).sum();
    let again = match files.iter().filter(|item| item.has_changed_again).count() {
        0 => String::new(),
        count => format!("; {count} {}", later_change(plan)),
    };
    writeln!(out, "{}, {}{again}", count_of(files.len() as u64), size_of(size))
}

fn title(plan: &Plan, full: bool) -> Vec<String> {
    let start = match plan.goal {
        Goal::Undo { .. } => "Undo",
        Goal::Rewind { .. } => "Rewind to before",
        Goal::Redo { .. } => "Redo",
    };
    let entries: Vec<_> = plan.entries.iter().collect();
    if entries.is_empty() {
        return vec![start.into()];
    }
    let mut lines = vec![format!("{start} {}", wording::steps(&entries))];
    if let [first, _, ..] = entries[..] {
        let prompt =
            first.prompt().filter(|_| entries.iter().all(|it| it.prompt() == first.prompt()));
        lines.extend(prompt.map(|prompt| format!("> {}", text::printable(&prompt.text))));
        let shown = entries.iter().rev().take(if full { usize::MAX } else { MOST_STEPS });
        lines.extend(shown.map(|entry| format!("{:>6}  {}", entry.id, wording::command(entry))));
    }
    lines
}

fn unit_line(Unit { kind, name, says, is_forced, obstacle }: &Unit) -> Line {
    let what = match obstacle {
        Some(obstacle) if obstacle.has_moved_on => format!("{name} {}: left alone", obstacle.why),
        Some(obstacle) => format!("{name}: {}", obstacle.why),
        None if *is_forced => format!("{says} (changed again since)"),
        None => says.clone(),
    };
    Line {
        verb: kind,
        what: text::printable(&what),
        is_a_warning: *is_forced || obstacle.is_some(),
    }
}

fn later_change(plan: &Plan) -> &'static str {
    if matches!(plan.goal, Goal::Rewind { .. }) {
        "changed outside any step"
    } else {
        "changed again since"
    }
}

/// With `folds`, a folder that comes or goes stands for all that it holds.
fn lines_for(mut items: &[&Item], plan: &Plan, root: Option<&Path>, folds: bool) -> Vec<Line> {
    let mut lines = Vec::new();
    while let Some(item) = items.split_off_first() {
        let is_a_warning = |item: &Item| {
            item.obstacle.is_some() || item.has_changed_again && !item.is_of_a_folder()
        };
        let mut what =
            wording::path(&item.path, root) + if item.is_of_a_folder() { "/" } else { "" };
        if folds && item.is_of_a_folder() && !item.keeps_content() {
            let below = items.iter().take_while(|other| other.path.starts_with(&item.path)).count();
            let (below, rest) = items.split_at(below);
            if !below.is_empty() && !below.iter().any(|other| is_a_warning(other)) {
                let files = below.iter().filter(|other| !other.is_of_a_folder()).count();
                (what, items) = (format!("{what} ({})", count_of(files as u64)), rest);
            }
        }
        let verb = match (&item.now, &item.wanted) {
            _ if item.obstacle.is_some() => "skip",
            (None, _) => "recreate",
            (_, None) => "remove",
            _ if item.keeps_content() => "reset",
            _ if item.is_merged && !item.has_changed_again => "merge",
            _ => "overwrite",
        };
        let steps = plan.entries.iter().filter_map(|entry| entry.step());
        let saved_late = steps.flat_map(|step| &step.written_after_saving);
        if let Some(obstacle) = &item.obstacle {
            let left = if obstacle.has_moved_on { ": left alone" } else { "" };
            what += &format!(" ({}{left})", text::printable(&obstacle.why));
        } else if saved_late.clone().any(|path| path.0 == item.path) {
            what += " (was written to after the save)";
        } else if is_a_warning(item) {
            what += &format!(" ({})", later_change(plan));
        } else if verb == "merge" {
            what += " (its later changes stay)";
        } else if verb == "reset" {
            what += " (mode or owner only)";
        }
        lines.push(Line { verb, what, is_a_warning: is_a_warning(item) });
    }
    lines
}

fn git_line(items: &[&Item], plan: &Plan, past: &Past) -> Option<Line> {
    let state_of = |keep: fn(&Item) -> bool| {
        let kept = items.iter().filter(|item| item.obstacle.is_none() && keep(item));
        wording::git_state(kept.map(|item| (&*item.path, !item.keeps_content())), past)
    };
    let (all, again) = (state_of(|_| true), state_of(|item| item.has_changed_again));
    let mut what =
        if all.is_empty() { "its own records".into() } else { wording::first_few(&all, 6) };
    if !again.is_empty() {
        what += &format!(" ({} {})", wording::first_few(&again, 3), later_change(plan));
    }
    let is_worth_a_line = !all.is_empty() || plan.units().next().is_none();
    let has_work = items.iter().any(|item| item.obstacle.is_none());
    (has_work && is_worth_a_line).then_some(Line {
        verb: "git",
        what,
        is_a_warning: !again.is_empty(),
    })
}
