//! A configuration file's bytes as text, however an editor saved it.

use crate::text;

/// Reads each encoding that YAML allows, and makes every line end in `\n`. What cannot be decoded
/// becomes U+FFFD, which does no harm in a comment.
pub fn decode(bytes: &[u8]) -> String {
    let lossy = |_| String::from_utf8_lossy(&text::as_utf8(bytes)).into_owned();
    let text = rlsp_yaml_parser::encoding::decode(bytes).unwrap_or_else(lossy);
    // Files that were joined have a byte-order mark in the middle too.
    let text = if text.is_ascii() { text } else { text.replace('\u{FEFF}', "") };
    let mut text = rlsp_yaml_parser::encoding::normalize_line_breaks(text);
    // A tool that ends each file with a newline leaves half a character at the end of UTF-16.
    if bytes.ends_with(b"\n") && text.ends_with(char::REPLACEMENT_CHARACTER) {
        text.pop();
    }
    text
}
