//! PEM, OpenSSH and PGP private keys: as files, in JSON strings, or with a prefix on each line.

use std::ops::Range;

use super::bytes::{is_base64, run_end, up_to};
use super::search::Search;

const DASHES: &[u8] = b"-----";
/// A run of base64 this long is key material wherever it stands in the block.
const MATERIAL: usize = 24;
/// How much else may stand between two parts of a key, as its header fields do.
const MOST_OTHER_LINES: usize = 5;
const MOST_OTHER_BYTES: usize = 512;

/// Only the markers and the key material are secret. Whatever else stands between them stays, so
/// that a command cannot hide there.
pub fn find(search: &mut Search, at: usize) -> Option<()> {
    let text = search.text;
    let start = at.checked_sub(DASHES.len())?;
    let Some(header_end) = after_marker(text, start, b"BEGIN ") else {
        let is_cut_short = text.len() - start < 64 && !text[at..].contains(&b'\n');
        if is_cut_short && text[start..].starts_with(b"-----BEGIN ") {
            search.wait_for_more(start);
        }
        return None;
    };
    let (parts, end) = read_body(text, header_end);
    if text.len() - end < MOST_OTHER_BYTES && !text[end..].contains(&b'\n') {
        search.wait_for_more(start);
    }
    let mut secret = (!parts.is_empty()).then_some(start..header_end)?;
    for part in parts {
        if is_layout(&text[secret.end..part.start]) {
            secret.end = part.end;
        } else {
            search.found(std::mem::replace(&mut secret, part), "private-key");
        }
    }
    search.found(secret, "private-key")
}

/// The key material and the end marker, and where the reading stopped.
fn read_body(text: &[u8], start: usize) -> (Vec<Range<usize>>, usize) {
    let mut parts: Vec<Range<usize>> = Vec::new();
    // The last line of a key is short, and only the end marker tells it from a word.
    let mut short = Vec::new();
    let (mut at, mut other_lines) = (start, 0);
    while at < text.len() && at - parts.last().map_or(start, |last| last.end) < MOST_OTHER_BYTES {
        if let Some(end) = after_marker(text, at, b"END ") {
            parts.append(&mut short);
            parts.extend((!parts.is_empty()).then_some(at..end));
            return (parts, end);
        }
        if text[at..].starts_with(b"-----BEGIN ") || other_lines > MOST_OTHER_LINES {
            // Back to a line that is complete, since nothing more is needed.
            return (parts, at - usize::from(text[at - 1] == b'\n'));
        }
        let end = run_end(text, at, is_base64);
        if end - at >= MATERIAL {
            short.clear();
            parts.push(at..end);
            other_lines = 0;
        } else if end - at >= 4 && ends_line(&text[end..]) {
            let starts_line = matches!(text[..at], [.., b'\n'] | [.., b'\\', b'n']);
            let is_last_group = !parts.is_empty() && (end - at).is_multiple_of(4);
            short.extend((starts_line || is_last_group).then_some(at..end));
        }
        other_lines += usize::from(text[at] == b'\n');
        at = if end > at { end } else { at + escape_length(&text[at..]).max(1) };
    }
    (parts, at)
}

/// The position after `-----BEGIN RSA PRIVATE KEY-----` or its like at `at`.
fn after_marker(text: &[u8], at: usize, word: &[u8]) -> Option<usize> {
    text[at..].strip_prefix(DASHES)?.strip_prefix(word)?;
    let in_label = |byte: u8| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b' ';
    let end = run_end(up_to(text, at + 64), at + DASHES.len(), in_label);
    let label = text[at..end].strip_suffix(b" BLOCK").unwrap_or(&text[at..end]);
    let is_key = label.ends_with(b"PRIVATE KEY") && text[end..].starts_with(DASHES);
    is_key.then_some(end + DASHES.len())
}

fn ends_line(rest: &[u8]) -> bool {
    matches!(rest, [b'\n' | b'\r' | b'\\' | b'"' | b'\'' | b'-', ..] | [b' ', b'-', b'-', b'-', ..])
}

/// The length of the `\n` or `\r` that `rest` starts with, escaped once or twice.
fn escape_length(rest: &[u8]) -> usize {
    match rest {
        [b'\\', b'n' | b'r', ..] => 2,
        [b'\\', b'\\', b'n' | b'r', ..] => 3,
        _ => 0,
    }
}

fn is_layout(mut gap: &[u8]) -> bool {
    loop {
        gap = gap.trim_ascii_start();
        match escape_length(gap) {
            0 => return gap.is_empty(),
            length => gap = &gap[length..],
        }
    }
}
