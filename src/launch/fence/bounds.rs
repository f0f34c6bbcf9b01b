//! Where a fenced command may write and where it may not, whichever kind the fence is.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::approved::{self, Opening};
use super::resolver::Resolver;
use super::secrets;
use crate::config::launch::Sandbox;
use crate::effects::Effect;
use crate::host::state;
use crate::judge::Judge;
use crate::policy::Decision;
use crate::rules::lists::{OWN_CACHES, SHARED_WHEN_NEEDED, SHARED_WITH_ALL};
use crate::text;

/// No path here leads through a link.
pub struct Bounds {
    /// What any command may write. All exist.
    pub writable: Vec<PathBuf>,
    pub approved: Vec<Opening>,
    /// The guard's own files, and the links on the way to them. Some may not exist.
    pub protected: Vec<PathBuf>,
    /// What may not even be read. All exist.
    pub hidden: Vec<PathBuf>,
    /// What a question has named, even if only to read it.
    pub named: Vec<PathBuf>,
}

impl Bounds {
    pub fn of(judge: &Judge, decision: Option<&Decision>) -> Result<Self> {
        // A nested guard knows that it is fenced by failing to write here.
        if !judge.places.state.is_dir() {
            state::make_private_folder(&judge.places.state).with_context(|| {
                format!("cannot make {}", text::printable_path(&judge.places.state))
            })?;
        }
        let mut resolver = Resolver::default();
        let protected = protected(judge, &mut resolver);
        let is_open = |path: &Path| !protected.iter().any(|ours| path.starts_with(ours));
        let mut writable = writable(judge, decision, &mut resolver);
        writable.retain(|path| is_open(path));
        let mut approved = decision.map(approved::openings).unwrap_or_default();
        approved.retain(|it| {
            is_open(&it.path) && !writable.iter().any(|base| it.path.starts_with(base))
        });
        let hidden = secrets::to_hide(judge, decision)?;
        let mut named = decision.map(approved::paths).unwrap_or_default();
        named.retain(|path| is_open(path));
        Ok(Self { writable, approved, protected, hidden, named })
    }

    /// One of the guard's own files that lies below `folder`.
    pub fn protected_in(&self, folder: &Path) -> Option<&PathBuf> {
        self.protected.iter().find(|ours| ours.starts_with(folder))
    }
}

fn writable(judge: &Judge, decision: Option<&Decision>, resolver: &mut Resolver) -> Vec<PathBuf> {
    let is_needed = |folder: &Path| {
        let mut effects =
            decision.into_iter().flat_map(Decision::counted).map(|(_, effect)| effect);
        folder.ends_with(".cache") || effects.any(|effect| needs(effect, folder))
    };
    let in_home = |path| judge.places.home.join(path);
    let map = judge.map();
    let mut named = map.project_folders();
    named.extend(judge.workspace.shared_git_folder());
    // A container has temp folders and caches of its own.
    if judge.config.sandbox != Sandbox::Docker {
        named.extend_from_slice(map.scratch_folders());
        named.extend(SHARED_WITH_ALL.iter().map(in_home));
        named.extend(SHARED_WHEN_NEEDED.iter().map(in_home).filter(|folder| is_needed(folder)));
    }
    let mut writable = Vec::new();
    for path in &named {
        let found = resolver.resolve(path);
        let exists = found.exists || is_needed(path) && fs::create_dir_all(path).is_ok();
        // A path inside another is covered by it, unless a fenced command has made it a link.
        let is_inside = |other: &PathBuf| other != path && path.starts_with(other);
        if exists && !named.iter().any(is_inside) {
            writable.push(found.path);
        }
    }
    writable
}

fn needs(effect: &Effect, folder: &Path) -> bool {
    let Some(run) = effect.run() else {
        return effect.written().is_some_and(|it| it.path.starts_with(folder) && it.path != folder);
    };
    let mut rows = OWN_CACHES.iter().filter_map(|row| row.split_once(' '));
    rows.any(|(cache, programs)| text::is_among(&run.name, programs) && folder.ends_with(cache))
}

fn protected(judge: &Judge, resolver: &mut Resolver) -> Vec<PathBuf> {
    let (folders, mut named) = (judge.places.own_folders(), judge.map().locked_files());
    // Nothing can be laid over a file that is not there.
    named.retain(|path| folders.contains(path) || path.is_file());
    let mut protected: Vec<_> = named.iter().map(|path| resolver.resolve(path).path).collect();
    protected.extend_from_slice(&resolver.links);
    protected
}
