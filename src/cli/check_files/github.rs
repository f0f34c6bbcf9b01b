//! Findings as workflow commands, which GitHub shows beside the lines of a pull request.

use super::{advice, end_column};
use crate::policy::Verdict;
use crate::scan::{Failure, Located};
use crate::text;

pub fn annotations(findings: &[Located], failures: &[Failure]) -> String {
    let failure = |Failure { file, message }: &Failure| {
        format!("::error file={},title=guard-exec::{}\n", property(file), data(message))
    };
    findings.iter().map(annotation).chain(failures.iter().map(failure)).collect()
}

fn annotation(located: &Located) -> String {
    let (finding, span) = (&located.finding, &located.finding.span);
    let level = if finding.verdict == Verdict::Deny { "error" } else { "warning" };
    let mut place = String::new();
    if let Some(file) = &span.file {
        place = format!("file={},line={},col={},", property(file), span.line, span.column);
        place.extend(end_column(located).map(|column| format!("endColumn={column},")));
    }
    format!("::{level} {place}title={}::{}\n", property(&finding.rule), data(&advice(located)))
}

fn data(text: &str) -> String {
    let lines: Vec<_> = text.replace('%', "%25").split('\n').map(text::printable).collect();
    lines.join("%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
