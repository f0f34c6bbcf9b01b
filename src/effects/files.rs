//! The file system as the script has left it so far: the real one, under the script's changes.

use std::ops::Bound;
use std::rc::Rc;

use imbl::OrdMap;

use super::state::{State, differing_keys};
use super::value::Value;
use super::walker::Walker;
use crate::host::machine::Entry;
use crate::text::{self, EVERY, NAME, SOME, UNKNOWN};

pub const LONGEST_PATH: usize = 4096;
const MOST_LINKS: usize = 40;
const MOST_NAMES: usize = 20_000;

/// What the script did to one path.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Change {
    /// `None` if it was deleted.
    pub entry: Option<Entry>,
    /// It happened on only some of the ways through the script, or may have failed.
    pub uncertain: bool,
    /// Nothing was there before, so nothing below it is anyone's work.
    pub made: bool,
    /// Of a file; or for a folder, of whatever was unpacked into it.
    pub content: Option<Value>,
    /// The resolved path that it was moved from.
    pub moved_from: Option<Rc<str>>,
}

/// By resolved path.
#[derive(Clone, Debug, Default)]
pub struct Changes(OrdMap<Rc<str>, Rc<Change>>);

impl Changes {
    pub fn get(&self, path: &str) -> Option<&Change> {
        self.0.get(path).map(Rc::as_ref)
    }

    pub fn put(&mut self, path: &str, change: Change) {
        self.0.insert(path.into(), Rc::new(change));
    }

    /// The last change to the path may have failed.
    pub fn doubt(&mut self, path: &str) {
        if let Some(change) = self.0.get_mut(path) {
            Rc::make_mut(change).uncertain = true;
        }
    }

    pub fn below(&self, folder: &str) -> impl Iterator<Item = (&Rc<str>, &Change)> {
        let prefix = child(folder, "");
        let from = self.0.range::<_, str>((Bound::Included(prefix.as_str()), Bound::Unbounded));
        from.take_while(move |(path, _)| path.starts_with(&prefix))
            .map(|(path, change)| (path, &**change))
    }

    pub fn delete(&mut self, path: &str) {
        for inner in self.below(path).map(|(inner, _)| Rc::clone(inner)).collect::<Vec<_>>() {
            self.0.remove(&inner);
        }
        let made = self.get(path).is_some_and(|change| change.made);
        self.put(path, Change { made, ..Change::default() });
    }

    /// The changes to the path and to the folders that hold it, nearest first.
    pub fn around<'a>(&'a self, path: &'a str) -> impl Iterator<Item = (&'a str, &'a Change)> {
        let paths = ancestors(path).take_while(|_| !self.0.is_empty());
        paths.filter_map(|path| Some((path, self.get(path)?)))
    }

    pub fn is_made(&self, path: &str) -> bool {
        let mut around = self.around(path);
        around
            .find(|(_, change)| change.made || change.moved_from.is_some())
            .is_some_and(|(_, c)| c.made)
    }

    pub fn join(&mut self, other: &Self) {
        for path in differing_keys(&self.0, &other.0) {
            let mut both =
                [self.get(&path).cloned(), other.get(&path).cloned()].into_iter().flatten();
            let Some(mut joined) = both.next() else { continue };
            let mut differs = true;
            if let Some(second) = both.next() {
                differs = joined.entry != second.entry || second.uncertain;
                if joined.entry.is_none() || matches!(second.entry, Some(Entry::Link(_))) {
                    joined.entry = second.entry;
                }
                joined.made &= second.made;
                joined.moved_from = joined.moved_from.or(second.moved_from);
                joined.content = match (joined.content, second.content) {
                    (Some(a), Some(b)) => Some(a.union(&b)),
                    (a, b) => a.or(b),
                };
            }
            joined.uncertain |= differs;
            self.put(&path, joined);
        }
    }
}

impl Walker<'_> {
    /// What may be at a resolved path.
    pub fn entry(&mut self, state: &State, path: &str) -> Option<Entry> {
        for (changed, change) in state.changes.around(path) {
            match &change.entry {
                Some(entry) if changed == path => return Some(entry.clone()),
                None if !change.uncertain => return None,
                _ if change.made => return None,
                _ => {}
            }
        }
        self.entry_on_disk(path)
    }

    pub fn entry_on_disk(&mut self, path: &str) -> Option<Entry> {
        if let Some(known) = self.entries.get(path) {
            return known.clone();
        }
        let entry = text::is_known(path).then(|| self.machine.entry(path)).flatten();
        self.entries.insert(path.to_owned(), entry.clone());
        entry
    }

    pub fn is_folder(&mut self, state: &State, path: &str) -> bool {
        let resolved = self.resolve(state, path, true);
        resolved.is_some_and(|resolved| self.entry(state, &resolved) == Some(Entry::Folder))
    }

    pub fn exists(&mut self, state: &State, path: &str) -> bool {
        let resolved = self.resolve(state, path, false);
        resolved.is_some_and(|resolved| self.entry(state, &resolved).is_some())
    }

    /// The names in a resolved folder, sorted.
    pub fn names_in(&mut self, state: &State, folder: &str) -> Vec<String> {
        let mut names = self.machine.names_in(folder, MOST_NAMES);
        if state.changes.around(folder).next().is_some()
            || state.changes.below(folder).next().is_some()
        {
            let start = child(folder, "").len();
            let changed =
                state.changes.below(folder).take(MOST_NAMES).map(|(path, _)| &path[start..]);
            names.extend(changed.filter(|name| !name.contains('/')).map(str::to_owned));
            names.retain(|name| self.entry(state, &child(folder, name)).is_some());
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The path with `..` and links resolved as the kernel would. `None` if it could be anywhere.
    pub fn resolve(&mut self, state: &State, path: &str, follow_last: bool) -> Option<String> {
        let absolute = absolute(state, path)?;
        let (mut resolved, mut links) = (String::with_capacity(absolute.len()), 0);
        let mut pending = absolute;
        let mut at = 0;
        while at < pending.len() {
            let name = pending[at..].split('/').next().unwrap_or_default();
            at += name.len() + 1;
            match name {
                "" | "." => continue,
                ".." if last_name(&resolved).contains([UNKNOWN, SOME, EVERY]) => return None,
                ".." => {
                    resolved.truncate(resolved.rfind('/').unwrap_or(0));
                    continue;
                }
                _ => {}
            }
            let parent = resolved.len();
            resolved.extend(["/", name]);
            // The kernel refuses a longer path, and looking up each of its prefixes is quadratic.
            if (at > pending.len() && !follow_last) || resolved.len() > LONGEST_PATH {
                continue;
            }
            if let Some(target) = self.link(state, &resolved).filter(|_| links < MOST_LINKS) {
                if target.starts_with(UNKNOWN) {
                    return None;
                }
                resolved.truncate(if target.starts_with('/') { 0 } else { parent });
                pending = target + pending.get(at - 1..).unwrap_or_default();
                (at, links) = (0, links + 1);
            }
        }
        Some(if resolved.is_empty() { "/".into() } else { resolved })
    }

    /// Links into `/proc/self` would lead to the guard's own folder and descriptors.
    fn link(&mut self, state: &State, path: &str) -> Option<String> {
        let own = path.strip_prefix("/proc/").and_then(|rest| rest.split_once('/'));
        match (path, own.map(|(_, inside)| inside)) {
            ("/dev/stdin", _) => Some("/dev/fd/0".into()),
            ("/dev/stdout", _) => Some("/dev/fd/1".into()),
            ("/dev/stderr", _) => Some("/dev/fd/2".into()),
            (_, Some("cwd")) => Some(state.cwd.to_string()),
            (_, Some("root")) => Some("/".into()),
            (_, Some("fd")) => Some("/dev/fd".into()),
            _ if path.starts_with("/dev/fd") || path.starts_with("/proc/") => None,
            _ => match self.entry(state, path)? {
                Entry::Link(target) => Some(target),
                _ => None,
            },
        }
    }
}

/// `None` if the path or the current folder could be anywhere.
pub fn absolute(state: &State, path: &str) -> Option<String> {
    if path.starts_with('/') {
        return Some(path.to_owned());
    }
    let is_placed = !path.starts_with(UNKNOWN) && state.cwd.starts_with('/');
    is_placed.then(|| child(&state.cwd, path))
}

/// An absolute path without `.` and `..`, as `cd` reads it.
pub fn normalized(path: &str) -> String {
    let mut normal = String::with_capacity(path.len());
    for name in path.split('/').filter(|name| !matches!(*name, "" | ".")) {
        match name {
            ".." if last_name(&normal).contains([UNKNOWN, SOME, EVERY]) => return UNKNOWN.into(),
            ".." => normal.truncate(normal.rfind('/').unwrap_or(0)),
            _ => normal.extend(["/", name]),
        }
    }
    if normal.is_empty() { "/".into() } else { normal }
}

pub fn child(folder: &str, name: &str) -> String {
    [folder.trim_end_matches('/'), name].join("/")
}

pub fn last_name(path: &str) -> &str {
    path.trim_end_matches('/').rsplit('/').next().unwrap_or_default()
}

/// As `dirname` prints it.
pub fn parent(path: &str) -> &str {
    match path
        .trim_end_matches('/')
        .rsplit_once('/')
        .map(|(parent, _)| parent.trim_end_matches('/'))
    {
        Some("") => "/",
        Some(parent) => parent,
        None if path.starts_with('/') => "/",
        None => ".",
    }
}

/// An absolute path, then each folder that holds it.
pub fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |path| (path.len() > 1).then(|| parent(path)))
}

/// Text for the names that a glob matches.
pub fn glob_as_holes(glob: &str) -> String {
    glob.replace(['*', '?'], NAME.encode_utf8(&mut [0; 4]))
}
