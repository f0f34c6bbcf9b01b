//! Knowledge as data: what programs do, and which uses get which verdict.

pub mod builtin;
mod exception;
mod id;
pub mod lists;
mod program;
mod relaxation;
mod rule;
mod target;

pub use exception::{Action, Exception};
pub use id::RuleId;
pub use program::{Form, Handler, Language, Output, Program, Role, Trait};
pub use relaxation::{Condition, Relaxation};
pub use rule::{Examples, Matcher, Names, Profile, Rule, RuleVerdict};
pub use target::Lookup;
