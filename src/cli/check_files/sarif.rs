//! Findings as a SARIF 2.1.0 log, for code scanning.

use serde_json::{Value, json};

use super::{advice, end_column};
use crate::policy::Verdict;
use crate::scan::{Failure, Located};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub fn log(findings: &[Located], failures: &[Failure]) -> String {
    let mut rules: Vec<&Located> = findings.iter().collect();
    rules.sort_by_key(|located| &located.finding.rule);
    rules.dedup_by_key(|located| &located.finding.rule);
    let result = |located: &Located| {
        json!({
            "ruleId": located.finding.rule,
            "ruleIndex": rules.iter().position(|rule| rule.finding.rule == located.finding.rule),
            "level": if located.finding.verdict == Verdict::Deny { "error" } else { "warning" },
            "message": message(&advice(located)),
            "locations": [{"physicalLocation": location(located)}],
            "properties": {"verdict": located.finding.verdict},
        })
    };
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "guard-exec",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Value::from_iter(rules.iter().copied().map(rule)),
            }},
            "invocations": [{
                "executionSuccessful": failures.is_empty(),
                "toolExecutionNotifications": Value::from_iter(failures.iter().map(notification)),
            }],
            "columnKind": "unicodeCodePoints",
            "results": Value::from_iter(findings.iter().map(result)),
        }],
    });
    format!("{log:#}\n")
}

fn rule(Located { finding, .. }: &Located) -> Value {
    let mut rule = json!({"id": finding.rule, "shortDescription": {"text": finding.rule}});
    if let Some(instead) = &finding.instead {
        rule["help"] = json!({"text": format!("Instead: {instead}")});
    }
    rule
}

fn location(located: &Located) -> Value {
    let span = &located.finding.span;
    let mut region = json!({"startLine": span.line, "startColumn": span.column});
    if let Some(column) = end_column(located) {
        region["endColumn"] = column.into();
    }
    let artifact = match &span.file {
        Some(file) => json!({"uri": uri(file)}),
        None => json!({"uri": "command", "description": {"text": "The command that was checked"}}),
    };
    json!({"artifactLocation": artifact, "region": region})
}

fn notification(Failure { file, message: text }: &Failure) -> Value {
    json!({
        "level": "error",
        "message": message(text),
        "locations": [{"physicalLocation": {"artifactLocation": {"uri": uri(file)}}}],
    })
}

/// In a message, `[text](target)` would be a link and `{0}` a placeholder.
fn message(text: &str) -> Value {
    let text = if text.contains("](") {
        text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]")
    } else {
        text.to_owned()
    };
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn uri(file: &str) -> String {
    let escape = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let scheme = if file.starts_with('/') { "file://" } else { "" };
    scheme.to_owned() + &file.bytes().map(escape).collect::<String>()
}
