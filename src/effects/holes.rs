//! The parts of a text that are not known before the command runs.
//!
//! Expansion cuts, splits and joins text as bash does, and a hole has to come through all of that.
//! So each kind of hole is one character that input cannot hold (see `text::decode`). Only `effects`
//! can name them, and it asks about them through [`Holes`]. Other modules get a [`Text`].

use crate::text;

/// Any text at all, such as the output of an unknown program.
pub const UNKNOWN: char = text::RESERVED[0].0;
/// Text with no slash or space that is not empty, such as `$$` or a date.
pub const NAME: char = text::RESERVED[1].0;
/// Some of the paths below a folder, as `find DIR -newer x` prints them after `DIR/`.
pub const SOME: char = text::RESERVED[2].0;
/// Every path below a folder, as `find DIR` prints them after `DIR/`.
pub const EVERY: char = text::RESERVED[3].0;

pub fn is_hole(c: char) -> bool {
    (UNKNOWN..=EVERY).contains(&c)
}

/// What a text says about its holes.
pub trait Holes: AsRef<str> {
    fn is_known(&self) -> bool {
        self.as_ref().is_ascii() || !self.as_ref().contains(is_hole)
    }

    /// Nothing at all is known about it.
    fn is_unknown(&self) -> bool {
        self.as_ref().strip_prefix(UNKNOWN) == Some("")
    }

    /// It is one unknown part or several, so it may also be empty.
    fn is_all_unknown(&self) -> bool {
        self.has_unknown() && self.as_ref().chars().all(|letter| letter == UNKNOWN)
    }

    /// A part of it could be any text.
    fn has_unknown(&self) -> bool {
        self.as_ref().contains(UNKNOWN)
    }

    fn starts_unknown(&self) -> bool {
        self.as_ref().starts_with(UNKNOWN)
    }

    fn ends_unknown(&self) -> bool {
        self.as_ref().ends_with(UNKNOWN)
    }

    /// It stands for any number of paths below a folder.
    fn is_many_paths(&self) -> bool {
        self.as_ref().contains([SOME, EVERY])
    }

    /// A hole in it may hold a slash.
    fn may_span_folders(&self) -> bool {
        self.as_ref().contains([UNKNOWN, SOME, EVERY])
    }

    /// All that comes before its first hole.
    fn known_start(&self) -> &str {
        self.as_ref().split(is_hole).next().unwrap_or_default()
    }

    /// Each hole narrowed to a part of one name.
    fn as_one_name(&self) -> String {
        self.as_ref().replace(is_hole, &NAME.to_string())
    }

    /// Where it stood for every path below a folder, it now stands for some.
    fn thinned_out(&self) -> String {
        self.as_ref().replace(EVERY, &SOME.to_string())
    }

    fn holes_as_glob(&self) -> String {
        self.as_ref().replace(is_hole, "*")
    }

    /// The names that this glob matches.
    fn glob_as_holes(&self) -> String {
        self.as_ref().replace(['*', '?'], &NAME.to_string())
    }
}

impl Holes for str {}

/// Text that may be known only in part.
#[derive(Clone, Debug, Default)]
pub struct Text(String);

impl Text {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// The whole of it, if that is known.
    pub fn known(&self) -> Option<&str> {
        self.0.is_known().then_some(&self.0)
    }

    /// What is known of its start, if the rest is not.
    pub fn start_before_hole(&self) -> Option<&str> {
        (!self.0.is_known()).then(|| self.0.known_start())
    }

    /// To show, or to match against a pattern. No known text equals it unless it is known itself.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

#[test]
fn input_cannot_forge_a_hole() {
    assert!(text::decode(format!("{UNKNOWN}{NAME}{SOME}{EVERY}").as_bytes()).is_known());
}
