//! Collects the pieces of a word, and splits them into fields.

use std::ops::Range;

use crate::effects::holes::{Holes, UNKNOWN};
use crate::effects::value::Value;
use crate::syntax::pattern;

const MOST_FIELDS: usize = 100_000;

#[derive(Clone, Default)]
pub struct Field {
    pub value: Value,
    /// The parts that were not quoted, where globs are active.
    active: Vec<Range<usize>>,
    /// It counts even if it is empty.
    present: bool,
}

/// By default the word stays whole.
#[derive(Default)]
pub struct Fields {
    done: Vec<Field>,
    current: Field,
    /// IFS, if the word is split at all.
    separators: Option<String>,
    /// White space has just ended a field, and one other separator belongs to the same gap.
    in_gap: bool,
    /// Literal text stands in an expansion's place, as in `${name:-a b}`, and is split too.
    pub in_operand: bool,
    /// `$@` or the like had no items.
    pub met_empty_list: bool,
    /// No glob is active in what is expanded, as in zsh.
    pub keeps_values_plain: bool,
}

impl Field {
    pub fn plain(value: Value) -> Self {
        Self { value, ..Self::default() }
    }

    /// `None` if nothing in it could be a glob.
    pub fn pattern(&self) -> Option<String> {
        let may_be_wild =
            |range: &Range<usize>| self.value.text[range.clone()].contains(['*', '?', '[', '(']);
        self.active.iter().any(may_be_wild).then(|| self.escaped())
    }

    /// Each character, and whether it is active.
    pub fn letters(&self) -> Vec<(char, bool)> {
        let mut ranges = self.active.iter().peekable();
        let letter = |(at, c)| {
            while ranges.next_if(|range| range.end <= at).is_some() {}
            (c, ranges.peek().is_some_and(|range| range.start <= at))
        };
        self.value.text.char_indices().map(letter).collect()
    }

    pub fn escaped(&self) -> String {
        let (text, mut glob, mut at) = (&self.value.text, String::new(), 0);
        for range in &self.active {
            pattern::push_escaped(&mut glob, &text[at..range.start]);
            glob += &text[range.clone()];
            at = range.end;
        }
        pattern::push_escaped(&mut glob, &text[at..]);
        glob
    }
}

impl Fields {
    pub fn split_at(separators: String) -> Self {
        Self { separators: Some(separators), ..Self::default() }
    }

    pub fn is_split(&self) -> bool {
        self.separators.is_some()
    }

    pub fn splits_at(&self, letter: char) -> bool {
        self.separators.as_ref().is_some_and(|all| all.contains(letter))
    }

    /// A value that is not split, and makes no word if it is empty.
    pub fn push_whole(&mut self, value: &Value) {
        let may_be_no_word = value.text.is_unknown() && self.current.value.text.is_empty();
        self.add_taint(value);
        self.current.value.taint.splits |= may_be_no_word && self.is_split();
        self.append_value(&value.text, false);
    }

    pub fn push_literal(&mut self, text: &str, quoted: bool) {
        if self.in_operand && !quoted {
            return self.push_expanded(&Value::new(text), false);
        }
        self.append(text, quoted);
    }

    fn append(&mut self, text: &str, quoted: bool) {
        let start = self.current.value.text.len();
        if quoted || !text.is_empty() {
            (self.current.present, self.in_gap) = (true, false);
        }
        self.current.value.text += text;
        if !quoted && !text.is_empty() {
            self.current.active.push(start..start + text.len());
        }
    }

    fn append_value(&mut self, text: &str, quoted: bool) {
        self.append(text, quoted);
        if self.keeps_values_plain && !quoted && !text.is_empty() {
            self.current.active.pop();
        }
    }

    fn add_taint(&mut self, value: &Value) {
        let taint = &mut self.current.value.taint;
        taint.add(&value.taint);
        if self.current.value.text.is_empty() {
            taint.starts_with_file.clone_from(&value.taint.starts_with_file);
        }
        let is_split_as_usual = self.separators.as_ref().is_none_or(|all| all.trim().is_empty());
        if !value.text.is_empty() {
            let is_alone = self.current.value.text.is_empty() && is_split_as_usual;
            taint.stands_for = value.taint.stands_for.clone().filter(|_| is_alone);
        }
        taint.splits |= value.taint.splits && self.separators.is_some();
    }

    pub fn push_expanded(&mut self, value: &Value, quoted: bool) {
        self.add_taint(value);
        let Some(separators) = self.separators.clone().filter(|_| !quoted) else {
            return self.append_value(&value.text, quoted);
        };
        if !separators.is_known() && !value.text.is_empty() {
            self.current.value.taint.splits = true;
            return self.append(&UNKNOWN.to_string(), false);
        }
        for piece in value.text.split_inclusive(|c| separators.contains(c)) {
            let separator = piece.chars().last().filter(|c| separators.contains(*c));
            self.current.value.taint.add(&value.taint);
            self.current.value.taint.splits |= piece.has_unknown();
            self.append_value(&piece[..piece.len() - separator.map_or(0, char::len_utf8)], false);
            match separator {
                Some(' ' | '\t' | '\n') if self.current.present => {
                    self.end_field();
                    self.in_gap = true;
                }
                None | Some(' ' | '\t' | '\n') => {}
                Some(_) if self.in_gap => self.in_gap = false,
                Some(_) => {
                    self.current.present = true;
                    self.end_field();
                }
            }
        }
    }

    /// Double quotes that hold an empty `$@` and no text make no word, not even an empty one.
    /// Returns whether that was so.
    pub fn within_quotes(&mut self, expand: impl FnOnce(&mut Self)) -> bool {
        let (was_present, count) = (self.current.present, self.done.len());
        let outer = std::mem::take(&mut self.met_empty_list);
        expand(self);
        let is_empty = self.done.len() == count && self.current.value.text.is_empty();
        let vanishes = std::mem::replace(&mut self.met_empty_list, outer) && is_empty;
        if vanishes {
            self.current.present = was_present;
        }
        vanishes
    }

    /// What stands between the items of `$@`.
    pub fn separate(&mut self) {
        if self.separators.is_some() { self.end_field() } else { self.append(" ", true) }
    }

    fn end_field(&mut self) {
        let mut field = std::mem::take(&mut self.current);
        if self.done.len() >= MOST_FIELDS {
            self.done.pop();
            (field.value.text, field.active) = (UNKNOWN.into(), Vec::new());
        }
        if field.present {
            self.done.push(field);
        }
    }

    pub fn finish(mut self) -> Vec<Field> {
        self.end_field();
        self.done
    }
}
