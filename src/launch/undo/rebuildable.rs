//! Tells what a build or an install would make again.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::host::git::Git;
use crate::host::workspace::{Workspace, work_tree_of};

/// Nobody keeps work in these.
const CACHES: &str = "__pycache__ .pytest_cache .mypy_cache .ruff_cache .parcel-cache .turbo";

/// These names, or a marker in a folder, prove that a tool made it. Only tracked files are kept.
const INSTALLED: &str = "node_modules .tox .nox .next .nuxt .svelte-kit";
const MARKERS: [&str; 2] = ["CACHEDIR.TAG", "pyvenv.cfg"];

/// These names prove nothing, so all is kept that git does not ignore.
const OUTPUT: &str = "build _build .build target dist dist-newstyle obj coverage htmlcov venv \
    .venv .gradle .cache .dart_tool .zig-cache zig-out .stack-work Pods DerivedData";

pub struct Rebuildable<'a> {
    workspace: &'a Workspace,
    deadline: Instant,
    /// For each folder with a telling name, the files in it to keep. `None` keeps all.
    kept: HashMap<PathBuf, Option<BTreeSet<PathBuf>>>,
}

impl<'a> Rebuildable<'a> {
    pub fn new(workspace: &'a Workspace, deadline: Instant) -> Self {
        Self { workspace, deadline, kept: HashMap::new() }
    }

    /// Whether `path`, at or below a command's `target`, holds nothing worth saving.
    pub fn covers(&mut self, path: &Path, is_folder: bool, target: &Path) -> bool {
        // A project may well lie in a folder called `build`.
        let top = self.workspace.root_of(path).or(target.parent()).unwrap_or(target);
        let folders = path.ancestors().take_while(|folder| *folder != top);
        let telling =
            |folder: &&Path| [CACHES, INSTALLED, OUTPUT].iter().any(|n| is_named(folder, n));
        folders.skip(usize::from(!is_folder)).filter(telling).any(|folder| {
            let kept = self.kept.entry(folder.to_owned());
            let kept = kept.or_insert_with(|| worth_keeping(folder, self.deadline));
            kept.as_ref().is_some_and(|kept| {
                let next = kept.range(path.to_owned()..).next();
                !next.is_some_and(|file| file.starts_with(path))
                    && !path.ancestors().any(|above| kept.contains(above))
            })
        })
    }
}

fn worth_keeping(folder: &Path, deadline: Instant) -> Option<BTreeSet<PathBuf>> {
    if is_named(folder, CACHES) {
        return Some(BTreeSet::new());
    }
    let made_by_tool =
        is_named(folder, INSTALLED) || MARKERS.iter().any(|marker| folder.join(marker).exists());
    let Some(work_tree) = work_tree_of(folder) else {
        return made_by_tool.then(BTreeSet::new);
    };
    let options = if made_by_tool { "--cached" } else { "--cached --others --exclude-standard" };
    let files = Git::open(work_tree, deadline).and_then(|git| git.files(options, folder));
    files.ok().filter(|_| work_tree != folder).map(BTreeSet::from_iter)
}

fn is_named(folder: &Path, names: &str) -> bool {
    folder.file_name().is_some_and(|name| names.split(' ').any(|known| name == known))
}
