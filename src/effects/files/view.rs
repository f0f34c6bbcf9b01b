//! Looks at files, variables and descriptors as one way through the script has left them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::effects::holes::{EVERY, Holes, SOME, UNKNOWN};
use crate::effects::paths::{LONGEST_PATH, child, last_name, normalized};
use crate::effects::state::{Channel, State};
use crate::effects::stream::{Content, Stream};
use crate::effects::value::{Argument, Taint, Value};
use crate::effects::{CodeSource, Extent, Place, Reading, Selector, Target};
use crate::host::machine::{FileKind, Machine};
use crate::{limits, text};

const MOST_LINKS: usize = 40;
/// A longer list of a folder is cut off.
pub const MOST_NAMES: usize = 20_000;
/// So many of the paths that the script changed are searched for a name in another case.
const MOST_CHANGED_NAMES: usize = 32;

/// The machine, which is asked about each path once.
pub struct Disk<'a> {
    pub machine: &'a dyn Machine,
    entries: RefCell<BTreeMap<String, Option<FileKind>>>,
    /// For each folder that was asked about, its names if its volume ignores case.
    caseless_names: RefCell<BTreeMap<String, Option<Rc<[String]>>>>,
}

/// It changes nothing and records nothing.
#[derive(Clone, Copy)]
pub struct View<'a> {
    disk: &'a Disk<'a>,
    pub(super) state: &'a State,
    cwd: &'a str,
}

/// Where a path leads, with `..` and links resolved as the kernel would.
#[must_use]
pub enum Resolved {
    Known(String),
    /// Somewhere below the folder. The rest starts with the first name that has a hole.
    Below {
        folder: String,
        rest: String,
    },
    Anywhere,
}

impl Resolved {
    /// As a value: what is not known about it is a hole, and stays one wherever it goes.
    pub fn text(&self) -> String {
        match self {
            Self::Known(path) => path.clone(),
            Self::Below { folder, rest } => child(folder, rest),
            Self::Anywhere => UNKNOWN.into(),
        }
    }

    /// The number of the descriptor that it names.
    pub fn descriptor(&self) -> Option<u32> {
        let Self::Known(path) = self else { return None };
        path.strip_prefix("/dev/fd/")?.parse().ok()
    }

    fn of(path: String) -> Self {
        if path.is_known() {
            return Self::Known(if path.is_empty() { "/".into() } else { path });
        }
        let slash = path.known_start().rfind('/').unwrap_or(0);
        Self::Below { folder: path[..slash.max(1)].into(), rest: path[slash + 1..].into() }
    }
}

impl<'a> Disk<'a> {
    pub fn new(machine: &'a dyn Machine) -> Self {
        Self { machine, entries: RefCell::default(), caseless_names: RefCell::default() }
    }

    pub fn view(&'a self, state: &'a State) -> View<'a> {
        View { disk: self, state, cwd: &state.cwd }
    }

    pub fn entry(&self, path: &str) -> Option<FileKind> {
        if let Some(known) = self.entries.borrow().get(path) {
            return known.clone();
        }
        let entry = path.is_known().then(|| self.machine.entry(path)).flatten();
        self.entries.borrow_mut().insert(path.to_owned(), entry.clone());
        entry
    }

    fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = self.machine.entries_in(&text::to_path(folder), MOST_NAMES);
        entries.into_iter().map(|(name, _)| name).collect()
    }

    /// The names in the folder that holds `path`, if its volume ignores case.
    fn caseless_names(&self, folder: &str, path: &str) -> Option<Rc<[String]>> {
        if let Some(known) = self.caseless_names.borrow().get(folder) {
            return known.clone();
        }
        let names = self.machine.ignores_case(&text::to_path(path));
        let names = names.then(|| self.names_in(folder).into());
        self.caseless_names.borrow_mut().insert(folder.to_owned(), names.clone());
        names
    }
}

impl<'a> View<'a> {
    pub fn machine(self) -> &'a dyn Machine {
        self.disk.machine
    }

    pub fn cwd(self) -> &'a str {
        self.cwd
    }

    /// The same, for a process that has entered another folder.
    pub fn in_folder(self, cwd: &'a str) -> Self {
        Self { cwd, ..self }
    }

    /// Where a new login to this machine starts.
    pub fn login_home(self) -> String {
        self.machine().variable("HOME").unwrap_or_default()
    }

    pub fn variable(self, name: &str) -> Option<Value> {
        self.state.variables.value(name, self.machine())
    }

    /// The value, if a program is given it.
    pub fn exported(self, name: &str) -> Option<String> {
        let (_, variable) = self.state.variables.find(name, self.machine());
        variable.item(Some(0)).filter(|_| variable.exported).map(|value| value.text)
    }

    /// The value, if the script itself has assigned one.
    pub fn assigned(self, name: &str) -> Option<Value> {
        self.state.variables.slot(name)?.item(Some(0))
    }

    /// Whether the script has given this resolved path its content.
    pub fn is_written(self, resolved: &str) -> bool {
        self.state.changes.get(resolved).is_some_and(|change| change.content.is_some())
    }

    /// Whether the script made this resolved path, or a folder that holds it.
    pub fn is_made(self, resolved: &str) -> bool {
        self.state.changes.is_made(resolved)
    }

    /// What may be at a resolved path.
    pub fn entry(self, resolved: &str) -> Option<FileKind> {
        for (changed, change) in self.state.changes.around(resolved) {
            match &change.entry {
                Some(entry) if changed == resolved => return Some(entry.clone()),
                None if !change.uncertain => return None,
                _ if change.made => return None,
                _ => {}
            }
        }
        self.disk.entry(self.state.changes.before_moves(resolved).as_deref().unwrap_or(resolved))
    }

    /// What is known to be at a path, with a link at its end left alone.
    pub fn entry_at(self, path: &str) -> Option<FileKind> {
        self.entry(&self.resolve(path, false).text())
    }

    pub fn is_folder(self, path: &str) -> bool {
        self.entry(&self.real_path(path)) == Some(FileKind::Folder)
    }

    pub fn exists(self, path: &str) -> bool {
        self.entry_at(path).is_some()
    }

    /// The names in a resolved folder, sorted.
    pub fn names_in(self, folder: &str) -> Vec<String> {
        let changes = &self.state.changes;
        let on_disk = changes.before_moves(folder);
        let mut names = self.disk.names_in(on_disk.as_deref().unwrap_or(folder));
        if changes.around(folder).next().is_some() || changes.below(folder).next().is_some() {
            let start = child(folder, "").len();
            let changed = changes.below(folder).take(MOST_NAMES).map(|(path, _)| &path[start..]);
            names.extend(changed.filter(|name| !name.contains('/')).map(str::to_owned));
            names.retain(|name| self.entry(&child(folder, name)).is_some());
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Unknown text if the path, or the folder that it is relative to, could be anywhere.
    pub fn absolute(self, path: &str) -> String {
        if path.starts_with('/') {
            return path.to_owned();
        }
        let is_placed = !path.starts_unknown() && self.cwd().starts_with('/');
        if is_placed { child(self.cwd(), path) } else { UNKNOWN.into() }
    }

    /// As `realpath` prints it.
    pub fn real_path(self, path: &str) -> String {
        self.resolve(path, true).text()
    }

    pub fn resolve(self, path: &str, follow_last: bool) -> Resolved {
        let mut pending = self.absolute(path);
        let mut resolved = String::with_capacity(pending.len());
        let (mut at, mut links) = (0, 0);
        while at < pending.len() {
            let name = pending[at..].split('/').next().unwrap_or_default();
            if at == 0 && name.starts_unknown() {
                return Resolved::Anywhere;
            }
            at += name.len() + 1;
            match name {
                "" | "." => continue,
                ".." if last_name(&resolved).may_span_folders() => return Resolved::Anywhere,
                ".." => {
                    resolved.truncate(resolved.rfind('/').unwrap_or(0));
                    continue;
                }
                _ => {}
            }
            let parent = resolved.len();
            resolved.extend(["/", name]);
            // Looking up each prefix of an overlong path would be quadratic.
            if resolved.len() > LONGEST_PATH {
                continue;
            }
            if let Some(name) = self.true_name(&resolved, parent) {
                resolved.replace_range(parent + 1.., &name);
            }
            if at > pending.len() && !follow_last {
                continue;
            }
            if let Some(target) = self.link(&resolved).filter(|_| links < MOST_LINKS) {
                resolved.truncate(if target.starts_with('/') { 0 } else { parent });
                pending = target + pending.get(at - 1..).unwrap_or_default();
                (at, links) = (0, links + 1);
            }
        }
        Resolved::of(resolved)
    }

    /// The last name of a path as its folder has it, where that differs in case only.
    fn true_name(self, path: &str, slash: usize) -> Option<String> {
        let (folder, name) = (&path[..slash.max(1)], &path[slash + 1..]);
        let keeps_case = matches!(self.disk.caseless_names.borrow().get(folder), Some(None));
        if keeps_case || !path.is_known() || !name.contains(char::is_alphabetic) {
            return None;
        }
        let is_namesake = |other: &&str| text::equal_in_any_case(other, name);
        let start = child(folder, "").len();
        let mut changed = self.state.changes.below(folder).take(MOST_CHANGED_NAMES);
        let changed = changed.find_map(|(path, _)| Some(&path[start..]).filter(is_namesake));
        if changed == Some(name) || changed.is_none() && self.disk.entry(path).is_none() {
            return None;
        }
        let names = self.disk.caseless_names(folder, path)?;
        if names.iter().any(|other| other == name) {
            return None;
        }
        changed.or_else(|| names.iter().map(String::as_str).find(is_namesake)).map(str::to_owned)
    }

    /// Links into `/proc/self` would lead to the guard's own folder and descriptors.
    fn link(self, path: &str) -> Option<String> {
        let own = path.strip_prefix("/proc/").and_then(|rest| rest.split_once('/'));
        match (path, own.map(|(_, inside)| inside)) {
            ("/dev/stdin", _) => Some("/dev/fd/0".into()),
            ("/dev/stdout", _) => Some("/dev/fd/1".into()),
            ("/dev/stderr", _) => Some("/dev/fd/2".into()),
            // macOS joins its data volume to the root by links that do not show as such.
            ("/System/Volumes/Data", _) => Some("/".into()),
            (_, Some("cwd")) => Some(self.cwd().into()),
            (_, Some("root")) => Some("/".into()),
            (_, Some("fd")) => Some("/dev/fd".into()),
            _ if path.starts_with("/dev/fd") || path.starts_with("/proc/") => None,
            _ => match self.entry(path)? {
                FileKind::Link(target) => Some(target),
                _ => None,
            },
        }
    }

    /// The place of an operation on `path`, which leads to `resolved`.
    pub fn place(self, path: &Argument, resolved: &Resolved, recursive: bool) -> Place {
        let made_here = self.is_made(&resolved.text());
        let (known, extent) = match resolved {
            Resolved::Known(known) if recursive && self.entry(known) != Some(FileKind::File) => {
                (known.as_str(), Extent::Tree)
            }
            Resolved::Known(known) => (known.as_str(), Extent::Itself),
            // Whatever lies in a new folder from `mktemp` goes by that folder's name.
            Resolved::Below { folder, rest } if made_here => {
                let top = rest.split('/').next().unwrap_or(rest);
                (folder.as_str(), self.selection(path, top, recursive))
            }
            Resolved::Below { folder, rest } => {
                (folder.as_str(), self.selection(path, rest, recursive))
            }
            // Its name may still say that it is a secret.
            Resolved::Anywhere => {
                let rest = format!("{UNKNOWN}/{}", last_name(&path.text));
                ("/", self.selection(path, &rest, recursive || path.text.is_many_paths()))
            }
        };
        let absolute = self.absolute(&path.text);
        let written = if absolute.is_known() { normalized(&absolute) } else { known.to_owned() };
        let (path, written) = (text::to_path(known), text::to_path(&written));
        let target = Target { path, written, extent, made_here };
        match resolved {
            Resolved::Known(_) | Resolved::Below { .. } => Place::At(target),
            Resolved::Anywhere => Place::Anywhere { guess: target },
        }
    }

    /// What `rest`, the part of `path` from its first hole on, selects below the folder before it.
    fn selection(self, path: &Argument, rest: &str, recursive: bool) -> Extent {
        let name = last_name(rest);
        let is_nameless = name.chars().all(|c| matches!(c, SOME | EVERY | UNKNOWN));
        let name = (!is_nameless).then(|| name.holes_as_glob());
        // A search says nothing about a path that was made from one of its own, as `{}.bak` is.
        let printed = path.text.thinned_out();
        let mut searches = path.taint.searches.iter().chain(&self.state.searches);
        let selector = match searches.find(|search| search.printed == printed) {
            Some(search) => Selector::found_by(search, name, recursive),
            None if path.taint.may_lack_searches() => Selector::everything(name, recursive),
            None => Selector::named(name, recursive),
        };
        if rest.chars().all(|c| c == EVERY) {
            Extent::Contents(selector)
        } else {
            Extent::Some(selector)
        }
    }

    /// What reading a path gives, and the file that is read. A descriptor is no file.
    pub fn read(
        self,
        path: &Argument,
        reading: Reading,
        recursive: bool,
    ) -> (Value, Option<Place>) {
        if path.text.is_empty() {
            return (Value::default(), None);
        }
        let resolved = self.resolve(&path.text, true);
        if let Some(number) = resolved.descriptor() {
            return (self.input(number), None);
        }
        let place = self.place(path, &resolved, recursive);
        let mut content = self.content(&resolved.text());
        if !matches!(reading, Reading::List | Reading::Use) {
            let file = Rc::new(place.clone());
            let printed = (reading == Reading::Print).then(|| match path.text.as_str() {
                "/proc/self/environ" => Content::Text(self.listed_environment(|_| true).into()),
                _ => Content::File(Rc::clone(&file)),
            });
            let streams = printed.into_iter().map(Stream::of).collect();
            content.taint.add(&Taint { files: vec![file], streams, ..Taint::default() });
        }
        (content, Some(place))
    }

    pub fn content(self, resolved: &str) -> Value {
        if resolved == "/dev/null" {
            return Value::default();
        }
        let mut content = Value::unknown();
        let on_disk = self.state.changes.before_moves(resolved).unwrap_or_else(|| resolved.into());
        content.taint.starts_with_file = on_disk.is_known().then(|| on_disk.into());
        for (changed, change) in self.state.changes.around(resolved) {
            // A program that has run since may have filled the file, or written other text to it.
            let is_stale = change.written_at < self.state.changes.unseen_writers();
            match &change.content {
                Some(written) if changed == resolved => {
                    if !(is_stale && written.text.is_empty()) {
                        content = written.clone();
                    }
                    content.taint.approximate |= is_stale;
                    return content;
                }
                Some(unpacked) if self.disk.entry(resolved).is_none() => {
                    content.taint.add(&unpacked.taint);
                }

                _ => {}
            }
        }
        content
    }

    /// All that is in a file, if that is known and no longer than `most` bytes.
    pub fn text_of(self, resolved: &str, most: usize) -> Option<String> {
        let descriptor = Resolved::Known(resolved.into()).descriptor();
        let content =
            descriptor.map_or_else(|| self.content(resolved), |number| self.input(number));
        let text = match content.taint.starts_with_file.zip(content.text.strip_prefix(UNKNOWN)) {
            Some((file, rest)) => self.machine().read(&file, most + 1)? + rest,
            None => content.text,
        };
        (text.len() <= most && !text.starts_unknown()).then_some(text)
    }

    /// The text of code, with a file's content put in for the hole that stands for it.
    pub fn code_text(self, code: &Argument) -> String {
        let file = code.taint.starts_with_file.as_ref().zip(code.text.strip_prefix(UNKNOWN));
        let whole = file.and_then(|(file, rest)| {
            Some(self.machine().read(file, limits::SCRIPT_BYTES + 1)? + rest)
        });
        // Shells skip NUL bytes.
        whole.as_ref().unwrap_or(&code.text).replace('\0', "")
    }

    pub fn channel(self, number: u32) -> &'a Channel {
        self.state.channel(number)
    }

    /// What can be read from a descriptor.
    pub fn input(self, number: u32) -> Value {
        match self.channel(number) {
            Channel::Data(data) => Value::clone(data),
            Channel::File(path) => self.content(path),
            Channel::Socket => Value::code_from(CodeSource::Socket),
            Channel::Outside | Channel::Capture => Value::unknown(),
        }
    }
}
