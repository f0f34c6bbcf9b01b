//! Walks a script as bash would and lists what it would do.

mod effect;
pub mod inline;
mod invocation;
mod request;
pub mod statements;

pub use effect::*;
pub use invocation::Invocation;
pub use request::{Action, Request, Setting, ShellScript, ToolCall, ToolUse};
