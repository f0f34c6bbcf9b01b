//! What is to be judged.

use std::path::PathBuf;
use std::rc::Rc;

use super::{Reading, Scrutiny, Writing};
use crate::syntax::Dialect;
use crate::text;

/// Something that a caller wants done. All text is as `text::decode` gives it.
#[derive(Clone, Debug)]
pub struct Request {
    pub action: Action,
    /// Absolute.
    pub cwd: PathBuf,
    pub scrutiny: Scrutiny,
    pub setting: Setting,
    /// Variables of this process that the command may not be given.
    pub withheld: Vec<String>,
    /// To see what the script would do without it.
    pub missing: Option<Input>,
}

/// Where a value comes from that a checked file does not give itself.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Input {
    Variable(Rc<str>),
    Arguments,
    /// The substitutions in the simple command that has this text.
    Output(Rc<str>),
}

#[derive(Clone, Debug)]
pub enum Action {
    Script(ShellScript),
    /// This argv exactly, with no shell.
    Argv(Vec<String>),
    Tool(ToolCall),
}

#[derive(Clone, Debug, Default)]
pub struct ShellScript {
    pub dialect: Dialect,
    pub text: String,
    /// `$0`, `$1` and so on.
    pub arguments: Vec<String>,
    /// The shell's own options, such as `-e` or `-O extglob`.
    pub options: Vec<String>,
    /// The text is that of the file which `$0` names.
    pub is_file: bool,
}

/// An agent's file, web or MCP tool call.
#[derive(Clone, Debug, Default)]
pub struct ToolCall {
    /// `Read`, `Write`, `Edit`, `Glob`, `Grep`, `WebFetch`, `server:tool`, or the agent's own name.
    pub name: String,
    /// One line for people, such as `Write src/main.rs`.
    pub summary: String,
    /// Every string among its arguments, for rules with `match`.
    pub arguments: Vec<String>,
    pub uses: Vec<ToolUse>,
}

/// What a tool call does. A path may be relative or start with `~/`.
#[derive(Clone, Debug)]
pub enum ToolUse {
    Read(String, Reading),
    Write(String, Writing),
    Delete(String),
    Move { from: String, to: String },
    Fetch(String),
}

/// The machine that the request is judged for.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum Setting {
    /// This one, now: its variables and files count.
    #[default]
    Here,
    /// Whichever runs a checked file one day: variables and arguments are unknown.
    Anywhere,
    /// As `Anywhere`, in a container image, where system paths and package installs are normal.
    Image,
}

impl Request {
    pub fn new(action: Action, cwd: PathBuf) -> Self {
        let (scrutiny, setting) = (Scrutiny::Full, Setting::Here);
        Self { action, cwd, scrutiny, setting, withheld: Vec::new(), missing: None }
    }

    pub fn command(text: String, dialect: Dialect, cwd: PathBuf) -> Self {
        Self::new(Action::Script(ShellScript { text, dialect, ..ShellScript::default() }), cwd)
    }

    /// The text that spans point into.
    pub fn text(&self) -> String {
        match &self.action {
            Action::Script(script) => script.text.clone(),
            Action::Argv(argv) => text::shell_quoted(argv),
            Action::Tool(call) => call.summary.clone(),
        }
    }
}
