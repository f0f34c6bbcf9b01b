//! Checks that a file's imports of the workspace's own modules name things that exist.
//!
//! A false warning sends an agent after a bug that is not there, so every doubt means silence.

mod files;
mod javascript;
mod nodes;
mod python;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::text;
use files::Files;

const MOST_WARNINGS: usize = 10;

/// A file as it will be once a tool call has run.
pub struct ChangedFile {
    /// Absolute.
    pub path: PathBuf,
    /// `None` if the call deletes it.
    pub content: Option<String>,
}

/// All the names that can be imported from a module.
type Names = BTreeSet<String>;

/// An import of something that is not there.
struct Missing {
    line: usize,
    /// As the import spells it.
    module: String,
    /// The name and the closest one that exists. `None` if the module itself is missing.
    name: Option<(String, Option<String>)>,
}

impl Missing {
    fn module(line: usize, module: &str) -> Self {
        Self { line, module: module.to_owned(), name: None }
    }

    fn name(line: usize, module: &str, name: &str, names: &Names) -> Self {
        let likeness = |other: &String| strsim::normalized_damerau_levenshtein(name, other);
        let closest = names.iter().max_by(|one, other| likeness(one).total_cmp(&likeness(other)));
        let closest = closest.filter(|closest| likeness(closest) >= 0.7).cloned();
        Self { name: Some((name.to_owned(), closest)), ..Self::module(line, module) }
    }

    fn sentence(&self, file: &Path) -> String {
        let Self { line, module, name } = self;
        let problem = match name {
            None => format!("`{module}`, but the workspace has no such module."),
            Some((name, closest)) => {
                let hint = closest.as_ref().map(|closest| format!(" Did you mean `{closest}`?"));
                let hint = hint.unwrap_or_default();
                format!("`{name}` from `{module}`, which does not define or export it.{hint}")
            }
        };
        text::printable(&format!("{}:{line} imports {problem}", text::from_os(file)))
    }
}

/// Whether imports in this file are checked, so that its new content is worth working out.
pub fn applies_to(path: &Path) -> bool {
    python::applies_to(path) || javascript::applies_to(path)
}

/// One sentence for each import of something that does not exist, counting all the `changes`.
pub fn warnings(workspace: &Path, changes: &[ChangedFile]) -> Vec<String> {
    let files = Files::new(workspace, changes);
    let mut warnings = Vec::new();
    for (path, source) in files.written().filter(|(path, _)| files.is_own(path)) {
        let missing = match path {
            _ if python::applies_to(path) => python::check(&files, path, source),
            _ if javascript::applies_to(path) => javascript::check(&files, path, source),
            _ => None,
        };
        let shown = path.strip_prefix(workspace).unwrap_or(path);
        warnings.extend(missing.iter().flatten().map(|missing| missing.sentence(shown)));
    }
    if warnings.len() > MOST_WARNINGS {
        let more = warnings.drain(MOST_WARNINGS..).count();
        warnings.push(format!("Further imports that name nothing: {more}."));
    }
    warnings
}
