//! Steps and paths in words for a terminal.

use std::path::Path;

use dialoguer::console::truncate_str;

use crate::host::terminal;
use crate::text;
use crate::undo::{Record, git};

pub fn width() -> usize {
    terminal::width_of(std::io::stdout())
}

pub fn command(step: &Record) -> String {
    step.step().map(|step| text::printable(&step.command)).unwrap_or_default()
}

pub fn ago(step: &Record) -> String {
    match step.time.age().as_secs() {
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
pub fn git_state<'a>(
    paths: impl Iterator<Item = (&'a Path, bool)>,
    root: Option<&Path>,
) -> Vec<String> {
    let (mut meanings, mut whole) = (Vec::new(), None);
    for (path, is_whole) in paths {
        let Some((folder, inside)) = git::split(path).filter(|(folder, _)| Some(*folder) != whole)
        else {
            continue;
        };
        let meaning = if is_whole && path == folder {
            whole = Some(folder);
            "the whole repository".to_owned()
        } else if let Some(meaning) = git::meaning(inside) {
            meaning
        } else {
            continue;
        };
        let nested = folder
            .parent()
            .filter(|tree| root.is_some_and(|root| *tree != root && tree.starts_with(root)));
        let meaning = nested
            .map_or(meaning.clone(), |tree| format!("{meaning} of {}", self::path(tree, root)));
        if meanings.last() != Some(&meaning) {
            meanings.push(meaning);
        }
    }
    meanings.sort();
    meanings.dedup();
    meanings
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
