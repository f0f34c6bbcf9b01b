//! What keeps a hook that is set up from guarding: a switch, a folder that the agent does not
//! trust, or an agent that is too old.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, bail, ensure};
use serde_json::Value;

use crate::agents::Agent;
use crate::config::foreign;
use crate::host::places::Places;
use crate::syntax::pattern;
use crate::text;

/// The first that tells a hook the folder in which a command will run.
const LEAST_CODEX: [u32; 3] = [0, 166, 0];

/// `settings` is the file that holds the hook, and `cwd` the folder where the agent would start.
pub fn check(
    agent: Agent,
    places: &Places,
    settings: &Path,
    project: &Path,
    cwd: &Path,
) -> Result<()> {
    check_switches(agent, places, project, cwd)?;
    match agent {
        Agent::Gemini => ensure!(
            gemini_trusts(project, settings),
            "it does not trust {}, and runs no hook there\n\
             Trust the folder when Gemini CLI asks, or start it with: guard-exec wrap -- gemini",
            text::from_os(project)
        ),
        Agent::Codex => check_codex_version()?,
        _ => {}
    }
    Ok(())
}

/// Fails if a setting of the user's or the project's turns the hook off.
pub fn check_switches(agent: Agent, places: &Places, project: &Path, cwd: &Path) -> Result<()> {
    let below = cwd.ancestors().filter(|folder| folder.starts_with(project) && *folder != project);
    let folders: Vec<_> = below.chain([project]).collect();
    let (description, own) = (agent.description(), agent.settings_folder(places));
    for switches in &description.switches {
        let user = switches.user.iter().map(|file| places.locate(file, &own));
        let project = folders.iter().flat_map(|at| switches.project.iter().map(|it| at.join(it)));
        for file in user.chain(project) {
            let settings = read(&file);
            for (pointer, globs) in &switches.off {
                if settings.pointer(pointer).is_some_and(|value| is_like(value, globs)) {
                    let key = pointer.trim_start_matches('/').replace('/', ".");
                    let what = match key.replace("~1", "/").replace("~0", "~") {
                        key if key.is_empty() => "the line for guard-exec".into(),
                        key => format!("`{key}`"),
                    };
                    bail!("the hook is turned off\nRemove {what} from {}", text::from_os(file));
                }
            }
        }
    }
    let rivals = folders.iter().flat_map(|at| description.replaced_by.iter().map(|it| at.join(it)));
    match rivals.filter(|rival| *rival != own).find(|rival| rival.exists()) {
        Some(rival) => bail!("the project replaces the hook\nRemove {}", text::from_os(rival)),
        None => Ok(()),
    }
}

fn is_like(value: &Value, globs: &str) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| is_like(item, globs)),
        Value::String(text) => globs.split('|').any(|glob| pattern::matches(glob, text)),
        other => is_like(&other.to_string().into(), globs),
    }
}

fn read(settings: &Path) -> Value {
    foreign::read(settings).unwrap_or_default()
}

/// The longest entry that covers the folder decides.
fn gemini_trusts(project: &Path, settings: &Path) -> bool {
    let is = |name: &str, value: &str| env::var_os(name).is_some_and(|set| set == value);
    if is("GEMINI_RESTRICTED_MODE", "true") || is("GEMINI_CLI_TRUST_WORKSPACE", "false") {
        return false;
    }
    if is("GEMINI_CLI_TRUST_WORKSPACE", "true")
        || read(settings)["security"]["folderTrust"]["enabled"] == false
    {
        return true;
    }
    let list = env::var_os("GEMINI_CLI_TRUSTED_FOLDERS_PATH").map(PathBuf::from);
    let list = read(&list.unwrap_or_else(|| settings.with_file_name("trustedFolders.json")));
    let covers = |(entry, level): &(&String, &Value)| {
        let folder = Path::new(entry).ancestors().nth((*level == "TRUST_PARENT").into());
        folder
            .and_then(|folder| folder.canonicalize().ok())
            .is_some_and(|it| project.starts_with(it))
    };
    let entries = list.as_object().into_iter().flatten();
    let deciding = entries.filter(covers).max_by_key(|(entry, _)| entry.len());
    deciding.is_some_and(|(_, level)| level == "TRUST_FOLDER" || level == "TRUST_PARENT")
}

/// One that is not on PATH, such as an editor's own, cannot be checked.
fn check_codex_version() -> Result<()> {
    let output = Command::new("codex").arg("--version").stdin(Stdio::null()).output();
    let said = output.map(|output| text::decode(&output.stdout)).unwrap_or_default();
    let numbers = |word: &str| -> Option<[u32; 3]> {
        let parts = word.split(['.', '-']).take(3).map(|part| part.parse().ok());
        parts.collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    let shown = |version: [u32; 3]| version.map(|number| number.to_string()).join(".");
    match said.split_whitespace().find_map(numbers) {
        Some(version) if version < LEAST_CODEX => bail!(
            "version {} does not tell a hook where a command runs, so the wrong files are judged\n\
             Update it to {} or later.",
            shown(version),
            shown(LEAST_CODEX)
        ),
        _ => Ok(()),
    }
}
