//! Path arithmetic on text that may hold holes, as standard libraries do it.

use crate::effects::holes::{Holes, NAME, SOME, UNKNOWN};
use crate::effects::paths;

/// An absolute part starts over.
pub fn join(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut path = String::new();
    for part in parts {
        if part.as_ref().starts_with('/') {
            path.clear();
        } else if !path.is_empty() && !path.ends_with('/') {
            path.push('/');
        }
        path.push_str(part.as_ref());
    }
    path
}

/// Drops `.` and folds `..`, without a look at the file system.
pub fn normalize(path: &str) -> String {
    let mut kept: Vec<&str> = Vec::new();
    for part in path.split('/').filter(|part| !matches!(*part, "" | ".")) {
        match kept.last() {
            Some(last) if part == ".." && *last != ".." && !last.contains([UNKNOWN, SOME]) => {
                kept.pop();
            }
            _ => kept.push(part),
        }
    }
    match (path.starts_with('/'), kept.join("/")) {
        (true, rest) => format!("/{rest}"),
        (false, rest) if rest.is_empty() => ".".to_owned(),
        (false, rest) => rest,
    }
}

pub fn parent(path: &str) -> String {
    if path.ends_with([UNKNOWN, SOME]) { path } else { paths::parent(path) }.to_owned()
}

pub fn name(path: &str) -> String {
    paths::last_name(path).replace(SOME, &NAME.to_string())
}

/// What any entry of `folder` looks like.
pub fn entry(folder: &str) -> String {
    join([folder, &NAME.to_string()])
}

pub fn is_any_entry(path: &str) -> bool {
    path.strip_suffix(NAME).is_some_and(|folder| folder.is_empty() || folder.ends_with('/'))
}

/// What any path below `folder` looks like.
pub fn below(folder: &str) -> String {
    join([folder, &SOME.to_string()])
}

/// What any match of a glob looks like.
pub fn matching(glob: &str) -> String {
    glob.replace("**", &SOME.to_string()).glob_as_holes()
}
