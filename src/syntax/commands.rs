//! Reads the commands that hold no others, and redirects.

use super::scanner::{Scanned, Scanner};
use super::words::Place;
use super::{CommandKind, Descriptor, Operator, Part, Redirect, Word};

/// The longer of two that start alike comes first.
const REDIRECTS: [&str; 12] =
    ["<<<", "<<-", "<<", "<>", "<&", "<", ">>", ">&", ">|", ">", "&>>", "&>"];

impl Scanner<'_> {
    /// Returns where it ends, as well.
    pub fn simple_command(
        &mut self,
        redirects: &mut Vec<Redirect>,
    ) -> Scanned<(CommandKind, usize)> {
        let (mut words, mut assignments, mut end) = (Vec::new(), 0, self.at);
        loop {
            self.skip_blanks();
            if let Some(redirect) = self.redirect()? {
                end = redirect.span.end;
                redirects.push(redirect);
            } else if self.sees_word() {
                let leading = words.len() == assignments;
                let word = self.word(if leading { Place::Assignment } else { Place::Argument })?;
                assignments += usize::from(leading && word.assignment().is_some());
                end = word.span.end;
                words.push(word);
            } else {
                words.shrink_to_fit();
                return Ok((CommandKind::Simple { assignments, words }, end));
            }
        }
    }

    pub fn redirect(&mut self) -> Scanned<Option<Redirect>> {
        let start = self.at;
        if !matches!(self.peek(), Some(b'<' | b'>' | b'&' | b'{' | b'0'..=b'9')) {
            return Ok(None);
        }
        let named = self.descriptor_variable().map(Descriptor::Variable).or_else(|| {
            let digits = self.take_ascii_while(|byte| byte.is_ascii_digit());
            digits.parse().ok().map(Descriptor::Number).ok_or_else(|| self.at = start).ok()
        });
        let is_word = self.sees("<(") || self.sees(">(") || named.is_some() && self.sees("&");
        let Some(symbol) = self.eat_any(&REDIRECTS).filter(|_| !is_word) else {
            self.at = start;
            return Ok(None);
        };
        let word = self.required_word("a redirect")?;
        let operator = match symbol {
            "<<<" => Operator::HereString,
            "<<" | "<<-" => self.expect_heredoc(&word, symbol == "<<-"),
            "<>" => Operator::ReadWrite,
            "<&" | ">&" => Operator::Duplicate,
            "<" => Operator::Read,
            ">>" | "&>>" => Operator::Append,
            _ => Operator::Write,
        };
        let descriptor = named.unwrap_or(match symbol.as_bytes()[0] {
            b'&' => Descriptor::OutputAndError,
            first => Descriptor::Number(u32::from(first == b'>')),
        });
        Ok(Some(Redirect { descriptor, operator, span: start..word.span.end, word }))
    }

    /// What follows `[[`.
    pub fn test(&mut self) -> Scanned<CommandKind> {
        let mut words: Vec<Word> = Vec::new();
        loop {
            self.skip_blank_lines()?;
            let start = self.at;
            if self.eat_word("]]") {
                return Ok(CommandKind::Test(words));
            }
            let is_regex = words.last().and_then(Word::bare) == Some("=~");
            words.push(if is_regex && (self.sees_word() || self.sees("(") || self.sees("|")) {
                self.word(Place::Regex)?
            } else if self.sees_word() {
                self.word(Place::Argument)?
            } else if let Some(operator) = self.eat_any(&["&&", "||", "(", ")", "<", ">"]) {
                Word { parts: vec![Part::Bare(operator.into())], span: start..self.at }
            } else {
                return Err(self.unexpected("`[[`"));
            });
        }
    }

    /// What follows `for` or `select`, up to `do`.
    pub fn loop_header(&mut self) -> Scanned<CommandKind> {
        let name = self.required_word("`for`")?.bare().unwrap_or_default().to_owned();
        self.skip_blank_lines()?;
        let mut words = self.eat_word("in").then(Vec::new);
        self.skip_blanks();
        while let Some(words) = words.as_mut().filter(|_| self.sees_word()) {
            words.push(self.word(Place::Argument)?);
            self.skip_blanks();
        }
        Ok(CommandKind::For { name, words, body: Vec::new() })
    }

    /// The patterns of one arm of a `case`, with their parentheses.
    pub fn patterns(&mut self) -> Scanned<Vec<Word>> {
        let mut patterns = Vec::new();
        self.eat("(");
        loop {
            patterns.push(self.required_word("`case`")?);
            self.skip_blanks();
            if self.eat(")") {
                return Ok(patterns);
            }
            if !self.eat("|") {
                return Err(self.unexpected("`case`"));
            }
        }
    }

    /// The `()` after a function's name.
    pub fn eat_empty_parentheses(&mut self) -> bool {
        let start = self.at;
        let found = ["(", ")"].iter().all(|mark| {
            self.skip_blanks();
            self.eat(mark)
        });
        if !found {
            self.at = start;
        }
        found
    }
}
