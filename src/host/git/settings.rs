//! How a repository is set up, as git itself reads it: with includes, and in any format of refs.

use std::collections::BTreeSet;
use std::io;

use super::Git;

/// Each key with a value, in the order read. git gives sections and names in lower case.
#[derive(Clone, Default)]
pub struct Settings(pub Vec<(String, String)>);

/// What decides where a push goes.
pub struct PushSetup {
    /// The one that is checked out.
    pub branch: Option<String>,
    /// What the remotes name as their default branch.
    pub default_branches: Vec<String>,
    pub tags: Vec<String>,
    /// `push.followTags` is on.
    pub follows_tags: bool,
    /// A branch may be pushed to one of another name.
    pub is_redirected: bool,
}

impl Settings {
    pub fn last(&self, key: &str) -> Option<&str> {
        self.0.iter().rfind(|(found, _)| found == key).map(|(_, value)| &**value)
    }

    /// Their names.
    pub fn remotes(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|(key, _)| key.strip_prefix("remote.")?.strip_suffix(".url"))
    }

    /// Where pushes to the remote of this name go, or with `None` to any remote.
    pub fn addresses(&self, remote: Option<&str>) -> impl Iterator<Item = &str> {
        let is_address = move |key: &str| {
            let parts = key.strip_prefix("remote.").and_then(|rest| rest.rsplit_once('.'));
            parts.is_some_and(|(name, field)| {
                matches!(field, "url" | "pushurl") && remote.is_none_or(|remote| remote == name)
            })
        };
        self.0.iter().filter(move |(key, _)| is_address(key)).map(|(_, value)| &**value)
    }

    fn redirects_pushes(&self) -> bool {
        let is_refspec = |key: &str| key.starts_with("remote.") && key.ends_with(".push");
        matches!(self.last("push.default"), Some("upstream" | "tracking" | "matching"))
            || self
                .0
                .iter()
                .any(|(key, value)| is_refspec(key) || key.ends_with(".mirror") && value != "false")
    }
}

impl Git {
    /// All that are in force.
    pub fn settings(&self) -> io::Result<Settings> {
        let split = |entry: String| {
            let (key, value) = entry.split_once('\n').unwrap_or((&entry, "true"));
            (key.to_owned(), value.to_owned())
        };
        let mut all = self.list(["config", "--list", "-z"])?;
        all.truncate(all.len().saturating_sub(self.overrides()));
        Ok(Settings(all.into_iter().map(split).collect()))
    }

    /// The full name of the branch that is checked out.
    pub fn branch(&self) -> Option<String> {
        self.lines(["symbolic-ref", "-q", "HEAD"]).ok()?.pop()
    }

    pub fn push_setup(&self) -> io::Result<PushSetup> {
        let settings = self.settings()?;
        // `for-each-ref` would pass over one whose branch has not been fetched.
        let default_branch = |remote: &str| {
            let folder = format!("refs/remotes/{remote}/");
            let target =
                self.lines(["symbolic-ref", "-q", &format!("{folder}HEAD")]).ok()?.pop()?;
            Some(target.strip_prefix(&folder)?.to_owned())
        };
        let remotes: BTreeSet<_> = settings.remotes().chain(["origin"]).collect();
        Ok(PushSetup {
            branch: self.branch().and_then(|name| Some(name.strip_prefix("refs/heads/")?.into())),
            default_branches: remotes.into_iter().filter_map(default_branch).collect(),
            tags: self.lines(["for-each-ref", "--format=%(refname:lstrip=2)", "refs/tags"])?,
            follows_tags: matches!(
                settings.last("push.followtags"),
                Some("true" | "yes" | "on" | "1")
            ),
            is_redirected: settings.redirects_pushes(),
        })
    }
}
