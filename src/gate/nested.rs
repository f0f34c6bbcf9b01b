//! Lets an approval cover the guards that run below the approved command.
//!
//! The approval is filed under the command's process, which `exec` keeps. A guard honours it only
//! if it descends from that process, so a copied variable proves nothing.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::claim::Claim;
use super::run::Position;
use super::store::{self, Folder, Store};
use crate::effects::Text;
use crate::host::ancestry::Process;
use crate::host::state;
use crate::policy::{Decision, Finding};
use crate::text;

/// A guard that feeds a shell many commands must not cover the next with the last one's approval.
static FILED_BY_US: AtomicBool = AtomicBool::new(false);

#[derive(Default, Deserialize, Serialize)]
struct Approved {
    covers: Vec<Cover>,
}

#[derive(Deserialize, PartialEq, Serialize)]
pub struct Cover {
    claim: Claim,
    /// The length and digest of a start that covers all that follows it: a folder, or the known
    /// part of a command. The guard below sees the single files, and the real arguments.
    stem: Option<(usize, String)>,
}

impl Cover {
    fn of(finding: &Finding, decision: &Decision) -> Self {
        let stem = match finding.target() {
            Some(target) => Some(format!("{}/", text::from_os(&target.path))),
            None => Text::new(&finding.subject).start_before_hole().map(str::to_owned),
        };
        let stem = stem.map(|stem| (stem.len(), state::digest(stem.as_bytes())));
        Self { claim: Claim::of(finding, decision), stem }
    }

    pub fn covers(&self, claim: &Claim, subject: &str) -> bool {
        let starts_so = |(length, digest): &(usize, String)| {
            subject.as_bytes().get(..*length).is_some_and(|start| state::digest(start) == *digest)
        };
        self.claim.covers(claim)
            || self.claim.is_as_grave_as(claim) && self.stem.as_ref().is_some_and(starts_so)
    }
}

/// Files the decision's findings as approved for this process, and returns its name.
pub fn file_approval(store: Store, decision: &Decision) -> Result<String> {
    let this = Process::this();
    FILED_BY_US.store(true, Ordering::Relaxed);
    let file = file_of(store, &this.name());
    let mut covers = store::read::<Approved>(&file)?.unwrap_or_default().covers;
    covers.extend(decision.findings().iter().map(|finding| Cover::of(finding, decision)));
    let parts = decision.findings().iter().flat_map(Claim::of_parts);
    covers.extend(parts.map(|claim| Cover { claim, stem: None }));
    covers.dedup();
    store.write(&file, &Approved { covers })?;
    Ok(this.name())
}

/// What the commands around us were approved for.
pub fn inherited(store: Store, position: &Position) -> Vec<Cover> {
    let above = Process::lineage().skip(FILED_BY_US.load(Ordering::Relaxed).into());
    // A background job outlives its command, but stays in its process group.
    let ended = position.approved.iter().filter(|name| Process::was_our_leader(name));
    covers_of(store, above.map(|process| process.name()).chain(ended.cloned()))
}

/// Whether one of these processes was approved for the finding, or for a change outside whose
/// files it did not name, such as a global install.
#[cfg(target_os = "linux")]
pub fn is_approved_for(
    judge: &crate::judge::Judge,
    lineage: &[Process],
    finding: &Finding,
    decision: &Decision,
) -> bool {
    use crate::rules::{RuleId, lists};
    let claim = Claim::of(finding, decision);
    covers_of(Store(&judge.places.state), lineage.iter().map(Process::name)).iter().any(|cover| {
        cover.covers(&claim, &finding.subject)
            || finding.rule == RuleId::PathOutsideWorkspace
                && lists::RULES_FOR_CHANGES_OUTSIDE.contains(&cover.claim.rule)
    })
}

/// Whether one of these processes was approved for a claim that passes the test.
#[cfg(target_os = "linux")]
pub fn was_approved(
    judge: &crate::judge::Judge,
    lineage: &[Process],
    test: impl Fn(&Claim) -> bool,
) -> bool {
    let names = lineage.iter().map(Process::name);
    covers_of(Store(&judge.places.state), names).iter().any(|cover| test(&cover.claim))
}

fn covers_of(store: Store, names: impl Iterator<Item = String>) -> Vec<Cover> {
    let approvals =
        names.filter_map(|name| store::read::<Approved>(&file_of(store, &name)).ok()?);
    approvals.flat_map(|approved| approved.covers).collect()
}

fn file_of(store: Store, process: &str) -> PathBuf {
    store.file(Folder::APPROVED, &format!("{process}.json"))
}
