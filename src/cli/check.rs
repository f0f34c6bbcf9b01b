//! `--check`: judge, and run nothing.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use super::options::CheckOptions;
use super::{check_files, current_folder};
use crate::config::Overrides;
use crate::effects::Request;
use crate::judge::Judge;
use crate::policy::Report;
use crate::text;

pub fn run(arguments: &[OsString], options: &CheckOptions, overrides: &Overrides) -> Result<i32> {
    let cwd = current_folder()?;
    let request = match arguments {
        [option, script] if option == "-c" => Request::command(text::from_os(script), cwd),
        paths => {
            let paths: Vec<_> = paths.iter().map(PathBuf::from).collect();
            return check_files::run(&paths, options, overrides);
        }
    };
    let decision = Judge::open(overrides, &request.cwd)?.judge(&request);
    check_files::print_report(&Report::of(&decision), &decision.text, options.format)?;
    Ok(options.exit_status(decision.verdict()))
}
