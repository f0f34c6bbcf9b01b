//! A report as text. What needs attention comes first, and fits on one screen however long the run.

use std::io::{self, Write};

use super::changes::{File, Item};
use super::facts::{Host, Report};
use crate::cli::undo::wording;
use crate::text::printable;
use crate::undo::Id;

/// The sections that need attention share this many items.
const MOST_AT_THE_TOP: usize = 10;
const MOST_FILES: usize = 20;
const MOST_COMMITS: usize = 10;
const MOST_STEPS: usize = 40;

/// A line, and the command that goes with it.
type Entry = (String, Option<String>);

struct Page<'a, W> {
    out: &'a mut W,
    width: usize,
    full: bool,
}

pub fn write(out: &mut impl Write, report: &Report, full: bool) -> io::Result<()> {
    let mut page = Page { out, width: if full { usize::MAX } else { wording::width() }, full };
    let time = |stamp: &str| stamp.get(..16).unwrap_or(stamp).replace('T', " ");
    let (began, ended) = (time(&report.began), time(&report.ended));
    let ended = if began[..10] == ended[..10] { &ended[11..] } else { &ended };
    let (run, commands) = (printable(&report.run), plural(report.commands, "command"));
    writeln!(page.out, "Run {run}: {commands}, {began} to {ended} UTC")?;

    let sections = attention(report);
    if sections.is_empty() {
        writeln!(page.out, "Nothing needs your attention.")?;
    }
    let shares = shares(&sections.iter().map(|(_, entries)| entries.len()).collect::<Vec<_>>());
    for ((heading, entries), share) in sections.iter().zip(shares) {
        page.section(heading, entries, share, "guard-exec report --full")?;
    }

    let changes = &report.changes;
    let (added, removed) = totals(&changes.files);
    let heading = format!("Files: {}, +{added} -{removed}", changes.files.len());
    page.section(&heading, &files(&changes.files, !full), MOST_FILES, "--full")?;
    // One command takes back all tables of a database.
    let (mut tables, mut command) = (entries(&changes.databases), None);
    for (_, own) in &mut tables {
        let is_repeated = std::mem::replace(&mut command, own.clone()) == *own;
        own.take_if(|_| is_repeated);
    }
    page.section("Databases", &tables, MOST_FILES, "--full")?;
    page.section("Commits", &entries(&changes.commits), MOST_COMMITS, "--full")?;
    let git: Vec<_> = changes.git.iter().map(|change| (change.clone(), None)).collect();
    page.section("Git", &git, MOST_COMMITS / 2, "--full")?;
    let hosts: Vec<_> = report.hosts.iter().map(|host| (reached(host), None)).collect();
    page.section("Hosts reached", &hosts, MOST_FILES, "--full")?;
    page.steps(report)?;

    match (&changes.undo, &changes.kept_until) {
        (Some(undo), Some(until)) => {
            writeln!(
                page.out,
                "\nTo see all of it:       {}",
                printable(&undo.replace("guard-exec undo ", "guard-exec diff "))
            )?;
            writeln!(page.out, "To take back all of it: {}", printable(undo))?;
            writeln!(page.out, "Undo keeps this run until {} UTC.", time(until))
        }
        (None, Some(until)) => writeln!(
            page.out,
            "\nAll of it is undone. Undo keeps this run until {} UTC.",
            time(until)
        ),
        _ => writeln!(
            page.out,
            "Undo has no step of this run: it changed no file, or is no longer kept."
        ),
    }
}

pub fn summary(report: &Report) -> String {
    let ((added, removed), files) =
        (totals(&report.changes.files), plural(report.changes.files.len(), "file"));
    let commits = plural(report.changes.commits.len(), "commit");
    let mut lines = format!(
        "{}, {files} changed (+{added} -{removed}), {commits}.\n",
        plural(report.commands, "command")
    );
    for (heading, entries) in attention(report) {
        lines += &format!("  {heading}: {}\n", entries.len());
    }
    lines
}

fn attention(report: &Report) -> Vec<(&'static str, Vec<Entry>)> {
    let refused = report.refused.iter().map(|it| {
        let times = if it.times > 1 { format!(" ({} times)", it.times) } else { String::new() };
        let state = if it.approve.is_some() { String::new() } else { format!("; {}", it.state) };
        (
            format!(
                "{}{times}\n{}{state}",
                it.command.replace('\n', "\\n"),
                it.reason.replace('\n', "\\n")
            ),
            it.approve.clone(),
        )
    });
    let jobs = report.processes.iter().map(|job| {
        let ports: Vec<_> = job.ports.iter().map(|port| format!("port {port}: ")).collect();
        (format!("{}{}", ports.concat(), job.command.replace('\n', "\\n")), Some(job.end.clone()))
    });
    let mut all = vec![
        ("Your work that went", entries(&report.changes.lost)),
        ("Refused", refused.collect()),
        ("Left this machine", entries(&report.sent)),
        ("Changed outside the workspace", entries(&report.changes.outside)),
        ("Still running", jobs.collect()),
    ];
    all.retain(|(_, entries)| !entries.is_empty());
    all
}

/// The web's own ports go without saying.
fn reached(Host { host, ports, programs }: &Host) -> String {
    let is_usual = ports.iter().all(|port| matches!(port, 80 | 443));
    let ports: Vec<_> = ports.iter().map(u16::to_string).collect();
    let ports = if is_usual { String::new() } else { format!(":{}", ports.join(",")) };
    format!("{host}{ports}  by {}", Vec::from_iter(programs.iter().map(String::as_str)).join(", "))
        .replace('\n', "\\n")
}

/// With `folds`, a folder that came or went stands for its files.
fn files(all: &[File], folds: bool) -> Vec<Entry> {
    let row = |group: &[File]| {
        let (name, undo) = match group[0].folder.as_deref().filter(|_| group.len() > 1) {
            Some((folder, undo)) => (format!("{folder}/ ({} files)", group.len()), undo),
            None => (group[0].path.clone(), &group[0].undo),
        };
        let lines = group.iter().any(|file| file.added.is_some()).then(|| totals(group));
        let lines =
            lines.map(|(added, removed)| format!("+{added} -{removed}")).unwrap_or_default();
        (name.replace('\n', "\\n"), format!("{:7}  {lines:9}", group[0].change), undo.clone())
    };
    let groups =
        all.chunk_by(|one, next| folds && one.folder.is_some() && one.folder == next.folder);
    let rows: Vec<_> = groups.map(row).collect();
    let widths = rows.iter().take(MOST_FILES).map(|(name, ..)| name.chars().count());
    let width = widths.max().unwrap_or(0).min(40);
    rows.into_iter()
        .map(|(name, what, undo)| (format!("{name:width$}  {what}"), Some(undo)))
        .collect()
}

fn entries(items: &[Item]) -> Vec<Entry> {
    items.iter().map(|item| (item.what.replace('\n', "\\n"), item.undo.clone())).collect()
}

/// How many items each section shows: one each in turn, until there is no more room.
fn shares(lengths: &[usize]) -> Vec<usize> {
    let mut shares = vec![0; lengths.len()];
    let turns = (0..MOST_AT_THE_TOP)
        .flat_map(|turn| (0..lengths.len()).filter(move |at| lengths[*at] > turn));
    turns.take(MOST_AT_THE_TOP).for_each(|at| shares[at] += 1);
    shares
}

impl<W: Write> Page<'_, W> {
    /// A command is never cut short, and ends its line, so that it can be copied.
    fn section(
        &mut self,
        heading: &str,
        entries: &[Entry],
        most: usize,
        rest: &str,
    ) -> io::Result<()> {
        let shown = &entries[..entries.len().min(if self.full { usize::MAX } else { most })];
        if !shown.is_empty() {
            writeln!(self.out, "\n{heading}")?;
        }
        for (words, command) in shown {
            let indented = words.split('\n').zip(["  ", "    "]);
            let mut lines: Vec<_> = indented
                .map(|(line, indent)| {
                    wording::shortened(&format!("{indent}{}", printable(line)), self.width)
                })
                .collect();
            match (command.as_deref().map(printable), lines.last_mut()) {
                (Some(command), Some(last))
                    if last.chars().count() + command.len() + 2 <= self.width.min(120) =>
                {
                    *last += &format!("  {command}");
                }
                (Some(command), _) => lines.push(format!("    {command}")),
                (None, _) => {}
            }
            lines.iter().try_for_each(|line| writeln!(self.out, "{}", line.trim_end()))?;
        }
        match entries.len() - shown.len() {
            0 => Ok(()),
            more => writeln!(self.out, "  and {more} more: {rest}"),
        }
    }

    fn steps(&mut self, report: &Report) -> io::Result<()> {
        let (all, mut heading) = (&report.changes.steps, None);
        let hidden = if self.full { 0 } else { all.len().saturating_sub(MOST_STEPS) };
        if !all.is_empty() {
            let count = all.iter().map(|steps| steps.ids.len()).sum::<usize>();
            writeln!(self.out, "\nSteps: {count}; guard-exec undo ID takes one back")?;
        }
        if hidden > 0 {
            writeln!(self.out, "  {} earlier: --full", plural(hidden, "command"))?;
        }
        for steps in &all[hidden..] {
            if steps.prompt.as_ref() != std::mem::replace(&mut heading, steps.prompt.as_ref()) {
                let prompt = printable(steps.prompt.as_deref().unwrap_or("(no prompt)"));
                writeln!(self.out, "{}", wording::shortened(&format!("  > {prompt}"), self.width))?;
            }
            let ids = match wording::ids(steps.ids.iter().copied().map(Id::Step)) {
                ids if ids.len() > 20 && !self.full => {
                    format!("{} and {} more", steps.ids[0], steps.ids.len() - 1)
                }
                ids => ids,
            };
            let undone = if steps.undone { "(undone) " } else { "" };
            let line = format!("  {ids:>5}  {undone}{}", printable(&steps.command));
            writeln!(self.out, "{}", wording::shortened(&line, self.width))?;
        }
        Ok(())
    }
}

fn totals(files: &[File]) -> (usize, usize) {
    (
        files.iter().flat_map(|file| file.added).sum(),
        files.iter().flat_map(|file| file.removed).sum(),
    )
}

fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[test]
fn a_long_section_leaves_room_for_the_others() {
    assert_eq!(shares(&[2000, 1, 3]), [6, 1, 3]);
    assert_eq!(shares(&[1, 2]), [1, 2]);
}
