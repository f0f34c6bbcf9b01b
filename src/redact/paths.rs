//! Paths outside the workspace, which can give away user names and other projects.

use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use memchr::memmem;

use super::bytes::{is_name, run_end, run_start, starts_word};
use super::search::Search;
use crate::host::places;
use crate::host::workspace::Workspace;

pub fn roots(workspace: &Workspace) -> Vec<Vec<u8>> {
    workspace.roots().into_iter().map(|root| root.into_os_string().into_vec()).collect()
}

/// The path whose first slash is at `at`.
pub fn find(search: &mut Search, at: usize, roots: &[Vec<u8>]) -> Option<()> {
    let text = search.text;
    let start = at - usize::from(text[..at].ends_with(b"~"));
    let starts_name = text.get(at + 1).is_some_and(|&next| is_name(next) || next == b'.');
    if text[at] != b'/' || !starts_name || !starts_path(text, start) {
        return None;
    }
    let in_path = |byte: u8| byte > b' ' && !b"\"'`:;,|&$()[]{}<>\\".contains(&byte);
    let is_inside = |root: &Vec<u8>| {
        let Some(rest) = text[start..].strip_prefix(root.as_slice()) else { return false };
        let below = trimmed(&rest[..run_end(rest, 0, in_path)]);
        (below.is_empty() || below[0] == b'/') && memmem::find(below, b"/../").is_none()
    };
    if roots.iter().any(is_inside) {
        return None;
    }
    let path = trimmed(&text[start..run_end(text, at, in_path)]);
    // A route such as `/api/users` starts with no folder of this machine.
    let top = Path::new(OsStr::from_bytes(&path[..run_end(path, 1, |byte| byte != b'/')]));
    let is_path = start < at || places::is_system_tree(top) || top.is_dir();
    (is_path && top != Path::new("/dev"))
        .then(|| search.found(start..start + path.len(), "path"))?
}

fn starts_path(text: &[u8], at: usize) -> bool {
    let option = run_start(text, at, 2, is_name);
    match text[..at] {
        [.., b'.' | b'/' | b'*' | b'_' | b'-' | b')' | b'}' | b']' | b'<' | b'+' | 0x80..] => {
            text[..at].ends_with(b"file://")
        }
        _ => starts_word(text, at) || matches!(text[option..at], [b'-', b'I' | b'L']),
    }
}

/// Without the full stop of the sentence around it.
fn trimmed(path: &[u8]) -> &[u8] {
    path.strip_suffix(b".").filter(|rest| !rest.ends_with(b".")).unwrap_or(path)
}
