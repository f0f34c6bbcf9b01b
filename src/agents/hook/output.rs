//! A tool's output, as an after-event has it and as each agent takes a replacement.

use serde_json::{Value, json};

use super::{Call, Protocol};
use crate::redact::Redactor;

/// For the model, which would otherwise take a placeholder for the real text.
pub const NOTE: &str = "each [REDACTED:kind] in this output stands for a secret that is really \
    there. Never write one to a file: edit the lines around it instead.";

/// The output without its secrets. `None` if it has none, or if this agent would not take it.
pub fn redacted(call: &Call, redactor: &Redactor) -> Option<Value> {
    let places = &call.protocol.traits().output;
    let mut output = places.iter().find_map(|place| call.fields.pointer(place))?.clone();
    (redact_strings(&mut output, redactor) > 0).then_some(output)
}

/// The shape stays, since Claude Code ignores a replacement of another. Returns how many there were.
fn redact_strings(value: &mut Value, redactor: &Redactor) -> usize {
    match value {
        Value::String(text) => {
            let redacted = redactor.redact(text);
            *text = redacted.text;
            redacted.count
        }
        // Grok has a command's output as a list of bytes too.
        Value::Array(items) if items.len() > 1 && items.iter().all(is_byte) => {
            let bytes: Vec<_> = items.iter().filter_map(Value::as_u64).map(|n| n as u8).collect();
            let redacted = redactor.redact(&String::from_utf8_lossy(&bytes));
            if redacted.count > 0 {
                *items = redacted.text.bytes().map(Value::from).collect();
            }
            redacted.count
        }
        Value::Array(items) => items.iter_mut().map(|item| redact_strings(item, redactor)).sum(),
        Value::Object(fields) => {
            // An encoded picture can look like a token by chance, and would be spoiled.
            let is_media = fields.contains_key("mimeType") || fields.contains_key("media_type");
            let is_text = |key: &str| key != "base64" && !(is_media && key == "data");
            let texts = fields.iter_mut().filter(|(key, _)| is_text(key));
            texts.map(|(_, field)| redact_strings(field, redactor)).sum()
        }
        _ => 0,
    }
}

fn is_byte(value: &Value) -> bool {
    value.as_u64().is_some_and(|number| number < 256)
}

/// The whole answer that has the agent use `output` instead.
pub(super) fn replacing(protocol: Protocol, output: &Value, context: &str) -> Value {
    // These two can only withhold a result, and give the model a reason in its place.
    let reason = || {
        let text = output.as_str().map_or_else(|| output.to_string(), str::to_owned);
        format!("The call has run. This is its output:\n{text}\n\n{context}")
    };
    match protocol {
        Protocol::Gemini => json!({"decision": "deny", "reason": reason()}),
        Protocol::Codex => json!({"decision": "block", "reason": reason()}),
        Protocol::Copilot => json!({"modifiedResult": output, "additionalContext": context}),
        _ => json!({"hookSpecificOutput": {
            "hookEventName": "PostToolUse",
            "updatedToolOutput": output,
            "additionalContext": context,
        }}),
    }
}
