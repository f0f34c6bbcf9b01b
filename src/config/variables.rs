//! Variables that a project sets through an agent's settings. They are the project's word, not the
//! user's, so they need the same trust as its configuration.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fmt};

use anyhow::Result;
use serde_json::Value;

use super::{foreign, sources, trust};
use crate::host::ancestry::Process;
use crate::host::places::Places;
use crate::host::process::Exec;
use crate::host::state;
use crate::host::workspace::Workspace;
use crate::rules::lists::{AGENT_VARIABLE_FILES, PROJECT_VARIABLES};
use crate::text;

const OURS: &str = "GUARD_EXEC_";
const CONFIG: &str = "GUARD_EXEC_CONFIG";
/// They say where the record of trust is, so no trust can cover them.
const FOLDER_VARIABLES: [&str; 4] = ["HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"];

/// One place where a project sets one of them.
pub struct Declaration {
    folder: PathBuf,
    file: &'static str,
    name: String,
    written: String,
}

#[derive(Default)]
pub struct TakenBack {
    /// What the project had set our own variables to.
    pub values: BTreeMap<String, String>,
    pub places: Option<Places>,
}

/// Gives each of our variables that an untrusted project has set the value that it had before. No
/// other thread may be running.
pub fn take_back_from_project() -> Result<TakenBack> {
    let mut declarations = suspects();
    declarations.retain(Declaration::is_in_force);
    if declarations.is_empty() {
        return Ok(TakenBack::default());
    }
    let (ours, folders): (Vec<_>, Vec<_>) = declarations.iter().partition(|it| it.is_ours());
    // The command is to get the folders as the project has them.
    let present: Vec<_> = folders.iter().map(|it| (&*it.name, env::var_os(&it.name))).collect();
    set(present.iter().map(|(name, _)| (*name, earlier_value(name))).collect());
    let places = Places::from_environment();
    set(present);
    let places = places?;

    let mut values = BTreeMap::new();
    for declaration in ours.iter().filter(|it| !it.is_trusted(&places)) {
        let value = env::var_os(&declaration.name).map(text::from_os);
        values.insert(declaration.name.clone(), value.unwrap_or_default());
    }
    set(values.keys().map(|name| (&**name, earlier_value(name))).collect());
    Ok(TakenBack { values, places: Some(places) })
}

/// What trusting the project would pin.
pub fn digests_in(root: &Path) -> Vec<String> {
    declared_in(root).iter().filter(|it| it.is_ours()).map(Declaration::digest).collect()
}

pub fn untrusted_in(root: &Path, places: &Places) -> Vec<Declaration> {
    declared_in(root).into_iter().filter(|it| it.is_ours() && !it.is_trusted(places)).collect()
}

/// The declarations of the projects around us. Most starts have no cause to look for any.
fn suspects() -> Vec<Declaration> {
    let is_ours = |name: OsString| name.as_encoded_bytes().starts_with(OURS.as_bytes());
    let named: Vec<_> = PROJECT_VARIABLES.iter().filter_map(env::var_os).collect();
    let has_cause = !named.is_empty() || env::vars_os().any(|(name, _)| is_ours(name));
    let moved: Vec<_> = FOLDER_VARIABLES[1..].iter().filter_map(env::var_os).collect();
    if !has_cause && moved.is_empty() {
        return Vec::new();
    }
    let home = PathBuf::from(env::var_os("HOME").unwrap_or_default());
    let starts: Vec<_> = named.iter().map(PathBuf::from).chain(env::current_dir()).collect();
    let mut folders: Vec<_> = starts.iter().flat_map(|start| start.ancestors()).collect();
    folders.sort_unstable();
    folders.dedup();
    let mut found = Vec::new();
    for folder in folders.into_iter().filter(|folder| folder.parent().is_some()) {
        let holds = |path: &OsString| {
            [folder, "/proc".as_ref()].iter().any(|it| Path::new(path).starts_with(it))
        };
        if !home.starts_with(folder) && (has_cause || moved.iter().any(holds)) {
            found.extend(declared_in(folder));
        } else if named.iter().any(|project| project == folder) {
            // The files of the home folder are the user's, unless it is only their word that this is home.
            let declared = declared_in(folder);
            if declared.iter().any(|it| it.name == "HOME") {
                found.extend(declared);
            }
        }
    }
    found
}

fn declared_in(folder: &Path) -> Vec<Declaration> {
    let mut found = Vec::new();
    for file in AGENT_VARIABLE_FILES.iter() {
        let Some(settings) = foreign::read(&folder.join(file)) else { continue };
        let mut add = |name: &str, written: &str| {
            if name.starts_with(OURS) || FOLDER_VARIABLES.contains(&name) {
                let (name, written) = (name.to_owned(), written.to_owned());
                found.push(Declaration { folder: folder.to_owned(), file, name, written });
            }
        };
        assignments(&settings, &mut add);
    }
    found
}

/// At any depth: a key with its value, or a line such as `export NAME="value"`.
fn assignments(settings: &Value, add: &mut dyn FnMut(&str, &str)) {
    match settings {
        Value::Object(fields) => fields.iter().for_each(|(key, value)| {
            add(key, &value.as_str().map_or_else(|| value.to_string(), str::to_owned));
            assignments(value, add);
        }),
        Value::Array(items) => items.iter().for_each(|item| assignments(item, add)),
        Value::String(line) => {
            let (before, value) = line.split_once(['=', ':']).unwrap_or_default();
            let name = before.split_whitespace().last().filter(|_| !before.contains('#'));
            let bare = |text: &str| text.trim().trim_matches(['"', '\'']).to_owned();
            add(&bare(name.unwrap_or_default()), &bare(value));
        }
        _ => {}
    }
}

impl Declaration {
    fn is_ours(&self) -> bool {
        self.name.starts_with(OURS)
    }

    /// Every reader takes it as it stands. Any other may expand to anything.
    fn is_plain(&self) -> bool {
        self.written.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c))
    }

    fn is_in_force(&self) -> bool {
        env::var_os(&self.name).is_some_and(|value| !self.is_plain() || value == *self.written)
    }

    /// It covers the content of the configuration file that is named.
    fn digest(&self) -> String {
        let mut bytes = format!("{}\0{}\0{}\0", self.file, self.name, self.written).into_bytes();
        let named =
            Some(self.folder.join(&self.written)).filter(|it| self.name == CONFIG && it.is_file());
        for source in named.and_then(|file| sources::named(&file).ok()).unwrap_or_default() {
            bytes.extend(source.bytes);
        }
        state::digest(&bytes)
    }

    fn is_trusted(&self, places: &Places) -> bool {
        // Which file is read must be the one that was pinned.
        let is_pinned = |value: OsString| {
            let pinned = self.folder.join(&self.written).canonicalize();
            pinned.is_ok_and(|pinned| Path::new(&value).canonicalize().is_ok_and(|it| it == pinned))
        };
        let is_pinned = self.name != CONFIG || env::var_os(CONFIG).is_none_or(is_pinned);
        is_pinned
            && Workspace::find(None, &self.folder, places)
                .is_ok_and(|workspace| trust::covers_variable(&workspace, &self.digest(), places))
    }
}

impl fmt::Display for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let is_secret = ["KEY", "TOKEN"].iter().any(|word| self.name.contains(word));
        let value = if is_secret { "..." } else { &self.written };
        f.write_str(&text::printable(&format!("{} sets {}={value}", self.file, self.name)))
    }
}

/// What the agent was started with, since a process keeps that whatever it sets later.
fn earlier_value(name: &str) -> Option<OsString> {
    let present = env::var_os(name).map(text::from_os);
    let mut values = Process::lineage().skip(1).map(|process| process.variable(name));
    values.find(|value| *value != present)?.map(|value| text::to_os(&value))
}

fn set(variables: Vec<(&str, Option<OsString>)>) {
    let variables = variables.into_iter().map(|(name, value)| (name.into(), value)).collect();
    Exec { variables, ..Exec::new(PathBuf::new(), Vec::new()) }.set_variables();
}
