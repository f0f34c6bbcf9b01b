//! Files that steer the guard, git or an agent, and so may not be changed unseen.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use super::map::Zone;
use super::paths::{shown, subject};
use super::review::Review;
use crate::effects::{Extent, Target};
use crate::host::git::DOT_GIT;
use crate::rules::RuleId;
use crate::text;

/// `.git` is searched this far for what a selector matches, the shallowest first.
const MOST_SEARCHED: usize = 1000;

impl Review<'_> {
    /// Returns whether the floor holds.
    pub(super) fn change_own_files(
        &mut self,
        target: &Target,
        verb: &str,
        takes_all: bool,
    ) -> bool {
        let path = target.as_one_path();
        let is_touched = |own: &PathBuf| {
            // Deleting the workspace is a question of its own, though its settings go with it.
            let goes_along =
                takes_all && own.starts_with(&target.path) && self.root_of(own).is_none();
            target.written.starts_with(own) || goes_along && self.exists(own)
        };
        let is_own = self.map.is_own(&path) || self.map.own_files().iter().any(is_touched);
        if is_own {
            let why = ", where the guard keeps its own files";
            self.raise_about(RuleId::FloorGuardFiles, verb, target, why);
        }
        is_own
    }

    /// Secrets and protected files. `only_creates` is true if what is there already is unharmed.
    pub(super) fn change_guarded(&mut self, target: &Target, verb: &str, only_creates: bool) {
        let path = target.as_one_path();
        let touches = |glob: &str| {
            self.map.covers(glob, &path)
                || self.map.covers(glob, &target.written)
                || target.is_whole() && self.map.lies_within(glob, &target.path)
        };
        if let Some(glob) =
            self.policy.config.paths.protect.iter().find(|glob| touches(&glob.value))
        {
            let reason = format!("{verb} {}, and {} is protected", shown(target), glob.value);
            return self.raise_setting(RuleId::PathProtected, glob, reason, subject(target));
        }
        let zone = self.zone(&target.path);
        if target.made_here && zone == Zone::Scratch {
            return;
        }
        let other = Some(&target.written).filter(|it| it.as_os_str() != path.as_os_str());
        let mut paths = [&path].into_iter().chain(other).filter(|_| zone != Zone::Scratch);
        let goes_below = target.extent != Extent::Itself && !only_creates;
        match paths.find_map(|path| self.map.protection(path, goes_below)) {
            Some(why) => {
                self.raise_about(RuleId::PathProtected, verb, target, &format!(", which {why}"))
            }
            None if !only_creates && !target.made_here => self.change_secret(target, verb),
            None => {}
        }
    }

    /// An edit of whole folders, or of what a search finds, that does not keep out of `.git`.
    pub(super) fn change_history(&mut self, target: &Target, verb: &str) {
        if self.zone(&target.path) != Zone::Scratch
            && let Some(path) = self.reached_in_git(target)
        {
            let rest = format!(", and with them maybe {}", text::from_os(path));
            self.raise_about(RuleId::PathProtected, verb, target, &rest);
        }
    }

    /// A protected file in `.git` that may be among the many paths of a target.
    pub(super) fn reached_in_git(&self, target: &Target) -> Option<PathBuf> {
        if target.extent == Extent::Itself || target.made_here {
            return None;
        }
        let machine = self.policy.machine;
        let is_inside = target.path.ends_with(DOT_GIT);
        let top = if is_inside { target.path.clone() } else { target.path.join(DOT_GIT) };
        let is_reached = |path: &Path| {
            self.map.protection(path, false).is_some() && target.may_reach(path, machine)
        };
        // One of the 256 folders of loose objects stands for all, or they would crowd out the rest.
        let met_objects = Cell::new(false);
        let is_more_objects = |name: &str| {
            name.len() == 2 && u8::from_str_radix(name, 16).is_ok() && met_objects.replace(true)
        };
        self.find_file(&top, MOST_SEARCHED, is_more_objects, is_reached)
    }
}
