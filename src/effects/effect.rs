//! What a command would do.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::invocation::Invocation;
use super::place::{Place, Target};
use super::request::Input;
use super::site::Passage;
use super::stream::Shown;

/// Everything that a request would do, in the order found.
#[derive(Debug, Default)]
pub struct Analysis {
    pub effects: Vec<Effect>,
    /// For each `Origin::command`, the one that starts it, as `sudo` starts `rm`. 0 is the request.
    pub starters: Vec<usize>,
    /// It starts a job that may go on after the command has ended.
    pub has_background_job: bool,
    /// The same shell got other commands before, and may not have run them yet.
    pub follows_others: bool,
    /// It calls a function of the user's start-up files, most of whose effects do not count.
    pub calls_start_up_function: bool,
    /// What reaches the caller's output.
    pub shown: Vec<Shown>,
    /// The positions of the reads whose content goes into a known filter, so that `shown` has all
    /// that is printed of it.
    pub filtered: BTreeSet<usize>,
    /// In a checked file: the inputs that decide where it goes, or what it changes wholesale.
    pub sweeping_inputs: BTreeSet<Input>,
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub kind: EffectKind,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum EffectKind {
    Run(Rc<Invocation>),
    Read(Place, Reading),
    Write(Place, Writing),
    Delete(Place),
    Move {
        from: Place,
        to: Box<Destination>,
    },
    Copy {
        from: Place,
        to: Box<Destination>,
    },
    /// git puts back or removes files below a path, in a way that only it can list.
    Discard(Place, Discarded),
    /// A connection to a host, as the text names it. `None` is a host that is not known.
    Connect(Option<String>, Contact),
    /// A command runs on another host or in a container.
    RunElsewhere(Rc<Remote>),
    /// An interpreter gets code from a source that nobody has read.
    RunCode(CodeSource),
    /// One of the guard's own variables is set or unset.
    SetVariable(String),
    ForkBomb,
    Unknown(Unknown),
}

/// What a connection is for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Contact {
    /// An agent's own tool gets a web page.
    Fetch,
    /// A GET, a HEAD or a port probe, with no login or file's content in it.
    Read,
    Send,
    Delete,
    /// A `RunElsewhere` follows, unless the host is this machine.
    Run,
}

#[derive(Debug)]
pub struct Remote {
    pub passage: Passage,
    /// Its paths are not this machine's.
    pub analysis: Analysis,
}

/// Where a move or a copy lands.
#[derive(Clone, Debug)]
pub struct Destination {
    pub place: Place,
    pub writing: Writing,
    /// It is named by a word of its own.
    pub origin: Origin,
}

/// What an effect does to one place.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Access {
    Read(Reading),
    Write(Writing),
    Delete,
    /// It lives on under another name.
    MoveAway,
    Discard,
}

impl Effect {
    pub fn run(&self) -> Option<&Invocation> {
        if let EffectKind::Run(run) = &self.kind { Some(run) } else { None }
    }

    /// Whether it may change files that no effect names.
    pub fn is_unpredictable(&self) -> bool {
        matches!(self.kind, EffectKind::RunCode(_) | EffectKind::Unknown(_))
            || self.run().is_some_and(|run| !run.predictable)
    }

    /// Each place that it touches, with the part of the text that names it.
    pub fn accesses(&self) -> impl Iterator<Item = (Access, &Place, &Origin)> {
        let (first, to) = match &self.kind {
            EffectKind::Read(place, reading) => (Some((Access::Read(*reading), place)), None),
            EffectKind::Write(place, writing) => (Some((Access::Write(*writing), place)), None),
            EffectKind::Delete(place) => (Some((Access::Delete, place)), None),
            EffectKind::Discard(place, _) => (Some((Access::Discard, place)), None),
            EffectKind::Move { from, to } => (Some((Access::MoveAway, from)), Some(to)),
            EffectKind::Copy { from, to } => (Some((Access::Read(Reading::Copy), from)), Some(to)),
            _ => (None, None),
        };
        let first = first.map(|(access, place)| (access, place, &self.origin));
        first.into_iter().chain(to.map(|to| (Access::Write(to.writing), &to.place, &to.origin)))
    }

    /// What it writes, if it does and that is known.
    pub fn written(&self) -> Option<&Target> {
        let (_, place, _) =
            self.accesses().find(|(access, ..)| matches!(access, Access::Write(_)))?;
        place.target()
    }
}

impl Access {
    /// Nothing is left at the path.
    pub fn removes(self) -> bool {
        matches!(self, Self::Delete | Self::MoveAway)
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Reading {
    /// Only names and sizes.
    List,
    /// The content is used but not revealed.
    Use,
    Print,
    Copy,
    Send,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Writing {
    /// The same file gets new content, as with `>` or `cp`.
    Replace,
    /// The content is changed, as with `sed -i`.
    Edit,
    Append,
    /// Made if missing, and otherwise unharmed.
    Create,
    MakeFolder,
    /// Files whose names are not known are written in this folder, as by `tar -x`.
    Fill,
    Permissions,
}

/// Which kinds of file a git command puts back or removes.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Discarded {
    pub tracked: bool,
    pub untracked: bool,
    pub ignored: bool,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum CodeSource {
    Download,
    Decoded,
    Socket,
}

/// Something that decides what is run and cannot be known beforehand.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Unknown {
    Program,
    Code,
    /// Text that cannot be parsed, and why.
    Syntax(String),
    /// The analysis stopped at this limit.
    Limit(&'static str),
}

/// Where an effect comes from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The offending part of the request's text. Nested code points at the word that holds it.
    pub span: Range<usize>,
    /// Tells one simple command from the others, so that an `allow` rule lifts only its own.
    pub command: usize,
    /// The simple command's own text, wherever it stands.
    pub excerpt: Rc<str>,
    /// The place in a file that the command runs, if the effect stands there.
    pub file: Option<Rc<FileSpot>>,
    pub scrutiny: Scrutiny,
}

#[derive(Debug)]
pub struct FileSpot {
    pub path: PathBuf,
    pub text: Rc<str>,
    pub span: Range<usize>,
}

/// How much of what a piece of code does is held against it, from the least to the most.
#[derive(Clone, Copy, Debug, Default, Eq, Ord, PartialEq, PartialOrd)]
pub enum Scrutiny {
    /// For a shell start-up file, or an agent's snapshot of one.
    FloorOnly,
    /// For a followed script, inline code, or a branch that seems dead: an unknown is no finding.
    ProvenOnly,
    /// For the request itself.
    #[default]
    Full,
}
