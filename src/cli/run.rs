//! The main job: judge a command, settle the verdict, and become the real shell.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use super::admit::admit;
use super::script_file::{self, ScriptFile};
use super::shell_line::{ShellLine, Source};
use super::{REFUSED, current_folder, interactive, stream};
use crate::config::Overrides;
use crate::effects::{Action, Request, Scrutiny};
use crate::gate::run::Position;
use crate::host::process::{self, Exec};
use crate::judge::Judge;
use crate::limits::Limit;
use crate::policy::Finding;
use crate::rules::RuleId;
use crate::syntax::Dialect;
use crate::undo::Route;
use crate::watch::{self, Subject};
use crate::{agents, launch, policy, text};

pub const NO_PROGRAM: &str = "a program must follow --";

const TERMINAL_AS_FILE: &str = "\
cannot guard a script file that is a terminal, so no shell was started.
For an interactive shell, give guard-exec no file.";

pub fn run(arguments: &[OsString], overrides: &Overrides) -> Result<i32> {
    let judge = Judge::open(overrides, &current_folder()?)?;
    match arguments {
        [dashes, argv @ ..] if dashes == "--" => {
            let program = argv.first().context(NO_PROGRAM)?;
            run_argv(&judge, Exec::new(program.into(), argv.to_vec()), Route::Command)
        }
        _ => {
            let named = judge.config.shell.as_deref().unwrap_or(Path::new("bash"));
            // The shell takes `$0` and its dialect from this name.
            let mut name = OsString::from(if is_login_shell() { "-" } else { "" });
            name.push(named.file_name().unwrap_or_default());
            let shell = Exec::new(real_shell(named)?, [&[name], arguments].concat());
            refuse_late_options(&shell)?;
            run_shell(&judge, overrides, shell, Route::Command)
        }
    }
}

/// `login` and `tmux` say so by a dash before the name.
fn is_login_shell() -> bool {
    std::env::args_os().next().is_some_and(|name| name.as_encoded_bytes().starts_with(b"-"))
}

/// After the script, `--check` would be no more than its argument, and the script would run.
fn refuse_late_options(shell: &Exec) -> Result<()> {
    let is_own = |word: &str| super::is_own_option(word.split('=').next().unwrap_or_default());
    if !shell.argv.iter().any(|word| word.to_str().is_some_and(is_own)) {
        return Ok(());
    }
    let line = ShellLine::parse(&shell.argv, Dialect::of(&text::from_os(&shell.program)))?;
    let Some(option) = line.unused_arguments().iter().find(|word| is_own(word)) else {
        return Ok(());
    };
    let option = text::printable(option);
    bail!("{option} must come before the script, so nothing ran: guard-exec {option} ...")
}

/// Guards a shell that takes bash's arguments.
pub fn run_shell(judge: &Judge, overrides: &Overrides, shell: Exec, route: Route) -> Result<i32> {
    let file_scrutiny = scrutiny_for(&route);
    let dialect = Dialect::of(&text::from_os(&shell.program));
    let line = ShellLine::parse(&shell.argv, dialect)?;
    let (action, scrutiny) = match &line.source {
        Source::Command(script) if is_a_tools_shell(&shell) => {
            (line.action(script.clone()), Scrutiny::ProvenOnly)
        }
        Source::Command(script) => (line.action(script.clone()), Scrutiny::Full),
        Source::Nothing => (line.as_argv(), Scrutiny::Full),
        Source::Stdin if line.interactive || io::stdin().is_terminal() => {
            return interactive::run(judge, overrides, shell, &line, route);
        }
        Source::Stdin => {
            return stream::run(judge, shell, &line, None, Scrutiny::Full, &route);
        }
        Source::File(name) => match script_file::open(name) {
            // Such as an installer with its archive attached. As a followed file, its start is judged.
            Ok(ScriptFile::Text(script))
                if file_scrutiny != Scrutiny::Full && Limit::is_too_long(&script) =>
            {
                (line.as_argv(), file_scrutiny)
            }
            Ok(ScriptFile::Text(script)) => (line.action(script), file_scrutiny),
            Ok(ScriptFile::Stream(file)) => {
                ensure!(!line.interactive && !file.is_terminal(), TERMINAL_AS_FILE);
                let shell = Exec { argv: line.argv_for_stdin(), ..shell };
                let line = ShellLine::parse(&shell.argv, dialect)?;
                return stream::run(judge, shell, &line, Some(file), file_scrutiny, &route);
            }
            Err(failure) => return Ok(failure.report(&shell.argv[0], name)),
        },
    };
    guard(judge, &request(judge, action, scrutiny)?, shell, route)
}

/// Guards a program that is started with no shell.
pub fn run_argv(judge: &Judge, program: Exec, route: Route) -> Result<i32> {
    let action = Action::Argv(program.argv.iter().map(text::from_os).collect());
    let scrutiny = scrutiny_for(&route);
    guard(judge, &request(judge, action, scrutiny)?, program, route)
}

fn request(judge: &Judge, action: Action, scrutiny: Scrutiny) -> Result<Request> {
    let withheld = launch::fence::withheld_variables(judge);
    Ok(Request { scrutiny, withheld, ..Request::new(action, current_folder()?) })
}

/// A shim's program or script file was most likely started by another program.
fn scrutiny_for(route: &Route) -> Scrutiny {
    if matches!(route, Route::Shim { .. }) { Scrutiny::ProvenOnly } else { Scrutiny::Full }
}

/// Inside a guarded command, `sh -c` is how npm and its kin run the project's own scripts.
fn is_a_tools_shell(shell: &Exec) -> bool {
    shell.argv[0] == "sh" && Position::stated(None).is_some_and(|position| position.is_a_part())
}

fn guard(judge: &Judge, request: &Request, mut exec: Exec, route: Route) -> Result<i32> {
    let started = Instant::now();
    let context =
        policy::Context { wrapped: agents::unwrap(&request.text()), ..Default::default() };
    let mut decision = judge.judge_with(request, context);
    if agents::is_own_probe(decision.text()) {
        let is_the_probe =
            |it: &Finding| it.rule == RuleId::SecretPrint && &*it.origin.excerpt == "env";
        decision = decision.lifting("the agent's own probe", is_the_probe);
    }
    let Some((pass, approved)) = admit(judge, &decision, started, route) else {
        return Ok(REFUSED);
    };
    exec.variables.extend(pass.variables);
    if !launch::needs_privilege(&approved) {
        watch::enter(judge, Subject::Command(approved.command()), &exec)?;
    }
    launch::start(judge, &approved, exec)
}

fn real_shell(named: &Path) -> Result<PathBuf> {
    let shown = || text::printable_path(named);
    if !named.as_os_str().as_encoded_bytes().contains(&b'/') {
        let missing = || format!("{} is not on PATH; name a shell with --shell", shown());
        return process::find_real_program(named).with_context(missing);
    }
    if !process::is_program(named) {
        bail!("the shell {} is not an executable file", shown());
    }
    ensure!(!process::is_us(named), "the shell {} is guard-exec; name the real one", shown());
    Ok(named.to_owned())
}
