//! The commands that `make` and `just` would run, worked out from their files.

pub(super) mod just;
pub mod make;

use std::ops::Range;
use std::rc::Rc;

use super::FileSpot;
use super::files::View;
use crate::text;

/// A larger file is not read.
const LARGEST_FILE: usize = 1 << 20;
const MOST_FILES: usize = 200;
const MOST_COMMANDS: usize = 2_000;
/// Of targets that need each other, and of references within references.
const DEEPEST: usize = 64;
const LONGEST_VALUE: usize = 1 << 16;

type Environment = Vec<(String, String)>;

/// What one start of a task runner does.
#[derive(Default)]
pub(super) struct Work {
    pub environment: Environment,
    pub commands: Vec<Command>,
}

pub(super) struct Command {
    pub code: String,
    /// The program that gets the code. `None` is a shell.
    pub interpreter: Option<String>,
    pub folder: String,
    /// Beyond that of the whole work.
    pub environment: Environment,
    /// The commands after it run even if it fails.
    pub may_fail: bool,
    pub place: FileSpot,
}

struct File {
    path: String,
    text: Rc<str>,
}

/// A line with its continuations, or a part of one.
#[derive(Clone)]
struct Line {
    file: Rc<File>,
    span: Range<usize>,
}

impl Line {
    fn whole(path: &str, text: &str) -> Self {
        Self { span: 0..text.len(), file: Rc::new(File { path: path.into(), text: text.into() }) }
    }

    /// All of a file, as the command has left it so far.
    fn read(view: View, path: &str) -> Option<Self> {
        let path = view.real_path(if path == "-" { "/dev/stdin" } else { path });
        Some(Self::whole(&path, &view.text_of(&path, LARGEST_FILE)?))
    }

    fn text(&self) -> &str {
        &self.file.text[self.span.clone()]
    }

    /// `part` must be a slice of its text.
    fn part(&self, part: &str) -> Self {
        let start = part.as_ptr().addr() - self.file.text.as_ptr().addr();
        Self { file: Rc::clone(&self.file), span: start..start + part.len() }
    }

    /// One that ends in a backslash goes on in the next.
    fn lines(&self) -> Vec<Self> {
        let (mut lines, mut start, mut end) = (Vec::new(), self.span.start, self.span.start);
        for line in self.text().split_inclusive('\n') {
            let content = line.trim_end_matches(['\n', '\r']);
            let backslashes = content.len() - content.trim_end_matches('\\').len();
            if backslashes % 2 == 0 || end + line.len() == self.span.end {
                lines.push(Self { file: Rc::clone(&self.file), span: start..end + content.len() });
                start = end + line.len();
            }
            end += line.len();
        }
        lines
    }

    /// Shell code that stands here.
    fn command(&self, code: String, folder: &str) -> Command {
        let File { path, text } = &*self.file;
        let place =
            FileSpot { path: text::to_path(path), text: Rc::clone(text), span: self.span.clone() };
        let (folder, environment) = (folder.to_owned(), Environment::new());
        Command { code, interpreter: None, folder, environment, may_fail: false, place }
    }
}
