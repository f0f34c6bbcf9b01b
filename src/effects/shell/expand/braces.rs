//! Brace expansion: `{a,b}` and `{1..3}`.

use std::rc::Rc;

use crate::effects::holes::{Holes, NAME};
use crate::syntax::{Dialect, Parameter, Part, is_name, name_length, push_text};

const MOST_WORDS: usize = 4096;
const MOST_ATOMS: usize = 1 << 20;
/// A longer sequence is just some number.
const LONGEST_SEQUENCE: u64 = 256;

pub enum Expanded {
    Same,
    Words(Vec<Vec<Part>>),
    TooMany,
}

#[derive(Clone, Copy)]
enum Atom<'a> {
    Char(char),
    Part(&'a Part),
}

pub fn expand(parts: &[Part], dialect: Dialect) -> Expanded {
    let holds =
        |wanted| parts.iter().any(|part| matches!(part, Part::Bare(text) if text.contains(wanted)));
    if !holds("{") || !holds(",") && !holds("..") {
        return Expanded::Same;
    }

    let (mut pending, mut words, mut work) =
        (vec![parts.iter().flat_map(atoms).collect::<Vec<_>>()], Vec::new(), 0);
    while let Some(word) = pending.pop() {
        let Some((open, close, choices)) = first_group(&word, dialect) else {
            words.push(into_parts(&word));
            continue;
        };
        work += word.len() * choices.len();
        if work > MOST_ATOMS || words.len() + pending.len() + choices.len() > MOST_WORDS {
            return Expanded::TooMany;
        }
        let (before, after) = (&word[..open], &word[close + 1..]);
        pending.extend(choices.iter().rev().map(|choice| [before, choice, after].concat()));
    }
    Expanded::Words(words)
}

fn atoms(part: &Part) -> Vec<Atom<'_>> {
    match part {
        Part::Bare(text) => text.chars().map(Atom::Char).collect(),
        other => vec![Atom::Part(other)],
    }
}

/// The leftmost group that expands: where it opens and closes, and its choices.
fn first_group<'a>(
    word: &[Atom<'a>],
    dialect: Dialect,
) -> Option<(usize, usize, Vec<Vec<Atom<'a>>>)> {
    let mut open: Vec<Vec<usize>> = Vec::new();
    let mut first: Option<Vec<usize>> = None;
    for (at, atom) in word.iter().enumerate() {
        match atom {
            Atom::Char('{') => open.push(vec![at]),
            Atom::Char(',') => open.last_mut().into_iter().for_each(|marks| marks.push(at)),
            Atom::Char('}') => {
                let Some(mut marks) = open.pop() else { continue };
                let expands =
                    marks.len() > 1 || sequence(&word[marks[0] + 1..at], dialect).is_some();
                if expands && first.as_ref().is_none_or(|first| marks[0] < first[0]) {
                    marks.push(at);
                    first = Some(marks);
                }
            }
            _ => {}
        }
    }
    let marks = first?;
    let (open, close) = (marks[0], marks[marks.len() - 1]);
    let choices = if marks.len() > 2 {
        marks.windows(2).map(|pair| word[pair[0] + 1..pair[1]].to_vec()).collect()
    } else {
        let items = sequence(&word[open + 1..close], dialect)?;
        items.iter().map(|item| item.chars().map(Atom::Char).collect()).collect()
    };
    Some((open, close, choices))
}

fn sequence(inside: &[Atom], dialect: Dialect) -> Option<Vec<String>> {
    let letter = |atom: &Atom| if let Atom::Char(c) = atom { Some(*c) } else { None };
    let text: String = inside.iter().take(64).map(letter).collect::<Option<_>>()?;
    let ends: Vec<_> = text.split("..").collect();
    if dialect == Dialect::Zsh && ends.len() > 1 {
        let is_number = |end: &&str| {
            let is_padded = end.starts_with('0') && *end != "0";
            end.parse::<u32>().is_ok() && (!is_padded || ends[0].len() == ends[1].len())
        };
        let is_letter = |end: &&str| end.len() == 1 && end.as_bytes()[0].is_ascii_lowercase();
        let is_like_bash =
            ends.len() == 2 && (ends.iter().all(is_number) || ends.iter().all(is_letter));
        // It also counts through any characters, and pads and steps in its own ways.
        let may_count =
            |end: &&str| end.chars().count() == 1 || end.parse::<i64>().is_ok() || !end.is_known();
        if !is_like_bash {
            return ends.iter().all(may_count).then(|| vec![NAME.into()]);
        }
    }
    let (from, to, step) = match ends[..] {
        [from, to] => (from, to, 1),
        [from, to, step] => (from, to, step.parse::<i64>().ok()?.unsigned_abs().max(1)),
        _ => return None,
    };
    let is_letter = |end: &str| end.len() == 1 && end.as_bytes()[0].is_ascii_alphabetic();
    let letters = is_letter(from) && is_letter(to);
    let number =
        |end: &str| if letters { Some(end.as_bytes()[0].into()) } else { end.parse::<i64>().ok() };
    let (first, last) = (number(from)?, number(to)?);
    let count = first.abs_diff(last) / step;
    if count >= LONGEST_SEQUENCE {
        return Some(vec![NAME.into()]);
    }
    let is_padded = |end: &str| {
        end.trim_start_matches('-').starts_with('0') && end.trim_start_matches('-') != "0"
    };
    let width = if is_padded(from) || is_padded(to) { from.len().max(to.len()) } else { 0 };
    let item = |position: u64| {
        let distance = i128::from(position * step);
        let value = i128::from(first) + if first <= last { distance } else { -distance };
        let letter = u8::try_from(value).ok().filter(|_| letters);
        letter.map_or_else(|| format!("{value:0width$}"), |c| char::from(c).into())
    };
    Some((0..=count).map(item).collect())
}

fn into_parts(word: &[Atom]) -> Vec<Part> {
    let mut parts = Vec::new();
    for atom in word {
        let mut buffer = [0; 4];
        match (atom, parts.last_mut()) {
            // Braces go first, so `$a{b,c}` is `$ab $ac`.
            (Atom::Char(c), Some(Part::Parameter(last)))
                if !last.braced
                    && is_name(&last.name)
                    && name_length(c.encode_utf8(&mut buffer)) == 1 =>
            {
                *last = Rc::new(Parameter {
                    name: format!("{}{c}", last.name),
                    ..Parameter::default()
                });
            }
            (Atom::Char(c), _) => push_text(&mut parts, c.encode_utf8(&mut buffer), false),
            (Atom::Part(part), _) => parts.push((*part).clone()),
        }
    }
    parts
}
