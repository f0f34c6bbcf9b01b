//! Finds secrets in text and replaces each with `[REDACTED:kind]`.
//!
//! One pass over the bytes finds the places where a secret may start (`triggers`), and a small
//! matcher looks at each. The built-in triggers are a constant table, so nothing is compiled at run
//! time unless the user has patterns.

mod assignments;
mod bytes;
mod logins;
mod paths;
mod private_keys;
mod search;
mod stream;
mod tokens;
mod triggers;
pub mod values;
mod variables;

use anyhow::{Context, Result};
use memchr::memchr_iter;
use regex::bytes::Regex;

pub use search::MARKER_START;
pub use stream::Filter;

use crate::config::content::RedactSettings;
use crate::host::workspace::Workspace;
use search::Search;
use triggers::{Detector, Triggers};

pub struct Redactor {
    triggers: Triggers,
    /// The values of secret variables.
    values: Vec<Vec<u8>>,
    keys: Vec<String>,
    patterns: Vec<(String, Regex)>,
    /// The workspace, if paths outside it are redacted.
    roots: Vec<Vec<u8>>,
    skips_shapes: bool,
}

pub struct Redacted {
    pub text: String,
    pub count: usize,
}

impl Redactor {
    /// Cheap: it is on the path of every command.
    pub fn new(settings: &RedactSettings, workspace: &Workspace) -> Result<Self> {
        let mut redactor = Self {
            values: variables::secret_values(&settings.env),
            keys: settings.keys.iter().filter_map(|key| assignments::normal_name(key)).collect(),
            ..Self::built_in()
        };
        for (index, value) in redactor.values.iter().enumerate() {
            redactor.triggers.add(value, Detector::Value(index));
        }
        for (index, key) in redactor.keys.iter().enumerate() {
            redactor.triggers.add(key.as_bytes(), Detector::OwnKey(index));
        }
        if settings.paths {
            redactor.triggers.add(b"/", Detector::Path);
            redactor.roots = paths::roots(workspace);
        }
        for pattern in &settings.patterns {
            let regex = Regex::new(&pattern.regex)
                .with_context(|| format!("cannot use the redaction pattern {}", pattern.name))?;
            redactor.patterns.push((pattern.name.clone(), regex));
        }
        Ok(redactor)
    }

    /// It finds only the values of secret variables, and the user's own patterns.
    pub fn only_variables(mut self) -> Self {
        self.skips_shapes = true;
        self
    }

    fn built_in() -> Self {
        Self {
            triggers: Triggers::built_in(),
            values: Vec::new(),
            keys: Vec::new(),
            patterns: Vec::new(),
            roots: Vec::new(),
            skips_shapes: false,
        }
    }

    pub fn redact(&self, text: &str) -> Redacted {
        // Not `text::encode`: holes must come back as holes.
        let secrets = self.search(text.as_bytes()).secrets;
        let mut redacted = String::with_capacity(text.len());
        let mut copied = 0;
        for secret in &secrets {
            // A user's pattern may match a part of a character.
            let start = (copied..=secret.range.start).rfind(|&at| text.is_char_boundary(at));
            redacted.push_str(&text[copied..start.unwrap_or(copied)]);
            redacted.extend(secret.marker());
            let end = (secret.range.end..text.len()).find(|&at| text.is_char_boundary(at));
            copied = end.unwrap_or(text.len());
        }
        redacted.push_str(&text[copied..]);
        Redacted { text: redacted, count: secrets.len() }
    }

    fn search<'a>(&'a self, text: &'a [u8]) -> Search<'a> {
        let mut search = Search::new(text);
        self.triggers.each(text, |at, detector| self.detect(&mut search, at, detector));
        if !self.patterns.is_empty() {
            let mut start = 0;
            for end in memchr_iter(b'\n', text).chain([text.len()]) {
                let line = text[start..end].strip_suffix(b"\r").unwrap_or(&text[start..end]);
                self.match_patterns(&mut search, line, start);
                start = end + 1;
            }
        }
        search.merge();
        search
    }

    fn detect<'a>(&'a self, search: &mut Search<'a>, at: usize, detector: Detector) {
        match detector {
            Detector::Value(index) => variables::find(search, at, &self.values[index]),
            _ if self.skips_shapes || search.is_inside_latest(at) => None,
            Detector::Token(row) => tokens::find(search, at, row),
            Detector::Key(key) => key.find(search, at),
            Detector::OwnKey(index) => assignments::find_own(search, at, &self.keys[index]),
            Detector::Option(option) => option.find(search, at),
            Detector::Matcher(matcher) => matcher(search, at),
            Detector::Path => paths::find(search, at, &self.roots),
        };
    }

    fn match_patterns<'a>(&'a self, search: &mut Search<'a>, line: &[u8], offset: usize) {
        for (name, regex) in self.patterns.iter().filter(|(_, regex)| regex.is_match(line)) {
            for groups in regex.captures_iter(line) {
                let found = groups.name("secret").unwrap_or_else(|| groups.get_match());
                search.found(offset + found.start()..offset + found.end(), name);
            }
        }
    }
}
