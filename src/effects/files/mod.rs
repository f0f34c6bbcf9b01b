//! The file system as the script has left it so far: the real one, under the script's changes.

mod access;
mod environment;
mod transfers;
mod view;

pub use access::Files;
pub use transfers::Link;
pub use view::{Disk, MOST_NAMES, Resolved, View};
