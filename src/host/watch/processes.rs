//! Other processes, as `/proc` shows them.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::process::{Pid, PidfdFlags, PidfdGetfdFlags, pidfd_getfd, pidfd_open};

use super::listener::Held;
use crate::host::ancestry::Process;

/// `PIDFD_SIGNAL_PROCESS_GROUP`.
const WHOLE_GROUP: u64 = 4;

/// Whom a signal is for. The numbers are ours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Receivers {
    Nobody,
    /// A process or a thread.
    One(u32),
    Group(u32),
    All,
}

impl Receivers {
    pub(super) fn of(held: &Held) -> io::Result<Self> {
        let (thread, first) = (held.thread, held.arguments[0] as i32);
        let one = |id: i32| our_id_for(thread, id.cast_unsigned()).map_or(Self::Nobody, Self::One);
        Ok(match (held.number, first) {
            (libc::SYS_pidfd_send_signal, _) => match process_behind(thread, first)? {
                Some(id) if held.arguments[3] & WHOLE_GROUP != 0 => Self::group_of(id),
                id => id.map_or(Self::Nobody, Self::One),
            },
            (libc::SYS_tgkill | libc::SYS_rt_tgsigqueueinfo, _) => one(held.arguments[1] as i32),
            (libc::SYS_kill, 0) => Self::group_of(thread),
            // From a process namespace of its own, it reaches no further.
            (libc::SYS_kill, ..0) if !shares_our_ids(thread) => Self::Nobody,
            (libc::SYS_kill, -1) => Self::All,
            (libc::SYS_kill, ..0) => Self::Group(first.unsigned_abs()),
            _ => one(first),
        })
    }

    pub fn group_of(thread: u32) -> Self {
        Self::Group(group_of(thread).cast_unsigned())
    }

    /// Those that are there, and that we may signal.
    pub fn processes(self) -> Vec<Process> {
        let ids = match self {
            Self::Nobody => Vec::new(),
            Self::One(id) => vec![id],
            Self::All => numbers_in("/proc"),
            Self::Group(group) => {
                let is_member = |id: &u32| group_of(*id) == group.cast_signed();
                numbers_in("/proc").into_iter().filter(is_member).collect()
            }
        };
        let may_signal = |id: &u32| {
            pid(*id).is_some_and(|id| rustix::process::test_kill_process(id).is_ok())
                && !field(*id, "State").is_some_and(|state| state.starts_with('Z'))
        };
        ids.into_iter().filter(may_signal).filter_map(Process::of_thread).collect()
    }
}

/// 0 if its leader is outside our container, which rustix's `Pid` cannot hold.
pub(super) fn group_of(process: u32) -> i32 {
    // SAFETY: a plain system call.
    unsafe { libc::getpgid(process.cast_signed()) }
}

/// The descriptor is a pidfd, or a process's folder in `/proc`.
fn process_behind(thread: u32, descriptor: i32) -> io::Result<Option<u32>> {
    let about = fs::read(format!("/proc/{thread}/fdinfo/{descriptor}"))?;
    let in_folder = || fs::read(format!("/proc/{thread}/fd/{descriptor}/status")).ok();
    let id = field_in(&about, "Pid").or_else(|| field_in(&in_folder()?, "Pid"));
    Ok(id.and_then(|id| id.parse().ok()))
}

/// A `/proc` of another process namespace would show us strangers under our children's ids.
pub(super) fn proc_is_ours() -> bool {
    let status = fs::read("/proc/self/status").unwrap_or_default();
    let ids = field_in(&status, "NSpid").or_else(|| field_in(&status, "Pid"));
    ids == Some(std::process::id().to_string())
}

fn shares_our_ids(thread: u32) -> bool {
    last_number(thread, "NSpid", 1).is_none()
}

/// Our id for the thread that `thread` knows by this one.
pub(super) fn our_id_for(thread: u32, id: u32) -> Option<u32> {
    if shares_our_ids(thread) {
        return Some(id);
    }
    let namespace = |thread: u32| fs::read_link(format!("/proc/{thread}/ns/pid")).ok();
    let theirs = Some(namespace(thread)?);
    let beside = numbers_in("/proc").into_iter().filter(|other| namespace(*other) == theirs);
    beside.flat_map(threads_of).find(|other| last_number(*other, "NSpid", 0) == Some(id))
}

pub(super) fn threads_of(process: u32) -> Vec<u32> {
    numbers_in(&format!("/proc/{process}/task"))
}

/// Whether it has a handler for the signal.
pub(super) fn catches(process: u32, signal: i32) -> bool {
    let caught = field(process, "SigCgt").and_then(|mask| u64::from_str_radix(&mask, 16).ok());
    caught.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// By a signal, whether or not it has a tracer.
pub(super) fn is_stopped(process: u32) -> bool {
    field(process, "State").is_some_and(|state| state.starts_with(['T', 't']))
}

/// A program's file, by its device and inode.
#[derive(Clone, Copy, PartialEq)]
pub struct Program(u64, u64);

impl Program {
    pub fn at(path: impl AsRef<Path>) -> Option<Self> {
        fs::metadata(path).ok().map(|found| Self(found.dev(), found.ino()))
    }
}

pub fn program_of(thread: u32) -> Option<Program> {
    Program::at(format!("/proc/{thread}/exe"))
}

/// A copy of one of a process's descriptors.
pub(super) fn descriptor_of(process: u32, descriptor: i32) -> io::Result<OwnedFd> {
    let process = pidfd_open(pid(process).ok_or(io::ErrorKind::NotFound)?, PidfdFlags::empty())?;
    Ok(pidfd_getfd(process, descriptor, PidfdGetfdFlags::empty())?)
}

pub fn stderr_of(process: u32) -> io::Result<File> {
    // Only the first way works for a socket, and only the second in some containers.
    let by_name = |_| OpenOptions::new().append(true).open(format!("/proc/{process}/fd/2"));
    descriptor_of(process, 2).map(File::from).or_else(by_name)
}

pub fn signal(process: u32, signal: i32) {
    // SAFETY: a plain system call. rustix has no type for real-time signals.
    unsafe { libc::kill(process.cast_signed(), signal) };
}

pub(super) fn pid(id: u32) -> Option<Pid> {
    Pid::from_raw(id.try_into().ok()?)
}

/// Of a field with a number for each namespace, ours first: the last one after `skipped` others.
fn last_number(thread: u32, name: &str, skipped: usize) -> Option<u32> {
    field(thread, name)?.split_whitespace().skip(skipped).last()?.parse().ok()
}

fn field(thread: u32, name: &str) -> Option<String> {
    field_in(&fs::read(format!("/proc/{thread}/status")).ok()?, name)
}

fn field_in(lines: &[u8], name: &str) -> Option<String> {
    let mut lines = lines.split(|byte| *byte == b'\n');
    let value = lines.find_map(|line| line.strip_prefix(name.as_bytes())?.strip_prefix(b":"))?;
    Some(str::from_utf8(value).ok()?.trim().to_owned())
}

fn numbers_in(folder: &str) -> Vec<u32> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}
