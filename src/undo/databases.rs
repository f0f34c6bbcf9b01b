//! Saves the databases of servers before a step, and says which are covered.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Instant;

use super::gap::NotSaved;
use super::servers::Trouble;
use super::store::Store;
use super::store::dumps::{Need, TIME_FOR_DUMPS};
use super::store::journal::{Journal, Seen};
use crate::host::debug;
use crate::judge::Judge;
use crate::policy::databases::{Database, Mention};
#[cfg(target_os = "linux")]
use {
    super::history::History,
    super::store::journal::Event,
    crate::effects::Environment,
    crate::host::{ancestry::Process, listeners::Endpoint},
    anyhow::Result,
};

/// Each costs a login before every command.
const MOST: usize = 8;

#[derive(Default)]
pub struct Wanted {
    pub mentions: Vec<Mention>,
    /// The command is known to destroy something in a database.
    pub is_at_stake: bool,
}

#[derive(Default)]
pub struct Dumps {
    /// For the journal.
    pub files: Vec<Seen>,
    /// By `Database::path`.
    pub answers: BTreeMap<PathBuf, Result<(), NotSaved>>,
    /// The first that is running here, and could not be saved.
    pub failure: Option<NotSaved>,
}

impl Wanted {
    fn databases(&self) -> Vec<&Database> {
        let mut found = Vec::new();
        for login in self.mentions.iter().flat_map(|mention| &mention.login) {
            if found.len() < MOST && !found.contains(&&login.database) {
                found.push(&login.database);
            }
        }
        found
    }

    /// Leaves out those that the open step with this key has already.
    pub fn save(&self, store: &Store, step: Option<(&Journal, &str)>) -> Dumps {
        let (mut dumps, mut identities) = (Dumps::default(), Vec::new());
        let need = if self.is_at_stake { Need::BeforeLoss } else { Need::Routine };
        let deadline = Instant::now() + TIME_FOR_DUMPS;
        for database in self.databases() {
            let path = database.path();
            let is_held = step.is_some_and(|(journal, step)| {
                journal.seen_files().any(|(key, seen)| key == step && seen.path == path)
            });
            if is_held && !self.is_at_stake {
                continue;
            }
            let answer = match store.look_at_database(database, &self.mentions, need, deadline) {
                Ok(look) => {
                    if !identities.contains(&look.identity) {
                        identities.push(look.identity);
                        dumps.files.push(Seen { path: path.clone(), state: look.state });
                    }
                    look.caveat.map_or(Ok(()), |why| Err(NotSaved::at(&path, why)))
                }
                Err(error) => {
                    let why = NotSaved::at(&path, format!("{error:#}"));
                    debug::say(|| format!("cannot save {why}"));
                    let is_usual = matches!(
                        error.downcast_ref(),
                        Some(
                            Trouble::Down
                                | Trouble::Relayed(_)
                                | Trouble::Denied(_)
                                | Trouble::Paused(_)
                        )
                    );
                    dumps.failure = dumps.failure.or((!is_usual).then(|| why.clone()));
                    Err(why)
                }
            };
            dumps.answers.insert(path, answer);
        }
        dumps
    }
}

/// For the watch, before a program's connection goes on: adds to the open step with this key the
/// databases there that the workspace or the program's own variables name, unless it has them.
/// It waits for the history's lock, which a guard holds while it connects itself.
#[cfg(target_os = "linux")]
pub fn save_databases_at(
    judge: &Judge,
    key: &str,
    endpoint: &Endpoint,
    program: Process,
) -> Result<()> {
    let assigned = program.variables().into_iter().map(|(name, value)| (name, Some(value)));
    let environment = Environment { assigned: assigned.collect(), is_cleared: true };
    let (around, folder) = (judge.policy().surroundings(), program.folder().unwrap_or_default());
    let mut mentions = judge.policy().databases(None);
    mentions.extend(around.in_variables(&around.variables(&folder, &environment)));
    mentions.retain(|it| it.login.as_ref().is_ok_and(|it| it.database.endpoint.is_like(endpoint)));
    if mentions.is_empty() || !judge.config.undo.enabled {
        return Ok(());
    }
    let store = Store::open(&judge.places, &judge.config);
    let mut history = History::lock(&store, store.history_folder(judge.workspace.root.as_deref()))?;
    let wanted = Wanted { mentions, is_at_stake: false };
    let Dumps { files, failure, .. } = wanted.save(&store, Some((&history.journal, key)));
    if !files.is_empty() {
        history.append(Event::Join { key: key.to_owned(), files, names: Vec::new() })?;
    }
    failure.map_or(Ok(()), |why| Err(anyhow::anyhow!(why.0)))
}

/// A database that the workspace names.
pub struct DatabaseCoverage {
    /// Its address, and what names it.
    pub name: String,
    /// Its state in words, or why it is not covered.
    pub outcome: Result<String, String>,
    /// It is on this machine, and not production.
    pub is_ours: bool,
}

/// Tries each as a step would, as nothing less shows that it can be saved.
pub fn database_coverage(judge: &Judge) -> Vec<DatabaseCoverage> {
    let (store, mut shown) = (Store::open(&judge.places, &judge.config), Vec::new());
    let mentions = judge.policy().databases(None);
    let look = |database: &Database| {
        let deadline = Instant::now() + TIME_FOR_DUMPS;
        let look = store.look_at_database(database, &mentions, Need::Routine, deadline);
        let look = look.map_err(|error| format!("{error:#}"))?;
        match (look.caveat, look.state) {
            (Some(caveat), _) => Err(caveat),
            (None, None) => Ok("it does not exist yet".into()),
            (None, Some(dump)) => {
                Ok(format!("its dump has {}", super::stakes::size_of(dump.size())))
            }
        }
    };
    let mut found = Vec::new();
    for Mention { shown: address, source, login, .. } in &mentions {
        if !shown.contains(&address) {
            shown.push(address);
            let outcome = login.clone().and_then(|login| look(&login.database));
            let name = format!("{address} ({source})");
            found.push(DatabaseCoverage { name, outcome, is_ours: login.is_ok() });
        }
    }
    found
}
