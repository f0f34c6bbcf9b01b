//! Keys and tokens that show what they are by a prefix, as `token_shapes` in `rules/secrets.yaml` has them.

use super::bytes::{is_base64, is_name, looks_random, run_end, starts_word, up_to};
use super::search::Search;

/// How far to read before deciding, so that a long word full of prefixes costs linear time.
const LOOKAHEAD: usize = 160;
/// Far enough for the header of a JWT that carries a certificate.
const DOTTED_LOOKAHEAD: usize = 4096;

pub fn find(search: &mut Search, at: usize, row: &'static str) -> Option<()> {
    let (text, mut fields) = (search.text, row.split(' '));
    let prefix = fields.next()?;
    if !text[at..].starts_with(prefix.as_bytes()) || !starts_word(text, at) {
        return None;
    }
    let (shape, least, kind) = (fields.next()?, fields.next()?.parse().ok()?, fields.next()?);
    let (start, dotted_parts) = (at + prefix.len(), shape.parse::<usize>().ok());
    let lookahead = if dotted_parts.is_some() { DOTTED_LOOKAHEAD } else { LOOKAHEAD };
    let body = &text[start..end(shape, up_to(text, start + lookahead), start)];
    let fits = match (shape, dotted_parts) {
        ("capitals", _) => body.len() == least && !body.iter().any(u8::is_ascii_lowercase),
        ("random", _) => {
            body.split(|&byte| byte == b'-').any(|it| it.len() >= 16 && looks_random(it))
        }
        (_, Some(parts)) => {
            // The last part of a large token lies beyond what was read.
            let unread = usize::from(body.len() == lookahead);
            body.split(|&byte| byte == b'.').count() + unread >= parts
        }
        _ => true,
    };
    (fits && body.len() >= least).then(|| search.found(at..end(shape, text, start), kind))?
}

fn end(shape: &str, text: &[u8], start: usize) -> usize {
    match shape {
        "plain" | "capitals" => run_end(text, start, |byte| byte.is_ascii_alphanumeric()),
        "dashed" | "random" => run_end(text, start, is_name),
        "slashed" => run_end(text, start, is_base64),
        _ => {
            let end = run_end(text, start, |byte| is_name(byte) || byte == b'.');
            end - text[start..end].iter().rev().take_while(|&&byte| byte == b'.').count()
        }
    }
}
