//! A flag such as `--env=testing` spares the real database only if the tests have one of their own.

use std::sync::LazyLock;

use serde::Deserialize;

use super::databases::{Address, EnvFile, words_of};
use super::matching;
use super::review::Review;
use crate::effects::Invocation;
use crate::rules::Matcher;
use crate::rules::lists::{TEST_DATABASE_WORDS, TEST_MODES};

/// A row of `test_modes` in `rules/migrations.yaml`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct TestMode {
    uses: Vec<Matcher>,
    variables: Vec<String>,
    files: Vec<String>,
    cache: Option<String>,
    has_default: bool,
}

static MODES: LazyLock<Vec<TestMode>> = LazyLock::new(|| TEST_MODES.rows());

impl Review<'_> {
    pub(super) fn has_test_database(&self, run: &Invocation) -> bool {
        let is_used = |mode: &&TestMode| mode.uses.iter().any(|it| matching::is_surely(it, run));
        let Some(mode) = MODES.iter().find(is_used) else { return false };
        let Some(cwd) = &run.cwd else { return mode.has_default };
        if mode.cache.as_ref().is_some_and(|cache| self.exists(&cwd.join(cache))) {
            return false;
        }
        let read = |name: &str| EnvFile::read(self.policy.machine, &cwd.join(name));
        let outer = |name: &str| self.variable(run, name).map(|given| given.value);
        let database = |file: &Option<EnvFile>| {
            let in_file =
                |name: &str| file.as_ref()?.value(name, outer).filter(|it| !it.is_empty());
            mode.variables.iter().find_map(|name| outer(name).or_else(|| in_file(name)))
        };
        let (own_file, usual) =
            (mode.files.iter().find_map(|it| read(it)), database(&read(".env")));
        // Laravel's file stands in for `.env`. The others' are laid over it.
        let used = match database(&own_file) {
            None if own_file.is_none() || mode.has_default => usual.clone(),
            used => used,
        };
        match &used {
            Some(database) => used != usual || is_for_tests(database),
            None => mode.has_default || usual.is_some(),
        }
    }
}

fn is_for_tests(database: &str) -> bool {
    let name = Address::parse(database).and_then(|address| address.name);
    let name = name.as_deref().or(database.rsplit('/').next()).unwrap_or_default();
    words_of(name).split_whitespace().any(|word| TEST_DATABASE_WORDS.contains(word))
}
