//! The `guard-exec` binary.

// Rust's start-up code ignores SIGPIPE and opens closed standard descriptors. The guarded command
// must inherit both as they came, so the C runtime calls us directly.
#![cfg_attr(not(test), no_main)]

#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg(not(test))]
extern "C" fn main() -> std::ffi::c_int {
    guard_exec::main()
}
