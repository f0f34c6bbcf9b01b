//! Links the release binary statically and at a fixed address, where the machine can.
//!
//! Loading shared libraries and applying relocations takes longer than judging a command does.
//! `crt-static` would be the usual way, but a package cannot ask for it, so `cargo install` would
//! go without. These arguments reach our binary alone, not a program that uses the library.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// rustc always asks for these shared libraries. A linker script under each one's name, early on
/// the search path, gives it the archives instead.
const STAND_INS: [(&str, &str); 7] = [
    ("libc.so", "-l:libc.a -l:libgcc_eh.a -l:libgcc.a"),
    ("libgcc_s.so", "-l:libgcc_eh.a -l:libgcc.a"),
    ("libdl.so", "-l:libdl.a"),
    ("libm.so", "-l:libm.a"),
    ("libpthread.so", "-l:libpthread.a"),
    ("librt.so", "-l:librt.a"),
    ("libutil.so", "-l:libutil.a"),
];

/// A name-service plug-in is built for the shared glibc and can crash a static one. Reported as
/// missing, it leaves look-ups to the built-in sources: the files in /etc, and DNS.
const NO_PLUG_INS: &str =
    "void *__wrap___libc_dlopen_mode(const char *name, int mode) { return 0; }\n";

/// Written this way, the new file stays in the page cache in large pieces, which are cheaper to map
/// at each start. Not every linker knows the option.
const MAPPED_OUTPUT: &str = "-Wl,--mmap-output-file";

/// Their large tables go apart from the data that every command reads.
const RARELY_READ: [&str; 4] =
    ["tree_sitter_typescript", "tree_sitter_javascript", "tree_sitter_python", "libring"];

/// Needs threads, unwinding and look-ups, as the binary does.
const PROBE: &str = r#"fn main() {
    assert!(std::thread::spawn(|| panic!()).join().is_err());
    std::net::ToSocketAddrs::to_socket_addrs("localhost:1").unwrap();
}"#;

pub fn choose(out: &Path) {
    println!("cargo::rerun-if-env-changed=GUARD_EXEC_LINK");
    let is = |name, value: &str| env::var(name).is_ok_and(|found| found == value);
    let is_native = is("HOST", &env::var("TARGET").unwrap());
    let uses_glibc = is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu");
    let is_product = is("PROFILE", "release") && env::var_os("CARGO_CFG_FUZZING").is_none();
    if !(is_product && is_native && uses_glibc) || is("GUARD_EXEC_LINK", "dynamic") {
        return;
    }
    let mut plain = static_arguments(&out.join("static"));
    let ordered = [&plain[..], &[hot_functions_first(out)]].concat();
    if works(&ordered, out) {
        plain = ordered;
    }
    let mapped = [&plain[..], &[MAPPED_OUTPUT.to_owned()]].concat();
    if let Some(arguments) = [mapped, plain].into_iter().find(|arguments| works(arguments, out)) {
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    } else {
        println!("cargo::warning=no static glibc 2.34 or later; the binary will start more slowly");
    }
}

/// Spread over the whole binary, the code that every command needs costs a page fault for each few
/// functions. A name in the list that no longer exists does no harm.
fn hot_functions_first(out: &Path) -> String {
    let names = include_str!("hot-functions.txt").lines().filter(|line| !line.starts_with('#'));
    let sections: String =
        names.map(|name| format!("*(.text.{name} .text.unlikely.{name})\n")).collect();
    let script = out.join("hot.ld");
    let tables = RARELY_READ.map(|library| format!("*{library}*(.rodata .rodata.*)")).join(" ");
    let text = format!(
        "SECTIONS {{ .text.hot : {{\n{sections}*libc.a:*(.text .text.*) }} }} INSERT BEFORE .text;\n\
         SECTIONS {{ .rodata.cold : {{ {tables} }} }} INSERT AFTER .eh_frame;\n"
    );
    fs::write(&script, text).unwrap();
    format!("-Wl,-T,{}", script.display())
}

fn static_arguments(folder: &Path) -> Vec<String> {
    fs::create_dir_all(folder).unwrap();
    for (name, archives) in STAND_INS {
        fs::write(folder.join(name), format!("GROUP({archives})\n")).unwrap();
    }
    let no_plug_ins = folder.join("no_plug_ins.c");
    fs::write(&no_plug_ins, NO_PLUG_INS).unwrap();
    let options = ["-static", "-no-pie", "-Wl,--wrap=__libc_dlopen_mode"].map(String::from);
    let paths = [format!("-L{}", folder.display()), no_plug_ins.display().to_string()];
    options.into_iter().chain(paths).collect()
}

/// Whether a small program that is linked this way builds and runs.
fn works(arguments: &[String], out: &Path) -> bool {
    let (source, program) = (out.join("probe.rs"), out.join("probe"));
    fs::write(&source, PROBE).unwrap();
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap());
    rustc.arg(source).arg("-o").arg(&program);
    rustc.args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    let succeeds = |command: &mut Command| command.output().is_ok_and(|run| run.status.success());
    succeeds(&mut rustc) && succeeds(&mut Command::new(program))
}
