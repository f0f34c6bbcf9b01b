//! Copies, moves and links: sources, and where each of them lands.

use super::arguments::Use;
use crate::effects::files::{self, child, last_name};
use crate::effects::state::{Channel, State};
use crate::effects::value::{Argument, Taint, Value};
use crate::effects::walker::Walker;
use crate::effects::{CodeSource, Deleting, EffectKind, Extent, Reading, Writing, network};
use crate::host::machine::Entry;
use crate::rules::Role;
use crate::text::{self, NAME, UNKNOWN};

/// When a folder is copied onto one that exists, this many entries are looked at one by one.
const MOST_MERGED: usize = 200;

impl Walker<'_> {
    pub(super) fn transfer(&mut self, state: &mut State, used: &Use, roles: &[(Role, Argument)]) {
        let sources: Vec<_> = roles
            .iter()
            .filter(|(role, _)| matches!(role, Role::Copy | Role::Move | Role::Link))
            .collect();
        let named = roles
            .iter()
            .rfind(|(role, _)| *role == Role::Destination)
            .map(|(_, path)| path.clone());
        let Some((first_role, first)) = sources.first() else { return };
        let destination = match named {
            None if *first_role == Role::Link => Some(first.with(".")),
            // One unknown word may be the sources and the destination together.
            None if *first_role == Role::Move && first.text.contains(UNKNOWN) => {
                Some(first.clone())
            }
            named => named,
        };
        let Some(destination) = destination else {
            return drop(self.local_path(used, first));
        };
        let destination = self.local_path(used, &destination);
        for (role, source) in &sources {
            let source = self.local_path(used, source);
            let Some(destination) = &destination else {
                let Some(source) = source else { continue };
                self.read(state, &source, Reading::Send, used.is_recursive());
                if *role == Role::Move {
                    self.delete(state, &source, Deleting::Remove, true);
                }
                continue;
            };
            let Some(source) = source else {
                self.receive(state, used, destination, &first.text);
                continue;
            };
            let landing = self.landing(state, used, &source, destination, sources.len());
            match role {
                Role::Link => self.make_link(state, used, &source, &landing),
                Role::Move => self.move_to(state, &source, &landing),
                _ => self.copy_to(state, used, &source, &landing),
            }
        }
    }

    /// `None` for a path on another machine.
    fn local_path(&mut self, used: &Use, path: &Argument) -> Option<Argument> {
        let remote = path.text.rsplit_once("]:").or_else(|| path.text.split_once(':'));
        let Some((_, rest)) =
            remote.filter(|(host, _)| used.level().remote_paths && !host.contains('/'))
        else {
            if used.level().remote_paths && path.text.starts_with(UNKNOWN) && used.name != "rsync" {
                self.emit(EffectKind::Connect(None), &path.span);
            }
            return Some(path.clone());
        };
        let host = network::host_of(&path.text);
        let is_here = host.as_deref().is_some_and(network::is_loopback) && !rest.starts_with("//");
        self.emit(EffectKind::Connect(host), &path.span);
        let home = self.machine.variable("HOME").unwrap_or_default();
        is_here.then(|| {
            path.with(if rest.starts_with('/') {
                rest.to_owned()
            } else {
                child(&home, rest.trim_start_matches('~'))
            })
        })
    }

    fn landing(
        &mut self,
        state: &State,
        used: &Use,
        source: &Argument,
        destination: &Argument,
        sources: usize,
    ) -> Argument {
        let is_link_itself = used.has("--no-dereference") && used.name.ends_with("ln") && {
            let resolved = self.resolve(state, &destination.text, false);
            resolved.is_some_and(|resolved| {
                matches!(self.entry(state, &resolved), Some(Entry::Link(_)))
            })
        };
        let is_into = sources > 1
            || used.has("--target-directory")
            || self.is_folder(state, &destination.text);
        let is_contents =
            used.level().remote_paths && used.name != "scp" && source.text.ends_with('/');
        let name = last_name(&source.text).replace(text::is_hole, NAME.encode_utf8(&mut [0; 4]));
        if used.has("--no-target-directory") || is_link_itself || is_contents || name == ".." {
            return destination.clone();
        }
        if is_into || destination.text.ends_with('/') {
            destination.with(child(&destination.text, &name))
        } else {
            destination.clone()
        }
    }

    fn receive(&mut self, state: &mut State, used: &Use, destination: &Argument, source: &str) {
        let download = Value::derived(
            UNKNOWN,
            &Taint { code: Some(CodeSource::Download), ..Taint::default() },
        );
        if used.has_role(Role::Mirror) {
            self.clear(state, destination);
        }
        let name = last_name(source.rsplit(':').next().unwrap_or_default());
        let path = if self.is_folder(state, &destination.text) {
            child(&destination.text, name)
        } else {
            destination.text.clone()
        };
        if used.is_recursive() {
            return self.write_into(state, destination, &download.taint);
        }
        let channel = self.write(state, &destination.with(path), Writing::Replace, false);
        self.put(state, &channel, &download);
    }

    fn copy_to(&mut self, state: &mut State, used: &Use, source: &Argument, landing: &Argument) {
        let content = self.read(state, source, Reading::Copy, used.is_recursive());
        if !used.is_recursive()
            || !self.is_folder(state, &source.text) && self.exists(state, &source.text)
        {
            let keeps = used.has("-n") || used.has("--no-clobber");
            let channel = self.write(
                state,
                landing,
                if keeps && !used.level().remote_paths {
                    Writing::Create
                } else {
                    Writing::Replace
                },
                false,
            );
            return self.put(state, &channel, &content);
        }
        if used.has_role(Role::Mirror) {
            self.clear(state, landing);
        }
        self.overwrite_merged(state, &source.text, landing, &mut { MOST_MERGED });
        self.write_into(state, landing, &content.taint);
        // An archive of the copy carries what an archive of the original would.
        if let Some(resolved) =
            self.resolve(state, &landing.text, true).filter(|path| state.changes.is_made(path))
        {
            self.make(state, &resolved, Entry::Folder, |change| {
                change.content = Some(Value::derived(UNKNOWN, &content.taint))
            });
        }
    }

    /// Whatever is in the folder may be deleted.
    fn clear(&mut self, state: &mut State, folder: &Argument) {
        let Some(resolved) = self.resolve(state, &folder.text, true) else {
            return self.delete(state, folder, Deleting::Remove, true);
        };
        if self.entry(state, &resolved).is_some() {
            let mut target = self.target(state, &folder.text, &resolved, true);
            if target.extent == Extent::Tree {
                target.extent = Extent::Contents;
            }
            self.emit(EffectKind::Delete(target, Deleting::Remove), &folder.span);
        }
    }

    /// Finds the files that a copied folder replaces, or adds to a folder that was there.
    fn overwrite_merged(
        &mut self,
        state: &mut State,
        source: &str,
        landing: &Argument,
        budget: &mut usize,
    ) {
        let Some(folder) =
            self.resolve(state, source, true).filter(|_| self.is_folder(state, &landing.text))
        else {
            return;
        };
        for name in self.names_in(state, &folder) {
            let (from, to) = (child(source, &name), landing.with(child(&landing.text, &name)));
            if *budget == 0 {
                return;
            }
            *budget -= 1;
            if self.is_folder(state, &from) {
                self.overwrite_merged(state, &from, &to, budget);
            } else if self.exists(state, &to.text) {
                self.write(state, &to, Writing::Replace, false);
            }
        }
    }

    fn move_to(&mut self, state: &mut State, source: &Argument, landing: &Argument) {
        let from = self.resolve(state, &source.text, false);
        let entry = from.as_ref().and_then(|from| self.entry(state, from));
        let before =
            from.as_ref().and_then(|from| state.changes.get(from).cloned()).unwrap_or_default();
        let was_made = from.as_ref().is_some_and(|from| state.changes.is_made(from));
        let is_lost = landing.text == "/dev/null";
        self.delete(state, source, if is_lost { Deleting::Remove } else { Deleting::Move }, true);
        let Channel::File(to) = self.write(state, landing, Writing::Replace, false) else { return };
        self.make(state, &to, Entry::File, |change| {
            (change.entry, change.content) = (entry.clone().or(Some(Entry::File)), before.content);
            if entry.is_some() && !was_made {
                (change.made, change.moved_from) =
                    (false, before.moved_from.or(from.map(Into::into)));
            }
        });
    }

    fn make_link(&mut self, state: &mut State, used: &Use, source: &Argument, landing: &Argument) {
        let Some(resolved) = self.resolve(state, &landing.text, false) else { return };
        let replaces =
            (used.has("-f") || used.has("--force")) && self.entry(state, &resolved).is_some();
        let target = self.target(state, &landing.text, &resolved, false);
        self.emit(
            EffectKind::Write(target, if replaces { Writing::Replace } else { Writing::Create }),
            &landing.span,
        );
        if !replaces && self.entry(state, &resolved).is_some() {
            return;
        }
        // Writing to a hard link changes the original just as well.
        let is_as_written = used.has("-s") && !used.has("--relative");
        let target = if is_as_written {
            Some(source.text.clone())
        } else {
            files::absolute(state, &source.text)
        };
        let link = Entry::Link(target.unwrap_or(UNKNOWN.into()));
        self.make(state, &resolved, Entry::File, |change| change.entry = Some(link));
    }
}
