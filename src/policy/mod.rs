//! Effects and configuration to findings. The strictest finding is the verdict.

// `clippy.toml` lists the ways to the disk and the environment that lead past `Machine`.
#![deny(clippy::disallowed_methods)]

mod branches;
mod commands;
mod commits;
mod connections;
pub mod databases;
mod decision;
mod elsewhere;
mod exceptions;
mod files;
mod finding;
mod guarded_files;
mod kept_work;
mod lifting;
mod losses;
mod map;
mod matching;
mod new_repositories;
mod only_reading;
mod outgoing;
mod paths;
mod placeholders;
mod printed;
mod production;
mod raising;
mod relaxed;
mod report;
mod restores;
mod review;
mod saved_databases;
mod secret_content;
mod secrets;
mod sendings;
mod servers;
mod settings;
mod sieve;
mod strangers;
mod test_databases;
pub mod tools;

pub use decision::{Decision, RELAXED, Wrapped};
pub use elsewhere::BEFORE_INPUT;
pub use finding::{Finding, Reliance, RemoteUse, Verdict};
pub use map::{Map, Zone, is_secret_name, is_source_file, is_within};
pub use report::{Report, ReportedFinding, Span};
pub use restores::may_use_other_repository;
pub use review::{Context, Policy};
pub use sendings::sendings;
pub use servers::ports_of;

/// Fails the lints if they no longer see such a way.
#[cfg(clippy)]
#[expect(clippy::disallowed_methods, dead_code)]
fn past_the_machine(path: &std::path::Path) -> bool {
    crate::host::git::work_tree_of(path).is_some()
}
