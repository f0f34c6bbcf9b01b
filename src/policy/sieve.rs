//! Puts lines through a stream's filters, to see whether a secret comes out.

use std::ops::RangeInclusive;

use crate::effects::{Filter, Grep};
use crate::expressions;

/// Less than this of a secret, and less than half, tells which one it is and no more.
const SHORTEST_TELLING_PART: usize = 12;

#[derive(Clone, Debug)]
pub struct Secret {
    /// Of its variable or setting, if it has one.
    pub name: Option<String>,
    pub value: String,
}

pub struct Line {
    pub text: String,
    /// Those that it held at the start.
    pub secrets: Vec<Secret>,
}

impl Secret {
    pub fn is_in(&self, text: &str) -> bool {
        let value = &self.value;
        let length = (value.len() / 2).max(SHORTEST_TELLING_PART).min(value.len());
        text.contains(&value[..value.ceil_char_boundary(length)])
            || text.contains(&value[value.floor_char_boundary(value.len() - length)..])
    }
}

/// A secret that is left. `file` is the name that a first `grep` puts before each line.
pub fn secret_left(mut lines: Vec<Line>, filters: &[Filter], file: Option<&str>) -> Option<Secret> {
    let held = |lines: &[Line]| {
        lines.iter().find_map(|line| line.secrets.iter().find(|it| it.is_in(&line.text)).cloned())
    };
    for (position, filter) in filters.iter().enumerate() {
        let before = held(&lines)?;
        match apply(filter, lines, file.filter(|_| position == 0)) {
            Some(left) => lines = left,
            None => return Some(before),
        }
    }
    held(&lines)
}

/// `None` if there is no telling what comes out.
fn apply(filter: &Filter, mut lines: Vec<Line>, file: Option<&str>) -> Option<Vec<Line>> {
    match filter {
        Filter::Grep(grep) => return search(grep, lines, file),
        Filter::Nothing => lines.clear(),
        Filter::Unknown => return None,
        Filter::Fields(separator, ranges) => {
            for line in lines.iter_mut().filter(|line| line.text.contains(*separator)) {
                let fields: Vec<_> = picked(line.text.split(*separator), ranges).collect();
                line.text = fields.join(&separator.to_string());
            }
        }
        Filter::Characters(ranges) => {
            lines
                .iter_mut()
                .for_each(|line| line.text = picked(line.text.chars(), ranges).collect());
        }
        Filter::Replace { expression, with, everywhere } => {
            let (regex, times) = (expressions::compiled(expression)?, usize::from(!everywhere));
            for line in &mut lines {
                line.text = regex.replacen(&line.text, times, with).into_owned();
            }
        }
    }
    Some(lines)
}

fn picked<T>(
    items: impl Iterator<Item = T>,
    ranges: &[RangeInclusive<usize>],
) -> impl Iterator<Item = T> {
    let is_picked = |number: &usize| ranges.iter().any(|range| range.contains(number));
    items.zip(1..).filter(move |(_, number)| is_picked(number)).map(|(item, _)| item)
}

fn search(grep: &Grep, lines: Vec<Line>, file: Option<&str>) -> Option<Vec<Line>> {
    let has_context = grep.lines_before > 0 || grep.lines_after > 0;
    let is_hit =
        |line: &Line| Some(expressions::try_match(&grep.expression, &line.text)? != grep.inverts);
    let hits: Vec<bool> = lines.iter().map(is_hit).collect::<Option<_>>()?;
    let mut left = Vec::new();
    for (at, mut line) in lines.into_iter().enumerate() {
        let last = at.saturating_add(grep.lines_before).min(hits.len() - 1);
        let is_near_hit = || hits[at.saturating_sub(grep.lines_after)..=last].contains(&true);
        if !(hits[at] || has_context && is_near_hit()) {
            continue;
        }
        if grep.only_matches {
            let regex = expressions::compiled(&grep.expression)?;
            let parts: Vec<_> = regex.find_iter(&line.text).map(|part| part.as_str()).collect();
            line.text = parts.concat();
        }
        if grep.shows_numbers {
            line.text.insert_str(0, &format!("{}:", at + 1));
        }
        if let Some(file) = file.filter(|_| grep.shows_names) {
            line.text.insert_str(0, &format!("{file}:"));
        }
        left.push(line);
    }
    Some(left)
}
