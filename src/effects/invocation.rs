//! One use of a program.

use std::path::PathBuf;

/// One use of a program, with its arguments expanded and sorted as that program would.
#[derive(Debug, Default)]
pub struct Invocation {
    /// The program's name without its folder.
    pub name: String,
    /// Every argument, the program first. Parts that are not known are holes (see `text`).
    pub argv: Vec<String>,
    /// Where it runs, if that is known.
    pub cwd: Option<PathBuf>,
    /// Neither built in nor described as safe.
    pub unfamiliar: bool,
}
