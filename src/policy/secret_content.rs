//! Where a file's content says more than its name: a template that is tracked, a secret among other
//! settings, and the tools that print such settings.

use std::path::{Path, PathBuf};

use super::kept_work::known_words;
use super::map::{Zone, is_secret_name};
use super::review::Review;
use super::settings::setting;
use super::sieve::{Line, Secret, secret_left};
use crate::effects::{
    Access, Action, Content, Effect, Extent, Invocation, Reading, Setting, Shown, Target,
};
use crate::host::git::{Addition, DOT_GIT};
use crate::redact::values::{credentials_in, has_random_word, is_stand_in, secret_part};
use crate::rules::lists::{
    COMPOSE_FILES, ENCRYPTION_MARKS, FETCHED_FOLDERS, KEY_FILE_ENDINGS, SETTINGS_ENDINGS,
    TEMPLATE_WORDS,
};
use crate::rules::{Rule, RuleId};
use crate::{expressions, text};

/// A longer file is data, and not settings.
const MOST_BYTES: usize = 64 << 10;

fn name_of(file: &Path) -> String {
    text::from_os(file.file_name().unwrap_or_default()).to_ascii_lowercase()
}

fn is_env_file(file: &Path) -> bool {
    let name = name_of(file);
    name == ".env" || name.starts_with(".env.") || name.ends_with(".env")
}

impl Review<'_> {
    pub(super) fn is_real_secret(&self, name: &str, value: &str) -> bool {
        secret_part(name, value, &self.policy.config.redact).is_some_and(|it| !is_stand_in(it))
    }

    /// What the text of a file with a secret's name holds, in words. Only values that pass the test count.
    pub(super) fn secret_in_settings(
        &self,
        file: &Path,
        content: &str,
        is_binary: bool,
        counts: &dyn Fn(&str) -> bool,
    ) -> Option<String> {
        if ENCRYPTION_MARKS.iter().any(|mark| content.contains(mark)) {
            return None;
        }
        let is_bare_key =
            content.lines().count() == 1 && setting(content).is_none() && has_random_word(content);
        if KEY_FILE_ENDINGS.contains(name_of(file).rsplit('.').next()?)
            && (is_binary || is_bare_key)
        {
            return Some("a key".into());
        }
        let mut settings = content.lines().filter_map(setting);
        // In YAML, such a name more often refers to a secret than gives one.
        let is_given = |value: &str| is_env_file(file) || has_random_word(value);
        let found =
            settings.find(|(name, it)| self.is_real_secret(name, it) && is_given(it) && counts(it));
        found.map(|(name, _)| format!("the value of {name}"))
    }

    /// An env file that is committed, and holds no secret now.
    pub(super) fn is_shared_env_file(&self, target: &Target) -> bool {
        let file = &target.path;
        let is_harmless = |content: String| {
            let mut values = content.lines().filter_map(setting).map(|(_, value)| value);
            self.secret_in_settings(file, &content, false, &|_| true).is_none()
                && credentials_in(&content).is_empty()
                && !values.any(|value| has_random_word(value) && !value.contains("://"))
        };
        let mut written = self.earlier().iter().filter_map(Effect::written);
        let is_read = matches!(self.access, Some((Access::Read(_), ..)));
        is_env_file(file)
            && !self.is_strict()
            && self.request.setting == Setting::Here
            && self.zone(file) == Zone::Workspace
            && self.settings_in(file).is_some_and(is_harmless)
            && !(is_read && written.any(|it| it.path == *file))
            && self.is_tracked(file)
    }

    /// Whether the current write makes an env file from its template, and only if there is none.
    pub(super) fn fills_in_template(&self, target: &Target) -> bool {
        let own = self.origin().command;
        let near = self.analysis.effects[self.earlier().len().saturating_sub(8)..].iter().take(24);
        let accesses = near.filter(|it| it.origin.command == own).flat_map(Effect::accesses);
        let mut sources = accesses.filter_map(|(_, place, _)| place.target());
        let is_template = |source: &Target| {
            let name = name_of(&source.path);
            name.contains("env") && is_secret_name(&name) == Some(false)
                || source != target && self.is_shared_env_file(source)
        };
        is_env_file(&target.path)
            && !self.is_strict()
            && self.zone(&target.path) == Zone::Workspace
            && (self.is_absent(target) || self.is_tested_to_be_missing(target))
            && sources.any(is_template)
    }

    /// As in `[ -f .env ] || cp ...`. The walk leaves a test of a file open, since files may change.
    fn is_tested_to_be_missing(&self, target: &Target) -> bool {
        let origin = self.origin();
        let (text, end) = match &origin.file {
            Some(spot) => (spot.text.to_string(), spot.span.end),
            None => (self.request.text(), origin.span.end),
        };
        let before = text.match_indices(&*origin.excerpt).map(|(at, _)| at).filter(|at| *at < end);
        let Some(start) = before.last() else { return false };
        let written = origin.excerpt.split_whitespace().last().unwrap_or_default();
        let (test, file) =
            (r"(\[\[?|test)\s+", regex_syntax::escape(written.trim_start_matches('>')));
        let file = format!(r"-[fe]\s+{file}\s*\]?\]?\s*");
        let idiom =
            format!(r"((^|[;({{\n])\s*{test}{file}\|\||{test}!\s+{file}(&&|[;\n]\s*then))\s*$");
        written.trim_matches(['"', '\'']).ends_with(&name_of(&target.path))
            && expressions::is_match(&idiom, &text[..start])
    }

    /// A file of settings whose name is not a secret's.
    pub(super) fn read_other_settings(&mut self, target: &Target, reading: Reading) {
        let (file, name) = (&target.path, name_of(&target.path));
        let is_settings = match name.trim_start_matches('.').rsplit_once('.') {
            Some((stem, ending)) => {
                SETTINGS_ENDINGS.contains(ending)
                    || stem.ends_with("settings")
                    || stem.ends_with("config")
            }
            None => true,
        };
        // The names of the workspace or home folder, and of those above it, say nothing.
        let inside = || {
            let top = self.root_of(file).unwrap_or(&self.policy.places.home);
            file.strip_prefix(top).unwrap_or(file)
        };
        if !is_settings
            || target.extent != Extent::Itself
            || self.request.setting != Setting::Here
            || !matches!(reading, Reading::Print | Reading::Send)
            || name.split(['.', '-', '_']).any(|word| TEMPLATE_WORDS.contains(word))
            || inside()
                .iter()
                .any(|folder| FETCHED_FOLDERS.contains(&text::from_os(folder)) && folder != DOT_GIT)
        {
            return;
        }
        let content = self.policy.machine.read(&text::from_os(file), MOST_BYTES + 1);
        let Some(content) = content.filter(|it| it.len() <= MOST_BYTES).map(text::of_file) else {
            return;
        };
        let left = match (&self.request.action, reading) {
            (Action::Tool(_), _) | (_, Reading::Send) => {
                secret_left(lines_with_credentials(&content), &[], None)
            }
            _ => self.left_of(
                &content,
                |it| matches!(it, Content::File(place) if place.target() == Some(target)),
            ),
        };
        // What is committed has been shared already, and is most likely an example.
        let is_shared = |secret: &Secret| self.is_committed(file, &secret.value);
        if let Some(kind) = left.filter(|it| !is_shared(it)).and_then(|secret| secret.name) {
            let (id, verb) = match reading {
                Reading::Send => (RuleId::SecretLeak, "sends"),
                _ => (RuleId::SecretRead, "prints"),
            };
            self.raise_about(id, verb, target, &format!(", which holds a secret ({kind})"));
        }
    }

    /// `git config --list`, `docker compose config` and their kin.
    pub(super) fn print_settings(&mut self, rule: &Rule, run: &Invocation) {
        let content = match &*run.name {
            _ if self.request.setting != Setting::Here => None,
            "git" => self.printed_by_git(run),
            _ => self.printed_by_compose(run),
        };
        let is_own = |it: &Content| matches!(it, Content::Login(argv) if **argv == run.argv);
        // A shim cannot see where the output goes, and many tools ask git for its remotes.
        let is_script = matches!(self.request.action, Action::Script(_));
        let left = content.filter(|_| is_script).and_then(|content| self.left_of(&content, is_own));
        if let Some(kind) = left.and_then(|secret| secret.name) {
            let reason = format!("prints settings that hold a secret ({kind})");
            self.raise_built_in(rule, Some(reason), text::shell_quoted(&run.argv));
        }
    }

    fn printed_by_git(&self, run: &Invocation) -> Option<String> {
        let folder = self.git_folder(run).or_else(|| run.cwd.clone())?;
        let settings = self.policy.machine.git(&folder)?.settings().ok()?;
        let words = known_words(run)?;
        let has = |spelling| run.options.iter().any(|option| option.is(spelling));
        let is_printed = |key: &str| match words[..] {
            ["remote", ..] => key.starts_with("remote."),
            ["config"] | ["config", "list"] => !(has("--global") && key.starts_with("remote.")),
            [.., wanted] if has("--get-regexp") => expressions::is_match(wanted, key),
            [.., wanted] => key.eq_ignore_ascii_case(wanted),
            [] => false,
        };
        let printed = settings.0.iter().filter(|(key, _)| is_printed(key));
        Some(printed.map(|(key, value)| format!("{key}={value}\n")).collect())
    }

    /// The lines of the env files that Compose would fill into its own.
    fn printed_by_compose(&self, run: &Invocation) -> Option<String> {
        let cwd = run.cwd.as_ref()?;
        let given = |spelling| {
            let options = run.options.iter().filter(move |option| option.is(spelling));
            options.filter_map(|option| Some(cwd.join(text::to_path(option.value.as_ref()?))))
        };
        let mut files: Vec<_> = given("--file").collect();
        if files.is_empty() {
            files.extend(COMPOSE_FILES.iter().map(|name| cwd.join(name)));
        }
        let folder = files[0].parent()?;
        let model: String = files.iter().filter_map(|file| self.settings_in(file)).collect();
        let words = model.split([' ', '\n', '\r', '"', '\'', '[', ']', ',']);
        let named = words.map(|word| folder.join(text::to_path(word))).filter(|it| is_env_file(it));
        let whole: String =
            named.filter_map(|file| self.settings_in(&file)).map(|it| it + "\n").collect();
        let sources: Vec<PathBuf> = given("--env-file").chain([folder.join(".env")]).collect();
        let values: String = sources.iter().filter_map(|file| self.settings_in(file)).collect();
        let is_used = |line: &&str| setting(line).is_some_and(|(name, _)| model.contains(name));
        Some(values.lines().filter(is_used).fold(whole, |all, line| all + line + "\n"))
    }

    /// A secret in this text that gets to the output, in a stream that passes the test.
    fn left_of(&self, content: &str, is_source: impl Fn(&Content) -> bool) -> Option<Secret> {
        let streams = self.analysis.shown.iter().map(|Shown { stream, .. }| stream);
        let mut streams = streams.filter(|stream| is_source(&stream.content));
        streams.find_map(|it| secret_left(lines_with_credentials(content), &it.filters, None))
    }

    fn is_tracked(&self, file: &Path) -> bool {
        let git = file.parent().and_then(|folder| self.policy.machine.git(folder));
        git.is_some_and(|git| git.files("--cached", file).is_ok_and(|all| !all.is_empty()))
    }

    fn is_committed(&self, file: &Path, value: &str) -> bool {
        let git = file.parent().and_then(|folder| self.policy.machine.git(folder));
        let is_new = |all: Vec<Addition>| all.iter().any(|it| it.added.contains(value));
        self.zone(file) == Zone::Workspace
            && self.is_tracked(file)
            && git.is_some_and(|git| {
                [git.staged(), git.unstaged()]
                    .into_iter()
                    .all(|it| it.is_ok_and(|all| !is_new(all)))
            })
    }
}

/// Each secret has its kind for a name. With none, there are no lines.
fn lines_with_credentials(content: &str) -> Vec<Line> {
    let found = credentials_in(content);
    let secret = |(value, kind): &(&str, String)| {
        let value = value.lines().max_by_key(|line| line.len()).unwrap_or_default();
        Secret { name: Some(kind.clone()), value: value.to_owned() }
    };
    let secrets: Vec<_> = found.iter().map(secret).collect();
    let line = |line: &str| {
        let held = secrets.iter().filter(|secret| secret.is_in(line));
        Line { text: line.to_owned(), secrets: held.cloned().collect() }
    };
    if secrets.is_empty() { Vec::new() } else { content.lines().map(line).collect() }
}
