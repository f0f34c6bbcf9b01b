//! The globs of `paths` and `file_match`. Each covers what lies below a match too.

use std::path::{Path, PathBuf};

use super::Map;
use crate::syntax::pattern;
use crate::text;

impl Map<'_> {
    /// The folder or file before the first wildcard, with links resolved, and the names after it.
    /// `None` for a bare name, which may be in any folder.
    pub fn anchored<'g>(&self, glob: &'g str) -> Option<(PathBuf, Vec<&'g str>)> {
        let (start, rest) = match glob.strip_prefix('~') {
            Some(rest) if rest.is_empty() || rest.starts_with('/') => {
                (self.places.home.as_path(), rest)
            }
            _ if glob.starts_with('/') => (Path::new("/"), glob),
            _ if glob.starts_with("**/")
                || !glob.trim_end_matches('/').contains('/') && glob != "." =>
            {
                return None;
            }
            _ => (self.workspace.root.as_deref()?, glob),
        };
        let mut names: Vec<_> = names_of(rest).collect();
        let fixed = names.iter().take_while(|name| !pattern::is_wild(name)).count();
        let folder = names.drain(..fixed).fold(start.to_owned(), |folder, name| {
            folder.join(text::to_path(&pattern::unescaped(name)))
        });
        let existing = folder.ancestors().find_map(|start| {
            Some(self.machine.real_path(start)?.join(folder.strip_prefix(start).ok()?))
        });
        Some((existing.unwrap_or(folder).components().collect(), names))
    }

    /// The one folder or file that a glob stands for, if it is that simple.
    pub(super) fn fixed_folder(&self, glob: &str) -> Option<PathBuf> {
        let (folder, rest) = self.anchored(glob)?;
        rest.iter().all(|name| matches!(*name, "*" | "**")).then_some(folder)
    }

    pub fn covers(&self, glob: &str, path: &Path) -> bool {
        let in_any_folder = || ("/".into(), ["**"].into_iter().chain(names_of(glob)).collect());
        let (folder, globs) = self.anchored(glob).unwrap_or_else(in_any_folder);
        self.in_its_case(path, |spell| {
            let (path, folder) = (spell(&text::from_os(path)), spell(&text::from_os(&folder)));
            let Ok(rest) = Path::new(&path).strip_prefix(folder).map(text::from_os) else {
                return false;
            };
            let globs: Vec<_> = globs.iter().map(|glob| spell(glob)).collect();
            starts_with(&globs, &names_of(&rest).collect::<Vec<_>>())
        })
    }

    /// Whether a test on `path` holds as all is spelled, or in lower case where its volume ignores
    /// case. A name that exists has been given its true case already; this is for new ones.
    pub(super) fn in_its_case(
        &self,
        path: &Path,
        test: impl Fn(fn(&str) -> String) -> bool,
    ) -> bool {
        test(str::to_owned) || test(str::to_lowercase) && self.machine.ignores_case(path)
    }

    /// Whether a folder holds something that exists and that the glob covers.
    pub fn lies_within(&self, glob: &str, folder: &Path) -> bool {
        let fixed = self.anchored(glob).map(|(fixed, _)| fixed);
        fixed.is_some_and(|fixed| fixed.starts_with(folder) && self.exists(&fixed))
    }
}

fn names_of(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|name| !matches!(*name, "" | "."))
}

fn starts_with(globs: &[String], names: &[&str]) -> bool {
    match (globs.split_first(), names.split_first()) {
        (None, _) => true,
        (Some((glob, later)), _) if glob == "**" => {
            (0..=names.len()).any(|skipped| starts_with(later, &names[skipped..]))
        }
        (Some((glob, later)), Some((name, rest))) => {
            pattern::matches(glob, name) && starts_with(later, rest)
        }
        (Some(_), None) => false,
    }
}
