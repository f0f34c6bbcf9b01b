//! Which files hold secrets, by their names and places.

use std::path::{Path, PathBuf};

use super::paths::Zone;
use super::review::Review;
use crate::effects::{Action, Reading, Target};
use crate::rules::RuleId;
use crate::rules::lists::{self, List};
use crate::text;

/// A folder that is sent is searched this far.
const MOST_SEARCHED: usize = 2000;

/// `None` if the name says neither that it is a secret nor that it is none.
pub(super) fn is_secret_name(name: &str) -> Option<bool> {
    let name = name.to_ascii_lowercase();
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    let has_word = |words: List| name.split(['.', '-', '_']).any(|word| words.contains(word));
    let has_start = |starts: List| starts.iter().any(|start| name.starts_with(start));
    let is_public = match ending {
        "pem" => has_word(lists::PUBLIC_PEM_WORDS) && !has_word(lists::PRIVATE_PEM_WORDS),
        "key" => has_word(lists::PUBLIC_KEY_WORDS),
        _ => false,
    };
    let is_shell_settings = name.starts_with(".env") && ending == "sh";
    if is_public
        || has_start(lists::PUBLIC_NAME_STARTS)
        || has_word(lists::TEMPLATE_WORDS)
        || lists::PLAIN_ENDINGS.contains(ending) && !is_shell_settings
    {
        return Some(false);
    }
    let is_secret = name.contains("secret") && !name.contains("secretlint")
        || name.contains("credentials")
        || lists::SECRET_ENDINGS.contains(ending)
        || lists::SECRET_NAMES.contains(&name)
        || has_start(lists::SECRET_NAME_STARTS);
    is_secret.then_some(true)
}

/// Source code, a document or a template, in which a key is most likely an example.
pub fn is_source_file(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    is_secret_name(name) == Some(false) && !name.ends_with(".log")
}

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
        if self.read_filtered(target, is_secret) {
            return;
        }
        if is_secret {
            return self.raise_about(id, verb, target, ", which may hold a secret");
        }
        let held = match reading {
            _ if !target.is_whole() => None,
            Reading::Send => {
                self.store_within(&target.path).or_else(|| self.secret_within(&target.path))
            }
            // A search of the whole home folder is rarely after what it would find there.
            Reading::Print if target.path.parent() != Some(&self.policy.places.home) => None,
            _ => self.store_within(&target.path),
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
                self.is_secret_path(path) && target.may_reach(path, self.policy.machine)
            };
            let is_skipped = |name: &str| name == ".git" || lists::FETCHED_FOLDERS.contains(name);
            target.selected_name().is_some_and(|name| name != "*")
                && self.find_file(&target.path, MOST_SEARCHED, is_skipped, is_selected).is_some()
        };
        if !is_new_scratch && (self.is_secret(target) || selects_one()) {
            self.raise_about(RuleId::SecretChange, verb, target, ", which may hold a secret");
        }
    }

    fn is_secret(&self, target: &Target) -> bool {
        if let Some(glob) = target.selected_name() {
            return self
                .is_secret_path(&target.path.join(text::to_path(glob.trim_end_matches('*'))));
        }
        let is_named = self.is_secret_path(&target.path)
            || target.written != target.path && self.is_secret_path(&target.written);
        // A folder with such a name may hold nothing but source code.
        let is_folder = || self.is_folder(&target.path);
        is_named
            && (!is_folder()
                || self.is_in_store(&target.path)
                || self.secret_within(&target.path).is_some())
            && !self.is_source_folder(&target.path)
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

    pub(super) fn is_secret_path(&self, path: &Path) -> bool {
        // The names of the workspace or home folder, and of those above it, say nothing.
        let root = self.root_of(path).and_then(|root| path.strip_prefix(root).ok());
        let home = path.strip_prefix(&self.policy.places.home).ok();
        let inside = text::from_os(root.or(home).unwrap_or(path));
        let (folders, name) = inside.rsplit_once('/').unwrap_or(("", &inside));
        let is_public = || {
            folders.split('/').any(|folder| lists::FETCHED_FOLDERS.contains(folder))
                || lists::PUBLIC_FOLDERS.covers(path)
        };
        let is_in_secret_place = || {
            folders.split('/').chain([name]).any(|folder| lists::SECRET_FOLDERS.contains(folder))
                || name == "environ" && path.starts_with("/proc") && !path.starts_with("/proc/self")
                || self.is_in_store(path)
        };
        is_secret_name(name).unwrap_or_else(is_in_secret_place) && !is_public()
    }

    fn is_in_store(&self, path: &Path) -> bool {
        match path.strip_prefix(&self.policy.places.home) {
            Ok(rest) => lists::HOME_SECRET_STORES.covers(rest),
            Err(_) => lists::SYSTEM_SECRET_STORES.covers(path),
        }
    }

    fn store_within(&self, folder: &Path) -> Option<PathBuf> {
        let home = &self.policy.places.home;
        let stores = lists::HOME_SECRET_STORES.iter().chain(lists::SYSTEM_SECRET_STORES.iter());
        let stores = stores.map(|store| home.join(store));
        stores.filter(|store| store.starts_with(folder)).find(|store| self.exists(store))
    }

    fn secret_within(&self, folder: &Path) -> Option<PathBuf> {
        let is_secret = |path: &Path| self.is_secret_path(path);
        let is_skipped = |name: &str| lists::FETCHED_FOLDERS.contains(name);
        self.find_file(folder, MOST_SEARCHED, is_skipped, is_secret)
    }
}
