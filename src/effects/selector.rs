//! Which of the paths below a folder are meant, when they cannot be listed beforehand.

use std::rc::Rc;

use super::holes::Holes;
use super::paths::{child, last_name};
use crate::expressions;
use crate::host::machine::{FileKind, Machine};
use crate::syntax::pattern;

/// How much of a file is searched for a word.
const SEARCHED_BYTES: usize = 256 << 10;
const LONGEST_REGEX: usize = 256;

#[derive(Clone, Debug, PartialEq)]
pub struct Selector {
    name: Option<String>,
    /// The folder as the command spells it, which is what `Test::Path` sees.
    start: String,
    test: Test,
    /// A folder that is selected takes all that it holds along.
    pub(super) recursive: bool,
}

/// A condition on a path, as in an expression of `find`.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Always(bool),
    /// It depends on something that is not looked at, such as a file's age.
    Maybe,
    Name(Glob),
    Path(Glob),
    /// As `Name` and `Path`, with an expression in the syntax of the `regex` crate.
    NameLike(Rc<str>),
    PathLike(Rc<str>),
    IsFolder,
    /// It is at most this many names below the start.
    WithinDepth(usize),
    /// Its content has this text in it, and passes some further test.
    Holds(Glob),
    /// One of the folders that hold it passes the test.
    Inside(Rc<Test>),
    Not(Rc<Test>),
    Both(Rc<Test>, Rc<Test>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Glob {
    pub text: String,
    pub ignores_case: bool,
}

/// What a program such as `find` knew about the paths that it printed. It travels with that text.
#[derive(Clone, Debug, PartialEq)]
pub struct Search {
    /// The line that it printed, with holes.
    pub printed: String,
    pub start: String,
    pub test: Test,
    /// How many programs the line has been through since.
    pub filters: usize,
}

impl Selector {
    /// For paths that no search is known to have found. As with a shell's glob, nothing inside
    /// `.git` is meant, nor `.git` itself unless the name starts with a dot.
    pub(super) fn named(name: Option<String>, recursive: bool) -> Self {
        let git = Test::name(".git");
        let mut test = git.clone().inside().not();
        if !name.as_ref().is_some_and(|name| name.starts_with('.')) {
            test = test.and(git.not());
        }
        // The name may come from a search that ignores case.
        let is_named = |text| Test::Name(Glob { text, ignores_case: true });
        test = test.and(name.clone().map_or(Test::Always(true), is_named));
        Self { name, start: ".".into(), test, recursive }
    }

    pub(super) fn everything(name: Option<String>, recursive: bool) -> Self {
        Self { name, start: ".".into(), test: Test::Always(true), recursive }
    }

    pub(super) fn found_by(search: &Search, name: Option<String>, recursive: bool) -> Self {
        Self { name, start: search.start.clone(), test: search.test.clone(), recursive }
    }

    /// A glob for the names of what is selected, if they are known to be alike.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether the path `below` in `folder` may be selected. In doubt it is.
    pub(super) fn may_match(&self, folder: &str, below: &str, machine: &dyn Machine) -> bool {
        let names: Vec<_> = below.split('/').filter(|name| !name.is_empty()).collect();
        let candidate =
            |depth| Candidate { selector: self, folder, names: &names[..depth], machine };
        // No program removes or edits `.` by that name.
        let top = usize::from(matches!(last_name(&self.start), "." | ".."));
        let shallowest = if self.recursive { top } else { names.len() };
        (shallowest..=names.len()).any(|depth| candidate(depth).passes(&self.test) != Some(false))
    }
}

#[derive(Clone, Copy)]
struct Candidate<'a> {
    selector: &'a Selector,
    folder: &'a str,
    /// Its path from the folder on.
    names: &'a [&'a str],
    machine: &'a dyn Machine,
}

impl Candidate<'_> {
    /// `None` if it cannot be told. That stays so under `Not`, which a plain "may" would not.
    fn passes(self, test: &Test) -> Option<bool> {
        let path = || self.path_from(&self.selector.start);
        match test {
            Test::Always(answer) => Some(*answer),
            Test::Maybe => None,
            Test::Name(glob) => glob.matches(last_name(&path())),
            Test::Path(glob) => glob.matches(&path()),
            Test::NameLike(expression) => expressions::try_match(expression, last_name(&path())),
            Test::PathLike(expression) => expressions::try_match(expression, &path()),
            Test::IsFolder => match self.machine.entry(&self.path_from(self.folder))? {
                FileKind::Link(_) => None,
                entry => Some(entry == FileKind::Folder),
            },
            Test::WithinDepth(most) => Some(self.names.len() <= *most),
            // Any file but git's own may get other content before the search runs.
            Test::Holds(_) if !self.names.contains(&".git") => None,
            Test::Holds(glob) => {
                let content = self.machine.read(&self.path_from(self.folder), SEARCHED_BYTES)?;
                (!glob.folded(&content).contains(&glob.folded(&glob.text))).then_some(false)
            }
            Test::Inside(test) => {
                let above = |depth| Self { names: &self.names[..depth], ..self }.passes(test);
                let answers: Vec<_> = (0..self.names.len()).map(above).collect();
                let is_inside = answers.contains(&Some(true));
                (is_inside || !answers.contains(&None)).then_some(is_inside)
            }
            Test::Not(test) => self.passes(test).map(|passes| !passes),
            Test::Both(first, second) => match self.passes(first) {
                Some(false) => Some(false),
                Some(true) => self.passes(second),
                None => self.passes(second).filter(|passes| !passes),
            },
        }
    }

    fn path_from(self, start: &str) -> String {
        self.names.iter().fold(start.to_owned(), |path, name| child(&path, name))
    }
}

impl Test {
    pub fn name(glob: &str) -> Self {
        Self::Name(Glob::new(glob, false))
    }

    /// For a regular expression to match, the longest plain word of an alternative must be there.
    pub fn holds(regex: &str, ignores_case: bool) -> Self {
        if regex.contains(['[', '{', '?']) || regex.contains(")*") || regex.len() > LONGEST_REGEX {
            return Self::Maybe;
        }
        let needed_by = |alternative: &str| {
            let mut words = vec![String::new()];
            let mut chars = alternative.chars().peekable();
            while let Some(c) = chars.next() {
                let is_plain = c.is_alphanumeric() || c == '_';
                match words.last_mut() {
                    Some(word) if is_plain && chars.peek() != Some(&'*') => word.push(c),
                    _ => words.push(String::new()),
                }
                chars.next_if(|_| c == '\\');
            }
            let longest = words.into_iter().max_by_key(String::len).unwrap_or_default();
            Self::Holds(Glob::new(&longest, ignores_case))
        };
        regex.split('|').map(needed_by).fold(Self::Always(false), Self::or)
    }

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Always(true), only) | (only, Self::Always(true)) => only,
            (Self::Always(false), _) | (_, Self::Always(false)) => Self::Always(false),
            (Self::Maybe, Self::Maybe) => Self::Maybe,
            (first, second) => Self::Both(first.into(), second.into()),
        }
    }

    pub fn or(self, other: Self) -> Self {
        self.not().and(other.not()).not()
    }

    pub fn not(self) -> Self {
        match self {
            Self::Always(answer) => Self::Always(!answer),
            Self::Maybe => Self::Maybe,
            Self::Not(test) => Rc::unwrap_or_clone(test),
            test => Self::Not(test.into()),
        }
    }

    /// Whether a glob with an open end, as in `-path '*/a/*'`, is among what it wants, or else shuns.
    pub fn has_path_test(&self, is_wanted: bool) -> bool {
        match self {
            Self::Path(glob) => is_wanted && glob.text.ends_with('*'),
            Self::Not(test) => test.has_path_test(!is_wanted),
            Self::Both(one, other) => {
                one.has_path_test(is_wanted) || other.has_path_test(is_wanted)
            }
            _ => false,
        }
    }

    pub fn inside(self) -> Self {
        if self == Self::Always(false) { self } else { Self::Inside(self.into()) }
    }
}

impl Glob {
    pub fn new(text: &str, ignores_case: bool) -> Self {
        Self { text: text.to_owned(), ignores_case }
    }

    fn matches(&self, text: &str) -> Option<bool> {
        let matches =
            pattern::matches(&self.folded(&self.text.holes_as_glob()), &self.folded(text));
        (!matches || self.text.is_known()).then_some(matches)
    }

    fn folded(&self, text: &str) -> String {
        if self.ignores_case { text.to_lowercase() } else { text.to_owned() }
    }
}
