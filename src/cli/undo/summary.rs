//! What steps did to repositories and databases, for the top of a diff.

use super::texts::texts_of;
use super::wording;
use crate::undo::{Change, DatabaseChange, Net, Past, Store};
use crate::{patch, text};

/// They are neither redacted nor printable yet. None starts as a part of a patch does.
pub fn lines(store: &Store, past: &Past, net: &Net, with_text: bool) -> Vec<String> {
    let comes_or_goes = |change: &Change| change.before.is_none() || change.after.is_none();
    let state = wording::git_state(net.state.iter().map(|it| (&*it.path, comes_or_goes(it))), past);
    let mut lines = Vec::new();
    if !state.is_empty() {
        lines.push(format!("Changed in git: {}", state.join(", ")));
    }
    for repository in &net.repositories {
        lines.extend(
            repository.commits.iter().map(|it| format!("  commit {} {}", it.name, it.subject)),
        );
        lines.extend(repository.changes.iter().map(|change| format!("  {change}")));
    }
    let is_written_by_hand = |change: &&Change| {
        past.split_state(&change.path).is_some_and(|(folder, inside)| {
            let is_one = inside.starts_with("hooks")
                || inside.starts_with("info") && !inside.ends_with("refs");
            is_one && !net.state.iter().any(|other| other.path == folder)
        })
    };
    for change in net.state.iter().filter(is_written_by_hand).filter(|_| with_text) {
        let Ok((before, after)) = texts_of(store, change) else { continue };
        let diff = patch::lines(&before, &after);
        lines.extend(diff.first().map(|_| {
            format!("  {}:", text::from_os(wording::relative(&change.path, past.root())))
        }));
        for (mark, words) in diff.iter().map(|line| line.parts()) {
            lines.push(format!("    {mark}{}", words.trim_end_matches('\n').replace('\t', "    ")));
        }
    }
    for database in net.databases.iter().filter(|database| !database.tables.is_empty()) {
        lines.push(format!(
            "Changed in {}:",
            text::from_os(wording::relative(&database.path, past.root()))
        ));
        lines.extend(tables(database).map(|table| format!("  {table}")));
    }
    lines
}

pub fn tables(database: &DatabaseChange) -> impl Iterator<Item = String> {
    let rows = |count: u64| if count == 1 { "1 row".into() } else { format!("{count} rows") };
    database.tables.iter().map(move |(name, before, after)| match (*before, *after) {
        (Some(before), Some(after)) if before == after => {
            format!("{name}: {}, changed", rows(before))
        }
        (Some(before), Some(after)) => format!("{name}: {} before, {after} after", rows(before)),
        (Some(before), None) => format!("{name}: dropped, with {}", rows(before)),
        (None, after) => format!("{name}: made, with {}", rows(after.unwrap_or(0))),
    })
}
