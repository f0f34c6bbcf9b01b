//! This process and those that started it.

use std::time::{Duration, SystemTime};
use std::{fs, iter};

use crate::text;

/// 0 if its leader is outside our container, which rustix's `Pid` cannot hold.
pub(super) fn our_group() -> i32 {
    // SAFETY: a plain system call that cannot fail.
    unsafe { libc::getpgrp() }
}

/// A process, told from any later one with its number by the time of its start.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Process {
    pub id: u32,
    started: u64,
    parent: u32,
}

impl Process {
    pub fn this() -> Self {
        let (id, parent) = (std::process::id(), std::os::unix::process::parent_id());
        Self::find(id).unwrap_or(Self { id, started: 0, parent })
    }

    pub fn parent() -> Self {
        let id = std::os::unix::process::parent_id();
        Self::find(id).unwrap_or(Self { id, started: 0, parent: 0 })
    }

    pub fn with_id(id: u32) -> Option<Self> {
        Self::find(id)
    }

    /// This process, its parent, and so on.
    pub fn lineage() -> impl Iterator<Item = Self> {
        Self::this().and_ancestors()
    }

    /// All that we can see. Only Linux tells.
    pub fn all() -> impl Iterator<Item = Self> {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        entries.filter_map(|entry| Self::find(entry.file_name().to_str()?.parse().ok()?))
    }

    /// Only Linux tells, and only of a living process of this user's.
    pub fn folder(&self) -> Option<std::path::PathBuf> {
        fs::read_link(format!("/proc/{}/cwd", self.id)).ok()
    }

    pub fn and_ancestors(self) -> impl Iterator<Item = Self> {
        iter::successors(Some(self), |process| Self::find(process.parent)).take(256)
    }

    #[cfg(target_os = "linux")]
    pub fn of_thread(thread: u32) -> Option<Self> {
        let status = fs::read(format!("/proc/{thread}/status")).ok()?;
        let line =
            status.split(|byte| *byte == b'\n').find_map(|line| line.strip_prefix(b"Tgid:"))?;
        Self::find(str::from_utf8(line).ok()?.trim().parse().ok()?)
    }

    /// Unique on this machine, and fit for a file name.
    pub fn name(&self) -> String {
        format!("{}-{:x}", self.id, self.started)
    }

    /// `None` once it has ended.
    pub fn named(name: &str) -> Option<Self> {
        Self::find(name.split('-').next()?.parse().ok()?).filter(|found| found.name() == name)
    }

    pub fn is_alive(&self) -> bool {
        Self::named(&self.name()).is_some()
    }

    /// Returns once it has ended, though its parent may not have collected it.
    pub fn wait_for_end(&self) {
        #[cfg(target_os = "linux")]
        {
            use rustix::event::{PollFd, PollFlags, poll};
            use rustix::process::{Pid, PidfdFlags, pidfd_open};

            let opened = Pid::from_raw(self.id.cast_signed())
                .and_then(|id| pidfd_open(id, PidfdFlags::empty()).ok());
            if let Some(handle) = opened.filter(|_| self.is_alive())
                && poll(&mut [PollFd::new(&handle, PollFlags::IN)], None).is_ok()
            {
                return;
            }
        }
        while self.is_alive() {
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Whether the process of this name founded our process group. It may have ended since.
    pub fn was_our_leader(name: &str) -> bool {
        let group = our_group().cast_unsigned();
        let is_a_name = name.chars().all(|c| c == '-' || c.is_ascii_hexdigit());
        // The number is not given out again while the group lasts.
        is_a_name
            && name.starts_with(&format!("{group}-"))
            && Self::find(group).is_none_or(|leader| leader.name() == name)
    }

    /// The founder of our process group, while it lives.
    pub fn group_leader() -> Option<Self> {
        Self::find(our_group().cast_unsigned())
    }

    #[cfg(not(target_os = "macos"))]
    pub fn start_time(&self) -> SystemTime {
        use rustix::time::{ClockId, clock_gettime};

        // `/proc` counts in hundredths of a second since the machine started.
        let up = Duration::try_from(clock_gettime(ClockId::Boottime)).unwrap_or_default();
        SystemTime::now() - up.saturating_sub(Duration::from_millis(self.started * 10))
    }

    #[cfg(target_os = "macos")]
    pub fn start_time(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs(self.started)
    }

    /// The value that it was started with. Only Linux tells.
    pub fn variable(&self, name: &str) -> Option<String> {
        let prefix = format!("{name}=");
        let value = |entry: &Vec<u8>| entry.strip_prefix(prefix.as_bytes()).map(text::decode);
        self.list("environ").iter().find_map(value)
    }

    /// Only Linux tells.
    pub fn runs_our_program(&self) -> bool {
        let program = fs::read_link(format!("/proc/{}/exe", self.id));
        program.is_ok_and(|program| std::env::current_exe().is_ok_and(|own| own == program))
    }

    /// Whether it has a controlling terminal. Only Linux tells, and in doubt it has.
    pub fn has_terminal(&self) -> bool {
        let stat = text::decode(&fs::read(format!("/proc/{}/stat", self.id)).unwrap_or_default());
        stat.rsplit(')').next().and_then(|rest| rest.split_whitespace().nth(4)) != Some("0")
    }

    #[cfg(target_os = "linux")]
    pub fn variables(&self) -> Vec<(String, String)> {
        let split =
            |entry: String| entry.split_once('=').map(|(name, value)| (name.into(), value.into()));
        self.list("environ").iter().map(|entry| text::decode(entry)).filter_map(split).collect()
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.variable(name).is_some()
    }

    /// Only Linux tells.
    pub fn arguments(&self) -> Vec<Vec<u8>> {
        self.list("cmdline")
    }

    /// Only Linux tells.
    pub fn command_line(&self) -> String {
        let words = self.arguments().into_iter().filter(|word| !word.is_empty());
        text::shell_quoted(&words.map(|word| text::decode(&word)).collect::<Vec<_>>())
    }

    fn list(&self, file: &str) -> Vec<Vec<u8>> {
        let content = fs::read(format!("/proc/{}/{file}", self.id)).unwrap_or_default();
        content.split(|byte| *byte == 0).map(<[u8]>::to_vec).collect()
    }

    #[cfg(not(target_os = "macos"))]
    pub fn find(id: u32) -> Option<Self> {
        use std::io::Read;

        let mut buffer = [0; 1024];
        let length = fs::File::open(format!("/proc/{id}/stat")).ok()?.read(&mut buffer).ok()?;
        // The program's name comes first, in parentheses, and may hold anything.
        let after_name = buffer[..length].rsplit(|byte| *byte == b')').next()?;
        let mut fields = str::from_utf8(after_name).ok()?.split_ascii_whitespace();
        let parent = fields.nth(1)?.parse().ok()?;
        Some(Self { id, started: fields.nth(17)?.parse().ok()?, parent })
    }

    #[cfg(target_os = "macos")]
    pub fn find(id: u32) -> Option<Self> {
        let size = size_of::<libc::proc_bsdinfo>() as i32;
        // SAFETY: all zeroes is a valid `proc_bsdinfo`, and `size` is its size.
        let (filled, info) = unsafe {
            let mut info: libc::proc_bsdinfo = std::mem::zeroed();
            let buffer = (&raw mut info).cast();
            (libc::proc_pidinfo(id.cast_signed(), libc::PROC_PIDTBSDINFO, 0, buffer, size), info)
        };
        let found = Self { id, started: info.pbi_start_tvsec, parent: info.pbi_ppid };
        (filled == size && id != 0).then_some(found)
    }
}
