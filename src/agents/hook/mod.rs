//! The hook protocols: an agent's JSON in, and the answer in that agent's form out.

mod answer;
mod change;
mod filters;
mod input;
pub mod output;
mod patch;
mod protocol;
pub mod shell;
mod spellings;
mod tool;

use serde_json::Value;

use crate::host::state;
pub use answer::{Answer, BLOCKED};
pub use change::Change;
pub use input::parse;
pub use protocol::Protocol;
pub use tool::{Tool, Work};

/// What a hook hears of.
#[derive(Debug)]
pub enum Event {
    Call(Box<Call>),
    /// The model has ended its turn, so no call is running. This has the key of its edits.
    EndOfTurn(String),
    Prompt(Prompt),
}

/// Where the agent is, and where it was started. Paths are as `text::decode` gives them.
#[derive(Debug)]
pub struct Folders {
    pub cwd: Option<String>,
    /// `cd` does not move these.
    pub projects: Vec<String>,
}

/// What the user has asked the agent for.
#[derive(Debug)]
pub struct Prompt {
    pub protocol: Protocol,
    pub text: String,
    pub conversation: Option<String>,
    pub folders: Folders,
}

/// One tool call, as a hook hears of it.
#[derive(Debug)]
pub struct Call {
    /// Whose call it is. Several agents also run the hooks that are written for Claude Code.
    pub protocol: Protocol,
    pub tool: Tool,
    /// The call has run already.
    pub finished: bool,
    /// It ended in an error, so the event has no output.
    pub failed: bool,
    /// The agent's own name for this one call.
    pub id: Option<String>,
    /// The agent puts a question to its user if the answer asks for that.
    pub can_ask: bool,
    pub conversation: Option<String>,
    pub folders: Folders,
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
            (Protocol::Claude | Protocol::Vscode, "PostToolUse")
            | (Protocol::Gemini, "AfterTool") => Some(true),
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
        if let Some(key) = self.key_of_edits().filter(|_| !self.tool.changes().is_empty()) {
            return key;
        }
        let which = self.id.clone().unwrap_or_else(|| self.tool.description());
        key_of(self.conversation.as_deref(), &which)
    }

    /// Where an edit may fail unreported, all share one key, so that whatever comes next can end it.
    pub fn key_of_edits(&self) -> Option<String> {
        let hides = self.protocol.traits().hides_failed_edits;
        hides.then(|| key_of_edits(self.conversation.as_deref(), &self.fields))
    }
}

/// Subagents share the conversation, and work side by side.
fn key_of_edits(conversation: Option<&str>, fields: &Value) -> String {
    key_of(conversation, &format!("\0edits of {}", fields["agent_id"]))
}

fn key_of(conversation: Option<&str>, which: &str) -> String {
    let conversation = conversation.unwrap_or_default();
    state::digest(format!("{conversation}\0{which}").as_bytes())[..16].to_owned()
}
