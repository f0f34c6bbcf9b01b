//! Reads, writes and deletes: each is an effect, and most change what later commands find.

use std::rc::Rc;

use super::files::{self, Change, ancestors, last_name, parent};
use super::state::{Channel, State};
use super::value::{Argument, Taint, Value};
use super::walker::Walker;
use super::{CodeSource, Deleting, EffectKind, Extent, Reading, Target, Unknown, Writing};
use crate::host::machine::Entry;
use crate::text::{self, EVERY, SOME, UNKNOWN};

impl Walker<'_> {
    /// The target of an operation on `path`, which resolves to `resolved`.
    pub fn target(&mut self, state: &State, path: &str, resolved: &str, recursive: bool) -> Target {
        let made_here = state.changes.is_made(resolved);
        let (known, extent) = match resolved.find(text::is_hole) {
            None if recursive && self.entry(state, resolved) != Some(Entry::File) => {
                (resolved, Extent::Tree)
            }
            None => (resolved, Extent::Itself),
            Some(hole) => {
                let (folder, rest) =
                    resolved.split_at(resolved[..hole].rfind('/').unwrap_or(0) + 1);
                // Whatever lies in a new folder from `mktemp` goes by that folder's name.
                let name = if made_here {
                    rest.split('/').next().unwrap_or(rest)
                } else {
                    last_name(rest)
                };
                let extent = match name {
                    _ if rest.chars().all(|c| c == EVERY) => Extent::Contents,
                    _ if name.chars().all(|c| matches!(c, SOME | EVERY | UNKNOWN)) => {
                        Extent::Some(None)
                    }
                    _ => Extent::Some(Some(name.replace(text::is_hole, "*"))),
                };
                (if folder == "/" { folder } else { folder.trim_end_matches('/') }, extent)
            }
        };
        let written = files::absolute(state, path).filter(|path| text::is_known(path));
        let written = text::to_path(
            &written.map_or_else(|| known.to_owned(), |path| files::normalized(&path)),
        );
        Target { path: text::to_path(known), written, extent, made_here }
    }

    /// Returns the content.
    pub fn read(
        &mut self,
        state: &State,
        path: &Argument,
        reading: Reading,
        recursive: bool,
    ) -> Value {
        if path.text.is_empty() {
            return Value::default();
        }
        // Of a path that could be anywhere, the name may still say that it is a secret.
        let resolved = self.resolve(state, &path.text, true);
        let resolved = resolved.unwrap_or_else(|| format!("/{UNKNOWN}/{}", last_name(&path.text)));
        if let Some(number) = descriptor(&resolved) {
            return self.input(state, number);
        }
        let target = Rc::new(self.target(state, &path.text, &resolved, recursive));
        self.emit(EffectKind::Read(Target::clone(&target), reading), &path.span);
        let mut content = self.content(state, &resolved);
        if reading == Reading::Send {
            self.send(&content.taint, path);
        }
        if !matches!(reading, Reading::List | Reading::Use) {
            content.taint.add(&Taint { files: vec![target], ..Taint::default() });
        }
        content
    }

    pub fn content(&mut self, state: &State, resolved: &str) -> Value {
        let mut content = Value::unknown();
        content.taint.starts_with_file = text::is_known(resolved).then(|| resolved.into());
        if resolved == "/dev/null" {
            return Value::default();
        }
        for (changed, change) in state.changes.around(resolved) {
            match (&change.content, &change.moved_from) {
                (Some(written), _) if changed == resolved => return written.clone(),
                (Some(unpacked), _) if self.entry_on_disk(resolved).is_none() => {
                    content.taint.add(&unpacked.taint);
                }
                (_, Some(from)) => {
                    content.taint.starts_with_file =
                        Some([from, &resolved[changed.len()..]].concat().into());
                }
                _ => {}
            }
        }
        content
    }

    /// What can be read from a descriptor.
    pub fn input(&mut self, state: &State, number: u32) -> Value {
        let from_socket = Taint { code: Some(CodeSource::Socket), ..Taint::default() };
        match state.channel(number) {
            Channel::Data(data) => Value::clone(data),
            Channel::File(path) => self.content(state, path),
            Channel::Socket => Value::derived(UNKNOWN, &from_socket),
            Channel::Outside | Channel::Capture => Value::unknown(),
        }
    }

    pub fn print(&mut self, state: &mut State, value: &Value) {
        self.put(state, &state.channel(1).clone(), value);
    }

    pub fn put(&mut self, state: &mut State, channel: &Channel, value: &Value) {
        match channel {
            Channel::Capture => Rc::make_mut(&mut state.captured).push(value),
            Channel::Socket => self.send(&value.taint, &Value::default().at(&self.at.span)),
            Channel::File(path) => {
                let mut change = state.changes.get(path).cloned().unwrap_or_default();
                change.content.get_or_insert_with(|| self.content(state, path)).push(value);
                state.changes.put(path, change);
            }
            Channel::Outside | Channel::Data(_) => {}
        }
    }

    /// Data goes to the network, and with it the files that it was made from.
    pub fn send(&mut self, taint: &Taint, at: &Argument) {
        for file in &taint.files {
            self.emit(EffectKind::Read(Target::clone(file), Reading::Send), &at.span);
        }
    }

    /// Returns the channel for what is then written.
    pub fn write(
        &mut self,
        state: &mut State,
        path: &Argument,
        writing: Writing,
        recursive: bool,
    ) -> Channel {
        if path.text.is_empty() {
            return Channel::Outside;
        }
        let Some(resolved) = self.resolve(state, &path.text, true) else {
            if matches!(writing, Writing::Replace | Writing::Edit) || recursive {
                self.emit(EffectKind::Unknown(Unknown::Write), &path.span);
            }
            return Channel::Outside;
        };
        if let Some(number) = descriptor(&resolved) {
            return state.channel(number).clone();
        }
        if recursive && path.swept {
            self.emit_sweep(state, path, |target| EffectKind::Write(target, writing));
        }
        let target = self.target(state, &path.text, &resolved, recursive);
        self.emit(EffectKind::Write(target, writing), &path.span);
        if writing == Writing::Permissions
            || resolved == "/dev/null"
            || resolved.contains([SOME, EVERY])
        {
            return Channel::Outside;
        }
        let entry = if writing == Writing::MakeFolder { Entry::Folder } else { Entry::File };
        let is_new = self.entry(state, &resolved).is_none();
        let empties = entry == Entry::File && (is_new || writing == Writing::Replace);
        self.make(state, &resolved, entry, |change| {
            if empties {
                change.content = Some(Value::default());
            }
        });
        Channel::File(resolved.into())
    }

    /// Files whose names are not known are written into a folder, which is made if need be.
    pub fn write_into(&mut self, state: &mut State, folder: &Argument, taint: &Taint) {
        let Some(resolved) = self.resolve(state, &folder.text, true) else { return };
        let mut target = self.target(state, &folder.text, &resolved, false);
        if target.extent == Extent::Itself && self.entry(state, &resolved).is_some() {
            target.extent = Extent::Some(None);
        }
        self.emit(EffectKind::Write(target, Writing::Create), &folder.span);
        self.make(state, &resolved, Entry::Folder, |change| {
            if taint.code.is_some() {
                change.content = Some(Value::derived(UNKNOWN, taint));
            }
        });
    }

    /// Notes that something is at a resolved path from now on, and so are the folders above it.
    pub fn make(
        &mut self,
        state: &mut State,
        resolved: &str,
        entry: Entry,
        adjust: impl FnOnce(&mut Change),
    ) {
        // A name that could be anyone's must not count as the script's own.
        let is_own = !resolved.contains([UNKNOWN, SOME, EVERY]);
        let existing = self.entry(state, resolved);
        let mut change = state.changes.get(resolved).cloned().unwrap_or_default();
        change.made |= is_own && existing.is_none();
        (change.entry, change.uncertain) = (existing.or(Some(entry)), false);
        adjust(&mut change);
        for folder in ancestors(resolved).skip(1).take(crate::limits::NESTING) {
            if self.entry(state, folder).is_some() {
                break;
            }
            state.changes.put(
                folder,
                Change { entry: Some(Entry::Folder), made: is_own, ..Change::default() },
            );
        }
        state.changes.put(resolved, change);
    }

    pub fn delete(
        &mut self,
        state: &mut State,
        path: &Argument,
        deleting: Deleting,
        recursive: bool,
    ) {
        if path.text.is_empty() {
            return;
        }
        let resolved = self.resolve(state, &path.text, false).filter(|resolved| {
            let Some((known, _)) = resolved.split_once(UNKNOWN) else { return true };
            let is_named_file = !recursive && !resolved.ends_with(UNKNOWN);
            is_named_file || state.changes.is_made(parent(&format!("{known}{UNKNOWN}")))
        });
        let Some(resolved) = resolved else {
            return self.emit(EffectKind::Unknown(Unknown::Delete), &path.span);
        };
        if recursive && path.swept {
            self.emit_sweep(state, path, |target| EffectKind::Delete(target, deleting));
        }
        let mut target = self.target(state, &path.text, &resolved, recursive);
        if !recursive && path.swept && target.extent == Extent::Contents {
            target.extent = Extent::Some(Some("*".into()));
        }
        self.emit(EffectKind::Delete(target, deleting), &path.span);
        if deleting == Deleting::Remove {
            self.delete_what_was_moved(state, &resolved, path);
        }
        if recursive || self.entry(state, &resolved) != Some(Entry::Folder) {
            state.changes.delete(&resolved);
        }
    }

    /// Moving a folder aside and deleting it there loses as much as deleting it where it was.
    fn delete_what_was_moved(&mut self, state: &State, resolved: &str, path: &Argument) {
        let own = state.changes.get(resolved).into_iter();
        let changes = own.chain(state.changes.below(resolved).map(|(_, change)| change));
        for from in changes.filter_map(|change| change.moved_from.as_deref()) {
            let before = State { cwd: Rc::clone(&state.cwd), ..State::default() };
            let target = self.target(&before, from, from, true);
            self.emit(EffectKind::Delete(target, Deleting::Remove), &path.span);
        }
    }

    /// `dir/*` takes everything in `dir`, which is more than the sum of the names.
    fn emit_sweep(
        &mut self,
        state: &State,
        path: &Argument,
        kind: impl FnOnce(Target) -> EffectKind,
    ) {
        let folder = parent(&path.text);
        let Some(resolved) = self.resolve(state, folder, true).filter(|r| text::is_known(r)) else {
            return;
        };
        let sweep = Some((self.at.command, resolved.clone()));
        if self.last_sweep != sweep {
            self.last_sweep = sweep;
            let target =
                Target { extent: Extent::Contents, ..self.target(state, folder, &resolved, true) };
            self.emit(kind(target), &path.span);
        }
    }
}

fn descriptor(resolved: &str) -> Option<u32> {
    resolved.strip_prefix("/dev/fd/")?.parse().ok()
}
