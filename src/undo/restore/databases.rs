//! Restores an SQLite database through SQLite, which programs that have it open survive.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::context::{Context, Rest};
use super::obstacle::Obstacle;
use super::owner::{Owner, Unit};
use crate::host::debug;
use crate::text;
use crate::undo::chains::Segment;
use crate::undo::file_state;
use crate::undo::sqlite::{self, Contents};
use crate::undo::sqlite_copies::Copy;
use crate::undo::store::Store;
use crate::undo::store::journal::Seen;

struct Database {
    main: PathBuf,
    wanted: Copy,
    unit: Unit,
    /// Its files as they were when the plan was made.
    planned: Vec<Seen>,
}

/// One that comes or goes, or that SQLite cannot read, stays in `rest` as a group of files.
pub fn plan(context: &Context, main: &Path, rest: &mut Rest) -> Option<Box<dyn Owner>> {
    let files = sqlite::files_of(main);
    let spans = context.versions.spans(&files, |number| {
        let is_nobodys = context.past.record(number).is_some_and(|it| it.is_nobodys());
        context.selection.has(number)
            && !(is_nobodys && context.selection.is_a_rewind() && !context.is_rewound(main))
    });
    let planned = look(&files);
    let at = |number| Copy::before(context.store, &context.versions, main, number);
    let fold = || -> Result<(Copy, Option<Copy>, bool)> {
        let (now, mut wanted, mut has_moved_on) = (at(u64::MAX)?, None::<Copy>, false);
        for span in spans.iter().rev() {
            let (before, after) = (at(span.start)?, at(span.end)?);
            let current = &wanted.as_ref().unwrap_or(&now).contents;
            if before.contents != after.contents && before.contents != *current {
                has_moved_on |= after.contents != *current;
                wanted = Some(before);
            }
        }
        let wanted = wanted.filter(|wanted| wanted.contents != now.contents);
        Ok((now, wanted, has_moved_on))
    };
    let Some((now, wanted, has_moved_on)) = debug::if_failed("read a database", fold()) else {
        as_files(context, &files, spans.first()?.start, false, rest);
        return None;
    };
    let is_forced = has_moved_on && (context.selection.force || context.is_rewound(main));
    if wanted.as_ref().is_some_and(|it| it.contents.is_none() || now.contents.is_none()) {
        as_files(context, &files, spans.first()?.start, !has_moved_on, rest);
        return None;
    }
    // Its mode is no business of SQLite's.
    let rights = rest.chains.get(main).and_then(|chain| rights_only(chain, &planned[0]));
    files.iter().for_each(|file| _ = rest.chains.remove(file));
    rest.chains.extend(rights.map(|segment| (main.to_owned(), vec![segment])));

    let wanted = wanted?;
    let tables = Contents::differences(now.contents.as_ref(), wanted.contents.as_ref());
    let said = tables.iter().take(3).map(|(name, now, wanted)| match (now, wanted) {
        (Some(now), Some(wanted)) => format!("; {name}: {now} to {wanted} rows"),
        (None, Some(wanted)) => format!("; {name} comes back with {wanted} rows"),
        (_, None) => format!("; {name} goes"),
    });
    let name = text::from_os(
        context.past.root().and_then(|it| main.strip_prefix(it).ok()).unwrap_or(main),
    );
    let unit = Unit {
        kind: "database",
        says: format!("{name}: restored through SQLite{}", said.collect::<String>()),
        name,
        obstacle: Obstacle::moved_on("has other rows since").filter(|_| has_moved_on && !is_forced),
        is_forced,
    };
    Some(Box::new(Database { main: main.to_owned(), wanted, unit, planned }))
}

/// All its files go back together, since a log of another moment would corrupt it. With
/// `is_as_left`, its rows are known not to have changed, whatever its bytes have done.
fn as_files(
    context: &Context,
    files: &[PathBuf; 4],
    first: u64,
    is_as_left: bool,
    rest: &mut Rest,
) {
    for (position, file) in files.iter().enumerate() {
        let now = context.store.look_and_keep(file).unwrap_or_default();
        let chain = rest.chains.remove(file).unwrap_or_default();
        let before = context.versions.before(file, first).map_or(now.clone(), |it| it.cloned());
        let after = chain.last().map_or(before.clone(), |last| last.after.clone());
        let is_a_cache = position == 3;
        let segment = Segment {
            before: before.filter(|_| !is_a_cache),
            after: if is_as_left || is_a_cache { now } else { after },
            ..chain.into_iter().next().unwrap_or_default()
        };
        rest.chains.insert(file.clone(), vec![segment]);
    }
    rest.groups.push(files.to_vec());
}

fn rights_only(chain: &[Segment], now: &Seen) -> Option<Segment> {
    let (first, now) = (chain.first()?, now.state.as_ref()?);
    let (before, after) = (first.before.as_ref()?, chain.last()?.after.as_ref()?);
    let wanted = file_state::FileState { mode: before.mode, owner: before.owner, ..now.clone() };
    let segment = Segment { before: Some(wanted), after: Some(now.clone()), ..first.clone() };
    (!before.has_rights_of(after) && now.has_rights_of(after)).then_some(segment)
}

fn look(files: &[PathBuf]) -> Vec<Seen> {
    let seen = |path: &PathBuf| Seen {
        path: path.clone(),
        state: file_state::look(path).unwrap_or_default(),
    };
    files.iter().map(seen).collect()
}

impl Database {
    fn keep(&self, store: &Store) -> Result<Vec<Seen>> {
        let mut files = look(&sqlite::files_of(&self.main));
        for Seen { path, state } in &mut files {
            if let Some(state) = state {
                let kept = store.content.keep(path)?;
                state.set_content((kept.hash, kept.size));
            }
        }
        let seen = |file: &Path| files.iter().find(|it| it.path == file)?.state.clone();
        for (path, kept) in store.mend_database(&self.main, seen)? {
            let state = files.iter_mut().filter(|it| it.path == path).flat_map(|it| &mut it.state);
            state.for_each(|state| state.set_content((kept.hash, kept.size)));
        }
        Ok(files)
    }

    fn copy_back(&self) -> Result<()> {
        let is_as_planned = |(now, then): (Seen, &Seen)| match (now.state, &then.state) {
            (Some(now), Some(then)) => now.looks_like(then),
            (now, then) => now.is_none() && then.is_none(),
        };
        let now = look(&sqlite::files_of(&self.main)[..3]);
        ensure!(
            self.unit.is_forced || now.into_iter().zip(&self.planned).all(is_as_planned),
            "it has changed in the meantime"
        );
        sqlite::copy(&self.wanted.file(), &self.main)?;
        debug::if_failed(
            "restore the database's counters",
            sqlite::copy_header(&self.wanted.file(), &self.main),
        );
        Ok(())
    }
}

impl Owner for Database {
    fn units(&self) -> Vec<&Unit> {
        vec![&self.unit]
    }

    fn save(&mut self, store: &Store) -> Result<Vec<Seen>> {
        if self.unit.obstacle.is_some() { Ok(Vec::new()) } else { self.keep(store) }
    }

    fn restore(&mut self, store: &Store) -> Vec<Seen> {
        if self.unit.obstacle.is_some() {
            return Vec::new();
        }
        self.unit.obstacle =
            self.copy_back().err().and_then(|error| Obstacle::failure(format!("{error:#}")));
        // If this fails, the next checkpoint finds the change.
        debug::if_failed("save the restored database", self.keep(store)).unwrap_or_default()
    }
}
