//! Findings for people, in the `file:line:column:` form that editors follow.

use unicode_width::UnicodeWidthStr;

use crate::policy::Verdict;
use crate::scan::{Checked, Excerpt, Failure, Located};
use crate::text;

/// How many characters of a long line are shown.
const EXCERPT_LENGTH: usize = 66;
const LEAST_CONTEXT: usize = 20;

pub fn findings(findings: &[Located]) -> String {
    findings.iter().map(finding).collect()
}

/// The last line, such as `12 files checked: 1 denied, 2 to ask about`.
pub fn summary(files: &[Checked], findings: &[Located], failures: &[Failure]) -> String {
    let with =
        |verdict| findings.iter().filter(|located| located.finding.verdict == verdict).count();
    let counts = [
        (with(Verdict::Deny), "denied"),
        (with(Verdict::Ask), "to ask about"),
        (files.iter().map(|file| file.silenced).sum(), "silenced"),
    ];
    let counts = counts.iter().filter(|(count, _)| *count > 0);
    let counts: Vec<_> = counts.map(|(count, what)| format!("{count} {what}")).collect();
    let found = if counts.is_empty() { "no findings".to_owned() } else { counts.join(", ") };
    let plural = if files.len() == 1 { "" } else { "s" };
    let failed = match failures.len() {
        0 => String::new(),
        count => format!("; {count} could not be checked"),
    };
    format!("{} file{plural} checked: {found}{failed}\n", files.len())
}

fn finding(Located { finding, excerpt }: &Located) -> String {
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
    let room = EXCERPT_LENGTH.saturating_sub(length(before.trim_start_matches("...")));
    let rest = text::cut_short(&(marked.clone() + &shown(&excerpt.after)), room);
    let indent = " ".repeat(before.width());
    let marks = "^".repeat(marked.width().min(rest.width()).max(1));
    let gutter = " ".repeat(line.to_string().len());
    format!("  {line} | {before}{rest}\n  {gutter} | {indent}{marks}\n")
}

fn last(text: &str, count: usize) -> String {
    match text.char_indices().nth_back(count) {
        Some((at, c)) => format!("...{}", &text[at + c.len_utf8()..]),
        None => text.to_owned(),
    }
}
