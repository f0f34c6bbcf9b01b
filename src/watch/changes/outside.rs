//! Puts a change in a guarded place to the policy, as the effects that analysis would have made.

use std::path::{Path, PathBuf};

use super::Change;
use crate::effects::{Place, ToolUse, Writing};
use crate::host::git::{layout, work_tree_of};
use crate::host::places::is_system_tree;
use crate::host::watch::files::Operation;
use crate::judge::Judge;
use crate::policy::{Decision, Finding};
use crate::rules::{RuleId, lists};
use crate::syntax::pattern;
use crate::text;
use crate::undo::Owner;
use crate::watch::findings;

pub struct Outside<'a> {
    pub judge: &'a Judge,
    /// Whether the run has made what is at a path.
    pub is_made: &'a dyn Fn(&Path) -> bool,
}

impl Outside<'_> {
    /// With the findings that need an approval.
    pub fn decide(&self, changes: &[&Change], owner: &Owner, cwd: &Path) -> Decision {
        let used = |Change { operation, path, is_new, .. }: &&Change| {
            let name = text::from_os(path);
            match operation {
                _ if *is_new => ToolUse::Write(name, Writing::Create),
                Operation::Remove | Operation::MoveAway => ToolUse::Delete(name),
                Operation::Chmod(_) => ToolUse::Write(name, Writing::Permissions),
                // The link goes, and what it leads to stays.
                Operation::Replace if path.is_symlink() => ToolUse::Delete(name),
                _ => ToolUse::Write(name, Writing::Edit),
            }
        };
        let decision = findings::decide(self.judge, changes.iter().map(used).collect(), owner, cwd);
        let mut findings = Vec::new();
        for finding in decision.findings() {
            let path = finding.target().map(|target| &target.path);
            let change = changes.iter().find(|change| Some(&change.path) == path);
            if !change.is_some_and(|change| self.waives(finding, change)) {
                let is_move = change.is_some_and(|it| it.operation == Operation::MoveAway);
                let reason = finding.reason.replacen("deletes", "moves", is_move.into());
                findings.push(Finding { reason, ..finding.clone() });
            }
        }
        decision.revised(findings)
    }

    /// Whether the watch lets pass what the policy would ask about.
    fn waives(&self, finding: &Finding, Change { operation, path, is_new, .. }: &Change) -> bool {
        let in_home = path.strip_prefix(&self.judge.places.home).ok();
        let is_in_dot_folder = in_home
            .is_some_and(|rest| text::from_os(rest).starts_with('.') && rest.iter().count() > 1);
        // Only an empty folder can be removed.
        let is_empty_folder =
            || *operation == Operation::Remove && path.is_dir() && !path.is_symlink();
        let is_the_runs = || *is_new || (self.is_made)(path);
        match finding.rule {
            RuleId::PathOutsideWorkspace if self.is_start_up_file(path) => false,
            RuleId::PathOutsideWorkspace => {
                is_in_dot_folder || is_empty_folder() || self.is_bookkeeping(path) || is_the_runs()
            }
            // A new file in a store may be obeyed by its tool, in place of the user's own login.
            RuleId::SecretChange if *is_new && self.judge.map().is_in_store(path) => {
                self.is_bookkeeping(path)
            }
            RuleId::SecretChange => self.is_bookkeeping(path) || is_the_runs(),
            // The files of a repository that is being cloned or made.
            RuleId::PathProtected if finding.source.is_none() => {
                let mut tops =
                    layout::split(path).map(|(git, _)| git).into_iter().chain(work_tree_of(path));
                let is_in_new_folder = path.parent().is_some_and(self.is_made)
                    && path.ends_with(crate::host::git::DOT_GIT);
                is_the_runs() && (is_in_new_folder || tops.any(self.is_made))
            }
            _ => false,
        }
    }

    pub fn is_bookkeeping(&self, path: &Path) -> bool {
        let in_home = path.strip_prefix(&self.judge.places.home).map(text::from_os);
        in_home.is_ok_and(|rest| {
            lists::TOOL_BOOKKEEPING.iter().any(|glob| pattern::matches(glob, &rest))
        })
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

    fn is_start_up_file(&self, path: &Path) -> bool {
        lists::START_UP_FILES.covers(path.strip_prefix(&self.judge.places.home).unwrap_or(path))
    }

    /// The repository that holds the path, or else the highest folder that holds nothing too broad
    /// for one yes, such as `~/Pictures`. At the top of the home folder that is the file itself.
    pub fn folder_for(&self, path: &Path) -> PathBuf {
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
