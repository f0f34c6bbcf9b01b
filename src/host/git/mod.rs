//! Where a repository is and how it is set up. Finding one takes a look at two small files, and all
//! else is asked of the real `git`.

mod additions;
mod command;
mod history;
pub mod layout;
mod memory;
mod repository;
mod settings;

pub use additions::Addition;
pub use command::Git;
pub use memory::remember_answers;
pub use repository::{Repository, work_tree_of};
pub use settings::PushSetup;

/// What marks the top of a work tree: its repository, or a file that names that.
pub const DOT_GIT: &str = ".git";
