//! What the matchers have found in one piece of text.

use std::ops::Range;

pub const MARKER_START: &str = "[REDACTED:";

/// The kinds that come from a name alone. What the secret itself shows is more telling.
const VAGUE_KINDS: [&str; 3] = ["secret", "password", "authorization"];

pub struct Secret<'a> {
    pub range: Range<usize>,
    pub kind: &'a str,
}

impl Secret<'_> {
    pub fn marker(&self) -> [&str; 3] {
        [MARKER_START, self.kind, "]"]
    }
}

pub struct Search<'a> {
    pub text: &'a [u8],
    /// After `merge`, in order and apart from each other.
    pub secrets: Vec<Secret<'a>>,
    /// From here on, text that is still to come could change what is secret.
    pub undecided: usize,
}

impl<'a> Search<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, secrets: Vec::new(), undecided: text.len() }
    }

    /// Returns `Some`, for a matcher to end with.
    pub fn found(&mut self, range: Range<usize>, kind: &'a str) -> Option<()> {
        (!range.is_empty()).then(|| self.secrets.push(Secret { range, kind }))
    }

    pub fn wait_for_more(&mut self, from: usize) {
        self.undecided = self.undecided.min(from);
    }

    /// Skipping such places keeps the search linear in a long token full of triggers.
    pub fn is_inside_latest(&self, at: usize) -> bool {
        self.secrets.last().is_some_and(|last| last.range.start < at && at < last.range.end)
    }

    pub fn merge(&mut self) {
        self.secrets.sort_by_key(|secret| (secret.range.start, VAGUE_KINDS.contains(&secret.kind)));
        self.secrets.dedup_by(|next, kept| {
            let overlaps = next.range.start < kept.range.end;
            if overlaps {
                kept.range.end = kept.range.end.max(next.range.end);
            }
            overlaps
        });
    }
}
