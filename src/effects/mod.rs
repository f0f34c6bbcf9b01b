//! Walks a script as bash would and lists what it would do.
//!
//! The walk keeps a few states side by side, one for each way that the script may have gone, and
//! joins them when there are too many. What is not known is a hole in a value.

mod access;
mod effect;
mod files;
pub mod inline;
mod invocation;
pub mod network;
mod programs;
mod request;
mod session;
mod shell;
mod state;
pub mod statements;
mod value;
mod variables;
mod walker;

pub use effect::*;
pub use invocation::{GivenOption, Invocation, Operand};
pub use request::{Action, Request, Setting, ShellScript, ToolCall, ToolUse};
pub use session::Session;
