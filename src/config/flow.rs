//! Writes parts of the configuration out again, briefly.

use serde::Serialize;
use serde_json::{Value, json};

use crate::text;

/// YAML's flow style, with quotes only where they are needed. It is safe for a terminal.
pub fn flow(value: &Value) -> String {
    match value {
        Value::String(text) => scalar(text),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", "))
        }
        Value::Object(members) => {
            let pairs =
                members.iter().map(|(key, value)| format!("{}: {}", scalar(key), flow(value)));
            format!("{{{}}}", pairs.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

/// A rule or a program as JSON, without the keys that are unset.
pub fn compact(entry: &impl Serialize) -> Value {
    let mut json = json!(entry);
    drop_unset(&mut json);
    json
}

fn drop_unset(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(drop_unset),
        Value::Object(members) => members.retain(|key, member| {
            drop_unset(member);
            match member {
                Value::Array(items) => !items.is_empty(),
                Value::Object(members) => !members.is_empty(),
                // A subcommand's `safe: false` overrides its program's.
                Value::Bool(false) => key == "safe",
                other => !other.is_null(),
            }
        }),
        _ => {}
    }
}

fn scalar(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "-_./~=+".contains(c))
        && !["", "-", "~", "null", "true", "false"].contains(&text.to_lowercase().as_str())
        && text.parse::<f64>().is_err();
    if is_plain {
        text.to_owned()
    } else if text::printable(text) == text {
        format!("'{}'", text.replace('\'', "''"))
    } else {
        let escaped = |c: char| match c {
            '"' | '\\' => format!("\\{c}"),
            ' '..='~' => c.to_string(),
            '\n' => "\\n".into(),
            _ => format!("\\U{:08x}", u32::from(c)),
        };
        format!("\"{}\"", text.chars().map(escaped).collect::<String>())
    }
}
