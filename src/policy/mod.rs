//! Effects and configuration to findings. The strictest finding is the verdict.

mod commands;
mod expressions;
mod finding;
mod globs;
mod guarded_files;
mod lifting;
mod losses;
mod matching;
mod paths;
mod report;
mod review;
mod secrets;
pub mod tools;

pub use finding::{Decision, Finding, Verdict};
pub use globs::fixed_folder;
pub use report::{Report, ReportedFinding, Span};
pub use review::Policy;
