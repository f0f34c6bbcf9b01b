//! The hook protocols: an agent's JSON in, and the answer in that agent's form out.

mod answer;
mod change;
mod filters;
mod input;
pub mod output;
mod patch;
pub mod shell;
mod tool;

use serde_json::Value;

use crate::host::state;
pub use answer::{Answer, BLOCKED};
pub use change::Change;
pub use input::parse;
pub use tool::{Tool, Work};

#[derive(Clone, Copy, Debug, Eq, PartialEq, clap::ValueEnum)]
pub enum Protocol {
    Claude,
    Codex,
    Gemini,
    Cursor,
    Copilot,
    Goose,
    Generic,
}

/// One tool call, as a hook hears of it. Paths are as `text::decode` gives them.
#[derive(Debug)]
pub struct Call {
    /// Whose call it is. Several agents also run the hooks that are written for Claude Code.
    pub protocol: Protocol,
    pub tool: Tool,
    /// The call has run already.
    pub finished: bool,
    /// Its command was left running in the background.
    pub goes_on: bool,
    /// The agent's own name for this one call.
    pub id: Option<String>,
    /// The agent puts a question to its user if the answer asks for that.
    pub can_ask: bool,
    pub conversation: Option<String>,
    pub cwd: Option<String>,
    /// The folders that the agent was started in. `cd` does not move them.
    pub projects: Vec<String>,
    /// The hook's input, without the tool's arguments.
    pub fields: Value,
}

impl Call {
    /// What an event after the call says about a question in the agent's own prompt: yes, no or
    /// nothing. A call that has run was approved, but a failure may also be a refusal.
    pub fn was_approved(&self) -> Option<bool> {
        let fields = &self.fields;
        match (self.protocol, fields["hook_event_name"].as_str().unwrap_or_default()) {
            (Protocol::Generic, _) => fields["approved"].as_bool(),
            (Protocol::Claude, "PostToolUse") | (Protocol::Gemini, "AfterTool") => Some(true),
            (Protocol::Claude, "PostToolUseFailure") => {
                fields["error"].as_str()?.starts_with("Exit code ").then_some(true)
            }
            (Protocol::Copilot, _) => {
                let kind = fields["toolResult"]["resultType"].as_str();
                match kind.or(fields["tool_result"]["result_type"].as_str())? {
                    "success" => Some(true),
                    "denied" | "rejected" => Some(false),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The same before and after the call.
    pub fn key(&self) -> String {
        let which = self.id.clone().unwrap_or_else(|| self.tool.description());
        let conversation = self.conversation.as_deref().unwrap_or_default();
        state::digest(format!("{conversation}\0{which}").as_bytes())[..16].to_owned()
    }
}
