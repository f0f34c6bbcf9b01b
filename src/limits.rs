//! How far the analysis goes before it refuses.

use std::time::{Duration, Instant};

use crate::text;

pub const SCRIPT_BYTES: usize = 4 << 20;
pub const NESTING: usize = 64;
pub const FOLLOWED_FILES: usize = 16;
pub const EFFECTS: usize = 500_000;
pub const FINDINGS: usize = 10_000;
const TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Limit {
    Size,
    Nesting,
    Following,
    Effects,
    Findings,
    Time,
}

impl Limit {
    /// When an analysis that starts now must end.
    pub fn deadline() -> Instant {
        // Unoptimised code is about this much slower, and must reach the same verdicts.
        Instant::now() + TIME * if cfg!(debug_assertions) { 15 } else { 1 }
    }

    pub fn is_too_long(script: &str) -> bool {
        script.len() > SCRIPT_BYTES && text::encoded_len(script) > SCRIPT_BYTES
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Size => "4 MiB of script",
            Self::Nesting => "64 levels of nesting",
            Self::Following => "16 scripts that run one another",
            Self::Effects => "500,000 effects",
            Self::Findings => "10,000 findings",
            Self::Time => "2 s of analysis",
        }
    }
}
