//! Fits text and a marked command to a terminal's width.

use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::text;

/// At most `most` characters of `text`, and a sign if there was more.
pub fn clipped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}... ({} more bytes)", &text[..end], text.len() - end),
        None => text.to_owned(),
    }
}

/// Printable lines that start with `lead`, or with as many spaces.
pub fn wrapped(lead: &str, text: &str, width: usize) -> String {
    let room = width.saturating_sub(lead.len()).max(20);
    let (mut lines, mut used) = (lead.to_owned(), 0);
    let next_line = format!("\n{}", " ".repeat(lead.len()));
    for word in text::printable(text).split_inclusive(' ') {
        let mut breaks = used + word.trim_end().width() > room && word.width() <= room;
        for c in word.chars() {
            let columns = c.width().unwrap_or(0);
            if std::mem::take(&mut breaks) || used + columns > room && c != ' ' {
                lines.truncate(lines.trim_end_matches(' ').len());
                lines.push_str(&next_line);
                used = 0;
            }
            lines.push(c);
            used += columns;
        }
    }
    lines + "\n"
}

/// A line of the screen, and carets for what is marked in it.
pub struct Row {
    pub text: String,
    pub carets: String,
}

/// Every row starts with a lead of ours, so that the command cannot pose as part of the question.
pub fn rows(command: &str, marks: &[Range<usize>], width: usize) -> Vec<Row> {
    let row = |lead: &str| Row { text: lead.to_owned(), carets: " ".repeat(lead.len()) };
    let (mut rows, mut current) = (Vec::new(), row("  $ "));
    for (offset, c) in command.trim_end_matches('\n').char_indices() {
        if c == '\n' {
            rows.push(std::mem::replace(&mut current, row("  > ")));
            continue;
        }
        let shown =
            if c == '\t' { "  ".into() } else { text::printable(c.encode_utf8(&mut [0; 4])) };
        if current.carets.len() + shown.width() > width.max(24) {
            rows.push(std::mem::replace(&mut current, row("  : ")));
        }
        let below = if marks.iter().any(|mark| mark.contains(&offset)) { "^" } else { " " };
        current.carets.push_str(&below.repeat(shown.width()));
        current.text.push_str(&shown);
    }
    rows.push(current);
    rows.iter_mut().for_each(|row| row.carets.truncate(row.carets.trim_end().len()));
    rows
}

/// Which `most` rows to show: the first, the marked ones, then the nearest to those.
pub fn choose_rows(rows: &[Row], most: usize) -> Vec<usize> {
    let is_marked = |index: &usize| !rows[*index].carets.is_empty();
    let anchors: Vec<_> =
        [0].into_iter().chain((1..rows.len()).filter(is_marked)).take(most).collect();
    let mut chosen: Vec<_> = (0..rows.len()).collect();
    chosen.sort_by_cached_key(|index| anchors.iter().map(|anchor| anchor.abs_diff(*index)).min());
    chosen.truncate(most);
    chosen.sort_unstable();
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn carets_stand_under_wide_and_escaped_characters() {
        let command = "echo 日本\x1b x";
        let rows = rows(command, std::slice::from_ref(&(5..12)), 80);
        assert_eq!(rows[0].text, r"  $ echo 日本\u{1b} x");
        assert_eq!(rows[0].carets, "         ^^^^^^^^^^");
    }

    #[test]
    fn text_breaks_at_spaces_and_inside_a_word_that_cannot_fit() {
        let lines = wrapped("- ", &format!("one two three four five {}", "x".repeat(25)), 22);
        assert_eq!(lines, "- one two three four\n  five xxxxxxxxxxxxxxx\n  xxxxxxxxxx\n");
    }
}
