//! `undo --list`: the steps, for people or as JSON.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::{past_to_show, wording};
use crate::text;
use crate::undo::{Author, Change, Entry, HistoryFolder, Id, Past, Store};

pub struct Listing {
    pub all: bool,
    pub json: bool,
    pub run: Option<String>,
    /// Only the steps that changed something there.
    pub paths: Vec<PathBuf>,
}

struct Row {
    entry: Entry,
    workspace: Option<PathBuf>,
    is_undone: bool,
    /// `None` if that is not known.
    changed: Option<Changed>,
}

/// What a step changed, with paths from the workspace on.
#[derive(Default)]
struct Changed {
    modified: Vec<String>,
    deleted: Vec<String>,
    added: Vec<String>,
    git: Vec<String>,
}

pub fn run(store: &Store, histories: Vec<HistoryFolder>, listing: &Listing) -> Result<i32> {
    let (mut rows, is_of_several) = (Vec::new(), histories.len() > 1);
    for history in histories {
        let past = past_to_show(store, history)?;
        if past.is_damaged() {
            let warning = "a part of the history is damaged, and is not listed";
            writeln!(io::stderr(), "guard-exec: warning: {warning}")?;
        }
        rows.extend(past.entries().rev().filter_map(|entry| Row::new(&past, entry, listing)));
    }
    if is_of_several {
        rows.sort_by_key(|row| std::cmp::Reverse(row.entry.time()));
    }
    match listing {
        Listing { json: false, paths, .. } if rows.is_empty() && !paths.is_empty() => {
            return Ok(writeln!(io::stdout(), "No step has changed anything there.").map(|()| 0)?);
        }
        Listing { json: false, all, .. } if rows.is_empty() => {
            return say_there_is_none(store, *all).map(|()| 0);
        }
        _ => {}
    }
    let mut out = BufWriter::new(io::stdout().lock());
    if listing.json {
        rows.iter().try_for_each(|row| row.write_json(&mut out))?;
        return Ok(out.flush().map(|()| 0)?);
    }
    writeln!(out, "{}COMMAND", columns("ID", "WHEN"))?;
    let (width, mut heading) = (wording::width(), None);
    for row in &rows {
        let prompt = row.entry.prompt();
        if row.entry.author == Author::Step && prompt != std::mem::replace(&mut heading, prompt) {
            let words = prompt.map_or("(no prompt)".into(), |prompt| text::printable(&prompt.text));
            writeln!(out, "{}", wording::shortened(&format!("> {words}"), width))?;
        }
        row.write_text(&mut out, width, listing.all || is_of_several)?;
    }
    out.flush()?;
    Ok(0)
}

pub fn say_there_is_none(store: &Store, anywhere: bool) -> Result<()> {
    let mut out = io::stdout();
    writeln!(out, "Nothing is saved{}.", if anywhere { "" } else { " for this workspace" })?;
    if !anywhere && store.history_folders()?.len() > 1 {
        writeln!(out, "For other workspaces, see guard-exec undo --list --all")?;
    }
    Ok(())
}

fn columns(id: &str, when: &str) -> String {
    format!("{id:>5}  {when:<11}  ")
}

impl Row {
    /// `None` if it is not to be listed. Scripts take each line of JSON for a step, so there the
    /// changes between steps come only where a path is asked about.
    fn new(past: &Past, entry: &Entry, Listing { json, run, paths, .. }: &Listing) -> Option<Self> {
        let is_a_step = entry.author == Author::Step;
        if run.is_some() && entry.run() != run.as_deref() || !is_a_step && *json && paths.is_empty()
        {
            return None;
        }
        let changes = past.changes(entry, paths).ok().filter(|_| !entry.is_lost());
        if !paths.is_empty() && changes.as_ref().is_none_or(Vec::is_empty) {
            return None;
        }
        let changed = changes.map(|changes| Changed::of(&changes, past));
        let is_telling = |it: &Changed| {
            [&it.modified, &it.deleted, &it.added, &it.git].iter().any(|it| !it.is_empty())
        };
        (is_a_step || changed.as_ref().is_some_and(is_telling)).then(|| Self {
            entry: entry.clone(),
            workspace: past.root().map(ToOwned::to_owned),
            is_undone: past.is_undone(entry),
            changed,
        })
    }

    fn write_text(
        &self,
        out: &mut impl Write,
        width: usize,
        with_workspace: bool,
    ) -> io::Result<()> {
        let (id, indent) = (self.entry.id.to_string(), columns("", ""));
        let room = width.saturating_sub(indent.len());
        let undone = if self.is_undone { "(undone) " } else { "" };
        let command =
            wording::shortened(&format!("{undone}{}", wording::command(&self.entry)), room);
        writeln!(out, "{}{command}", columns(&id, &wording::ago(self.entry.time())))?;
        let damaged = || vec!["what it changed is not known, as the store is damaged".into()];
        for line in self.changed.as_ref().map_or_else(damaged, |changed| changed.in_lines(room)) {
            writeln!(out, "{indent}{line}")?;
        }
        for (path, why) in self.entry.unsaved() {
            let path = wording::path(path, self.workspace.as_deref());
            writeln!(out, "{indent}cannot come back: {path} ({why})")?;
        }
        if with_workspace && let Some(workspace) = &self.workspace {
            writeln!(out, "{indent}in {}", text::printable_path(workspace))?;
        }
        Ok(())
    }

    fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let (nothing, entry) = (Changed::default(), &self.entry);
        let Changed { modified, deleted, added, git } = self.changed.as_ref().unwrap_or(&nothing);
        let readable =
            |paths: &[String]| paths.iter().map(|path| text::readable(path)).collect::<Vec<_>>();
        let all = || modified.iter().chain(deleted).chain(added);
        let line = json!({
            "id": match entry.id {
                Id::Step(id) => json!(id),
                id => json!(id.to_string()),
            },
            "time": humantime::format_rfc3339_millis(entry.time().to_system()).to_string(),
            "run": entry.run(),
            "command": text::readable(entry.command()),
            "files": all().filter(|path| !path.ends_with('/')).count(),
            "modified": readable(modified),
            "deleted": readable(deleted),
            "added": readable(added),
            "git": git,
            "undone": self.is_undone,
            "workspace": self.workspace.as_ref().map(|root| text::readable(&text::from_os(root))),
            "prompt": entry.prompt().map(|prompt| text::readable(&prompt.text)),
            "unsaved": readable(&entry.unsaved().map(|(path, _)| text::from_os(wording::relative(path, self.workspace.as_deref()))).collect::<Vec<_>>()),
        });
        writeln!(out, "{line}")
    }
}

impl Changed {
    fn of(changes: &[Change], past: &Past) -> Self {
        let root = past.root();
        let comes_or_goes = |change: &Change| change.before.is_none() || change.after.is_none();
        let of_git = changes.iter().map(|change| (&*change.path, comes_or_goes(change)));
        let mut changed = Self { git: wording::git_state(of_git, past), ..Self::default() };
        for (position, change) in changes.iter().enumerate() {
            // A folder is named only if nothing in it is.
            let holds_next =
                changes.get(position + 1).is_some_and(|next| next.path.starts_with(&change.path));
            if past.split_state(&change.path).is_some() || change.is_of_a_folder() && holds_next {
                continue;
            }
            let slash = if change.is_of_a_folder() { "/" } else { "" };
            let path = text::from_os(wording::relative(&change.path, root)) + slash;
            match (&change.before, &change.after) {
                (None, _) => changed.added.push(path),
                (_, None) => changed.deleted.push(path),
                _ => changed.modified.push(path),
            }
        }
        changed
    }

    /// On one line if that fits, and else a line for each kind, with as many names as fit.
    fn in_lines(&self, room: usize) -> Vec<String> {
        let kinds = [
            ("deleted", &self.deleted),
            ("changed", &self.modified),
            ("added", &self.added),
            ("git:", &self.git),
        ];
        let line = |(verb, names): &(&str, &Vec<String>)| {
            let with =
                |most| text::printable(&format!("{verb} {}", wording::first_few(names, most)));
            let fitting = (1..=4).rev().map(with).find(|line| line.chars().count() <= room);
            fitting.unwrap_or_else(|| wording::shortened(&with(1), room))
        };
        let lines: Vec<_> = kinds.iter().filter(|(_, names)| !names.is_empty()).map(line).collect();
        match lines.join("; ") {
            one if one.is_empty() => vec!["changed git's own records".into()],
            one if one.chars().count() <= room => vec![one],
            _ => lines,
        }
    }
}
