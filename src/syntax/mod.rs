//! Shell text to a small typed tree with spans.

pub mod grammar;
pub mod options;
pub mod pattern;
