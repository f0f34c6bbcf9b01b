//! A shell's command line: where its script comes from, and with what arguments.

use std::ffi::OsString;

use anyhow::{Context, Result};

use super::script_file::{self, ScriptFile};
use crate::effects::{Action, ShellScript};
use crate::syntax::{Dialect, options};
use crate::{expressions, text};

pub struct ShellLine {
    pub dialect: Dialect,
    pub source: Source,
    pub interactive: bool,
    /// The shell's name, its options, then its operands.
    words: Vec<String>,
    first_operand: usize,
}

pub enum Source {
    Command(String),
    File(String),
    Stdin,
    /// As with `--version`, or `-n FILE`.
    Nothing,
}

impl ShellLine {
    /// `argv` starts with the shell's name.
    pub fn parse(argv: &[OsString], dialect: Dialect) -> Result<Self> {
        let words: Vec<_> = argv.iter().map(text::from_os).collect();
        let parsed = options::parse(&words[1..], dialect);
        let first_operand = words.len().min(1 + parsed.first_operand);
        let operand = words.get(first_operand).cloned();
        let source = match operand {
            _ if parsed.runs_nothing && parsed.settings.is_empty() => Source::Nothing,
            _ if parsed.command => Source::Command(operand.context("-c needs a script")?),
            Some(_) if parsed.stdin => Source::Stdin,
            Some(_) if parsed.runs_nothing => Source::Nothing,
            Some(file) => Source::File(file),
            None => Source::Stdin,
        };
        Ok(Self { dialect, source, interactive: parsed.interactive, words, first_operand })
    }

    /// What it means for this shell to run `text`.
    pub fn action(&self, text: String) -> Action {
        let (name, operands) = (&self.words[..1], &self.words[self.first_operand..]);
        let arguments = match self.source {
            Source::Command(_) if operands.len() > 1 => operands[1..].to_vec(),
            Source::Command(_) => name.to_vec(),
            Source::File(_) => operands.to_vec(),
            Source::Stdin | Source::Nothing => [name, operands].concat(),
        };
        let is_file = matches!(self.source, Source::File(_));
        Action::Script(ShellScript {
            dialect: self.dialect,
            text,
            arguments,
            options: self.options().to_vec(),
            is_file,
        })
    }

    /// The words after the script that cannot be meant for it: `$0`, and all of them if it does not
    /// look at its arguments.
    pub fn unused_arguments(&self) -> &[String] {
        const USE: &str = r"\$\{?[#!]?[0-9@*#]|\b(getopts|argv|BASH_ARGV|source)\b|(^|[\s;])\. |\bfor +\w+\s*(;|\sdo\b)";
        let after = self.words.get(self.first_operand + 1..).unwrap_or_default();
        let looks = |script: &str| expressions::is_match(USE, script);
        match &self.source {
            Source::Command(script) if looks(script) => &after[..after.len().min(1)],
            Source::Command(_) => after,
            // A pipe is not opened twice.
            Source::File(name) if text::to_path(name).is_file() => match script_file::open(name) {
                Ok(ScriptFile::Text(script)) if !looks(&script) => after,
                _ => &[],
            },
            _ => &[],
        }
    }

    pub fn quoted(&self) -> String {
        text::shell_quoted(&self.words)
    }

    pub fn as_argv(&self) -> Action {
        Action::Argv([&[self.dialect.name().to_owned()], &self.words[1..]].concat())
    }

    /// The argv that takes the file's text on standard input, with `$0` and `$1` as they were.
    pub fn argv_for_stdin(&self) -> Vec<OsString> {
        let (file, arguments) = self.words[self.first_operand..].split_at(1);
        let options = self.options().iter().filter(|word| !matches!(word.as_str(), "-" | "--"));
        let words = file.iter().chain(options).map(String::as_str).chain(["-s", "--"]);
        words.chain(arguments.iter().map(String::as_str)).map(text::to_os).collect()
    }

    pub fn operands(&self) -> &[String] {
        &self.words[self.first_operand..]
    }

    pub fn parsed_options(&self) -> options::ShellOptions {
        options::parse(self.options(), self.dialect)
    }

    pub fn options(&self) -> &[String] {
        &self.words[1..self.first_operand]
    }
}
