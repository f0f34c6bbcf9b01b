//! The files that an agent may take a path to mean, since some rewrite it after the hook has seen it.

use std::collections::VecDeque;
use std::fs;
use std::path::Path;

use percent_encoding::percent_decode_str;

use super::Protocol;
use crate::text;

/// Gemini CLI looks in 50 folders, but passes over ignored ones, so more are searched here.
const MOST_FOLDERS_SEARCHED: usize = 2000;

/// Each is judged. `is_edit` says that the file has to exist.
pub fn meanings(protocol: Protocol, path: String, cwd: &Path, is_edit: bool) -> Vec<String> {
    match protocol {
        Protocol::Gemini => gemini(&path, cwd, is_edit),
        Protocol::Vscode => vec![from_file_url(&path).unwrap_or(path)],
        _ => vec![path],
    }
}

fn gemini(path: &str, cwd: &Path, is_edit: bool) -> Vec<String> {
    let exists = |path: &str| cwd.join(text::to_path(path)).exists();
    let mut path = path.replace('\0', "");
    if let Some(rest) = path.strip_prefix('@').filter(|_| !exists(&path)) {
        let first = path.split(['/', '\\']).next().unwrap_or_default();
        let rest = rest.trim_start_matches(['/', '\\']);
        if !rest.is_empty() && (first == "@" || !exists(first)) {
            path = rest.to_owned();
        }
    }
    // Some of its tools decode a path once, and some again at each step.
    let mut all = vec![from_file_url(&path).unwrap_or_else(|| path.clone())];
    while let Some(last) = all.last().filter(|_| all.len() < 8) {
        match percent_decode_str(last).decode_utf8() {
            Ok(decoded) if decoded != *last => all.push(decoded.into_owned()),
            _ => break,
        }
    }
    if is_edit && !path.starts_with('/') && !all.iter().any(|path| exists(path)) {
        all.extend(files_ending_in(&path, cwd));
    }
    all
}

fn from_file_url(path: &str) -> Option<String> {
    let url = url::Url::parse(path).ok().filter(|url| url.scheme() == "file")?;
    url.to_file_path().ok().map(text::from_os)
}

/// The shallowest first. As in Gemini CLI, only the last name must match whole.
fn files_ending_in(path: &str, top: &Path) -> Vec<String> {
    let (wanted, ending) = (text::to_path(path), path.replace('\\', "/"));
    let (mut waiting, mut found) = (VecDeque::from([top.to_owned()]), Vec::new());
    for _ in 0..MOST_FOLDERS_SEARCHED {
        let Some(folder) = waiting.pop_front() else { break };
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let name = entry.file_name();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                waiting.extend((name != ".git" && name != "node_modules").then(|| entry.path()));
            } else if wanted.file_name() == Some(&name) {
                found.extend(Some(text::from_os(entry.path())).filter(|it| it.ends_with(&ending)));
            }
        }
    }
    found
}
