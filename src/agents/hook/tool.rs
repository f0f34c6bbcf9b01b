//! Works out what a tool call does, whichever agent's name and argument keys it has.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::change::{Change, Replacement};
use super::{Protocol, filters, patch, spellings};
use crate::effects::{Action, Reading, ShellScript, ToolCall, ToolUse, Writing};
use crate::limits::Deadline;
use crate::policy::tools::strings_in;
use crate::rules::lists::{
    BOOKKEEPING_TOOLS, CONTENT_KEYS, FOLDER_KEYS, List, MORE_READ_KEYS, NAME_FILTER_KEYS,
    NEW_TEXT_KEYS, OLD_TEXT_KEYS, PATCH_KEYS, PATH_KEYS, REPLACE_ALL_KEYS, SEARCH_FILTER_KEYS,
    TOOL_NAMES, TYPED_TEXT_KEYS, UPLOADED_KEYS, UPLOADING_TOOLS,
};
use crate::syntax::{self, Dialect};
use crate::text;

/// What `ExitWorktree` does when it is told to discard changes.
const DISCARD_WORKTREE: &str = "git worktree remove --force .";

#[derive(Debug)]
pub struct Tool {
    /// Our name for it, `server:tool` for MCP, or else the agent's own.
    pub name: String,
    /// What the agent calls it.
    pub own_name: String,
    pub arguments: Value,
    pub work: Work,
    /// `work` is all that it does.
    pub is_understood: bool,
    /// Where a command runs, if not in the agent's current folder.
    pub folder: Option<String>,
}

#[derive(Debug)]
pub enum Work {
    Script(String),
    Argv(Vec<String>),
    Other { uses: Vec<ToolUse>, changes: Vec<Change> },
}

impl Tool {
    pub fn new(protocol: Protocol, own_name: String, arguments: Value) -> Result<Self> {
        let (name, work) = if let Some((_, tool)) = own_name.split_once(':') {
            // File and fetch servers use the usual names, but no server is bound to the usual keys.
            let usual = tool.contains('_') || tool == "fetch";
            let kind = our_name(tool, &arguments).filter(|kind| usual && shown_as(kind) != "Bash");
            (own_name.clone(), kind.and_then(|kind| work(kind, &arguments).ok()))
        } else if let Some(kind) = our_name(&own_name, &arguments) {
            let in_call = || format!("in the call of {}", text::printable(&own_name));
            let work = work(kind, &arguments).with_context(in_call)?;
            (shown_as(kind).to_owned(), Some(work))
        } else if own_name == "ExitWorktree" && arguments["discard_changes"] == true {
            let removes = arguments["action"] != "keep";
            (own_name.clone(), removes.then(|| Work::Script(DISCARD_WORKTREE.into())))
        } else if !own_name.eq_ignore_ascii_case("PowerShell")
            && (protocol == Protocol::Generic
                || !BOOKKEEPING_TOOLS.contains(&own_name.to_ascii_lowercase()))
            && let Ok(work) = command(&arguments)
        {
            // An agent that has yet another name for the shell must not go unguarded.
            ("Bash".to_owned(), Some(work))
        } else {
            (own_name.clone(), None)
        };
        let folder_key = protocol.traits().folder_key.as_deref().filter(|_| name == "Bash");
        let folder = string(&arguments, folder_key).or_else(|| {
            string(&arguments, (own_name == "create_and_run_task").then_some("workspaceFolder"))
        });
        let is_understood =
            work.is_some() || BOOKKEEPING_TOOLS.contains(&name.to_ascii_lowercase());
        let work = work.unwrap_or_else(|| uploads(&name, &arguments));
        Ok(Self { name, own_name, is_understood, work, arguments, folder })
    }

    /// Puts the files that the agent may really use in place of the paths that the model gave.
    pub fn follow_rewriting(&mut self, protocol: Protocol, cwd: &Path) {
        let Work::Other { uses, changes } = &mut self.work else { return };
        if self.name.contains(':') {
            return;
        }
        let meanings = |path, is_edit| spellings::meanings(protocol, path, cwd, is_edit);
        let of_change = |change| match change {
            Change::Write { path, content } => {
                let write = |path| Change::Write { path, content: content.clone() };
                meanings(path, false).into_iter().map(write).collect()
            }
            Change::Edit { path, replacements, moved_to: None } => {
                let creates = replacements.iter().any(|it| it.old.as_deref() == Some(""));
                let edit = |path| Change::edit(path, replacements.clone());
                meanings(path, !creates).into_iter().map(edit).collect()
            }
            other => vec![other],
        };
        let of_use = |used| match used {
            ToolUse::Read(path, how) => {
                meanings(path, false).into_iter().map(|path| ToolUse::Read(path, how)).collect()
            }
            other => vec![other],
        };
        self.work = match changes.is_empty() {
            true => using(uses.drain(..).flat_map(of_use)),
            false => changing(changes.drain(..).flat_map(of_change)),
        };
    }

    pub fn action(&self, dialect: Dialect) -> Action {
        match &self.work {
            Work::Script(text) => {
                Action::Script(ShellScript { text: text.clone(), dialect, ..Default::default() })
            }
            Work::Argv(argv) => Action::Argv(argv.clone()),
            Work::Other { uses, .. } => Action::Tool(ToolCall {
                name: self.name.clone(),
                summary: self.summary(uses),
                arguments: strings_in(&self.arguments).map(|(_, value)| decode(value)).collect(),
                uses: uses.clone(),
            }),
        }
    }

    pub fn changes(&self) -> &[Change] {
        match &self.work {
            Work::Other { changes, .. } => changes,
            _ => &[],
        }
    }

    /// The command, or the tool and its files.
    pub fn description(&self) -> String {
        match &self.work {
            Work::Script(text) => text.clone(),
            Work::Argv(argv) => text::shell_quoted(argv),
            Work::Other { uses, .. } => self.summary(uses),
        }
    }

    fn summary(&self, uses: &[ToolUse]) -> String {
        const LONGEST_ARGUMENTS: usize = 2000;
        let mut words = vec![self.name.clone()];
        words.extend(uses.iter().map(|used| match used {
            ToolUse::Read(path, _) | ToolUse::Write(path, _) => path.clone(),
            ToolUse::Delete(path) | ToolUse::Fetch(path) => path.clone(),
            ToolUse::Move { from, to } => format!("{from} {to}"),
        }));
        if uses.is_empty() {
            words.push(text::cut_short(&decode(&self.arguments.to_string()), LONGEST_ARGUMENTS));
        }
        words.dedup();
        words.join(" ")
    }
}

/// The name in the configuration and the log.
fn shown_as(kind: &'static str) -> &'static str {
    match kind {
        "Patch" => "Edit",
        "MakeFolder" => "Write",
        "Keys" | "RunTask" => "Bash",
        _ => kind,
    }
}

fn our_name(name: &str, arguments: &Value) -> Option<&'static str> {
    let is_name = |known: &str| known.eq_ignore_ascii_case(name);
    let (ours, _) = TOOL_NAMES.iter().find(|all| all.split(' ').any(is_name))?.split_once(' ')?;
    Some(match (ours, arguments["command"].as_str()) {
        ("Bash", None) if arguments.get("ws").is_some() => "WebFetch",
        ("Edit", _)
            if strings(arguments, PATH_KEYS.iter()).is_empty()
                && arguments.get("input").is_some() =>
        {
            "Patch"
        }
        ("Edit", Some("view")) if is_name("str_replace_editor") => "Read",
        ("Edit", Some("create")) if is_name("str_replace_editor") => "Write",
        _ => ours,
    })
}

fn work(kind: &str, arguments: &Value) -> Result<Work> {
    // Every key that could name the file counts, since it is not known here which one the agent
    // takes when the model gives two.
    let paths = |arguments: &Value, more: Option<List>| {
        let paths =
            strings(arguments, PATH_KEYS.iter().chain(more.into_iter().flat_map(List::iter)));
        ensure!(!paths.is_empty(), "the path is missing or not a string");
        Ok(paths.into_iter())
    };
    Ok(match kind {
        "Bash" => command(arguments)?,
        "Keys" => typed(arguments),
        "RunTask" => task(&arguments["task"])?,
        "Read" => using(paths(arguments, Some(MORE_READ_KEYS))?.map(read_or_fetch)),
        "Write" => {
            let content = raw(arguments, CONTENT_KEYS).unwrap_or_default();
            let write = |path| Change::Write { path, content: content.to_owned() };
            changing(paths(arguments, None)?.map(write))
        }
        "Edit" => {
            // VS Code lists edits that each name their file.
            let several = arguments["replacements"].as_array().filter(|all| !all.is_empty());
            let mut changes = Vec::new();
            for edit in several.map_or(std::slice::from_ref(arguments), Vec::as_slice) {
                changes.extend(paths(edit, None)?.map(|it| Change::edit(it, replacements(edit))));
            }
            changing(changes)
        }
        "Delete" => changing(paths(arguments, None)?.map(|path| Change::Delete { path })),
        "MakeFolder" => Work::Argv(
            ["mkdir", "-p", "--"]
                .map(String::from)
                .into_iter()
                .chain(paths(arguments, None)?)
                .collect(),
        ),
        "Patch" => {
            let text =
                raw(arguments, PATCH_KEYS).context("the patch is missing or not a string")?;
            changing(patch::parse(text)?)
        }
        "Glob" => search(arguments, NAME_FILTER_KEYS, Reading::List),
        "Grep" => {
            let mode = arguments["output_mode"].as_str();
            let names_only = matches!(mode, Some("files_with_matches" | "count"));
            let reading = if names_only { Reading::Use } else { Reading::Print };
            search(arguments, SEARCH_FILTER_KEYS, reading)
        }
        _ => fetch(arguments)?,
    })
}

fn uploads(name: &str, arguments: &Value) -> Work {
    let keys = UPLOADED_KEYS.iter().filter(|_| UPLOADING_TOOLS.contains(name));
    using(strings(arguments, keys).into_iter().map(|path| ToolUse::Read(path, Reading::Send)))
}

fn command(arguments: &Value) -> Result<Work> {
    let word = |word: &Value| word.as_str().map(decode);
    match &arguments["command"] {
        Value::String(script) => Some(Work::Script(decode(script))),
        Value::Array(argv) if !argv.is_empty() => {
            argv.iter().map(word).collect::<Option<_>>().map(Work::Argv)
        }
        _ => None,
    }
    .context("`command` must be a string or a list of strings")
}

/// Keys for a terminal that is open already. What is no shell text is meant for another program.
fn typed(arguments: &Value) -> Work {
    let keys = strings(arguments, TYPED_TEXT_KEYS.iter()).join("\n");
    let text = keys.replace("<CR>", "\n").replace('\r', "\n");
    match syntax::parse(&text, Dialect::Bash, Deadline::start()).fault {
        Some(fault) if !matches!(fault.problem, syntax::Problem::Limit(_)) => {
            Work::Script(text[..text[..fault.at].rfind('\n').unwrap_or(0)].to_owned())
        }
        _ => Work::Script(text),
    }
}

/// A task of VS Code, which quotes only the arguments that hold a blank.
fn task(task: &Value) -> Result<Work> {
    let program = string(task, ["command"]).context("`task.command` is missing or not a string")?;
    let quoted = |word: String| match word.contains(' ') {
        true => shell_words::quote(&word).into_owned(),
        false => word,
    };
    let words = [program].into_iter().chain(strings(task, ["args"]).into_iter().map(quoted));
    Ok(Work::Script(words.collect::<Vec<_>>().join(" ")))
}

fn replacements(arguments: &Value) -> Vec<Replacement> {
    let one = |edit: &Value| {
        Some(Replacement {
            old: raw(edit, OLD_TEXT_KEYS).map(str::to_owned),
            new: raw(edit, NEW_TEXT_KEYS)?.to_owned(),
            everywhere: REPLACE_ALL_KEYS.iter().any(|key| edit[key] == true),
        })
    };
    let several = arguments["edits"].as_array().into_iter().flatten();
    several.chain([arguments]).filter_map(one).collect()
}

/// The folder that is searched and, since a filter such as `.env*` picks out secrets, each filter
/// as a name below it.
fn search(arguments: &Value, filter_keys: List, reading: Reading) -> Work {
    let mut folders = strings(arguments, FOLDER_KEYS.iter());
    if folders.is_empty() {
        folders.push(".".into());
    }
    let filters: Vec<_> = strings(arguments, filter_keys.iter())
        .iter()
        .flat_map(|list| filters::split(list))
        .collect();
    let below = |folder: &String| -> Vec<String> {
        let picks = filters.iter().filter(|filter| !filter.starts_with('!'));
        let picks = picks.map(|filter| match filter.starts_with(['/', '~']) || folder == "." {
            true => filter.clone(),
            false => format!("{folder}/{filter}"),
        });
        [folder.clone()].into_iter().chain(picks).collect()
    };
    using(folders.iter().flat_map(below).map(|path| ToolUse::Read(path, reading)))
}

fn fetch(arguments: &Value) -> Result<Work> {
    let mut urls =
        [strings(arguments, ["url", "urls"]), strings(&arguments["ws"], ["url"])].concat();
    if urls.is_empty() {
        // Gemini CLI fetches every address in the prompt.
        let prompt = string(arguments, ["prompt"]).context("`url` is missing or not a string")?;
        urls.extend(prompt.split_whitespace().filter_map(address_in));
    }
    let with_scheme =
        |url: String| if url.contains("://") { url } else { format!("https://{url}") };
    Ok(using(urls.into_iter().map(with_scheme).map(read_or_fetch)))
}

fn address_in(word: &str) -> Option<String> {
    let scheme = &word[..word.find("://")?];
    let before = scheme.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    Some(word[before.len()..].trim_end_matches([')', '>', '"', '\'', ',', '.', ';']).to_owned())
}

fn read_or_fetch(place: String) -> ToolUse {
    match place.contains("://").then(|| url::Url::parse(&place).ok()).flatten() {
        Some(url) if url.scheme() == "file" => {
            ToolUse::Read(url.to_file_path().map_or(place, text::from_os), Reading::Print)
        }
        Some(_) => ToolUse::Fetch(place),
        None => ToolUse::Read(place, Reading::Print),
    }
}

fn using(uses: impl IntoIterator<Item = ToolUse>) -> Work {
    Work::Other { uses: uses.into_iter().collect(), changes: Vec::new() }
}

fn changing(changes: impl IntoIterator<Item = Change>) -> Work {
    let changes: Vec<_> = changes.into_iter().collect();
    let uses_of = |change: &Change| match change.clone() {
        Change::Write { path, .. } => vec![ToolUse::Write(path, Writing::Replace)],
        Change::Delete { path } => vec![ToolUse::Delete(path)],
        Change::Edit { path, moved_to: None, .. } => vec![ToolUse::Write(path, Writing::Edit)],
        Change::Edit { path, moved_to: Some(new), .. } => {
            vec![ToolUse::Move { from: path, to: new }]
        }
    };
    Work::Other { uses: changes.iter().flat_map(uses_of).collect(), changes }
}

fn decode(value: &str) -> String {
    text::decode(value.as_bytes())
}

fn raw(object: &Value, keys: List) -> Option<&str> {
    keys.iter().find_map(|key| object[key].as_str())
}

/// The first of these keys that holds a string that is not empty.
pub(super) fn string<'k>(
    object: &Value,
    keys: impl IntoIterator<Item = &'k str>,
) -> Option<String> {
    keys.into_iter()
        .find_map(|key| object[key].as_str().filter(|value| !value.is_empty()))
        .map(decode)
}

/// The strings under these keys, alone or in lists.
pub(super) fn strings<'k>(object: &Value, keys: impl IntoIterator<Item = &'k str>) -> Vec<String> {
    let values = keys.into_iter().flat_map(|key| match &object[key] {
        Value::Array(items) => items.as_slice(),
        one => std::slice::from_ref(one),
    });
    values.filter_map(Value::as_str).filter(|value| !value.is_empty()).map(decode).collect()
}
