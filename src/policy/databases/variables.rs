//! The variables that a program in some folder sees: the environment's, and those of `.env` files.

use std::path::{Path, PathBuf};

use super::env_file::EnvFile;
use crate::effects::Environment;
use crate::host::machine::Machine;
use crate::rules::lists::{DATABASE_ENV_FILES, DATABASE_PREFIXES, DATABASE_URL_VARIABLES};
use crate::text;

pub struct Variables<'a> {
    machine: &'a dyn Machine,
    environment: &'a Environment,
    /// The one that counts first.
    pub(super) files: Vec<(PathBuf, EnvFile)>,
}

/// Whether a variable of this name may say where a database is.
pub(super) fn is_about_databases(name: &str) -> bool {
    DATABASE_PREFIXES.iter().any(|start| name.starts_with(start))
        || DATABASE_URL_VARIABLES.contains(name)
}

impl<'a> Variables<'a> {
    pub fn new(machine: &'a dyn Machine, environment: &'a Environment) -> Self {
        Self { machine, environment, files: Vec::new() }
    }

    pub fn with_files(mut self, files: impl IntoIterator<Item = PathBuf>) -> Self {
        let read = |file: PathBuf| EnvFile::read(self.machine, &file).map(|read| (file, read));
        self.files.extend(files.into_iter().filter_map(read));
        self
    }

    pub fn with_files_in(self, folder: &Path) -> Self {
        self.with_files(DATABASE_ENV_FILES.iter().map(|name| folder.join(name)))
    }

    /// Without the files.
    pub fn outer(&self, name: &str) -> Option<String> {
        let value = match self.environment.assigned.iter().find(|(assigned, _)| assigned == name) {
            Some((_, value)) => value.clone(),
            None if self.environment.is_cleared => None,
            None => self.machine.variable(name),
        };
        value.filter(|value| !value.is_empty())
    }

    /// With the file that gives it. Loaders differ on what wins, so a file may be put `first`.
    pub(super) fn get(&self, name: &str, first: Option<usize>) -> Option<(String, Option<&Path>)> {
        let in_file = |position: usize| {
            let (path, file) = &self.files[position];
            let value = file.value(name, |name| self.outer(name)).filter(|it| !it.is_empty())?;
            Some((value, Some(&**path)))
        };
        let outer = || Some((self.outer(name)?, None));
        first.and_then(in_file).or_else(outer).or_else(|| (0..self.files.len()).find_map(in_file))
    }

    /// The file that a value such as `file:./dev.db` or `sqlite:///db.sqlite3` names.
    pub fn sqlite_name(&self, variable: &str) -> Option<PathBuf> {
        let (value, _) = self.get(variable, None)?;
        let starts = ["file:", "sqlite:///", "sqlite3:", "sqlite:"];
        let path = starts.iter().find_map(|start| value.strip_prefix(start));
        let path = path.or(Some(&*value).filter(|it| it.contains('/') && !it.contains(':')))?;
        path.split('?').next().map(text::to_path)
    }

    /// Most projects have none, and this is all that they pay.
    pub(super) fn may_name_a_database(&self) -> bool {
        let in_files = self.files.iter().flat_map(|(_, file)| file.names());
        let assigned = self.environment.assigned.iter().map(|(name, _)| &**name);
        in_files.chain(assigned).any(is_about_databases)
            || self.machine.variables().iter().any(|(name, _)| is_about_databases(name))
    }

    /// As in "DATABASE_URL in .env".
    pub(super) fn source(name: &str, file: Option<&Path>, root: Option<&Path>) -> String {
        let inside = |file: &Path| {
            text::from_os(root.and_then(|root| file.strip_prefix(root).ok()).unwrap_or(file))
        };
        format!("{name} in {}", file.map_or("the environment".into(), inside))
    }
}
