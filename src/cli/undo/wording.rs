//! Steps and paths in words for a terminal.

use std::path::Path;

use dialoguer::console::truncate_str;

use crate::host::terminal;
use crate::text;
use crate::undo::{DOT_JJ, Entry, Id, Past, Time};

pub fn width() -> usize {
    terminal::width_of(std::io::stdout())
}

pub fn command(entry: &Entry) -> String {
    text::printable(entry.command())
}

/// As in "7, just now: make clean", or "3..5 9".
pub fn steps(entries: &[&Entry]) -> String {
    match entries {
        [entry] => format!("step {}, {}: {}", entry.id, ago(entry.time()), command(entry)),
        _ => format!("{} steps ({})", entries.len(), ids(entries.iter().map(|entry| entry.id))),
    }
}

/// As `undo` takes them.
pub fn ids(ids: impl Iterator<Item = Id>) -> String {
    let ids: Vec<_> = ids.collect();
    let runs =
        ids.chunk_by(|one, next| matches!((one, next), (Id::Step(a), Id::Step(b)) if a + 1 == *b));
    let said = |run: &[Id]| match run {
        [first, .., last] => format!("{first}..{last}"),
        _ => run.iter().map(Id::to_string).collect(),
    };
    runs.map(said).collect::<Vec<_>>().join(" ")
}

pub fn ago(time: Time) -> String {
    match time.age().as_secs() {
        0..60 => "just now".into(),
        seconds @ 60..7200 => format!("{} min ago", seconds / 60),
        seconds @ 7200..172_800 => format!("{} h ago", seconds / 3600),
        seconds => format!("{} days ago", seconds / 86_400),
    }
}

/// From the workspace on, if it lies there.
pub fn relative<'a>(path: &'a Path, root: Option<&Path>) -> &'a Path {
    let inside = root.and_then(|root| path.strip_prefix(root).ok());
    inside.filter(|inside| *inside != Path::new("")).unwrap_or(path)
}

pub fn path(path: &Path, root: Option<&Path>) -> String {
    text::printable_path(relative(path, root))
}

/// What these files of git mean, each said once. `is_whole` is a `.git` that comes or goes.
pub fn git_state<'a>(paths: impl Iterator<Item = (&'a Path, bool)>, past: &Past) -> Vec<String> {
    let (root, mut meanings, mut whole) = (past.root(), Vec::new(), None);
    for (path, is_whole) in paths {
        let Some((folder, inside)) =
            past.split_state(path).filter(|(folder, _)| Some(*folder) != whole)
        else {
            continue;
        };
        let meaning = if folder.ends_with(DOT_JJ) {
            "jj's operations".to_owned()
        } else if is_whole && path == folder {
            whole = Some(folder);
            "the whole repository".to_owned()
        } else if let Some(meaning) = meaning(inside) {
            meaning
        } else {
            continue;
        };
        let nested = folder
            .parent()
            .filter(|tree| root.is_some_and(|root| *tree != root && tree.starts_with(root)));
        let meaning = nested
            .map_or(meaning.clone(), |tree| format!("{meaning} of {}", self::path(tree, root)));
        let is_bare = folder.extension().is_some_and(|it| it == "git");
        let meaning =
            if is_bare { format!("{meaning} of {}", self::path(folder, root)) } else { meaning };
        if meanings.last() != Some(&meaning) {
            meanings.push(meaning);
        }
    }
    meanings.sort();
    meanings.dedup();
    meanings
}

/// What a file in `.git` means to the user. Objects, logs and git's own notes have no name.
fn meaning(inside: &Path) -> Option<String> {
    let inside = text::printable_path(inside);
    let below = |folder, kind| inside.strip_prefix(folder).map(|name| format!("{kind} {name}"));
    let first_below = |folder, kind| {
        let name = inside.strip_prefix(folder)?.split('/').next()?;
        Some(format!("{kind} {name}"))
    };
    match inside.as_str() {
        "HEAD" => Some("HEAD".into()),
        "index" => Some("staged content".into()),
        "config" => Some("configuration".into()),
        "packed-refs" => Some("packed branches and tags".into()),
        "reftable/tables.list" => Some("branches and tags".into()),
        "refs/stash" | "logs/refs/stash" => Some("stash".into()),
        "MERGE_HEAD" => Some("merge in progress".into()),
        _ if inside.starts_with("rebase-") => Some("rebase in progress".into()),
        _ => below("refs/heads/", "branch")
            .or_else(|| below("refs/tags/", "tag"))
            .or_else(|| first_below("refs/remotes/", "remote"))
            .or_else(|| below("hooks/", "hook"))
            .or_else(|| first_below("worktrees/", "work tree"))
            .or_else(|| first_below("modules/", "submodule")),
    }
}

/// As in "a, b and 3 more".
pub fn first_few(names: &[String], most: usize) -> String {
    match names.split_at_checked(most) {
        Some((first, rest)) if !rest.is_empty() => {
            format!("{} and {} more", first.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}

/// `line` is printable.
pub fn shortened(line: &str, width: usize) -> String {
    truncate_str(line, width, "...").into_owned()
}
