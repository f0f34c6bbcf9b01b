//! What some records did to each path, and what is left of a path once that is taken out.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use super::file_state::{FileState, Time};
use super::store::Store;
use super::store::content::MEGABYTE;
use super::store::records::{Cause, Change, Record};

/// Comparing lines takes more than linear time.
const LARGEST_MERGED: u64 = 8 * MEGABYTE;

/// For each path, the oldest first.
pub type Chains = BTreeMap<PathBuf, Vec<Segment>>;

/// Changes to one path with nobody else's in between.
#[derive(Clone, Default)]
pub struct Segment {
    pub before: Option<FileState>,
    pub after: Option<FileState>,
    /// The numbers of its first and last record.
    pub records: (u64, u64),
    pub began: Time,
    /// Some of it happened outside any step.
    pub is_nobodys: bool,
}

/// Records must come in order.
pub fn add(chains: &mut Chains, record: &Record, changes: Vec<Change>) {
    let (number, is_nobodys) = (record.number, matches!(record.cause, Cause::Nobody));
    for Change { path, before, after } in changes {
        let chain = chains.entry(path).or_insert_with(|| Vec::with_capacity(1));
        match chain.last_mut().filter(|last| is_alike(last.after.as_ref(), before.as_ref())) {
            Some(last) => {
                (last.after, last.records.1) = (after, number);
                last.is_nobodys |= is_nobodys;
            }
            None => {
                let (records, began) = ((number, number), record.time);
                chain.push(Segment { before, after, records, began, is_nobodys });
            }
        }
    }
}

/// The entries at and below `folder`.
pub fn below<'m, T>(
    map: &'m BTreeMap<PathBuf, T>,
    folder: &'m Path,
) -> impl Iterator<Item = (&'m PathBuf, &'m T)> {
    let later = map.range::<Path, _>((Bound::Included(folder), Bound::Unbounded));
    later.take_while(move |(path, _)| path.starts_with(folder))
}

/// Whether nothing was at the path before the chain's first change.
pub fn was_made(chains: &Chains, path: &Path) -> bool {
    chains.get(path).and_then(|chain| chain.first()).is_some_and(|it| it.before.is_none())
}

pub fn was_removed(chains: &Chains, path: &Path) -> bool {
    chains.get(path).is_some_and(|chain| chain.iter().any(|it| it.after.is_none()))
}

fn is_alike(one: Option<&FileState>, other: Option<&FileState>) -> bool {
    match (one, other) {
        (Some(one), Some(other)) => one.has_content_of(other) && one.has_rights_of(other),
        (one, other) => one.is_none() && other.is_none(),
    }
}

impl Segment {
    /// Takes this change out of something that has changed again since, as `git revert` would.
    /// `None` if the two conflict.
    pub fn take_out_of(&self, store: &Store, now: Option<&FileState>) -> Option<Option<FileState>> {
        let all = || [self.before.as_ref(), self.after.as_ref(), now].into_iter().flatten();
        let (Some(before), Some(after), Some(now)) = (&self.before, &self.after, now) else {
            // A folder has no content to conflict in, and goes only if it is empty.
            let left = now.filter(|_| self.before.is_some()).cloned();
            return all().all(FileState::is_folder).then_some(left);
        };
        let mut merged = now.clone();
        if now.has_rights_of(after) {
            (merged.mode, merged.owner) = (before.mode, before.owner);
        }
        if before.has_content_of(after) || now.has_content_of(before) {
            return Some(Some(merged));
        } else if now.has_content_of(after) {
            return Some(Some(FileState {
                kind: before.kind.clone(),
                modified: before.modified,
                ..merged
            }));
        }
        let text_of = |state: &FileState| {
            let hash = state.content().filter(|_| state.size() <= LARGEST_MERGED)?;
            store.content.read(hash).filter(|bytes| !bytes.contains(&0))
        };
        let bytes = diffy::merge_bytes(&text_of(after)?, &text_of(now)?, &text_of(before)?).ok()?;
        let kept = store.content.keep_bytes(&bytes).ok()?;
        merged.set_content((kept.hash, kept.size));
        Some(Some(merged))
    }
}
