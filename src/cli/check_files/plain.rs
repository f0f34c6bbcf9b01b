//! Findings for people, in the `file:line:column:` form that editors follow.

use unicode_width::UnicodeWidthStr;

use super::Shown;
use crate::scan::Excerpt;
use crate::text;

/// How many characters of a long line are shown.
const EXCERPT_LENGTH: usize = 66;
const LEAST_CONTEXT: usize = 20;

pub fn findings(shown: &[Shown]) -> String {
    shown.iter().map(finding).collect()
}

fn finding(Shown { finding, excerpt }: &Shown) -> String {
    let span = &finding.span;
    let place = match &span.file {
        Some(file) => format!("{}:{}:{}: ", text::printable(file), span.line, span.column),
        None => String::new(),
    };
    let (rule, reason) = (text::printable(&finding.rule), text::printable(&finding.reason));
    let mut output = format!("{place}{}: {reason} [{rule}]\n", finding.verdict);
    if let Some(excerpt) = excerpt.as_ref().filter(|excerpt| !excerpt.marked.is_empty()) {
        output += &underlined(span.line, excerpt);
    }
    if let Some(instead) = &finding.instead {
        output += &format!("  instead: {}\n", text::printable(instead));
    }
    output
}

fn underlined(line: usize, excerpt: &Excerpt) -> String {
    let shown = |part: &str| text::printable(&part.replace('\t', " "));
    let length = |part: &str| part.chars().count();
    let (before, marked) = (shown(excerpt.before.trim_start()), shown(&excerpt.marked));
    let before = last(&before, EXCERPT_LENGTH.saturating_sub(length(&marked)).max(LEAST_CONTEXT));
    let room = EXCERPT_LENGTH.saturating_sub(length(&before));
    let rest = first(&(marked.clone() + &shown(&excerpt.after)), room);
    let indent = " ".repeat(before.width());
    let marks = "^".repeat(marked.width().min(rest.width()).max(1));
    let gutter = " ".repeat(line.to_string().len());
    format!("  {line} | {before}{rest}\n  {gutter} | {indent}{marks}\n")
}

fn first(text: &str, count: usize) -> String {
    text.char_indices().nth(count).map_or(text.to_owned(), |(at, _)| format!("{}...", &text[..at]))
}

fn last(text: &str, count: usize) -> String {
    match text.char_indices().nth_back(count) {
        Some((at, c)) => format!("...{}", &text[at + c.len_utf8()..]),
        None => text.to_owned(),
    }
}
