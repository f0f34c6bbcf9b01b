//! How each agent calls its shell and its hooks, and how it is put behind the guard.

mod agent;
pub mod hook;
pub mod setup;
pub mod shims;
mod wrapper;

pub use agent::Agent;
pub use wrapper::{is_own_probe, unwrap};
