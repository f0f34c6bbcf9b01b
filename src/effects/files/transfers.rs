//! Copies, moves and links, once it is known where each source lands.

use super::access::Files;
use super::view::Resolved;
use crate::effects::holes::{Holes, UNKNOWN};
use crate::effects::paths::child;
use crate::effects::state::{Channel, State};
use crate::effects::value::{Argument, Value};
use crate::effects::{Destination, EffectKind, Extent, Place, Reading, Selector, Writing};
use crate::host::machine::FileKind;

/// When a folder is copied onto one that exists, folders in it are entered for this many entries.
/// Each further one counts as overwritten whole.
const MOST_MERGED: usize = 200;

pub struct Link {
    /// What it leads to, from the folder that holds it.
    pub target: String,
    /// It takes the place of what is there.
    pub replaces: bool,
}

impl Files<'_> {
    /// With `Writing::Fill`, the source is a folder.
    pub fn copy(&mut self, state: &mut State, from: &Argument, to: &Argument, writing: Writing) {
        let is_folder = writing == Writing::Fill;
        let (mut content, source) = self.disk.view(state).read(from, Reading::Copy, is_folder);
        if is_folder {
            self.overwrite_merged(state, &from.text, to, &mut { MOST_MERGED });
            content = Value::derived(UNKNOWN, &content.taint);
        }
        let (channel, landing) = self.open_for(state, to, writing, false);
        match (source, landing) {
            (Some(source), Some(place)) => {
                let to = Destination { place, writing, origin: self.record.origin(&to.span) };
                self.record.emit(EffectKind::Copy { from: source, to: to.into() }, &from.span);
            }
            (Some(source), None) => {
                self.record.emit(EffectKind::Read(source, Reading::Copy), &from.span)
            }
            (None, Some(place)) => self.record.emit(EffectKind::Write(place, writing), &to.span),
            (None, None) => {}
        }
        // An archive of a new copy of a folder carries what an archive of the original would.
        let is_new = matches!(&channel, Channel::File(path) if state.changes.is_made(path));
        if !is_folder || is_new || content.taint.code.is_some() {
            self.put(state, &channel, &content);
        }
    }

    /// Finds the files that a copied folder replaces.
    fn overwrite_merged(&mut self, state: &mut State, from: &str, to: &Argument, left: &mut usize) {
        let view = self.disk.view(state);
        if !view.is_folder(&to.text) {
            return;
        }
        for name in view.names_in(&view.real_path(from)) {
            let (from, to) = (child(from, &name), to.with(child(&to.text, &name)));
            *left = left.saturating_sub(1);
            let view = self.disk.view(state);
            if *left > 0 && view.is_folder(&from) {
                self.overwrite_merged(state, &from, &to, left);
            } else if view.exists(&to.text) {
                self.write(state, &to, Writing::Replace, view.is_folder(&from));
            }
        }
    }

    /// Whatever is in the folder may be deleted, as by `rsync --delete`.
    pub fn clear(&mut self, state: &State, folder: &Argument) {
        let view = self.disk.view(state);
        let resolved = view.resolve(&folder.text, true);
        let mut place = view.place(folder, &resolved, true);
        match (&resolved, &mut place) {
            (Resolved::Known(path), _) if view.entry(path).is_none() => return,
            (_, Place::At(target)) if target.extent == Extent::Tree => {
                target.extent = Extent::Contents(Selector::everything(None, true));
            }
            (Resolved::Below { rest, .. }, Place::At(guess)) if rest.has_unknown() => {
                place = Place::Anywhere { guess: guess.clone() };
            }
            _ => {}
        }
        self.record.emit(EffectKind::Delete(place), &folder.span);
    }

    pub fn move_to(&mut self, state: &mut State, from: &Argument, to: &Argument) {
        if to.text == "/dev/null" {
            return self.delete(state, from, true);
        }
        let view = self.disk.view(state);
        let source = view.resolve(&from.text, false).text();
        let (entry, was_made) = (view.entry(&source), view.is_made(&source));
        let content = state.changes.get(&source).and_then(|change| change.content.clone());
        let original = state.changes.before_moves(&source).unwrap_or(source);
        // What the script itself put in a folder is not followed to its new name.
        if entry != Some(FileKind::File) {
            state.changes.note_unseen_writer();
        }
        let is_tree = entry == Some(FileKind::Folder) || from.text.is_many_paths();
        // The destination comes first, since its path may lead through the source.
        let (channel, landing) = self.open_for(state, to, Writing::Replace, is_tree);
        for place in self.take_away(state, from, true) {
            let origin = self.record.origin(&to.span);
            let effect = match landing.clone() {
                Some(landing) => {
                    let to = Destination { place: landing, writing: Writing::Replace, origin };
                    EffectKind::Move { from: place, to: to.into() }
                }
                None => EffectKind::Delete(place),
            };
            self.record.emit(effect, &from.span);
        }
        let Channel::File(landed) = channel else { return };
        self.make(state, &landed, FileKind::File, |change| {
            if entry.is_some() && !was_made {
                change.made = false;
                change.moved_from = Some(original.into());
            }
            (change.entry, change.content) = (entry.or(Some(FileKind::File)), content);
        });
    }

    pub fn link(&mut self, state: &mut State, at: &Argument, link: Link) {
        let view = self.disk.view(state);
        let resolved = view.resolve(&at.text, false);
        let is_free = view.entry(&resolved.text()).is_none();
        let may_be_taken = !is_free || matches!(resolved, Resolved::Anywhere);
        let writing =
            if link.replaces && may_be_taken { Writing::Replace } else { Writing::Create };
        self.record.emit(EffectKind::Write(view.place(at, &resolved, false), writing), &at.span);
        // `ln` replaces no folder, and later paths still lead into it.
        let replaces = link.replaces && view.entry(&resolved.text()) != Some(FileKind::Folder);
        if (replaces || is_free) && !matches!(resolved, Resolved::Anywhere) {
            let entry = Some(FileKind::Link(link.target));
            self.make(state, &resolved.text(), FileKind::File, |change| change.entry = entry);
        }
    }
}
