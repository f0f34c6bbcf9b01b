//! Says what undo does not cover: once as a warning, and in full for `doctor`.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::checkpoint::Scope;
use super::gap::{NotSaved, Reason};
use super::history::{Ending, History, own_folders};
use super::needs;
use super::store::Store;
use super::store::journal::Journal;
use crate::host::{debug, state};
use crate::judge::Judge;
use crate::text;

const QUIET: Duration = Duration::from_secs(24 * 60 * 60);

/// How well the latest checkpoint covers the workspace.
pub enum Coverage {
    NoWorkspace,
    NoCheckpointYet,
    Whole,
    Partial { reason: String, left_out: Vec<String> },
}

pub fn about_shortage(judge: &Judge, (path, reason): (&PathBuf, &Reason)) -> Option<String> {
    let path = shown(path, judge.workspace.root.as_deref());
    is_news(judge).then(|| format!("undo leaves out {path}, as {reason}; see guard-exec doctor"))
}

pub fn about_database(judge: &Judge, why: &NotSaved) -> Option<String> {
    let why = text::printable(&why.0);
    is_news(judge).then(|| format!("undo leaves out {why}; see guard-exec doctor"))
}

pub fn about_failure(judge: &Judge, error: &NotSaved) -> Option<String> {
    is_news(judge)
        .then(|| format!("no checkpoint was taken, so undo cannot take this back: {error}"))
}

/// Takes a checkpoint first.
pub fn cover_now(judge: &Judge) -> Result<Coverage> {
    if let Some(root) = needs::root_to_cover(judge).filter(|_| judge.config.undo.enabled) {
        let store = Store::open(&judge.places, &judge.config);
        let folder = store.history_folder(Some(root));
        store.follow_move(&folder)?;
        let scope = Scope { folders: own_folders(root), ..Scope::default() };
        History::lock(&store, folder)?.checkpoint(&scope, Ending::None)?;
    }
    coverage(judge)
}

/// Changes nothing.
pub fn coverage(judge: &Judge) -> Result<Coverage> {
    let store = Store::open(&judge.places, &judge.config);
    let Some(root) = needs::root_to_cover(judge) else { return Ok(Coverage::NoWorkspace) };
    let last = Journal::read(&store.history_folder(Some(root)))?.checkpoint.unwrap_or_default();
    let shortage = last.gaps.shortage.or((store.content.free_space() == 0).then_some(Reason::Disk));
    let reason = match shortage {
        Some(reason) if last.gaps.count == 0 => {
            format!("checkpoints leave out new files, as {reason}")
        }
        _ if last.gaps.count > 0 => "the latest checkpoint leaves out:".into(),
        _ if last.index.is_some() => return Ok(Coverage::Whole),
        _ => return Ok(Coverage::NoCheckpointYet),
    };
    let line = |(path, reason): (PathBuf, _)| format!("{}: {reason}", shown(&path, Some(root)));
    let mut details: Vec<_> = last.gaps.listed().into_iter().map(line).collect();
    if last.gaps.count > details.len() {
        details.push(format!("and {} more", last.gaps.count - details.len()));
    }
    Ok(Coverage::Partial { reason, left_out: details })
}

fn shown(path: &Path, root: Option<&Path>) -> String {
    let inside = root.and_then(|root| path.strip_prefix(root).ok());
    text::printable_path(inside.filter(|it| *it != Path::new("")).unwrap_or(path))
}

/// The mark is an empty file, which even a full disk has room for.
fn is_news(judge: &Judge) -> bool {
    let root = judge.workspace.root.as_ref().map(text::from_os).unwrap_or_default();
    let mark =
        judge.places.state.join(format!("undo-warned-{}", &state::digest(root.as_bytes())[..16]));
    let marked = mark.metadata().and_then(|found| found.modified());
    if marked.is_ok_and(|time| time.elapsed().is_ok_and(|age| age < QUIET)) {
        return false;
    }
    let renewed =
        state::open_to_lock(&mark).and_then(|it: File| it.set_modified(SystemTime::now()));
    debug::if_failed("note that a warning was given", renewed);
    true
}
