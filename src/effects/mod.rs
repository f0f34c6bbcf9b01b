//! Walks a script as bash would and lists what it would do.
//!
//! `shell` interprets the script, `programs` says what each program does, and `files` lays the
//! script's changes over the real files. Each imports only from those after it, and all share the
//! types in the single files here.

mod effect;
mod files;
#[cfg(not(test))]
mod holes;
#[cfg(test)]
pub mod holes;
pub mod inline;
mod invocation;
mod live;
pub mod network;
mod options;
mod overlay;
mod paths;
mod place;
mod programs;
mod record;
mod request;
mod selector;
mod session;
mod shell;
pub mod site;
mod state;
pub mod statements;
mod stream;
pub mod tasks;
mod value;
mod variables;

pub use effect::*;
pub use holes::Text;
pub use invocation::{Environment, GivenOption, Invocation, Operand};
pub use live::{LiveShell, LiveVariable};
pub use place::{Extent, Place, Target};
pub use request::{Action, Input, Request, Setting, ShellScript, ToolCall, ToolUse};
pub use selector::Selector;
pub use session::Session;
pub use site::{Mount, Passage, Site};
pub use stream::{Content, Filter, Grep, Shown, Stream};
