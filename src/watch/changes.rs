//! Settles the calls that change files: by the policy, an earlier answer, a save or a question.

use std::path::PathBuf;

use super::caller::Caller;
use super::outcome::Outcome;
use super::questions::{Approvals, Question};
use super::table::{Assessment, Table};
use super::zones::Zones;
use crate::gate;
use crate::host::watch::files::{Change, Operation};
use crate::judge::Judge;
use crate::policy::{Finding, Verdict};
use crate::rules::RuleId;
use crate::text;
use crate::undo::{Additions, Insight, Needs, Owner};

pub struct Changes<'a> {
    judge: &'a Judge,
    table: Table<'a>,
    pub additions: Additions<'a>,
}

impl<'a> Changes<'a> {
    pub fn new(judge: &'a Judge, zones: &'a Zones, run: String) -> Self {
        let table = Table { judge, zones, made: Default::default() };
        Self { judge, table, additions: Additions::new(judge, run) }
    }

    pub fn matter(&self, changes: &[Change]) -> bool {
        changes.iter().any(|Change { operation, at }| {
            !self.table.zones.is_free(*operation, &at.path) && !at.is_read_only()
        })
    }

    pub fn settle(
        &mut self,
        changes: &[Change],
        caller: &Caller,
        approvals: &Approvals,
    ) -> Outcome {
        let too_deep = changes.iter().find(|change| change.at.is_too_deep);
        let too_deep = too_deep.filter(|change| change.operation != Operation::Make);
        let changes: Vec<(Operation, PathBuf)> =
            changes.iter().map(|change| (change.operation, change.at.path.clone())).collect();
        let is_own_state = |(operation, path): &(Operation, PathBuf)| {
            self.table.zones.is_free(*operation, path)
                || caller.keeps_its_state_at(path, &self.judge.places.home)
        };
        if changes.iter().all(is_own_state) {
            return Outcome::GO_ON;
        }
        let owner = caller.owner(&mut self.additions);
        let assessment = match too_deep {
            Some(change) => Some(self.table.unnameable(&change.at.path, &owner, &caller.cwd())),
            None => self.table.assess(&changes, &owner, &caller.cwd()),
        };
        if let Some(assessment) = assessment {
            let Assessment { decision, needs_saving, folder } = &assessment;
            let mut open = self.open_findings(&assessment, caller, &owner);
            open.retain(|finding| !approvals.cover(&owner.key, finding, decision));
            let folder = text::from_os(folder);
            if open.is_empty()
                && *needs_saving
                && let Err(error) = self
                    .additions
                    .save(&owner, Needs::of(self.judge, decision, Insight::FileTool).losses)
            {
                if Additions::is_locked(&error) {
                    return Outcome::Later;
                }
                let program = caller.program();
                let reason = format!(
                    "{program} changes files in {folder} that cannot be saved for undo: {error:#}"
                );
                open.push(Finding::ask(RuleId::UndoNotSaved, reason, folder.clone()));
                open.retain(|finding| !approvals.cover(&owner.key, finding, decision));
            }
            if !open.is_empty() {
                return Question::new(caller, &owner, folder, decision.revised(open)).into();
            }
        }
        self.table.note(&changes, &owner);
        Outcome::GO_ON
    }

    /// As questions, the findings that the command's approval does not cover.
    fn open_findings(
        &self,
        assessment: &Assessment,
        caller: &Caller,
        owner: &Owner,
    ) -> Vec<Finding> {
        let Assessment { decision, folder, .. } = assessment;
        let was_approved_with_command = |finding: &Finding| {
            finding.verdict == Verdict::Ask
                && (finding
                    .target()
                    .is_some_and(|target| self.additions.was_named(owner, &target.path))
                    || gate::is_approved_for(self.judge, &caller.lineage, finding, decision))
        };
        let open = decision.findings().iter().filter(|finding| !was_approved_with_command(finding));
        open.map(|finding| self.table.question(finding, &caller.program(), folder)).collect()
    }
}
