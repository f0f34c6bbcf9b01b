//! A repository's work trees, and whether the files in one are still those that a step changed.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::Planner;
use crate::host::git::Repository;
use crate::text;
use crate::undo::chains;
use crate::undo::git::{Refs, short};
use crate::undo::restore::context::Context;
use crate::undo::store::records::Cause;

/// What is in a work tree's folder while an operation waits for its user.
const OPERATIONS: [(&str, &str); 5] = [
    ("rebase-merge", "a rebase"),
    ("rebase-apply", "a rebase"),
    ("MERGE_HEAD", "a merge"),
    ("CHERRY_PICK_HEAD", "a cherry-pick"),
    ("REVERT_HEAD", "a revert"),
];

#[derive(Clone)]
pub struct Tree {
    /// As in `Refs::heads`.
    pub key: Option<PathBuf>,
    /// The folder with its `HEAD` and index.
    pub own: PathBuf,
    /// `None` in a bare repository, and where it is not known.
    pub top: Option<PathBuf>,
    /// The steps worked in it. Any other is its own user's.
    pub is_ours: bool,
    pub is_rewound: bool,
    /// What its user has begun since, and not finished.
    pub operation: Option<&'static str>,
}

pub fn of(context: &Context, folder: &Path) -> Vec<Tree> {
    let main = Repository { work_tree: None, own: folder.into(), common: folder.into() };
    let used = context.used.iter().filter_map(|top| Repository::at(top));
    let mut all: Vec<_> = used.filter(|it| it.common == folder).collect();
    let is_unrelated = all.is_empty();
    for other in main.work_trees().into_iter().chain([main]) {
        if all.iter().all(|known| known.own != other.own) {
            all.push(other);
        }
    }
    let is_of_restores =
        context.selection.records.iter().all(|it| matches!(it.cause, Cause::Restore { .. }));
    let tree = |Repository { work_tree: top, own, .. }| {
        let is_the_only = is_unrelated && own == folder;
        let is_rewound = match is_the_only {
            true => context.is_rewound(folder),
            false => context.selection.is_a_rewind() && top.as_deref() == context.past.root(),
        };
        let has_begun_since = |name: &str| {
            let is_later = |number| {
                let cause = context.past.record(number).map(|record| &record.cause);
                !context.selection.has(number) && !matches!(cause, Some(Cause::Restore { .. }))
            };
            own.join(name).exists() && context.versions.records(&own.join(name)).any(is_later)
        };
        let operation = OPERATIONS.iter().find(|(name, _)| has_begun_since(name)).map(|it| it.1);
        Tree {
            key: top.clone().filter(|_| own != folder),
            is_ours: is_the_only
                || is_of_restores
                || top.as_ref().is_some_and(|it| context.used.contains(it)),
            operation: operation.filter(|_| !context.selection.force && !is_rewound),
            is_rewound,
            own,
            top,
        }
    };
    all.into_iter().map(tree).collect()
}

/// Whether the file belongs to a rebase, a merge or their kin in the work tree with this folder.
pub fn is_of_an_operation(own: &Path, file: &Path) -> bool {
    let first = file.strip_prefix(own).ok().and_then(|inside| inside.iter().next()?.to_str());
    first.is_some_and(|name| {
        name.ends_with("_HEAD")
            || ["rebase-", "sequencer", "MERGE_", "BISECT_", "SQUASH_"]
                .iter()
                .any(|it| name.starts_with(it))
    })
}

impl Planner<'_> {
    /// Holds back the tracked files if they are no longer those of the branch that the steps worked on.
    pub(super) fn mind_files_of(
        &mut self,
        tree: &Tree,
        wanted: &Refs,
        changes_refs: bool,
    ) -> io::Result<()> {
        let (records, key) = (&self.context.selection.records, &tree.key);
        let (Some(top), Some(first), Some(last)) = (&tree.top, records.first(), records.last())
        else {
            return Ok(());
        };
        if chains::below(&self.rest.chains, top)
            .all(|(path, _)| path.starts_with(self.views.folder))
        {
            return Ok(());
        }
        let (before, after) =
            (self.views.before(first.number)?, self.views.before(last.number + 1)?);
        let git = self.views.git_now()?;
        let tip = after.branch(key).and_then(|it| wanted.refs.get(it)).or(after.commit(key));
        let why = match (tree.operation, wanted.heads.get(key), after.heads.get(key)) {
            (Some(operation), ..) => format!("{operation} has begun since"),
            (_, head, _) if head == before.heads.get(key) => return Ok(()),
            (_, Some(head), Some(then)) if head == then => {
                // The steps' changes to the files are then those of their switch to another branch.
                let old_tip = after.branch(key).and_then(|branch| before.refs.get(branch));
                if !changes_refs || old_tip.is_none() || old_tip == before.commit(key) {
                    return Ok(());
                }
                format!("{} stays checked out", short(head))
            }
            (_, _, Some(then)) => {
                let both = tip.zip(wanted.commit(key));
                if both.is_none_or(|(tip, ours)| {
                    git.run(["merge-base", "--is-ancestor", tip, ours], None).is_ok()
                }) {
                    return Ok(());
                }
                format!("{} is no longer checked out", short(then))
            }
            _ => return Ok(()),
        };
        let mut tracked =
            BTreeSet::from_iter(git.clone().with("GIT_DIR", &tree.own).list(["ls-files", "-z"])?);
        for commit in [tip, before.commit(key), after.commit(key)].into_iter().flatten() {
            let listed = git.list(["ls-tree", "-r", "-z", "--full-tree", "--name-only", commit]);
            tracked.extend(listed.unwrap_or_default());
        }
        let files = tracked.iter().map(|name| top.join(text::to_path(name)));
        let changed: Vec<_> = files.filter(|file| self.rest.chains.contains_key(file)).collect();
        self.rest.held.extend(changed.into_iter().map(|file| (file, why.clone())));
        Ok(())
    }
}
