//! Tells the agent what a step destroyed for good: in the hook's answer, or at its next command.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::Path;

use super::store::records::Cause;
use super::store::{self, Store};
use super::timeline::Draft;
use crate::host::{debug, state};
use crate::judge::Judge;
use crate::text;

const EXTENSION: &str = "untold";
const MOST_NAMED: usize = 5;

pub(super) fn leave(store: &Store, draft: &Draft, root: Option<&Path>) {
    let Cause::Step(step) = &draft.cause else { return };
    if step.unsaved.is_empty() {
        return;
    }
    let named = step.unsaved.iter().take(MOST_NAMED).map(|(path, why)| {
        let inside = root.and_then(|root| path.0.strip_prefix(root).ok());
        format!("{} ({why})", text::printable_path(inside.unwrap_or(&path.0)))
    });
    let line = format!(
        "`{}` deleted or changed what undo does not have, so that is gone for good: {}{}. \
         Tell your user if that was not meant.\n",
        text::printable(&text::cut_short(&step.command, 80)),
        named.collect::<Vec<_>>().join(", "),
        if step.unsaved.len() > MOST_NAMED { " and more" } else { "" },
    );
    let file = store::run_file(store.folder(), &step.run, EXTENSION);
    let opened = state::open_private(&file, OpenOptions::new().append(true).create(true));
    debug::if_failed("leave a notice", opened.and_then(|mut file| file.write_all(line.as_bytes())));
}

/// Each is given out once, and is safe for a terminal.
pub fn take_notices(judge: &Judge, run: &str) -> Vec<String> {
    let file = store::run_file(&judge.places.undo_store(), run, EXTENSION);
    let Ok(lines) = fs::read_to_string(&file) else { return Vec::new() };
    match fs::remove_file(file) {
        Ok(()) => lines.lines().map(str::to_owned).collect(),
        Err(_) => Vec::new(),
    }
}
