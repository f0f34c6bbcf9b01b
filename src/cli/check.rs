//! `--check`: judge, and run nothing.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::options::CheckOptions;
use super::{batch, check_files, current_folder};
use crate::config::Overrides;
use crate::effects::{Action, Request, ShellScript};
use crate::gate::opinion;
use crate::judge::Judge;
use crate::policy::{Decision, Report};
use crate::text;

pub fn run(arguments: &[OsString], options: &CheckOptions, overrides: &Overrides) -> Result<i32> {
    if options.batch {
        ensure!(arguments.is_empty(), "--batch reads standard input, and takes no arguments");
        return batch::run(options, overrides);
    }
    let words: Vec<_> = arguments.iter().map(text::from_os).collect();
    let action = match words.as_slice() {
        [] => bail!("--check needs -c SCRIPT, -- PROGRAM, a path or --batch"),
        [dashes] if dashes == "--" => bail!("a program must follow --"),
        [dashes, argv @ ..] if dashes == "--" => Action::Argv(argv.to_vec()),
        [option, script, rest @ ..] if option == "-c" => Action::Script(ShellScript {
            text: script.clone(),
            arguments: rest.to_vec(),
            ..ShellScript::default()
        }),
        _ => {
            let paths: Vec<_> = arguments.iter().map(PathBuf::from).collect();
            return check_files::run(&paths, options, overrides);
        }
    };
    let request = Request::new(action, current_folder()?);
    let decision = decide(&Judge::open(overrides, &request.cwd)?, &request, options);
    check_files::print_report(&Report::of(&decision), &decision.text, options.format)?;
    Ok(options.exit_status(decision.verdict()))
}

/// The rules' decision, with the model's opinion under `--llm`.
pub fn decide(judge: &Judge, request: &Request, options: &CheckOptions) -> Decision {
    let mut decision = judge.judge(request);
    if options.llm {
        opinion::consult(judge, &mut decision, None);
    }
    decision
}
