//! Deletes in the workspace that lose what git cannot bring back.

use std::path::{Path, PathBuf};

use super::review::Review;
use crate::effects::{Access, Extent, Setting, Target};
use crate::host::git::DOT_GIT;
use crate::rules::RuleId;
use crate::text;

/// Asking git about one folder is cheapest. After this many, it is asked about the whole tree.
const MOST_QUESTIONS: usize = 2;

impl Review<'_> {
    pub(super) fn loss(&mut self, target: &Target, access: Access, verb: &str) {
        let is_linked = self.policy.workspace.root.as_ref() != Some(&target.path)
            && self.root_of(&target.path) == Some(&target.path);
        if is_linked && target.extent == Extent::Tree && self.is_clean_work_tree(&target.path) {
            return;
        }
        if let Some(rest) = self.loss_of_workspace(target) {
            self.raise_about(RuleId::PathWorkspace, verb, target, &rest);
        } else if access != Access::MoveAway
            && let Some(rest) = self.loss_of_edits(target)
        {
            self.raise_about(RuleId::PathUncommitted, verb, target, &rest);
        }
    }

    fn loss_of_workspace(&self, target: &Target) -> Option<String> {
        let is_root = self.root_of(&target.path) == Some(&target.path);
        let name = target.selected_name();
        if target.path.ends_with(DOT_GIT) && name.is_none() || name == Some(DOT_GIT) {
            return Some(", the repository's history".into());
        }
        let history =
            self.root_of(&target.path).and_then(|root| self.policy.machine.history_of(root));
        if history.is_some_and(|it| it.starts_with(&target.path)) && !is_root && target.is_whole() {
            return Some(", with the repository's history".into());
        }
        if is_root && name.is_none() && target.extent != Extent::Itself {
            let extent = if target.is_whole() { "which is" } else { "which may be" };
            return Some(format!(", {extent} the whole workspace"));
        }
        let reached =
            matches!(target.extent, Extent::Some(_)).then(|| self.reached_in_git(target))??;
        Some(format!(", and with them maybe {}", text::from_os(reached)))
    }

    fn loss_of_edits(&mut self, target: &Target) -> Option<String> {
        let is_here = self.request.setting == Setting::Here;
        if target.extent == Extent::Itself || !is_here || !self.is_folder(&target.path) {
            return None;
        }
        let Some(edited) = self.edited_files(&target.path) else {
            return Some(", and git cannot say what is unsaved there".into());
        };
        let reached = edited.iter().filter(|file| target.may_reach(file, self.policy.machine));
        let mut lost = reached.filter_map(|file| file.strip_prefix(&target.path).ok());
        let (first, more) = (text::from_os(lost.next()?), lost.count());
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        Some(format!(", with uncommitted edits to {first}{more}"))
    }

    /// They may lie outside the folder, too.
    fn edited_files(&mut self, folder: &Path) -> Option<Vec<PathBuf>> {
        let Some(work_tree) = self.policy.machine.work_tree_of(folder) else {
            return Some(Vec::new());
        };
        let asked =
            if self.memo.edits.len() < MOST_QUESTIONS || self.memo.edits.contains_key(folder) {
                folder
            } else {
                work_tree
            };
        let ask = || self.policy.machine.edited_files(work_tree, asked).ok();
        self.memo.edits.entry(asked.to_owned()).or_insert_with(ask).clone()
    }
}
