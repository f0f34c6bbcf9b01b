//! Has the real shell read our hooks, and then the start-up files that it would have read.

use std::ffi::OsString;
use std::os::fd::RawFd;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use crate::cli::shell_line::ShellLine;
use crate::host::process::Exec;
use crate::syntax::Dialect;
use crate::syntax::options::ShellOptions;
use crate::text;

/// The status with which our `.zshenv` shows that it was read.
const PROBED: i32 = 42;

/// How the hooks reach the guard.
pub struct Link<'a> {
    pub channel: RawFd,
    /// Where they keep the shell's stderr while their own is silenced.
    pub errors: RawFd,
    pub token: &'a str,
}

/// Fails for a shell that has no such hooks.
pub fn check(shell: &Exec, line: &ShellLine) -> Result<()> {
    let real = shell.program.canonicalize()?;
    let name = text::from_os(real.file_name().unwrap_or_default());
    let wanted = if line.dialect == Dialect::Zsh { "zsh" } else { "bash" };
    ensure!(
        name.starts_with(wanted),
        "cannot guard {} as an interactive shell, so none was started. Name bash or zsh with --shell",
        text::printable(&name)
    );
    let is_privileged = |(name, on): &(String, bool)| *on && (name == "p" || name == "privileged");
    if line.parsed_options().settings.iter().any(is_privileged) {
        bail!("cannot guard an interactive shell with -p, so none was started");
    }
    Ok(())
}

/// Changes `shell` to start with the hooks, which lie in the folder that is returned.
pub fn prepare(shell: &mut Exec, line: &ShellLine, link: &Link, home: &Path) -> Result<TempDir> {
    let folder = tempfile::Builder::new().prefix("guard-exec-shell.").tempdir();
    let folder = folder.context("cannot make a temp folder for the shell's hooks")?;
    let Link { channel, errors, token } = link;
    let settings = format!(
        "typeset -r _guard_exec_channel={channel} _guard_exec_errors={errors} _guard_exec_token={token}\n"
    );
    let mut options: Vec<_> = line.options().to_vec();
    options.retain(|word| word != "-" && word != "--");
    let (variable, value, file, script) = if line.dialect == Dialect::Zsh {
        let start = format!("[[ -o interactive ]] || exit {PROBED}\n");
        let script = [start, zsh_settings(&mut options), include_str!("hooks.zsh").into()].concat();
        ("ZDOTDIR", folder.path().to_owned(), folder.path().join(".zshenv"), script)
    } else {
        let script = bash_settings(shell, &options, &line.parsed_options(), home);
        // Only in POSIX mode does bash read one file of our choice, even as a login shell.
        options.insert(0, "--posix".into());
        let file = folder.path().join("hooks.bash");
        ("ENV", file.clone(), file, script + include_str!("hooks.bash"))
    };
    let restoring = match env::var_os(variable).map(text::from_os) {
        Some(earlier) => format!("{variable}={}\n", shell_words::quote(&earlier)),
        None => format!("unset {variable}\n"),
    };
    fs::write(file, text::encode(&[settings, restoring, script].concat()))?;
    shell.variables.push((variable.into(), Some(value.into())));
    shell.argv.truncate(1);
    shell.argv.extend(options.iter().map(|word| text::to_os(word)));
    if line.dialect == Dialect::Zsh {
        probe_zsh(shell)?;
    }
    shell.argv.extend(["-i", "--"].map(OsString::from));
    shell.argv.extend(line.operands().iter().map(|word| text::to_os(word)));
    Ok(folder)
}

fn bash_settings(shell: &Exec, words: &[String], options: &ShellOptions, home: &Path) -> String {
    let has = |name: &str| {
        words.iter().any(|word| word.starts_with('-') && word.trim_start_matches('-') == name)
            || options.settings.contains(&(name.to_owned(), true))
    };
    let name = text::from_os(&shell.argv[0]);
    let is_posix = has("posix")
        || name.trim_start_matches('-') == "sh"
        || env::var_os("POSIXLY_CORRECT").is_some();
    let first = |files: &[PathBuf]| files.iter().find(|file| file.exists()).cloned();
    let files = if is_posix {
        [env::var_os("ENV").and_then(|file| first(&[file.into()])), None]
    } else if name.starts_with('-') || has("l") || has("login") {
        let own = [".bash_profile", ".bash_login", ".profile"].map(|name| home.join(name));
        [first(&["/etc/profile".into()]), first(&own)].map(|it| it.filter(|_| !has("noprofile")))
    } else {
        // Where the systems that build bash with such a file have it.
        let system = ["/etc/bash.bashrc", "/etc/bash/bashrc"].map(PathBuf::from);
        let named = |file: &String| match file.strip_prefix("~/") {
            Some(rest) => home.join(rest),
            None => Path::new(".").join(text::to_path(file)),
        };
        let own = options.rc_file.as_ref().map_or(home.join(".bashrc"), named);
        [first(&system), first(&[own])].map(|file| file.filter(|_| !has("norc")))
    };
    let files: Vec<_> = files.iter().flatten().map(text::from_os).collect();
    let posix = if is_posix { "1" } else { "" };
    format!("_guard_exec_posix={posix} _guard_exec_files=({})\n", text::shell_quoted(&files))
}

/// Takes out the option that would keep zsh from reading our file, and has the file heed it.
fn zsh_settings(options: &mut Vec<String>) -> String {
    let before = options.clone();
    options.retain(|word| !["-f", "--no-rcs", "--norcs", "--no_rcs"].contains(&word.as_str()));
    for letters in options.iter_mut().filter(|it| it.starts_with('-') && !it.starts_with("--")) {
        letters.retain(|letter| letter != 'f');
    }
    format!("_guard_exec_no_files={}\n", if *options == before { "" } else { "1" })
}

fn probe_zsh(shell: &Exec) -> Result<()> {
    let mut probe = shell.child_command();
    probe.args(["+i", "+s", "-c", ""]).stdin(Stdio::null());
    ensure!(
        probe.output()?.status.code() == Some(PROBED),
        "cannot guard this zsh, so none was started: it does not read a .zshenv of ours.\n\
         The system's zshenv may be setting ZDOTDIR; have it do so only if that is unset."
    );
    Ok(())
}
