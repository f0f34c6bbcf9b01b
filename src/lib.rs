//! guard-exec works out what a shell command would do and judges that.
#![allow(dead_code)]

mod agents;
mod cli;
mod config;
mod effects;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gate;
mod host;
mod judge;
mod launch;
mod limits;
#[cfg(test)]
mod oracle;
mod policy;
mod redact;
mod references;
mod rules;
mod scan;
mod syntax;
mod text;

#[doc(hidden)]
pub use cli::main;
