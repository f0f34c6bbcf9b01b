//! A Makefile's variables, and the shell text that a recipe becomes with them.

use std::cell::Cell;
use std::collections::HashMap;

use super::Line;
use crate::scan::snippet::{Snippet, UNKNOWN_VALUE};

/// How many references one line may lead to, since a variable can name itself.
const MOST_REFERENCES: usize = 500;
const LONGEST_VALUE: usize = 1 << 16;

pub struct Macros {
    /// As written. `None` is a value that depends on a condition or on a command.
    values: HashMap<String, Option<String>>,
    references_left: Cell<usize>,
}

/// `$(NAME)`, `${NAME}` or `$N` in some text.
struct Reference<'a> {
    start: usize,
    inside: &'a str,
    end: usize,
}

impl Macros {
    pub fn new(folder: &str) -> Self {
        let folder = folder.replace('$', "$$");
        let built_in =
            [("RM", "rm -f"), ("MAKE", "make"), ("CC", "cc"), ("CXX", "c++"), ("AR", "ar")];
        let known = built_in.into_iter().chain([("CURDIR", &*folder), ("PWD", &*folder)]);
        let values = known.map(|(name, value)| (name.to_owned(), Some(value.to_owned()))).collect();
        Self { values, references_left: Cell::new(0) }
    }

    pub fn assign(&mut self, name: &str, operator: &str, value: &str, is_conditional: bool) {
        let earlier = self.values.get(name);
        let value = value.replace("\\\n", " ").replace("\\#", "#");
        let value = match (operator, earlier) {
            ("?=", Some(_)) => return,
            ("!=", _) => None,
            ("+=", Some(Some(earlier))) => Some(format!("{earlier} {value}")),
            ("+=", Some(None)) => None,
            (_, Some(_)) if is_conditional => None,
            // An empty default is there to be filled in on the command line.
            ("?=", None) if value.is_empty() => None,
            _ if operator.starts_with(':') => {
                self.references_left.set(MOST_REFERENCES);
                Some(self.expand(&value).replace('$', "$$"))
            }
            _ => Some(value),
        };
        self.values.insert(name.to_owned(), value.filter(|value| value.len() < LONGEST_VALUE));
    }

    /// Sets `$@`, `$<` and `$^`.
    pub fn enter_rule(&mut self, targets: &str, prerequisites: &str) {
        let prerequisites = prerequisites.split('|').next().unwrap_or_default();
        for (name, words, most) in
            [("@", targets, 1), ("<", prerequisites, 1), ("^", prerequisites, usize::MAX)]
        {
            self.references_left.set(MOST_REFERENCES);
            let words = self.expand(&words.replace("\\\n", " "));
            let value = words.split_whitespace().take(most).collect::<Vec<_>>().join(" ");
            let is_known = !value.is_empty() && !value.contains(['%', '$', ':']);
            self.values.insert(name.to_owned(), is_known.then_some(value));
        }
    }

    pub fn value(&self, name: &str) -> Option<String> {
        self.references_left.set(MOST_REFERENCES);
        self.resolve(name)
    }

    fn resolve(&self, name: &str) -> Option<String> {
        self.references_left.set(self.references_left.get().checked_sub(1)?);
        match (name, self.values.get(name)) {
            ("$", _) => Some("$".to_owned()),
            (_, Some(value)) => {
                Some(self.expand(value.as_ref()?)).filter(|v| v.len() < LONGEST_VALUE)
            }
            ("HOME", None) => Some("${HOME}".to_owned()),
            (_, None) => match name.split_once(' ')? {
                ("shell", "pwd") => self.resolve("CURDIR"),
                ("strip" | "wildcard" | "sort", words) => {
                    Some(self.expand(words).trim().to_owned())
                }
                ("call", arguments) => self.resolve(arguments.split(',').next()?.trim()),
                _ => None,
            },
        }
    }

    fn expand(&self, text: &str) -> String {
        let (mut expanded, mut done) = (String::new(), 0);
        for reference in references(text) {
            let value = self.resolve(reference.inside);
            expanded
                .extend([&text[done..reference.start], value.as_deref().unwrap_or(UNKNOWN_VALUE)]);
            done = reference.end;
        }
        expanded + &text[done..]
    }

    /// What one shell gets to run.
    pub fn script(&self, lines: &[Line]) -> Snippet {
        let mut script = Snippet::new();
        for (start, line) in lines {
            let (mut expanded, mut done) = (Snippet::new(), 0);
            for reference in references(line) {
                let value =
                    self.value(reference.inside).unwrap_or_else(|| UNKNOWN_VALUE.to_owned());
                // A variable can hold several lines of a recipe.
                let commands: Vec<_> = value
                    .split('\n')
                    .enumerate()
                    .map(
                        |(index, command)| {
                            if index == 0 { command } else { without_prefixes(command) }
                        },
                    )
                    .collect();
                expanded.copy(&line[done..reference.start], start + done);
                expanded.push(&commands.join("\n"), start + reference.start..start + reference.end);
                done = reference.end;
            }
            expanded.copy(&line[done..], start + done);
            let length = expanded.text.len();
            script.append(&expanded, length - without_prefixes(&expanded.text).len()..length);
            script.push("\n", start + line.len()..start + line.len());
            script.is_approximate |= expanded.text.contains(UNKNOWN_VALUE);
        }
        script
    }
}

/// Drops `@`, `-` and `+`, and a variable such as `$(Q)` that stands for one of them.
fn without_prefixes(mut command: &str) -> &str {
    loop {
        command = command.trim_start_matches(['@', '-', '+', ' ', '\t']);
        match command.strip_prefix(UNKNOWN_VALUE) {
            Some(rest) if rest.starts_with(char::is_alphabetic) => command = rest,
            _ => return command,
        }
    }
}

/// The outermost references, in order.
fn references(text: &str) -> impl Iterator<Item = Reference<'_>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].find('$')?;
        let open = text[start + 1..].chars().next()?;
        let inside =
            if let Some(close) = [('(', ')'), ('{', '}')].iter().find(|pair| pair.0 == open) {
                let mut depth = 0;
                let length = text[start + 1..].find(|c| {
                    depth += i32::from(c == open) - i32::from(c == close.1);
                    depth == 0
                })?;
                end = start + length + 2;
                &text[start + 2..end - 1]
            } else {
                end = start + 1 + open.len_utf8();
                &text[start + 1..end]
            };
        Some(Reference { start, inside, end })
    })
}

/// The first character that `wanted` accepts, given the text before it.
pub fn find_outside_references(text: &str, wanted: impl Fn(&str, char) -> bool) -> Option<usize> {
    let mut references = references(text).peekable();
    let is_outside = |(at, _): &(usize, char)| {
        references.next_if(|reference| reference.end <= *at);
        references.peek().is_none_or(|reference| *at < reference.start)
    };
    text.char_indices()
        .filter(is_outside)
        .find(|(at, c)| wanted(&text[..*at], *c))
        .map(|(at, _)| at)
}

/// The command of each `$(shell ...)`, however deep it stands.
pub fn shell_calls((start, line): Line<'_>) -> impl Iterator<Item = Line<'_>> {
    line.match_indices("shell ").filter_map(move |(at, word)| {
        let opening = at.checked_sub(2)?;
        let call = references(line.get(opening..)?).next().filter(|call| call.start == 0)?;
        let is_escaped = line[..opening].ends_with('$');
        Some((start + at + word.len(), call.inside.strip_prefix(word).filter(|_| !is_escaped)?))
    })
}
