//! Ends the process with a known status when the guard itself goes wrong.

use std::io::{self, Write};
use std::{panic, ptr};

use super::process::install;
use crate::text;

/// From now on a panic in any thread, or in a forked copy, ends its process at once with this
/// status. Nothing unwinds, so no code can go on from half-done work.
pub fn exit_on_panic(status: i32) {
    panic::set_hook(Box::new(move |panic| {
        let cause = text::printable(&panic.to_string().replacen('\n', " ", 1));
        _ = writeln!(io::stderr(), "guard-exec: stopped by a bug of its own: {cause}");
        // SAFETY: a plain system call. `exit` would flush output that may be incomplete.
        unsafe { libc::_exit(status) }
    }));
}

/// Turns a crash into exit status 2 with a reason, since agents let a call through when its hook
/// dies by a signal.
pub fn block_on_signal() {
    extern "C" fn block(_: i32) {
        let reason = b"guard-exec: crashed, so the call is blocked\n";
        // SAFETY: both calls are safe in a handler.
        unsafe {
            libc::write(2, reason.as_ptr().cast(), reason.len());
            libc::_exit(2);
        }
    }
    // The handler needs a stack of its own to outlive an overflow.
    let size = 64 * 1024;
    let memory = Vec::<u8>::with_capacity(size).leak().as_mut_ptr();
    let stack = libc::stack_t { ss_sp: memory.cast(), ss_flags: 0, ss_size: size };
    // SAFETY: the memory is never freed.
    unsafe { libc::sigaltstack(&stack, ptr::null_mut()) };
    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT, libc::SIGILL, libc::SIGPIPE] {
        install(signal, block as *const () as usize, libc::SA_ONSTACK);
    }
}

#[test]
fn a_panic_in_any_thread_ends_the_process_with_the_status() {
    use std::{env, process::Command, thread};

    if env::var_os("PANIC_HERE").is_some() {
        exit_on_panic(125);
        return drop(thread::spawn(|| panic!("a\x1b[2J")).join());
    }
    let test = "host::crash::a_panic_in_any_thread_ends_the_process_with_the_status";
    let mut again = Command::new(env::current_exe().unwrap());
    let output = again.args(["--exact", test]).env("PANIC_HERE", "1").output().unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert!(text::decode(&output.stderr).ends_with(" a\\u{1b}[2J\n"));
}
