//! Splits Perl, Ruby, PHP or awk into tokens, so that strings, patterns and comments stand apart.

use crate::effects::inline::is_among;
use crate::effects::inline::literal::{delimited, first_character, leading_name};
use crate::rules::Language::{self, Awk, Perl, Php, Ruby};

const LONG_SIGNS: [&str; 13] =
    ["->", "=>", "::", "||", "&&", "==", "!=", "=~", "<=", ">=", ">>", ".=", "+="];

/// Code in a replacement may hold another, so this also bounds their nesting.
const LONGEST_REPLACEMENT: usize = 2_000;

/// After one of these words, a slash starts a pattern.
const BEFORE_PATTERN: &str = "if unless while until and or not when split grep map print return";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// A name or a number. A variable has its `$` or `@`.
    Word(&'a str),
    /// A string that is taken as it stands.
    Plain(&'a str),
    /// A string with escapes and, but for awk, variables.
    Template(&'a str),
    /// Shell text between backticks, or their like.
    Command(&'a str),
    /// A list of strings that spaces separate.
    Words(&'a str),
    Pattern,
    Sign(&'a str),
}

struct Lexer<'a> {
    language: Language,
    rest: &'a str,
    tokens: Vec<Token<'a>>,
    /// The heredocs whose text follows this line: each one's token, and the word that ends it.
    heredocs: Vec<(usize, &'a str)>,
}

pub fn split(language: Language, code: &str) -> Vec<Token<'_>> {
    let mut lexer = Lexer { language, rest: code, tokens: Vec::new(), heredocs: Vec::new() };
    while let Some((first, after)) = first_character(lexer.rest) {
        lexer.advance(first, after);
    }
    lexer.tokens
}

impl<'a> Lexer<'a> {
    fn advance(&mut self, first: char, after: &'a str) {
        let (language, whole) = (self.language, self.rest);
        let skip_to = |end: &str| after.find(end).map_or("", |at| &after[at..]);
        self.rest = after;
        match first {
            '\n' => self.end_line(),
            '\\' if after.starts_with('\n') => self.rest = &after[1..],
            _ if first.is_whitespace() => {}
            '#' => self.rest = skip_to("\n"),
            '/' if language == Php && after.starts_with('/') => self.rest = skip_to("\n"),
            '/' if language == Php && after.starts_with('*') => {
                self.rest = skip_to("*/").get(2..).unwrap_or_default();
            }
            '/' if language != Php && self.expects_value() => self.quoted('/', |_| Token::Pattern),
            '\'' if language != Awk => self.quoted('\'', Token::Plain),
            '"' => self.quoted('"', Token::Template),
            '`' => self.quoted('`', Token::Command),
            '%' if language == Ruby && self.percent_literal().is_some() => {}
            '<' if language != Awk && self.heredoc().is_some() => {}
            '$' | '@' => {
                // Punctuation names a variable too, as in `$'` and `$#list`.
                let special = first == '$' && after.starts_with(['\'', '"', '`', '#', '/']);
                self.rest = leading_name(&after[usize::from(special)..]).1;
                self.tokens.push(Token::Word(&whole[..whole.len() - self.rest.len()]));
            }
            _ if first.is_alphanumeric() || first == '_' => {
                let word;
                (word, self.rest) = leading_name(whole);
                if language != Perl || self.perl_quote(word).is_none() {
                    self.tokens.push(Token::Word(word));
                }
            }
            _ => {
                let long = LONG_SIGNS.iter().any(|sign| whole.starts_with(sign));
                let sign;
                (sign, self.rest) = whole.split_at(if long { 2 } else { first.len_utf8() });
                self.tokens.push(Token::Sign(sign));
            }
        }
    }

    fn expects_value(&self) -> bool {
        match self.tokens.last() {
            Some(Token::Sign(sign)) => {
                !matches!(*sign, ")" | "]") && (*sign != "}" || self.language == Awk)
            }
            Some(Token::Word(word)) => is_among(word, BEFORE_PATTERN),
            last => last.is_none(),
        }
    }

    fn quoted(&mut self, mark: char, token: fn(&'a str) -> Token<'a>) {
        let text;
        (text, self.rest) = delimited(self.rest, mark);
        self.tokens.push(token(text));
    }

    /// `qx(...)`, `s/a/b/` and their kin.
    fn perl_quote(&mut self, word: &str) -> Option<()> {
        let is_mark = |c: char| c.is_ascii_punctuation() && !"=,;)}".contains(c);
        let (mark, after) = first_character(self.rest.trim_start()).filter(|(c, _)| is_mark(*c))?;
        if matches!(self.tokens.last(), Some(Token::Sign("->" | "-" | "%" | "&"))) {
            return None;
        }
        let token = match word {
            "q" => Token::Plain,
            "qq" => Token::Template,
            "qx" => Token::Command,
            "qw" => Token::Words,
            "m" | "qr" | "s" | "tr" | "y" => |_| Token::Pattern,
            _ => return None,
        };
        self.rest = after;
        self.quoted(mark, token);
        if matches!(word, "s" | "tr" | "y") {
            let reopened =
                first_character(self.rest.trim_start()).filter(|_| "([{<".contains(mark));
            let (mark, after) = reopened.unwrap_or((mark, self.rest));
            let (replacement, after) = delimited(after, mark);
            let flags;
            (flags, self.rest) = leading_name(after);
            if word == "s" && flags.contains('e') && replacement.len() <= LONGEST_REPLACEMENT {
                self.tokens.push(Token::Sign(";"));
                self.tokens.extend(split(Perl, replacement));
                self.tokens.push(Token::Sign(";"));
            }
        } else if self.tokens.last() == Some(&Token::Pattern) {
            self.rest = leading_name(self.rest).1;
        }
        Some(())
    }

    /// `%x(...)`, `%w[...]` and their kin.
    fn percent_literal(&mut self) -> Option<()> {
        let (kind, after) = leading_name(self.rest);
        let (mark, after) =
            first_character(after).filter(|(mark, _)| mark.is_ascii_punctuation())?;
        let token = match kind {
            "q" => Token::Plain,
            "Q" => Token::Template,
            "" if self.expects_value() || "([{".contains(mark) => Token::Template,
            "x" => Token::Command,
            "w" | "W" | "i" => Token::Words,
            "r" => |_| Token::Pattern,
            _ => return None,
        };
        self.rest = after;
        self.quoted(mark, token);
        Some(())
    }

    fn heredoc(&mut self) -> Option<()> {
        let opening = self.rest.strip_prefix('<')?.trim_start_matches(['<', '~', '-']);
        let (end, after) = leading_name(opening.trim_start_matches(['\'', '"']));
        end.starts_with(char::is_uppercase).then_some(())?;
        self.rest = after.trim_start_matches(['\'', '"']);
        self.heredocs.push((self.tokens.len(), end));
        self.tokens.push(Token::Template(""));
        Some(())
    }

    /// From a line such as `=head1` or `=begin` to its end, and all that follows `__END__`.
    fn skip_documentation(&mut self) {
        if self.rest.strip_prefix('=').is_some_and(|rest| rest.starts_with(char::is_alphabetic)) {
            let end = if self.language == Perl { "\n=cut" } else { "\n=end" };
            self.rest = self.rest.split_once(end).map_or("", |(_, after)| after);
        } else if self.rest.starts_with("__END__") || self.rest.starts_with("__DATA__") {
            self.rest = "";
        }
    }

    fn end_line(&mut self) {
        for (token, end) in std::mem::take(&mut self.heredocs) {
            let lines = self.rest.split_inclusive('\n');
            let body = lines.take_while(|line| leading_name(line.trim_start()).0 != end);
            let (body, after) = self.rest.split_at(body.map(str::len).sum());
            self.tokens[token] = Token::Template(body);
            self.rest = leading_name(after.trim_start()).1;
        }
        if matches!(self.language, Perl | Ruby) {
            self.skip_documentation();
        }
        let goes_on = matches!(self.tokens.last(), Some(Token::Sign("," | "(" | "[" | "+")));
        if matches!(self.language, Ruby | Awk) && !goes_on {
            self.tokens.push(Token::Sign(";"));
        }
    }
}
