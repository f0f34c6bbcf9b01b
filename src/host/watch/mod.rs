//! The kernel's side of the watch: a seccomp filter that hands system calls to a supervisor.
//!
//! No crate serves here. seccompiler has no action for user notification, and libseccomp is a C
//! library that every build would then need.

pub mod calls;
pub mod family;
pub mod files;
mod filter;
mod folders;
pub mod listener;
mod mask;
mod memory;
mod message;
pub mod paths;
pub mod processes;
pub mod relay;
pub mod sockets;
mod stand_in;
pub mod tracer;

pub use filter::{is_watched, probe};
