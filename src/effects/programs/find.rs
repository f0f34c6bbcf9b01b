//! `find`: which paths its expression selects, and what it does with them.

use crate::effects::files::{child, glob_as_holes};
use crate::effects::state::State;
use crate::effects::value::{Argument, Value};
use crate::effects::walker::Walker;
use crate::effects::{Deleting, Reading, Writing};
use crate::host::machine::Entry;
use crate::limits;
use crate::text::{EVERY, SOME};

/// Tests that take a value and may rule out any path.
const WITH_VALUE: &str = "-amin -anewer -atime -cmin -cnewer -ctime -fstype -gid -group -ilname -inum -iregex \
    -links -lname -mmin -mtime -perm -regex -samefile -size -uid -used -user -xtype -context";
/// What `-empty` selects. Nothing is lost with it, so it gets a name that no work has.
const EMPTY: &str = "(empty)";
const MOST_NAMES: usize = 64;

#[derive(Clone, PartialEq)]
enum Selection {
    Every,
    Some,
    /// Those with a name like one of these globs.
    Named(Vec<String>),
}

enum Action<'a> {
    Print(char),
    Delete,
    Run(&'a [Argument]),
    Write(&'a Argument),
    Format,
}

struct Expression<'a> {
    rest: &'a [Argument],
    actions: Vec<(Action<'a>, Selection, &'a Argument)>,
    only_starts: bool,
    depth: usize,
}

impl Selection {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (_, Self::Named(names)) if names == [EMPTY] => Self::Named(names),
            (named @ Self::Named(_), _) | (_, named @ Self::Named(_)) => named,
            (Self::Every, Self::Every) => Self::Every,
            _ => Self::Some,
        }
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Every, _) | (_, Self::Every) => Self::Every,
            (Self::Named(a), Self::Named(b)) if a.len() + b.len() <= MOST_NAMES => {
                Self::Named([a, b].concat())
            }
            _ => Self::Some,
        }
    }
}

impl<'a> Expression<'a> {
    fn next_is(&self, words: &[&str]) -> bool {
        self.rest.first().is_some_and(|next| words.contains(&next.text.as_str()))
    }

    fn alternatives(&mut self, outer: &Selection) -> Selection {
        let mut any = self.conjunction(outer.clone());
        while self.next_is(&["-o", "-or", ","]) {
            // What comes after `-o` sees only what the tests before it left.
            let outer = if self.next_is(&[","]) {
                outer.clone()
            } else {
                outer.clone().and(Selection::Some)
            };
            self.rest = &self.rest[1..];
            any = any.or(self.conjunction(outer));
        }
        any
    }

    fn conjunction(&mut self, mut selection: Selection) -> Selection {
        while !self.rest.is_empty() && !self.next_is(&["-o", "-or", ",", ")"]) {
            let mut negated = false;
            while self.next_is(&["!", "-not"]) {
                (self.rest, negated) = (&self.rest[1..], true);
            }
            let narrowed = self.primary(&selection);
            selection = selection.and(if negated { Selection::Some } else { narrowed });
        }
        selection
    }

    fn primary(&mut self, selection: &Selection) -> Selection {
        let Some(word) = self.rest.split_off_first() else { return Selection::Every };
        let mut value = || self.rest.split_off_first();
        let action = match word.text.as_str() {
            "(" if self.depth < limits::NESTING => {
                self.depth += 1;
                let inner = self.alternatives(selection);
                self.depth -= 1;
                self.rest.split_off_first();
                return inner;
            }
            "-name" | "-iname" | "-path" | "-ipath" | "-wholename" => {
                let glob = value().map_or("", |glob| &glob.text);
                let name =
                    glob.rsplit('/').find(|name| name.chars().any(|c| !matches!(c, '*' | '.')));
                return name
                    .map_or(Selection::Every, |name| Selection::Named(vec![name.to_owned()]));
            }
            "-type" if value().is_some_and(|kind| kind.text.contains(['f', 'd'])) => {
                return Selection::Every;
            }
            "-maxdepth" | "-mindepth" | "-regextype" => {
                let is_zero = value().is_some_and(|depth| depth.text == "0");
                self.only_starts |= is_zero && word.text == "-maxdepth";
                return Selection::Every;
            }
            "-a" | "-and" | "-depth" | "-d" | "-xdev" | "-mount" | "-follow" | "-prune"
            | "-true" | "-noleaf" | "-writable" | "-readable" => return Selection::Every,
            "-empty" => return Selection::Named(vec![EMPTY.into()]),
            "-print" => Action::Print('\n'),
            "-print0" => Action::Print('\0'),
            "-ls" => Action::Format,
            "-printf" => value().map_or(Action::Format, |_| Action::Format),
            "-delete" => Action::Delete,
            "-fprint" | "-fprint0" | "-fls" | "-fprintf" => {
                let Some(file) = value() else { return Selection::Every };
                (word.text == "-fprintf").then(value);
                Action::Write(file)
            }
            "-exec" | "-execdir" | "-ok" | "-okdir" => {
                let is_end = |at: &usize| {
                    self.rest[*at].text == ";"
                        || self.rest[*at].text == "+" && *at > 0 && self.rest[at - 1].text == "{}"
                };
                let (command, after) = self
                    .rest
                    .split_at((0..self.rest.len()).find(is_end).unwrap_or(self.rest.len()));
                self.rest = after.get(1..).unwrap_or_default();
                self.actions.push((Action::Run(command), selection.clone(), word));
                return Selection::Some;
            }
            test => {
                (test.starts_with("-newer")
                    || WITH_VALUE.split_whitespace().any(|known| known == test))
                .then(value);
                return Selection::Some;
            }
        };
        self.actions.push((action, selection.clone(), word));
        Selection::Every
    }
}

impl Walker<'_> {
    pub(super) fn find(&mut self, state: &mut State, arguments: &[Argument]) {
        let is_leading = |word: &&Argument| {
            matches!(&*word.text, "-H" | "-L" | "-P" | "-E" | "-X" | "-x" | "-s" | "--")
                || word.text.starts_with("-O")
        };
        let (leading, arguments) =
            arguments.split_at(arguments.iter().take_while(is_leading).count());
        let is_start =
            |word: &&Argument| !word.text.starts_with('-') && !matches!(&*word.text, "(" | "!");
        let (starts, rest) = arguments.split_at(arguments.iter().take_while(is_start).count());
        let here = [Value::new(".").at(&self.at.span)];
        let starts = if starts.is_empty() { &here } else { starts };
        let mut expression = Expression { rest, actions: Vec::new(), only_starts: false, depth: 0 };
        let mut selected = expression.alternatives(&Selection::Every);
        while expression.rest.split_off_first().is_some() {
            selected = selected.or(expression.alternatives(&Selection::Every));
        }
        if expression.actions.is_empty() {
            expression.actions.push((Action::Print('\n'), selected, &here[0]));
        }
        starts.iter().for_each(|start| drop(self.read(state, start, Reading::List, true)));
        let mut starts = starts.to_vec();
        if leading.iter().any(|option| option.text == "-L") {
            starts
                .extend(starts.clone().iter().flat_map(|start| self.linked_folders(state, start)));
        }
        let follows_links = leading.iter().any(|option| option.text != "-P");
        for (action, selection, word) in &expression.actions {
            let mut paths = Vec::new();
            for start in &starts {
                let resolved = self.resolve(state, &start.text, follows_links);
                let entry = resolved.and_then(|resolved| self.entry(state, &resolved));
                let is_leaf = entry.is_some_and(|entry| entry != Entry::Folder);
                paths.extend(if is_leaf || expression.only_starts {
                    vec![start.clone()]
                } else {
                    below(start, selection)
                });
            }
            self.act(state, action, &paths, word);
        }
    }

    /// `-L` follows links at any depth. Those at the top are the ones that are looked for.
    fn linked_folders(&mut self, state: &State, start: &Argument) -> Vec<Argument> {
        let Some(folder) = self.resolve(state, &start.text, true) else { return Vec::new() };
        let mut paths: Vec<_> =
            self.names_in(state, &folder).iter().map(|name| child(&folder, name)).collect();
        paths.retain(|path| {
            matches!(self.entry(state, path), Some(Entry::Link(_))) && self.is_folder(state, path)
        });
        paths.into_iter().map(|path| start.with(path)).collect()
    }

    fn act(&mut self, state: &mut State, action: &Action, paths: &[Argument], word: &Argument) {
        match action {
            Action::Print(end) => {
                let mut output = Value::new(
                    paths.iter().map(|path| format!("{}{end}", path.text)).collect::<String>(),
                );
                output.taint.approximate = true;
                self.print(state, &output);
            }
            Action::Format => self.print(state, &Value::unknown()),
            Action::Write(file) => drop(self.write(state, file, Writing::Replace, false)),
            Action::Delete => {
                paths.iter().for_each(|path| self.delete(state, path, Deleting::Remove, false))
            }
            Action::Run(command) => {
                for path in paths {
                    self.run_filled(
                        state,
                        command,
                        "{}",
                        &Argument { span: word.span.clone(), ..path.clone() },
                    );
                }
            }
        }
    }
}

fn below(start: &Argument, selection: &Selection) -> Vec<Argument> {
    let path = |rest: String| start.with(child(&start.text, &rest));
    match selection {
        _ if start.text.is_empty() => Vec::new(),
        Selection::Every => vec![path(EVERY.into())],
        Selection::Some => vec![path(SOME.into())],
        Selection::Named(names) => {
            names.iter().map(|name| path(format!("{SOME}/{}", glob_as_holes(name)))).collect()
        }
    }
}
