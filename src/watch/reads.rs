//! Settles the calls that read a store of keys or logins, or what `paths.deny` covers.
//!
//! Every `open` comes by here, so nearly all must go on after a mere look at their path.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde::Deserialize;

use super::caller::{Caller, is_one_of};
use super::denied::Denied;
use super::findings;
use super::outcome::Outcome;
use super::questions::{Approvals, Question};
use crate::effects::{Reading, ToolUse};
use crate::gate;
use crate::host::watch::paths::{Opening, Resolver};
use crate::judge::Judge;
use crate::policy::{Finding, Map, Verdict, Zone, is_within};
use crate::rules::{RuleId, lists};
use crate::text;
use crate::undo::Owner;

/// Where the stores' links lead may change while we watch.
const FRESH_FOR: Duration = Duration::from_secs(5);

/// Only the system's packages put links there.
const PROGRAM_FOLDERS: [&str; 7] =
    ["/usr", "/lib", "/lib64", "/bin", "/sys", "/nix/store", "/etc/ld.so.cache"];

/// A row of `store_tools` in `rules/watch.yaml`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Tools {
    stores: Vec<String>,
    programs: Vec<String>,
    agents_with: Vec<String>,
}

static TOOLS: LazyLock<Vec<Tools>> = LazyLock::new(|| lists::STORE_TOOLS.rows());

pub struct Reads<'a> {
    judge: &'a Judge,
    map: Map<'a>,
    denied: Denied,
    /// Each store under its own name, and then each place that one's links lead to, with that name.
    stores: Vec<(PathBuf, PathBuf)>,
    /// The last names of all those.
    names: HashSet<OsString>,
    refreshed: Option<Instant>,
    /// A watched process has had a descriptor for a folder in a store.
    has_entered_a_store: bool,
}

/// A file that a call would read.
pub struct Read {
    pub path: PathBuf,
    /// Its name in its store, if it is in one.
    in_store: Option<PathBuf>,
}

impl<'a> Reads<'a> {
    pub fn new(judge: &'a Judge) -> Self {
        let (map, (stores, names)) = (judge.map(), Default::default());
        Self {
            judge,
            denied: Denied::of(&map),
            map,
            stores,
            names,
            refreshed: None,
            has_entered_a_store: false,
        }
    }

    /// `None` if the call may go on at once.
    pub fn at_stake(&mut self, opening: &Opening, resolver: &Resolver) -> Option<Read> {
        let written = Path::new(OsStr::from_bytes(&opening.path));
        let is_in = |folder: &&str| {
            is_within(written, Path::new(folder))
                && !is_within(&self.judge.places.home, Path::new(folder))
        };
        if self.denied.is_empty()
            && PROGRAM_FOLDERS.iter().any(is_in)
            && memchr::memmem::find(&opening.path, b"..").is_none()
        {
            return None;
        }
        self.refresh();
        // So `grep -r`, `cp -r` and `tar` open each file of a tree.
        if opening.is_one_name_in_a_folder()
            && self.denied.is_empty()
            && !self.has_entered_a_store
            && !self.names.contains(written.as_os_str())
        {
            return None;
        }
        self.of_path(resolver.glance(opening)?).filter(|read| opening.reads || read.path.is_dir())
    }

    /// As `at_stake`, for a path that leads through no link.
    pub fn of_path(&mut self, path: PathBuf) -> Option<Read> {
        self.refresh();
        let store = self.stores.iter().find(|(place, _)| is_within(&path, place));
        let in_store = store.and_then(|(place, name)| {
            Some(name.join(path.strip_prefix(place).ok()?).components().collect())
        });
        if in_store.is_none() && !self.denied.covers(&self.map, &path) {
            return None;
        }
        Some(Read { path, in_store })
    }

    fn refresh(&mut self) {
        if self.refreshed.is_some_and(|refreshed| refreshed.elapsed() < FRESH_FOR) {
            return;
        }
        let listed = [lists::HOME_SECRET_STORES, lists::SYSTEM_SECRET_STORES, lists::LOGIN_FILES];
        let named = listed
            .into_iter()
            .flat_map(|list| list.iter())
            .map(|it| self.judge.places.home.join(it));
        let named: Vec<_> = named.chain([self.map.undo_store()]).collect();
        // Dotfiles are often links into a repository, a whole folder or each file of it.
        let present = named.iter().filter(|store| store.exists());
        let links_in = |store: &PathBuf| {
            let entries = fs::read_dir(store).into_iter().flatten().flatten();
            entries
                .filter(|it| it.file_type().is_ok_and(|kind| kind.is_symlink()))
                .map(|it| it.path())
        };
        let names = present.flat_map(|store| links_in(store).chain([store.clone()]));
        let elsewhere = names.filter_map(|name| {
            Some((name.canonicalize().ok().filter(|real| *real != name)?, name))
        });
        self.stores =
            named.iter().map(|store| (store.clone(), store.clone())).chain(elsewhere).collect();
        self.names = self
            .stores
            .iter()
            .filter_map(|(place, _)| Some(place.file_name()?.to_owned()))
            .collect();
        self.refreshed = Some(Instant::now());
    }

    /// `is_made` tells whether the run has made the file.
    pub fn settle(
        &mut self,
        read: &Read,
        caller: &Caller,
        owner: &Owner,
        is_made: &dyn Fn() -> bool,
        approvals: &Approvals,
    ) -> Outcome {
        // The names in a folder are no secret.
        if read.path.is_dir() {
            self.has_entered_a_store = true;
            return Outcome::GO_ON;
        }
        let is_secret = |name: &&PathBuf| {
            self.map.zone(name) != Zone::Workspace
                && !self.is_own_tool(caller, name)
                && holds_a_login(name, &self.judge.places.home)
                && !is_made()
        };
        let secret = read.in_store.as_ref().filter(is_secret);
        if secret.is_none() && !self.denied.covers(&self.map, &read.path) {
            return Outcome::GO_ON;
        }
        let name = text::from_os(secret.unwrap_or(&read.path));
        let decision = findings::decide(
            self.judge,
            vec![ToolUse::Read(name.clone(), Reading::Print)],
            owner,
            &caller.cwd(),
        );
        let is_open = |finding: &&Finding| {
            let was_approved = || {
                let is_for_it = |claim: &gate::Claim| claim.is_about(&finding.subject);
                gate::is_approved_for(self.judge, &caller.lineage, finding, &decision)
                    || gate::was_approved(self.judge, &caller.lineage, is_for_it)
            };
            (finding.rule == RuleId::PathDenied
                || finding.rule == RuleId::SecretRead && secret.is_some())
                && !approvals.cover(&owner.key, finding, &decision)
                && !(finding.verdict == Verdict::Ask && was_approved())
        };
        let by_program = |finding: &Finding| Finding {
            reason: format!(
                "{} {}",
                caller.program(),
                finding.reason.replacen("prints", "reads", 1)
            ),
            instead: Some("do without it, or use the tool that it belongs to".into()),
            ..finding.clone()
        };
        let open: Vec<_> = decision.findings().iter().filter(is_open).map(by_program).collect();
        if open.is_empty() {
            return Outcome::GO_ON;
        }
        // A program that walks through a store raises one question at a time.
        let store = self.stores.iter().find(|(place, _)| is_within(&read.path, place));
        let topic = store.map_or(name, |(place, _)| text::from_os(place));
        Question::new(caller, owner, topic, decision.revised(open)).into()
    }

    fn is_own_tool(&self, caller: &Caller, name: &Path) -> bool {
        let home = &self.judge.places.home;
        let inside = name.strip_prefix(home).unwrap_or(name);
        let is_listed = |row: &Tools| {
            is_one_of(caller.names(), &row.programs)
                || caller.agent().is_some_and(|agent| is_one_of(&[agent.into()], &row.programs))
                || caller.is_the_agent()
                    && row.agents_with.iter().any(|it| caller.process().has_variable(it))
        };
        let mut rows =
            TOOLS.iter().filter(|row| row.stores.iter().any(|it| inside.starts_with(it)));
        caller.keeps_its_state_at(name, home)
            || namesake(inside).is_some_and(|tool| caller.names().iter().any(|it| it == tool))
            || rows.any(is_listed)
    }
}

/// The program that a store in the home folder is named after, as `gh` for `.config/gh/hosts.yml`.
fn namesake(inside: &Path) -> Option<&str> {
    let shared = lists::SETTINGS_FOLDERS
        .iter()
        .chain([".cache"])
        .filter_map(|it| inside.strip_prefix(it).ok());
    let rest = shared.min_by_key(|rest| rest.as_os_str().len()).unwrap_or(inside);
    let first = rest.iter().next().filter(|_| inside.is_relative())?.to_str()?;
    first.trim_start_matches('.').split('.').next()
}

/// Some files hold a tool's settings, and its login only if there is one.
fn holds_a_login(file: &Path, home: &Path) -> bool {
    if file.strip_prefix(home).is_ok_and(|inside| lists::SETTINGS_IN_STORES.covers(inside)) {
        return false;
    }
    let has_telling_word = |content: Vec<u8>| {
        let content = text::decode(&content).to_lowercase().replace("\"auths\"", "");
        lists::LOGIN_WORDS.iter().any(|word| content.contains(word))
    };
    !lists::MIXED_STORES.iter().any(|name| file.ends_with(name))
        || fs::read(file).map_or(true, has_telling_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_is_named_after_its_tool() {
        for (store, tool) in [
            (".config/gh/hosts.yml", Some("gh")),
            (".local/share/opencode/auth.json", Some("opencode")),
            (".claude.json", Some("claude")),
            (".aws/credentials", Some("aws")),
            ("/etc/shadow", None),
        ] {
            assert_eq!(namesake(Path::new(store)), tool);
        }
    }

    #[test]
    fn each_row_of_tools_is_for_a_known_store() {
        let known = || {
            [lists::HOME_SECRET_STORES, lists::SYSTEM_SECRET_STORES, lists::LOGIN_FILES]
                .into_iter()
                .flat_map(|it| it.iter())
        };
        for store in TOOLS.iter().flat_map(|row| &row.stores) {
            assert!(
                known()
                    .any(|it| Path::new(it).starts_with(store) || Path::new(store).starts_with(it)),
                "{store}"
            );
        }
    }
}
