//! The list of saves and the preview of one.

use std::io::{self, Write};
use std::path::Path;

use crate::launch::undo::{Change, Header, Kind, Plan, count_of, size_of};
use crate::text;

const WIDTH: usize = 80;

/// Whatever is overwritten is always shown. Of the rest, this many lines are enough.
const HARMLESS_LINES: usize = 20;

pub fn list(out: &mut impl Write, saves: &[(u64, Header)], with_workspace: bool) -> io::Result<()> {
    let row = |id: &str, when: &str, files: &str, size: &str| {
        format!("{id:>5}  {when:<11}  {files:>6}  {size:>8}  ")
    };
    writeln!(out, "{}COMMAND", row("ID", "SAVED", "FILES", "SIZE"))?;
    for (id, save) in saves {
        let start = row(&id.to_string(), &ago(save), &save.files.to_string(), &size_of(save.bytes));
        writeln!(out, "{start}{}", shortened(&save.command, WIDTH.saturating_sub(start.len())))?;
        if with_workspace && let Some(workspace) = &save.workspace {
            writeln!(out, "       in {}", text::printable(workspace))?;
        }
    }
    Ok(())
}

pub fn preview(out: &mut impl Write, plan: &Plan, workspace: Option<&Path>) -> io::Result<()> {
    let start = format!("Save {}, {}, before: ", plan.id, ago(&plan.header));
    writeln!(out, "{start}{}", shortened(&plan.header.command, WIDTH.saturating_sub(start.len())))?;
    let mut harmless = 0;
    for step in plan.changes() {
        if step.change != Change::Overwrite && !step.drifted {
            harmless += 1;
            if harmless > HARMLESS_LINES {
                continue;
            }
        }
        let verb = match step.change {
            Change::Recreate => "recreate",
            Change::Overwrite => "overwrite",
            Change::Reset | Change::None => "reset",
        };
        let inside = workspace.and_then(|root| step.path.strip_prefix(root).ok());
        let path = inside.filter(|path| *path != Path::new("")).unwrap_or(&step.path);
        let remark = match step.entry.kind {
            Kind::Folder => "/",
            _ if step.drifted => " (was written to after the save)",
            _ if step.change == Change::Reset => " (mode and time only)",
            _ => "",
        };
        writeln!(out, "  {verb:<9}  {}{remark}", text::printable_path(path))?;
    }
    if harmless > HARMLESS_LINES {
        writeln!(out, "  and {} more, which overwrite nothing", harmless - HARMLESS_LINES)?;
    }
    let files = plan.changes().filter(|step| !matches!(step.entry.kind, Kind::Folder));
    let (count, bytes) = (files.clone().count(), files.map(|step| step.entry.size()).sum());
    if count > 0 {
        writeln!(out, "{}, {}", count_of(count as u64), size_of(bytes))?;
    }
    Ok(())
}

fn ago(save: &Header) -> String {
    match save.age().as_secs() {
        0..60 => "just now".into(),
        seconds @ 60..7200 => format!("{} min ago", seconds / 60),
        seconds @ 7200..172_800 => format!("{} h ago", seconds / 3600),
        seconds => format!("{} days ago", seconds / 86_400),
    }
}

fn shortened(command: &str, width: usize) -> String {
    let line = text::printable(command);
    if line.chars().count() <= width {
        return line;
    }
    line.chars().take(width.saturating_sub(3)).chain("...".chars()).collect()
}
