//! Which databases a command would harm, if that is sure enough for `relaxed` to rely on their dumps.

use std::path::PathBuf;
use std::sync::LazyLock;

use regex::Regex;

use super::databases::{Mention, ServerKind, Surroundings, Variables, client_kind, of_client};
use super::decision::Decision;
use super::finding::Reliance;
use super::map::Zone;
use super::review::{Policy, Review};
use crate::effects::{Access, Effect, EffectKind, Environment, Invocation, Text};
use crate::rules::lists::{
    MYSQL_OPTION_FILES, OPTIONS_THAT_KEEP_THE_DATABASE, SQLITE_CLIENTS, SQLITE_URL_VARIABLES,
};
use crate::text;

const SQLITE_HEADER: &str = "SQLite format 3\0";
const MOST_RUNS: usize = 64;

static INHERITED: Environment = Environment { assigned: Vec::new(), is_cleared: false };

/// With the word that follows.
static NAMES_A_DATABASE: LazyLock<Regex> = LazyLock::new(|| {
    let start = r"(?i)^(?:use|\\c|\\connect|(?:drop|create|create or replace) database)";
    Regex::new(&format!(r"{start} (?:if (?:not )?exists )?(\S+)(.*)")).expect("it is fixed")
});

impl<'a> Policy<'a> {
    pub fn surroundings(self) -> Surroundings<'a> {
        let Self { machine, config, workspace, .. } = self;
        Surroundings {
            machine,
            production: config.production_globs(),
            configured: &config.undo.databases,
            root: workspace.root.as_deref(),
        }
    }

    /// Every mention of a server's database that the command may use.
    pub fn databases(self, decision: Option<&Decision>) -> Vec<Mention> {
        let around = self.surroundings();
        let mut found = around.of_workspace(&INHERITED);
        let effects = decision.into_iter().flat_map(Decision::counted).map(|(_, effect)| effect);
        let runs = effects.filter_map(Effect::run).filter(|run| !run.predictable);
        let mut seen = vec![(around.root, &INHERITED.assigned)];
        for run in runs.take(MOST_RUNS) {
            let context = (run.cwd.as_deref(), &run.environment.assigned);
            let words = run.argv.iter().skip(1).map(|word| match word.split_once('=') {
                Some((option, value)) if !option.contains("://") => value,
                _ => word,
            });
            let is_url = |word: &&str| {
                let scheme = word.split_once("://").map(|(scheme, _)| scheme);
                scheme.is_some_and(|it| !it.contains(' ') && ServerKind::named(it).is_some())
            };
            let urls: Vec<_> = words.filter(is_url).collect();
            let is_new = !seen.contains(&context);
            if !is_new && urls.is_empty() && client_kind(run).is_none() {
                continue;
            }
            let variables = self.variables_of(run);
            if is_new {
                seen.push(context);
                found.extend(around.in_variables(&variables));
            }
            if client_kind(run).is_some() {
                found.extend(used_by_client(&around, run, &variables).into_iter().flatten());
            } else {
                let of_url = |url| around.of_url(url, &variables, "the command".into());
                found.extend(urls.into_iter().filter_map(of_url));
            }
        }
        found
    }

    fn variables_of<'r>(self, run: &'r Invocation) -> Variables<'r>
    where
        'a: 'r,
    {
        let folder = run.cwd.as_deref().or(self.workspace.root.as_deref());
        self.surroundings().variables(folder.unwrap_or("/".as_ref()), &run.environment)
    }
}

/// Those that its statements name, and the one that it connects to unless it only drops or makes
/// others. `None` stands for one whose name is not known.
fn used_by_client(
    around: &Surroundings,
    run: &Invocation,
    variables: &Variables,
) -> Vec<Option<Mention>> {
    let (mut found, mut uses_its_own, mut has_switched) =
        (Vec::new(), run.statements.is_empty(), false);
    let folds = client_kind(run) == Some(ServerKind::Postgres);
    for statement in &run.statements {
        let Some(parts) = NAMES_A_DATABASE.captures(statement) else {
            uses_its_own |= !has_switched;
            continue;
        };
        let is_a_switch = !statement.to_lowercase().contains(" database ");
        // After `\c NAME` come a user and a host.
        let is_plain = parts[1].chars().all(|c| c.is_alphanumeric() || c == '_')
            && (!is_a_switch || parts[2].is_empty());
        let name = if folds && !is_a_switch { parts[1].to_lowercase() } else { parts[1].into() };
        found.push(of_client(around, run, variables, Some(&name)).filter(|_| is_plain));
        has_switched |= is_a_switch;
    }
    if uses_its_own {
        found.push(of_client(around, run, variables, None));
    }
    found
}

impl Review<'_> {
    /// For a client, whose arguments say where it connects.
    pub(super) fn databases_of_client(&self, run: &Invocation) -> Option<Reliance> {
        if !run.argv.iter().chain(&run.statements).all(|it| Text::new(it).known().is_some()) {
            return None;
        }
        if SQLITE_CLIENTS.contains(&run.name) {
            let name = text::to_path(run.operands.first()?.text.known()?);
            return Some(Reliance::Databases(vec![
                self.sqlite_file(run.cwd.as_ref()?.join(name))?,
            ]));
        }
        let used = used_by_client(&self.policy.surroundings(), run, &self.policy.variables_of(run));
        let used = used.into_iter().collect::<Option<Vec<_>>>()?;
        if client_kind(run)? == ServerKind::MySql
            && (self.may_be_redirected(run) || reaches_beyond(run, &used))
        {
            return None;
        }
        self.relying_on(used, Vec::new())
    }

    /// For a framework's command, which may use any that the variables around it name.
    pub(super) fn databases_of_project(&self, run: &Invocation) -> Option<Reliance> {
        let mut options =
            run.argv.iter().skip(1).filter(|it| it.starts_with('-') || it.contains('='));
        // Another mode or loader has settings of its own, as has a `.env` that is yet to change.
        let sets_a_mode = run.environment.assigned.iter().any(|(name, value)| {
            value.is_some() && (name.ends_with("_ENV") || name.contains("SETTINGS"))
        });
        if !options.all(|it| OPTIONS_THAT_KEEP_THE_DATABASE.contains(it))
            || sets_a_mode
            || self.analysis.effects.iter().any(handles_settings)
        {
            return None;
        }
        let (cwd, variables) = (run.cwd.as_ref()?, self.policy.variables_of(run));
        let mut files = Vec::new();
        for name in SQLITE_URL_VARIABLES.iter().filter_map(|name| variables.sqlite_name(name)) {
            // Prisma starts from the folder of its schema.
            let places = [cwd.join(&name), cwd.join("prisma").join(&name)];
            let found: Vec<_> = places.into_iter().filter_map(|it| self.sqlite_file(it)).collect();
            found.first()?;
            files.extend(found);
        }
        self.relying_on(self.policy.surroundings().in_variables(&variables), files)
    }

    fn relying_on(&self, mentions: Vec<Mention>, mut paths: Vec<PathBuf>) -> Option<Reliance> {
        for mention in mentions {
            let database = mention.login.ok()?.database;
            paths.push(
                self.policy.machine.may_be_served(&database.endpoint).then(|| database.path())?,
            );
        }
        paths.sort();
        paths.dedup();
        (!paths.is_empty()).then_some(Reliance::Databases(paths))
    }

    fn sqlite_file(&self, path: PathBuf) -> Option<PathBuf> {
        let machine = self.policy.machine;
        let file = machine.real_path(&path)?;
        // What the command moves or links there first is another file.
        let is_replaced = |effect: &Effect| {
            let mut targets = effect.accesses().filter(|it| !matches!(it.0, Access::Read(_)));
            targets.any(|(_, place, _)| place.target().is_none_or(|it| file.starts_with(&it.path)))
        };
        let is_saved = machine.read(&text::from_os(&file), SQLITE_HEADER.len())? == SQLITE_HEADER
            && self.zone(&file) != Zone::Outside
            && !self.map.is_in_rebuildable_folder(&file)
            && !self.earlier().iter().any(is_replaced);
        is_saved.then_some(file)
    }

    /// MySQL's client takes a host and a port from option files too.
    fn may_be_redirected(&self, run: &Invocation) -> bool {
        let has = |name| run.options.iter().any(|option| option.is(name));
        let sets = |key: &str| {
            let files =
                MYSQL_OPTION_FILES.iter().map(|it| self.policy.places.locate(it, "/".as_ref()));
            let mut contents = files.filter_map(|file| self.settings_in(&file));
            contents.any(|all| all.lines().any(|line| line.trim_start().starts_with(key)))
        };
        !has("-S") && (!has("-h") && (sets("host") || sets("socket")) || !has("-P") && sets("port"))
    }
}

/// In MySQL, `other.orders` is a table of another database.
fn reaches_beyond(run: &Invocation, used: &[Mention]) -> bool {
    let is_used =
        |name: &str| used.iter().flat_map(|it| &it.login).any(|login| login.database.name == name);
    let is_foreign = |before: &str| {
        let name = before.trim_end().rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
        name.is_none_or(|name| name.parse::<u64>().is_err() && !is_used(name))
    };
    run.statements.iter().any(|it| it.match_indices('.').any(|(at, _)| is_foreign(&it[..at])))
}

/// Whether it changes a `.env` file, or hands one to a loader such as `dotenv -e`.
fn handles_settings(effect: &Effect) -> bool {
    let is_one = |name: &str| name.rsplit(['/', '=']).next().is_some_and(|it| it.contains(".env"));
    let is_changed = effect.accesses().any(|(access, place, _)| {
        !matches!(access, Access::Read(_))
            && place.target().is_none_or(|target| is_one(&text::from_os(&target.path)))
    });
    let is_handed_over = matches!(&effect.kind, EffectKind::Run(run)
        if !run.predictable && run.argv.iter().any(|word| is_one(word)));
    is_changed || is_handed_over
}
