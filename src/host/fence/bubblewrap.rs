//! A fence made of namespaces that bubblewrap sets up.
//!
//! Run as the command's parent, bubblewrap would pass on neither signals nor a death by one, and its
//! own failure would look like the command's. So it only builds the namespaces, and we join them.

use std::ffi::{CStr, CString};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result, bail};

use super::{Fence, Mount};
use crate::text;

/// Not PATH, which often has folders that a fenced command can write.
const PROGRAMS: [&str; 4] =
    ["/usr/bin/bwrap", "/usr/local/bin/bwrap", "/bin/bwrap", "/run/current-system/sw/bin/bwrap"];

/// CAP_CHOWN, CAP_DAC_OVERRIDE, CAP_FOWNER and CAP_FSETID, with which root can still work in
/// another user's project. None of them gets past a read-only mount.
const KEPT_CAPABILITIES: [u32; 4] = [0, 1, 3, 4];

/// `NS_GET_USERNS` of `linux/nsfs.h`.
const OWNER_OF_NAMESPACE: libc::Ioctl = 0xb701;

impl Fence {
    /// The mounts are made in order, so each must come after those that hold it.
    pub fn bubblewrap(mounts: &[(PathBuf, Mount)], cuts_network: bool) -> Result<Self> {
        let mut holder = command(mounts, cuts_network)?.spawn().context("cannot start bwrap")?;
        let mut line = String::new();
        BufReader::new(holder.stdout.take().context("no pipe from bwrap")?).read_line(&mut line)?;
        let namespaces = line.trim().parse().ok().map(open_namespaces);
        // This closes the holder's input, which ends it. Our descriptors keep the namespaces.
        let complaint = holder.wait_with_output().map(|output| output.stderr).unwrap_or_default();
        let Some(namespaces) = namespaces else {
            bail!("bwrap failed: {}", text::printable(text::decode(&complaint).trim()));
        };
        let namespaces = namespaces.context("cannot open the namespaces that bwrap made")?;
        let folder = env::current_dir().context("the current folder no longer exists")?;
        let folder = CString::new(folder.into_os_string().into_vec())?;
        Ok(Self(Box::new(move || enter(&namespaces, &folder))))
    }
}

fn command(mounts: &[(PathBuf, Mount)], cuts_network: bool) -> Result<Command> {
    let program = PROGRAMS.iter().find(|program| Path::new(program).exists());
    let mut command = Command::new(program.context("bwrap is not installed (package bubblewrap)")?);
    for (path, mount) in mounts {
        match mount {
            Mount::ReadOnly => command.arg("--ro-bind-try").arg(path),
            Mount::Writable if path.starts_with("/dev") => command.arg("--dev-bind").arg(path),
            Mount::Writable => command.arg("--bind").arg(path),
            Mount::Devices => command.arg("--dev"),
        }
        .arg(path);
    }
    command
        .args(cuts_network.then_some("--unshare-net"))
        .args(["--chdir", "/", "/bin/sh", "-c", "echo $$; read line"])
        .env_clear()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let notice_children = || {
        // SAFETY: a plain system call. With SIGCHLD ignored, bwrap would wait for ever.
        unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
        Ok(())
    };
    // SAFETY: `signal` is safe after a fork.
    unsafe { command.pre_exec(notice_children) };
    Ok(command)
}

/// The holder's namespaces that are not ours already, in the order to join them.
fn open_namespaces(holder: u32) -> io::Result<Vec<File>> {
    let open = |kind| File::open(format!("/proc/{holder}/ns/{kind}"));
    let (mounts, network, user) = (open("mnt")?, open("net")?, open("user")?);
    let mut joined = Vec::new();
    for kind in ["net", "user"] {
        joined.push(fs::metadata(format!("/proc/self/ns/{kind}"))?.ino());
    }
    // For an ordinary user bwrap nests two user namespaces, and the outer one owns the mounts.
    // SAFETY: the call takes no pointer, and returns a new descriptor that nothing else owns.
    let owner =
        unsafe { File::from_raw_fd(check(libc::ioctl(mounts.as_raw_fd(), OWNER_OF_NAMESPACE))?) };
    let mut namespaces = Vec::new();
    for namespace in [owner, mounts, network, user] {
        let id = namespace.metadata()?.ino();
        if !joined.contains(&id) {
            joined.push(id);
            namespaces.push(namespace);
        }
    }
    Ok(namespaces)
}

fn enter(namespaces: &[File], folder: &CStr) -> io::Result<()> {
    for namespace in namespaces {
        // SAFETY: a plain system call on an open descriptor.
        let join = || check(unsafe { libc::setns(namespace.as_raw_fd(), 0) });
        // It fails while we have a second thread, and one that is done may take a moment to go.
        let mut tries = 0..1000;
        while let Err(error) = join() {
            if error.raw_os_error() != Some(libc::EINVAL) || tries.next().is_none() {
                return Err(error);
            }
            thread::sleep(Duration::from_millis(2));
        }
    }
    // SAFETY: plain system calls, with a live C string.
    unsafe {
        check(libc::chdir(folder.as_ptr()))?;
        check(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_usize, 0_usize, 0_usize, 0_usize))?;
    }
    drop_capabilities()
}

/// Without this, root could mount everything writable again. No `exec` brings them back, since the
/// process gains no new privileges.
fn drop_capabilities() -> io::Result<()> {
    const VERSION_3_OF_THIS_THREAD: [u32; 2] = [0x2008_0522, 0];
    let mut header = VERSION_3_OF_THIS_THREAD;
    // Effective, permitted and inheritable: first the low 32 of each, then the high.
    let mut sets = [0_u32; 6];
    // SAFETY: both arrays have the layout that version 3 of these calls expects.
    let mut call = |number, sets: &mut [u32; 6]| unsafe {
        check(libc::syscall(number, header.as_mut_ptr(), sets.as_mut_ptr()) as i32)
    };
    call(libc::SYS_capget, &mut sets)?;
    let kept = sets[1] & KEPT_CAPABILITIES.iter().map(|bit| 1 << bit).sum::<u32>();
    call(libc::SYS_capset, &mut [kept, kept, 0, 0, 0, 0]).map(drop)
}

fn check(result: i32) -> io::Result<i32> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}
