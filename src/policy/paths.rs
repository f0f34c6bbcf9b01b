//! Reads, writes and deletes, by where they happen.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::review::Review;
use crate::effects::{
    Deleting, EffectKind, Extent, Invocation, Reach, Reading, Setting, Target, Writing,
};
use crate::rules::Rule;
use crate::syntax::pattern;
use crate::text;

/// Writing to these stores nothing.
const HARMLESS_DEVICES: &str = "/dev/null /dev/zero /dev/full /dev/tty /dev/random /dev/urandom /dev/fd/* \
    /dev/pts/* /dev/ttys* /dev/console /proc/self/coredump_filter /proc/self/oom_score_adj";
const RAW_DEVICES: &str = "sd* hd* vd* xvd* nvme* mmcblk* disk* rdisk* mapper/* md* dm-* loop* nbd* mtd* zd* \
    zvol/* block/* root mem kmem port";

#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Zone {
    Workspace,
    /// A temp folder or a tool's cache.
    Scratch,
    Outside,
}

/// Worked out on first use, since most commands stay in the workspace.
#[derive(Default)]
pub(super) struct Zones {
    scratch: OnceCell<Vec<PathBuf>>,
    pub own_files: OnceCell<Vec<PathBuf>>,
    /// Each path that is written, and the position of that effect.
    writes: OnceCell<BTreeSet<(PathBuf, usize)>>,
}

/// A target for people, as in `everything in /tmp`.
pub(super) fn shown(target: &Target) -> String {
    let path = text::from_os(&target.path);
    match &target.extent {
        Extent::Itself | Extent::Tree => path,
        Extent::Contents => format!("everything in {path}"),
        Extent::Some(Some(name)) => format!("{name} in {path}"),
        Extent::Some(None) => format!("files in {path}"),
    }
}

/// What an approval covers. Part of a folder must not pass for the folder itself.
pub(super) fn subject(target: &Target) -> String {
    text::from_os(match &target.extent {
        Extent::Some(Some(name)) => target.path.join(text::to_path(name)),
        Extent::Some(None) => target.path.join(text::SOME.to_string()),
        _ => target.path.clone(),
    })
}

pub(super) fn is_whole(target: &Target) -> bool {
    matches!(target.extent, Extent::Tree | Extent::Contents)
}

fn matches_any(globs: &str, text: &str) -> bool {
    globs.split_whitespace().any(|glob| pattern::matches(glob, text))
}

impl Review<'_> {
    pub(super) fn exists(&self, path: &Path) -> bool {
        self.policy.machine.entry(&text::from_os(path)).is_some()
    }

    pub(super) fn zone(&self, path: &Path) -> Zone {
        let places = self.policy.places;
        let scratch = || {
            self.zones.scratch.get_or_init(|| match self.request.setting {
                Setting::Here => [places.temp_folders(), places.cache_folders()].concat(),
                _ => places.usual_scratch_folders(),
            })
        };
        // A home folder that lies in a temp folder is still a home folder.
        let holds = |folder: &PathBuf| {
            path.starts_with(folder)
                && !(places.home.starts_with(folder) && path.starts_with(&places.home))
        };
        match self.policy.workspace.root_of(path) {
            Some(_) => Zone::Workspace,
            // They are on PATH, and only the version manager's own scripts have business there.
            None if self.reach() == Reach::Direct && places.is_managed_shim(path) => Zone::Outside,
            None if scratch().iter().any(holds) => Zone::Scratch,
            None => Zone::Outside,
        }
    }

    pub(super) fn read(&mut self, target: &Target, reading: Reading) {
        let paths = &self.policy.config.paths;
        self.configured_paths(target, "reads", reading != Reading::List);
        let is_granted = paths.read.iter().any(|glob| self.covers(&glob.value, &target.path));
        if is_granted {
            return;
        }
        if !matches!(reading, Reading::List | Reading::Use) {
            self.read_secret(target, reading);
        }
        let is_writable = || paths.write.iter().any(|glob| self.covers(&glob.value, &target.path));
        let is_device = || matches_any(HARMLESS_DEVICES, &text::from_os(&target.path));
        let is_watched =
            self.is_strict() || self.policy.config.retuned("path.read-outside").is_some();
        if is_watched && self.zone(&target.path) == Zone::Outside && !is_writable() && !is_device()
        {
            self.raise(
                "path.read-outside",
                format!("reads {}{}", shown(target), self.outside()),
                subject(target),
            );
        }
    }

    pub(super) fn write(&mut self, target: &Target, writing: Writing) {
        let path = text::from_os(&target.path);
        if target.extent == Extent::Itself && matches_any(HARMLESS_DEVICES, &path)
            || path == "/dev/fd"
        {
            return;
        }
        let is_mode = writing == Writing::Permissions;
        let verb = match writing {
            Writing::Permissions => "changes the permissions of",
            Writing::MakeFolder | Writing::Create if target.extent == Extent::Itself => "creates",
            Writing::Edit => "changes",
            _ => "writes",
        };
        if !is_mode
            && subject(target)
                .strip_prefix("/dev/")
                .is_some_and(|name| matches_any(RAW_DEVICES, name))
        {
            return self.raise(
                "floor.device",
                format!("writes to the raw device {}", subject(target)),
                subject(target),
            );
        }
        let is_there_already = writing == Writing::MakeFolder
            && self.exists(&target.path)
            && target.extent == Extent::Itself;
        if is_there_already || self.floor(target, verb, is_whole(target)) {
            return;
        }
        self.configured_paths(target, verb, is_whole(target));
        if writing != Writing::MakeFolder {
            self.change_guarded(target, verb, writing == Writing::Create);
        }
        if self.zone(&target.path) == Zone::Outside && !self.is_granted(target) {
            self.raise(
                "path.outside-workspace",
                format!("{verb} {}{}", shown(target), self.outside()),
                subject(target),
            );
        }
    }

    pub(super) fn delete(&mut self, target: &Target, deleting: Deleting) {
        let verb = if deleting == Deleting::Move { "moves" } else { "deletes" };
        if self.floor(target, verb, true) {
            return;
        }
        self.configured_paths(target, verb, true);
        let zone = self.zone(&target.path);
        if target.made_here && zone != Zone::Outside {
            return;
        }
        self.change_guarded(target, verb, false);
        let what = format!("{verb} {}", shown(target));
        match zone {
            Zone::Workspace if self.moves_out() => self.loss(target, Deleting::Remove, &what),
            Zone::Workspace => self.loss(target, deleting, &what),
            _ if self.is_granted(target) => self.loss(target, deleting, &what),
            Zone::Scratch if self.is_cleared_for_use(target) => {}
            Zone::Scratch if self.policy.places.is_managed_shim(&target.path) => {}
            Zone::Scratch => {
                self.raise("path.temp-delete", format!("{what}{}", self.outside()), subject(target))
            }
            Zone::Outside => self.raise(
                "path.outside-workspace",
                format!("{what}{}", self.outside()),
                subject(target),
            ),
        }
    }

    /// Returns whether the floor holds. `takes_all` is false if what lies below the path is safe.
    fn floor(&mut self, target: &Target, verb: &str, takes_all: bool) -> bool {
        let is_vital = match self.request.setting {
            Setting::Image => target.path == Path::new("/"),
            _ => self.policy.places.is_vital(&target.path),
        };
        if is_vital && is_whole(target) {
            let kind = if target.path == self.policy.places.home {
                "the home folder"
            } else {
                "a system folder"
            };
            self.raise(
                "floor.system",
                format!("{verb} {}, {kind}", shown(target)),
                subject(target),
            );
            return true;
        }
        // The guard's files are on this machine, not in an image.
        self.request.setting != Setting::Image
            && self.change_own_files(target, verb, takes_all && is_whole(target))
    }

    /// The program that has the current effect, and the text of its command.
    fn own_run(&self) -> Option<(&Invocation, &str)> {
        let (before, after) = self.analysis.effects.split_at(self.effect?);
        // A redirect comes before its program.
        let near = after.iter().take(64).chain(before.iter().rev()).chain(after);
        near.filter(|effect| effect.origin.command == after[0].origin.command).find_map(|effect| {
            match &effect.kind {
                EffectKind::Run(run) => Some((&**run, &*effect.origin.excerpt)),
                _ => None,
            }
        })
    }

    /// Whether the current effect is the first half of a move to somewhere outside the workspace.
    fn moves_out(&self) -> bool {
        let next = self.effect.and_then(|effect| self.analysis.effects.get(effect + 1));
        matches!(next.map(|next| &next.kind), Some(EffectKind::Write(to, _)) if self.zone(&to.path) != Zone::Workspace)
    }

    fn is_granted(&self, target: &Target) -> bool {
        self.policy.config.paths.write.iter().any(|glob| self.covers(&glob.value, &target.path))
    }

    /// `paths.deny` and rules with `file_match`. `goes_below` is false if a folder is only named.
    pub(super) fn configured_paths(&mut self, target: &Target, verb: &str, goes_below: bool) {
        let touches = |review: &Self, glob: &str| {
            [&target.path, &target.written, &subject(target).into()]
                .iter()
                .any(|path| review.covers(glob, path))
                || goes_below && is_whole(target) && review.lies_within(glob, &target.path)
        };
        for glob in self
            .policy
            .config
            .paths
            .deny
            .iter()
            .filter(|glob| touches(self, &glob.value))
            .collect::<Vec<_>>()
        {
            let reason = format!("{verb} {}, and {} is denied", shown(target), glob.value);
            self.raise_setting("path.denied", glob, reason, subject(target));
        }
        for rule in self.configured_rules(false) {
            if rule.value.file_match.as_ref().is_some_and(|glob| touches(self, glob))
                && self.command_matches(&rule.value)
            {
                self.raise_configured(rule, subject(target));
            }
        }
    }

    /// Whether the rule's other conditions hold for the command that has the current effect.
    fn command_matches(&self, rule: &Rule) -> bool {
        self.matches_tool_call(rule)
            || rule.command.is_empty() && rule.pattern.is_none()
            || self.own_run().is_some_and(|(run, excerpt)| self.matches_command(rule, run, excerpt))
    }

    /// It does not exist, and the same command goes on to make it.
    fn is_cleared_for_use(&self, target: &Target) -> bool {
        let writes = self.zones.writes.get_or_init(|| {
            let written = |(position, effect): (usize, &crate::effects::Effect)| match &effect.kind
            {
                EffectKind::Write(target, _) => vec![(target.path.clone(), position)],
                // An unknown program that is given the path is taken to put its output there.
                EffectKind::Run(run) if run.unfamiliar => {
                    let values = run.argv.iter().filter_map(|argument| argument.rsplit('=').next());
                    values
                        .filter(|value| value.starts_with('/'))
                        .map(|path| (text::to_path(path), position))
                        .collect()
                }
                _ => Vec::new(),
            };
            self.analysis.effects.iter().enumerate().flat_map(written).collect()
        });
        let mut below = writes
            .range((target.path.clone(), 0)..)
            .take_while(|(path, _)| path.starts_with(&target.path));
        below.any(|(_, position)| Some(*position) > self.effect) && !self.exists(&target.path)
    }

    fn outside(&self) -> String {
        match &self.policy.workspace.root {
            Some(root) => format!(", which is outside {}", text::from_os(root)),
            None => ", and there is no workspace here".into(),
        }
    }
}
