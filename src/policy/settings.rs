//! Reads files of settings.

use std::path::Path;

use configparser::ini::Ini;

use super::review::Review;
use crate::config::yaml;
use crate::text;

/// No more of a file of settings is read.
pub(super) const SETTINGS_BYTES: usize = 1 << 20;

/// For a line of a file whose format is not known, which may hold a secret in any of these forms:
/// `NAME=value`, `export NAME="value" # note`, `name = value`, `name: value` or `"name": "value",`.
pub(super) fn setting(line: &str) -> Option<(&str, &str)> {
    let line = line.trim();
    let line =
        line.strip_prefix("export").filter(|rest| rest.starts_with([' ', '\t'])).unwrap_or(line);
    let (name, rest) = line.split_at(line.find(['=', ':'])?);
    let is_quoted = name.ends_with('"');
    let name = name.trim().trim_matches('"');
    let is_name = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
    // `host:5432:shop:me:password` is no setting.
    let is_given = rest.starts_with('=') || is_quoted || rest == ":" || rest.starts_with(": ");
    if name.is_empty() || !name.chars().all(is_name) || !is_given {
        return None;
    }
    let value = rest[1..].trim();
    let value = match value.chars().next() {
        Some(quote @ ('"' | '\'' | '`')) => value[1..].split(quote).next(),
        _ => value.split(" #").next().and_then(|value| value.split("\t#").next()),
    };
    Some((name, value?.trim()))
}

pub(super) fn ini_value(content: &str, section: &str, key: &str) -> Option<String> {
    let mut ini = Ini::new();
    ini.set_multiline(true);
    ini.read(content.replace('\r', "\n")).ok()?;
    ini.get(section, key)
}

/// At the top of a YAML or JSON file.
pub(super) fn yaml_value(content: &str, key: &str) -> Option<String> {
    yaml_value_at(content, &[key])
}

pub(super) fn yaml_value_at(content: &str, keys: &[&str]) -> Option<String> {
    let documents = yaml::parse_foreign(content).ok()?;
    Some(keys.iter().try_fold(documents.first()?, |node, key| node.get(key))?.text()?.to_owned())
}

impl Review<'_> {
    /// The start of a file, as an editor shows it.
    pub(super) fn settings_in(&self, file: &Path) -> Option<String> {
        self.policy.machine.read(&text::from_os(file), SETTINGS_BYTES).map(text::of_file)
    }
}
