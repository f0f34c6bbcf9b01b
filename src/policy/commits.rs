//! Secrets that a command would add to git's index, commit or push.

use std::cell::LazyCell;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::map::is_secret_name;
use super::review::Review;
use super::sieve::Secret;
use crate::effects::{Effect, Extent, Invocation};
use crate::host::git::{Addition, Git};
use crate::host::machine::FileKind;
use crate::redact::values::{credentials_in, has_random_word};
use crate::rules::Rule;
use crate::rules::lists::{EXAMPLE_WORDS, FETCHED_FOLDERS, KEY_MAKERS};
use crate::syntax::pattern;
use crate::text;

/// Of each new file this much is read. Past so many, only those with a secret's name are.
const MOST_BYTES: usize = 256 << 10;
const MOST_FILES: usize = 2000;
/// A question about more helps nobody.
const MOST_FINDINGS: usize = 10;

impl Review<'_> {
    pub(super) fn record_in_git(&mut self, rule: &Rule, run: &Invocation) {
        let Some(git) = self.repository_of(run) else { return };
        let (verb, additions) = match run.operands.first().map(|first| first.text.as_str()) {
            Some("push") => ("pushes", git.unpushed(&pushed_revisions(run))),
            Some("commit") => ("commits", self.committed(run, &git)),
            _ => ("stages", self.staged_by(run, &git)),
        };
        let additions = match additions {
            Err(error) if error.kind() == ErrorKind::TimedOut => {
                let reason = format!("{verb} more than git could show in time to look for secrets");
                return self.raise_built_in(rule, Some(reason), text::shell_quoted(&run.argv));
            }
            // The command itself will fail in the same way.
            other => other.unwrap_or_default(),
        };
        let in_use = LazyCell::new(|| self.secrets_in_use(git.work_tree()));
        let found = additions.iter().filter_map(|addition| {
            let what = self.secret_added(addition, git.work_tree(), || &in_use)?;
            Some((text::from_os(&addition.file), what))
        });
        let fresh = (verb == "stages" || has(run, &["-a", "--all"]) && verb == "commits")
            .then(|| self.written_first(run, &git));
        let found = found.chain(fresh.into_iter().flatten());
        for (file, what) in found.take(MOST_FINDINGS).collect::<Vec<_>>() {
            let reason = format!("{verb} {file}, which holds {what}");
            // One yes lasts from the `add` to the push.
            let routine = Some(format!("commit and push {file}"));
            self.raise_with(rule, Some(reason), file, |it| it.routine = routine);
        }
    }

    fn committed(&self, run: &Invocation, git: &Git) -> io::Result<Vec<Addition>> {
        let mut all = git.staged()?;
        let unstages = |run: &Invocation| {
            let first = run.operands.first().map(|first| first.text.as_str());
            run.name == "git" && matches!(first, Some("rm" | "reset" | "restore"))
        };
        for earlier in self.earlier().iter().filter_map(Effect::run).filter(|run| unstages(run)) {
            let picks = self.picked_by(earlier);
            all.retain(|addition| !picks(&addition.file));
        }
        if run.operands.len() > 1 || has(run, &["-a", "--all"]) {
            let picks = self.picked_by(run);
            all.extend(git.unstaged()?.into_iter().filter(|addition| picks(&addition.file)));
        }
        Ok(all)
    }

    fn staged_by(&self, run: &Invocation, git: &Git) -> io::Result<Vec<Addition>> {
        let (picks, mut all) = (self.picked_by(run), git.unstaged()?);
        all.retain(|addition| picks(&addition.file));
        if has(run, &["-u", "--update"]) {
            return Ok(all);
        }
        let mut new = git.files("--others --exclude-standard", git.work_tree())?;
        new.retain(|file| picks(file) && !self.is_ignored_by_command(file));
        let is_read = |(at, file): &(usize, PathBuf)| *at < MOST_FILES || self.map.is_secret(file);
        for (_, file) in new.into_iter().enumerate().filter(is_read) {
            let name = text::from_os(&file);
            // Of a link, git keeps only where it leads.
            let is_file = self.policy.machine.entry(&name) == Some(FileKind::File);
            let content = self.policy.machine.read(&name, MOST_BYTES).filter(|_| is_file);
            let Some(added) = content.map(text::of_file) else { continue };
            all.push(Addition {
                is_binary: added.contains('\0'),
                file,
                added,
                ..Addition::default()
            });
        }
        Ok(all)
    }

    /// The secrets in files that an earlier part of the command writes, which git cannot show yet.
    fn written_first(&self, run: &Invocation, git: &Git) -> Vec<(String, String)> {
        let (picks, text) = (self.picked_by(run), self.request.text());
        let secret_in = |(at, effect): (usize, &Effect)| {
            let file = &effect.written().filter(|it| it.extent == Extent::Itself)?.path;
            if !file.starts_with(git.work_tree())
                || !picks(file)
                || Self::is_example(file, git.work_tree())
            {
                return None;
            }
            let own = self.earlier()[..at]
                .iter()
                .rev()
                .take_while(|it| it.origin.command == effect.origin.command);
            let makes_key = own.filter_map(Effect::run).any(|run| KEY_MAKERS.contains(&run.name));
            let name = text::from_os(file.file_name()?);
            // The text of a heredoc follows its command.
            let start = text.get(..effect.origin.span.end)?.rfind('\n').unwrap_or(0);
            let written = text.get(start..self.origin().span.start).unwrap_or_default();
            let what = match credentials_in(written).pop() {
                Some((_, kind)) => format!("a secret ({kind})"),
                None if makes_key && is_key_name(&name) => "a new key".into(),
                None => return None,
            };
            (!self.is_ignored_by_command(file) && !git.ignores(file))
                .then(|| (text::from_os(file), what))
        };
        self.earlier().iter().enumerate().filter_map(secret_in).take(MOST_FINDINGS).collect()
    }

    /// Whether an earlier part of the command most likely adds the file's name to a `.gitignore`.
    fn is_ignored_by_command(&self, file: &Path) -> bool {
        let name = text::from_os(file.file_name().unwrap_or_default());
        let edits = self
            .earlier()
            .iter()
            .filter(|it| it.written().is_some_and(|it| it.path.ends_with(".gitignore")));
        let mut words =
            edits.flat_map(|edit| edit.origin.excerpt.split([' ', '\n', '\'', '"', '/', '>']));
        words.any(|word| word.split(r"\n").any(|glob| pattern::matches(glob, &name)))
    }

    /// Tests are full of keys that were made up.
    fn is_example(file: &Path, top: &Path) -> bool {
        let inside = text::from_os(file.strip_prefix(top).unwrap_or(file)).to_lowercase();
        inside.split(['/', '.', '_', '-']).any(|word| EXAMPLE_WORDS.contains(word))
    }

    /// Whether a file may be among the paths that a run of git is given. With none, all are.
    fn picked_by(&self, run: &Invocation) -> impl Fn(&Path) -> bool + use<> {
        let folder = self.git_folder(run).unwrap_or_default();
        let (mut paths, mut left_out) = (Vec::new(), Vec::new());
        for operand in run.operands.iter().skip(1) {
            let word = operand.text.known().unwrap_or(":/");
            let excluded = [":!", ":^", ":(exclude)"].iter().find_map(|it| word.strip_prefix(it));
            match excluded {
                Some(path) => left_out.push(folder.join(text::to_path(path))),
                None if word.starts_with(':') || word.contains("..") => paths.push("/".into()),
                None if word == "HEAD" => {}
                None => paths.push(folder.join(text::to_path(word))),
            }
        }
        move |file| {
            let takes = |path: &PathBuf| {
                let glob = || text::from_os(path.components().collect::<PathBuf>());
                file.starts_with(path) || pattern::matches(&glob(), &text::from_os(file))
            };
            (paths.is_empty() || paths.iter().any(takes)) && !left_out.iter().any(takes)
        }
    }

    /// The values that the environment and the project's `.env` give to secrets.
    fn secrets_in_use(&self, top: &Path) -> Vec<Secret> {
        let lines = self.lines_of(&top.join(".env"), false).into_iter().flatten();
        let all = lines.flat_map(|line| line.secrets).chain(self.known_secrets().to_vec());
        let is_telling = |it: &Secret| {
            it.name.as_ref().is_some_and(|name| self.is_real_secret(name, &it.value))
                && has_random_word(&it.value)
        };
        all.filter(is_telling).collect()
    }

    /// What kind of secret comes in, in words.
    fn secret_added<'s>(
        &self,
        Addition { file, added, removed, is_binary }: &Addition,
        top: &Path,
        in_use: impl Fn() -> &'s Vec<Secret>,
    ) -> Option<String> {
        let inside = text::from_os(file.strip_prefix(top).ok()?).to_lowercase();
        if self.map.is_readable(file) || inside.split('/').any(|it| FETCHED_FOLDERS.contains(it)) {
            return None;
        }
        let is_new = |value: &str| added.contains(value) && !removed.contains(value);
        if let Some(secret) = in_use().iter().find(|secret| is_new(&secret.value)) {
            return Some(format!("the value of {}", secret.name.as_deref().unwrap_or_default()));
        }
        if Self::is_example(file, top) {
            return None;
        }
        if self.map.is_secret(file)
            && let Some(what) = self.secret_in_settings(file, added, *is_binary, &is_new)
        {
            return Some(what);
        }
        let mut found = credentials_in(added).into_iter().filter(|_| !is_binary);
        found.find(|(value, _)| is_new(value)).map(|(_, kind)| format!("a secret ({kind})"))
    }
}

/// `ssh-keygen` gives a key no ending, and `openssl` writes many other things.
fn is_key_name(name: &str) -> bool {
    is_secret_name(name).unwrap_or(!name.contains('.'))
}

fn has(run: &Invocation, spellings: &[&str]) -> bool {
    run.options.iter().any(|option| spellings.iter().any(|spelling| option.is(spelling)))
}

fn pushed_revisions(git: &Invocation) -> Vec<&str> {
    let mut all: Vec<_> = match git.operands.get(2..).unwrap_or_default() {
        _ if has(git, &["--delete"]) => return Vec::new(),
        _ if has(git, &["--all", "--branches", "--mirror"]) => vec!["--branches"],
        [] => vec!["HEAD"],
        named => {
            let sources = named.iter().map(|refspec| {
                let refspec = refspec.text.known().unwrap_or("HEAD").trim_start_matches('+');
                refspec.split(':').next().unwrap_or_default()
            });
            sources.filter(|it| !it.is_empty() && !it.starts_with('-')).collect()
        }
    };
    all.extend(has(git, &["--tags", "--mirror"]).then_some("--tags"));
    all
}
