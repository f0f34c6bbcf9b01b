//! Reads string literals.

use crate::syntax::escapes::{self, Style};

pub fn unescape(literal: &str) -> String {
    escapes::decode(literal, Style::Literal)
}

/// The text up to `mark`, and what follows that. A backslash escapes, and brackets nest.
pub fn delimited(text: &str, mark: char) -> (&str, &str) {
    let pairs = [('(', ')'), ('[', ']'), ('{', '}'), ('<', '>')];
    let close = pairs.iter().find(|(open, _)| *open == mark).map_or(mark, |(_, close)| *close);
    let mut depth = 0;
    let mut characters = text.char_indices();
    while let Some((at, c)) = characters.next() {
        match c {
            _ if c == close && depth == 0 => return (&text[..at], characters.as_str()),
            _ if c == close => depth -= 1,
            _ if c == mark => depth += 1,
            '\\' => drop(characters.next()),
            _ => {}
        }
    }
    (text, "")
}

pub fn first_character(text: &str) -> Option<(char, &str)> {
    let mut characters = text.chars();
    Some((characters.next()?, characters.as_str()))
}

/// The name at the start of `text`, and what follows it.
pub fn leading_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()))
}
