//! Splits text for a database into statements that rules can match.

use crate::rules::Language;

/// Each statement, with literals and comments blanked and white space folded.
pub fn split(_language: Language, _text: &str) -> Vec<String> {
    Vec::new()
}
