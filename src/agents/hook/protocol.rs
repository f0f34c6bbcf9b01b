//! How agents' hooks differ, as the table `protocols` in `rules/agents.yaml` has it.

use std::sync::LazyLock;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::policy::Report;
use crate::rules::lists::PROTOCOLS;

#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    Claude,
    Codex,
    Gemini,
    Cursor,
    Copilot,
    Vscode,
    Goose,
    Grok,
    Devin,
    #[default]
    Generic,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Traits {
    id: Protocol,
    /// The agents whose hooks it runs as well as its own.
    borrows: Vec<Protocol>,
    /// Any one of these tells its input from theirs.
    signs: Vec<Sign>,
    /// So does the name of one of these tools.
    tools: Vec<String>,
    /// A borrowed hook keeps silent where this agent's own is set up, or each would ask.
    pub yields_to_own_hook: bool,
    pub answer: Form,
    /// It puts a question to its user if the answer asks for that.
    pub can_ask: bool,
    /// It passes a note on to the model only once the call has run.
    pub warns_afterwards: bool,
    /// No event follows an edit that failed. It makes one edit at a time.
    pub hides_failed_edits: bool,
    /// The first of these that is set names its shell. With none, that is bash.
    pub shell_variables: Vec<String>,
    /// Names the folder that it was started in.
    pub project_variable: Option<String>,
    /// The argument of its shell tool that says where the command runs. The model can add any other.
    pub folder_key: Option<String>,
    /// JSON pointers to a call's output, if it takes a replacement for that.
    pub output: Vec<String>,
    pub mcp: Option<McpNames>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Sign {
    has: Vec<String>,
    lacks: Vec<String>,
}

/// The shape of the answer that it heeds.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    /// `hookSpecificOutput.permissionDecision`
    Claude,
    Gemini,
    Cursor,
    Copilot,
    /// `{"decision": "block"}`
    Block,
    /// `{"decision": "deny"}`
    Deny,
    #[default]
    Generic,
}

/// How it joins the names of an MCP server and its tool.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct McpNames {
    prefix: String,
    separator: String,
    /// The server's name may hold the separator.
    at_last: bool,
}

static TABLE: LazyLock<Vec<Traits>> = LazyLock::new(|| PROTOCOLS.rows());

impl Protocol {
    pub fn traits(self) -> &'static Traits {
        TABLE.iter().find(|row| row.id == self).expect("every protocol has a row")
    }

    /// Who sent this to the hook that was set up for `self`. An answer in another's form would let
    /// the call through.
    pub fn true_caller(self, fields: &Value) -> Self {
        let has = |key: &String| fields.get(key).is_some();
        let fits = |sign: &Sign| sign.has.iter().all(has) && !sign.lacks.iter().any(has);
        let borrowers = || TABLE.iter().filter(|row| row.borrows.contains(&self));
        let by_tool = borrowers().find(|row| row.tools.iter().any(|it| fields["tool_name"] == *it));
        let by_sign = borrowers().find(|row| row.signs.iter().any(fits));
        by_sign.or(by_tool).map_or(self, |row| row.id)
    }
}

impl Form {
    /// What lets the user's prompt through as it is. Most agents would add any output to it.
    pub fn reply_to_a_prompt(self) -> Option<Value> {
        match self {
            Self::Cursor => Some(json!({"continue": true})),
            Self::Generic => Some(json!(Report::new(Vec::new()))),
            _ => None,
        }
    }

    /// A JSON pointer to where the agent looks for the decision.
    pub fn place_of_decision(self) -> &'static str {
        match self {
            Self::Claude => "/hookSpecificOutput/permissionDecision",
            Self::Gemini | Self::Block | Self::Deny => "/decision",
            Self::Cursor => "/permission",
            Self::Copilot => "/permissionDecision",
            Self::Generic => "/verdict",
        }
    }
}

impl McpNames {
    pub fn split<'a>(&self, name: &'a str) -> Option<(&'a str, &'a str)> {
        let name = name.strip_prefix(&self.prefix)?;
        if self.at_last {
            name.rsplit_once(&self.separator)
        } else {
            name.split_once(&self.separator)
        }
    }
}
