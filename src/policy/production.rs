//! Works out what a command acts on, as `targets:` in `rules/` says, and whether that is production.

use std::path::{Path, PathBuf};

use super::databases::{EnvFile, is_production, names_in};
use super::review::Review;
use super::{matching, settings};
use crate::effects::{Effect, EffectKind, Invocation, Reading, Setting, Text};
use crate::rules::{Lookup, Rule, RuleId, builtin};
use crate::syntax::pattern;
use crate::text;

/// Commands further apart than this many effects are not taken to bear on each other.
const NEAR: usize = 512;

/// It may hold a password, so only the `names_in` it are ever shown.
pub(super) struct Given {
    pub value: String,
    /// As in "DATABASE_URL in the environment".
    source: String,
}

impl Given {
    fn new(value: &str, source: String) -> Option<Self> {
        let is_unknown = value.chars().count() == 1 && Text::new(value).known().is_none();
        (!value.is_empty() && !is_unknown).then(|| Self { value: value.to_owned(), source })
    }
}

fn option_value<'a>(run: &'a Invocation, name: &str) -> Option<&'a str> {
    let given = run.options.iter().rfind(|it| it.is(name));
    given?.value.as_deref()
}

impl Review<'_> {
    /// The rule's conditions hold, so the command changes, tests or migrates something.
    pub(super) fn production(&mut self, rule: &Rule, run: &Invocation) {
        if self.request.setting != Setting::Here || self.starts_a_tool_with_targets() {
            return;
        }
        let (globs, mut previous) = (self.policy.config.production_globs(), None);
        for lookup in builtin::lookups(&rule.id) {
            let found = self.look_up(&lookup, run, previous.as_deref());
            if let Some(given) = found.iter().find(|given| is_production(&globs, &given.value)) {
                let target = names_in(&given.value).join("/");
                let does = rule.reason.as_deref().unwrap_or_default();
                let reason = format!("{does}: {} {target}, from {}", lookup.what, given.source);
                let subject = format!("{} on {target}", self.origin().excerpt);
                return self.raise_built_in(rule, Some(reason), subject);
            }
            previous = found.into_iter().next().map(|given| given.value);
        }
    }

    /// `npm test` is judged by what its script runs, since that may choose another database.
    fn starts_a_tool_with_targets(&self) -> bool {
        let own = self.origin().command;
        let later = self.analysis.effects[self.effect.map_or(0, |at| at + 1)..].iter().take(NEAR);
        let started = later.filter(|effect| self.is_started_by(effect.origin.command, own));
        started.filter_map(Effect::run).filter(|run| !run.dry_run).any(|run| {
            let rules = builtin::rules_for(&run.name);
            let mut rules = rules.iter().filter(|rule| RuleId::named(&rule.id).is_in("production"));
            rules.any(|rule| matching::applies(rule, run, false))
        })
    }

    fn is_started_by(&self, mut command: usize, starter: usize) -> bool {
        let is_other = command != starter;
        while command > starter {
            command = self.analysis.starters[command];
        }
        is_other && command == starter
    }

    fn look_up(&self, lookup: &Lookup, run: &Invocation, previous: Option<&str>) -> Vec<Given> {
        if lookup.unless.iter().any(|name| option_value(run, name).is_some()) {
            return Vec::new();
        }
        let option = |name: &String| Given::new(option_value(run, name)?, name.clone());
        let operand = |word: &str| {
            let glob = lookup.operands.iter().find(|glob| pattern::matches(glob, word))?;
            let name = glob.strip_suffix('*').filter(|name| name.ends_with('='));
            let value = name.and_then(|name| word.strip_prefix(name)).unwrap_or(word);
            Given::new(value, "its arguments".into())
        };
        let operands = run.operands.iter().filter_map(|one| operand(one.text.as_str()));
        let ways: [&dyn Fn() -> Vec<Given>; 6] = [
            &|| lookup.options.iter().filter_map(option).chain(operands.clone()).collect(),
            &|| self.variables(&lookup.preferred, lookup, run),
            &|| self.variables(&lookup.variables, lookup, run),
            &|| self.switched_to(lookup).into_iter().collect(),
            &|| self.in_own_settings(lookup, run, previous).into_iter().collect(),
            &|| self.folder_name(lookup, run).into_iter().collect(),
        ];
        ways.iter().map(|way| way()).find(|found| !found.is_empty()).unwrap_or_default()
    }

    pub(super) fn variable(&self, run: &Invocation, name: &str) -> Option<Given> {
        let machine = self.policy.machine;
        match run.environment.assigned.iter().find(|(assigned, _)| assigned == name) {
            Some((_, value)) => {
                Given::new(value.as_ref()?, format!("{name} as the command sets it"))
            }
            None if run.environment.is_cleared => None,
            None => Given::new(&machine.variable(name)?, format!("{name} in the environment")),
        }
    }

    fn variables(&self, names: &[String], lookup: &Lookup, run: &Invocation) -> Vec<Given> {
        if names.is_empty() {
            return Vec::new();
        }
        let files = self.env_files(lookup, run);
        let in_files = |name: &str| {
            files.iter().find_map(|(file, content)| {
                let outer = |name: &str| Some(self.variable(run, name)?.value);
                let value = content.value(name, outer)?;
                Given::new(&value, format!("{name} in {}", text::from_os(file)))
            })
        };
        let given = |name: &String| self.variable(run, name).or_else(|| in_files(name));
        names.iter().filter_map(given).collect()
    }

    /// Each with its content, and the one that counts first.
    fn env_files(&self, lookup: &Lookup, run: &Invocation) -> Vec<(PathBuf, EnvFile)> {
        let with_content = |file: PathBuf| {
            EnvFile::read(self.policy.machine, &file).map(|content| (file, content))
        };
        let Some(cwd) = &run.cwd else { return Vec::new() };
        let named = option_value(run, "--env-file").map(|file| cwd.join(text::to_path(file)));
        let mut files: Vec<_> =
            named.into_iter().chain(self.loaded_files()).filter_map(with_content).collect();
        let above = cwd.ancestors().skip(1).take_while(|folder| self.root_of(folder).is_some());
        let mut nearest = [&**cwd].into_iter().chain(above).map(|folder| {
            let own = lookup.env_files.iter().map(|name| folder.join(name));
            own.filter_map(with_content).collect::<Vec<_>>()
        });
        files.extend(nearest.find(|found| !found.is_empty()).unwrap_or_default());
        files
    }

    /// Those read by a wrapper such as `dotenv -e FILE`, or for `export $(cat FILE)`.
    fn loaded_files(&self) -> Vec<PathBuf> {
        let (own, mut is_exported, mut files) = (self.origin().command, false, Vec::new());
        for effect in self.earlier().iter().rev().take(NEAR) {
            is_exported |= effect.run().is_some_and(|run| matches!(&*run.name, "export" | "env"));
            if let EffectKind::Read(place, reading) = &effect.kind
                && let Some(target) = place.target()
                && target.path.file_name().is_some_and(|name| text::from_os(name).contains(".env"))
                && (self.is_started_by(own, effect.origin.command)
                    || is_exported && *reading == Reading::Print)
            {
                files.push(target.path.clone());
            }
        }
        files
    }

    fn switched_to(&self, lookup: &Lookup) -> Option<Given> {
        let switches =
            |run: &&Invocation| lookup.switched_by.iter().any(|it| matching::may_be(it, run));
        let run = self.earlier().iter().rev().take(NEAR).filter_map(Effect::run).find(switches)?;
        let value = run.argv[1..].last()?.rsplit('=').next()?;
        Given::new(value, format!("the {} before it", run.name))
    }

    fn working_folder(&self, lookup: &Lookup, run: &Invocation) -> Option<PathBuf> {
        let within = lookup.within.as_ref().and_then(|name| option_value(run, name));
        Some(run.cwd.as_ref()?.join(text::to_path(within.unwrap_or_default())))
    }

    fn in_own_settings(
        &self,
        lookup: &Lookup,
        run: &Invocation,
        previous: Option<&str>,
    ) -> Option<Given> {
        let paths = lookup.files.iter().find_map(|entry| match entry.strip_prefix('$') {
            Some(name) => Some(self.variable(run, name)?.value),
            None if entry.starts_with('-') => option_value(run, entry).map(str::to_owned),
            None => Some(entry.replace("{}", previous.unwrap_or("default"))),
        })?;
        paths.split(':').find_map(|path| {
            let file = match path.starts_with("~/") {
                true => self.policy.places.locate(path, Path::new("")),
                false => self.working_folder(lookup, run)?.join(text::to_path(path)),
            };
            let content = self.settings_in(&file)?;
            let value = match (&lookup.section, &lookup.key) {
                (Some(section), Some(key)) => settings::ini_value(&content, section, key)?,
                (None, Some(key)) => settings::yaml_value(&content, key)?,
                (_, None) => content.lines().next()?.trim().to_owned(),
            };
            Given::new(&value, text::from_os(file))
        })
    }

    /// The workspace's own name says nothing.
    fn folder_name(&self, lookup: &Lookup, run: &Invocation) -> Option<Given> {
        let folder = self.working_folder(lookup, run).filter(|_| lookup.folder)?;
        let inside = folder.strip_prefix(self.root_of(&folder).unwrap_or(Path::new("/"))).ok()?;
        Given::new(&text::from_os(inside.file_name()?), "where it runs".into())
    }
}
