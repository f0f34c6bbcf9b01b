//! Settles the calls that change files. Anywhere but in a disposable place, a change is recorded for
//! its step and saved first, or else is a question. In a guarded place the policy has its say too.

mod outside;
mod places;

use std::collections::HashMap;
use std::fs::Metadata;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::caller::Caller;
use super::findings;
use super::outcome::Outcome;
use super::questions::{Approvals, Question};
use crate::gate::run::Run;
use crate::gate::{self, made::Made};
use crate::host::git::layout;
use crate::host::permission;
use crate::host::watch::files::{self, Operation};
use crate::judge::Judge;
use crate::policy::{Finding, Verdict, is_secret_name};
use crate::rules::RuleId;
use crate::text;
use crate::undo::{Additions, Failure, Harm, NotSaved, Owner};
use outside::Outside;
use places::{Place, Places};

pub struct Changes<'a> {
    judge: &'a Judge,
    run: &'a Run,
    places: Places<'a>,
    pub additions: Additions<'a>,
    made: Made<'a>,
    /// The files that watched calls have given a further name, by their device and inode.
    linked: HashMap<(u64, u64), PathBuf>,
}

/// What a call does to one path.
pub struct Change {
    operation: Operation,
    pub path: PathBuf,
    place: Place,
    is_too_deep: bool,
    /// Nothing that could be lost is there. It is known only once the call is being settled.
    is_new: bool,
}

/// A call that is being settled.
pub struct Call<'c> {
    pub caller: &'c Caller<'c>,
    pub owner: &'c Owner,
    pub approvals: &'c Approvals,
    /// It has waited long enough for undo's lock.
    pub is_overdue: bool,
}

impl<'a> Changes<'a> {
    pub fn new(judge: &'a Judge, run: &'a Run) -> Self {
        let (places, additions) = (Places::of(judge), Additions::new(judge, run.name.clone()));
        Self {
            judge,
            run,
            places,
            additions,
            made: Made::new(judge, run, None),
            linked: HashMap::new(),
        }
    }

    /// With none, the call may go on at once.
    pub fn at_stake(&mut self, call: Vec<files::Change>) -> Vec<Change> {
        self.places.refresh();
        let mut changes = Vec::with_capacity(call.len());
        for files::Change { operation, at } in call {
            let path = at.path.clone();
            let path = self.places.source_of(&path).unwrap_or(path);
            let other_name = self.other_name(operation, &path);
            for path in [path].into_iter().chain(other_name) {
                let place = self.places.of_change(operation, &path);
                // A sandbox within the watch may forbid the change already.
                if place == Place::Guarded && at.is_read_only() {
                    return Vec::new();
                }
                changes.push(Change {
                    operation,
                    path,
                    place,
                    is_too_deep: at.is_too_deep,
                    is_new: false,
                });
            }
        }
        changes.retain(|change| change.operation != Operation::Link || self.note_link(change));
        if changes.iter().all(|change| change.place == Place::Disposable) {
            changes
                .iter()
                .filter(|it| it.is_a_secret() && !exists(&it.path))
                .for_each(|it| self.note_made(it, None));
            changes.clear();
        }
        changes
    }

    /// Returns false, as the file's first name is not changed.
    fn note_link(&mut self, Change { path, place, .. }: &Change) -> bool {
        let matters = *place != Place::Disposable && !layout::is_object(path);
        if matters && let Ok(found) = path.symlink_metadata() {
            self.linked.entry((found.dev(), found.ino())).or_insert_with(|| path.clone());
        }
        false
    }

    /// A write through a hard link changes the file under its first name too.
    fn other_name(&self, operation: Operation, path: &Path) -> Option<PathBuf> {
        let identity = |path: &Path| path.symlink_metadata().ok().map(|it| (it.dev(), it.ino()));
        let writes =
            matches!(operation, Operation::Write | Operation::Append | Operation::Chmod(_));
        let file = (writes && !self.linked.is_empty()).then(|| identity(path))??;
        self.linked
            .get(&file)
            .filter(|first| *first != path && identity(first) == Some(file))
            .cloned()
    }

    pub fn settle(&mut self, mut changes: Vec<Change>, call: &Call) -> Outcome {
        let Call { caller, owner, .. } = *call;
        let is_move = changes.iter().any(|change| change.operation == Operation::MoveAway);
        // Most calls are about what their step has changed before.
        let is_settled = |change: &Change| {
            change.place == Place::Disposable
                || caller.keeps_its_state_at(&change.path, &self.judge.places.home)
                || !is_move
                    && change.place != Place::Guarded
                    && self.additions.holds(owner, &change.path)
        };
        if changes.iter().all(is_settled) {
            return Outcome::GO_ON;
        }
        for change in changes.iter_mut().filter(|change| !change.is_too_deep) {
            let found = change.path.symlink_metadata().ok();
            change.is_new = !found.as_ref().is_some_and(holds_something);
            if !change.can_happen(found.as_ref()) {
                return Outcome::GO_ON;
            }
        }
        if is_a_rename_that_fails(&changes) {
            return Outcome::GO_ON;
        }
        if let Some(question) = self.question_of_policy(&changes, call) {
            return question.into();
        }
        for (position, change) in changes.iter().enumerate() {
            let why = match self.save(&changes, position, owner) {
                Ok(()) => continue,
                Err(Failure::Busy) if !call.is_overdue => return Outcome::Later,
                Err(Failure::Busy) => NotSaved("another guard keeps undo's store locked".into()),
                Err(Failure::NotSaved(why)) => why,
            };
            match self.question_of_loss(change, &why, call) {
                Some(question) => return question.into(),
                None => self.additions.add_unsaved(owner, &change.path),
            }
        }
        let moved = changes.iter().find(|change| change.operation == Operation::MoveAway);
        for change in changes.iter().filter(|change| change.is_new) {
            let is_in_own_folder =
                || change.path.parent().is_some_and(|it| self.additions.has_made(owner, it));
            let is_the_runs =
                |it: &Change| it.place == Place::Disposable || self.is_made(owner, &it.path);
            if (change.is_a_secret() || change.place == Place::Guarded && !is_in_own_folder())
                && moved.is_none_or(is_the_runs)
            {
                self.note_made(change, moved);
            }
        }
        Outcome::GO_ON
    }

    /// Whether the run has made what is at the path.
    pub fn is_made(&self, owner: &Owner, path: &Path) -> bool {
        self.additions.has_made(owner, path) || self.made.includes(path)
    }

    fn note_made(&mut self, change: &Change, moved: Option<&Change>) {
        if matches!(
            change.operation,
            Operation::Make
                | Operation::MakeFolder
                | Operation::Write
                | Operation::Append
                | Operation::Replace
        ) {
            self.made.note_now(&change.path, moved.map(|moved| &*moved.path));
            self.made = Made::new(self.judge, self.run, None);
        }
    }

    /// Other guards may have noted more of what the run makes.
    pub fn forget_what_is_made(&mut self) {
        self.made = Made::new(self.judge, self.run, None);
    }

    fn question_of_policy(&self, changes: &[Change], call: &Call) -> Option<Question> {
        let Call { caller, owner, approvals, .. } = *call;
        let guarded: Vec<_> =
            changes.iter().filter(|it| it.place == Place::Guarded && !it.is_too_deep).collect();
        let first = guarded.iter().find(|change| !change.is_new).or(guarded.first())?;
        let outside = Outside { judge: self.judge, is_made: &|path| self.is_made(owner, path) };
        let decision = outside.decide(&guarded, owner, &caller.cwd());
        let was_approved_with_command = |finding: &Finding| {
            finding.verdict == Verdict::Ask
                && (finding.target().is_some_and(|it| self.additions.was_named(owner, &it.path))
                    || gate::is_approved_for(self.judge, &caller.lineage, finding, &decision))
        };
        let mut open =
            decision.findings().iter().filter(|it| !was_approved_with_command(it)).peekable();
        open.peek()?;
        let folder = outside.folder_for(&first.path);
        let mut open: Vec<_> =
            open.map(|it| outside.question(it, caller.program(), &folder)).collect();
        open.retain(|finding| !approvals.cover(&owner.key, finding, &decision));
        let question =
            || Question::new(caller, owner, text::from_os(&folder), decision.revised(open.clone()));
        (!open.is_empty()).then(question)
    }

    fn save(&mut self, changes: &[Change], position: usize, owner: &Owner) -> Result<(), Failure> {
        let Change { operation, path, place, is_too_deep, is_new } = &changes[position];
        let is_covered = |change: &Change| change.place != Place::Disposable;
        let harm = match operation {
            Operation::Make | Operation::MakeFolder if *is_too_deep => return Ok(()),
            _ if *is_too_deep && is_covered(&changes[position]) => {
                return Err(Failure::NotSaved(NotSaved("the file lies too deep".into())));
            }
            // It is saved with its other half, once what that replaces is.
            Operation::MoveAway => return Ok(()),
            Operation::MakeFolder if self.places.is_rebuildable(path) => return Ok(()),
            Operation::Remove => Harm::Unlinked,
            Operation::Replace if self.is_on_one_mount(changes) => Harm::Unlinked,
            Operation::Write | Operation::Replace | Operation::Swap => Harm::Overwritten,
            _ => Harm::Changed,
        };
        let is_skipped = |folder: &Path| self.places.is_rebuildable(folder);
        match (place, is_new) {
            (Place::Disposable, _) => {}
            (_, true) => self.additions.add_new(owner, path),
            (_, false) => self.additions.add(owner, path, &harm)?,
        }
        let other = changes.iter().enumerate().find(|(other, change)| {
            *other != position && matches!(change.operation, Operation::MoveAway | Operation::Swap)
        });
        other.map_or(Ok(()), |(_, from)| {
            let sides = [from, &changes[position]].map(|side| (&*side.path, is_covered(side)));
            self.additions.add_move(owner, sides, &is_skipped)
        })
    }

    /// Else a rename fails, and its program may then write to the file that it meant to replace.
    fn is_on_one_mount(&self, changes: &[Change]) -> bool {
        let [from, to] = changes else { return false };
        let point = |change: &Change| self.places.map.mounts().point_of(&change.path);
        let device = |change: &Change| change.path.symlink_metadata().ok().map(|it| it.dev());
        to.path.metadata().is_ok_and(|it| it.len() > 1 << 16)
            && point(from) == point(to)
            && device(from) == device(to)
    }

    /// `None` if the loss needs no question, or has had its yes.
    fn question_of_loss(&self, change: &Change, why: &NotSaved, call: &Call) -> Option<Question> {
        let Call { caller, owner, approvals, .. } = *call;
        let outside = Outside { judge: self.judge, is_made: &|_| false };
        let folder = match self.places.map.root_of(&change.path) {
            Some(root) => root.to_owned(),
            None => outside.folder_for(&change.path),
        };
        let (program, shown) = (caller.program(), text::from_os(&folder));
        let reason =
            format!("{program} changes files in {shown} that cannot be saved for undo: {why}");
        let finding = Finding::ask(RuleId::UndoNotSaved, reason, shown.clone());
        let decision = findings::decide(self.judge, Vec::new(), owner, &caller.cwd());
        // A yes to a change outside has never rested on undo where that is off.
        let is_needless = !self.judge.config.undo.enabled
            && (change.place == Place::Workspace
                || outside.is_bookkeeping(&change.path)
                || self.was_asked_about(change, call));
        let is_for_the_loss = |claim: &gate::Claim| claim.rule == RuleId::UndoNotSaved.as_str();
        let is_approved = approvals.cover(&owner.key, &finding, &decision)
            || gate::was_approved(self.judge, &caller.lineage, is_for_the_loss);
        (!is_needless && !is_approved)
            .then(|| Question::new(caller, owner, shown, decision.revised(vec![finding])))
    }

    fn was_asked_about(&self, change: &Change, Call { caller, owner, .. }: &Call) -> bool {
        let outside = Outside { judge: self.judge, is_made: &|path| self.is_made(owner, path) };
        change.place == Place::Guarded
            && !outside.decide(&[change], owner, &caller.cwd()).findings().is_empty()
    }
}

impl Change {
    pub fn is_guarded(&self) -> bool {
        self.place == Place::Guarded
    }

    fn is_a_secret(&self) -> bool {
        let name = self.path.file_name().and_then(|name| name.to_str());
        self.operation != Operation::Remove
            && name.is_some_and(|name| is_secret_name(name) == Some(true))
    }

    /// Programs try much that fails or changes nothing, and that is no reason for a question.
    fn can_happen(&self, found: Option<&Metadata>) -> bool {
        // In a user namespace, a caller may override the modes of what is ours.
        let is_ours = |path: &Path| {
            path.metadata().is_ok_and(|it| it.uid() == rustix::process::geteuid().as_raw())
        };
        let may_write = |path: &Path| permission::may_write(path) || is_ours(path);
        match (self.operation, found) {
            (Operation::Make | Operation::MakeFolder, Some(_)) => false,
            (
                Operation::Remove | Operation::MoveAway | Operation::Swap | Operation::Chmod(_),
                None,
            ) => false,
            (Operation::Chmod(mode), Some(found)) if found.mode() & 0o7777 == mode => false,
            (_, None) if self.place != Place::Guarded => true,
            (Operation::Write | Operation::Append | Operation::Chmod(_), Some(_)) => {
                may_write(&self.path)
            }
            _ => self.path.parent().is_some_and(may_write),
        }
    }
}

/// Only a folder replaces a folder, and only one that is empty.
fn is_a_rename_that_fails(changes: &[Change]) -> bool {
    let [from, to @ Change { operation: Operation::Replace, is_new: false, .. }] = changes else {
        return false;
    };
    let is_folder = |change: &Change| change.path.symlink_metadata().ok().map(|it| it.is_dir());
    match (is_folder(from), is_folder(to)) {
        (Some(true), Some(true)) => {
            to.path.read_dir().is_ok_and(|mut names| names.next().is_some())
        }
        (Some(one), Some(other)) => one != other,
        _ => false,
    }
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Nothing is lost with a socket or a pipe.
fn holds_something(found: &Metadata) -> bool {
    !found.file_type().is_socket() && !found.file_type().is_fifo()
}
