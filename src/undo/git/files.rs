//! Which of the changed files are a repository's, and what they are to it.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use crate::host::git::{DOT_GIT, Repository};
use crate::text;
use crate::undo::chains::Chains;

/// What a file in a repository's folder holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    /// Git only ever adds these, and later commits may need any.
    Objects,
    /// Refs, `HEAD` and the stash, in any of their formats.
    Refs,
    Log,
    /// A cache, or a note on git's last command.
    Note,
    Index,
    Settings,
    /// Such as a hook, or the state of a rebase.
    Other,
}

impl Part {
    /// For a path from the repository's folder on. Also returns the linked work tree's folder in
    /// there that it lies in.
    pub fn of(inside: &Path) -> (Self, Option<PathBuf>) {
        let linked: PathBuf = inside.iter().take(2).collect();
        let linked = Some(linked).filter(|it| it.parent() == Some(Path::new("worktrees")));
        let rest = linked.as_ref().and_then(|it| inside.strip_prefix(it).ok()).unwrap_or(inside);
        let name = rest.to_str().unwrap_or_default();
        let part = match rest.iter().next().and_then(|first| first.to_str()).unwrap_or_default() {
            _ if name == "objects/info/alternates" => Self::Other,
            _ if name == "logs/refs/stash" => Self::Refs,
            _ if name == "info/refs" || name.starts_with("objects/info/") => Self::Note,
            _ if name.contains("multi-pack-index") => Self::Note,
            "objects" | "lfs" => Self::Objects,
            first if first.starts_with("sharedindex.") => Self::Objects,
            "HEAD" | "refs" | "packed-refs" | "reftable" => Self::Refs,
            "logs" => Self::Log,
            "FETCH_HEAD" | "ORIG_HEAD" | "AUTO_MERGE" | "COMMIT_EDITMSG" | "gc.log" => Self::Note,
            "index" => Self::Index,
            "config" => Self::Settings,
            _ => Self::Other,
        };
        (part, linked)
    }
}

/// The folders of the repositories, living or gone, in which something has changed. One may lie in
/// another, as a submodule's does.
pub fn repositories_in(chains: &Chains) -> BTreeSet<PathBuf> {
    let (mut seen, mut found) = (HashSet::new(), BTreeSet::new());
    let has = |path: PathBuf| chains.contains_key(&path) || path.exists();
    for path in chains.keys() {
        for folder in path.ancestors().skip(1).take_while(|folder| seen.insert(*folder)) {
            let may_be = || has(folder.join("HEAD")) && has(folder.join("objects"));
            if may_be() && (Repository::is_at(folder) || has(folder.join("refs"))) {
                found.insert(folder.to_owned());
            }
        }
    }
    found
}

/// Whether it is a bare repository that the workspace at `root` pushes to.
pub fn is_a_remote(root: Option<&Path>, folder: &Path) -> bool {
    let ours = root.and_then(|root| Some((root, Repository::at(root)?)));
    let Some((root, ours)) =
        ours.filter(|(_, it)| it.common != folder && !folder.ends_with(DOT_GIT))
    else {
        return false;
    };
    let settings = ours.git().and_then(|git| git.settings()).unwrap_or_default();
    let place = |address: &str| {
        root.join(text::to_path(address.trim_start_matches("file://"))).canonicalize()
    };
    settings.addresses(None).flat_map(place).any(|place| place == folder)
}

#[test]
fn a_linked_work_trees_files_are_told_as_the_main_ones() {
    let of = |path| Part::of(Path::new(path));
    assert_eq!(of("worktrees/w/index"), (Part::Index, Some("worktrees/w".into())));
    assert_eq!(of("worktrees/w"), (Part::Other, Some("worktrees/w".into())));
    assert_eq!(of("worktrees"), (Part::Other, None));
    assert_eq!(of("refs/heads/config"), (Part::Refs, None));
    assert_eq!(of("logs/refs/stash"), (Part::Refs, None));
    assert_eq!(of("hooks/index"), (Part::Other, None));
}
