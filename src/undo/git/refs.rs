//! A repository's refs at some moment. Its files of that moment are laid out in a scratch folder
//! for git to read, which serves loose refs, packed ones and reftable alike.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};
use std::{fs, io};

use tempfile::TempDir;

use super::files::Part;
use crate::host::git::Git;
use crate::text;
use crate::undo::store::Store;
use crate::undo::versions::Versions;

/// For all that a restore or a report asks of one repository.
const PATIENCE: Duration = Duration::from_secs(120);

/// A value is an object's name, or `ref: ` and the name of another ref.
#[derive(Clone, Default)]
pub struct Refs {
    pub refs: BTreeMap<String, String>,
    /// For each linked work tree, and with `None` the main one.
    pub heads: BTreeMap<Option<PathBuf>, String>,
    /// The latest first.
    pub stashes: Vec<Stash>,
}

#[derive(Clone)]
pub struct Stash {
    pub commit: String,
    pub message: String,
}

/// One repository, at any moment that the versions reach back to.
pub struct Views<'a> {
    store: &'a Store<'a>,
    versions: &'a Versions,
    pub folder: &'a Path,
    scratch: OnceCell<TempDir>,
    read: RefCell<HashMap<u64, Rc<Refs>>>,
    deadline: Instant,
}

impl Refs {
    fn read(git: &Git, is_reftable: bool) -> io::Result<Self> {
        let mut all = Self::default();
        for line in git.lines(["for-each-ref", "--format=%(refname) %(objectname) %(symref)"])? {
            let [name, object, target] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
                continue;
            };
            let value = if target.is_empty() { object.into() } else { format!("ref: {target}") };
            all.refs.insert(name.into(), value);
        }
        // In any other format these are plain files.
        for name in ["CHERRY_PICK_HEAD", "REVERT_HEAD"].into_iter().filter(|_| is_reftable) {
            let value =
                git.lines(["rev-parse", "-q", "--verify", name]).ok().and_then(|mut it| it.pop());
            all.refs.extend(value.map(|value| (name.to_owned(), value)));
        }
        if all.refs.remove("refs/stash").is_some() {
            all.stashes = git.stashes()?;
        }
        let (mut tree, mut is_first) = (None, true);
        for line in git.lines(["worktree", "list", "--porcelain"])? {
            match line.split_once(' ') {
                Some(("worktree", path)) => {
                    tree = (!std::mem::take(&mut is_first)).then(|| text::to_path(path));
                }
                Some(("HEAD", commit)) => _ = all.heads.insert(tree.clone(), commit.into()),
                Some(("branch", name)) => {
                    _ = all.heads.insert(tree.clone(), format!("ref: {name}"))
                }
                _ => {}
            }
        }
        Ok(all)
    }

    /// The one that is checked out in this work tree.
    pub fn branch(&self, tree: &Option<PathBuf>) -> Option<&str> {
        self.heads.get(tree)?.strip_prefix("ref: ")
    }

    /// The one that is checked out in this work tree.
    pub fn commit(&self, tree: &Option<PathBuf>) -> Option<&String> {
        self.branch(tree).map_or_else(|| self.heads.get(tree), |branch| self.refs.get(branch))
    }
}

impl Git {
    /// The latest first. It fails if there are none.
    pub fn stashes(&self) -> io::Result<Vec<Stash>> {
        let lines = self.lines([
            "log",
            "--no-show-signature",
            "--walk-reflogs",
            "--format=%H\t%gs",
            "refs/stash",
            "--",
        ])?;
        let parts = lines.iter().filter_map(|line| line.split_once('\t'));
        Ok(parts
            .map(|(commit, said)| Stash { commit: commit.into(), message: said.into() })
            .collect())
    }
}

impl<'a> Views<'a> {
    pub fn new(store: &'a Store, versions: &'a Versions, folder: &'a Path) -> Self {
        let (scratch, read) = Default::default();
        Self { store, versions, folder, scratch, read, deadline: Instant::now() + PATIENCE }
    }

    /// The changed files that hold refs.
    pub fn changed_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.versions.paths(self.folder).filter(|path| self.part_of(path) == Part::Refs)
    }

    /// The numbers of the records that changed this ref's own file, or else any that holds refs.
    pub fn records_of(&self, name: &str) -> Vec<u64> {
        let own: Vec<_> = self.versions.records(&self.folder.join(name)).collect();
        let any = self.changed_files().flat_map(|path| self.versions.records(path));
        if own.is_empty() { any.collect::<BTreeSet<_>>().into_iter().collect() } else { own }
    }

    /// The repository as it is.
    pub fn git_now(&self) -> io::Result<Git> {
        Git::open(self.folder, None, self.deadline)
    }

    pub fn now(&self) -> io::Result<Rc<Refs>> {
        self.before(u64::MAX)
    }

    /// As they were before the record with this number.
    pub fn before(&self, number: u64) -> io::Result<Rc<Refs>> {
        // All moments between two changes are one.
        let changes = self.changed_files().flat_map(|path| self.versions.records(path));
        let moment = changes.filter(|it| *it >= number).min().unwrap_or(u64::MAX);
        if let Some(known) = self.read.borrow().get(&moment) {
            return Ok(Rc::clone(known));
        }
        let git = if moment == u64::MAX { self.git_now()? } else { self.git_before(moment)? };
        let refs = Rc::new(Refs::read(&git, self.folder.join("reftable").is_dir())?);
        self.read.borrow_mut().insert(moment, Rc::clone(&refs));
        Ok(refs)
    }

    /// A copy of that moment, which also has the objects that have been pruned since.
    pub fn git_before(&self, number: u64) -> io::Result<Git> {
        if self.scratch.get().is_none() {
            _ = self.scratch.set(self.gather_objects()?);
        }
        let scratch = self.scratch.get().ok_or(io::ErrorKind::NotFound)?.path();
        let copy = scratch.join(number.to_string());
        if !copy.exists() {
            fs::create_dir_all(copy.join("refs"))?;
            std::os::unix::fs::symlink("../objects", copy.join("objects"))?;
            let changed = self.versions.paths(self.folder).filter(|it| self.is_needed(it));
            let mut files: BTreeSet<_> = changed.cloned().collect();
            self.add_files_of_today(self.folder, &mut files);
            for file in files {
                let inside = file.strip_prefix(self.folder).unwrap_or(&file);
                self.versions.copy(self.store, &file, number, &copy.join(inside))?;
            }
        }
        Git::open(&copy, None, self.deadline)
    }

    fn gather_objects(&self) -> io::Result<TempDir> {
        let (scratch, objects) =
            (self.store.content.scratch_folder()?, self.folder.join("objects"));
        fs::create_dir_all(scratch.path().join("objects/info"))?;
        fs::write(scratch.path().join("objects/info/alternates"), objects.as_os_str().as_bytes())?;
        for (path, state) in self.versions.pruned(&objects) {
            let link = scratch.path().join(path.strip_prefix(self.folder).unwrap_or(path));
            let kept = state.content().map(|hash| self.store.content.path_of(hash));
            if let Some((kept, folder)) = kept.filter(|it| it.exists()).zip(link.parent()) {
                fs::create_dir_all(folder)?;
                std::os::unix::fs::symlink(kept, &link)?;
            }
        }
        Ok(scratch)
    }

    fn add_files_of_today(&self, folder: &Path, files: &mut BTreeSet<PathBuf>) {
        for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
            let inside = path.strip_prefix(self.folder).unwrap_or(&path);
            let leads_on = self.part_of(&path) == Part::Refs
                || Path::new("logs/refs").starts_with(inside)
                || inside.starts_with("worktrees") && inside.iter().count() <= 2;
            if path.is_dir() && leads_on {
                self.add_files_of_today(&path, files);
            } else if self.is_needed(&path) && path.extension().is_none_or(|it| it != "lock") {
                files.insert(path);
            }
        }
    }

    /// The logs of remote branches tell a push from a fetch.
    fn is_needed(&self, path: &Path) -> bool {
        matches!(self.part_of(path), Part::Refs | Part::Settings)
            || ["gitdir", "commondir", "shallow"].iter().any(|name| path.ends_with(name))
            || path.starts_with(self.folder.join("logs/refs/remotes"))
    }

    fn part_of(&self, path: &Path) -> Part {
        Part::of(path.strip_prefix(self.folder).unwrap_or(path)).0
    }
}

/// As in "branch topic".
pub fn describe(name: &str) -> String {
    let kinds =
        [("refs/heads/", "branch "), ("refs/tags/", "tag "), ("refs/remotes/", "remote branch ")];
    let known =
        kinds.iter().find_map(|(start, kind)| Some(format!("{kind}{}", name.strip_prefix(start)?)));
    known.unwrap_or_else(|| name.to_owned())
}
