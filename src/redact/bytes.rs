//! Small steps through bytes, for the matchers.

/// Where the bytes from `start` stop being `allowed`.
pub fn run_end(text: &[u8], start: usize, allowed: impl Fn(u8) -> bool) -> usize {
    let rest = text.get(start..).unwrap_or_default();
    start + rest.iter().take_while(|&&byte| allowed(byte)).count()
}

/// Where the `allowed` bytes that lead up to `end` begin, looking back no further than `limit`.
pub fn run_start(text: &[u8], end: usize, limit: usize, allowed: impl Fn(u8) -> bool) -> usize {
    end - text[..end].iter().rev().take(limit).take_while(|&&byte| allowed(byte)).count()
}

/// The text up to `end`, or all of it if it is shorter.
pub fn up_to(text: &[u8], end: usize) -> &[u8] {
    &text[..end.min(text.len())]
}

/// The position after `word`, if it stands at `at` in any case.
pub fn after_word(text: &[u8], at: usize, word: &str) -> Option<usize> {
    let end = at + word.len();
    text.get(at..end)?.eq_ignore_ascii_case(word.as_bytes()).then_some(end)
}

/// The position after a quote at `at`, which may be escaped, or else `at`.
pub fn after_quote(text: &[u8], at: usize) -> usize {
    let quote = run_end(up_to(text, at + 3), at, |byte| byte == b'\\');
    if matches!(text.get(quote), Some(b'"' | b'\'')) { quote + 1 } else { at }
}

pub fn after_blanks(text: &[u8], at: usize) -> usize {
    run_end(up_to(text, at + 64), at, |byte| matches!(byte, b' ' | b'\t'))
}

/// Whether a word may start here. The letter that ends `\n`, `%3D` or a colour code joins no word.
pub fn starts_word(text: &[u8], at: usize) -> bool {
    match text[..at] {
        [.., b'\\', b'n' | b'r' | b't'] => true,
        [.., b'%', high, low] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => true,
        [.., b'm' | b'K'] => {
            let code = run_start(text, at - 1, 24, |byte| byte.is_ascii_digit() || byte == b';');
            text[..code].ends_with(b"\x1b[")
        }
        [.., last] => !last.is_ascii_alphanumeric(),
        [] => true,
    }
}

pub fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/' | b'=')
}

/// A byte of a name, or of URL-safe base64.
pub fn is_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')
}

pub fn has_digit(text: &[u8]) -> bool {
    text.iter().any(u8::is_ascii_digit)
}

/// Whether this looks made by a machine rather than of words.
pub fn looks_random(text: &[u8]) -> bool {
    let capitals = text.iter().filter(|byte| byte.is_ascii_uppercase()).count();
    let small = text.iter().filter(|byte| byte.is_ascii_lowercase()).count();
    (has_digit(text) && capitals + small > 0) || capitals.min(small) * 4 > text.len()
}

/// Whether this stands in for a secret, as `$TOKEN`, `<password>`, `%s` and `****` do.
pub fn is_placeholder(value: &[u8]) -> bool {
    match value {
        [b'$', b'{' | b'(', ..] | [b'{', .., b'}'] | [b'{', b'{', ..] | [b'<', .., b'>'] => true,
        [b'#', b'{', ..] | [b'%', b'(', ..] | [b'%', .., b'%'] | [b'%', b's' | b'v' | b'q'] => true,
        [b'$', name @ ..] => name.iter().all(|&byte| is_name(byte)),
        _ => value.starts_with(b"[REDACTED") || value.iter().all(|byte| b"*.xX-".contains(byte)),
    }
}
