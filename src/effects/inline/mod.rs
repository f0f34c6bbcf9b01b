//! What code in another language provably does.

mod databases;
mod functions;
mod javascript;
mod lexical;
mod library;
mod lists;
mod literal;
mod machine;
mod paths;
mod python;
mod sed;
#[cfg(test)]
mod tests;
mod value;

use std::ops::Range;

use super::CodeSource;
use crate::effects::holes::{Holes, UNKNOWN};
use crate::rules::Language;
use crate::text::is_among;

/// A step of the code. A path may be relative. Unknown parts of a command are `UNKNOWN`.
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
    /// A file's content is printed.
    Print(String),
    /// Text from this source is run as code.
    RunCode(CodeSource),
}

impl Step {
    /// Whether enough of it is known to say anything about it.
    fn is_proven(&self) -> bool {
        let known = |text: &String| !text.is_empty() && !text.starts_unknown();
        match self {
            Self::Chdir(_) | Self::RunCode(_) => true,
            Self::Script { text, .. } => text.contains(|c| c != UNKNOWN),
            Self::Argv { argv, .. } => argv.first().is_some_and(known),
            Self::Move { from, to } => known(from) || known(to),
            Self::Delete { path, .. } | Self::Write(path) | Self::Append(path) => known(path),
            Self::MakeFolder(path) | Self::Print(path) => known(path),
        }
    }

    fn script(text: String) -> Self {
        Self::Script { text, cwd: None }
    }

    /// Shell text that gets `input` on its standard input.
    fn fed(command: &str, input: &str, cwd: Option<String>) -> Self {
        let text = format!("printf '%s\\n' {} | {command}", shell_words::quote(input));
        Self::Script { text, cwd }
    }
}

/// What the code can learn from the shell that starts it.
pub struct Surroundings<'a> {
    /// An environment variable, if it is set and known.
    pub variable: &'a dyn Fn(&str) -> Option<String>,
    pub cwd: Option<&'a str>,
    /// The arguments that follow the code.
    pub arguments: &'a [String],
    /// The path of the code, if it is a program file.
    pub file: Option<&'a str>,
}

/// The steps of a program file, as far as it can be followed, each with its place in the code.
pub fn file_steps(
    language: Language,
    code: &str,
    around: &Surroundings,
) -> Vec<(Step, Range<usize>)> {
    match dialect_of(language) {
        Some(dialect) => machine::run(dialect, code, around).steps,
        None => {
            steps(language, code, around).into_iter().flatten().map(|step| (step, 0..0)).collect()
        }
    }
}

/// Whether calls and branches are followed, so that what is found in a whole program does happen.
pub fn is_followed(language: Language) -> bool {
    dialect_of(language).is_some()
}

fn dialect_of(language: Language) -> Option<&'static machine::Dialect> {
    match language {
        Language::Python => Some(&python::DIALECT),
        Language::Javascript => Some(&javascript::DIALECT),
        _ => None,
    }
}

/// The steps in order. An error names a limit that stopped the analysis.
pub fn steps(
    language: Language,
    code: &str,
    surroundings: &Surroundings,
) -> Result<Vec<Step>, &'static str> {
    let mut steps = match (language, dialect_of(language)) {
        (_, Some(dialect)) => {
            let found = machine::run(dialect, code, surroundings);
            found.limit.map_or(Ok(found.steps), Err)?.into_iter().map(|(step, _)| step).collect()
        }
        (Language::Perl | Language::Ruby | Language::Php | Language::Awk, _) => {
            lexical::steps(language, code, surroundings)
        }
        (Language::Sed, _) => sed::steps(code),
        _ => Vec::new(),
    };
    steps.retain(Step::is_proven);
    steps.dedup();
    Ok(steps)
}

/// Most code names nothing that has an effect, and then need not be parsed.
fn mentions_any(code: &str, words: &str) -> bool {
    words.split_ascii_whitespace().any(|word| code.contains(word))
}
