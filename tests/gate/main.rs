//! Approvals, the audit log and limits, through real processes and terminals.

#[path = "../common/mod.rs"]
mod common;

mod claims;
mod codes;
mod crashes;
mod halts;
mod limits;
mod log;
mod needless;
mod nesting;
mod observe;
mod program;
mod prompts;
mod relaxed;
mod routines;
mod saving;
mod scratch;
mod suggest;
mod support;
mod terminal;
mod watch;
