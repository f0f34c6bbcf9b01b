//! The functions that `rules/libraries.yaml` describes.

use std::sync::LazyLock;

use serde::Deserialize;

use super::machine::Machine;
use super::value::{Arguments, Value};
use super::{Step, paths};
use crate::effects::CodeSource;
use crate::rules::{Language, lists};

/// What a function does with its first argument, and with its second if it takes two.
#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    Delete,
    DeleteTree,
    Move,
    /// The same as this command, in which `1` and `2` stand for the arguments.
    Like(String),
    MakeFolder,
    Write,
    Append,
    /// In the mode that the second gives.
    Open,
    /// Runs shell text.
    Script,
    /// Starts a program, through a shell if the language's own rules say so.
    Start,
    /// Runs code as this program does with this option.
    Interpret([String; 2]),
    Chdir,
    Exit,
    // The rest give a value.
    Cwd,
    TempFolder,
    Parent,
    Glob,
    Same,
    Download,
    Decode,
}

#[derive(Deserialize)]
struct Row {
    language: Language,
    does: Action,
    names: Vec<String>,
}

pub fn action_of(language: Language, name: &str) -> Option<&'static Action> {
    static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| lists::LIBRARY_FUNCTIONS.rows());
    let is_named = |row: &&Row| row.language == language && row.names.iter().any(|it| it == name);
    ROWS.iter().find(is_named).map(|row| &row.does)
}

impl Action {
    /// The step, if this changes files.
    pub fn on_files(&self, path: String, second: String) -> Option<Step> {
        let filled_in = |word| match word {
            "1" => path.clone(),
            "2" => second.clone(),
            _ => word.to_owned(),
        };
        Some(match self {
            Self::Delete | Self::DeleteTree => {
                Step::Delete { path, recursive: *self == Self::DeleteTree }
            }
            Self::Like(words) => {
                Step::Argv { argv: words.split(' ').map(filled_in).collect(), cwd: None }
            }
            Self::Move => Step::Move { from: path, to: second },
            Self::MakeFolder => Step::MakeFolder(path),
            Self::Write => Step::Write(path),
            Self::Append => Step::Append(path),
            _ => return None,
        })
    }
}

impl<'a> Machine<'a> {
    /// `None` for those that start a process, whose options each language spells in its own way.
    pub fn perform(&mut self, action: &Action, arguments: &Arguments<'a>) -> Option<Value<'a>> {
        let first = arguments.get(0, "path src file filename name pathname");
        let second = arguments.get(1, "dst target mode extract_dir");
        // A path below an open folder is not known.
        let path = arguments.named("dir_fd").given().unwrap_or_else(|| first.text());
        let flags = [self.property(second, "flags"), self.property(arguments.at(2), "flag")];
        let step = match action {
            Action::Delete if self.property(second, "recursive").is_on() => {
                Step::Delete { path, recursive: true }
            }
            Action::Write if flags.iter().any(|it| it.text().starts_with('a')) => {
                Step::Append(path)
            }
            Action::Interpret(interpreter) => match first {
                Value::Foreign(source) => Step::RunCode(*source),
                Value::Text(code) => Step::Argv {
                    argv: interpreter.iter().chain([code]).cloned().collect(),
                    cwd: None,
                },
                _ => return Some(Value::Unknown),
            },
            Action::Chdir => {
                self.cwd = self.absolute(&path);
                Step::Chdir(path)
            }
            Action::Open => return Some(self.open(path, second)),
            Action::Exit => return Some(self.exit()),
            Action::Cwd => return Some(Value::Text(self.cwd.clone())),
            Action::TempFolder => {
                let named = Some(self.variable("TMPDIR")).filter(Value::is_text);
                return named.or(Some(Value::Text("/tmp".into())));
            }
            Action::Parent => return Some(Value::Text(paths::parent(&path))),
            Action::Glob => return Some(self.texts([paths::matching(&path)])),
            Action::Same => return Some(first.clone()),
            Action::Download => return Some(Value::Foreign(CodeSource::Download)),
            Action::Decode => return Some(Value::Foreign(CodeSource::Decoded)),
            _ => action.on_files(path, second.text())?,
        };
        Some(self.emit(step))
    }
}
