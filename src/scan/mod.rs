//! Finds the shell commands in a repository's files, and judges them.

mod dockerfile;
pub mod hazards;
mod interpreter;
mod kind;
mod makefile;
mod package;
mod scanner;
mod silence;
mod snippet;
mod source;
mod walk;
mod workflow;

pub use scanner::{Checked, Failure, Located, Scanner};
pub use source::{Excerpt, Source};
