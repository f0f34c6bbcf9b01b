//! Puts an answer in the form that each agent heeds.

use serde_json::{Value, json};

use super::protocol::Form;
use super::{Call, Protocol, output};
use crate::policy::{Report, Verdict};

/// With a reason, this is the one failure that every agent takes as a block.
pub const BLOCKED: i32 = 2;
const ASK: i32 = 3;
const DENIED_WHEN_CHECKING: i32 = 1;

pub struct Answer {
    /// `Ask` is a question for the agent to put to its user.
    pub verdict: Verdict,
    /// The question or the refusal.
    pub message: String,
    /// For the model. They never block.
    pub warnings: Vec<String>,
    /// The decision's id in the audit log.
    pub id: Option<String>,
    pub report: Report,
    /// Nothing was asked, logged or counted.
    pub checking: bool,
    /// What the model gets instead of the output of a call that has run.
    pub output: Option<Value>,
}

pub struct Reply {
    pub stdout: Option<Value>,
    pub stderr: Option<String>,
    pub status: i32,
}

impl Answer {
    /// Leaves the call to the agent's own permissions.
    pub fn no_objection(warnings: Vec<String>) -> Self {
        let (verdict, report) = (Verdict::Allow, Report::new(Vec::new()));
        let (message, id, checking, output) = Default::default();
        Self { verdict, message, warnings, id, report, checking, output }
    }

    /// An allowed call gets no decision wherever `allow` would skip the agent's own prompt.
    /// Whether the warnings in an answer to this event reach the model.
    pub fn carries_notes(call: &Call) -> bool {
        let traits = call.protocol.traits();
        match traits.answer {
            _ if call.failed || call.protocol == Protocol::Goose => false,
            Form::Cursor => !call.finished,
            _ => call.finished || !traits.warns_afterwards,
        }
    }

    pub fn reply(&self, call: &Call) -> Reply {
        let verdict = match self.verdict {
            Verdict::Ask if !call.can_ask && call.protocol != Protocol::Generic => Verdict::Deny,
            verdict => verdict,
        };
        let message = &self.message;
        let context = (!self.warnings.is_empty())
            .then(|| format!("guard-exec warning: {}", self.warnings.join("\n")));
        if let Some(replacement) =
            self.output.as_ref().filter(|_| call.protocol != Protocol::Generic)
        {
            let json = output::replacing(call.protocol, replacement, &context.unwrap_or_default());
            return Reply { stdout: Some(json), stderr: None, status: 0 };
        }
        let stdout = match (call.protocol.traits().answer, verdict) {
            (Form::Generic, _) => return self.generic_reply(),
            (Form::Claude, _) => claude_form(call, verdict, message, context),
            (Form::Gemini | Form::Copilot, Verdict::Allow) if !call.finished => None,
            (Form::Gemini, Verdict::Allow) => {
                context.map(|context| json!({"hookSpecificOutput": {"additionalContext": context}}))
            }
            (Form::Gemini, Verdict::Ask) => {
                Some(json!({"decision": "ask", "reason": message, "systemMessage": message}))
            }
            (Form::Gemini, Verdict::Deny) => Some(json!({"decision": "deny", "reason": message})),
            (Form::Cursor, _) if call.finished => Some(json!({})),
            // With `failClosed`, silence blocks. Cursor's own permissions still apply.
            (Form::Cursor, Verdict::Allow) => Some(match context {
                Some(context) => json!({"permission": "allow", "agent_message": context}),
                None => json!({"permission": "allow"}),
            }),
            (Form::Cursor, _) => Some(
                json!({"permission": verdict, "user_message": message, "agent_message": message}),
            ),
            (Form::Copilot, Verdict::Allow) => context.map(|it| json!({"additionalContext": it})),
            (Form::Copilot, _) => {
                let mut answer =
                    json!({"permissionDecision": verdict, "permissionDecisionReason": message});
                // VS Code loads the same file. Should it not be recognised, it still heeds this.
                if let Some(mut other) = claude_form(call, verdict, message, None)
                    && call.fields.get("hook_event_name").is_some()
                {
                    answer["hookSpecificOutput"] = other["hookSpecificOutput"].take();
                }
                Some(answer)
            }
            (Form::Block | Form::Deny, Verdict::Allow) => claude_form(
                call,
                verdict,
                message,
                context.filter(|_| call.protocol != Protocol::Goose),
            ),
            (Form::Deny, _) => Some(json!({"decision": "deny", "reason": message})),
            (Form::Block, _) => Some(json!({"decision": "block", "reason": message})),
        };
        Reply { stdout, stderr: None, status: 0 }
    }

    fn generic_reply(&self) -> Reply {
        let mut answer = json!(self.report);
        answer["verdict"] = json!(self.verdict);
        if let Some(id) = &self.id {
            answer["id"] = json!(id);
        }
        if self.verdict != Verdict::Allow {
            answer["message"] = json!(self.message);
        }
        if !self.warnings.is_empty() {
            answer["warnings"] = json!(self.warnings);
        }
        if let Some(output) = &self.output {
            answer["output"] = output.clone();
        }
        let status = match self.verdict {
            Verdict::Allow => 0,
            Verdict::Ask => ASK,
            Verdict::Deny if self.checking => DENIED_WHEN_CHECKING,
            Verdict::Deny => BLOCKED,
        };
        let stderr = (status == BLOCKED).then(|| self.message.clone());
        Reply { stdout: Some(answer), stderr, status }
    }
}

fn claude_form(
    call: &Call,
    verdict: Verdict,
    message: &str,
    context: Option<String>,
) -> Option<Value> {
    if verdict == Verdict::Allow && context.is_none() {
        return None;
    }
    let event = match (call.finished, call.failed) {
        (false, _) => "PreToolUse",
        (true, false) => "PostToolUse",
        (true, true) => "PostToolUseFailure",
    };
    let mut output = json!({"hookEventName": event});
    if verdict != Verdict::Allow {
        output["permissionDecision"] = json!(verdict);
        output["permissionDecisionReason"] = json!(message);
    }
    if let Some(context) = context {
        output["additionalContext"] = json!(context);
    }
    Some(json!({"hookSpecificOutput": output}))
}
