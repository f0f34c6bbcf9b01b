//! Finds the workspace's JavaScript and TypeScript modules, by the rules of any usual loader.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::tsconfig::TsConfig;
use super::{exports, language};
use crate::references::Names;
use crate::references::files::{Files, normalized, with_ending};

const ENDINGS: [&str; 11] =
    [".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs", ".d.ts", ".d.mts", ".d.cts"];
/// Parts of a path that a build tool makes.
const BUILT: [&str; 7] = ["dist", "build", "out", "pkg", "gen", "+types", "$types"];

pub enum Lookup {
    /// The files that the import may mean.
    Found(Vec<PathBuf>),
    Missing,
    Unsure,
}

pub struct Modules<'a> {
    files: &'a Files<'a>,
    importer: &'a Path,
    config: TsConfig,
}

impl<'a> Modules<'a> {
    pub fn seen_from(files: &'a Files<'a>, importer: &'a Path) -> Self {
        Self { files, importer, config: TsConfig::nearest(files, importer) }
    }

    pub fn find(&self, specifier: &str) -> Lookup {
        // Queries, loaders, globs and escapes belong to a bundler.
        if specifier.contains(['?', '!', '*', '%', '\\']) || specifier.rfind('#') > Some(0) {
            return Lookup::Unsure;
        }
        let is_relative = matches!(specifier.split('/').next(), Some("." | ".."));
        let (targets, is_own) = if is_relative {
            let target = normalized(&self.importer.with_file_name("").join(specifier));
            (vec![target], !self.config.merges_folders)
        } else {
            // Any other alias falls back to a package of that name.
            let is_alias = specifier.starts_with("@/") || specifier.starts_with("~/");
            (self.config.expand(specifier), is_alias)
        };
        let is_built = |part: &str| {
            BUILT.contains(&part) || part.contains("generated") || part.contains(".gen")
        };
        let may_be_missing = is_own && !targets.is_empty() && !specifier.split('/').any(is_built);
        let mut lookups = targets.iter().map(|target| self.find_at(target));
        let otherwise = if may_be_missing { Lookup::Missing } else { Lookup::Unsure };
        lookups.find(|lookup| !matches!(lookup, Lookup::Missing)).unwrap_or(otherwise)
    }

    /// What the module exports, if `name` is certainly not among it.
    pub fn names_without(&self, sources: &[PathBuf], name: &str) -> Option<Rc<Names>> {
        let mut lacking = None;
        for file in sources {
            let is_ambient = file.file_stem()?.as_encoded_bytes().ends_with(b".d");
            let collect = |tree: &_, source: &_| exports::collect(tree, source, is_ambient);
            let names = self.files.names(file, &language(file)?, collect);
            lacking = Some(names.filter(|names| !names.contains(name))?);
        }
        lacking
    }

    fn find_at(&self, target: &Path) -> Lookup {
        let files = self.files;
        if !files.is_own(target) || files.is_file(&target.join("package.json")) {
            return Lookup::Unsure;
        }
        // TypeScript names a source by the file that it compiles to.
        let stem =
            if language(target).is_some() { target.with_extension("") } else { target.into() };
        let index = target.join("index");
        let candidates = || {
            let spelled_out = |stem| ENDINGS.map(|ending| with_ending(stem, ending));
            spelled_out(&stem).into_iter().chain(spelled_out(&index)).chain([target.to_owned()])
        };
        let mut sources: Vec<_> = candidates().filter(|file| files.is_file(file)).collect();
        sources.dedup();
        if !sources.is_empty() {
            return Lookup::Found(sources);
        }
        let is_unsure = files.has_any_ending(&stem)
            || files.has_any_ending(&index)
            || files.is_ignored(target)
            || [".ts", ".js"].iter().any(|ending| self.is_ignored_by_name(&stem, ending));
        if is_unsure { Lookup::Unsure } else { Lookup::Missing }
    }

    /// A rule that ignores all of `*.js` says nothing about this module.
    fn is_ignored_by_name(&self, stem: &Path, ending: &str) -> bool {
        let any_other = with_ending(&stem.with_file_name("any other"), ending);
        self.files.is_ignored(&with_ending(stem, ending))
            && (!self.files.is_ignored(&any_other) || ending == ".ts")
    }
}
