//! Which of the user's own work some steps took: what was there before them, and that git does not have.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::file_state::{self, FileState};
use super::net::Net;
use super::past::Past;
use super::sqlite;
use super::store::Store;
use super::store::content::hash_of;
use super::store::records::Change;
use crate::host::debug;
use crate::host::git::{Git, Repository};
use crate::text;

const PATIENCE: Duration = Duration::from_secs(20);

pub struct LostWork {
    pub path: PathBuf,
    pub standing: Standing,
    pub is_deleted: bool,
    /// Undo still has it.
    pub is_saved: bool,
}

/// What a file was to git, the dearest first.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub enum Standing {
    Uncommitted,
    Untracked,
    Ignored,
    /// There is no repository, or it cannot be read.
    Unknown,
}

/// What git has of the candidates.
#[derive(Default)]
struct Committed {
    /// The files of the commit from before the steps, each with its object.
    files: HashMap<PathBuf, String>,
    /// The candidates whose content is in that commit, or in today's.
    whole: HashSet<PathBuf>,
    ignored: HashSet<PathBuf>,
    git: Option<Git>,
}

/// In the workspace, the dearest first. A file that has come back, or was only moved, is none of it.
pub fn lost_work(past: &Past, net: &Net) -> Vec<LostWork> {
    let (store, Some(root)) = (past.store, past.root()) else { return Vec::new() };
    let made = net.files.iter().filter(|change| change.before.is_none()).flat_map(|it| &it.after);
    let (made, databases): (Vec<_>, Vec<_>) =
        (made.collect(), net.databases.iter().map(|it| &it.path).collect());
    let contents: HashSet<_> = made.iter().filter_map(|state| state.content()).collect();
    let is_a_candidate = |Change { path, before, after }: &&Change| {
        let Some(before) = before.as_ref().filter(|it| it.is_file() && it.size() > 0) else {
            return false;
        };
        let is_moved = before.content().map_or_else(
            || made.iter().any(|it| it.looks_like(before)),
            |it| contents.contains(&it),
        );
        let is_a_database = databases.contains(&&sqlite::main_file(path))
            && (after.is_some() || sqlite::main_file(path) != *path);
        path.starts_with(root)
            && !is_moved
            && !is_a_database
            && !after.as_ref().is_some_and(|it| it.has_content_of(before))
            && !is_there(path, before)
    };
    let candidates: Vec<_> = net.files.iter().filter(is_a_candidate).collect();
    let committed =
        (!candidates.is_empty()).then(|| Committed::read(store, root, net, &candidates));
    let committed = committed
        .and_then(|read| debug::if_failed("ask git what it has", read))
        .unwrap_or_default();

    let mut lost = Vec::new();
    for Change { path, before, after } in
        candidates.into_iter().filter(|it| !committed.whole.contains(&it.path))
    {
        let (Some(before), object) = (before, committed.files.get(path)) else { continue };
        let old = || committed.git.as_ref()?.run(["cat-file", "blob", object?], None).ok();
        if after.as_ref().is_some_and(|after| keeps_own_lines(store, before, after, old)) {
            continue;
        }
        let standing = match object {
            _ if committed.git.is_none() => Standing::Unknown,
            Some(_) => Standing::Uncommitted,
            None if committed.ignored.contains(path) => Standing::Ignored,
            None => Standing::Untracked,
        };
        let is_saved = before.content().is_some_and(|hash| store.content.has(hash, before.size()));
        lost.push(LostWork { path: path.clone(), standing, is_deleted: after.is_none(), is_saved });
    }
    lost.sort_by_key(|work| (work.is_saved, work.standing));
    lost
}

fn is_there(path: &Path, state: &FileState) -> bool {
    let now = file_state::look(path).unwrap_or_default();
    now.is_some_and(|now| now.is_file() && now.size() == state.size())
        && hash_of(path).is_ok_and(|(hash, _)| Some(hash) == state.content())
}

/// Whether every line of `before` that was not committed is still in `after`.
fn keeps_own_lines(
    store: &Store,
    before: &FileState,
    after: &FileState,
    committed: impl Fn() -> Option<Vec<u8>>,
) -> bool {
    const LARGEST: u64 = 16_000_000;
    let read = |state: &FileState| {
        store.content.read(state.content().filter(|_| state.size() <= LARGEST)?)
    };
    let Some((before, after)) = read(before).zip(read(after)) else { return false };
    let lines = |bytes: &[u8]| -> HashSet<Vec<u8>> {
        bytes.split(|byte| *byte == b'\n').map(|it| it.trim_ascii().to_vec()).collect()
    };
    let gone = &(&lines(&before) - &lines(&after)) - &lines(b"");
    gone.is_empty() || committed().is_some_and(|committed| gone.is_subset(&lines(&committed)))
}

impl Committed {
    fn read(store: &Store, root: &Path, net: &Net, candidates: &[&Change]) -> Result<Self> {
        let git = Repository::at(root)
            .context("there is no repository")?
            .git_until(Instant::now() + PATIENCE)?;
        let files_of = |commit: &str| -> HashMap<PathBuf, String> {
            let file = |entry: &String| {
                let (about, name) = entry.split_once('\t')?;
                Some((root.join(text::to_path(name)), about.rsplit(' ').next()?.to_owned()))
            };
            // A new repository has no commit.
            git.list(["ls-tree", "-r", "-z", commit])
                .unwrap_or_default()
                .iter()
                .filter_map(file)
                .collect()
        };
        let today = files_of("HEAD");
        let files = net.first_commit.as_deref().map_or_else(|| today.clone(), files_of);
        let objects: HashSet<_> = files.values().chain(today.values()).collect();

        let kept = candidates.iter().filter_map(|change| {
            let before = change.before.as_ref()?;
            Some((
                &change.path,
                before.content().filter(|hash| store.content.has(*hash, before.size()))?,
            ))
        });
        let (paths, hashes): (Vec<_>, Vec<_>) = kept.unzip();
        let input: String =
            hashes.iter().map(|hash| text::from_os(store.content.path_of(*hash)) + "\n").collect();
        let names =
            git.run(["hash-object", "--no-filters", "--stdin-paths"], Some(&text::encode(&input)))?;
        let names: Vec<_> = text::decode(&names).lines().map(str::to_owned).collect();
        let whole = paths.into_iter().zip(names).filter(|(_, name)| objects.contains(name));
        let whole = whole.map(|(path, _)| path.clone()).collect();

        let inside = candidates.iter().filter_map(|change| change.path.strip_prefix(root).ok());
        let input: String = inside.map(|path| format!("./{}\0", text::from_os(path))).collect();
        // It fails if none is ignored, and takes no literal paths.
        let lenient = git.clone().with("GIT_LITERAL_PATHSPECS", Path::new("0"));
        let ignored = lenient
            .run(["check-ignore", "--no-index", "-z", "--stdin"], Some(&text::encode(&input)));
        let ignored = text::decode(&ignored.unwrap_or_default());
        let ignored = ignored
            .split_terminator('\0')
            .map(|name| root.join(text::to_path(name)).components().collect());
        Ok(Self { ignored: ignored.collect(), files, whole, git: Some(git) })
    }
}
