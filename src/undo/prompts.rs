//! Each run's latest prompt, which its steps are grouped under.

use std::fs;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::file_state::Time;
use super::store::records::{Prompt, StoredPath};
use super::store::{self, Store, sealed};
use crate::host::state;
use crate::judge::Judge;
use crate::text;

const EXTENSION: &str = "prompt";
const LONGEST: usize = 200;

#[derive(Deserialize, Serialize)]
struct Latest {
    workspace: Option<StoredPath>,
    prompt: Prompt,
}

/// Only its first line is kept, with secrets redacted.
pub fn note_prompt(judge: &Judge, run: &str, prompt: &str) -> Result<()> {
    if !judge.config.undo.enabled {
        return Ok(());
    }
    let redacted = judge.redactor()?.redact(prompt).text;
    let text = text::cut_short(redacted.trim().lines().next().unwrap_or_default(), LONGEST);
    let workspace = judge.workspace.root.clone().map(StoredPath);
    let line = sealed::line(&Latest { workspace, prompt: Prompt { time: Time::now(), text } })?;
    let file = store::run_file(&judge.places.undo_store(), run, EXTENSION);
    Ok(state::write_atomically(&file, &line)?)
}

pub(super) fn of_run(store: &Store, run: &str) -> Option<Prompt> {
    read(&store::run_file(store.folder(), run, EXTENSION)).map(|latest| latest.prompt)
}

pub(super) fn latest_in(store: &Store, root: Option<&Path>) -> Option<Prompt> {
    let all = store.run_files().ok()?.into_iter().filter_map(|file| read(&file));
    let here = all.filter(|latest| latest.workspace.as_ref().map(|it| &*it.0) == root);
    here.map(|latest| latest.prompt).max_by_key(|prompt| prompt.time)
}

fn read(file: &Path) -> Option<Latest> {
    sealed::parse_line(&fs::read(file).ok()?).ok()?
}
