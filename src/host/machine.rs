//! The few questions that the analysis asks about the machine. None of them changes anything.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, process};

use super::ancestry::Process;
use super::git::{self, Git, PushSetup, Repository};
use super::listeners::{Endpoint, Holder};
use super::mounts::Mounts;
use super::places::Places;
use super::selection;
use super::workspace::Workspace;
use crate::text;

const GIT_PATIENCE: Duration = Duration::from_millis(1500);

#[derive(Clone, Debug, Eq, PartialEq)]
pub enum FileKind {
    /// Anything that is neither of the others.
    File,
    Folder,
    Link(String),
}

/// Paths are absolute, and all text is as `text::decode` gives it.
pub trait Machine {
    fn variable(&self, name: &str) -> Option<String>;
    fn variables(&self) -> Vec<(String, String)>;
    fn process_id(&self) -> u32;
    /// The guard's own binary.
    fn own_program(&self) -> Option<PathBuf>;
    /// What is at the path itself, with no link followed.
    fn entry(&self, path: &str) -> Option<FileKind>;
    /// Whether the volume takes the path's last name, which need not exist, in any case.
    fn ignores_case(&self, path: &Path) -> bool;
    /// With every link followed. `None` if nothing is there.
    fn real_path(&self, path: &Path) -> Option<PathBuf>;
    /// Each name with whether it is a folder.
    fn entries_in(&self, folder: &Path, most: usize) -> Vec<(String, bool)>;
    /// The temp folders and caches: of this machine as its variables have them, or else of any.
    fn scratch_folders(&self, places: &Places, is_here: bool) -> Vec<PathBuf>;
    /// The work tree of this workspace that holds `path`.
    fn root_of<'w>(&self, workspace: &'w Workspace, path: &Path) -> Option<&'w Path>;
    /// The top of any git work tree that holds `path`.
    fn work_tree_of<'p>(&self, path: &'p Path) -> Option<&'p Path>;
    /// The start of a regular file.
    fn read(&self, file: &str, most: usize) -> Option<String>;
    fn git_alias(&self, folder: &str, name: &str) -> Option<String>;
    /// The tracked files at or below `path` whose content is not committed.
    fn edited_files(&self, work_tree: &Path, path: &Path) -> io::Result<Vec<PathBuf>>;
    /// Whether git holds all that restoring `path` from `source`, or else the index, would replace.
    fn can_restore(&self, work_tree: &Path, path: &Path, source: Option<&str>) -> bool;
    /// For a push that starts in this folder.
    fn push_setup(&self, _folder: &Path) -> Option<PushSetup> {
        None
    }
    /// The tops of all work trees of the repository around this folder.
    fn work_trees(&self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
    /// To ask about the repository that git finds from this folder.
    fn git(&self, _folder: &Path) -> Option<Git> {
        None
    }
    /// The folder with the history of the work tree whose top this is.
    fn history_of(&self, _work_tree: &Path) -> Option<PathBuf> {
        None
    }
    /// The command line of each process that listens on these TCP ports.
    fn listeners(&self, _ports: &str) -> io::Result<Vec<String>> {
        Ok(Vec::new())
    }
    fn mounts(&self) -> Mounts {
        Mounts::default()
    }
    /// Whether anything may listen there. Neither this nor the next connects.
    fn may_be_served(&self, _endpoint: &Endpoint) -> bool {
        false
    }
    fn is_served_by(&self, _endpoint: &Endpoint, _is_program: &dyn Fn(&str) -> bool) -> bool {
        false
    }
}

pub struct ThisMachine;

impl Machine for ThisMachine {
    fn variable(&self, name: &str) -> Option<String> {
        super::environment::variable(name)
    }

    fn variables(&self) -> Vec<(String, String)> {
        super::environment::variables()
    }

    fn may_be_served(&self, endpoint: &Endpoint) -> bool {
        endpoint.may_be_served()
    }

    fn is_served_by(&self, endpoint: &Endpoint, is_program: &dyn Fn(&str) -> bool) -> bool {
        let first = endpoint.listeners().and_then(|all| all.into_iter().next());
        first.is_some_and(|it| !matches!(it.holder(is_program), Holder::Other(_)))
    }

    fn process_id(&self) -> u32 {
        process::id()
    }

    fn own_program(&self) -> Option<PathBuf> {
        env::current_exe().ok()
    }

    fn entry(&self, path: &str) -> Option<FileKind> {
        let path = text::to_path(path);
        let kind = path.symlink_metadata().ok()?.file_type();
        if kind.is_symlink() {
            return path.read_link().ok().map(|target| FileKind::Link(text::from_os(target)));
        }
        Some(if kind.is_dir() { FileKind::Folder } else { FileKind::File })
    }

    fn ignores_case(&self, path: &Path) -> bool {
        super::case::is_ignored(path)
    }

    fn entries_in(&self, folder: &Path, most: usize) -> Vec<(String, bool)> {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten().take(most);
        let is_folder = |entry: &fs::DirEntry| entry.file_type().is_ok_and(|kind| kind.is_dir());
        entries.map(|entry| (text::from_os(entry.file_name()), is_folder(&entry))).collect()
    }

    fn real_path(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize().ok()
    }

    fn scratch_folders(&self, places: &Places, is_here: bool) -> Vec<PathBuf> {
        match is_here {
            true => places.scratch_folders(),
            false => places.usual_scratch_folders(),
        }
    }

    fn root_of<'w>(&self, workspace: &'w Workspace, path: &Path) -> Option<&'w Path> {
        workspace.root_of(path)
    }

    fn work_tree_of<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        git::work_tree_of(path)
    }

    fn read(&self, file: &str, most: usize) -> Option<String> {
        // Even opening a pipe or a device can block or change it.
        let file = Some(text::to_path(file)).filter(|file| file.is_file())?;
        let opened = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(file).ok()?;
        let mut bytes = Vec::with_capacity(most.min(64 << 10));
        opened.take(most as u64).read_to_end(&mut bytes).ok()?;
        Some(text::decode(&bytes))
    }

    fn git_alias(&self, folder: &str, name: &str) -> Option<String> {
        let (folder, deadline) = (text::to_path(folder), Instant::now() + GIT_PATIENCE);
        // The user's own aliases hold outside a repository too.
        let git =
            Git::around(&folder, deadline).or_else(|_| Git::open(&folder, None, deadline)).ok()?;
        git.list(["config", "-z", "--get", &format!("alias.{name}")]).ok()?.pop()
    }

    fn edited_files(&self, work_tree: &Path, path: &Path) -> io::Result<Vec<PathBuf>> {
        Git::around(work_tree, Instant::now() + GIT_PATIENCE)?.edited_files(path)
    }

    fn can_restore(&self, work_tree: &Path, path: &Path, source: Option<&str>) -> bool {
        let git = Git::around(work_tree, Instant::now() + GIT_PATIENCE);
        git.and_then(|git| git.can_restore(path, source)).unwrap_or(false)
    }

    fn push_setup(&self, folder: &Path) -> Option<PushSetup> {
        let setup = Repository::around(folder)?.git().and_then(|git| git.push_setup());
        super::debug::if_failed("ask git where a push goes", setup)
    }

    fn work_trees(&self, folder: &Path) -> Vec<PathBuf> {
        let all = Repository::around(folder).map(|it| it.work_trees()).unwrap_or_default();
        all.into_iter().flat_map(|it| it.work_tree).collect()
    }

    fn git(&self, folder: &Path) -> Option<Git> {
        Repository::around(folder)?.git_until(Instant::now() + 4 * GIT_PATIENCE).ok()
    }

    fn history_of(&self, work_tree: &Path) -> Option<PathBuf> {
        Some(Repository::at(work_tree)?.common)
    }

    fn listeners(&self, ports: &str) -> io::Result<Vec<String>> {
        let found = selection::listening_on(ports)?.into_iter().filter_map(Process::find);
        Ok(found.map(|process| process.command_line()).collect())
    }

    fn mounts(&self) -> Mounts {
        Mounts::ours()
    }
}
