//! Decides which refs, `HEAD`s and stash entries go back.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Planner;
use super::actions::Action;
use super::trees::Tree;
use crate::host::git::DOT_GIT;
use crate::text;
use crate::undo::chains::{self, Chains};
use crate::undo::git::{self, Commit, Part, Push, Refs, Stash, describe, short};
use crate::undo::restore::obstacle::Obstacle;

const MOST_NAMED_COMMITS: usize = 5;

/// A ref by its name, or a work tree's `HEAD` by its key.
#[derive(Clone, Eq, Ord, PartialEq, PartialOrd)]
enum Name {
    Ref(String),
    Head(Option<PathBuf>),
}

#[derive(Default)]
struct Outcome {
    wanted: Refs,
    /// What has moved on and stays, each with the reason.
    left: BTreeMap<Name, String>,
    /// What has moved on and goes back all the same.
    forced: BTreeSet<Name>,
    /// For each `HEAD` that goes back to a branch, the commit that its files are of.
    expected: BTreeMap<Option<PathBuf>, Option<String>>,
    /// The branches whose commits stay as later ones lie on top, each from and to where it moved.
    overtaken: Vec<(String, String, String, u64)>,
}

impl Planner<'_> {
    /// Returns the refs as they will be.
    pub(super) fn take_back_refs(&mut self, now: &Refs) -> io::Result<Refs> {
        let (context, selection) = (self.context, self.context.selection);
        let mut outcome = Outcome { wanted: now.clone(), ..Outcome::default() };
        let spans = |is_chosen: &dyn Fn(u64) -> bool| {
            context.versions.spans(self.views.changed_files(), is_chosen)
        };
        // A rewind takes all of this work tree's at once, and of any other only what steps did.
        let rewound = if context.is_rewound(self.views.folder) {
            spans(&|it| selection.has(it))
        } else {
            Vec::new()
        };
        let is_nobodys = |number| context.past.record(number).is_some_and(|it| it.is_nobodys());
        let mut others =
            spans(&|it| selection.has(it) && !(selection.is_a_rewind() && is_nobodys(it)));
        if !rewound.is_empty() && self.trees.iter().all(|tree| tree.is_rewound || !tree.is_ours) {
            others.clear();
        }
        for (span, rewinds) in others
            .into_iter()
            .rev()
            .map(|it| (it, false))
            .chain(rewound.into_iter().map(|it| (it, true)))
        {
            self.take_back_span(span, rewinds, now, &mut outcome)?;
        }
        self.keep_heads_consistent(now, &mut outcome);
        self.add_actions(now, &outcome)?;
        for (branch, before, after, number) in &outcome.overtaken {
            let tree = self
                .trees
                .iter()
                .find(|tree| tree.is_ours && now.branch(&tree.key) == Some(branch));
            if let Some(top) = tree.and_then(|tree| tree.top.clone()) {
                self.add_committed_edits(&top, before, after, *number)?;
            }
        }
        Ok(outcome.wanted)
    }

    fn take_back_span(
        &mut self,
        span: Range<u64>,
        rewinds: bool,
        now: &Refs,
        outcome: &mut Outcome,
    ) -> io::Result<()> {
        let (before, after) = (self.views.before(span.start)?, self.views.before(span.end)?);
        let selection = self.context.selection;
        let has_pushed =
            selection.records.iter().any(|it| span.contains(&it.number) && it.names_a_push());
        let pushes = git::pushes(&self.views.git_before(span.end)?, &before, &after, has_pushed)?;
        let refs = before.refs.keys().chain(after.refs.keys()).cloned().map(Name::Ref);
        let has_head = |tree: &&Tree| {
            [&*before, &after, now].iter().all(|it| it.heads.contains_key(&tree.key))
        };
        let heads = self.trees.iter().filter(has_head).map(|tree| Name::Head(tree.key.clone()));
        let is_shared_rewound = self.context.is_rewound(self.views.folder);
        let trees = self.trees.clone();
        let user_of = |name: &Name| {
            let uses = |tree: &&Tree| match name {
                Name::Head(key) => tree.key == *key,
                Name::Ref(name) => {
                    [now, &after, &before].iter().any(|it| it.branch(&tree.key) == Some(name))
                }
            };
            let has_it_now = |tree: &&Tree| matches!(name, Name::Ref(name) if now.branch(&tree.key) == Some(name));
            trees
                .iter()
                .find(has_it_now)
                .or_else(|| trees.iter().filter(uses).max_by_key(|it| it.is_ours))
        };
        for name in refs.chain(heads).collect::<BTreeSet<_>>() {
            let (old, new, current) =
                (name.value(&before), name.value(&after), name.value(&outcome.wanted).cloned());
            let tree = user_of(&name);
            if old == new
                || old == current.as_ref()
                || rewinds != tree.map_or(is_shared_rewound, |it| it.is_rewound)
            {
                continue;
            } else if let Some(tree) = tree.filter(|tree| !tree.is_ours) {
                let place = text::from_os(tree.top.as_ref().unwrap_or(&tree.own));
                if let Name::Ref(name) = &name {
                    self.rest
                        .notes
                        .push(format!("{} is left to the work tree {place}", describe(name)));
                }
                continue;
            }
            let is_tracking = matches!(&name, Name::Ref(name) if name.starts_with("refs/remotes/"));
            let pushed = pushes.iter().find(|push| name == Name::Ref(push.name.clone()));
            let note =
                |push: &Push| format!("the step {push}; to take that back: {}", push.way_back());
            self.rest.notes.extend(pushed.map(note));
            // It says what the remote has.
            if is_tracking && (pushed.is_some() && new.is_some() || current.as_ref() != new) {
                continue;
            }
            let is_checked_out_since = matches!((&name, tree), (Name::Ref(name), Some(tree))
                if now.branch(&tree.key) == Some(name) && after.branch(&tree.key) != Some(name)
                    && before.branch(&tree.key) != Some(name) && outcome.wanted.branch(&tree.key) == Some(name));
            let why = match tree.and_then(|tree| tree.operation) {
                Some(operation) => Some(format!("is in {operation} that has begun since")),
                None if current.as_ref() != new => Some(self.how_it_moved(new, current.as_ref())),
                None => {
                    (is_checked_out_since && !rewinds).then(|| "has been checked out since".into())
                }
            };
            match why {
                Some(why) if !(selection.force || rewinds) => {
                    if let (Name::Ref(branch), Some(new), true) =
                        (&name, new, why.contains("later commit"))
                        && let Some(old) = old.or(tree.and_then(|tree| before.commit(&tree.key)))
                    {
                        outcome.overtaken.push((
                            branch.clone(),
                            old.clone(),
                            new.clone(),
                            span.end,
                        ));
                    }
                    name.set(&mut outcome.wanted, name.value(now));
                    outcome.left.entry(name).or_insert(why);
                }
                _ if outcome.left.contains_key(&name) => {}
                why => {
                    name.set(&mut outcome.wanted, old);
                    if let Name::Head(key) = &name {
                        outcome.expected.insert(key.clone(), before.commit(key).cloned());
                    }
                    outcome.forced.extend(why.map(|_| name));
                }
            }
        }
        if rewinds == is_shared_rewound {
            self.take_back_stashes(&before, &after, &mut outcome.wanted.stashes);
        }
        Ok(())
    }

    fn how_it_moved(&self, left: Option<&String>, now: Option<&String>) -> String {
        let count =
            |tip, other| Some(git::commits(&self.views.git_now().ok()?, tip, other).ok()?.len());
        match (left, now, count(now, left), count(left, now)) {
            (_, None, ..) => "has been deleted since".into(),
            (None, ..) => "has been made again since".into(),
            (_, _, Some(1), Some(0)) => "has 1 later commit".into(),
            (_, _, Some(many @ 2..), Some(0)) => format!("has {many} later commits"),
            _ => "has moved since".into(),
        }
    }

    /// An entry that another work tree made is its own. Bringing one back harms nobody.
    fn take_back_stashes(&self, before: &Refs, after: &Refs, wanted: &mut Vec<Stash>) {
        let has =
            |all: &[Stash], stash: &Stash| all.iter().position(|it| it.commit == stash.commit);
        let others = self.trees.iter().filter(|tree| !tree.is_ours);
        let theirs: Vec<_> = others.filter_map(|tree| after.heads.get(&tree.key)).collect();
        let is_theirs = |stash: &Stash| {
            theirs.iter().any(|head| {
                let branch = head.strip_prefix("ref: refs/heads/").unwrap_or("(no branch)");
                ["WIP on", "On"]
                    .iter()
                    .any(|start| stash.message.starts_with(&format!("{start} {branch}: ")))
            })
        };
        wanted.retain(|it| {
            has(&before.stashes, it).is_some() || has(&after.stashes, it).is_none() || is_theirs(it)
        });
        for (position, stash) in before.stashes.iter().enumerate().rev() {
            if has(&after.stashes, stash).is_none() && has(wanted, stash).is_none() {
                let older = before.stashes[position + 1..].iter().find_map(|it| has(wanted, it));
                wanted.insert(older.unwrap_or(wanted.len()), stash.clone());
            }
        }
    }

    /// `HEAD` moves only from and to the commits that the files are of, and takes no branch from
    /// another work tree. No branch is deleted under it.
    fn keep_heads_consistent(&self, now: &Refs, outcome: &mut Outcome) {
        for tree in &self.trees {
            let (name, key) = (Name::Head(tree.key.clone()), &tree.key);
            let Some(expected) = outcome.expected.get(key) else { continue };
            let branch = outcome.wanted.branch(key);
            let is_taken = self.trees.iter().any(|it| {
                it.key != *key && branch.is_some() && outcome.wanted.branch(&it.key) == branch
            });
            let is_forced = self.context.selection.force || tree.is_rewound;
            let why = match now.branch(key).map(|it| Name::Ref(it.into())) {
                _ if is_taken => "would take another work tree's branch",
                _ if is_forced => continue,
                Some(branch) if outcome.left.contains_key(&branch) => "stays with its branch",
                _ if outcome.wanted.commit(key) != expected.as_ref() => {
                    "would go to a branch that has moved since"
                }
                _ => continue,
            };
            name.set(&mut outcome.wanted, name.value(now));
            outcome.left.insert(name, why.into());
        }
        for tree in self
            .trees
            .iter()
            .filter(|tree| outcome.left.contains_key(&Name::Head(tree.key.clone())))
            .collect::<Vec<_>>()
        {
            if let Some(branch) = now.branch(&tree.key).map(|it| Name::Ref(it.into()))
                && branch.value(&outcome.wanted) != branch.value(now)
                && branch.value(&outcome.wanted).is_none()
            {
                branch.set(&mut outcome.wanted, branch.value(now));
                outcome.left.insert(branch, "is checked out".into());
            }
        }
    }

    fn add_actions(
        &mut self,
        now: &Refs,
        Outcome { wanted, left, forced, .. }: &Outcome,
    ) -> io::Result<()> {
        let git = self.views.git_before(u64::MAX)?;
        let refs = now.refs.keys().chain(wanted.refs.keys()).cloned().map(Name::Ref);
        let names =
            refs.chain(now.heads.keys().cloned().map(Name::Head)).chain(left.keys().cloned());
        for name in names.collect::<BTreeSet<_>>() {
            let (old, new) = (name.value(now), name.value(wanted));
            let (shown, full_name, tree) = match &name {
                Name::Ref(name) => (
                    describe(name),
                    &**name,
                    self.trees.iter().find(|it| now.branch(&it.key) == Some(name)),
                ),
                Name::Head(key) => {
                    ("HEAD".into(), "HEAD", self.trees.iter().find(|it| it.key == *key))
                }
            };
            if let Some(why) = left.get(&name) {
                self.actions.add(shown, String::new(), Action::None).obstacle =
                    Obstacle::moved_on(why);
                continue;
            } else if old == new {
                continue;
            }
            let branches = wanted.refs.iter().filter(|(name, _)| name.starts_with("refs/heads/"));
            let kept = branches.map(|(_, tip)| tip).chain(new);
            let is_a_branch = full_name == "HEAD" || full_name.starts_with("refs/heads/");
            let kept = kept.chain(tree.and_then(|tree| wanted.commit(&tree.key)));
            let going = if is_a_branch { git::commits(&git, old, kept)? } else { Vec::new() };
            let says = match (old, new) {
                (None, Some(new)) => format!("{shown} comes back at {}", short(new)),
                (_, Some(new)) => {
                    format!("{shown} goes back to {}{}", short(new), named(", without", &going))
                }
                (_, None) => format!("{shown} goes{}", named(", with", &going)),
            };
            // It is checked out in a work tree that is to go.
            let needs_gone =
                tree.filter(|it| new.is_none() && wanted.branch(&it.key) == Some(full_name));
            let needs_gone = needs_gone.and_then(|it| it.key.as_ref()).map(|top| top.join(DOT_GIT));
            let (name_in_git, own) = (full_name.to_owned(), tree.map(|tree| tree.own.clone()));
            let action = Action::Move {
                name: name_in_git,
                own,
                from: old.cloned(),
                to: new.cloned(),
                needs_gone,
            };
            self.actions.add(shown, says, action).is_forced = forced.contains(&name);
        }
        let is_among =
            |all: &[Stash], stash: &Stash| all.iter().any(|it| it.commit == stash.commit);
        for (position, stash) in wanted.stashes.iter().enumerate().rev() {
            if !is_among(&now.stashes, stash) {
                let (name, newer) =
                    (format!("stash \"{}\"", stash.message), wanted.stashes[..position].to_vec());
                self.actions.add(
                    name.clone(),
                    format!("{name} comes back"),
                    Action::Stash { stash: stash.clone(), newer },
                );
            }
        }
        for stash in now.stashes.iter().filter(|stash| !is_among(&wanted.stashes, stash)) {
            let name = format!("stash \"{}\"", stash.message);
            self.actions.add(
                name.clone(),
                format!("{name} goes"),
                Action::Drop(stash.commit.clone()),
            );
        }
        Ok(())
    }

    /// A commit that stays has its change taken out of the files, as far as steps made it. Those
    /// came since the refs last moved, or for a file that they left uncommitted, before that.
    fn add_committed_edits(
        &mut self,
        top: &Path,
        before: &str,
        after: &str,
        end: u64,
    ) -> io::Result<()> {
        let (past, folder) = (self.context.past, self.views.folder);
        let names =
            self.views.git_now()?.list(["diff-tree", "-r", "-z", "--name-only", before, after])?;
        let mut open: HashSet<_> = names.iter().map(|name| top.join(text::to_path(name))).collect();
        let (mut found, mut is_met) = (Vec::new(), HashSet::new());
        for record in past.records.iter().rev().filter(|record| record.number < end) {
            let mut changes = past.changes_in(record, &[]).map_err(io::Error::other)?;
            let is_of_refs = |path: &Path| {
                path.strip_prefix(folder).is_ok_and(|it| Part::of(it).0 == Part::Refs)
            };
            let is_chosen = self.context.selection.has(record.number);
            let has_committed = !is_chosen && changes.iter().any(|it| is_of_refs(&it.path));
            changes.retain(|change| open.contains(&change.path));
            is_met.extend(changes.iter().map(|change| change.path.clone()));
            if has_committed {
                open.retain(|path| !is_met.contains(path));
            } else if !is_chosen
                && record.step().is_some()
                && !past.is_taken_back(record.number, None)
            {
                found.push((record, changes));
            }
            if open.is_empty() {
                break;
            }
        }
        let mut earlier = Chains::new();
        found
            .into_iter()
            .rev()
            .for_each(|(record, changes)| chains::add(&mut earlier, record, changes));
        for (path, segments) in earlier {
            let chain = self.rest.chains.entry(path).or_default();
            chain.extend(segments);
            chain.sort_by_key(|segment| segment.records);
        }
        Ok(())
    }
}

impl Name {
    fn value<'r>(&self, refs: &'r Refs) -> Option<&'r String> {
        match self {
            Self::Ref(name) => refs.refs.get(name),
            Self::Head(key) => refs.heads.get(key),
        }
    }

    fn set(&self, refs: &mut Refs, value: Option<&String>) {
        match (self, value.cloned()) {
            (Self::Ref(name), Some(value)) => refs.refs.insert(name.clone(), value),
            (Self::Ref(name), None) => refs.refs.remove(name),
            (Self::Head(key), value) => {
                value.and_then(|value| refs.heads.insert(key.clone(), value))
            }
        };
    }
}

fn named(start: &str, commits: &[Commit]) -> String {
    let first = commits.iter().take(MOST_NAMED_COMMITS);
    let first = first.map(|it| format!("{} {}", it.name, text::cut_short(&it.subject, 50)));
    let (all, more) =
        (first.collect::<Vec<_>>().join("; "), commits.len().saturating_sub(MOST_NAMED_COMMITS));
    match (commits.len(), more) {
        (0, _) => String::new(),
        (1, _) => format!("{start} the commit {all}"),
        (many, 0) => format!("{start} {many} commits: {all}"),
        (many, more) => format!("{start} {many} commits: {all}; and {more} more"),
    }
}
