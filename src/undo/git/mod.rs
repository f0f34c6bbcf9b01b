//! Reads a repository as it was at some moment, with the real git.

mod files;
mod refs;
mod summary;

pub use files::{Part, is_a_remote, repositories_in};
pub use refs::{Refs, Stash, Views, describe};
pub use summary::{Commit, Push, Summary, commits, pushes, settings_in, short};
