//! Findings as workflow commands, which GitHub shows beside the lines of a pull request.

use super::{Failure, Shown};
use crate::policy::Verdict;
use crate::text;

pub fn annotations(shown: &[Shown], failures: &[Failure]) -> String {
    let failure = |Failure { file, message }: &Failure| {
        format!("::error file={},title=guard-exec::{}\n", property(file), data(message))
    };
    shown.iter().map(annotation).chain(failures.iter().map(failure)).collect()
}

fn annotation(shown: &Shown) -> String {
    let (finding, span) = (&shown.finding, &shown.finding.span);
    let level = if finding.verdict == Verdict::Deny { "error" } else { "warning" };
    let mut place = String::new();
    if let Some(file) = &span.file {
        place = format!("file={},line={},col={},", property(file), span.line, span.column);
        place.extend(shown.end_column().map(|column| format!("endColumn={column},")));
    }
    format!("::{level} {place}title={}::{}\n", property(&finding.rule), data(&shown.message()))
}

fn data(text: &str) -> String {
    let lines: Vec<_> = text.replace('%', "%25").split('\n').map(text::printable).collect();
    lines.join("%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
