//! What the shell's interpreter carries along, and what keeps its work within bounds.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use crate::effects::files::{Disk, Files};
use crate::effects::programs::Programs;
use crate::effects::record::{Record, Source};
use crate::effects::state::States;
use crate::effects::value::Value;
use crate::effects::{Input, Setting};
use crate::host::machine::Machine;
use crate::limits::{self, Deadline, Limit};
use crate::syntax::Command;

/// Blocks nest within functions within scripts. This keeps all of them together on the stack.
const MOST_FRAMES: usize = 6 * limits::NESTING;

pub struct Interpreter<'a> {
    pub machine: &'a dyn Machine,
    pub disk: &'a Disk<'a>,
    pub record: Record,
    pub missing: Option<Input>,
    /// Those of the latest `cd`.
    pub(super) folder_inputs: Vec<Input>,
    pub(super) programs: Programs<'a>,
    pub(super) setting: Setting,
    pub(super) deadline: Deadline,
    pub(super) context: Context,
    pub(super) spent: Spent,
    pub(super) calls: Calls,
    /// The files, aliases and package scripts that are being followed, outermost first.
    pub(super) following: Vec<String>,
    /// The states in which an error may have cut the current command short.
    pub(super) abandoned: States,
    /// The parameters that conditions have read, the latest first.
    pub(super) tested_names: VecDeque<String>,
}

/// How the current command was arrived at.
#[derive(Clone, Copy, Default)]
pub struct Context {
    /// Its status is tested, so `set -e` does not apply.
    pub tested: bool,
    pub stage: Option<Stage>,
    /// The words follow zsh's `noglob`.
    pub skips_globs: bool,
    /// How many pipelines and background jobs hold it.
    pub forks: usize,
    /// How many branches and loops hold it that may not be taken.
    pub branches: usize,
    pub loops: u32,
    /// It stands in a file that the command runs.
    pub is_in_file: bool,
    frames: usize,
    nesting: usize,
}

/// Counts of the work that has been done.
#[derive(Default)]
pub struct Spent {
    pub steps: usize,
    /// Rounds of loops that were walked one by one.
    pub rounds: usize,
    pub substitutions: usize,
    /// How many `<(...)` the current command has.
    pub processes: u32,
    pub expanded_bytes: usize,
    /// The arguments of all commands together.
    words: usize,
}

/// The calls of shell functions.
#[derive(Default)]
pub struct Calls {
    pub active: Vec<Call>,
    /// By the address of the body, which is kept alive here.
    pub past: BTreeMap<*const Command, History>,
    /// Those that finished calls took.
    pub steps: usize,
}

pub struct Call {
    pub body: *const Command,
    pub arguments: Rc<Vec<Value>>,
    pub context: Context,
    pub first_step: usize,
}

#[derive(Default)]
pub struct History {
    pub body: Option<Rc<Command>>,
    pub walks: usize,
    /// The folders in which it was walked for any arguments and variables.
    pub covered: BTreeSet<Rc<str>>,
    pub assigns: BTreeSet<Rc<str>>,
    pub changes_folder: bool,
}

impl Calls {
    pub fn is_in_function(&self) -> bool {
        !self.active.is_empty()
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(
        disk: &'a Disk<'a>,
        programs: Programs<'a>,
        setting: Setting,
        source: Source,
        deadline: Deadline,
    ) -> Self {
        Self {
            machine: disk.machine,
            disk,
            record: Record::new(source),
            missing: None,
            folder_inputs: Vec::new(),
            programs,
            setting,
            deadline,
            context: Context::default(),
            spent: Spent::default(),
            calls: Calls::default(),
            following: Vec::new(),
            abandoned: States::new(),
            tested_names: VecDeque::new(),
        }
    }

    pub fn files(&mut self) -> Files<'_> {
        Files { disk: self.disk, record: &mut self.record }
    }

    /// Counts a step of work. False once a limit has ended the walk.
    pub(super) fn step(&mut self) -> bool {
        self.spent.steps += 1;
        if self.spent.steps.is_multiple_of(16) && self.deadline.has_passed() {
            self.record.stop(Limit::Time);
        }
        if self.context.frames > MOST_FRAMES || self.context.nesting > limits::NESTING {
            self.record.stop(Limit::Nesting);
        }
        let is_greedy = self.spent.words > limits::WORDS / 2
            || self.record.analysis.effects.len() > limits::EFFECTS / 2;
        if self.context.is_in_file && is_greedy {
            self.record.stop(Limit::Effects);
        }
        !self.record.is_stopped()
    }

    /// Walks a file that the command runs. A limit ends only that file, which gives `None`. So that
    /// the rest of the command can still be judged, files get half of the time, words and effects.
    pub(super) fn as_far_as_possible<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.record.is_stopped() {
            return None;
        }
        let (deadline, was_in_file) = (self.deadline, self.context.is_in_file);
        if !was_in_file {
            (self.deadline, self.context.is_in_file) = (deadline.halfway(), true);
        }
        let result = walk(self);
        (self.deadline, self.context.is_in_file) = (deadline, was_in_file);
        let is_whole = !self.record.is_stopped();
        if !is_whole && (!was_in_file || !deadline.has_passed()) {
            self.record.resume();
        }
        is_whole.then_some(result)
    }

    /// Counts arguments, which expansions and wrappers multiply. False once a limit has ended the walk.
    pub(super) fn count_words(&mut self, words: usize) -> bool {
        self.spent.words += words;
        if self.spent.words > limits::WORDS {
            self.record.stop(Limit::Words);
        }
        self.step()
    }

    /// Walks something inside the current command, and then restores position and context.
    pub(super) fn within<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let saved = (self.record.at.clone(), self.context);
        self.context.frames += 1;
        let result = walk(self);
        (self.record.at, self.context) = saved;
        result
    }

    /// As `within`, for a call, a wrapped command or a piece of code.
    pub(super) fn nested<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.within(|shell| {
            shell.context.nesting += 1;
            walk(shell)
        })
    }

    /// Walks what a file, an alias or a package's script stands for.
    pub(super) fn follow<T>(&mut self, name: String, walk: impl FnOnce(&mut Self) -> T) -> T {
        if self.following.len() >= limits::FOLLOWED_FILES {
            self.record.stop(Limit::Following);
        }
        self.following.push(name);
        let result = walk(self);
        self.following.pop();
        result
    }
}

/// The command of a pipeline that is being walked, by where it starts, and which pipes it has.
#[derive(Clone, Copy)]
pub struct Stage {
    pub start: usize,
    pub reads: bool,
    pub writes: bool,
}
