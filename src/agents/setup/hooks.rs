//! Edits the `hooks` of a JSON settings file, and keeps its comments, order and layout.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstArray, CstInputValue, CstNode, CstObject, CstRootNode};
use serde_json::Value;

use crate::host::process;

/// Adds the entries, in place of any earlier ones of ours.
pub fn add(before: &str, entries: &[(&str, Value)], versioned: bool) -> Result<String> {
    let root = parse(before)?;
    let settings = root.object_value_or_create().context("it does not hold a JSON object")?;
    match settings.get("version").and_then(|version| version.value()).as_ref().map(value_of) {
        None if versioned => drop(settings.insert(0, "version", CstInputValue::Number("1".into()))),
        Some(version) if versioned => ensure!(version == 1, "its version is {version}, not 1"),
        _ => {}
    }
    let hooks = settings.object_value_or_create("hooks").context("`hooks` is not an object")?;
    for (event, entry) in entries {
        let list = hooks.array_value_or_create(event);
        let list = list.with_context(|| format!("`hooks.{event}` is not a list"))?;
        let present: Vec<_> = list.elements().iter().map(value_of).collect();
        if !present.iter().filter(|present| our_command(present).is_some()).eq([entry]) {
            remove_from(&list);
            list.append(input_of(entry));
        }
    }
    let after = root.to_string();
    for (event, _) in entries {
        ensure!(command(&after, event)?.is_some(), "it has `hooks` or `{event}` twice");
    }
    Ok(after)
}

/// Takes our entries out, with whatever only they filled. `None` if that is the whole file.
pub fn remove(before: &str, versioned: bool) -> Result<Option<String>> {
    let root = parse(before)?;
    let Some(settings) = root.object_value() else { return Ok(Some(before.to_owned())) };
    if let Some(hooks) = settings.object_value("hooks") {
        let mut removed = false;
        for event in hooks.properties() {
            if let Some(list) = event.array_value().filter(remove_from) {
                removed = true;
                if is_bare(&list, "[]") {
                    event.remove();
                }
            }
        }
        if let Some(property) = settings.get("hooks").filter(|_| removed && is_bare(&hooks, "{}")) {
            property.remove();
            if is_bare(&root, "{}") || versioned && is_bare(&root, r#"{"version":1}"#) {
                return Ok(None);
            }
        }
    }
    Ok(Some(root.to_string()))
}

/// The command by which this event starts the guard.
pub fn command(settings: &str, event: &str) -> Result<Option<String>> {
    let settings = value(settings)?;
    let mut entries = settings["hooks"][event].as_array().into_iter().flatten();
    Ok(entries.find_map(our_command).map(str::to_owned))
}

pub fn value(settings: &str) -> Result<Value> {
    Ok(parse(settings)?.value().as_ref().map(value_of).unwrap_or_default())
}

fn value_of(node: &CstNode) -> Value {
    jsonc_parser::parse_to_serde_value(&node.to_string(), &ParseOptions::default())
        .unwrap_or_default()
}

/// Comments and trailing commas are all that agents take beyond JSON.
fn parse(settings: &str) -> Result<CstRootNode> {
    let options = ParseOptions {
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        ..ParseOptions::default()
    };
    CstRootNode::parse(settings, &options).map_err(|error| anyhow!("it is not JSON: {error}"))
}

/// An entry is a hook, or a group with a list of `hooks`.
fn our_command(entry: &Value) -> Option<&str> {
    if let Some(group) = entry["hooks"].as_array() {
        return group.iter().find_map(our_command);
    }
    let command = entry["command"].as_str().or(entry["bash"].as_str())?;
    let words = shell_words::split(command).ok()?;
    let (program, arguments) = words.split_first()?;
    let program = Path::new(program);
    let is_guard = program.ends_with("guard-exec") || process::is_us(program);
    (is_guard && arguments.iter().any(|word| word == "hook")).then_some(command)
}

/// Returns whether there was any hook of ours. Others in the same group stay.
fn remove_from(list: &CstArray) -> bool {
    let is_ours = |entry: &CstNode| our_command(&value_of(entry)).is_some();
    let ours: Vec<_> = list.elements().into_iter().filter(is_ours).collect();
    for entry in &ours {
        let group = entry.as_object().and_then(|entry: CstObject| entry.array_value("hooks"));
        match group {
            Some(group) if !group.elements().iter().all(is_ours) => drop(remove_from(&group)),
            _ => entry.clone().remove(),
        }
    }
    !ours.is_empty()
}

/// Whether it holds nothing but this, not even a comment.
fn is_bare(node: &impl ToString, bare: &str) -> bool {
    node.to_string().split_whitespace().collect::<String>() == bare
}

fn input_of(value: &Value) -> CstInputValue {
    match value {
        Value::Null => CstInputValue::Null,
        Value::Bool(on) => CstInputValue::Bool(*on),
        Value::Number(number) => CstInputValue::Number(number.to_string()),
        Value::String(text) => CstInputValue::String(text.clone()),
        Value::Array(items) => CstInputValue::Array(items.iter().map(input_of).collect()),
        Value::Object(map) => {
            CstInputValue::Object(map.iter().map(|(k, v)| (k.clone(), input_of(v))).collect())
        }
    }
}
