//! Text on its way to the caller, with the filters that it passes.
//!
//! The walk does not know what a secret is and reads no file for one. It notes what is printed and
//! how, and the policy works out whether a secret is left in that.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::place::Place;

/// A loop could add filters without end.
const MOST_FILTERS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    pub content: Content,
    pub filters: Vec<Filter>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// It may have holes.
    Text(Rc<str>),
    File(Rc<Place>),
    /// What a program that hands out logins prints for these arguments.
    Login(Rc<[String]>),
}

/// A stream that reaches the caller.
#[derive(Debug)]
pub struct Shown {
    pub stream: Rc<Stream>,
    /// The position in `Analysis::effects` of the run that prints it.
    pub effect: usize,
}

/// What a program does to each line. Expressions are in the syntax of the `regex` crate.
#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    Grep(Rc<Grep>),
    /// The fields with these numbers, from 1.
    Fields(char, Vec<RangeInclusive<usize>>),
    Characters(Vec<RangeInclusive<usize>>),
    Replace {
        expression: String,
        with: String,
        everywhere: bool,
    },
    /// Only a count or a status is left.
    Nothing,
    /// Anything that went in may come out, in any form.
    Unknown,
}

#[derive(Debug, Default, PartialEq)]
pub struct Grep {
    pub expression: String,
    pub inverts: bool,
    pub only_matches: bool,
    pub lines_before: usize,
    pub lines_after: usize,
    pub shows_names: bool,
    pub shows_numbers: bool,
    /// Globs for the names in a folder that it searches, and for those that it leaves out.
    pub included: Vec<String>,
    pub excluded: Vec<String>,
    pub skips_hidden: bool,
    pub skips_ignored: bool,
}

impl Stream {
    pub fn of(content: Content) -> Rc<Self> {
        Rc::new(Self { content, filters: Vec::new() })
    }

    pub fn is_whole_file(&self) -> bool {
        self.filters.is_empty() && matches!(self.content, Content::File(_))
    }

    pub(super) fn through(mut self: Rc<Self>, filters: &[Filter]) -> Rc<Self> {
        for filter in filters {
            if matches!(self.filters.last(), Some(Filter::Unknown | Filter::Nothing)) {
                break;
            }
            let kept = &mut Rc::make_mut(&mut self).filters;
            // Streams that have passed too many become equal, so a long pipeline keeps few.
            match kept.len() {
                MOST_FILTERS => *kept = vec![Filter::Unknown],
                _ => kept.push(filter.clone()),
            }
        }
        self
    }
}

#[test]
fn streams_that_pass_too_many_filters_become_equal() {
    let after = |first: usize| {
        let filters = (first..=first + MOST_FILTERS).map(|at| Filter::Characters(vec![0..=at]));
        Stream::of(Content::Text("a".into())).through(&filters.collect::<Vec<_>>())
    };
    assert_eq!(after(0), after(1));
    assert_eq!(after(0).filters, [Filter::Unknown]);
}
