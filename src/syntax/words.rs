//! Reads words: quotes, and the expansions inside them.

use std::rc::Rc;

use super::escapes::{self, Style};
use super::scanner::{Problem, Scanned, Scanner, ends_word};
use super::tokens::Kind;
use super::{List, Part, Word, is_name, name_length};
use crate::limits::{self, Limit};

#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Place {
    Argument,
    /// Where `name[a b]=c` is one word.
    Assignment,
    /// After `=~`, where parentheses and `|` belong to the word.
    Regex,
}

/// Text in which only `$`, backticks and some backslashes are special.
#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Quoting {
    Double,
    /// To the end of the text, as in a heredoc.
    Plain,
    /// The body of `<<-`.
    WithoutTabs,
}

/// Adds literal text, joined to the last part if that is of the same kind.
pub fn push_text(parts: &mut Vec<Part>, text: &str, quoted: bool) {
    match (parts.last_mut(), quoted) {
        (Some(Part::Quoted(last)), true) | (Some(Part::Bare(last)), false) => last.push_str(text),
        (_, true) => parts.push(Part::Quoted(text.to_owned())),
        (_, false) => parts.push(Part::Bare(text.to_owned())),
    }
}

impl Scanner<'_> {
    pub fn sees_word(&mut self) -> bool {
        self.peek().is_some_and(|byte| !ends_word(byte))
            || self.sees("<(")
            || self.sees(">(")
            || self.number_glob().is_some()
    }

    /// To zsh, an argument may start with the parenthesis of a glob.
    pub fn sees_zsh_group(&mut self) -> bool {
        self.is_zsh && self.sees("(") && !self.sees("()")
    }

    /// In `case`, zsh takes `(a|b)*)` for one pattern, and `(a|b) ` for two.
    pub fn sees_group_in_pattern(&mut self) -> bool {
        let inside = self.rest().as_bytes().get(1..).unwrap_or_default();
        let after = || inside.get(balanced_length(inside, b'(', b')')? + 1);
        self.sees_zsh_group() && after().is_some_and(|byte| !b" \t\n;".contains(byte))
    }

    /// The length of zsh's `<1-9>`, if that comes next.
    pub fn number_glob(&self) -> Option<usize> {
        let is_digit = |c: char| c.is_ascii_digit();
        let rest = self.rest().strip_prefix('<').filter(|_| self.is_zsh)?;
        let rest = rest.trim_start_matches(is_digit).strip_prefix('-')?;
        let rest = rest.trim_start_matches(is_digit).strip_prefix('>')?;
        Some(self.rest().len() - rest.len())
    }

    /// A word that must be there, as part of `inside`.
    pub fn required_word(&mut self, inside: &'static str) -> Scanned<Word> {
        self.skip_blanks();
        if self.sees_word() || self.sees_zsh_group() {
            self.word(Place::Argument)
        } else {
            Err(self.unexpected(inside))
        }
    }

    pub fn word(&mut self, place: Place) -> Scanned<Word> {
        if !self.masks_every_word {
            return self.word_parts(place);
        }
        self.apart(|inner| inner.word_parts(place))
            .inspect(|word| self.masks.add(word.span.clone(), "x"))
    }

    fn word_parts(&mut self, place: Place) -> Scanned<Word> {
        let mut word = Word { parts: Vec::with_capacity(1), span: self.at..self.at };
        let (mut parentheses, mut brackets, mut braces) = (0, 0, 0);
        self.words += 1;
        if self.words > limits::WORDS {
            return Err(self.fault(Problem::Limit(Limit::Words)));
        }
        while let Some(byte) = self.peek() {
            if self.zsh_part(&mut word.parts)? || self.special_part(&mut word.parts, false)? {
                word.span.end = self.at;
                continue;
            }
            let last = match word.parts.last() {
                Some(Part::Bare(text)) => text.bytes().last(),
                _ => None,
            };
            let is_array = |word: &Word| {
                last == Some(b'=') && word.assignment().is_some_and(|it| it.value.is_empty())
            };
            let is_group = (self.is_zsh || matches!(last, Some(b'?' | b'*' | b'+' | b'@' | b'!')))
                && !self.sees("()");
            match byte {
                b'(' if parentheses > 0 || place == Place::Regex => parentheses += 1,
                b'(' if is_array(&word) => {
                    word.parts.push(Part::Array(self.nested(Self::array)?));
                    word.span.end = self.at;
                    continue;
                }
                b'(' if is_group => parentheses += 1,
                b';' | b'&' | b'<' | b'>' if self.is_zsh && parentheses + brackets > 0 => {
                    return Err(self.unexpected(""));
                }
                b'{' => braces += 1,
                b'}' if braces > 0 => braces -= 1,
                // zsh takes `{ echo a}`.
                b'}' if self.is_zsh
                    && !word.parts.is_empty()
                    && self.sees_any(&["}"])
                    && (place != Place::Assignment || word.assignment().is_none()) =>
                {
                    break;
                }
                b')' if parentheses > 0 => parentheses -= 1,
                b'[' if brackets > 0 => brackets += 1,
                b'[' if place == Place::Assignment && word.bare().is_some_and(is_name) => {
                    brackets = 1
                }
                b']' if brackets > 0 => brackets -= 1,
                b'|' if place == Place::Regex => {}
                _ if ends_word(byte) && parentheses + brackets == 0 => break,
                _ => {}
            }
            let special = |byte: u8| {
                ends_word(byte)
                    || matches!(
                        byte,
                        b'\\' | b'\'' | b'"' | b'$' | b'`' | b'[' | b']' | b'{' | b'}'
                    )
            };
            let start = self.at;
            self.push_run(&mut word.parts, false, special);
            self.mask_punctuation(start);
            word.span.end = self.at;
        }
        // Looking for the end of a name may have passed a line continuation.
        self.at = self.text[..word.span.end].trim_end_matches("\\\n").len();
        word.span.end = self.at;
        if parentheses + brackets > 0 {
            return Err(self.fault(Problem::Unclosed("a bracket")));
        }
        Ok(word)
    }

    /// Takes one byte if it is `special`, and else all up to the next that is.
    pub fn push_run(&mut self, parts: &mut Vec<Part>, quoted: bool, special: impl Fn(u8) -> bool) {
        let length = self.rest().bytes().take_while(|byte| !special(*byte)).count().max(1);
        push_text(parts, &self.rest()[..length], quoted);
        self.at += length;
    }

    /// Reads `=(command)` or a range of numbers, if one comes next.
    fn zsh_part(&mut self, parts: &mut Vec<Part>) -> Scanned<bool> {
        let start = self.at;
        if let Some(length) = self.number_glob() {
            push_text(parts, &self.rest()[..length], false);
            self.at += length;
            self.mask(start, "x");
        } else if self.is_zsh && parts.is_empty() && self.eat("=(") {
            let body = self.apart(|inner| inner.substitution(start))?;
            parts.push(Part::Process { body, written: false });
            self.mask(start, "$(x)");
        }
        Ok(self.at > start)
    }

    pub fn array(&mut self) -> Scanned<Vec<Word>> {
        let mut words = Vec::new();
        self.at += 1;
        loop {
            self.skip_blank_lines()?;
            if self.eat(")") {
                return Ok(words);
            }
            words.push(self.required_word("an array")?);
        }
    }

    /// Reads an escape, a quote or an expansion, if one comes next.
    pub fn special_part(&mut self, parts: &mut Vec<Part>, in_double: bool) -> Scanned<bool> {
        let (next, start) = (self.peek(), self.at);
        match next {
            Some(b'\\') => {
                self.at += 1;
                push_text(parts, self.take_char().unwrap_or('\\').encode_utf8(&mut [0; 4]), true);
                self.mask(start, "x");
            }
            Some(b'\'') => {
                let unclosed = || self.fault(Problem::Unclosed("a single quote"));
                let (text, _) = self.rest()[1..].split_once('\'').ok_or_else(unclosed)?;
                push_text(parts, text, true);
                self.at += text.len() + 2;
            }
            Some(b'$') if self.eat("$'") => {
                push_text(parts, &self.escaped_quote()?, true);
                if self.text[..self.at].ends_with("\\'") {
                    self.mask(start, "$'x'");
                }
            }
            Some(b'"' | b'$') if self.eat("\"") || !self.is_zsh && self.eat("$\"") => {
                parts.push(Part::Double(self.quoted(Quoting::Double)?));
            }
            Some(b'$') => self.dollar(parts, in_double)?,
            Some(b'`') => parts.push(self.backticks(false)?),
            Some(first @ (b'<' | b'>')) if !in_double && (self.eat("<(") || self.eat(">(")) => {
                let body = self.substitution(start)?;
                parts.push(Part::Process { body, written: first == b'>' });
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn escaped_quote(&mut self) -> Scanned<String> {
        let start = self.at;
        loop {
            match self.take_char() {
                Some('\'') => break,
                Some('\\') => drop(self.take_char()),
                Some(_) => {}
                None => return Err(self.fault(Problem::Unclosed("a single quote"))),
            }
        }
        let mut text = escapes::decode(&self.text[start..self.at - 1], Style::Quote);
        text.truncate(text.find('\0').unwrap_or(text.len()));
        Ok(text)
    }

    pub fn quoted(&mut self, quoting: Quoting) -> Scanned<Vec<Part>> {
        let (mut parts, double) = (Vec::new(), quoting == Quoting::Double);
        let mut starts_line = true;
        loop {
            while starts_line && quoting == Quoting::WithoutTabs && self.eat("\t") {}
            let next = self.peek();
            starts_line = next == Some(b'\n');
            match next {
                None if double => return Err(self.fault(Problem::Unclosed("a double quote"))),
                None => return Ok(parts),
                Some(b'"') if double && self.eat("\"") => return Ok(parts),
                Some(b'\\') => self.quoted_escape(&mut parts, if double { "\"" } else { "" }),
                Some(b'$') => self.dollar(&mut parts, true)?,
                Some(b'`') => parts.push(self.backticks(double)?),
                Some(_) => self.push_run(&mut parts, true, |byte| {
                    matches!(byte, b'"' | b'\\' | b'$' | b'`' | b'\n')
                }),
            }
        }
    }

    /// A backslash inside quotes, which escapes only a few characters.
    pub fn quoted_escape(&mut self, parts: &mut Vec<Part>, more: &str) {
        let escapes = self.rest()[1..].starts_with(|c| "$`\\".contains(c) || more.contains(c));
        self.at += usize::from(escapes);
        push_text(parts, &self.rest()[..1], true);
        self.at += 1;
    }

    pub fn dollar(&mut self, parts: &mut Vec<Part>, in_double: bool) -> Scanned<()> {
        let start = self.at;
        self.at += 1;
        if let Some(expression) = self.arithmetic("((", "))")? {
            parts.push(Part::Arithmetic(expression));
            self.mask(start, "$((x))");
        } else if let Some(expression) = self.arithmetic("[", "]")? {
            parts.push(Part::Arithmetic(expression));
            self.mask(start, "$[x]");
        } else if self.eat("(") {
            parts.push(Part::Substitution(self.substitution(start)?));
        } else if let Some(parameter) = self.apart(|inner| inner.parameter(in_double))? {
            self.mask_parameter(start, &parameter);
            parts.push(Part::Parameter(Rc::new(parameter)));
        } else {
            push_text(parts, "$", true);
            self.masks.add(start..start + 1, "x");
        }
        Ok(())
    }

    /// The expression between the two marks. `((a); b)` is no expression, but two subshells.
    pub fn arithmetic(&mut self, open: &str, close: &str) -> Scanned<Option<Vec<Part>>> {
        let start = self.at;
        if !self.eat(open) {
            return Ok(None);
        }
        if self.deadline.has_passed() {
            return Err(self.fault(Problem::Limit(Limit::Time)));
        }
        let length =
            balanced_length(self.rest().as_bytes(), open.as_bytes()[0], close.as_bytes()[0]);
        let Some(length) = length.filter(|length| self.rest()[*length..].starts_with(close)) else {
            self.at = start;
            return Ok(None);
        };
        let end = self.at + length;
        let parts = self.nested(|inner| inner.up_to(end, |inner| inner.quoted(Quoting::Plain)))?;
        self.at += close.len();
        Ok(Some(parts))
    }

    /// Reads on from the `(`. The list stays empty until the tree around it is built, unless it is
    /// under a mask.
    fn substitution(&mut self, start: usize) -> Scanned<Rc<List>> {
        let outer_heredocs = std::mem::take(&mut self.heredocs);
        let was_inside = std::mem::replace(&mut self.in_substitution, true);
        let was_masked = std::mem::take(&mut self.is_masked);
        let (inside, first_token) = (self.at, self.tokens.len());
        if !was_masked {
            self.push(start, Kind::Mark("$("));
            self.keep_from_arithmetic(start, "$( ");
        }
        self.nested(|inner| inner.list(&[")"]))?;
        self.heredocs.extend(outer_heredocs);
        (self.in_substitution, self.is_masked) = (was_inside, was_masked);
        if was_masked {
            self.tokens.pop();
            return self.build(inside..self.at - 1, first_token).map(Rc::new);
        }
        // tree-sitter rejects an empty one.
        if self.tokens.len() == first_token + 2 {
            self.mask(start, "$(x)");
        }
        Ok(Rc::default())
    }

    pub fn backticks(&mut self, in_double: bool) -> Scanned<Part> {
        let (start, mut code) = (self.at, String::new());
        self.at += 1;
        loop {
            self.peek();
            match self.take_char() {
                Some('`') => {
                    self.mask(start, "$(x)");
                    return Ok(Part::Backticks(code.into(), start..self.at));
                }
                Some('\\') => {
                    let next = self.take_char();
                    let is_escaped =
                        matches!(next, Some('$' | '`' | '\\')) || in_double && next == Some('"');
                    if !is_escaped {
                        code.push('\\');
                    }
                    code.extend(next);
                }
                Some(c) => code.push(c),
                None => return Err(self.fault(Problem::Unclosed("a backtick"))),
            }
        }
    }

    /// `name` in `{name}>file`.
    pub fn descriptor_variable(&mut self) -> Option<String> {
        let inside = self.rest().strip_prefix('{')?;
        let (name, after) = inside.split_at(name_length(inside));
        (is_name(name) && after.starts_with('}')).then(|| {
            self.at += name.len() + 2;
            if self.is_zsh {
                self.skip_blanks();
            }
            name.to_owned()
        })
    }
}

/// How far it is to the first `close` that nothing before it opened.
fn balanced_length(text: &[u8], open: u8, close: u8) -> Option<usize> {
    let (mut depth, mut quote, mut bytes) = (0, None, text.iter().copied().enumerate());
    loop {
        match (bytes.next()?, quote) {
            ((_, b'\\'), None | Some(b'"' | b'`')) => drop(bytes.next()),
            ((_, byte), Some(closing)) => quote = (byte != closing).then_some(closing),
            ((_, byte @ (b'\'' | b'"' | b'`')), None) => quote = Some(byte),
            ((at, byte), None) if byte == close && depth == 0 => return Some(at),
            ((_, byte), None) => depth += i32::from(byte == open) - i32::from(byte == close),
        }
    }
}
