//! Takes each held call from the kernel, and lets those go on at once that need no judging.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::{env, fs};

use crate::host::watch::calls::{self, Deed, Meaning};
use crate::host::watch::listener::{Answer, Listener};
use crate::host::watch::paths::Resolver;
use crate::judge::Judge;
use crate::rules::lists;
use crate::syntax::pattern;
use crate::text;

/// A call that waits for the clerk.
pub struct Call {
    pub id: u64,
    pub thread: u32,
    pub changes: Vec<(Deed, PathBuf)>,
}

pub enum Message {
    Call(Call),
    /// This thread's memory cannot be read, and its call went on.
    Unreadable(u32),
    /// A child, and whether it succeeded.
    Ended(u32, bool),
    StandInEnded,
    NoChildren,
}

/// Where anything may be changed: the workspace, temp folders, caches and `paths.write`.
pub struct Zones {
    free: Vec<PathBuf>,
    /// The guard's own files, which may lie in a free folder.
    own: Vec<PathBuf>,
    home: PathBuf,
    program: PathBuf,
}

impl Zones {
    pub fn of(judge: &Judge) -> Self {
        let places = &judge.places;
        let mut own = places.own_folders();
        own.push(judge.config.log.file(places));
        // A project's own files stay writable, for `git checkout`, and lose their trust when they change.
        let files = judge.config.files.iter();
        own.extend(files.filter(|file| judge.workspace.root_of(file).is_none()).cloned());
        own.retain(|path| !path.starts_with("/dev") || path.starts_with("/dev/shm"));
        let mut free = judge.writable_folders();
        free.extend(judge.workspace.shared_git_folder());
        let resolved = |paths: Vec<PathBuf>| {
            let real = paths
                .iter()
                .filter_map(|path| path.canonicalize().ok().filter(|real| real != path));
            [real.collect(), paths.clone()].concat()
        };
        let program = env::current_exe().unwrap_or_default();
        Self { free: resolved(free), own: resolved(own), home: places.home.clone(), program }
    }

    pub fn is_free(&self, deed: Deed, path: &Path) -> bool {
        let takes_along =
            |own: &Path| matches!(deed, Deed::MoveAway | Deed::Replace) && is_within(own, path);
        if self.own.iter().any(|own| is_within(path, own) || takes_along(own)) {
            return false;
        }
        // A home folder that lies in a temp folder is still a home folder.
        let holds = |folder: &PathBuf| {
            is_within(path, folder)
                && !(is_within(&self.home, folder) && is_within(path, &self.home))
        };
        self.free.iter().any(holds)
            || is_no_file(path)
            || path
                .iter()
                .any(|name| name.to_str().is_some_and(|name| lists::TOOL_CACHES.contains(name)))
    }

    /// Guards below the watch keep the log and the undo store, and the clerk may be waiting for
    /// one's lock. The program may have been replaced since we started.
    fn is_a_guard(&self, thread: u32) -> bool {
        let identity =
            |path: &Path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
        let theirs = identity(Path::new(&format!("/proc/{thread}/exe")));
        theirs.is_some()
            && [Path::new("/proc/self/exe"), &self.program]
                .into_iter()
                .any(|ours| identity(ours) == theirs)
    }
}

/// As `starts_with` for paths with no `.` or double slash, and several times as fast.
fn is_within(path: &Path, folder: &Path) -> bool {
    let rest =
        path.as_os_str().as_encoded_bytes().strip_prefix(folder.as_os_str().as_encoded_bytes());
    rest.is_some_and(|rest| matches!(rest.first(), None | Some(b'/')))
}

/// The kernel's own folders, but for raw disks.
fn is_no_file(path: &Path) -> bool {
    let is_raw = |name: &Path| {
        lists::RAW_DEVICES.iter().any(|glob| pattern::matches(glob, &text::from_os(name)))
    };
    path.starts_with("/proc")
        || path.starts_with("/sys")
        || path.strip_prefix("/dev").is_ok_and(|name| !is_raw(name) && !name.starts_with("shm"))
}

pub fn run(listener: &Listener, zones: &Zones, clerk: &Sender<Message>) {
    let resolver = Resolver::new();
    while let Some(call) = listener.next() {
        let Ok(resolver) = &resolver else {
            listener.answer(call.id, Answer::Fail(libc::ENOENT));
            continue;
        };
        let answer = match calls::meaning(resolver, call.pid, &call.data) {
            Ok(Meaning::Probe) => Answer::Succeed,
            Ok(Meaning::Changes(changes)) => {
                let is_at_stake = changes
                    .iter()
                    .any(|(deed, at)| !zones.is_free(*deed, &at.path) && !at.is_read_only());
                if is_at_stake && !zones.is_a_guard(call.pid) {
                    let changes = changes.into_iter().map(|(deed, at)| (deed, at.path)).collect();
                    drop(clerk.send(Message::Call(Call {
                        id: call.id,
                        thread: call.pid,
                        changes,
                    })));
                    continue;
                }
                Answer::GoOn
            }
            Err(error) => match error.raw_os_error().unwrap_or(libc::EACCES) {
                // The kernel will find the same fault, and report it in its own way.
                libc::ENOENT | libc::ENOTDIR | libc::ELOOP | libc::ENAMETOOLONG | libc::EFAULT => {
                    Answer::GoOn
                }
                // gpg-agent and its kin let nobody read their memory, and must work all the same.
                libc::EPERM => {
                    drop(clerk.send(Message::Unreadable(call.pid)));
                    Answer::GoOn
                }
                _ => Answer::Fail(libc::EACCES),
            },
        };
        listener.answer(call.id, answer);
    }
}
