//! `diff`: what a step changed, in the form that `git diff` has.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::restoring::NOT_RESTORED;
use super::steps::{self, Steps};
use super::texts::texts_of;
use super::{histories_of_run, list, past_to_show, summary, wording};
use crate::effects::{Action, Reading, Request, ToolCall, ToolUse};
use crate::host::terminal;
use crate::judge::Judge;
use crate::patch::{self, Line};
use crate::policy::Verdict;
use crate::text;
use crate::undo::count_of;
use crate::undo::{Author, Change, Entry, FileState, HistoryFolder, Kind, Net, Past, Store};

#[derive(Clone, Copy)]
enum Style {
    Plain = 0,
    Heading = 1,
    Removed = 31,
    Added = 32,
    Position = 36,
}

struct Printer<'a> {
    out: BufWriter<io::StdoutLock<'a>>,
    is_terminal: bool,
    has_colour: bool,
}

pub struct Asked {
    pub steps: Vec<Steps>,
    pub run: Option<String>,
    pub paths: Vec<PathBuf>,
    pub stat: bool,
}

pub fn run(judge: &Judge, store: &Store, here: HistoryFolder, asked: &Asked) -> Result<i32> {
    if let Some(run) = &asked.run {
        for history in histories_of_run(store, here, run)? {
            let past = past_to_show(store, history)?;
            let steps: Vec<_> = past.steps().filter(|step| step.run() == Some(run)).collect();
            show(judge, store, &past, &steps, asked)?;
        }
        return Ok(0);
    }
    let (history, ids) = match &asked.steps[..] {
        [] => (here, Vec::new()),
        steps => steps::find(store, here, steps)?,
    };
    let past = past_to_show(store, history)?;
    let mut entries: Vec<_> = past.entries().filter(|entry| ids.contains(&entry.id)).collect();
    if ids.is_empty() {
        let has_changed_it = |entry: &&Entry| match &asked.paths[..] {
            [] => entry.author == Author::Step,
            paths => past.changes(entry, paths).is_ok_and(|changes| !changes.is_empty()),
        };
        let latest = past.steps().rfind(has_changed_it);
        entries.extend(latest.or_else(|| past.entries().rfind(has_changed_it)));
    }
    match (&entries[..], &asked.paths[..]) {
        ([], []) => list::say_there_is_none(store, false)?,
        ([], _) => writeln!(io::stdout(), "No step has changed anything there.")?,
        _ => return show(judge, store, &past, &entries, asked).map(|()| 0),
    }
    Ok(NOT_RESTORED)
}

fn show(
    judge: &Judge,
    store: &Store,
    past: &Past,
    entries: &[&Entry],
    asked: &Asked,
) -> Result<()> {
    if let Some(lost) = entries.iter().find(|entry| entry.is_lost()) {
        bail!("what step {} changed is not known, as the store was damaged", lost.id);
    }
    let (net, stat) = (Net::of(past, entries, &asked.paths)?, asked.stat);
    let is_terminal = io::stdout().is_terminal();
    let has_colour = is_terminal && terminal::wants_colour();
    let mut printer = Printer { out: BufWriter::new(io::stdout().lock()), is_terminal, has_colour };

    // `patch` and `git apply` pass over what comes before the first file.
    printer.line(Style::Heading, &wording::steps(entries).replacen("step ", "Step ", 1))?;
    let redactor = judge.redactor()?;
    for line in summary::lines(store, past, &net, !stat) {
        printer.line(Style::Plain, &text::printable(&redactor.redact(&line).text))?;
    }
    let changes: Vec<_> = net.files.iter().filter(|change| !change.is_of_a_folder()).collect();
    let names =
        changes.iter().map(|change| wording::path(&change.path, past.root()).chars().count());
    let (name_width, mut totals) = (names.max().unwrap_or(0).min(50), (0, 0));
    for change in &changes {
        let is_hidden = !is_terminal && !stat && is_secret(judge, &change.path);
        let texts = if is_hidden {
            Err("its content is shown only on a terminal".into())
        } else {
            texts_of(store, change)
        };
        let diff = texts.as_ref().map(|(before, after)| patch::lines(before, after));
        let name = wording::relative(&change.path, past.root());
        if stat {
            let (added, removed) = printer.stat(name, name_width, change, diff)?;
            totals = (totals.0 + added, totals.1 + removed);
        } else {
            printer.file(name, change, diff)?;
        }
    }
    if stat {
        let files = count_of(changes.len() as u64);
        printer.line(Style::Plain, &format!(" {files} changed, +{} -{}", totals.0, totals.1))?;
    }
    Ok(printer.out.flush()?)
}

/// An agent may run `diff` unasked, so it must not show a file that `cat` would be asked about.
fn is_secret(judge: &Judge, path: &Path) -> bool {
    let uses = vec![ToolUse::Read(text::from_os(path), Reading::Print)];
    let call = ToolCall { name: "Read".into(), uses, ..ToolCall::default() };
    judge.judge(&Request::new(Action::Tool(call), "/".into())).verdict() != Verdict::Allow
}

type Diff<'a> = Result<Vec<Line<'a>>, &'a String>;

impl Printer<'_> {
    fn file(&mut self, name: &Path, change: &Change, diff: Diff) -> io::Result<()> {
        let (old, new) = (quoted("a", name), quoted("b", name));
        self.line(Style::Heading, &format!("diff --git {old} {new}"))?;
        let modes = [&change.before, &change.after].map(|state| state.as_ref().and_then(mode_of));
        match modes {
            [None, Some(mode)] => self.line(Style::Heading, &format!("new file mode {mode:o}"))?,
            [Some(mode), None] => {
                self.line(Style::Heading, &format!("deleted file mode {mode:o}"))?
            }
            [Some(before), Some(after)] if before != after => {
                self.line(Style::Heading, &format!("old mode {before:o}"))?;
                self.line(Style::Heading, &format!("new mode {after:o}"))?;
            }
            _ => {}
        }
        let diff = match diff {
            Ok(diff) => diff,
            Err(reason) => return self.line(Style::Plain, &format!("Not shown: {reason}")),
        };
        if !diff.is_empty() {
            // `patch` takes a tab for the end of a name with spaces.
            let end = if old.contains(' ') && !old.starts_with('"') { "\t" } else { "" };
            for (mark, name, mode) in [("---", &old, modes[0]), ("+++", &new, modes[1])] {
                let name = mode.map_or("/dev/null".into(), |_| format!("{name}{end}"));
                self.line(Style::Heading, &format!("{mark} {name}"))?;
            }
        }
        for line in diff {
            let style = match line {
                Line::Position(_) => Style::Position,
                Line::Kept(_) => Style::Plain,
                Line::Removed(_) => Style::Removed,
                Line::Added(_) => Style::Added,
            };
            let (mark, words) = line.parts();
            let words = words.strip_suffix('\n').unwrap_or(words);
            if self.is_terminal {
                let parts: Vec<_> = words.split('\t').map(text::printable).collect();
                self.line(style, &format!("{mark}{}", parts.join("\t")))?;
            } else {
                // A patch must give the very same bytes.
                self.out.write_all(&text::encode(&format!("{mark}{words}\n")))?;
            }
            if line.lacks_its_break() {
                self.line(Style::Plain, "\\ No newline at end of file")?;
            }
        }
        Ok(())
    }

    /// Returns how many lines were added and removed.
    fn stat(
        &mut self,
        name: &Path,
        width: usize,
        change: &Change,
        diff: Diff,
    ) -> io::Result<(usize, usize)> {
        let count = |mark| diff.iter().flatten().filter(|line| line.parts().0 == mark).count();
        let (added, removed) = (count("+"), count("-"));
        let lines = match &diff {
            Ok(_) => format!(
                "{} {}",
                self.styled(Style::Added, &format!("+{added}")),
                self.styled(Style::Removed, &format!("-{removed}"))
            ),
            Err(reason) => (*reason).clone(),
        };
        let remark = match (&change.before, &change.after) {
            (None, _) => " (new)".into(),
            (_, None) => " (deleted)".into(),
            (Some(before), Some(after)) if before.mode != after.mode => {
                format!(" (mode {:o} to {:o})", before.mode, after.mode)
            }
            _ => String::new(),
        };
        writeln!(self.out, " {:width$} | {lines}{remark}", text::printable_path(name))?;
        Ok((added, removed))
    }

    fn line(&mut self, style: Style, line: &str) -> io::Result<()> {
        writeln!(self.out, "{}", self.styled(style, line))
    }

    fn styled(&self, style: Style, words: &str) -> String {
        match style {
            Style::Plain => words.to_owned(),
            _ if self.has_colour => format!("\x1b[{}m{words}\x1b[0m", style as u8),
            _ => words.to_owned(),
        }
    }
}

/// As git has it.
fn mode_of(state: &FileState) -> Option<u32> {
    match state.kind {
        Kind::File { .. } => Some(0o100_000 | state.mode),
        Kind::Link { .. } => Some(0o120_000),
        Kind::Folder => None,
    }
}

/// A name that is not plain text is quoted, with its odd bytes in octal.
fn quoted(side: &str, name: &Path) -> String {
    let name = format!("{side}/{}", text::from_os(name).trim_start_matches('/'));
    if text::printable(&name) == name && !name.contains(['"', '\\']) {
        return name;
    }
    let escaped = text::encode(&name).into_iter().map(|byte| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
