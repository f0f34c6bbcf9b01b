//! The files that steer the guard, git or an agent.

use std::env;
use std::path::{Path, PathBuf};

use super::{Map, Zone};
use crate::config::{PLUGIN_FOLDERS, PROJECT_FILE};
use crate::host::git::DOT_GIT;
use crate::rules::lists::{self, KERNEL_FOLDERS, List, PROGRAM_FOLDERS, START_UP_FILES};
use crate::text;

/// Each list with what its files do.
const PROTECTED: [(List, &str); 3] = [
    (lists::GIT_SETTINGS, "decides what git runs"),
    (lists::GIT_HISTORY, "is part of the repository's history"),
    (lists::AGENT_SETTINGS, "holds an agent's settings"),
];

fn spelled(path: &Path, spell: fn(&str) -> String) -> PathBuf {
    text::to_path(&spell(&text::from_os(path)))
}

impl Map<'_> {
    /// Whether it is one of the guard's own files, or lies in one of its folders.
    pub fn is_own(&self, path: &Path) -> bool {
        let is_inside = self.in_its_case(path, |spell| {
            let path = spelled(path, spell);
            self.own_files().iter().any(|own| path.starts_with(spelled(own, spell)))
        });
        let log = self.config.log.file(self.places);
        let is_rotated_log = || text::from_os(path).starts_with(&(text::from_os(log) + "."));
        let is_project_file = self
            .in_its_case(path, |spell| spelled(path, spell).ends_with(PROJECT_FILE))
            && self.zone(path) == Zone::Workspace;
        is_project_file || is_inside || is_rotated_log()
    }

    /// What no program under a fence or the watch may change. A project's own configuration stays
    /// writable, for `git checkout`, and loses its trust when it changes.
    pub fn locked_files(&self) -> Vec<PathBuf> {
        let (folders, approver) =
            (self.places.own_folders(), self.config.approval.program(self.places));
        let is_ours = |path: &Path| {
            let mut named = folders.iter().chain(&approver);
            named.any(|own| {
                path.starts_with(own)
                    || self.machine.real_path(own).is_some_and(|real| path.starts_with(real))
            })
        };
        let is_locked = |path: &&PathBuf| self.root_of(path).is_none() || is_ours(path);
        self.own_files().iter().filter(is_locked).cloned().collect()
    }

    /// Its folders, configuration, approval program, log and binary. Some may not exist.
    pub fn own_files(&self) -> &[PathBuf] {
        self.own_files.get_or_init(|| {
            let Self { places, config, machine, .. } = self;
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
            for base in self.workspace.root.iter().chain([&places.home]) {
                own.extend(PLUGIN_FOLDERS.map(|folder| base.join(folder)));
            }
            own
        })
    }

    /// Whether it is, lies in or could hold something that a shell or the system runs unasked.
    pub fn is_obeyed(&self, path: &Path) -> bool {
        let home = &self.places.home;
        let search_path = self.machine.variable("PATH").unwrap_or_default();
        let on_path = env::split_paths(&search_path).filter(|folder| folder.has_root());
        let mut special = START_UP_FILES.iter().map(|file| home.join(file)).chain(on_path);
        let folder_name = path.parent().and_then(Path::file_name).map(text::from_os);
        special.any(|special| path.starts_with(&special) || special.starts_with(path))
            || folder_name.is_some_and(|name| PROGRAM_FOLDERS.contains(&name))
            || KERNEL_FOLDERS.covers(path)
    }

    /// What the file does, if that makes it a protected one.
    pub fn protection(&self, path: &Path, goes_below: bool) -> Option<&'static str> {
        // A work tree's `.git` may be a file that names a folder of any name.
        let named = || self.machine.history_of(self.workspace.root.as_ref()?);
        if let Some(history) = self.history.get_or_init(named)
            && !history.iter().any(|name| name == DOT_GIT)
            && let Ok(inside) = path.strip_prefix(history)
        {
            return self.protection(&history.with_file_name(DOT_GIT).join(inside), goes_below);
        }
        // The workspace itself may lie anywhere, even in one of these.
        let root = self.root_of(path).and_then(|root| path.strip_prefix(root).ok());
        let inside = format!("/{}/", text::from_os(root.unwrap_or(path)));
        let is_the_root = root == Some(Path::new(""));
        if is_the_root || inside.ends_with(".lock/") || inside.contains("/node_modules/") {
            return None;
        }
        let holds = |(folder, rest): (&str, &str)| {
            folder != DOT_GIT && path.ends_with(folder) && self.exists(&path.join(rest))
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
