//! The lines of a unified diff.

use std::ops::Range;

use imara_diff::{Algorithm, Diff, Hunk, InternedInput, Token};

const CONTEXT: u32 = 3;

/// One line below a diff's file names. A file's own line has its line break, if it has one.
pub enum Line<'a> {
    /// As in `@@ -1 +1,2 @@`.
    Position(String),
    Kept(&'a str),
    Removed(&'a str),
    Added(&'a str),
}

pub fn lines<'a>(before: &'a str, after: &'a str) -> Vec<Line<'a>> {
    let input = InternedInput::new(before, after);
    let mut diff = Diff::compute(Algorithm::Histogram, &input);
    diff.postprocess_lines(&input);
    let changes: Vec<Hunk> = diff.hunks().collect();
    let texts = |side: &[Token], range: Range<u32>| {
        range.map(|line| input.interner[side[line as usize]]).collect::<Vec<_>>().into_iter()
    };

    let mut lines = Vec::new();
    for group in changes.chunk_by(|one, next| next.before.start - one.before.end <= 2 * CONTEXT) {
        let (first, last) = (&group[0], &group[group.len() - 1]);
        let above = first.before.start.min(CONTEXT);
        let below = (input.before.len() as u32 - last.before.end).min(CONTEXT);
        let old = first.before.start - above..last.before.end + below;
        let new = first.after.start - above..last.after.end + below;
        lines.push(Line::Position(format!("@@ -{} +{} @@", position(&old), position(&new))));
        let mut kept_from = old.start;
        for change in group {
            lines.extend(texts(&input.before, kept_from..change.before.start).map(Line::Kept));
            lines.extend(texts(&input.before, change.before.clone()).map(Line::Removed));
            lines.extend(texts(&input.after, change.after.clone()).map(Line::Added));
            kept_from = change.before.end;
        }
        lines.extend(texts(&input.before, kept_from..old.end).map(Line::Kept));
    }
    lines
}

/// How many lines are added, and how many removed.
pub fn counts(before: &str, after: &str) -> (usize, usize) {
    let diff = Diff::compute(Algorithm::Histogram, &InternedInput::new(before, after));
    (diff.count_additions() as usize, diff.count_removals() as usize)
}

fn position(lines: &Range<u32>) -> String {
    match lines.len() {
        0 => format!("{},0", lines.start),
        1 => (lines.start + 1).to_string(),
        count => format!("{},{count}", lines.start + 1),
    }
}

impl Line<'_> {
    /// What stands before its text, and that text.
    pub fn parts(&self) -> (&'static str, &str) {
        match self {
            Self::Position(text) => ("", text),
            Self::Kept(text) => (" ", text),
            Self::Removed(text) => ("-", text),
            Self::Added(text) => ("+", text),
        }
    }

    pub fn lacks_its_break(&self) -> bool {
        !matches!(self, Self::Position(_)) && !self.parts().1.ends_with('\n')
    }
}

#[test]
fn changes_share_a_hunk_only_if_their_context_touches() {
    let before: String = (1..=20).map(|number| format!("{number}\n")).collect();
    let after = before.replace("\n2\n", "\n").replace("\n9\n", "\nnine\n") + "end";
    let positions = lines(&before, &after).into_iter().filter_map(|line| match line {
        Line::Position(text) => Some(text),
        _ => None,
    });
    assert_eq!(positions.collect::<Vec<_>>(), ["@@ -1,12 +1,11 @@", "@@ -18,3 +17,4 @@"]);
}
