//! Where each agent's settings are, and what the guard needs in them.

mod aider;
mod file;
mod hooks;
pub mod obstacles;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde_json::{Value, json};

pub use file::FileChange;

use super::agent::{Agent, Description};
use super::shims;
use crate::host::places::Places;
use crate::rules::Profile;
use crate::text;

/// Most agents let a call through when its hook times out, so the guard stops waiting for a human
/// before then.
pub const PATIENCE: Duration = Duration::from_secs(570);

const PLUGIN_START: &str = include_str!("guard.ts");
const GUARD_LINE: &str = "const GUARD: string = ";
const PLUGIN_ARGUMENTS: &str = r#"["hook", "generic""#;
const GOOSE_MANIFEST: &str = r#"{"name": "guard-exec", "version": "1.0.0"}
"#;

/// How an agent's settings start the guard.
pub enum Wiring {
    /// A shell command that takes the hook's input.
    Hook(String),
    Shell(PathBuf),
}

/// The guard's part in one file.
enum Part {
    /// Entries below `hooks`, by event, in a JSON file. Some files need `"version": 1`.
    Hooks { entries: Vec<(&'static str, Value)>, versioned: bool },
    /// A file that is all ours, and the text by which that is known.
    Whole { content: String, mark: &'static str },
    /// Aider's `set-env`.
    Shell(String, Option<Profile>),
}

/// The changes that wire an agent up, or with `remove` undo that. Empty if there is nothing to do.
/// With no profile given, one that the settings name stays.
pub fn plan(
    agent: Agent,
    places: &Places,
    remove: bool,
    profile: Option<Profile>,
) -> Result<Vec<FileChange>> {
    let mut changes = Vec::new();
    for (path, part) in parts(agent, places, profile.or_else(|| stored_profile(agent, places)))? {
        let change = FileChange::new(&path, |before| edit(&part, before, remove));
        changes.extend(
            change.with_context(|| format!("cannot edit {}", text::printable_path(&path)))?,
        );
    }
    Ok(changes)
}

/// How the user's settings start the guard now, and the file that says so.
pub fn wiring(agent: Agent, places: &Places) -> Result<Option<(Wiring, PathBuf)>> {
    let Some((path, part)) = parts(agent, places, None)?.into_iter().next() else {
        return Ok(None);
    };
    let read = || -> Result<_> {
        let Some(content) = file::read(&path)? else { return Ok(None) };
        Ok(match part {
            Part::Hooks { entries, .. } => {
                hooks::command(&content, entries[0].0)?.map(Wiring::Hook)
            }
            Part::Whole { .. } => plugin_command(&content).map(Wiring::Hook),
            Part::Shell(..) => aider::shell(&content)?.map(|shell| Wiring::Shell(shell.into())),
        })
    };
    let found = read().with_context(|| format!("cannot read {}", text::printable_path(&path)))?;
    Ok(found.map(|wiring| (wiring, path)))
}

/// The profile that the agent's settings give the guard.
pub fn stored_profile(agent: Agent, places: &Places) -> Option<Profile> {
    let name = match wiring(agent, places).ok()?? {
        (Wiring::Hook(command), _) => command.rsplit_once(" --profile ")?.1.to_owned(),
        (Wiring::Shell(_), settings) => aider::profile(&file::read(&settings).ok()??)?,
    };
    Profile::from_str(&name, true).ok()
}

/// The name of the file in which a project gives this agent instructions.
pub fn instructions_file(agent: Agent) -> &'static str {
    agent.description().instructions.as_deref().unwrap_or("AGENTS.md")
}

/// The first is the one that starts the guard.
fn parts(agent: Agent, places: &Places, profile: Option<Profile>) -> Result<Vec<(PathBuf, Part)>> {
    let unicode = |path: PathBuf| {
        let failed =
            || format!("{} is not UTF-8, as settings must be", text::printable_path(&path));
        path.to_str().map(str::to_owned).with_context(failed)
    };
    let guard = unicode(shims::guard_path()?)?;
    let option = profile.map(|profile| format!(" --profile {profile}")).unwrap_or_default();
    let Description { file, hooks, versioned, shares_hook_of, .. } = agent.description();
    let protocol = shares_hook_of.clone().unwrap_or_else(|| agent.id());
    let command = format!("{} hook {protocol}{option}", shell_words::quote(&guard));
    let plugin = |own: &str| {
        let start = PLUGIN_START.replacen("= \"guard-exec\"", &format!("= {}", json!(guard)), 1);
        let option = profile.map(|name| format!(r#", "--profile", "{name}""#)).unwrap_or_default();
        let start = start.replacen(PLUGIN_ARGUMENTS, &format!("{PLUGIN_ARGUMENTS}{option}"), 1);
        Part::Whole { content: format!("{start}\n{own}"), mark: GUARD_LINE }
    };
    let part = match agent {
        Agent::Opencode => plugin(include_str!("opencode.ts")),
        Agent::Pi => plugin(include_str!("pi.ts")),
        Agent::Aider => Part::Shell(unicode(shims::folder(places).join("bash"))?, profile),
        _ => {
            let entries = hooks.iter().map(|(event, entry)| (&**event, filled(entry, &command)));
            Part::Hooks { entries: entries.collect(), versioned: *versioned }
        }
    };
    let folder = agent.settings_folder(places);
    let mut parts = vec![(folder.join(file), part)];
    if agent == Agent::Goose {
        let manifest = Part::Whole { content: GOOSE_MANIFEST.into(), mark: "\"guard-exec\"" };
        parts.push((folder.join("plugin.json"), manifest));
    }
    Ok(parts)
}

/// An entry of the table, with the guard's command in it.
fn filled(entry: &Value, command: &str) -> Value {
    match entry {
        Value::Array(items) => items.iter().map(|item| filled(item, command)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, value)| (key.clone(), filled(value, command))).collect()
        }
        _ if entry == "GUARD" => command.into(),
        _ => entry.clone(),
    }
}

/// The file's new content. `None` is no file.
fn edit(part: &Part, before: Option<&str>, remove: bool) -> Result<Option<String>> {
    match (part, before) {
        (_, None) if remove => Ok(None),
        (Part::Hooks { versioned, .. }, Some(before)) if remove => {
            hooks::remove(before, *versioned)
        }
        (Part::Hooks { entries, versioned }, _) => {
            hooks::add(before.unwrap_or_default(), entries, *versioned).map(Some)
        }
        (Part::Whole { content, mark }, _) => {
            let ours = before.is_none_or(|before| before.contains(mark));
            ensure!(ours, "guard-exec did not write it; move it away first");
            Ok((!remove).then(|| content.clone()))
        }
        (Part::Shell(shell, profile), _) => {
            aider::edit(before.unwrap_or_default(), (!remove).then_some(shell), *profile)
        }
    }
}

fn plugin_command(source: &str) -> Option<String> {
    let quoted = source.lines().find_map(|line| line.strip_prefix(GUARD_LINE))?;
    let guard: String = serde_json::from_str(quoted.trim_end_matches(';')).ok()?;
    let more = source.split_once(PLUGIN_ARGUMENTS).and_then(|(_, rest)| rest.split_once(']'));
    let more = more.map_or("", |(more, _)| more).replace([',', '"'], "");
    Some(format!("{} hook generic{more}", shell_words::quote(&guard)))
}
