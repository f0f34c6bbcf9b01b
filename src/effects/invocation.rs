//! One use of a program.

use std::path::PathBuf;

use super::holes::{Holes, Text};

/// One use of a program, with its arguments expanded and sorted as that program would.
#[derive(Debug, Default)]
pub struct Invocation {
    /// The program's name without its folder.
    pub name: String,
    /// Every argument, the program first. `text::readable` spells out the parts that are not known.
    pub argv: Vec<String>,
    /// Where it runs, if that is known.
    pub cwd: Option<PathBuf>,
    /// The folder that it works in, if the same command made it. A part of its name may be unknown.
    pub new_folder: Option<PathBuf>,
    /// Neither built in nor described as safe.
    pub unfamiliar: bool,
    /// Whatever it changes is among the effects.
    pub predictable: bool,
    pub options: Vec<GivenOption>,
    /// Subcommands included.
    pub operands: Vec<Operand>,
    /// What it sends to a database, as `statements::split` gives it.
    pub statements: Vec<String>,
    /// It only shows what it would do, or how to use it.
    pub dry_run: bool,
    /// Part of the shell itself.
    pub builtin: bool,
    /// A `programs` entry describes it.
    pub is_described: bool,
    pub has_subcommands: bool,
    /// The file that runs, if it is named by a path. For a link or a fresh copy, the original.
    pub file: Option<PathBuf>,
    /// Its standard output is not the caller's.
    pub is_redirected: bool,
    /// In full only for a program that has a `production.*` rule.
    pub environment: Environment,
}

/// How a program's environment differs from the guard's own.
#[derive(Debug, Default)]
pub struct Environment {
    /// `None` is a variable that the program does not get.
    pub assigned: Vec<(String, Option<String>)>,
    pub is_cleared: bool,
}

impl Invocation {
    /// The program's name, unless a part of it is not known.
    pub fn known_name(&self) -> Option<&str> {
        self.name.is_known().then_some(&self.name)
    }
}

#[derive(Clone, Debug)]
pub struct GivenOption {
    /// All that mean the same, with spaces between them.
    pub spellings: String,
    pub value: Option<String>,
}

impl GivenOption {
    pub fn is(&self, spelling: &str) -> bool {
        crate::text::is_among(spelling, &self.spellings)
    }
}

#[derive(Clone, Debug)]
pub struct Operand {
    pub text: Text,
    /// It follows an option that nothing describes, and may be that option's value.
    pub may_be_value: bool,
}
