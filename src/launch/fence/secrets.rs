//! What `fence.hide_secrets` lays something over.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::approved;
use crate::host::git::Git;
use crate::judge::Judge;
use crate::policy::Decision;

const GIT_PATIENCE: Duration = Duration::from_secs(5);

/// None of them leads through a link.
pub fn to_hide(judge: &Judge, decision: Option<&Decision>) -> Result<Vec<PathBuf>> {
    if !judge.config.fence.hide_secrets {
        return Ok(Vec::new());
    }
    let mut hidden = judge.map().hidden(judge.workspace.roots())?;
    // Their content is in the repository anyway, and git would take them for changed.
    if !hidden.by_name.is_empty() {
        let tracked = tracked_files(judge);
        hidden.by_name.retain(|file| !tracked.contains(file));
    }
    let real = |path: &PathBuf| path.canonicalize().ok();
    let approved = decision.map(approved::paths).unwrap_or_default();
    let spared: Vec<_> = hidden.spared.iter().chain(&approved).filter_map(real).collect();
    let all = hidden.always.iter().chain(&hidden.by_name).filter_map(real);
    let files = all.filter(|path| !path.starts_with("/dev"));
    Ok(files.flat_map(|path| all_but(&path, &spared)).collect())
}

fn tracked_files(judge: &Judge) -> Vec<PathBuf> {
    let of_root = |root: PathBuf| {
        Git::around(&root, Instant::now() + GIT_PATIENCE)
            .and_then(|git| git.files("--cached", &root))
    };
    judge.workspace.roots().into_iter().flat_map(of_root).flatten().collect()
}

/// The fewest paths that cover `top` and none of the spared. Links are left out, as nothing can be
/// mounted on one.
pub fn all_but(top: &Path, spared: &[PathBuf]) -> Vec<PathBuf> {
    if top.is_symlink() || spared.iter().any(|path| path == top) {
        return Vec::new();
    }
    if !spared.iter().any(|path| path.starts_with(top)) {
        return vec![top.to_owned()];
    }
    let entries = fs::read_dir(top).into_iter().flatten().flatten();
    entries.flat_map(|entry| all_but(&entry.path(), spared)).collect()
}
