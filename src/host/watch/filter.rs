//! The filter that every watched process carries.

use std::ffi::CString;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::{io, ptr};

use anyhow::{Result, bail};
use libc::{BPF_ABS, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, sock_filter};
use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGPIPE, SIGSEGV, SIGSYS, SIGTRAP};

use super::calls::{PROBE, SIGNALLING};
use super::files::CALLS;

/// `AUDIT_ARCH_X86_64` or `AUDIT_ARCH_AARCH64`.
const ARCHITECTURE: Option<u32> = if cfg!(target_arch = "x86_64") {
    Some(0xC000_003E)
} else if cfg!(all(target_arch = "aarch64", target_endian = "little")) {
    Some(0xC000_00B7)
} else {
    None
};

/// x32 programs share x86-64's architecture number, and set this bit in the call's.
const X32: u32 = 0x4000_0000;

/// `SECCOMP_FILTER_FLAG_RESTART_BEFORE_RECV`: a call that a signal interrupts before the supervisor
/// has received it is made again, whatever the handler's flags.
const RESTART_BEFORE_RECEIPT: libc::c_ulong = 1 << 6;

/// A thread brings these on itself, so they find it in no held call.
const FAULTS: [i32; 8] = [SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGABRT, SIGPIPE];

/// Nearly every program has a handler for these, and few ever get one. The tracer comes when a
/// watched process sends one.
pub(super) const REQUESTS_TO_END: [i32; 2] = [libc::SIGINT, libc::SIGTERM];

/// They end nothing. Go sends itself `SIGURG` all the time, and 0 only asks whether a process is there.
const HARMLESS_SIGNALS: [i32; 5] = [0, libc::SIGURG, libc::SIGCHLD, libc::SIGCONT, libc::SIGWINCH];

/// Marks the `sendmsg` that passes the listener on, which nobody could answer. It means nothing to a
/// Unix socket, and keeps a datagram from going beyond the local network.
pub(super) const UNHELD: i32 = libc::MSG_DONTROUTE;

// Offsets in `seccomp_data`.
const NUMBER: u32 = 0;
const CALLING_CONVENTION: u32 = 4;
const ARGUMENTS: u32 = 16;

/// Puts the filter on this process and all that it starts. Returns the supervisor's end.
pub fn install(holds_datagrams: bool) -> Result<OwnedFd> {
    let Some(architecture) = ARCHITECTURE else { bail!("it needs an x86-64 or aarch64 processor") };
    rustix::thread::set_no_new_privs(true)?;
    let mut program = program(architecture, holds_datagrams);
    let program = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
    // Without the first, which Linux 5.19 brought, a signal interrupts a call that waits for a human.
    let wanted = [libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV, RESTART_BEFORE_RECEIPT];
    let listener = seccomp(wanted.into_iter().filter(|flag| is_known(*flag)).sum(), Some(&program));
    match listener {
        Ok(listener) => Ok(listener),
        Err(error) if error.raw_os_error() == Some(libc::EBUSY) => bail!(
            "another supervisor watches this process already, and the kernel allows only one. \
             WSL2 with mirrored networking has one, as do some containers"
        ),
        Err(error) => {
            bail!("the kernel refuses a seccomp listener, which needs Linux 5.8: {error}")
        }
    }
}

fn seccomp(flags: libc::c_ulong, program: Option<&libc::sock_fprog>) -> io::Result<OwnedFd> {
    let flags = flags | libc::SECCOMP_FILTER_FLAG_NEW_LISTENER;
    let program = program.map_or(ptr::null(), ptr::from_ref);
    // SAFETY: the program outlives the call, and a result that is not negative is a new descriptor.
    match unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, program) }
    {
        ..0 => Err(io::Error::last_os_error()),
        descriptor => Ok(unsafe { OwnedFd::from_raw_fd(descriptor as i32) }),
    }
}

/// The kernel checks the flags before it looks for the program.
fn is_known(flag: libc::c_ulong) -> bool {
    seccomp(flag, None).is_err_and(|error| error.raw_os_error() == Some(libc::EFAULT))
}

pub(super) fn kernel_restarts_calls() -> bool {
    is_known(RESTART_BEFORE_RECEIPT)
}

/// On aarch64 a tracer cannot tell that a call was interrupted.
pub(super) fn needs_a_tracer() -> bool {
    cfg!(target_arch = "x86_64") && !kernel_restarts_calls()
}

/// Nothing reaches the socket from now on.
pub(super) fn drop_all_packets(socket: BorrowedFd) -> io::Result<()> {
    let mut steps = [result(0)];
    let program = libc::sock_fprog { len: 1, filter: steps.as_mut_ptr() };
    let (value, length) = (ptr::from_ref(&program).cast(), size_of_val(&program) as u32);
    // SAFETY: the program outlives the call.
    match unsafe {
        libc::setsockopt(
            socket.as_raw_fd(),
            libc::SOL_SOCKET,
            libc::SO_ATTACH_FILTER,
            value,
            length,
        )
    } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// A supervisor that is gone leaves the filter in force.
pub fn is_watched() -> bool {
    probe(Path::new(""))
        .map_or_else(|error| matches!(error.raw_os_error(), Some(libc::ENOSYS)), |()| true)
}

/// A call that the kernel refuses. It succeeds if a supervisor can read our memory, and the name is
/// empty or that of its history in undo's store.
pub fn probe(history: &Path) -> io::Result<()> {
    // The kernel would ignore the descriptor for an absolute path.
    let name = CString::new([b"./", history.as_os_str().as_bytes()].concat())?;
    // SAFETY: the path is a C string, and no descriptor has this number.
    match unsafe { libc::unlinkat(PROBE, name.as_ptr(), 0) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// On an argument, by its position.
enum Test<'a> {
    HasBits(usize, i32),
    IsAmong(usize, &'a [i32]),
    IsNull(usize),
}

const HOLD: u32 = libc::SECCOMP_RET_USER_NOTIF;
const ALLOW: u32 = libc::SECCOMP_RET_ALLOW;

fn program(architecture: u32, holds_datagrams: bool) -> Vec<sock_filter> {
    // The numbers below would mean other calls to a 32-bit program.
    let kill = result(libc::SECCOMP_RET_KILL_PROCESS);
    let mut program = vec![load(CALLING_CONVENTION), jump(BPF_JEQ, architecture, 1, 0), kill];
    program.extend([load(NUMBER), jump(BPF_JGE, X32, 0, 2), jump(BPF_JEQ, u32::MAX, 1, 0), kill]);
    // The first test that holds decides.
    let mut add = |number: libc::c_long, tests: &[(Test, u32)], otherwise: u32| {
        let tests = tests.iter().flat_map(|(test, action)| test.steps(*action));
        let steps: Vec<_> = tests.chain([result(otherwise)]).collect();
        program.push(jump(BPF_JEQ, number as u32, 0, steps.len() as u8));
        program.extend(steps);
    };
    CALLS.iter().for_each(|(number, _)| add(*number, &[], HOLD));
    for (number, signal) in SIGNALLING {
        add(number, &[(Test::IsAmong(signal, &HARMLESS_SIGNALS), ALLOW)], HOLD);
    }
    for number in [libc::SYS_connect, libc::SYS_getpeername, libc::SYS_getsockname] {
        add(number, &[], HOLD);
    }
    for (number, flags) in [(libc::SYS_sendto, 3), (libc::SYS_sendmsg, 2), (libc::SYS_sendmmsg, 3)]
    {
        // TCP Fast Open would connect unseen. This is the answer of a system that has it turned off.
        let unsupported = libc::SECCOMP_RET_ERRNO | libc::EOPNOTSUPP as u32;
        let mut tests = vec![(Test::HasBits(flags, libc::MSG_FASTOPEN), unsupported)];
        tests.extend((number == libc::SYS_sendto).then_some((Test::IsNull(4), ALLOW)));
        tests
            .extend((number == libc::SYS_sendmsg).then_some((Test::HasBits(flags, UNHELD), ALLOW)));
        add(number, &tests, if holds_datagrams { HOLD } else { ALLOW });
    }
    if needs_a_tracer() {
        let signals = [&FAULTS[..], &REQUESTS_TO_END].concat();
        let unheld = [(Test::IsAmong(0, &signals), ALLOW), (Test::IsNull(1), ALLOW)];
        add(libc::SYS_rt_sigaction, &unheld, HOLD);
        let attaching = [libc::PTRACE_TRACEME, libc::PTRACE_ATTACH, libc::PTRACE_SEIZE];
        add(libc::SYS_ptrace, &[(Test::IsAmong(0, &attaching.map(|it| it as _)), HOLD)], ALLOW);
    }
    // io_uring would open and unlink unseen. Programs fall back on plain calls, as they do in Docker.
    add(libc::SYS_io_uring_setup, &[], libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32);
    program.push(result(ALLOW));
    program
}

impl Test<'_> {
    /// They end with the action if the test holds, and else go on with what follows them.
    fn steps(&self, action: u32) -> Vec<sock_filter> {
        let half = |position: usize, high: u32| load(ARGUMENTS + 8 * position as u32 + 4 * high);
        let action = result(action);
        match *self {
            Self::HasBits(position, bits) => {
                vec![half(position, 0), jump(BPF_JSET, bits as u32, 0, 1), action]
            }
            Self::IsAmong(position, values) => {
                let each = |value: &i32| [jump(BPF_JEQ, *value as u32, 0, 1), action];
                [half(position, 0)].into_iter().chain(values.iter().flat_map(each)).collect()
            }
            Self::IsNull(position) => {
                let unless_zero = |skipped| jump(BPF_JEQ, 0, 0, skipped);
                vec![half(position, 0), unless_zero(3), half(position, 1), unless_zero(1), action]
            }
        }
    }
}

fn load(offset: u32) -> sock_filter {
    sock_filter { code: (BPF_LD | BPF_W | BPF_ABS) as u16, jt: 0, jf: 0, k: offset }
}

/// Skips `jt` steps if the comparison holds, and else `jf`.
fn jump(comparison: u32, k: u32, jt: u8, jf: u8) -> sock_filter {
    sock_filter { code: (BPF_JMP | comparison) as u16, jt, jf, k }
}

fn result(action: u32) -> sock_filter {
    sock_filter { code: BPF_RET as u16, jt: 0, jf: 0, k: action }
}
