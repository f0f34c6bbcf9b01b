//! What a hook must learn from its surroundings, because the agent's input leaves it out.

use std::path::PathBuf;
use std::{env, fs};

use anyhow::Result;

use crate::agents::hook::{Folders, Protocol};
use crate::cli::current_folder;
use crate::host::ancestry::Process;
use crate::text;

/// Where the agent is now, and where it was started. The workspace is found from the latter, so
/// that the model cannot move it.
pub fn folders(protocol: Protocol, given: &Folders) -> Result<(PathBuf, PathBuf)> {
    let absolute = |path: &String| match text::to_path(path) {
        path if path.is_absolute() => Ok(path),
        path => current_folder().map(|current| current.join(path)),
    };
    let mut projects = given.projects.iter().map(absolute).collect::<Result<Vec<_>>>()?;
    let named = protocol.traits().project_variable.as_ref().and_then(env::var_os);
    projects.extend(named.map(PathBuf::from).filter(|project| project.has_root()));
    // Its `cwd` is whichever the model chose, and its hooks run in the session's folder.
    if protocol == Protocol::Codex && projects.is_empty() {
        projects.push(current_folder()?);
    }
    let cwd = match (&given.cwd, projects.first()) {
        (Some(cwd), _) => absolute(cwd)?,
        (None, Some(project)) => project.clone(),
        (None, None) => current_folder()?,
    };
    let project = projects.iter().find(|project| cwd.starts_with(project)).or(projects.first());
    let project = project.unwrap_or(&cwd).clone();
    Ok((cwd, project))
}

/// Gemini CLI waits forever on a question that it has no screen for. These are its own tests.
pub fn is_headless_gemini() -> bool {
    if env::var_os("GEMINI_SESSION_ID").is_none() {
        return false;
    }
    let gemini = Process::parent();
    let is_redirected = |descriptor| {
        let target = fs::read_link(format!("/proc/{}/fd/{descriptor}", gemini.id));
        let is_terminal =
            |path: &str| path.starts_with("/dev/pts/") || path.starts_with("/dev/tty");
        target.is_ok_and(|target| !is_terminal(&target.to_string_lossy()))
    };
    let is_prompt = |word: &Vec<u8>| {
        matches!(word.split(|byte| *byte == b'=').next(), Some(b"-p" | b"--prompt"))
    };
    ["CI", "GITHUB_ACTIONS"].iter().any(|name| env::var_os(name).is_some_and(|on| on == "true"))
        || fs::File::open("/dev/tty").is_err()
        || [0, 1].into_iter().any(is_redirected)
        || gemini.arguments().iter().any(is_prompt)
}
