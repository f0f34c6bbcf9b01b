//! Reads the expression of `find`: its actions, and which paths get to each.

use super::filters::from_posix;
use crate::effects::holes::Holes;
use crate::effects::selector::{Glob, Test};
use crate::effects::value::Argument;
use crate::limits;
use crate::rules::lists::FIND_TESTS_WITH_VALUE;

/// What `-empty` selects. Nothing is lost with it, so it gets a name that no work has.
const EMPTY: &str = "(empty)";
const MOST_NAMES: usize = 64;
/// The tests of a longer expression are not put together, and any path may pass them.
const MOST_WORDS: usize = 1024;

/// What the selected paths look like, as far as text can show it.
#[derive(Clone, PartialEq)]
pub enum Shape {
    Every,
    Some,
    /// Those with a name like one of these globs, each with the test that asks for it.
    Named(Vec<(String, Test)>),
}

#[derive(Clone)]
pub struct Selection {
    pub shape: Shape,
    pub test: Test,
}

pub enum Action<'a> {
    Print(char),
    Delete,
    Run(&'a [Argument]),
    /// As `Run`, in the folder that holds each path.
    RunBeside(&'a [Argument]),
    Write(&'a Argument),
    Format,
}

#[derive(Default)]
pub struct Expression<'a> {
    /// Each with the word that asks for it, unless it is the implied `-print`.
    pub actions: Vec<(Action<'a>, Selection, Option<&'a Argument>)>,
    pub most_depth: Option<usize>,
    pub follows_links: bool,
    /// The paths to start from are in a file.
    pub reads_starts: bool,
    pub least_depth: usize,
    pruned: Vec<Test>,
    /// A folder is looked at after what it holds, which is too late to prune it.
    is_depth_first: bool,
    is_too_long: bool,
    rest: &'a [Argument],
    nesting: usize,
}

impl Selection {
    const ALL: Self = Self { shape: Shape::Every, test: Test::Always(true) };
    const ANY: Self = Self { shape: Shape::Some, test: Test::Maybe };

    fn and(self, other: Self) -> Self {
        let shape = match (self.shape, other.shape) {
            (_, Shape::Named(names)) if names[0].0 == EMPTY && names.len() == 1 => {
                Shape::Named(names)
            }
            (named @ Shape::Named(_), _) | (_, named @ Shape::Named(_)) => named,
            (Shape::Every, Shape::Every) => Shape::Every,
            _ => Shape::Some,
        };
        Self { shape, test: self.test.and(other.test) }
    }

    fn or(self, other: Self) -> Self {
        let shape = match (self.shape, other.shape) {
            (Shape::Every, _) | (_, Shape::Every) => Shape::Every,
            (Shape::Named(a), Shape::Named(b)) if a.len() + b.len() <= MOST_NAMES => {
                Shape::Named([a, b].concat())
            }
            _ => Shape::Some,
        };
        Self { shape, test: self.test.or(other.test) }
    }

    fn others(&self) -> Self {
        Self { shape: Shape::Some, test: self.test.clone().not() }
    }

    /// By `-name`, `-path` and their kin.
    fn like(glob: &str, test: Test) -> Self {
        let name = glob.rsplit('/').find(|name| name.contains(|c| !matches!(c, '*' | '.')));
        let shape =
            name.map_or(Shape::Every, |name| Shape::Named(vec![(name.into(), test.clone())]));
        Self { shape, test }
    }

    fn of_type(letters: &str) -> Self {
        let test = match letters {
            "d" => Test::IsFolder,
            "f" => Test::IsFolder.not(),
            _ if letters.contains(['d', 'f']) => Test::Maybe,
            _ => Test::IsFolder.not().and(Test::Maybe),
        };
        Self { shape: if letters.contains(['d', 'f']) { Shape::Every } else { Shape::Some }, test }
    }
}

impl<'a> Expression<'a> {
    pub fn parse(words: &'a [Argument]) -> Self {
        let mut parsed =
            Self { rest: words, is_too_long: words.len() > MOST_WORDS, ..Self::default() };
        let mut selected = parsed.alternatives(&Selection::ALL);
        // A stray `)`.
        while parsed.rest.split_off_first().is_some() {
            selected = selected.or(parsed.alternatives(&Selection::ALL));
        }
        if parsed.actions.is_empty() {
            parsed.actions.push((Action::Print('\n'), selected, None));
        }
        let visited = parsed.visited();
        for (_, selection, _) in &mut parsed.actions {
            selection.test = visited.clone().and(selection.test.clone());
        }
        parsed
    }

    /// The paths that are put to the expression at all.
    fn visited(&self) -> Test {
        let mut visited =
            self.most_depth.map_or(Test::Always(true), Test::WithinDepth).and(self.deep_enough());
        for pruned in self.pruned.iter().filter(|_| !self.is_depth_first && !self.is_too_long) {
            visited = visited.and(self.deep_enough().and(pruned.clone()).inside().not());
        }
        visited
    }

    fn deep_enough(&self) -> Test {
        let too_shallow = self.least_depth.checked_sub(1);
        too_shallow.map_or(Test::Always(true), |depth| Test::WithinDepth(depth).not())
    }

    fn next_is(&self, words: &[&str]) -> bool {
        self.rest.first().is_some_and(|next| words.contains(&next.text.as_str()))
    }

    fn value(&mut self) -> &'a str {
        self.rest.split_off_first().map_or("", |value| &value.text)
    }

    /// `arriving` are the paths that get this far. Returns those for which this part is true.
    fn alternatives(&mut self, arriving: &Selection) -> Selection {
        let mut any = self.conjunction(arriving);
        while self.next_is(&["-o", "-or", ","]) {
            // What comes after `-o` sees only what the tests before it left.
            any = match self.value() {
                "," => Selection { test: Test::Maybe, ..any.or(self.conjunction(arriving)) },
                _ => {
                    let next = self.conjunction(&arriving.clone().and(any.others()));
                    any.or(next)
                }
            };
        }
        any
    }

    fn conjunction(&mut self, arriving: &Selection) -> Selection {
        let mut all = Selection::ALL;
        while !self.rest.is_empty() && !self.next_is(&["-o", "-or", ",", ")"]) {
            let mut is_negated = false;
            while self.next_is(&["!", "-not"]) {
                (self.rest, is_negated) = (&self.rest[1..], !is_negated);
            }
            let mut next = self.primary(arriving.clone().and(all.clone()));
            if self.is_too_long {
                next.test = Test::Maybe;
            }
            all = all.and(if is_negated { next.others() } else { next });
        }
        all
    }

    fn primary(&mut self, arriving: Selection) -> Selection {
        let Some(word) = self.rest.split_off_first() else { return Selection::ALL };
        let ignores_case = word.text.starts_with("-i");
        let mut action = None;
        match word.text.as_str() {
            "(" if self.nesting < limits::NESTING => {
                self.nesting += 1;
                let inner = self.alternatives(&arriving);
                self.nesting -= 1;
                self.value();
                return inner;
            }
            "-name" | "-iname" => {
                let glob = self.value();
                return Selection::like(glob, Test::Name(Glob::new(glob, ignores_case)));
            }
            "-path" | "-ipath" | "-wholename" | "-iwholename" => {
                let glob = self.value();
                return Selection::like(glob, Test::Path(Glob::new(glob, ignores_case)));
            }
            "-regex" | "-iregex" => {
                let test = whole_path_like(self.value(), ignores_case);
                return Selection { shape: Shape::Some, test };
            }
            "-type" => return Selection::of_type(self.value()),
            "-empty" => {
                let shape = Shape::Named(vec![(EMPTY.into(), Test::Always(false))]);
                return Selection { shape, test: Test::Maybe };
            }
            "-maxdepth" => self.most_depth = self.value().parse().ok(),
            "-mindepth" => self.least_depth = self.value().parse().unwrap_or(0),
            "-regextype" => _ = self.value(),
            "-files0-from" => self.reads_starts = !self.value().is_empty(),
            "-depth" | "-d" => self.is_depth_first = true,
            "-follow" => self.follows_links = true,
            "-prune" => self.pruned.push(arriving.test.clone()),
            "-a" | "-and" | "-xdev" | "-mount" | "-true" | "-noleaf" => {}
            "-writable" | "-readable" => return Selection { test: Test::Maybe, ..Selection::ALL },
            "-print" => action = Some(Action::Print('\n')),
            "-print0" => action = Some(Action::Print('\0')),
            "-ls" => action = Some(Action::Format),
            "-printf" => (_, action) = (self.value(), Some(Action::Format)),
            "-delete" => (self.is_depth_first, action) = (true, Some(Action::Delete)),
            "-fprint" | "-fprint0" | "-fls" | "-fprintf" => {
                action = self.rest.split_off_first().map(Action::Write);
                if word.text == "-fprintf" {
                    self.value();
                }
            }
            "-exec" | "-ok" | "-execdir" | "-okdir" => {
                let run = if word.text.ends_with("dir") { Action::RunBeside } else { Action::Run };
                let command = self.command();
                self.actions.push((run(command), arriving, Some(word)));
                return Selection::ANY;
            }
            test => {
                if test.starts_with("-newer") || FIND_TESTS_WITH_VALUE.contains(test) {
                    self.value();
                }
                return Selection::ANY;
            }
        }
        self.actions.extend(action.map(|action| (action, arriving, Some(word))));
        Selection::ALL
    }

    /// The words up to `;`, or up to the `+` after `{}`.
    fn command(&mut self) -> &'a [Argument] {
        let words = self.rest;
        let is_end = |at: &usize| {
            words[*at].text == ";"
                || words[*at].text == "+" && *at > 0 && words[at - 1].text == "{}"
        };
        let end = (0..words.len()).find(is_end).unwrap_or(words.len());
        self.rest = words.get(end + 1..).unwrap_or_default();
        &words[..end]
    }
}

/// The syntax depends on `-regextype`, so groups count with or without backslashes.
fn whole_path_like(regex: &str, ignores_case: bool) -> Test {
    let extended = regex.replace(r"\(", "(").replace(r"\)", ")").replace(r"\|", "|");
    let flags = if ignores_case { "i" } else { "" };
    match regex.is_known() && !regex.contains('{') {
        true => Test::PathLike(format!("^(?{flags}:{})$", from_posix(&extended, true)).into()),
        false => Test::Maybe,
    }
}
