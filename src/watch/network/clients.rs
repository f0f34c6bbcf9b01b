//! A program that connects, and the hosts that it may be after.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde::Deserialize;

use crate::effects::network::host_of;
use crate::host::ancestry::Process;
use crate::host::git::Repository;
use crate::judge::Judge;
use crate::rules::lists;
use crate::syntax::pattern;
use crate::text;
use crate::undo::Owner;
use crate::watch::caller::{Caller, is_one_of, names_of};

/// Each may take a request to the name server.
const MOST_HOSTS: usize = 32;

/// A row of `package_servers` in `rules/watch.yaml`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Servers {
    programs: Vec<String>,
    hosts: Vec<String>,
    variables: Vec<String>,
    files: Vec<String>,
}

static SERVERS: LazyLock<Vec<Servers>> = LazyLock::new(|| lists::PACKAGE_SERVERS.rows());

/// All is read at its call, as it may be gone by the time that its connection is named.
#[derive(Clone)]
pub struct Client<'a> {
    pub caller: Caller<'a>,
    pub owner: Owner,
    pub cwd: PathBuf,
    /// Its own first, and then those of the processes above it.
    arguments: Vec<String>,
    variables: Vec<(String, String)>,
    /// For git or its `ssh`, how many of the arguments are its own.
    for_git: Option<usize>,
}

impl<'a> Client<'a> {
    pub fn of(caller: Caller<'a>, owner: Owner) -> Self {
        let words = |process: &Process| process.arguments().into_iter().skip(1);
        let arguments = caller.lineage.iter().flat_map(words).map(|it| text::decode(&it)).collect();
        let is_git = |names: &[String]| is_one_of(names, ["git", "git-remote-*", "git-lfs"]);
        // With `GIT_SSH_COMMAND` a shell lies between them.
        let is_below_git = || caller.lineage.iter().skip(1).take(2).any(|it| is_git(&names_of(it)));
        let for_git = match is_one_of(caller.names(), ["ssh"]) && is_below_git() {
            true => Some(words(&caller.process()).count()),
            false => is_git(caller.names()).then_some(0),
        };
        let variables = caller.process().variables();
        Self { cwd: caller.cwd(), caller, owner, arguments, variables, for_git }
    }

    /// For an address that came with no name, the likeliest first.
    pub fn likely_hosts(&self, judge: &Judge) -> Vec<String> {
        let mut hosts = Vec::new();
        for argument in &self.arguments {
            let value = argument.rsplit('=').next().filter(|it| !it.contains(char::is_whitespace));
            let is_no_file = |word: &&str| !self.cwd.join(text::to_path(word)).exists();
            hosts.extend(words_of(argument).filter_map(host_in_url));
            hosts.extend(value.filter(is_no_file).and_then(bare_host));
        }
        let allowed = judge.config.allow_domains.iter().map(|domain| domain.value.to_lowercase());
        hosts.extend(allowed.filter(|domain| !pattern::is_wild(domain)));
        hosts.extend(self.variables.iter().flat_map(|(name, value)| hosts_in_setting(name, value)));
        let dotenv =
            judge.workspace.root.iter().map(|root| read(&root.join(".env"))).collect::<String>();
        let settings = dotenv.lines().filter_map(|line| line.split_once('='));
        hosts.extend(settings.flat_map(|(name, value)| hosts_in_setting(name, value)));
        hosts.extend(self.remotes(judge));
        let mut seen = HashSet::new();
        hosts.retain(|host| host.len() < 254 && seen.insert(host.clone()));
        hosts.truncate(MOST_HOSTS);
        hosts
    }

    /// Whether it is git or a package manager, and the host is a server that it is set up to use.
    pub fn is_set_up_for(&self, judge: &Judge, host: &str) -> bool {
        if let Some(own) = self.for_git {
            // ssh has aliases, so the name in its arguments counts wherever it leads.
            let mut named = self.arguments.iter().take(own).filter_map(|word| host_of(word));
            let remotes = self.remotes(judge);
            return remotes.iter().any(|it| it == host) || named.any(|it| remotes.contains(&it));
        }
        let mut rows = SERVERS.iter().filter(|row| is_one_of(self.caller.names(), &row.programs));
        rows.any(|row| {
            let variables = self.variables.iter().filter(|(name, _)| {
                row.variables.iter().any(|glob| pattern::matches(glob, &name.to_uppercase()))
            });
            let folders = || self.cwd.ancestors().chain([&*judge.places.home]);
            let files =
                row.files.iter().flat_map(|file| folders().map(move |it| read(&it.join(file))));
            let mut settings = variables.map(|(_, value)| value.clone()).chain(files);
            row.hosts.iter().any(|glob| pattern::matches(glob, host))
                || settings.any(|text| words_of(&text).filter_map(host_in_url).any(|it| it == host))
        })
    }

    /// The hosts of git's remotes and submodules, in its folder and in the workspace.
    fn remotes(&self, judge: &Judge) -> Vec<String> {
        let folders = [&self.cwd]
            .into_iter()
            .chain(judge.workspace.root.iter().filter(|it| **it != self.cwd));
        let urls = folders.flat_map(|folder| urls_of_repository(folder));
        urls.filter(|url| url.contains(':')).filter_map(|url| host_of(&url)).collect()
    }
}

fn urls_of_repository(folder: &Path) -> Vec<String> {
    let settings =
        Repository::around(folder).and_then(|it| it.git().and_then(|git| git.settings()).ok());
    let url = |(key, value): (String, String)| match key.rsplit_once('.')? {
        (_, "url" | "pushurl" | "lfsurl") => Some(value),
        (base, "insteadof" | "pushinsteadof") => Some(base.strip_prefix("url.")?.to_owned()),
        _ => None,
    };
    settings.into_iter().flat_map(|settings| settings.0).filter_map(url).collect()
}

fn read(file: &Path) -> String {
    text::decode(
        &Some(file).filter(|it| it.is_file()).and_then(|it| fs::read(it).ok()).unwrap_or_default(),
    )
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "\"'<>,;|=()".contains(c))
}

fn host_in_url(word: &str) -> Option<String> {
    host_of(word.split_once("://")?.1).filter(|host| is_spelled_as_a_host(host))
}

/// As `db.example.com:5432` or `git@example.com:a/b`. What is taken for a host goes to the name
/// server, so it must not be a file's name or a token.
fn bare_host(word: &str) -> Option<String> {
    let host = word.split(':').next()?.rsplit('@').next()?;
    let (_, ending) = host.rsplit_once('.')?;
    let is_an_ending =
        (2..=12).contains(&ending.len()) && ending.bytes().all(|it| it.is_ascii_lowercase());
    (is_an_ending && is_spelled_as_a_host(host)).then(|| host.to_owned())
}

fn is_spelled_as_a_host(host: &str) -> bool {
    host.starts_with(|c: char| c.is_ascii_alphanumeric())
        && host.bytes().all(|it| matches!(it, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.'))
}

fn hosts_in_setting(name: &str, value: &str) -> Vec<String> {
    let is_for_a_host = name.trim_end().ends_with("HOST");
    let bare =
        |word: &str| host_of(word).filter(|host| is_for_a_host && is_spelled_as_a_host(host));
    words_of(value).filter_map(|word| host_in_url(word).or_else(|| bare(word))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_servers_is_well_formed() {
        assert!(SERVERS.iter().all(|row| !row.programs.is_empty() && !row.hosts.is_empty()));
    }

    #[test]
    fn only_what_is_spelled_as_a_host_goes_to_the_name_server() {
        for word in ["db.test", "db.test:5432", "git@db.test:a/b.git"] {
            assert_eq!(bare_host(word).as_deref(), Some("db.test"), "{word}");
        }
        for word in
            ["eyJhbG.eyJzdW.sflkxw", "./run.sh", "src/main.rs", "1.2.3", "-o.x", "db", "sk.a1b2c3"]
        {
            assert_eq!(bare_host(word), None, "{word}");
        }
        assert_eq!(hosts_in_setting("DATABASE_URL", "'postgres://app:pw@db:5432/shop'"), ["db"]);
        assert_eq!(hosts_in_setting("PGHOST", "db"), ["db"]);
        assert_eq!(hosts_in_setting("TOKEN", "abc.def"), [""; 0]);
    }
}
