//! Whether the value of a secret reaches the output, from a variable or through a filter.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::map::is_secret_name;
use super::review::{Found, Review};
use super::settings::{SETTINGS_BYTES, setting};
use super::sieve::{Line, Secret, secret_left};
use crate::effects::{
    Content, EffectKind, Extent, Filter, Grep, Invocation, Scrutiny, Setting, Shown, Stream,
    Target, Text,
};
use crate::host::walk::Walk;
use crate::redact::values::{has_random_word, is_distinctive, secret_part};
use crate::rules::RuleId;
use crate::rules::lists::{FETCHED_FOLDERS, PLAIN_ENDINGS};
use crate::syntax::pattern;
use crate::text;

/// The searches of one request are followed into this many folders, the shallowest first.
const MOST_FOLDERS: usize = 48;
const MOST_NAMES_IN_A_FOLDER: usize = 500;

impl<'a> Review<'a> {
    /// Texts that are printed. Files and logins are judged where they are read.
    pub(super) fn printed_variables(&mut self) {
        if self.request.setting != Setting::Here {
            return;
        }
        let analysis = self.analysis;
        for Shown { stream, effect } in &analysis.shown {
            let Content::Text(text) = &stream.content else { continue };
            if analysis.effects[*effect].origin.excerpt.contains(text.trim()) {
                continue;
            }
            self.effect = Some(*effect);
            let known = &self.known_secrets();
            let left = self.left_in_text(known, text, &stream.filters);
            if let Some(name) = left.or_else(|| self.echoed(known, text)).and_then(|it| it.name) {
                let reason = format!("prints the value of {name}, which is a secret");
                self.raise(RuleId::SecretPrint, reason, format!("${name}"));
            }
        }
        self.effect = None;
    }

    /// Findings show expanded arguments, so a secret's name goes in for its value.
    pub(super) fn hide_secrets_in_findings(&mut self) {
        if self.found.is_empty() {
            return;
        }
        for secret in self.known_secrets().iter().filter(|secret| is_distinctive(&secret.value)) {
            let name = format!("${}", secret.name.as_deref().unwrap_or_default());
            for Found { finding, .. } in &mut self.found {
                finding.reason = finding.reason.replace(&secret.value, &name);
                finding.subject = finding.subject.replace(&secret.value, &name);
            }
        }
    }

    /// Those in the environment, and in the secret files that the request reads or sources.
    pub(super) fn known_secrets(&self) -> Rc<[Secret]> {
        Rc::clone(self.memo.secrets.get_or_init(|| self.find_secrets().into()))
    }

    fn find_secrets(&self) -> Vec<Secret> {
        let machine = self.policy.machine;
        let of_variable = |(name, value): (String, String)| {
            let value = secret_part(&name, &value, &self.policy.config.redact)?;
            // Filters go by lines, and the longest of a key is the most telling.
            let value = value.lines().max_by_key(|line| line.len())?.to_owned();
            Some(Secret { name: Some(name), value })
        };
        let mut known: Vec<_> = machine.variables().into_iter().filter_map(of_variable).collect();
        let mut files: Vec<&Path> = Vec::new();
        for effect in &self.analysis.effects {
            if let EffectKind::Read(place, _) = &effect.kind
                && let Some(target) = place.target().filter(|it| it.extent == Extent::Itself)
                && !files.contains(&&*target.path)
                && self.map.is_secret(&target.path)
                && !self.map.is_readable(&target.path)
            {
                files.push(&target.path);
                let lines = self.lines_of(&target.path, false).into_iter().flatten();
                known.extend(lines.flat_map(|line| line.secrets).filter(|it| it.name.is_some()));
            }
        }
        known
    }

    fn left_in_text(&self, known: &[Secret], text: &str, filters: &[Filter]) -> Option<Secret> {
        let present: Vec<_> = known.iter().filter(|secret| secret.is_in(text)).collect();
        if present.is_empty() {
            return None;
        }
        let command = self.request.text();
        let line = |line: &str| {
            // A password such as `postgres` is a word too, so there its name must be near.
            let is_meant = |secret: &&Secret| {
                let name = secret.name.as_deref().unwrap_or_default();
                is_distinctive(&secret.value) || line.contains(name) || command.contains(name)
            };
            let secrets = present.iter().copied().filter(is_meant).cloned().collect();
            Line { text: line.to_owned(), secrets }
        };
        secret_left(text.lines().map(line).collect(), filters, None)
    }

    /// `echo $NAME` where the walk has lost the value, as after `export $(grep . .env)`.
    fn echoed(&self, known: &[Secret], text: &str) -> Option<Secret> {
        let effect = self.current()?;
        let (run, excerpt) = (effect.run()?, &effect.origin.excerpt);
        let is_plain = run.builtin && !excerpt.contains("$(") && !excerpt.contains('`');
        if !is_plain || self.scrutiny() != Scrutiny::Full || Text::new(text).known().is_some() {
            return None;
        }
        let unquoted = excerpt.split('\'').step_by(2);
        let expanded = unquoted.flat_map(|part| part.split('$').skip(1)).filter_map(|rest| {
            let inside = rest.trim_start_matches('{');
            let (name, after) = inside.split_at(crate::syntax::name_length(inside));
            (inside == rest || after.starts_with('}') || after.starts_with(":-")).then_some(name)
        });
        let mut found = expanded.flat_map(|name| {
            known.iter().filter(move |secret| secret.name.as_deref() == Some(name))
        });
        found.next().cloned()
    }

    /// Whether what this use of a program prints stays in a variable, a file or another program.
    pub(super) fn keeps_login(&self, invocation: &Invocation) -> bool {
        let is_shown = |Shown { stream, .. }: &Shown| {
            matches!(&stream.content, Content::Login(argv) if **argv == invocation.argv)
                && stream.filters.last() != Some(&Filter::Nothing)
        };
        self.request.setting == Setting::Here
            && invocation.is_redirected
            && !self.analysis.shown.iter().any(is_shown)
    }

    /// Judges the current read by what its filters let through. False if that cannot be told.
    pub(super) fn read_filtered(&mut self, target: &Target, is_secret: bool) -> bool {
        let is_filtered = self.effect.is_some_and(|at| self.analysis.filtered.contains(&at));
        if !is_filtered || self.request.setting != Setting::Here {
            return false;
        }
        let analysis = self.analysis;
        let is_of_target = |stream: &&Stream| matches!(&stream.content, Content::File(place) if place.target() == Some(target));
        let mut streams = analysis.shown.iter().map(|shown| &*shown.stream).filter(is_of_target);
        let found = match (&target.extent, is_secret) {
            _ if self.access.is_some_and(|(_, place, _)| place.target().is_none()) => return false,
            (Extent::Tree | Extent::Contents(_) | Extent::Some(_), false) => {
                streams.find_map(|it| self.left_in_tree(target, &it.filters))
            }
            (Extent::Itself | Extent::Tree, true) if !self.exists(&target.path) => {
                return !self.may_have_changed_files();
            }
            (Extent::Itself, true) if self.lines_of(&target.path, true).is_some() => streams
                .find_map(|stream| {
                    let left =
                        secret_left(self.lines_of(&target.path, true)?, &stream.filters, None);
                    Some((target.path.clone(), left?))
                }),
            _ => return false,
        };
        let Some((file, secret)) = found else { return is_secret };
        let what = secret.name.map_or("a line".into(), |name| format!("the value of {name}"));
        let reason = format!("prints {what} in {}, which may be a secret", text::from_os(&file));
        self.raise(RuleId::SecretRead, reason, text::from_os(file));
        true
    }

    fn may_have_changed_files(&self) -> bool {
        let before = self.earlier();
        let own = self.origin().command;
        before.iter().filter(|effect| effect.origin.command != own).any(|effect| {
            match &effect.kind {
                EffectKind::Run(run) => !run.predictable,
                _ => effect.written().is_some_and(|target| self.map.is_secret(&target.path)),
            }
        })
    }

    /// `is_named` says that the command picked this file, so a line that is no setting is a secret.
    pub(super) fn lines_of(&self, file: &Path, is_named: bool) -> Option<Vec<Line>> {
        let content = self.settings_in(file)?;
        let line = |line: &str| {
            let trimmed = line.trim();
            let bare = trimmed.trim_start_matches(['#', ';', ' ']);
            let is_layout = bare != trimmed || bare.len() < 4 || bare.starts_with('[');
            let settings = &self.policy.config.redact;
            let (name, value) = match setting(bare).filter(|(name, _)| !has_random_word(name)) {
                Some((name, value)) => {
                    let whole = || has_random_word(value).then_some(value);
                    (Some(name), secret_part(name, value, settings).or_else(whole))
                }
                None if is_named && !is_layout || has_random_word(bare) => (None, Some(bare)),
                None => (None, secret_part("", bare, settings)),
            };
            let secret = |value: &str| Secret { name: name.map(Into::into), value: value.into() };
            Line { text: line.to_owned(), secrets: value.map(secret).into_iter().collect() }
        };
        (content.len() < SETTINGS_BYTES).then(|| content.lines().map(line).collect())
    }

    fn left_in_tree(&mut self, target: &Target, filters: &[Filter]) -> Option<(PathBuf, Secret)> {
        let Some(Filter::Grep(grep)) = filters.first() else { return None };
        let is_source = |glob: &String| is_secret_name(glob) == Some(false);
        let only_source = !grep.included.is_empty() && grep.included.iter().all(is_source)
            || target.selected_name().is_some_and(|glob| is_secret_name(glob) == Some(false));
        if only_source || grep.skips_hidden && grep.skips_ignored {
            return None;
        }
        let mut files = self.secret_files_searched(&target.path, grep);
        files.retain(|file| target.may_reach(file, self.policy.machine));
        files.into_iter().find_map(|file| {
            let content = self.settings_in(&file)?;
            // Nearly every search ends here. One that cannot be followed proves nothing.
            let is_hit = |line| crate::expressions::try_match(&grep.expression, line);
            content.lines().find(|line| is_hit(line) == Some(!grep.inverts))?;
            let name = Path::new(".").join(file.strip_prefix(&self.request.cwd).unwrap_or(&file));
            let left =
                secret_left(self.lines_of(&file, false)?, filters, Some(&text::from_os(name)));
            Some((file, left?))
        })
    }

    fn secret_files_searched(&mut self, top: &Path, grep: &Grep) -> Vec<PathBuf> {
        let matches =
            |globs: &[String], name: &str| globs.iter().any(|it| pattern::matches(it, name));
        let (mut walk, mut files) = (Walk::new(self.policy.machine, top), Vec::new());
        // Most names are settled by their ending, and this is the costly part of a search's verdict.
        let plain: BTreeSet<_> = PLAIN_ENDINGS.iter().collect();
        let is_plain = |name: &str| {
            !name.starts_with('.')
                && name.rsplit_once('.').is_some_and(|(_, ending)| plain.contains(ending))
        };
        let is_left_out = |name: &str| {
            grep.skips_hidden && name.starts_with('.') || matches(&grep.excluded, name)
        };
        while let Some(met) = walk.find(|met| met.is_top || !is_left_out(&met.name)) {
            let name = &met.name;
            if met.is_top || met.is_folder && !FETCHED_FOLDERS.contains(name) {
                self.memo.searched_folders += 1;
                if met.is_top || self.memo.searched_folders <= MOST_FOLDERS {
                    walk.enter(&met, MOST_NAMES_IN_A_FOLDER);
                }
            } else if !met.is_folder
                && !is_plain(name)
                && is_secret_name(name) == Some(true)
                && (grep.included.is_empty() || matches(&grep.included, name))
                && !(grep.skips_ignored && self.is_ignored(&met.path()))
            {
                files.push(met.path());
            }
        }
        files.retain(|file| !self.map.is_readable(file));
        files
    }

    /// Whether a `.gitignore` above it has a line for its name.
    fn is_ignored(&self, file: &Path) -> bool {
        let name = text::from_os(file.file_name().unwrap_or_default());
        let names_it = |line: &str| pattern::matches(line.trim().trim_start_matches('/'), &name);
        let folders = file.ancestors().skip(1).take_while(|folder| self.root_of(folder).is_some());
        folders
            .filter_map(|folder| self.settings_in(&folder.join(".gitignore")))
            .any(|content| content.lines().any(names_it))
    }
}
