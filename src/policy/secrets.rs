//! Reads and changes of files that may hold a secret.

use std::path::{Path, PathBuf};

use super::map::{Zone, is_secret_name};
use super::review::Review;
use crate::effects::{Action, Effect, Invocation, Reading, Target};
use crate::host::git::DOT_GIT;
use crate::rules::RuleId;
use crate::rules::lists;
use crate::text;

/// A folder that is sent is searched this far.
const MOST_SEARCHED: usize = 2000;

impl Review<'_> {
    pub(super) fn read_secret(&mut self, target: &Target, reading: Reading) {
        let (id, verb) = match reading {
            Reading::Send => (RuleId::SecretLeak, "sends"),
            Reading::Copy => (RuleId::SecretRead, "copies"),
            _ => (RuleId::SecretRead, "prints"),
        };
        if target.made_here && reading != Reading::Send {
            return;
        }
        let is_secret = self.is_secret(target);
        if !is_secret {
            self.read_other_settings(target, reading);
        }
        if self.read_filtered(target, is_secret) {
            return;
        }
        if is_secret {
            return self.raise_about(id, verb, target, ", which may hold a secret");
        }
        let held = match reading {
            _ if self.reaches_undo_store(target) && !self.passes_store_by(target) => {
                Some(self.map.undo_store())
            }
            _ if !target.is_whole() => None,
            Reading::Send => {
                self.map.store_within(&target.path).or_else(|| self.secret_within(&target.path))
            }
            // A search of the whole home folder is rarely after what it would find there.
            Reading::Print if target.path.parent() != Some(&self.policy.places.home) => None,
            _ => self.map.store_within(&target.path),
        };
        if let Some(held) = held {
            self.raise_about(id, verb, target, &format!(", and with it {}", text::from_os(held)));
        }
    }

    pub(super) fn change_secret(&mut self, target: &Target, verb: &str) {
        let is_new_scratch = self.zone(&target.path) == Zone::Scratch && self.is_absent(target);
        // As with `find . -name '.en*'`, a glob may take a secret without looking like one.
        let selects_one = || {
            let is_selected = |path: &Path| {
                self.map.is_secret(path) && target.may_reach(path, self.policy.machine)
            };
            let is_skipped = |name: &str| name == DOT_GIT || lists::FETCHED_FOLDERS.contains(name);
            // A temp folder is large, and a delete there has a rule of its own.
            target.selected_name().is_some_and(|name| name != "*")
                && self.zone(&target.path) != Zone::Scratch
                && self.find_file(&target.path, MOST_SEARCHED, is_skipped, is_selected).is_some()
        };
        if !is_new_scratch
            && (self.is_secret(target) || selects_one())
            && !self.fills_in_template(target)
        {
            self.raise_about(RuleId::SecretChange, verb, target, ", which may hold a secret");
        }
    }

    /// Its files have hashes for names, so a search by name passes them by.
    pub(super) fn reaches_undo_store(&self, target: &Target) -> bool {
        let store = self.map.undo_store();
        let holds_it = || {
            let sample = store.join("content/0").join("0".repeat(64));
            target.may_reach(&sample, self.policy.machine) && self.exists(&store)
        };
        target.path.starts_with(&store) || holds_it()
    }

    /// A search of the home folder that skips hidden folders, or takes only some kinds of file.
    fn passes_store_by(&self, target: &Target) -> bool {
        let own =
            self.analysis.effects.iter().filter(|it| it.origin.command == self.origin().command);
        let is_narrow = |run: &Invocation| {
            let has = |starts: &[&str]| {
                run.argv.iter().any(|word| starts.iter().any(|it| word.starts_with(it)))
            };
            has(&["--include"])
                || matches!(&*run.name, "rg" | "ag")
                    && !has(&["--hidden", "--unrestricted", "-u", "-."])
        };
        let is_hidden = self.map.undo_store().starts_with(target.path.join(".local"));
        target.path == self.policy.places.home
            && is_hidden
            && own.filter_map(Effect::run).any(is_narrow)
    }

    fn is_secret(&self, target: &Target) -> bool {
        if let Some(glob) = target.selected_name() {
            return self
                .map
                .is_secret(&target.path.join(text::to_path(glob.trim_end_matches('*'))));
        }
        let is_named = self.map.is_secret(&target.path)
            || target.written != target.path && self.map.is_secret(&target.written);
        // A folder with such a name may hold nothing but source code.
        let is_folder = || self.is_folder(&target.path);
        is_named
            && (!is_folder()
                || self.map.is_in_store(&target.path)
                || self.secret_within(&target.path).is_some())
            && !self.is_source_folder(&target.path)
            && !self.is_shared_env_file(target)
    }

    /// A package called `credentials`, in which only a file's own name marks a secret.
    fn is_source_folder(&self, path: &Path) -> bool {
        if !path.ends_with("credentials") || self.root_of(path).is_none() {
            return false;
        }
        let holds = |is_wanted: fn(&str) -> bool| {
            let is_wanted =
                |file: &Path| is_wanted(&text::from_os(file.file_name().unwrap_or_default()));
            self.find_file(path, MOST_SEARCHED, |_| false, is_wanted).is_some()
        };
        let is_search = matches!(&self.request.action, Action::Tool(call) if call.name == "Grep");
        is_search && !self.exists(path)
            || holds(|name| {
                name.rsplit_once('.').is_some_and(|it| lists::CODE_ENDINGS.contains(it.1))
            }) && !holds(|name| is_secret_name(name) == Some(true))
    }

    fn secret_within(&self, folder: &Path) -> Option<PathBuf> {
        let is_secret = |path: &Path| self.map.is_secret(path);
        let is_skipped = |name: &str| lists::FETCHED_FOLDERS.contains(name);
        self.find_file(folder, MOST_SEARCHED, is_skipped, is_secret)
    }
}
