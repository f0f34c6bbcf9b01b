//! Turns a held call into the effects that analysis would have made, and says what becomes of it.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::zones::Zones;
use crate::effects::{Action, Place, Request, ToolCall, ToolUse, Writing};
use crate::host::git::work_tree_of;
use crate::host::permission;
use crate::host::places::is_system_tree;
use crate::host::watch::files::Operation;
use crate::judge::Judge;
use crate::policy::{Decision, Finding};
use crate::rules::{RuleId, lists};
use crate::syntax::pattern;
use crate::text;
use crate::undo::Owner;

pub struct Table<'a> {
    pub judge: &'a Judge,
    pub zones: &'a Zones,
    /// What watched calls have made outside, each with its command's key. Changing it is no
    /// question, but a later command has it saved, since the user may have worked on it.
    pub made: BTreeMap<PathBuf, String>,
}

/// A call, judged.
pub struct Assessment {
    /// With the findings that need an approval.
    pub decision: Decision,
    /// Whether something that was there must be saved before it goes on.
    pub needs_saving: bool,
    /// What one question covers.
    pub folder: PathBuf,
}

impl Table<'_> {
    /// `None` if nothing is at stake.
    pub fn assess(
        &self,
        changes: &[(Operation, PathBuf)],
        owner: &Owner,
        cwd: &Path,
    ) -> Option<Assessment> {
        let is_move = |operation| matches!(operation, Operation::MoveAway);
        if changes.iter().any(|(operation, path)| is_move(*operation) && !exists(path)) {
            return None;
        }
        let at_stake = changes.iter().filter(|(operation, path)| {
            !self.zones.is_free(*operation, path) && can_happen(*operation, path)
        });
        let (mut uses, mut harmed, mut first) = (Vec::new(), Vec::new(), None);
        for (operation, path) in at_stake {
            let name = text::from_os(path);
            let is_new = !holds_something(path) || self.made.get(path) == Some(&owner.key);
            uses.push(match operation {
                Operation::Remove | Operation::MoveAway | Operation::Chmod(_) if is_new => continue,
                _ if is_new => ToolUse::Write(name, Writing::Create),
                Operation::Remove | Operation::MoveAway => ToolUse::Delete(name),
                Operation::Chmod(_) => ToolUse::Write(name, Writing::Permissions),
                // The link goes, and what it leads to stays.
                Operation::Replace if path.is_symlink() => ToolUse::Delete(name),
                Operation::Make | Operation::Write | Operation::Replace => {
                    ToolUse::Write(name, Writing::Edit)
                }
            });
            harmed.extend((!is_new).then_some((*operation, path)));
            first = first.or(Some(path));
        }
        let folder = self.folder_for(harmed.first().map(|(_, path)| *path).or(first)?);
        let decision = self.decide(uses, owner, cwd);

        let mut findings = Vec::new();
        for finding in decision.findings() {
            let path = finding.target().map(|target| &target.path);
            let operation = harmed
                .iter()
                .find(|(_, harmed)| Some(*harmed) == path)
                .map(|(operation, _)| *operation);
            if !path.is_some_and(|path| {
                self.waives(finding, path, operation.filter(|_| !self.made.contains_key(path)))
            }) {
                let reason = if operation.is_some_and(is_move) {
                    finding.reason.replacen("deletes", "moves", 1)
                } else {
                    finding.reason.clone()
                };
                findings.push(Finding { reason, ..finding.clone() });
            }
        }
        Some(Assessment {
            decision: decision.revised(findings),
            needs_saving: !harmed.is_empty(),
            folder,
        })
    }

    /// For a path that is too long to be looked at or saved.
    pub fn unnameable(&self, path: &Path, owner: &Owner, cwd: &Path) -> Assessment {
        let folder = self.folder_for(path);
        let shown = text::from_os(&folder);
        let reason = format!("changes a file that lies too deep in {shown} to be saved for undo");
        let finding = Finding::ask(RuleId::UndoNotSaved, reason, shown);
        let decision = self.decide(Vec::new(), owner, cwd).revised(vec![finding]);
        Assessment { decision, needs_saving: false, folder }
    }

    fn decide(&self, uses: Vec<ToolUse>, owner: &Owner, cwd: &Path) -> Decision {
        let summary = owner.command.clone();
        let call = ToolCall { name: "watch".into(), summary, arguments: Vec::new(), uses };
        self.judge.judge(&Request::new(Action::Tool(call), cwd.to_owned()))
    }

    /// Notes what a call that goes on is about to make.
    pub fn note(&mut self, changes: &[(Operation, PathBuf)], owner: &Owner) {
        match changes {
            [(Operation::MoveAway, from), (_, to)] if exists(from) => {
                self.note_move(from, to, owner)
            }
            [(Operation::Make | Operation::Write, path)] if !exists(path) => {
                self.made.insert(path.clone(), owner.key.clone());
            }
            [(Operation::Remove, path)] if !path.is_dir() => _ = self.made.remove(path),
            _ => {}
        }
    }

    /// What was the user's stays so under a new name, and so does a name that was the user's.
    fn note_move(&mut self, from: &Path, to: &Path, owner: &Owner) {
        let replaces_the_users = exists(to) && self.made.remove(to).is_none();
        if self.zones.is_free(Operation::MoveAway, from) {
            self.made.insert(from.to_owned(), owner.key.clone());
        }
        let below = self.made.range(from.to_owned()..).map(|(made, _)| made.clone());
        for made in below.take_while(|made| made.starts_with(from)).collect::<Vec<_>>() {
            let moved = to.iter().chain(made.iter().skip(from.iter().count())).collect();
            let maker = self.made.remove(&made).filter(|_| !replaces_the_users);
            self.made.extend(maker.map(|maker| (moved, maker)));
        }
    }

    /// The finding as a question: it names the program, and a yes covers the whole folder.
    pub fn question(&self, finding: &Finding, program: &str, folder: &Path) -> Finding {
        let mut question =
            Finding { reason: format!("{program} {}", finding.reason), ..finding.clone() };
        let is_about_one_file = |path: &Path| {
            !path.starts_with(folder) || path == folder || self.is_start_up_file(path)
        };
        if let Some((_, Place::At(target))) = &mut question.access
            && !is_about_one_file(&target.path)
            && !finding.is_floor()
        {
            (target.path, question.subject) = (folder.to_owned(), text::from_os(folder));
            question.reason +=
                &format!("; a yes covers what this command does in {}", question.subject);
            // What the one file holds says nothing of the stakes.
            question.effect = None;
        }
        question
    }

    /// Whether the watch lets pass what the policy would ask about. With no `harm`, the path is new
    /// or a watched call's own.
    fn waives(&self, finding: &Finding, path: &Path, harm: Option<Operation>) -> bool {
        let in_home = path.strip_prefix(&self.judge.places.home).ok();
        let is_bookkeeping = || {
            in_home.is_some_and(|rest| {
                lists::TOOL_BOOKKEEPING
                    .iter()
                    .any(|glob| pattern::matches(glob, &text::from_os(rest)))
            })
        };
        let is_in_dot_folder = in_home
            .is_some_and(|rest| text::from_os(rest).starts_with('.') && rest.iter().count() > 1);
        // Only an empty folder can be removed.
        let is_empty_folder =
            || harm == Some(Operation::Remove) && path.is_dir() && !path.is_symlink();
        match finding.rule {
            RuleId::PathOutsideWorkspace if self.is_start_up_file(path) => false,
            RuleId::PathOutsideWorkspace => {
                harm.is_none() || is_in_dot_folder || is_empty_folder() || is_bookkeeping()
            }
            RuleId::SecretChange => is_bookkeeping(),
            // The files of a repository that is being cloned or made.
            RuleId::PathProtected if finding.source.is_none() => {
                harm.is_none()
                    && path.ancestors().any(|above| {
                        self.made.contains_key(above)
                            && (above.ends_with(".git") || work_tree_of(path) == Some(above))
                    })
            }
            _ => false,
        }
    }

    fn is_start_up_file(&self, path: &Path) -> bool {
        lists::START_UP_FILES.covers(path.strip_prefix(&self.judge.places.home).unwrap_or(path))
    }

    /// The repository that holds the path, or else the highest folder that holds nothing too broad
    /// for one yes, such as `~/Pictures`. At the top of the home folder that is the file itself.
    fn folder_for(&self, path: &Path) -> PathBuf {
        let (home, workspace) = (&self.judge.places.home, &self.judge.workspace.root);
        let is_too_broad = |folder: &Path| {
            is_system_tree(folder)
                || home.starts_with(folder)
                || workspace.as_ref().is_some_and(|root| root.starts_with(folder))
                || lists::SETTINGS_FOLDERS.iter().any(|shared| home.join(shared) == folder)
        };
        let narrow_enough =
            path.ancestors().take_while(|folder| !is_too_broad(folder)).last().unwrap_or(path);
        let tree = work_tree_of(path).filter(|tree| tree.starts_with(narrow_enough));
        tree.unwrap_or(narrow_enough).to_owned()
    }
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Nothing is lost with a socket or a pipe.
fn holds_something(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.symlink_metadata()
        .is_ok_and(|found| !found.file_type().is_socket() && !found.file_type().is_fifo())
}

/// Programs try much that fails or changes nothing, and that is no reason for a question.
fn can_happen(operation: Operation, path: &Path) -> bool {
    // In a user namespace, a caller may override the modes of what is ours.
    let is_ours = |path: &Path| {
        path.metadata().is_ok_and(|found| found.uid() == rustix::process::geteuid().as_raw())
    };
    let may_write = |path: &Path| permission::may_write(path) || is_ours(path);
    let may_write_folder = || path.parent().is_some_and(may_write);
    match (operation, exists(path)) {
        (Operation::Make, true)
        | (Operation::Remove | Operation::MoveAway | Operation::Chmod(_), false) => false,
        (Operation::Chmod(mode), true)
            if path.metadata().is_ok_and(|found| found.mode() & 0o7777 == mode) =>
        {
            false
        }
        (Operation::Write | Operation::Chmod(_), true) => may_write(path),
        _ => may_write_folder(),
    }
}
