//! Files that steer the guard, git or an agent, and so may not be changed unseen.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use super::paths::{Zone, shown, subject};
use super::review::{Policy, Review};
use crate::config::{PLUGIN_FOLDERS, PROJECT_FILE};
use crate::effects::{Extent, Target};
use crate::rules::RuleId;
use crate::rules::lists::{self, List};
use crate::text;

/// Each list with what its files do.
const PROTECTED: [(List, &str); 3] = [
    (lists::GIT_SETTINGS, "decides what git runs"),
    (lists::GIT_HISTORY, "is part of the repository's history"),
    (lists::AGENT_SETTINGS, "holds an agent's settings"),
];

/// `.git` is searched this far for what a selector matches, the shallowest first.
const MOST_SEARCHED: usize = 1000;

fn spelled(path: &Path, spell: fn(&str) -> String) -> PathBuf {
    text::to_path(&spell(&text::from_os(path)))
}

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
        let is_inside = self.in_its_case(&path, |spell| {
            let path = spelled(&path, spell);
            self.own_files().iter().any(|own| path.starts_with(spelled(own, spell)))
        });
        let log = self.policy.config.log.file(self.policy.places);
        let is_log = || text::from_os(&path).starts_with(&(text::from_os(log) + "."));
        let is_project_file = self
            .in_its_case(&path, |spell| spelled(&path, spell).ends_with(PROJECT_FILE))
            && self.zone(&path) == Zone::Workspace;
        let is_own =
            is_project_file || is_inside || self.own_files().iter().any(is_touched) || is_log();
        if is_own {
            let why = ", where the guard keeps its own files";
            self.raise_about(RuleId::FloorGuardFiles, verb, target, why);
        }
        is_own
    }

    fn own_files(&self) -> &[PathBuf] {
        self.memo.own_files.get_or_init(|| {
            let Policy { places, config, machine, .. } = self.policy;
            let mut own = places.own_folders();
            own.extend(config.files.iter().cloned());
            own.extend(config.approval.program(places).filter(|program| program.has_root()));
            let log = Some(config.log.file(places));
            own.extend(
                log.filter(|log| !log.starts_with("/dev") && !log.starts_with(&places.state)),
            );
            // Dotfiles are often links into a repository.
            let resolved: Vec<_> = own.iter().filter_map(|path| machine.real_path(path)).collect();
            own.extend(resolved.into_iter().chain(machine.own_program()));
            for base in self.policy.workspace.root.iter().chain([&places.home]) {
                own.extend(PLUGIN_FOLDERS.map(|folder| base.join(folder)));
            }
            own
        })
    }

    /// Secrets and protected files. `only_creates` is true if what is there already is unharmed.
    pub(super) fn change_guarded(&mut self, target: &Target, verb: &str, only_creates: bool) {
        let path = target.as_one_path();
        let touches = |glob: &str| {
            self.covers(glob, &path)
                || self.covers(glob, &target.written)
                || target.is_whole() && self.lies_within(glob, &target.path)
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
        match paths.find_map(|path| self.protection(path, goes_below)) {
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
        let is_inside = target.path.ends_with(".git");
        let top = if is_inside { target.path.clone() } else { target.path.join(".git") };
        let is_reached =
            |path: &Path| self.protection(path, false).is_some() && target.may_reach(path, machine);
        // One of the 256 folders of loose objects stands for all, or they would crowd out the rest.
        let met_objects = Cell::new(false);
        let is_more_objects = |name: &str| {
            name.len() == 2 && u8::from_str_radix(name, 16).is_ok() && met_objects.replace(true)
        };
        self.find_file(&top, MOST_SEARCHED, is_more_objects, is_reached)
    }

    fn protection(&self, path: &Path, goes_below: bool) -> Option<&'static str> {
        // The workspace itself may lie anywhere, even in one of these.
        let root = self.root_of(path).and_then(|root| path.strip_prefix(root).ok());
        let inside = format!("/{}/", text::from_os(root.unwrap_or(path)));
        let is_the_root = root == Some(Path::new(""));
        if is_the_root || inside.ends_with(".lock/") || inside.contains("/node_modules/") {
            return None;
        }
        let holds = |(folder, rest): (&str, &str)| {
            folder != ".git" && path.ends_with(folder) && self.exists(&path.join(rest))
        };
        let is_protected = |names: List| {
            let is_inside = self.in_its_case(path, |spell| {
                let inside = spell(&inside);
                let mut short_enough = names.iter().filter(|name| name.len() < inside.len());
                short_enough.any(|name| inside.contains(&spell(&["/", name, "/"].concat())))
            });
            is_inside || goes_below && names.iter().filter_map(|it| it.split_once('/')).any(holds)
        };
        PROTECTED.iter().find(|(names, _)| is_protected(*names)).map(|(_, why)| *why)
    }
}
