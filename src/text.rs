//! Text that may hold any bytes.
//!
//! Commands and paths are bytes, but analysis is far simpler on strings. So a byte that is not
//! UTF-8 travels as a private-use character. Input that already holds one of these, or a reserved
//! one, is escaped byte by byte.

use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::io::Read;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

/// Characters that decoded text never holds, and how each is shown. `effects` marks with them what
/// it does not know.
pub const RESERVED: [(char, &str); 4] =
    [('\u{10FE00}', "<unknown>"), ('\u{10FE01}', "*"), ('\u{10FE02}', "**"), ('\u{10FE03}', "**")];

const FIRST_BYTE: u32 = 0x10FF00;

fn escaped_byte(c: char) -> Option<u8> {
    u8::try_from(u32::from(c).checked_sub(FIRST_BYTE)?).ok()
}

/// Turns any bytes into a string that [`encode`] turns back exactly.
pub fn decode(bytes: &[u8]) -> String {
    if let Some(ascii) = str::from_utf8(bytes).ok().filter(|text| text.is_ascii()) {
        return ascii.to_owned();
    }
    let escape = |byte: &u8| char::from_u32(FIRST_BYTE + u32::from(*byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            if c >= RESERVED[0].0 {
                text.extend(c.to_string().as_bytes().iter().filter_map(escape));
            } else {
                text.push(c);
            }
        }
        text.extend(chunk.invalid().iter().filter_map(escape));
    }
    text
}

/// What a file or a stream holds, in UTF-8 if a byte-order mark says that it is UTF-16, and without
/// that mark. Any other bytes pass as they are.
pub fn utf8_reader(input: impl Read) -> impl Read {
    encoding_rs_io::DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input)
}

/// As [`utf8_reader`], for content that is in memory.
pub fn as_utf8(bytes: &[u8]) -> Vec<u8> {
    let mut converted = Vec::with_capacity(bytes.len());
    utf8_reader(bytes).read_to_end(&mut converted).expect("memory can be read");
    converted
}

/// What an editor shows of a file whose bytes were given to [`decode`].
pub fn of_file(content: String) -> String {
    if content.is_ascii() { content } else { decode(&as_utf8(&encode(&content))) }
}

pub fn encode(text: &str) -> Vec<u8> {
    if text.is_ascii() {
        return text.as_bytes().to_vec();
    }
    let mut bytes = Vec::with_capacity(text.len());
    for c in text.chars() {
        match escaped_byte(c) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    bytes
}

/// How many bytes of input `text` stands for.
pub fn encoded_len(text: &str) -> usize {
    let width = |c: char| escaped_byte(c).map_or(c.len_utf8(), |_| 1);
    if text.is_ascii() { text.len() } else { text.chars().map(width).sum() }
}

pub fn from_os(text: impl AsRef<OsStr>) -> String {
    decode(text.as_ref().as_bytes())
}

pub fn to_os(text: &str) -> OsString {
    OsString::from_vec(encode(text))
}

pub fn to_path(text: &str) -> PathBuf {
    to_os(text).into()
}

/// `text` for people and for JSON: holes and raw bytes are spelled out, the rest is untouched.
pub fn readable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match (RESERVED.iter().find(|(reserved, _)| *reserved == c), escaped_byte(c)) {
            (Some((_, spelling)), _) => shown.push_str(spelling),
            (_, Some(byte)) => drop(write!(shown, "\\x{byte:02x}")),
            _ => shown.push(c),
        }
    }
    shown
}

/// `text` on one line of a terminal: control, bidi and invisible characters are escaped too.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in readable(text).chars() {
        match c {
            '\u{061C}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' => {
                shown.extend(c.escape_unicode());
            }
            '\u{2060}'..='\u{2069}' | '\u{FEFF}' | '\u{E0000}'..='\u{E007F}' => {
                shown.extend(c.escape_unicode());
            }
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}

pub fn printable_path(path: &Path) -> String {
    printable(&from_os(path))
}

/// The first `most` characters, and dots if there are more.
pub fn cut_short(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.to_owned(), |(at, _)| format!("{}...", &text[..at]))
}

/// An argv as one line that a shell would split back into it.
pub fn shell_quoted(argv: &[String]) -> String {
    shell_words::join(argv)
}

/// Whether it is one of the `words`, which have blanks between them.
pub fn is_among(word: &str, words: &str) -> bool {
    !word.is_empty()
        && words.as_bytes().split(u8::is_ascii_whitespace).any(|one| one == word.as_bytes())
}

pub fn equal_in_any_case(one: &str, other: &str) -> bool {
    one.chars().flat_map(char::to_lowercase).eq(other.chars().flat_map(char::to_lowercase))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_survive_the_round_trip() {
        let bytes = [b"caf\xe9 \xff".as_slice(), "é\u{10FF41}".as_bytes()].concat();
        let text = decode(&bytes);
        assert_eq!(encode(&text), bytes);
        assert_eq!(encoded_len(&text), bytes.len());
    }

    #[test]
    fn terminal_text_shows_control_and_bidi_characters() {
        let text = decode(b"a\x1b[2J\n\xe2\x80\xaeb\xff");
        assert_eq!(printable(&text), r"a\u{1b}[2J\n\u{202e}b\xff");
    }
}
