//! What some steps did in a repository, in its user's terms.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::ops::Range;
use std::{fmt, io};

use super::refs::{Refs, Views, describe};
use crate::host::git::Git;
use crate::text;
use crate::undo::chains::Segment;
use crate::undo::file_state::FileState;
use crate::undo::store::Store;

#[derive(Default)]
pub struct Summary {
    /// The new ones, the latest first.
    pub commits: Vec<Commit>,
    /// A line for each ref, stash entry or setting. They are neither redacted nor printable yet.
    pub changes: Vec<String>,
    pub pushes: Vec<Push>,
    /// Commits and stash entries from before that nothing leads to any more, each with the records
    /// that may have done it.
    pub losses: Vec<(String, Vec<u64>)>,
}

/// What pushes did to a remote's branch. An empty value is no branch.
pub struct Push {
    /// Of the remote-tracking ref.
    pub name: String,
    remote: String,
    branch: String,
    old: String,
    new: String,
}

impl Push {
    /// The command that moves the remote's branch back, unless somebody has pushed since.
    pub fn way_back(&self) -> String {
        let Self { remote, branch, old, new, .. } = self;
        let words = [
            format!("refs/heads/{branch}:{new}"),
            remote.clone(),
            format!("{old}:refs/heads/{branch}"),
        ];
        format!("git push --force-with-lease={}", text::shell_quoted(&words))
    }
}

impl fmt::Display for Push {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { remote, branch, old, new, .. } = self;
        match (short(old), short(new)) {
            (old, "") => write!(f, "deleted the branch {branch} on {remote}, which was at {old}"),
            ("", new) => write!(f, "pushed the new branch {branch} to {remote}, at {new}"),
            (old, new) => write!(f, "pushed {branch} to {remote}, from {old} to {new}"),
        }
    }
}

#[derive(Clone)]
pub struct Commit {
    /// Abbreviated.
    pub name: String,
    pub subject: String,
}

impl Summary {
    /// `has_pushed` says that a command of the span names a push.
    pub fn add_span(
        &mut self,
        views: &Views,
        span: Range<u64>,
        has_pushed: bool,
    ) -> io::Result<()> {
        let (before, after) = (views.before(span.start)?, views.before(span.end)?);
        let mut tips = Vec::new();
        for name in before.refs.keys().chain(after.refs.keys()).collect::<BTreeSet<_>>() {
            let change = match (before.refs.get(name), after.refs.get(name)) {
                (old, new) if old == new || name.starts_with("refs/jj/") => continue,
                (Some(old), Some(new)) => format!("moved from {} to {}", short(old), short(new)),
                (Some(old), None) => format!("deleted, was {}", short(old)),
                (_, new) => format!("made at {}", new.map_or("", |new| short(new))),
            };
            self.changes.push(format!("{} {change}", describe(name)));
            tips.extend(after.refs.get(name).filter(|_| name.starts_with("refs/heads/")));
        }
        for (tree, new) in &after.heads {
            if let Some(old) = before.heads.get(tree).filter(|old| *old != new) {
                self.changes.push(format!("HEAD moved from {} to {}", short(old), short(new)));
                tips.extend(after.commit(tree));
            }
        }
        for (one, other, verb) in [(&after, &before, "added"), (&before, &after, "dropped")] {
            let only =
                one.stashes.iter().filter(|it| other.stashes.iter().all(|o| o.commit != it.commit));
            self.changes.extend(only.map(|stash| format!("stash {verb}: {}", stash.message)));
        }
        let git = views.git_before(span.end)?;
        let pushed = pushes(&git, &before, &after, has_pushed)?;
        // What was fetched is somebody else's work.
        let is_fetched = |name: &String| {
            name.starts_with("refs/remotes/") && pushed.iter().all(|it| it.name != *name)
        };
        let fetched =
            after.refs.iter().filter(|(name, _)| is_fetched(name)).map(|(_, value)| value);
        let known = before.refs.values().chain(before.heads.values()).chain(fetched);
        let new = commits(&git, tips, known)?;
        self.commits.splice(..0, new);
        for push in pushed {
            match self.pushes.iter_mut().find(|it| it.name == push.name && it.new == push.old) {
                Some(earlier) => earlier.new = push.new,
                None => self.pushes.push(push),
            }
        }
        Ok(())
    }

    pub fn add_losses(&mut self, views: &Views, spans: &[Range<u64>]) -> io::Result<()> {
        let Some((first, last)) = spans.first().zip(spans.last()) else { return Ok(()) };
        let (before, after, now) =
            (views.before(first.start)?, views.before(last.end)?, views.now()?);
        let by = |file: &str| {
            let mut records = views.records_of(file);
            records.retain(|number| spans.iter().any(|span| span.contains(number)));
            records
        };
        let is_moved = |(name, old): &(&String, &String)| {
            !name.starts_with("refs/remotes/") && after.refs.get(*name) != Some(old)
        };
        for (name, old) in
            before.refs.iter().filter(is_moved).filter(|(name, _)| !by(name).is_empty())
        {
            let gone = commits(&views.git_before(last.end)?, [old], now.refs.values())?;
            if let Some(Commit { name: tip, subject }) = gone.first() {
                let more = if gone.len() > 1 {
                    format!(" and {} more", gone.len() - 1)
                } else {
                    String::new()
                };
                self.losses.push((
                    format!("{}: no branch has its commit {tip} ({subject}){more}", describe(name)),
                    by(name),
                ));
            }
        }
        for stash in &before.stashes {
            if after.stashes.iter().chain(&now.stashes).all(|it| it.commit != stash.commit) {
                self.losses.push((
                    format!("stash \"{}\": dropped or popped", stash.message),
                    by("logs/refs/stash"),
                ));
            }
        }
        Ok(())
    }

    pub fn add_settings(&mut self, store: &Store, git: &Git, segment: &Segment) -> io::Result<()> {
        let before = settings_in(store, git, segment.before.as_ref())?;
        let after = settings_in(store, git, segment.after.as_ref())?;
        for key in before.keys().chain(after.keys()).collect::<BTreeSet<_>>() {
            let shown = |values: &Vec<String>| values.join(", ");
            self.changes.push(match (before.get(key).map(shown), after.get(key).map(shown)) {
                (old, new) if old == new => continue,
                (Some(old), Some(new)) => format!("setting {key} = {new}, was {old}"),
                (Some(old), None) => format!("setting {key} removed, was {old}"),
                (_, new) => format!("setting {key} = {}", new.unwrap_or_default()),
            });
        }
        Ok(())
    }
}

/// A value as git would show it.
pub fn short(value: &str) -> &str {
    match value.strip_prefix("ref: ") {
        Some(name) => name.splitn(3, '/').last().unwrap_or(name),
        None => value.get(..7).unwrap_or(value),
    }
}

/// Those that the tips lead to and the others do not, the latest first.
pub fn commits<'v>(
    git: &Git,
    tips: impl IntoIterator<Item = &'v String>,
    others: impl IntoIterator<Item = &'v String>,
) -> io::Result<Vec<Commit>> {
    let is_object = |value: &&String| !value.starts_with("ref: ");
    let mut input: String =
        tips.into_iter().filter(is_object).map(|it| format!("{it}\n")).collect();
    if input.is_empty() {
        return Ok(Vec::new());
    }
    input.extend(others.into_iter().filter(is_object).map(|it| format!("^{it}\n")));
    let arguments = ["rev-list", "--ignore-missing", "--format=%h\t%s", "--stdin"];
    let listed = text::decode(&git.run(arguments, Some(input.as_bytes()))?);
    let parts = listed.lines().filter_map(|line| line.split_once('\t'));
    Ok(parts.map(|(name, subject)| Commit { name: name.into(), subject: subject.into() }).collect())
}

/// `git` is the repository after them. A deleted ref has no log to tell a push from a prune, so
/// `has_pushed` must.
pub fn pushes(git: &Git, before: &Refs, after: &Refs, has_pushed: bool) -> io::Result<Vec<Push>> {
    let names: BTreeSet<_> = before.refs.keys().chain(after.refs.keys()).collect();
    let is_moved = |name: &&String| before.refs.get(*name) != after.refs.get(*name);
    let moved = names.into_iter().filter(|name| name.starts_with("refs/remotes/")).filter(is_moved);
    let moved: Vec<_> = moved.collect();
    if moved.is_empty() {
        return Ok(Vec::new());
    }
    let (settings, mut found) = (git.settings()?, Vec::new());
    let remotes: Vec<_> = settings.remotes().collect();
    for name in moved {
        let [old, new] = [before, after].map(|refs| refs.refs.get(name).map_or("", String::as_str));
        let split = |remote: &&str| {
            Some((remote.to_string(), name.strip_prefix(&format!("refs/remotes/{remote}/"))?))
        };
        let Some((remote, branch)) = remotes.iter().find_map(split) else { continue };
        let last_said = || {
            git.lines([
                "log",
                "--no-show-signature",
                "--walk-reflogs",
                "-1",
                "--format=%gs",
                name,
                "--",
            ])
        };
        let is_pushed = match new {
            _ if old.starts_with("ref: ") || new.starts_with("ref: ") => false,
            "" => has_pushed,
            _ => last_said()?.iter().any(|line| line == "update by push"),
        };
        if is_pushed {
            let (name, branch, old, new) = (name.clone(), branch.into(), old.into(), new.into());
            found.push(Push { name, remote, branch, old, new });
        }
    }
    Ok(found)
}

/// Each key's values in a saved configuration file.
pub fn settings_in(
    store: &Store,
    git: &Git,
    file: Option<&FileState>,
) -> io::Result<BTreeMap<String, Vec<String>>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    let Some(file) = file else { return Ok(all) };
    let kept = store.content.path_of(file.content().ok_or(io::ErrorKind::NotFound)?);
    let arguments = ["config", "--no-includes", "--list", "-z", "--file"].map(OsStr::new);
    for entry in git.list(arguments.into_iter().chain([kept.as_os_str()]))? {
        let (key, value) = entry.split_once('\n').unwrap_or((&entry, "true"));
        all.entry(key.to_owned()).or_default().push(value.to_owned());
    }
    Ok(all)
}
