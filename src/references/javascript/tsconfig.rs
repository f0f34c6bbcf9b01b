//! What `tsconfig.json` or `jsconfig.json` says about finding modules.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::references::files::{Files, normalized, with_ending};

const DEEPEST_EXTENDS: usize = 8;

#[derive(Default)]
pub struct TsConfig {
    /// `compilerOptions.paths`
    aliases: Vec<(String, Vec<String>)>,
    aliases_folder: PathBuf,
    base_url: Option<PathBuf>,
    /// With `rootDirs`, a relative import may lead into another folder.
    pub merges_folders: bool,
    /// It extends a file that cannot be read here, which may set `baseUrl`.
    is_partial: bool,
}

impl TsConfig {
    pub fn nearest(files: &Files, importer: &Path) -> Self {
        let candidates =
            |folder: &Path| ["tsconfig.json", "jsconfig.json"].map(|it| folder.join(it));
        let mut config = Self::default();
        if let Some(file) =
            files.folders_above(importer).flat_map(candidates).find(|it| files.is_file(it))
        {
            config.apply(files, &file, 0);
        }
        config
    }

    /// The paths that an aliased specifier may stand for, in order.
    pub fn expand(&self, specifier: &str) -> Vec<PathBuf> {
        let matches = self.aliases.iter().filter_map(|(pattern, targets)| {
            let Some((start, end)) = pattern.split_once('*') else {
                return (pattern == specifier).then_some((usize::MAX, "", targets));
            };
            Some((start.len(), specifier.strip_prefix(start)?.strip_suffix(end)?, targets))
        });
        let base = self.base_url.as_ref().unwrap_or(&self.aliases_folder);
        let is_base_known = self.base_url.is_some() || !self.is_partial;
        let Some((_, star, targets)) =
            matches.max_by_key(|found| found.0).filter(|_| is_base_known)
        else {
            return Vec::new();
        };
        targets.iter().map(|target| normalized(&base.join(target.replacen('*', star, 1)))).collect()
    }

    fn apply(&mut self, files: &Files, file: &Path, depth: usize) {
        let text = files.read(file).filter(|_| depth < DEEPEST_EXTENDS);
        let parse =
            |text: String| jsonc_parser::parse_to_serde_value(&text, &Default::default()).ok();
        let (Some::<Value>(json), Some(folder)) = (text.and_then(parse), file.parent()) else {
            self.is_partial = true;
            return;
        };
        for parent in strings(&json["extends"]) {
            let ending = if parent.ends_with(".json") { "" } else { ".json" };
            // Shared presets from packages set no paths of this project.
            if parent.starts_with('.') {
                let file = with_ending(&normalized(&folder.join(parent)), ending);
                self.apply(files, &file, depth + 1);
            }
        }
        let options = &json["compilerOptions"];
        self.merges_folders |= options["rootDirs"].is_array();
        if let Some(base) = options["baseUrl"].as_str() {
            self.base_url = Some(folder.join(base));
        }
        if let Some(aliases) = options["paths"].as_object() {
            let alias = |(pattern, targets): (&String, &Value)| (pattern.clone(), strings(targets));
            self.aliases = aliases.iter().map(alias).collect();
            self.aliases_folder = folder.to_owned();
        }
    }
}

/// One string, or a list of them.
fn strings(value: &Value) -> Vec<String> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    items.iter().filter_map(Value::as_str).map(str::to_owned).collect()
}
