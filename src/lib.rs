//! guard-exec works out what a shell command would do and judges that.
//!
//! ```
//! use guard_exec::{Guard, Verdict};
//!
//! let guard = Guard::open(".")?;
//! assert_eq!(guard.check("echo 'rm -rf /'").verdict, Verdict::Allow);
//!
//! let report = guard.check("tool=rm; $tool -rf /");
//! assert_eq!(report.verdict, Verdict::Deny);
//! assert_eq!(report.findings[0].rule, "floor.system");
//! assert_eq!(guard.check_argv(["terraform", "destroy"]).verdict, Verdict::Ask);
//! # Ok::<(), guard_exec::Error>(())
//! ```
//!
//! The library only judges. Questions, the log, undo and the fence belong to the binary.
#![warn(missing_docs)]
// Only `host` allows it.
#![deny(unsafe_code)]
// Only Linux has the watch, and so a use for its lists and helpers.
#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports))]

mod agents;
mod cli;
mod config;
mod effects;
mod expressions;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod gate;
mod host;
mod judge;
mod launch;
mod library;
mod limits;
#[cfg(test)]
#[path = "../tests/mac/mod.rs"]
mod mac;
// It compares effects, which are not public, so it is compiled with the unit tests.
#[cfg(test)]
#[path = "../tests/oracle/mod.rs"]
mod oracle;
mod patch;
mod policy;
#[cfg(all(test, target_os = "linux"))]
#[path = "../tests/real-programs/mod.rs"]
mod real_programs;
mod redact;
mod references;
mod rules;
mod scan;
mod syntax;
mod text;
mod undo;
mod watch;

#[doc(hidden)]
pub use cli::main;
pub use library::{Error, Guard};
pub use policy::{Report, ReportedFinding, Span, Verdict};
