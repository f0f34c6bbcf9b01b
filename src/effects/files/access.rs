//! Reads, writes and deletes: each is an effect, and most change what later commands find.

use std::ops::Range;
use std::rc::Rc;

use super::view::{Disk, Resolved};
use crate::effects::holes::{Holes, UNKNOWN};
use crate::effects::overlay::Change;
use crate::effects::paths::{ancestors, child, parent};
use crate::effects::record::Record;
use crate::effects::state::{Channel, State};
use crate::effects::stream::{Content, Stream};
use crate::effects::value::{Argument, Taint, Value};
use crate::effects::{EffectKind, Extent, Place, Reading, Selector, Target, Writing};
use crate::host::machine::FileKind;
use crate::limits;

/// Changes a state's files, and records each change as an effect.
pub struct Files<'a> {
    pub disk: &'a Disk<'a>,
    pub record: &'a mut Record,
}

impl Files<'_> {
    /// Returns the content.
    pub fn read(
        &mut self,
        state: &State,
        path: &Argument,
        reading: Reading,
        recursive: bool,
    ) -> Value {
        let (content, file) = self.disk.view(state).read(path, reading, recursive);
        if let Some(file) = file {
            self.record.emit(EffectKind::Read(file, reading), &path.span);
        }
        if reading == Reading::Send {
            self.send(&content.taint, &path.span);
        }
        content
    }

    pub fn print(&mut self, state: &mut State, value: &Value) {
        self.put(state, &state.channel(1).clone(), value);
    }

    pub fn put(&mut self, state: &mut State, channel: &Channel, value: &Value) {
        match channel {
            Channel::Capture => Rc::make_mut(&mut state.captured).push(value),
            Channel::Socket => self.send(&value.taint, &self.record.at.span.clone()),
            Channel::File(path) => {
                let mut change = state.changes.get(path).cloned().unwrap_or_default();
                let before = || self.disk.view(state).content(path);
                change.content.get_or_insert_with(before).push(value);
                state.changes.put(path, change);
            }
            Channel::Outside => {
                if !value.text.is_empty() && !value.text.is_unknown() {
                    self.record.show(Stream::of(Content::Text(value.text.as_str().into())));
                }
                value.taint.streams.iter().for_each(|stream| self.record.show(Rc::clone(stream)));
            }
            Channel::Data(_) => {}
        }
    }

    /// Data goes to the network, and with it the files that it was made from.
    pub fn send(&mut self, taint: &Taint, span: &Range<usize>) {
        let files = match taint.may_lack_files() {
            true => self.record.files_read_since_last_asked(),
            false => taint.files.iter().map(|file| Place::clone(file)).collect(),
        };
        for file in files {
            self.record.emit(EffectKind::Read(file, Reading::Send), span);
        }
        let logins = taint.streams.iter().filter(|it| matches!(it.content, Content::Login(_)));
        logins.for_each(|login| self.record.show(Rc::clone(login)));
    }

    /// Returns the channel for what is then written.
    pub fn write(
        &mut self,
        state: &mut State,
        path: &Argument,
        writing: Writing,
        recursive: bool,
    ) -> Channel {
        if recursive && let Some(all) = self.swept_folder(state, path) {
            self.record.emit(EffectKind::Write(all, writing), &path.span);
        }
        let (channel, file) = self.open_for(state, path, writing, recursive);
        if let Some(file) = file {
            self.record.emit(EffectKind::Write(file, writing), &path.span);
        }
        channel
    }

    /// Files whose names are not known are written into a folder, which is made if need be.
    pub fn fill(&mut self, state: &mut State, folder: &Argument, taint: &Taint) {
        let (channel, place) = self.open_for(state, folder, Writing::Fill, false);
        if let Some(place) = place {
            self.record.emit(EffectKind::Write(place, Writing::Fill), &folder.span);
        }
        if taint.code.is_some() {
            self.put(state, &channel, &Value::derived(UNKNOWN, taint));
        }
    }

    /// Makes the change, and leaves it to the caller to record the effect on the file that this
    /// returns. A descriptor is no file.
    pub(super) fn open_for(
        &mut self,
        state: &mut State,
        path: &Argument,
        writing: Writing,
        recursive: bool,
    ) -> (Channel, Option<Place>) {
        if path.text.is_empty() {
            return (Channel::Outside, None);
        }
        let view = self.disk.view(state);
        let resolved = view.resolve(&path.text, true);
        if let Some(number) = resolved.descriptor() {
            return (state.channel(number).clone(), None);
        }
        let mut place = view.place(path, &resolved, recursive);
        let file = resolved.text();
        let is_new = view.entry(&file).is_none();
        if let Place::At(Target { extent, .. }) = &mut place {
            match extent {
                Extent::Itself if writing == Writing::Fill && !is_new => {
                    *extent = Extent::Some(Selector::named(None, true));
                }
                Extent::Contents(_) if path.swept && !recursive => *extent = each_name(),
                _ => {}
            }
        }
        if writing == Writing::Fill || file.is_many_paths() || file.has_unknown() {
            state.changes.note_unseen_writer();
        }
        let is_one_file = !file.starts_unknown() && !file.is_many_paths() && file != "/dev/null";
        if writing == Writing::Permissions || !is_one_file {
            return (Channel::empty(), Some(place));
        }
        let is_folder = matches!(writing, Writing::MakeFolder | Writing::Fill);
        let now = state.changes.unseen_writers();
        let kind = if is_folder { FileKind::Folder } else { FileKind::File };
        self.make(state, &file, kind, |change| {
            if !is_folder && (is_new || writing == Writing::Replace) {
                (change.content, change.written_at) = (Some(Value::default()), now);
            }
        });
        (Channel::File(file.into()), Some(place))
    }

    /// Notes that something is at a resolved path from now on, and so are the folders above it.
    pub(super) fn make(
        &mut self,
        state: &mut State,
        resolved: &str,
        entry: FileKind,
        adjust: impl FnOnce(&mut Change),
    ) {
        // A name that could be anyone's must not count as the script's own.
        let is_own = !resolved.may_span_folders();
        let existing = self.disk.view(state).entry(resolved);
        let mut change = state.changes.get(resolved).cloned().unwrap_or_default();
        change.made |= is_own && existing.is_none();
        (change.entry, change.uncertain) = (existing.or(Some(entry)), false);
        adjust(&mut change);
        for folder in ancestors(resolved).skip(1).take(limits::NESTING) {
            if self.disk.view(state).entry(folder).is_some() {
                break;
            }
            let made = Change { entry: Some(FileKind::Folder), made: is_own, ..Change::default() };
            state.changes.put(folder, made);
        }
        state.changes.put(resolved, change);
    }

    pub fn delete(&mut self, state: &mut State, path: &Argument, recursive: bool) {
        let moved_here = self.moved_to(state, path, recursive);
        for place in self.take_away(state, path, recursive).into_iter().chain(moved_here) {
            self.record.emit(EffectKind::Delete(place), &path.span);
        }
    }

    /// Makes the change, and leaves it to the caller to record the effect on what this returns.
    pub(super) fn take_away(
        &mut self,
        state: &mut State,
        path: &Argument,
        recursive: bool,
    ) -> Vec<Place> {
        if path.text.is_empty() {
            return Vec::new();
        }
        let view = self.disk.view(state);
        let resolved = view.resolve(&path.text, false);
        let mut target = match view.place(path, &resolved, recursive) {
            Place::At(guess) if may_lead_out(state, &resolved, recursive) => {
                return vec![Place::Anywhere { guess }];
            }
            Place::At(target) => target,
            anywhere @ Place::Anywhere { .. } => return vec![anywhere],
        };
        if !recursive && path.swept && matches!(target.extent, Extent::Contents(_)) {
            target.extent = each_name();
        }
        let all = if recursive { self.swept_folder(state, path) } else { None };
        if recursive || view.entry(&resolved.text()) != Some(FileKind::Folder) {
            state.changes.delete(&resolved.text());
        }
        all.into_iter().chain([Place::At(target)]).collect()
    }

    /// Where all that was moved to a path came from. To move a folder aside and delete it there
    /// loses as much as to delete it where it was.
    fn moved_to(&self, state: &State, path: &Argument, recursive: bool) -> Vec<Place> {
        if path.text.is_empty() {
            return Vec::new();
        }
        let resolved = self.disk.view(state).resolve(&path.text, false).text();
        let held = state.changes.below(&resolved).filter_map(|(_, one)| one.moved_from.as_deref());
        let taken = if path.swept && recursive { parent(&resolved) } else { &resolved };
        let own =
            state.changes.before_moves(taken).or_else(|| state.changes.before_moves(&resolved));
        let as_it_was = |from: &str| {
            let untouched = State::default();
            let view = self.disk.view(&untouched);
            view.place(&path.with(from), &view.resolve(from, false), recursive)
        };
        own.as_deref().into_iter().chain(held).map(as_it_was).collect()
    }

    /// `dir/*` takes everything in `dir`, which is more than the sum of the names. This gives that
    /// place for the first of them.
    fn swept_folder(&mut self, state: &State, path: &Argument) -> Option<Place> {
        if !path.swept {
            return None;
        }
        let (view, folder) = (self.disk.view(state), path.with(parent(&path.text)));
        let resolved = view.resolve(&folder.text, true);
        let sweep = Some((self.record.at.command, resolved.text()));
        let is_first = std::mem::replace(&mut self.record.last_sweep, sweep.clone()) != sweep;
        match view.place(&folder, &resolved, true) {
            Place::At(target) if is_first && target.extent == Extent::Tree => {
                Some(Place::At(Target {
                    extent: Extent::Contents(Selector::named(None, true)),
                    ..target
                }))
            }
            // The place of the name itself is as wide.
            Place::At(_) | Place::Anywhere { .. } => None,
        }
    }
}

/// What `*` selects when no folder goes with it.
fn each_name() -> Extent {
    Extent::Some(Selector::named(Some("*".into()), false))
}

/// Unknown text in a path may hold `..`, or nothing. Only a file with a known name, or what lies in
/// a folder that the script made, is still taken to be where it seems.
fn may_lead_out(state: &State, resolved: &Resolved, recursive: bool) -> bool {
    let Resolved::Below { folder, rest } = resolved else { return false };
    let is_named_file = !recursive && !rest.ends_unknown();
    let known_folders = rest.split('/').take_while(|name| !name.has_unknown());
    let holder = known_folders.fold(folder.clone(), |path, name| child(&path, name));
    rest.has_unknown() && !is_named_file && !state.changes.is_made(&holder)
}
