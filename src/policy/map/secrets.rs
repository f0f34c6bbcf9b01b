//! Which files hold secrets, by their names and places.

use std::path::{Path, PathBuf};

use super::Map;
use crate::rules::lists::{self, List};
use crate::text;

/// `None` if the name says neither that it is a secret nor that it is none.
pub fn is_secret_name(name: &str) -> Option<bool> {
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

impl Map<'_> {
    pub fn is_secret(&self, path: &Path) -> bool {
        // The names of the workspace or home folder, and of those above it, say nothing.
        let root = self.root_of(path).and_then(|root| path.strip_prefix(root).ok());
        let home = path.strip_prefix(&self.places.home).ok();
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

    /// A store of keys or logins, or undo's, which is as secret as what it holds.
    pub fn is_in_store(&self, path: &Path) -> bool {
        match path.strip_prefix(&self.places.home) {
            _ if path.starts_with(self.undo_store()) => true,
            Ok(rest) => lists::HOME_SECRET_STORES.covers(rest),
            Err(_) => lists::SYSTEM_SECRET_STORES.covers(path),
        }
    }

    pub fn store_within(&self, folder: &Path) -> Option<PathBuf> {
        let home = &self.places.home;
        let stores = lists::HOME_SECRET_STORES.iter().chain(lists::SYSTEM_SECRET_STORES.iter());
        let stores = stores.map(|store| home.join(store)).chain([self.undo_store()]);
        stores.filter(|store| store.starts_with(folder)).find(|store| self.exists(store))
    }

    /// It holds a copy of every file of a workspace, secret and denied ones too.
    pub fn undo_store(&self) -> PathBuf {
        let named = || self.places.undo_store();
        self.undo_store
            .get_or_init(|| self.machine.real_path(&named()).unwrap_or_else(named))
            .clone()
    }
}
