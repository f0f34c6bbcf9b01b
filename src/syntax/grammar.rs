//! tree-sitter, held to a time limit.

use std::ops::ControlFlow;

use tree_sitter::{Language, ParseOptions, ParseState, Parser, Tree};

use crate::limits::Deadline;

/// `None` if parsing takes too long.
pub fn parse(language: &Language, text: &str) -> Option<Tree> {
    let mut parser = Parser::new();
    parser.set_language(language).ok()?;
    parse_with(&mut parser, text, Deadline::start())
}

pub(super) fn parse_with(parser: &mut Parser, text: &str, deadline: Deadline) -> Option<Tree> {
    let mut in_time = |_: &ParseState| {
        if deadline.has_passed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let options = ParseOptions::new().progress_callback(&mut in_time);
    let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    // An interrupted parser would resume on the next text.
    tree.ok_or_else(|| parser.reset()).ok()
}
