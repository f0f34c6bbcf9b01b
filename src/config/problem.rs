//! What is wrong with a file, in words that help to mend it.

use std::fmt::{self, Display};
use std::path::Path;

use anyhow::anyhow;
use serde::de;

use crate::text;

const LONGEST_QUOTE: usize = 60;

#[derive(Debug)]
pub struct Problem {
    line: Option<usize>,
    /// The key whose value is at fault.
    key: Option<String>,
    cause: String,
}

impl Problem {
    pub fn new(line: usize, cause: impl Display) -> Self {
        <Self as de::Error>::custom(cause).on_line(line)
    }

    /// The innermost line is the most useful, so the first one given stays.
    pub fn on_line(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub fn under_key(mut self, key: &str) -> Self {
        self.key.get_or_insert_with(|| key.to_owned());
        self
    }

    pub fn in_file(&self, file: &Path) -> anyhow::Error {
        anyhow!("{}:{}: {self}", text::printable_path(file), self.line())
    }

    pub fn line(&self) -> usize {
        self.line.unwrap_or(1)
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(key) = &self.key {
            write!(f, "{}: ", text::printable(key))?;
        }
        f.write_str(&text::printable(&self.cause))
    }
}

impl std::error::Error for Problem {}

impl de::Error for Problem {
    fn custom<T: Display>(cause: T) -> Self {
        Self { line: None, key: None, cause: cause.to_string() }
    }

    fn unknown_field(key: &str, valid: &'static [&'static str]) -> Self {
        Self::custom(format_args!("unknown key {}{}", quoted(key), suggestion(key, valid)))
    }

    fn unknown_variant(value: &str, valid: &'static [&'static str]) -> Self {
        Self::custom(format_args!("unknown value {}{}", quoted(value), suggestion(value, valid)))
    }

    fn missing_field(key: &'static str) -> Self {
        Self::custom(format_args!("`{key}` is missing"))
    }
}

/// Cut short, since a project's file may be a link to one that is not for the agent's eyes.
pub fn quoted(text: &str) -> String {
    format!("`{}`", text::cut_short(text, LONGEST_QUOTE))
}

/// The name most like `given`, and whether it is near enough to be a slip of the hand.
pub fn nearest<'a>(
    given: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Option<(&'a str, bool)> {
    let given: String = given.chars().take(LONGEST_QUOTE).flat_map(char::to_lowercase).collect();
    let likeness = |name: &str| {
        let is_part = given.len() > 3 && name.contains(&given);
        strsim::jaro_winkler(&given, name).max(if is_part { 0.85 } else { 0.0 })
    };
    let scored = names.into_iter().map(|name| (likeness(name), name));
    let (score, name) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((name, score > 0.8))
}

fn suggestion(given: &str, valid: &[&str]) -> String {
    // Capitals mark aliases.
    let names: Vec<_> =
        valid.iter().copied().filter(|name| !name.contains(char::is_uppercase)).collect();
    match nearest(given, names.iter().copied()) {
        Some((name, true)) => format!("; did you mean `{name}`?"),
        Some((name, false)) => format!("; the nearest is `{name}`, of: {}", names.join(", ")),
        None => String::new(),
    }
}
