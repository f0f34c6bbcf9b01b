//! Runs the real git without running anything that the repository names.

use std::collections::BTreeSet;
use std::env;
use std::ffi::OsStr;
use std::io::{self, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use super::memory;
use crate::host::helper::{OWN_HELPER, output_by};
use crate::host::process::find_real_program;
use crate::text;

const HARMLESS_SETTINGS: [(&str, &str); 5] = [
    ("gc.auto", "0"),
    ("core.fsmonitor", "false"),
    ("core.hooksPath", "/dev/null"),
    ("protocol.allow", "never"),
    ("submodule.recurse", "false"),
];

#[derive(Clone)]
pub struct Git {
    program: PathBuf,
    work_tree: PathBuf,
    settings: Vec<(String, &'static str)>,
    variables: Vec<(&'static str, PathBuf)>,
    deadline: Instant,
}

impl Git {
    /// `folder` holds `HEAD`. Every question fails once `deadline` has passed.
    pub fn open(folder: &Path, work_tree: Option<&Path>, deadline: Instant) -> io::Result<Self> {
        let missing = || io::Error::new(io::ErrorKind::NotFound, "git is not on PATH");
        let program = find_real_program("git").ok_or_else(missing)?;
        let settings = HARMLESS_SETTINGS.map(|(key, value)| (key.to_owned(), value)).into();
        let work_tree = work_tree.unwrap_or(folder).to_owned();
        let variables = vec![("GIT_DIR", folder.to_owned()), ("GIT_WORK_TREE", work_tree.clone())];
        Ok(Self { program, work_tree, settings, variables, deadline })
    }

    /// With a variable such as `GIT_INDEX_FILE`.
    pub fn with(mut self, variable: &'static str, path: &Path) -> Self {
        self.variables.push((variable, path.to_owned()));
        self
    }

    pub fn work_tree(&self) -> &Path {
        &self.work_tree
    }

    /// How many settings are the guard's own. git lists them last.
    pub(super) fn overrides(&self) -> usize {
        self.settings.len()
    }

    pub(super) fn deadline(&self) -> Instant {
        self.deadline
    }

    /// Comparing a file with the index runs its filters, so each is switched off by name.
    pub(super) fn without_filters(&self) -> io::Result<Self> {
        let mut git = self.clone();
        for key in self.list(["config", "--list", "--name-only", "-z"])? {
            if key.starts_with("filter.") {
                let off = if key.ends_with(".required") { "false" } else { "" };
                git.settings.push((key, off));
            }
        }
        Ok(git)
    }

    /// The files at or below `path` whose content is not in the last commit, though git tracks them.
    pub fn edited_files(&self, path: &Path) -> io::Result<Vec<PathBuf>> {
        // In a conflict, one side may have deleted a file that is there all the same.
        let mut edited = self.status(path, |state| !state.contains('D') || state.contains('U'))?;
        edited.extend(self.hidden_edits(path)?);
        Ok(edited)
    }

    /// As `edited_files`, and the paths that git sees as deleted, where something else may be now.
    pub fn changed_paths(&self, path: &Path) -> io::Result<Vec<PathBuf>> {
        self.status(path, |_| true)
    }

    /// Whether all is committed that restoring `path` from `source`, or else the index, would replace.
    pub fn can_restore(&self, path: &Path, source: Option<&str>) -> io::Result<bool> {
        let is_there = |file: &PathBuf| {
            file.symlink_metadata()
                .err()
                .is_none_or(|error| error.kind() != io::ErrorKind::NotFound)
        };
        // Any other mark is a conflict, or a file whose edits git has been told to overlook.
        let listed = self.list_below("ls-files -z -v", path)?;
        let tracked = listed.iter().map(|entry| Some(self.path_of(entry.strip_prefix("H ")?)));
        let Some(tracked) = tracked.collect::<Option<BTreeSet<_>>>() else { return Ok(false) };
        let mut written = self.status(path, |state| state.contains('D'))?;
        if let Some(source) = source {
            let names = self.list_below(&format!("ls-tree -r -z --name-only {source}"), path)?;
            written.extend(
                names.iter().map(|name| self.path_of(name)).filter(|file| !tracked.contains(file)),
            );
        }
        let is_known = !tracked.is_empty() || !written.is_empty();
        let is_edit = |state: &str| !matches!(state, " D " | "D  ");
        Ok(is_known && !written.iter().any(is_there) && self.status(path, is_edit)?.is_empty())
    }

    /// What `git ls-files` lists at or below `path`. The options, split at spaces, must not
    /// compare content.
    pub fn files(&self, options: &str, path: &Path) -> io::Result<Vec<PathBuf>> {
        let names = self.list_below(&format!("ls-files -z {options}"), path)?;
        Ok(names.iter().map(|name| self.path_of(name)).collect())
    }

    fn status(&self, path: &Path, wanted: impl Fn(&str) -> bool) -> io::Result<Vec<PathBuf>> {
        let status = "status --porcelain -z --no-renames -uno --ignore-submodules=all";
        let entries = self.without_filters()?.list_below(status, path)?;
        let entries = entries.iter().filter_map(|entry| entry.split_at_checked(3));
        Ok(entries.filter(|(state, _)| wanted(state)).map(|(_, name)| self.path_of(name)).collect())
    }

    pub(super) fn list_below(&self, words: &str, path: &Path) -> io::Result<Vec<String>> {
        self.list(words.split(' ').chain(["--"]).map(OsStr::new).chain([path.as_os_str()]))
    }

    pub(super) fn path_of(&self, name: &str) -> PathBuf {
        self.work_tree.join(text::to_path(name)).components().collect()
    }

    /// Splits the output at NUL bytes.
    pub fn list(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> io::Result<Vec<String>> {
        Ok(split(&self.run(args, None)?, 0))
    }

    pub fn lines(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> io::Result<Vec<String>> {
        Ok(split(&self.run(args, None)?, b'\n'))
    }

    /// Runs a subcommand that starts no filter, and returns its output. It is not stopped halfway
    /// by a kill of ours: its input is a file, and it has a process group of its own.
    pub fn run(
        &self,
        args: impl IntoIterator<Item: AsRef<OsStr>>,
        input: Option<&[u8]>,
    ) -> io::Result<Vec<u8>> {
        let args: Vec<_> = args.into_iter().map(|word| word.as_ref().to_owned()).collect();
        let question = || format!("{:?}", (&self.variables, &self.settings, &args, input));
        memory::recall(question, || {
            let mut command = self.command();
            if let Some(input) = input {
                let mut file = tempfile::tempfile()?;
                file.write_all(input).and_then(|()| file.rewind())?;
                command.stdin(file);
            }
            let output = output_by(command.args(&args).process_group(0), self.deadline)?;
            if output.status.success() {
                return Ok(Ok(output.stdout));
            }
            let complaint = split(&output.stderr, b'\n').into_iter().next().unwrap_or_default();
            Ok(Err(format!("git failed: {}", text::printable(&complaint))))
        })
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        let is_ours_to_set = |name: &[u8]| {
            name.starts_with(b"GIT_") && !name.starts_with(b"GIT_COMMITTER_") && {
                !matches!(
                    name,
                    b"GIT_CONFIG_GLOBAL" | b"GIT_CONFIG_SYSTEM" | b"GIT_CONFIG_NOSYSTEM"
                )
            }
        };
        for (name, _) in env::vars_os().filter(|(name, _)| is_ours_to_set(name.as_bytes())) {
            command.env_remove(name);
        }
        for (index, (key, value)) in self.settings.iter().enumerate() {
            command.env(format!("GIT_CONFIG_KEY_{index}"), text::to_os(key));
            command.env(format!("GIT_CONFIG_VALUE_{index}"), value);
        }
        command
            .env("GIT_CONFIG_COUNT", self.settings.len().to_string())
            .envs([("GIT_OPTIONAL_LOCKS", "0"), ("GIT_NO_LAZY_FETCH", "1")])
            .envs([("GIT_LITERAL_PATHSPECS", "1"), ("GIT_ALLOW_PROTOCOL", "")])
            .env(OWN_HELPER, "1")
            .envs(self.variables.iter().cloned())
            .current_dir(&self.work_tree)
            .stdin(Stdio::null());
        command
    }
}

fn split(output: &[u8], end: u8) -> Vec<String> {
    output.split(|byte| *byte == end).filter(|entry| !entry.is_empty()).map(text::decode).collect()
}
