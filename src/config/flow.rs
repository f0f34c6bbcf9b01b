//! Writes values as YAML on one line.

use serde_json::Value;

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
