//! A file's text as an editor shows it, and the way back to its bytes.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8};

use crate::policy::Span;
use crate::text;

/// Text with no byte-order mark and with `\n` alone at the end of each line.
pub struct Source {
    pub text: String,
    lines: Vec<LineStart>,
    utf16: bool,
}

struct LineStart {
    in_text: usize,
    in_file: usize,
}

/// The line on which a span starts, cut where the span starts and ends.
pub struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Source {
    pub fn decode(bytes: &[u8]) -> Self {
        let (encoding, mut in_file) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
        let (body, utf16) = (text::decode(&text::as_utf8(bytes)), encoding != UTF_8);
        let mut source = Self { text: String::with_capacity(body.len()), lines: Vec::new(), utf16 };
        let line_end = if body.contains('\n') { '\n' } else { '\r' };
        for line in body.split(line_end) {
            if !source.lines.is_empty() {
                source.text.push('\n');
            }
            source.lines.push(LineStart { in_text: source.text.len(), in_file });
            source.text.push_str(line.trim_end_matches('\r'));
            in_file += source.width(line) + source.width("\n");
        }
        source
    }

    /// How many bytes of the file `part` takes.
    fn width(&self, part: &str) -> usize {
        if self.utf16 { 2 * part.encode_utf16().count() } else { text::encoded_len(part) }
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.lines.partition_point(|line| line.in_text <= offset) - 1
    }

    /// A line, counted from 0, without its end.
    pub fn line(&self, index: usize) -> Option<&str> {
        self.text[self.lines.get(index)?.in_text..].split('\n').next()
    }

    /// The offset in `text` of a byte of the file.
    pub fn offset_of(&self, byte: usize) -> usize {
        let index = self.lines.partition_point(|line| line.in_file <= byte).saturating_sub(1);
        let LineStart { in_text, in_file } = self.lines[index];
        in_text + self.fitting(self.line(index).unwrap_or_default(), byte.saturating_sub(in_file))
    }

    /// The length of the start of `part` that takes at most `bytes` of the file.
    fn fitting(&self, part: &str, bytes: usize) -> usize {
        let mut width = 0;
        let beyond = part.char_indices().find(|(_, c)| {
            width += self.width(c.encode_utf8(&mut [0; 4]));
            width > bytes
        });
        beyond.map_or(part.len(), |(at, _)| at)
    }

    /// Where a range of `text` stands in the file.
    pub fn span(&self, range: &Range<usize>) -> Span {
        let place = |offset: usize| {
            let line = self.line_of(offset);
            let before = self.text.get(self.lines[line].in_text..offset).unwrap_or_default();
            (self.lines[line].in_file + self.width(before), line + 1, before.chars().count() + 1)
        };
        let (start, line, column) = place(range.start);
        Span { start, end: place(range.end).0.max(start), line, column, file: None }
    }

    pub fn excerpt(&self, span: &Span) -> Option<Excerpt> {
        let mut rest = self.line(span.line - 1)?.chars();
        let before = rest.by_ref().take(span.column - 1).collect();
        let (marked, after) =
            rest.as_str().split_at(self.fitting(rest.as_str(), span.end - span.start));
        Some(Excerpt { before, marked: marked.to_owned(), after: after.to_owned() })
    }
}

/// Each line of `text`, with the offset of its start.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').scan(0, |next, line| {
        let start = *next;
        *next += line.len() + 1;
        Some((start, line))
    })
}
