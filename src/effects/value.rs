//! Text as far as it is known, and where it came from.

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use super::holes::{Holes, NAME, UNKNOWN};
use super::paths::child;
use super::selector::{Search, Test};
use super::stream::Stream;
use super::{CodeSource, Input, Place};

/// Text that keeps growing is cut off here, so that a long script stays linear.
const GROWTH_LIMIT: usize = 64 << 10;
const REMEMBERED_FILES: usize = 16;
const REMEMBERED_STREAMS: usize = 64;
const REMEMBERED_INPUTS: usize = 4;
const MOST_CHOICES: usize = 8;
const LONGEST_CHOICE: usize = 128;
const MOST_FILTERS: usize = 16;
const REMEMBERED_SEARCHES: usize = 128;

/// The content of a variable, a stream or a file. Unknown parts are holes (see `holes`).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Value {
    pub text: String,
    pub taint: Taint,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Taint {
    /// Running it would run code that nobody has read.
    pub code: Option<CodeSource>,
    /// Files that went into it.
    pub files: Vec<Rc<Place>>,
    /// What would be seen if it were printed, besides its text.
    pub streams: Vec<Rc<Stream>>,
    /// The hole that it starts with stands for this file's content, which is read only if it is run.
    pub starts_with_file: Option<Rc<str>>,
    /// What is known of its text, while that is one hole and nothing else.
    pub stands_for: Option<Rc<Outline>>,
    /// The real text may be only a part of this, so no comparison can rely on it.
    pub approximate: bool,
    /// Its holes are items that `xargs` or the like filled in: words, rather than code.
    pub filled_in: bool,
    /// Its hole was not quoted, so it may be any number of words. No other value inherits this.
    pub splits: bool,
    /// It lists the processes that this command, such as a `pkill`, would end.
    pub processes: Option<Rc<[String]>>,
    /// The searches that printed paths in it.
    pub searches: Vec<Rc<Search>>,
    /// In a checked file: the first few inputs that went into it.
    pub inputs: Vec<Input>,
}

#[derive(Debug, PartialEq)]
pub enum Outline {
    /// One of these commands, as from `command -v gtimeout || echo timeout`.
    OneOf(Vec<String>),
    /// Lines that each start with one of these paths and a colon, as `grep -r` prints them.
    Matches(Vec<Argument>),
    /// Lines that each have a state and then one of these paths, as from `git status --short`.
    States(Vec<Argument>),
}

/// One argument of a command.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Argument {
    pub text: String,
    pub taint: Taint,
    /// The word that it came from.
    pub span: Range<usize>,
    /// A glob such as `*` gave it, along with all else in its folder.
    pub swept: bool,
    /// It is a glob that matches nothing yet, under `nullglob`.
    pub may_vanish: bool,
}

impl Taint {
    pub fn add(&mut self, other: &Self) {
        self.code = self.code.or(other.code);
        self.approximate |= other.approximate;
        self.filled_in |= other.filled_in;
        self.processes = self.processes.take().or_else(|| other.processes.clone());
        for file in &other.files {
            if !self.may_lack_files() && !self.files.contains(file) {
                self.files.push(Rc::clone(file));
            }
        }
        // Comparing the other's streams with each other would be most of a long pipeline's cost.
        let own = self.streams.len();
        for stream in &other.streams {
            // A file that is left out here is not seen to pass a filter, so all of it counts as printed.
            let is_spare = self.streams.len() >= REMEMBERED_STREAMS && stream.is_whole_file();
            if !is_spare && !self.streams[..own].contains(stream) {
                self.streams.push(Rc::clone(stream));
            }
        }
        other.searches.iter().for_each(|search| self.add_search(search));
        for input in &other.inputs {
            if self.inputs.len() < REMEMBERED_INPUTS && !self.inputs.contains(input) {
                self.inputs.push(input.clone());
            }
        }
    }

    pub fn may_lack_files(&self) -> bool {
        self.files.len() >= REMEMBERED_FILES
    }

    pub fn may_lack_searches(&self) -> bool {
        self.searches.len() >= REMEMBERED_SEARCHES
    }

    /// Only those of the paths in it are left that pass this test too.
    pub fn narrow_searches(&mut self, test: &Test) {
        for search in self.searches.iter_mut().map(Rc::make_mut) {
            search.filters += 1;
            if search.filters <= MOST_FILTERS {
                search.test = search.test.clone().and(test.clone());
            }
        }
    }

    pub fn add_search(&mut self, search: &Rc<Search>) {
        let has_room = !self.may_lack_searches();
        match self.searches.iter_mut().find(|kept| kept.printed == search.printed) {
            // Two searches printed the same line, and there is no telling which one is meant.
            Some(kept) if kept != search => Rc::make_mut(kept).test = Test::Maybe,
            None if has_room => self.searches.push(Rc::clone(search)),
            _ => {}
        }
    }
}

impl Value {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), taint: Taint::default() }
    }

    pub fn unknown() -> Self {
        Self::new(UNKNOWN)
    }

    /// Any text, from the sources of all of these.
    pub fn unknown_from<'a>(values: impl IntoIterator<Item = &'a Self>) -> Self {
        values.into_iter().fold(Self::unknown(), |sum, value| sum.join(value))
    }

    /// What a search prints. Any of the paths may turn out not to be there.
    pub fn listing(paths: &[Argument], end: char) -> Self {
        let mut listing = Self::default();
        for path in paths {
            listing.text.extend(path.text.chars().chain([end]));
            path.taint.searches.iter().for_each(|search| listing.taint.add_search(search));
        }
        listing.taint.approximate = true;
        listing
    }

    /// Text that nobody has read.
    pub fn code_from(source: CodeSource) -> Self {
        Self::derived(UNKNOWN, &Taint { code: Some(source), ..Taint::default() })
    }

    /// Other text from the same sources.
    pub fn derived(text: impl Into<String>, taint: &Taint) -> Self {
        Self {
            text: text.into(),
            taint: Taint { starts_with_file: None, stands_for: None, ..taint.clone() },
        }
    }

    /// The words with `glue` between them. An unknown one may be no word, and then has none.
    pub fn glued(words: &[Self], glue: &str) -> Self {
        let may_be_none = |word: &Self| glue != " " && word.taint.splits && word.text.is_unknown();
        let mut all = words.first().cloned().unwrap_or_default();
        for pair in words.windows(2) {
            if !pair.iter().any(may_be_none) {
                all.push(&Self::new(glue));
            }
            all.push(&pair[1]);
        }
        all
    }

    pub fn is_exact(&self) -> bool {
        !self.taint.approximate && self.text.is_known()
    }

    pub fn push(&mut self, other: &Self) {
        self.taint.add(&other.taint);
        if self.text.is_empty() {
            self.taint.starts_with_file.clone_from(&other.taint.starts_with_file);
            self.taint.stands_for.clone_from(&other.taint.stands_for);
        } else if !matches!(&*other.text, "" | "\n") {
            self.taint.stands_for = None;
        }
        if self.text.len() < GROWTH_LIMIT {
            self.text += &other.text;
        } else if !self.text.ends_unknown() && !other.text.is_empty() {
            self.text.push(UNKNOWN);
        }
    }

    /// A value that covers both.
    pub fn join(&self, other: &Self) -> Self {
        let is_number = |value: &Self| {
            !value.text.is_empty() && value.text.chars().all(|c| c.is_ascii_digit() || c == NAME)
        };
        let mut joined = match self.text == other.text {
            true if self.taint.starts_with_file == other.taint.starts_with_file => self.clone(),
            false if is_number(self) && is_number(other) => Self::derived(NAME, &self.taint),
            _ => Self::derived(UNKNOWN, &self.taint),
        };
        joined.taint.add(&other.taint);
        if self.text != other.text || self.taint.stands_for != other.taint.stands_for {
            let all = self.choices().and_then(|own| Some([own, other.choices()?].concat()));
            let all = all.map(|all| Vec::from_iter(BTreeSet::from_iter(all)));
            let all = all.filter(|all| all.len() <= MOST_CHOICES && joined.text.is_unknown());
            joined.taint.stands_for = all.map(|all| Rc::new(Outline::OneOf(all)));
        }
        joined
    }

    /// The commands that it may be, if they are few and plain.
    pub fn choices(&self) -> Option<Vec<String>> {
        let text = self.text.trim_end_matches('\n');
        if let Some(Outline::OneOf(all)) = self.taint.stands_for.as_deref() {
            return text.is_unknown().then(|| all.clone());
        }
        // `which` prints a name in a folder that is not known.
        let known = text.strip_prefix(UNKNOWN).filter(|rest| rest.starts_with('/')).unwrap_or(text);
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_./+-@ ".contains(c);
        let is_sure = !self.taint.approximate && self.taint.code.is_none();
        (is_sure && text.len() <= LONGEST_CHOICE && known.chars().all(is_plain))
            .then(|| vec![text.to_owned()])
    }

    /// The text of both, for content that is one or the other and may be run.
    pub fn union(&self, other: &Self) -> Self {
        let (short, long) =
            if self.text.len() < other.text.len() { (self, other) } else { (other, self) };
        let mut both = long.clone();
        if !long.text.starts_with(&short.text) {
            both.push(&Self::new(format!("\n{}", short.text)));
        }
        both.taint.add(&short.taint);
        both.taint.stands_for = None;
        both.taint.approximate |= self != other;
        both
    }

    pub fn at(self, span: &Range<usize>) -> Argument {
        Argument { text: self.text, taint: self.taint, span: span.clone(), ..Argument::default() }
    }
}

impl Argument {
    pub fn value(&self) -> Value {
        Value { text: self.text.clone(), taint: self.taint.clone() }
    }

    /// Other text from the same word.
    pub fn with(&self, text: impl Into<String>) -> Self {
        Value::derived(text, &self.taint).at(&self.span)
    }

    /// What a search from this folder finds: paths that pass the test, and look like `below`.
    pub fn found(&self, below: &str, test: Test) -> Self {
        self.with(child(&self.text, below)).passing(&self.text, test)
    }

    /// Its holes stand for the paths that a search from `start` finds with this test.
    pub fn passing(mut self, start: &str, test: Test) -> Self {
        let search =
            Search { printed: self.text.thinned_out(), start: start.into(), test, filters: 0 };
        self.taint.searches = vec![Rc::new(search)];
        self
    }

    /// The same path in another spelling, for which its search still holds.
    pub fn respelled(&self, text: String) -> Self {
        let mut respelled = self.with(text);
        for search in &mut respelled.taint.searches {
            Rc::make_mut(search).printed = respelled.text.thinned_out();
        }
        respelled
    }

    /// The arguments with spaces between them, as `eval` and `ssh` put them together.
    pub fn joined(arguments: &[Self]) -> Self {
        let mut joined = arguments.first().cloned().unwrap_or_default();
        for argument in arguments.iter().skip(1) {
            joined.text.push(' ');
            joined.text += &argument.text;
            joined.taint.add(&argument.taint);
        }
        Self { span: Self::span_of(arguments), ..joined }
    }

    pub fn span_of(arguments: &[Self]) -> Range<usize> {
        let spans = arguments.iter().map(|argument| argument.span.clone());
        spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    pub fn texts(arguments: &[Self]) -> Vec<String> {
        arguments.iter().map(|argument| argument.text.clone()).collect()
    }
}
