//! Keeps a signal from making a held call fail.
//!
//! A signal that comes before the supervisor has received a call interrupts it, and unless the
//! handler has `SA_RESTART` the call fails with `EINTR`, which no program expects of `mkdir`. Where
//! the kernel cannot be told to restart such a call, the supervisor traces each process that sets
//! such a handler, until its next `exec`. At a signal, it changes the call's result from "restart
//! if the handler says so" to "restart".
//!
//! A thread has one tracer at most, so this one lets go when a debugger wants it.

use std::collections::{HashMap, HashSet};
use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::filter::{self, REQUESTS_TO_END};
use super::listener::Response;
use super::paths::Resolver;
use super::processes;

/// `ERESTARTNOINTR`, which only the kernel and tracers see.
const RESTART: i32 = 513;

/// Not `vfork`: such a child has signals blocked, and is about to `exec`.
const FOLLOWED: i32 =
    libc::PTRACE_O_TRACECLONE | libc::PTRACE_O_TRACEFORK | libc::PTRACE_O_TRACEEXEC;

/// How long a debugger has to take a thread that was let go.
const RESERVED_FOR: Duration = Duration::from_secs(2);

pub struct Tracer {
    is_wanted: bool,
    /// The threads that a debugger has asked for, and since when.
    reserved: HashMap<u32, Instant>,
}

impl Tracer {
    pub fn new() -> Self {
        Self { is_wanted: filter::needs_a_tracer(), reserved: HashMap::new() }
    }

    /// Traces the process of this thread, unless that has a tracer or the system forbids it.
    pub fn attach(&mut self, thread: u32) {
        self.reserved.retain(|_, since| since.elapsed() < RESERVED_FOR);
        let seize = |thread: u32| {
            !self.reserved.contains_key(&thread)
                && ptrace(libc::PTRACE_SEIZE as _, thread, FOLLOWED as usize).is_ok()
        };
        // A thread that is not traced yet may start another meanwhile.
        let (mut tried, mut is_new) = (HashSet::from([thread]), self.is_wanted && seize(thread));
        while is_new {
            let others = processes::threads_of(thread).into_iter().filter(|it| tried.insert(*it));
            is_new = others.filter(|other| seize(*other)).count() > 0;
        }
    }

    /// A watched process is about to get the signal.
    pub fn expect(&mut self, process: u32, signal: i32) {
        if REQUESTS_TO_END.contains(&signal) && processes::catches(process, signal) {
            self.attach(process);
        }
    }

    /// The response to a call of `caller` that would give `thread` a tracer. `None` if it must wait
    /// until we have let go, which takes a stop of that thread.
    pub fn hand_over(&mut self, thread: u32, caller: u32) -> Option<Response> {
        self.reserved.insert(thread, Instant::now());
        match ptrace(libc::PTRACE_INTERRUPT as _, thread, 0) {
            Err(_) => Some(Response::GoOn),
            // It stops on its way out of this call, and then makes it again.
            Ok(()) => (thread == caller).then_some(Response::Fail(RESTART)),
        }
    }

    /// Lets a stopped thread go on as it would untraced. Returns whether job control stopped it.
    pub(super) fn take_stop(&mut self, thread: u32, status: i32, resolver: &Resolver) -> bool {
        let (signal, event) = (libc::WSTOPSIG(status), status >> 16);
        let is_job_control = event == libc::PTRACE_EVENT_STOP && signal != libc::SIGTRAP;
        if event == 0 {
            restart_interrupted_call(thread, resolver);
        }
        let is_reserved = self.reserved.get(&thread).is_some_and(|it| it.elapsed() < RESERVED_FOR);
        let request = match event {
            _ if is_reserved => libc::PTRACE_DETACH,
            // Its handlers are gone.
            libc::PTRACE_EVENT_EXEC => libc::PTRACE_DETACH,
            _ if is_job_control => libc::PTRACE_LISTEN,
            _ => libc::PTRACE_CONT,
        };
        let passed_on = if event == 0 { signal as usize } else { 0 };
        let is_traced = ptrace(request as _, thread, passed_on).is_ok();
        is_job_control || !is_traced && event == 0
    }
}

/// Why a signal can make a held call fail on this system, if it can.
pub fn obstacle() -> Option<String> {
    if filter::kernel_restarts_calls() {
        return None;
    } else if !filter::needs_a_tracer() {
        return Some("this kernel cannot restart it".into());
    }
    let attempt = || {
        let mut child = Command::new("/bin/sh").env_clear().stdin(Stdio::piped()).spawn()?;
        let seized = ptrace(libc::PTRACE_SEIZE as _, child.id(), 0);
        child.kill().and_then(|()| child.wait()).and(seized)
    };
    attempt().err().map(|error| format!("ptrace is forbidden here: {error}"))
}

#[cfg(target_arch = "x86_64")]
fn restart_interrupted_call(thread: u32, resolver: &Resolver) {
    use super::calls;

    /// `ERESTARTSYS`.
    const RESTART_IF_ASKED: i64 = 512;
    // SAFETY: all zeroes is a valid set of registers, and the kernel fills just that.
    let mut registers: libc::user_regs_struct = unsafe { std::mem::zeroed() };
    let id = thread.cast_signed();
    unsafe { libc::ptrace(libc::PTRACE_GETREGS, id, 0usize, &raw mut registers) };
    let libc::user_regs_struct { rax, orig_rax, rdi, rsi, rdx, r10, r8, r9, .. } = registers;
    let (number, arguments) = (orig_rax.cast_signed(), [rdi, rsi, rdx, r10, r8, r9]);
    if rax.cast_signed() == -RESTART_IF_ASKED
        && calls::may_be_held(number)
        && !calls::would_block(
            resolver,
            &super::listener::Held { id: 0, thread, number, arguments },
        )
    {
        registers.rax = (-i64::from(RESTART)).cast_unsigned();
        // SAFETY: the kernel reads just these registers.
        unsafe { libc::ptrace(libc::PTRACE_SETREGS, id, 0usize, &raw const registers) };
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn restart_interrupted_call(_: u32, _: &Resolver) {}

/// For the requests whose data is a number.
fn ptrace(request: libc::c_long, thread: u32, data: usize) -> io::Result<()> {
    // SAFETY: none of them touches our memory.
    match unsafe { libc::syscall(libc::SYS_ptrace, request, thread as usize, 0usize, data) } {
        ..0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
