//! Shell text to a small typed tree with spans.
//!
//! Two readers must agree. The scanner cuts the text into `tokens` by bash's lexical rules, reads
//! inside the words, and notes `masks` for what tree-sitter-bash is known to get wrong. tree-sitter
//! parses the text under those masks into an `ast`. The `builder` takes the commands and their
//! nesting from that, and matches every node with a token.

mod ast;
mod builder;
mod commands;
mod dialect;
pub mod escapes;
pub mod grammar;
mod heredocs;
mod masks;
pub mod options;
mod parameters;
pub mod pattern;
mod scanner;
mod tokens;
mod tree;
mod words;
mod zsh_blocks;
mod zsh_parameters;

pub use ast::Node;
pub use dialect::Dialect;
pub use scanner::{Fault, Problem};
pub use tree::*;
pub use words::push_text;

use crate::limits::{Deadline, Limit};
use scanner::Scanner;

/// A tree takes a hundred times the memory of its text, so a long script is parsed in batches.
const BATCH_BYTES: usize = 16 << 10;

/// The commands that bash would run before it met the fault, if there is one.
#[derive(Debug, Default)]
pub struct Script {
    pub body: List,
    pub fault: Option<Fault>,
}

pub fn parse(text: &str, dialect: Dialect, deadline: Deadline) -> Script {
    let mut script = read(&mut Scanner::new(text, dialect, deadline));
    if script.fault.as_ref().is_some_and(|fault| fault.problem == Problem::Disputed) {
        // The fault stands, but must not hide a command that would get a stricter verdict.
        script.body =
            read(&mut Scanner { masks_every_word: true, ..Scanner::new(text, dialect, deadline) })
                .body;
    }
    script
}

/// What tree-sitter makes of the text, and then of each substitution that is under a mask.
pub fn trees(text: &str, dialect: Dialect) -> (Vec<Vec<Node>>, Option<Fault>) {
    let mut scanner =
        Scanner { trees: Some(Vec::new()), ..Scanner::new(text, dialect, Deadline::start()) };
    let fault = read(&mut scanner).fault;
    let mut trees = scanner.trees.unwrap_or_default();
    trees.sort_by_key(|nodes| nodes.first().map(|root| root.span.start));
    (trees, fault)
}

fn read(scanner: &mut Scanner) -> Script {
    let failed = |problem, at| Script { body: List::new(), fault: Some(Fault { problem, at }) };
    if Limit::is_too_long(scanner.text) {
        return failed(Problem::Limit(Limit::Size), 0);
    }
    if let Some(at) = scanner.text.find('\0') {
        return failed(Problem::Unexpected("a NUL byte".into()), at);
    }
    let mut script = Script::default();
    while scanner.at < scanner.text.len() && script.fault.is_none() {
        let start = scanner.at;
        let (end, fault) = whole_lines(scanner);
        if let Some(Fault { problem: Problem::Limit(limit), at }) = fault {
            return Script { fault: Some(Fault { problem: Problem::Limit(limit), at }), ..script };
        }
        match scanner.build(start..end, 0) {
            Ok(list) => script.body.extend(list),
            Err(fault) => return Script { fault: Some(fault), ..script },
        }
        script.fault = fault;
    }
    script
}

/// Scans the next batch of lines, and says where the last one with no fault ends.
fn whole_lines(scanner: &mut Scanner) -> (usize, Option<Fault>) {
    let enough = scanner.text.len().min(scanner.at + BATCH_BYTES);
    while scanner.at < enough {
        let (line_start, tokens_before) = (scanner.at, scanner.tokens.len());
        if let Err(fault) = scanner.line() {
            scanner.tokens.truncate(tokens_before);
            scanner.masks.forget_from(line_start);
            return (line_start, Some(fault));
        }
    }
    (scanner.at, None)
}

/// The length of the first complete line of commands, with its heredocs. `None` if it needs more
/// text. A line that no more text can mend counts as complete.
pub fn first_complete(text: &str, dialect: Dialect) -> Option<usize> {
    let mut scanner = Scanner::new(text, dialect, Deadline::start());
    match scanner.line() {
        Ok(is_ended) => (is_ended && !scanner.heredoc_is_open).then_some(scanner.at),
        Err(Fault { problem: Problem::Unclosed(_), .. }) => None,
        Err(_) => {
            let mut ends = text[scanner.at..].match_indices('\n').map(|(at, _)| scanner.at + at);
            ends.find(|end| !text[..*end].ends_with('\\')).map(|end| end + 1)
        }
    }
}

#[cfg(test)]
mod tests;
