//! Reads the bodies of heredocs, which start on the line after their operator.

use std::cell::OnceCell;
use std::rc::Rc;

use super::scanner::{Scanned, Scanner};
use super::words::Quoting;
use super::{Operator, Part, Word};

pub struct Pending {
    delimiter: String,
    expands: bool,
    strips_tabs: bool,
    body: Rc<OnceCell<Vec<Part>>>,
}

impl Scanner<'_> {
    pub fn expect_heredoc(&mut self, delimiter: &Word, strips_tabs: bool) -> Operator {
        let written = self.text[delimiter.span.clone()].replace("\\\n", "");
        let body = Rc::new(OnceCell::new());
        self.heredocs.push(Pending {
            expands: !written.contains(['\'', '"', '\\']),
            delimiter: literal(&delimiter.parts)
                .unwrap_or_else(|| written.replace(['\'', '"'], "")),
            strips_tabs,
            body: Rc::clone(&body),
        });
        Operator::Heredoc(body)
    }

    pub fn read_heredocs(&mut self, in_substitution: bool) -> Scanned<()> {
        for heredoc in std::mem::take(&mut self.heredocs) {
            let (end, next) = self.find_delimiter(&heredoc, in_substitution);
            let body = &self.text[self.at..end];
            let parts = match (heredoc.expands, heredoc.strips_tabs) {
                (true, true) => self.up_to(end, |inner| inner.quoted(Quoting::WithoutTabs))?,
                (true, false) => self.up_to(end, |inner| inner.quoted(Quoting::Plain))?,
                (false, true) => {
                    let lines =
                        body.split_inclusive('\n').map(|line| line.trim_start_matches('\t'));
                    vec![Part::Quoted(lines.collect())]
                }
                (false, false) => vec![Part::Quoted(body.to_owned())],
            };
            heredoc.body.get_or_init(|| parts);
            self.at = next;
        }
        Ok(())
    }

    /// Where the body ends, and where the commands go on.
    fn find_delimiter(&mut self, heredoc: &Pending, in_substitution: bool) -> (usize, usize) {
        let (mut start, mut end, mut joined) = (self.at, self.at, String::new());
        for line in self.rest().split_inclusive('\n') {
            end += line.len();
            let line = line.strip_suffix('\n').unwrap_or(line);
            let backslashes = line.len() - line.trim_end_matches('\\').len();
            if heredoc.expands && backslashes % 2 == 1 {
                joined += &line[..line.len() - 1];
                continue;
            }
            let is_one_line = joined.is_empty();
            joined += line;
            let stripped = joined.trim_start_matches(|c| c == '\t' && heredoc.strips_tabs);
            match stripped.strip_prefix(&heredoc.delimiter) {
                Some("") => return (start, end),
                _ if joined == heredoc.delimiter => return (start, end),
                // As in `$(cat <<END ... END)`.
                Some(after) if in_substitution && is_one_line && after.contains(')') => {
                    let before_newline = end - usize::from(self.text[..end].ends_with('\n'));
                    return (start, before_newline - after.len());
                }
                _ => {}
            }
            start = end;
            joined.clear();
        }
        self.heredoc_is_open = true;
        (end, end)
    }
}

fn literal(parts: &[Part]) -> Option<String> {
    let text = |part: &Part| match part {
        Part::Bare(text) | Part::Quoted(text) => Some(text.clone()),
        Part::Double(inner) => literal(inner),
        _ => None,
    };
    parts.iter().map(text).collect()
}
