//! What code in another language provably does.

use crate::rules::Language;

/// A step of the code. A path may be relative. Unknown parts of a command are `text::UNKNOWN`.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Step {
    Chdir(String),
    /// Shell text is run, in this folder if one is given.
    Script {
        text: String,
        cwd: Option<String>,
    },
    /// A program is started, in this folder if one is given.
    Argv {
        argv: Vec<String>,
        cwd: Option<String>,
    },
    Delete {
        path: String,
        recursive: bool,
    },
    Move {
        from: String,
        to: String,
    },
    Write(String),
    Append(String),
    MakeFolder(String),
}

/// What the code can learn from the shell that starts it.
pub struct Surroundings<'a> {
    /// An environment variable, if it is set and known.
    pub variable: &'a dyn Fn(&str) -> Option<String>,
    pub cwd: Option<&'a str>,
    /// The arguments that follow the code.
    pub arguments: &'a [String],
}

/// The steps in order. An error names a limit that stopped the analysis.
pub fn steps(
    _language: Language,
    _code: &str,
    _surroundings: &Surroundings,
) -> Result<Vec<Step>, &'static str> {
    Ok(Vec::new())
}
