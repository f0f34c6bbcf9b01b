//! Finds the shell commands in a repository's files.

mod source;

pub use source::{Excerpt, Source};
