//! Previews a restore, asks, and carries it out.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};

use super::{list, preview, wording};
use crate::text;
use crate::undo::{self, Goal, HistoryFolder, Item, Order, Past, Plan, Store, Wanted, count_of};

/// The exit status when there is no step, or restoring was not confirmed.
pub const NOT_RESTORED: i32 = 1;

const MOST_FAILURES: usize = 20;

#[derive(clap::Args)]
pub struct Manner {
    /// Restore without asking
    #[arg(long, short, display_order = 0)]
    yes: bool,
    /// List every file in the preview
    #[arg(long, display_order = 0)]
    full: bool,
    /// Also take back what has changed again since, which is otherwise left alone
    #[arg(long, display_order = 0)]
    force: bool,
}

impl Manner {
    pub fn order(&self, wanted: Wanted, paths: Vec<PathBuf>) -> Order {
        Order { wanted, paths, force: self.force }
    }
}

/// Nothing is printed while the history is locked, as a pager would then hold up every agent.
pub fn run(store: &Store, history: HistoryFolder, order: &Order, manner: &Manner) -> Result<i32> {
    let (mut past, mut locked) = Past::to_restore(store, history.clone())?;
    let Some(mut plan) = order.plan(&past)? else {
        drop(locked);
        return say_there_is_nothing(store, &past, order);
    };
    let (mut preview, mut out) = (Vec::new(), io::stdout());
    preview::write(&mut preview, &plan, &past, manner.full)?;
    if !manner.yes && !plan.is_empty() {
        drop(locked);
        out.write_all(&std::mem::take(&mut preview))?;
        if !plan.changes_anything() {
            return tell_outcome(&plan, &past, order, manner);
        } else if !confirms()? {
            writeln!(out, "Nothing was changed. To restore: {}", again(&plan, order, order.force))?;
            return Ok(NOT_RESTORED);
        }
        (past, locked) = Past::to_restore(store, history)?;
        let as_shown = |new: &Plan| {
            let at_stake =
                |it: &Item| (it.path.clone(), it.has_changed_again, it.obstacle.is_some());
            new.goal == plan.goal
                && new.items.iter().map(at_stake).eq(plan.items.iter().map(at_stake))
                && new.units().eq(plan.units())
        };
        let Some(new) = order.plan(&past)?.filter(as_shown) else {
            bail!("files have changed since the preview, so nothing was restored; run it again");
        };
        plan = new;
    }

    past.forget_present();
    let mut progress =
        Progress { next: Instant::now() + Duration::from_millis(300), is_shown: false };
    let restored = undo::restore(locked, &mut plan, &mut |done, all| progress.show(done, all));
    progress.clear();
    out.write_all(&preview)?;
    restored?;
    tell_outcome(&plan, &past, order, manner)
}

fn tell_outcome(plan: &Plan, past: &Past, order: &Order, manner: &Manner) -> Result<i32> {
    let (is_lost, mut out) = (plan.is_of_a_lost_step(), io::stdout());
    if plan.changes_anything() {
        let is_redo = matches!(plan.goal, Goal::Redo { .. });
        let way_back = if is_redo { "" } else { " To take that back: guard-exec redo" };
        writeln!(out, "Restored {}.{way_back}", summary(plan, past))?;
    } else if plan.obstacles().next().is_none() && !is_lost {
        writeln!(out, "Nothing to restore: every file is as it was.")?;
    }
    let files = plan.items.iter().filter_map(|it| Some((it.obstacle.as_ref()?, &it.path)));
    let files = files.map(|(obstacle, path)| (obstacle, wording::path(path, past.root()) + ":"));
    let units =
        plan.units().filter_map(|it| Some((it.obstacle.as_ref()?, text::printable(&it.name))));
    let most = if manner.full { usize::MAX } else { MOST_FAILURES };
    for (obstacle, name) in units.chain(files).take(most) {
        let why = text::printable(&obstacle.why);
        match obstacle.has_moved_on {
            true => writeln!(io::stderr(), "guard-exec: left alone: {name} {why}")?,
            false => {
                let name = name.trim_end_matches(':');
                writeln!(io::stderr(), "guard-exec: cannot restore {name}: {why}")?;
            }
        }
    }
    ensure!(!is_lost, "what this step changed is not known, as the store was damaged");
    let failed = plan.obstacles().filter(|obstacle| !obstacle.has_moved_on).count();
    let is_of_files = plan.units().all(|unit| unit.obstacle.is_none());
    let what = if is_of_files { count_of(failed as u64) } else { "some of it".into() };
    ensure!(failed == 0, "{what} could not be restored");
    ensure!(
        plan.obstacles().next().is_none(),
        "later work is in the way; to replace that too: {}",
        again(plan, order, true)
    );
    Ok(0)
}

/// The command that does it without asking.
fn again(plan: &Plan, order: &Order, force: bool) -> String {
    let ids = wording::ids(plan.entries.iter().map(|entry| entry.id));
    let command = match &order.wanted {
        Wanted::Redo => "redo".into(),
        Wanted::Rewind(id) => format!("rewind {id}"),
        Wanted::Run(run) => format!("undo --run {}", shell_words::quote(run)),
        _ => format!("undo {ids}"),
    };
    let paths: Vec<_> = order.paths.iter().map(text::from_os).collect();
    let paths = if paths.is_empty() {
        String::new()
    } else {
        format!(" -- {}", text::shell_quoted(&paths))
    };
    text::printable(&format!(
        "guard-exec {command}{} --yes{paths}",
        if force { " --force" } else { "" }
    ))
}

fn say_there_is_nothing(store: &Store, past: &Past, order: &Order) -> Result<i32> {
    let unanswered =
        past.latest_prompt().filter(|it| past.steps().all(|step| step.prompt() != Some(it)));
    let (message, status) = match (&order.wanted, unanswered) {
        (Wanted::Redo, _) => ("There is no undo or rewind to take back.".into(), NOT_RESTORED),
        _ if past.steps().next().is_none() => {
            return list::say_there_is_none(store, false).map(|()| NOT_RESTORED);
        }
        (Wanted::Prompt, Some(prompt)) => {
            let prompt = text::printable(&prompt.text);
            let hint = "For the steps of earlier prompts, see guard-exec undo --list";
            (format!("Your latest prompt changed nothing: {prompt}\n{hint}"), NOT_RESTORED)
        }
        (Wanted::Latest, _) if !order.paths.is_empty() => {
            ("No step has a change there to take back.".into(), NOT_RESTORED)
        }
        _ => ("Nothing to restore: every step is undone.".to_owned(), 0),
    };
    writeln!(io::stdout(), "{message}")?;
    Ok(status)
}

fn summary(plan: &Plan, past: &Past) -> String {
    let done = plan.items.iter().filter(|item| item.obstacle.is_none());
    let (of_git, others): (Vec<_>, Vec<_>) =
        done.partition(|it| past.split_state(&it.path).is_some());
    let units = |kind| plan.units().filter(|it| it.kind == kind && it.obstacle.is_none()).count();
    let files = match (others.iter().filter(|item| !item.is_of_a_folder()).count(), others.len()) {
        (0, 0) => None,
        (0, 1) => Some("1 folder".into()),
        (0, folders) => Some(format!("{folders} folders")),
        (files, _) => Some(count_of(files as u64)),
    };
    let databases = match units("database") {
        0 => None,
        1 => Some("1 database".into()),
        many => Some(format!("{many} databases")),
    };
    let git = (of_git.len() + units("git") > 0).then(|| "git's state".into());
    [files, databases, git].into_iter().flatten().collect::<Vec<String>>().join(" and ")
}

fn confirms() -> Result<bool> {
    if !io::stdin().is_terminal() {
        return Ok(false);
    }
    // The question must reach the terminal even if the preview goes to a pager or a file.
    io::stdout().flush()?;
    eprint!("Restore? [y/N] ");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}

/// One line on a terminal, once the restore has taken a moment.
struct Progress {
    next: Instant,
    is_shown: bool,
}

impl Progress {
    fn show(&mut self, done: usize, all: usize) {
        if Instant::now() < self.next {
            return;
        }
        self.next = Instant::now() + Duration::from_millis(100);
        if io::stderr().is_terminal() {
            self.is_shown = write!(io::stderr(), "\rRestoring: {}%", 100 * done / all).is_ok();
        }
    }

    fn clear(&self) {
        if self.is_shown {
            drop(write!(io::stderr(), "\r{:16}\r", ""));
        }
    }
}
