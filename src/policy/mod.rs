//! Effects and configuration to findings. The strictest finding is the verdict.

mod finding;
mod report;
pub mod tools;

pub use finding::{Decision, Finding, Verdict};
pub use report::{Report, ReportedFinding, Span};
