//! Comments that accept a finding: `# guard-exec: ignore RULE REASON`.

use std::ops::Range;

use super::Source;

const MARK: &str = "guard-exec:";
pub const FORM: &str = "# guard-exec: ignore RULE REASON";

/// Whether a comment accepts a finding of `rule` about `range` of the source's text.
///
/// It stands right above the command, or at the end of one of its lines.
pub fn is_silenced(source: &Source, rule: &str, range: &Range<usize>) -> bool {
    let line = |index| source.line(index).unwrap_or_default();
    let continues = |index| line(index).trim_end().ends_with('\\');
    let is_comment = |index| line(index).trim_start_matches([' ', '\t', '@']).starts_with('#');
    let own = source.line_of(range.start);
    let above = (0..own).rev().take_while(|index| continues(*index) || is_comment(*index));
    let below = (own + 1..).take_while(|index| continues(index - 1));
    let mut lines = above.chain([own]).chain(below.filter(|index| !is_comment(*index)));
    lines.any(|index| comment(line(index)).and_then(accepted_rule) == Some(rule))
}

/// The lines, counted from 1, whose comment is meant for the guard but lacks a part.
pub fn malformed(source: &Source) -> Vec<usize> {
    let lines = (1..).zip(source.text.lines());
    let is_malformed = |text: &str| text.starts_with("ignore") && accepted_rule(text).is_none();
    let malformed = lines.filter(|(_, line)| comment(line).is_some_and(is_malformed));
    malformed.map(|(number, _)| number).collect()
}

/// What follows the mark in a line's comment.
fn comment(line: &str) -> Option<&str> {
    let (before, after) = line.split_once(MARK)?;
    let code = before.trim_end().strip_suffix('#')?;
    let starts_word = code.is_empty() || code.ends_with([' ', '\t', '@', ';']);
    // The quotes around a command in JSON or YAML are not the shell's.
    let value = ["\": \"", "\":\"", "run: \""].iter().find_map(|opening| code.rsplit_once(opening));
    let code = value.map_or(code, |(_, command)| command);
    let in_string = shell_words::split(code).is_err() && shell_words::split(line).is_ok();
    (starts_word && !in_string).then(|| after.trim())
}

fn accepted_rule(comment: &str) -> Option<&str> {
    let mut words = comment.strip_prefix("ignore ")?.split_whitespace();
    let rule = words.next()?.trim_end_matches([':', ',']);
    words.any(|word| word.contains(char::is_alphanumeric)).then_some(rule)
}
