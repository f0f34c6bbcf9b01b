//! The main job: judge a command, settle the verdict, and become the real shell.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use super::{REFUSED, current_folder};
use crate::config::Overrides;
use crate::effects::{Action, Reach, Request};
use crate::gate::{self, Caller, Outcome};
use crate::host::process::{self, Exec};
use crate::judge::Judge;
use crate::launch::{self, Launcher};
use crate::text;

pub fn run(arguments: &[OsString], overrides: &Overrides) -> Result<i32> {
    let judge = Judge::open(overrides, &current_folder()?)?;
    match arguments {
        [dashes, program, ..] if dashes == "--" => {
            run_argv(&judge, program.into(), &arguments[1..], Reach::Direct)
        }
        _ => {
            let shell = real_shell(judge.config.shell.as_deref())?;
            run_shell(&judge, shell, OsStr::new("bash"), arguments, Reach::Direct)
        }
    }
}

/// Guards `shell`, started as `name` with bash's `arguments`. `file_reach` is for a script file.
pub fn run_shell(
    judge: &Judge,
    shell: PathBuf,
    name: &OsStr,
    arguments: &[OsString],
    _file_reach: Reach,
) -> Result<i32> {
    let [_, script, ..] = arguments else { bail!("expected -c SCRIPT") };
    let request = Request::command(text::from_os(script), current_folder()?);
    let argv = [&[name.to_owned()], arguments].concat();
    guard(judge, &request, Exec { program: shell, argv, variables: Vec::new() })
}

/// Guards `program`, started with exactly this `argv`.
pub fn run_argv(judge: &Judge, program: PathBuf, argv: &[OsString], reach: Reach) -> Result<i32> {
    let action = Action::Argv(argv.iter().map(text::from_os).collect());
    let request = Request { reach, ..Request::new(action, current_folder()?) };
    guard(judge, &request, Exec { program, argv: argv.to_vec(), variables: Vec::new() })
}

fn guard(judge: &Judge, request: &Request, mut exec: Exec) -> Result<i32> {
    let caller = Caller::new(Instant::now());
    let mut decision = judge.judge(request);
    if let Action::Script(script) = &request.action {
        decision.unwrapped = crate::agents::unwrap(&script.text, &script.arguments);
    }
    match gate::settle(judge, &mut decision, &caller, &Launcher(judge)) {
        Outcome::Pass(pass) => {
            exec.variables.extend(pass.variables);
            launch::start(judge, &decision, exec)
        }
        Outcome::Ask(message) | Outcome::Refuse(message) => {
            eprintln!("{message}");
            Ok(REFUSED)
        }
    }
}

fn real_shell(named: Option<&Path>) -> Result<PathBuf> {
    let shell = named.unwrap_or(Path::new("bash"));
    let shown = || text::printable_path(shell);
    if !shell.as_os_str().as_encoded_bytes().contains(&b'/') {
        let found = process::find_real_program(shell);
        return found
            .with_context(|| format!("{} is not on PATH; name a shell with --shell", shown()));
    }
    ensure!(shell.is_file(), "the shell {} does not exist", shown());
    ensure!(
        !process::is_us(shell),
        "the shell {} is guard-exec itself; name the real one",
        shown()
    );
    Ok(shell.to_owned())
}
