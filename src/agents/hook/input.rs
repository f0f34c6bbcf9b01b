//! Reads the envelope that each agent puts around a tool call.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::tool::{string, strings};
use super::{Call, Event, Folders, Prompt, Protocol, Tool, key_of_edits};
use crate::rules::lists::{
    CALL_ID_FIELDS, CONVERSATION_FIELDS, CWD_FIELDS, EVENT_FIELDS, EVENTS_AFTER_A_CALL,
    EVENTS_AFTER_A_FAILURE, EVENTS_BEFORE_A_CALL, EVENTS_FOR_A_PROMPT, PROJECT_FIELDS,
    PROMPT_FIELDS, TOOL_INPUT_FIELDS, TOOL_NAME_FIELDS,
};
use crate::text;

const GENERIC_VERSION: u64 = 1;

/// A pure function of the bytes: it looks at neither files nor variables.
pub fn parse(protocol: Protocol, input: &[u8]) -> Result<Event> {
    let input = input.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(input);
    ensure!(!input.trim_ascii().is_empty(), "there is nothing on standard input");
    let mut fields: Value = serde_json::from_slice(input).context("it is not JSON")?;
    ensure!(fields.is_object(), "it is not a JSON object");
    let protocol = protocol.true_caller(&fields);
    if protocol == Protocol::Generic {
        check_generic(&fields)?;
    }
    let event = string(&fields, EVENT_FIELDS.iter()).unwrap_or_default();
    let conversation = string(&fields, CONVERSATION_FIELDS.iter());
    if event == "Stop" && protocol != Protocol::Generic {
        return Ok(Event::EndOfTurn(key_of_edits(conversation.as_deref(), &fields)));
    }
    let folders = Folders {
        cwd: string(&fields, CWD_FIELDS.iter()),
        projects: strings(&fields, PROJECT_FIELDS.iter()),
    };
    if is_a_prompt(protocol, &event, &fields) {
        let text = string(&fields, PROMPT_FIELDS.iter()).unwrap_or_default();
        return Ok(Event::Prompt(Prompt { protocol, text, conversation, folders }));
    }
    let (finished, failed) = outcome(protocol, &event, &fields)?;
    ensure!(
        fields["toolInputTruncated"] != true,
        "the agent has cut the call's arguments short, so they cannot be judged; use smaller calls"
    );
    let (name, arguments) = take_tool(protocol, &event, &mut fields)?;
    Ok(Event::Call(Box::new(Call {
        protocol,
        id: string(&fields, CALL_ID_FIELDS.iter()),
        tool: Tool::new(protocol, name, arguments)?,
        finished,
        failed,
        can_ask: protocol.traits().can_ask
            || protocol == Protocol::Generic && fields["can_ask"] == true,
        conversation,
        folders,
        fields,
    })))
}

/// A field that is silently dropped would have the call judged for the wrong folder or run.
fn check_generic(fields: &Value) -> Result<()> {
    let version = &fields["version"];
    ensure!(
        version.is_null() || *version == GENERIC_VERSION,
        "`version` must be {GENERIC_VERSION}; a later one needs a newer guard-exec"
    );
    for key in ["cwd", "project", "run"] {
        ensure!(fields[key].is_null() || fields[key].is_string(), "`{key}` must be a string");
    }
    for key in ["can_ask", "finished", "approved"] {
        ensure!(fields[key].is_null() || fields[key].is_boolean(), "`{key}` must be true or false");
    }
    Ok(())
}

fn is_a_prompt(protocol: Protocol, event: &str, fields: &Value) -> bool {
    let has_only_a_prompt = |tool| fields["prompt"].is_string() && fields.get(tool).is_none();
    match protocol {
        Protocol::Generic => has_only_a_prompt("tool") && fields.get("input").is_none(),
        Protocol::Copilot if event.is_empty() => has_only_a_prompt("toolName"),
        _ => EVENTS_FOR_A_PROMPT.contains(event),
    }
}

/// Whether the call has run, and whether it failed.
fn outcome(protocol: Protocol, event: &str, fields: &Value) -> Result<(bool, bool)> {
    Ok(match event {
        _ if protocol == Protocol::Generic => (fields["finished"] == true, false),
        // Copilot CLI does not name the event.
        "" if protocol == Protocol::Copilot => {
            let failed = fields.get("error").is_some();
            (failed || fields.get("toolResult").is_some(), failed)
        }
        _ if event.is_empty() || EVENTS_BEFORE_A_CALL.contains(event) => (false, false),
        _ if EVENTS_AFTER_A_CALL.contains(event) => (true, false),
        _ if EVENTS_AFTER_A_FAILURE.contains(event) => (true, true),
        _ => bail!("the event `{}` is not a tool call", text::printable(event)),
    })
}

/// The tool's name, as `server:tool` for MCP, and its arguments.
fn take_tool(protocol: Protocol, event: &str, fields: &mut Value) -> Result<(String, Value)> {
    let (name_keys, argument_keys): (Vec<_>, Vec<_>) = match (protocol, event) {
        (Protocol::Generic, _) => (vec!["tool"], vec!["input"]),
        (Protocol::Cursor, "beforeShellExecution" | "afterShellExecution") => {
            return Ok(("Bash".into(), json!({"command": fields["command"].take()})));
        }
        (Protocol::Cursor, "beforeReadFile") => {
            fields["content"].take();
            return Ok(("Read".into(), json!({"file_path": fields["file_path"].take()})));
        }
        _ => (TOOL_NAME_FIELDS.iter().collect(), TOOL_INPUT_FIELDS.iter().collect()),
    };
    let name = string(fields, name_keys.iter().copied());
    let name = name.with_context(|| format!("`{}` is missing or not a string", name_keys[0]))?;
    // Grok sends them under two keys.
    let take = |key| fields.as_object_mut()?.shift_remove(key);
    let given: Vec<_> = argument_keys.into_iter().filter_map(take).collect();
    let arguments = match given.into_iter().next() {
        // Some agents send the arguments as a string of JSON, and a patch as plain text.
        Some(Value::String(text)) => match serde_json::from_str(&text) {
            Ok(object @ Value::Object(_)) => object,
            _ => json!({"input": text}),
        },
        None | Some(Value::Null) => json!({}),
        Some(arguments) => arguments,
    };
    Ok(match mcp_name(protocol, event, &name, fields) {
        // Grok calls every MCP tool through one of its own, which takes the name and the arguments.
        Some(mcp) if protocol == Protocol::Grok && arguments["tool_name"] == *name => {
            (mcp, arguments["tool_input"].clone())
        }
        mcp => (mcp.unwrap_or(name), arguments),
    })
}

fn mcp_name(protocol: Protocol, event: &str, name: &str, fields: &Value) -> Option<String> {
    let context = &fields["mcp_context"];
    if let Some(server) = string(context, ["server_name"]) {
        return Some(format!("{server}:{}", string(context, ["tool_name"])?));
    }
    let (server, tool) = match protocol {
        _ if name.starts_with("mcp__") => name["mcp__".len()..].split_once("__")?,
        Protocol::Goose if name.starts_with("developer__") => {
            return Some(name["developer__".len()..].to_owned());
        }
        Protocol::Cursor if event.ends_with("MCPExecution") || name.starts_with("MCP:") => {
            let server = string(fields, ["mcp_server_name", "server_name"]);
            let tool = name.trim_start_matches("MCP:");
            return Some(format!("{}:{tool}", server.as_deref().unwrap_or("mcp")));
        }
        _ => protocol.traits().mcp.as_ref()?.split(name)?,
    };
    Some(format!("{server}:{tool}"))
}
