//! Reads, writes and deletes, by where they happen.

use std::path::{Path, PathBuf};

use super::map::Zone;
use super::review::Review;
use crate::effects::{
    Access, Effect, EffectKind, Extent, Invocation, Place, Reading, Scrutiny, Setting, Target,
    Writing,
};
use crate::host::git::DOT_GIT;
use crate::rules::lists::{HARMLESS_DEVICES, List, RAW_DEVICES};
use crate::rules::{Rule, RuleId};
use crate::syntax::pattern;
use crate::text;

/// A target for people, as in `everything in /tmp`.
pub(super) fn shown(target: &Target) -> String {
    let path = text::from_os(&target.path);
    match (&target.extent, target.selected_name()) {
        (Extent::Itself | Extent::Tree, _) => path,
        (Extent::Contents(_), _) => format!("everything in {path}"),
        (Extent::Some(_), Some(name)) => format!("{name} in {path}"),
        (Extent::Some(_), None) => format!("files in {path}"),
    }
}

/// What an approval covers.
pub(super) fn subject(target: &Target) -> String {
    text::from_os(target.as_one_path())
}

fn written_by(effect: &Effect) -> Vec<PathBuf> {
    // An unknown program that is given a path is taken to put its output there.
    if let EffectKind::Run(run) = &effect.kind
        && run.unfamiliar
    {
        let values = run.argv.iter().filter_map(|argument| argument.rsplit('=').next());
        return values.filter(|value| value.starts_with('/')).map(text::to_path).collect();
    }
    effect.written().map(|target| target.path.clone()).into_iter().collect()
}

fn matches_any(globs: List, text: &str) -> bool {
    globs.iter().any(|glob| pattern::matches(glob, text))
}

/// `/dev/null` and its kin.
pub(super) fn is_harmless_device(target: &Target) -> bool {
    matches_any(HARMLESS_DEVICES, &text::from_os(&target.path))
}

impl Review<'_> {
    pub(super) fn zone(&self, path: &Path) -> Zone {
        match self.map.zone(path) {
            // They are on PATH, and only the version manager's own scripts have business there.
            Zone::Scratch
                if self.scrutiny() == Scrutiny::Full
                    && self.policy.places.is_managed_shim(path) =>
            {
                Zone::Outside
            }
            zone => zone,
        }
    }

    pub(super) fn access(&mut self, access: Access, place: &Place) {
        self.access_by_name(access, place);
        let is_shallow = matches!(access, Access::Read(Reading::List | Reading::Use));
        let target = place.target().filter(|it| !is_shallow && !is_harmless_device(it));
        for source in target.map(|it| self.map.sources_of(it)).unwrap_or_default() {
            self.access_by_name(access, &Place::At(source));
        }
    }

    fn access_by_name(&mut self, access: Access, place: &Place) {
        match (place, access) {
            // Even the name alone may say that it is a secret.
            (Place::At(target) | Place::Anywhere { guess: target }, Access::Read(reading)) => {
                self.read(target, reading)
            }
            (Place::At(target), Access::Write(writing)) => self.write(target, writing),
            (Place::At(target), Access::Delete | Access::MoveAway) => self.delete(target, access),
            (Place::At(target), Access::Discard) => self.discard(target),
            (Place::Anywhere { guess }, _) => self.change_anywhere(guess, access),
        }
    }

    fn change_anywhere(&mut self, guess: &Target, access: Access) {
        let (id, verb) = match access {
            // What is there keeps its content.
            Access::Write(Writing::Create | Writing::MakeFolder | Writing::Append) => return,
            Access::Write(Writing::Permissions) if !guess.is_recursive() => return,
            Access::Write(_) => (RuleId::UnknownWrite, "overwrites"),
            _ => (RuleId::UnknownDelete, "deletes"),
        };
        if self.scrutiny() == Scrutiny::Full {
            let reason = format!("{verb} a path that is not known beforehand");
            return self.raise(id, reason, self.with_sources(2));
        }
        // Where only what is proven counts, the start of `~/notes/$name` is proof enough.
        if guess.path != Path::new("/") && self.zone(&guess.path) == Zone::Outside {
            self.raise_outside(guess, verb);
        }
    }

    fn raise_outside(&mut self, target: &Target, verb: &str) {
        if !self.map.is_writable(&target.path) {
            self.raise_about(RuleId::PathOutsideWorkspace, verb, target, &self.outside());
        }
    }

    /// Within the workspace, the rules for git say which of its commands lose work.
    fn discard(&mut self, target: &Target) {
        self.configured_paths(target, "discards changes in", true);
        if self.zone(&target.path) == Zone::Outside && !target.made_here {
            self.raise_outside(target, "discards changes in");
        }
    }

    fn read(&mut self, target: &Target, reading: Reading) {
        self.configured_paths(target, "reads", reading != Reading::List);
        if let Some(glob) = self.policy.config.paths.deny.first()
            && reading != Reading::List
            && target.path != self.policy.places.home
            && self.reaches_undo_store(target)
        {
            let reason = format!("reads undo's store, which has copies of {}", glob.value);
            self.raise_setting(RuleId::PathDenied, glob, reason, subject(target));
        }
        if self.map.is_readable(&target.path) {
            return;
        }
        if !matches!(reading, Reading::List | Reading::Use) {
            self.read_secret(target, reading);
        }
        let is_watched = self.is_strict()
            || self.policy.config.retuned(RuleId::PathReadOutside.as_str()).is_some();
        if is_watched
            && self.zone(&target.path) == Zone::Outside
            && !self.map.is_writable(&target.path)
            && !is_harmless_device(target)
        {
            self.raise_about(RuleId::PathReadOutside, "reads", target, &self.outside());
        }
    }

    fn write(&mut self, target: &Target, writing: Writing) {
        if target.extent == Extent::Itself && is_harmless_device(target)
            || target.path == Path::new("/dev/fd")
        {
            return;
        }
        let verb = match writing {
            Writing::Permissions => "changes the permissions of",
            Writing::MakeFolder | Writing::Create | Writing::Fill
                if target.extent == Extent::Itself =>
            {
                "creates"
            }
            Writing::Edit => "changes",
            _ => "writes",
        };
        let path = subject(target);
        let is_raw = path.strip_prefix("/dev/").is_some_and(|name| matches_any(RAW_DEVICES, name));
        if is_raw && writing != Writing::Permissions {
            return self.raise_about(RuleId::FloorDevice, "writes to the raw device", target, "");
        }
        let is_there_already = writing == Writing::MakeFolder
            && self.exists(&target.path)
            && target.extent == Extent::Itself;
        if is_there_already || self.floor(target, verb, target.is_whole()) {
            return;
        }
        self.configured_paths(target, verb, target.is_whole());
        if writing != Writing::MakeFolder {
            self.change_guarded(target, verb, matches!(writing, Writing::Create | Writing::Fill));
        }
        if !matches!(writing, Writing::MakeFolder | Writing::Create | Writing::Permissions) {
            self.change_history(target, verb);
            self.write_placeholder(target);
        }
        if writing == Writing::Permissions && target.path.ends_with(DOT_GIT) {
            self.change_history(target, verb);
        }
        if self.zone(&target.path) == Zone::Outside {
            let before = self.found.len();
            self.raise_outside(target, verb);
            if self.found.len() > before && self.adds_work_tree(target, writing) {
                self.found[before].finding.is_moot = true;
            }
        }
    }

    /// A new work tree becomes a part of the workspace, wherever it lies.
    fn adds_work_tree(&self, target: &Target, writing: Writing) -> bool {
        let is_adding = |(run, _): (&Invocation, _)| {
            let words = run.operands.iter().map(|operand| operand.text.as_str());
            run.name == "git"
                && words.take(2).eq(["worktree", "add"])
                && self.git_folder(run).is_some_and(|folder| self.root_of(&folder).is_some())
        };
        writing == Writing::MakeFolder
            && !self.is_strict()
            && self.is_absent(target)
            && !self.map.is_obeyed(&target.path)
            && !self.map.is_obeyed(&target.path.join(DOT_GIT))
            && !self.map.is_secret(&target.path)
            && self.own_run().is_some_and(is_adding)
    }

    fn delete(&mut self, target: &Target, access: Access) {
        let verb = if access == Access::MoveAway { "moves" } else { "deletes" };
        if self.floor(target, verb, true) {
            return;
        }
        self.configured_paths(target, verb, true);
        let zone = self.zone(&target.path);
        if target.made_here && zone != Zone::Outside {
            return;
        }
        self.change_guarded(target, verb, false);
        match zone {
            Zone::Workspace if self.moves_out() => self.loss(target, Access::Delete, verb),
            Zone::Workspace => self.loss(target, access, verb),
            _ if self.map.is_writable(&target.path) => self.loss(target, access, verb),
            Zone::Scratch if self.is_absent(target) || self.is_cleared_for_use(target) => {}
            Zone::Scratch if self.policy.places.is_managed_shim(&target.path) => {}
            Zone::Scratch => {
                self.raise_about(RuleId::PathTempDelete, verb, target, &self.outside())
            }
            Zone::Outside => self.raise_outside(target, verb),
        }
    }

    /// Returns whether the floor holds. `takes_all` is false if what lies below the path is safe.
    fn floor(&mut self, target: &Target, verb: &str, takes_all: bool) -> bool {
        let is_vital = match self.request.setting {
            Setting::Image => target.path == Path::new("/"),
            _ => self.policy.places.is_vital(&target.path),
        };
        if is_vital && target.is_whole() {
            let is_home = target.path == self.policy.places.home;
            let kind = if is_home { ", the home folder" } else { ", a system folder" };
            self.raise_about(RuleId::FloorSystem, verb, target, kind);
            return true;
        }
        // The guard's files are on this machine, not in an image.
        self.request.setting != Setting::Image
            && self.change_own_files(target, verb, takes_all && target.is_whole())
    }

    /// The program that has the current effect, and the text of its command.
    pub(super) fn own_run(&self) -> Option<(&Invocation, &str)> {
        let (before, after) = self.analysis.effects.split_at(self.effect?);
        // A redirect comes before its program.
        let near = after.iter().take(64).chain(before.iter().rev()).chain(after);
        let mut own = near.filter(|effect| effect.origin.command == after[0].origin.command);
        own.find_map(|effect| Some((effect.run()?, &*effect.origin.excerpt)))
    }

    /// Whether the current effect is a move to a known place outside the workspace.
    fn moves_out(&self) -> bool {
        let Some(EffectKind::Move { to, .. }) = self.current().map(|it| &it.kind) else {
            return false;
        };
        matches!(&to.place, Place::At(landing) if self.zone(&landing.path) != Zone::Workspace)
    }

    /// `paths.deny` and rules with `file_match`. `goes_below` is false if a folder is only named.
    pub(super) fn configured_paths(&mut self, target: &Target, verb: &str, goes_below: bool) {
        let touches = |review: &Self, glob: &str| {
            [&target.path, &target.written, &subject(target).into()]
                .iter()
                .any(|path| review.map.covers(glob, path))
                || goes_below && target.is_whole() && review.map.lies_within(glob, &target.path)
        };
        let denied = self.policy.config.paths.deny.iter();
        for glob in denied.filter(|glob| touches(self, &glob.value)).collect::<Vec<_>>() {
            let reason = format!("{verb} {}, and {} is denied", shown(target), glob.value);
            self.raise_setting(RuleId::PathDenied, glob, reason, subject(target));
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

    /// Nothing is there now, so whatever is deleted will have come from the command itself.
    pub(super) fn is_absent(&self, target: &Target) -> bool {
        self.request.setting == Setting::Here && !self.exists(&target.path)
    }

    /// It does not exist, and the same command goes on to make it.
    fn is_cleared_for_use(&self, target: &Target) -> bool {
        let writes = self.memo.writes.get_or_init(|| {
            let written = |(position, effect)| {
                written_by(effect).into_iter().map(move |path| (path, position))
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
