//! Turns argv into a request, and prints the answer in the caller's form.

mod admit;
mod agent;
mod batch;
mod check;
mod check_files;
mod command_line;
mod gate;
mod help;
mod interactive;
mod manual;
mod options;
mod policy;
mod redact;
mod report;
mod run;
mod script_file;
mod shell_line;
mod stream;
mod undo;

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{CommandFactory, Parser};

use crate::host::{crash, process};
use command_line::Options;
use options::SharedOptions;

const REFUSED: i32 = 126;
const ERROR_WHEN_RUNNING: i32 = 125;
const ERROR_WHEN_CHECKING: i32 = 2;

const OPTIONS_WITH_VALUE: [&str; 7] =
    ["--profile", "--config", "--workspace", "--shell", "--sandbox", "--format", "--fail-on"];
const SWITCHES: [&str; 6] = ["--check", "--batch", "--hazards", "--llm", "--help", "--version"];

/// Runs the `guard-exec` binary and returns its exit status.
pub fn main() -> i32 {
    process::reserve_standard_descriptors();
    let argv: Vec<OsString> = env::args_os().collect();
    let arguments = argv.get(1..).unwrap_or_default();
    let (own, rest) = arguments.split_at(count_own_options(arguments));
    let failure = if own.iter().any(|o| o == "--check") || rest.first().is_some_and(|w| w == "hook")
    {
        ERROR_WHEN_CHECKING
    } else {
        ERROR_WHEN_RUNNING
    };
    crash::exit_on_panic(failure);
    let result = agent::intercept(&argv).unwrap_or_else(|| dispatch(own, rest, failure));
    let status = or_report(result, failure);
    io::stdout().flush().map_or(failure, |()| status)
}

fn or_report(status: Result<i32>, failure: i32) -> i32 {
    status.unwrap_or_else(|error| {
        _ = writeln!(io::stderr(), "guard-exec: {error:#}");
        failure
    })
}

fn dispatch(own: &[OsString], rest: &[OsString], failure: i32) -> Result<i32> {
    let checking = own.iter().any(|option| option == "--check");
    let subcommand = !checking && rest.first().is_some_and(is_subcommand);
    // Building clap's model of every subcommand would cost more than judging a command does.
    if own.is_empty() && !subcommand {
        return run::run(rest, &SharedOptions::default().into_overrides()?);
    }
    let for_clap = own.iter().chain(if subcommand { rest } else { &[] });
    let name = "guard-exec".into();
    let argv = [&name].into_iter().chain(for_clap);
    let options = match Options::try_parse_from(argv.clone()) {
        Ok(options) => options,
        Err(mut error) => {
            // The whole help is put together only when it is asked for.
            if error.kind() == clap::error::ErrorKind::DisplayHelp {
                let described = help::described(Options::command());
                error = described.try_get_matches_from(argv).err().unwrap_or(error);
            }
            error.print()?;
            return Ok(if error.use_stderr() { failure } else { 0 });
        }
    };
    let overrides = options.shared.into_overrides()?;
    match options.command {
        Some(command) => command.run(&overrides),
        None if subcommand => bail!("no command was given; see guard-exec --help"),
        None if options.check => check::run(rest, &options.checking, &overrides),
        None => run::run(rest, &overrides),
    }
}

/// The guard's own options are long and come first. What follows is bash's, or a subcommand.
fn count_own_options(arguments: &[OsString]) -> usize {
    let mut count = 0;
    while let Some(argument) = arguments.get(count) {
        let argument = argument.to_string_lossy();
        let name = argument.split('=').next().unwrap_or_default();
        count += match name {
            _ if OPTIONS_WITH_VALUE.contains(&&*argument) => 2,
            _ if is_own_option(name) => 1,
            // With anything after it, `-h` is bash's option.
            "-h" | "-V" if count + 1 == arguments.len() => 1,
            _ => break,
        };
    }
    count.min(arguments.len())
}

fn is_own_option(name: &str) -> bool {
    OPTIONS_WITH_VALUE.contains(&name) || SWITCHES.contains(&name)
}

fn is_subcommand(word: &OsString) -> bool {
    let word = word.as_bytes();
    !matches!(word.first(), None | Some(b'-' | b'+')) && !word.iter().any(|b| b"/.".contains(b))
}

fn current_folder() -> Result<PathBuf> {
    // A folder that was deleted under the shell still has its name in PWD.
    let remembered = || env::var_os("PWD").map(PathBuf::from).filter(|pwd| pwd.is_absolute());
    env::current_dir().ok().or_else(remembered).context("the current folder no longer exists")
}
