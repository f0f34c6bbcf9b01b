//! A fence made of a Landlock ruleset, and a seccomp filter where the network is cut off.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use landlock::{
    ABI, AccessFs, BitFlags, CompatLevel, Compatible, PathBeneath, Ruleset, RulesetAttr,
    RulesetCreatedAttr,
};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule,
};

use super::{Fence, Right};
use crate::text;

/// Earlier versions let any file be truncated.
const OLDEST_ABI: ABI = ABI::V3;

const DEVICES: [&str; 6] =
    ["/dev/null", "/dev/zero", "/dev/full", "/dev/tty", "/dev/ptmx", "/dev/pts"];

impl Fence {
    /// The paths hold no links. Those that do not exist are left out.
    pub fn landlock(rights: &[(PathBuf, Right)], cuts_network: bool) -> Result<Self> {
        let mut ruleset = Ruleset::default()
            .set_compatibility(CompatLevel::HardRequirement)
            .handle_access(AccessFs::from_write(OLDEST_ABI))
            .and_then(Ruleset::create)
            .ok()
            .context("it needs Linux 6.2 or later with Landlock enabled; try --sandbox bwrap")?
            // The rights that mean nothing for a file are dropped from its rule.
            .set_compatibility(CompatLevel::BestEffort);
        let devices = DEVICES.iter().map(|device| (Path::new(device), Right::Write));
        for (path, right) in devices.chain(rights.iter().map(|(path, right)| (&**path, *right))) {
            let mut options = OpenOptions::new();
            options.read(true).custom_flags(libc::O_PATH | libc::O_NOFOLLOW);
            if let Ok(opened) = options.open(path) {
                let shown = || format!("cannot open it for {}", text::printable_path(path));
                ruleset = ruleset
                    .add_rule(PathBeneath::new(opened, access(right)))
                    .with_context(shown)?;
            }
        }
        // `> /dev/stderr` opens the caller's file anew, wherever that is. Pipes need no rule.
        for stream in [io::stdout().as_fd(), io::stderr().as_fd()] {
            let stream = stream.try_clone_to_owned().map(File::from).ok();
            if let Some(file) = stream.filter(|file| file.metadata().is_ok_and(|it| it.is_file())) {
                drop((&mut ruleset).add_rule(PathBeneath::new(file, access(Right::Write))));
            }
        }
        let filter = cuts_network.then(network_filter).transpose();
        let filter = filter.context("cannot cut off the network")?;
        let mut ruleset = Some(ruleset.set_compatibility(CompatLevel::HardRequirement));
        Ok(Self(Box::new(move || {
            let ruleset = ruleset.take().ok_or(io::ErrorKind::InvalidInput)?;
            ruleset.restrict_self().map_err(|_| io::Error::last_os_error())?;
            let applied = filter.as_deref().map_or(Ok(()), seccompiler::apply_filter);
            applied.map_err(|_| io::Error::last_os_error())
        })))
    }
}

fn access(right: Right) -> BitFlags<AccessFs> {
    match right {
        Right::Write => AccessFs::WriteFile | AccessFs::Truncate | AccessFs::MakeReg,
        Right::RemoveFiles => AccessFs::RemoveFile.into(),
        Right::RemoveFolders => AccessFs::RemoveDir.into(),
        // A device node of one's own would be a way to the disk.
        Right::All => {
            AccessFs::from_write(OLDEST_ABI) & !(AccessFs::MakeChar | AccessFs::MakeBlock)
        }
    }
}

/// Landlock's own network rules cover only TCP, so sockets are refused when they are made instead.
fn network_filter() -> Result<BpfProgram> {
    let is_not = |family: i32| {
        let family = family.cast_unsigned().into();
        SeccompCondition::new(0, SeccompCmpArgLen::Dword, SeccompCmpOp::Ne, family)
    };
    let is_not_local = SeccompRule::new(vec![is_not(libc::AF_UNIX)?, is_not(libc::AF_NETLINK)?])?;
    // io_uring can make sockets too.
    let mut calls =
        vec![(libc::SYS_socket, vec![is_not_local]), (libc::SYS_io_uring_setup, vec![])];
    if cfg!(target_arch = "x86_64") {
        const X32: i64 = 0x4000_0000;
        calls.extend(calls.clone().into_iter().map(|(call, rules)| (call | X32, rules)));
    }
    let refuse = SeccompAction::Errno(libc::EACCES.cast_unsigned());
    let architecture = std::env::consts::ARCH.try_into()?;
    let calls = calls.into_iter().collect();
    let filter = SeccompFilter::new(calls, SeccompAction::Allow, refuse, architecture)?;
    Ok(filter.try_into()?)
}
