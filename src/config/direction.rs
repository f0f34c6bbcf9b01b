//! Which way each setting gets stricter.
//!
//! An untrusted project, and any layer after a system file that sets the same key, may only move a
//! setting that way. A key that is not listed has no such way, so they cannot set it at all.

use serde_json::Value;

use super::file::File;
use super::setting::Setting;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// A list of restrictions, to which every layer adds.
    MoreRestrictions,
    /// A list of permissions, to which every layer that may loosen adds.
    MorePermissions,
    /// A list of rules, to which every layer adds those that let nothing through.
    MoreRules,
    /// A switch that is stricter in this position.
    Switch(bool),
    /// A cap, and what it is when unset.
    Lower(f64),
    /// Groups of words, from the mildest to the strictest. Within a group neither is stricter.
    Words(&'static [&'static [&'static str]]),
}

use Direction::{Lower, MorePermissions, MoreRestrictions, MoreRules, Switch, Words};

/// The first that matches counts.
const DIRECTIONS: &[(&str, Direction)] = &[
    ("profile", Words(&[&["relaxed"], &["standard"], &["strict"]])),
    ("mode", Words(&[&["observe"], &["enforce"]])),
    ("default", Words(&[&["allow"], &["deny"]])),
    ("paths.read", MorePermissions),
    ("paths.write", MorePermissions),
    ("paths.deny", MoreRestrictions),
    ("paths.protect", MoreRestrictions),
    ("network.allow_domains", MorePermissions),
    ("network.deny_private", Switch(true)),
    ("banned", MoreRestrictions),
    ("production", MoreRestrictions),
    ("approval.terminal", Switch(false)),
    ("limits.halt_before_overspend", Switch(true)),
    ("limits.warn_ratio", Lower(0.8)),
    ("limits.*", Lower(f64::INFINITY)),
    ("limits.counters.*", Lower(f64::INFINITY)),
    ("undo.enabled", Switch(true)),
    ("fence.network", Switch(false)),
    ("fence.hide_secrets", Switch(true)),
    ("redact.paths", Switch(true)),
    ("redact.*", MoreRestrictions),
    ("hooks.redact_output", Switch(true)),
    ("references.enabled", Switch(true)),
    ("tools.max_write_bytes", Lower(1e6)),
    ("tools.rules", MoreRules),
    ("mcp.allow", MorePermissions),
    ("mcp.ask", MoreRestrictions),
    ("mcp.deny", MoreRestrictions),
    ("mcp.default", Words(&[&["allow", "llm"], &["ask"], &["deny"]])),
    ("sandbox", Words(&[&["none"], &["watch"], &["landlock", "bwrap", "docker"]])),
    ("redact_output", Switch(true)),
];

fn is_word(value: &Value, word: &str) -> bool {
    value.as_str().is_some_and(|given| given.eq_ignore_ascii_case(word))
}

impl Setting {
    pub(super) fn direction(&self) -> Option<Direction> {
        DIRECTIONS.iter().find(|(key, _)| self.is(key)).map(|(_, direction)| *direction)
    }

    pub(super) fn adds_up(&self) -> bool {
        matches!(self.direction(), Some(MoreRestrictions | MorePermissions | MoreRules))
    }

    /// Redaction is strict, but it could hide a command from the one who approves it.
    pub(super) fn needs_trust(&self, current: Option<&Value>) -> bool {
        self.is("redact.*") || !self.holds(current)
    }

    /// Whether it is at least as strict as `current`, or without one as the default.
    pub(super) fn holds(&self, current: Option<&Value>) -> bool {
        let current = || current.cloned().unwrap_or_else(|| self.default_value());
        let stricter = match self.direction() {
            Some(MoreRestrictions) => true,
            Some(MorePermissions) => self.value.as_array().is_some_and(Vec::is_empty),
            Some(Switch(position)) => self.value == position,
            Some(MoreRules) => {
                let mut verdicts =
                    self.value.as_array().into_iter().flatten().map(|r| &r["verdict"]);
                verdicts.all(|verdict| verdict.is_null() || verdict == "ask" || verdict == "deny")
            }
            Some(Lower(unset)) => {
                self.value.as_f64().is_some_and(|new| new <= current().as_f64().unwrap_or(unset))
            }
            Some(Words(groups)) => {
                let rank = |value: &Value| {
                    let holds = |group: &&[&str]| group.iter().any(|word| is_word(value, word));
                    groups.iter().position(holds).unwrap_or(0)
                };
                rank(&self.value) > rank(&current())
            }
            None => false,
        };
        stricter || self.value == current()
    }

    fn default_value(&self) -> Value {
        let defaults = serde_json::to_value(File::default()).unwrap_or_default();
        self.key.iter().fold(&defaults, |value, part| &value[part]).clone()
    }
}
