//! A decision's findings, each with what has become of it at the gate.

use std::cmp::Reverse;

use crate::policy::{Decision, Finding, RELAXED};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// Somebody has to be asked.
    Open,
    /// A human or the approval program has said yes, now or earlier.
    Granted,
    /// It is about nothing after all, for the reason with this id.
    Lifted(&'static str),
    /// The profile lets it pass once undo has saved what it relies on.
    Relaxed,
    /// Undo has.
    Saved,
}

pub struct Findings {
    /// With no findings, and only those lifted that the policy lifted for good.
    decision: Decision,
    all: Vec<(Finding, Status)>,
}

impl Findings {
    pub fn of(decision: &Decision) -> Self {
        let (relaxed, lifted): (Vec<_>, _) =
            decision.lifted().iter().cloned().partition(|it| it.1 == RELAXED);
        let open = decision.findings().iter().map(|finding| (finding.clone(), Status::Open));
        let all = open.chain(relaxed.into_iter().map(|(finding, _)| (finding, Status::Relaxed)));
        Self { all: all.collect(), decision: decision.restated(Vec::new(), lifted) }
    }

    /// The strictest first.
    pub fn with(&self, status: Status) -> Vec<&Finding> {
        let mut found: Vec<_> =
            self.all.iter().filter(|it| it.1 == status).map(|it| &it.0).collect();
        found.sort_by_key(|finding| Reverse(finding.verdict));
        found
    }

    pub fn open(&self) -> Vec<&Finding> {
        self.with(Status::Open)
    }

    /// Gives each finding with the status `from` the one that `next` returns, if any. Returns
    /// whether there was one.
    pub fn mark(
        &mut self,
        from: Status,
        mut next: impl FnMut(&mut Finding) -> Option<Status>,
    ) -> bool {
        let mut has_marked = false;
        for (finding, status) in self.all.iter_mut().filter(|(_, status)| *status == from) {
            if let Some(next) = next(finding) {
                (*status, has_marked) = (next, true);
            }
        }
        has_marked
    }

    pub fn add(&mut self, finding: Finding) {
        self.all.push((finding, Status::Open));
    }

    /// The decision with just the open findings.
    pub fn to_ask(&self) -> Decision {
        self.decision.revised(self.open().into_iter().cloned().collect())
    }

    /// Takes a revision of `to_ask` in its place.
    pub fn revise_open(&mut self, revised: &Decision) {
        self.all.retain(|(_, status)| *status != Status::Open);
        revised.findings().iter().for_each(|finding| self.add(finding.clone()));
        self.decision = revised.revised(Vec::new());
    }

    /// The decision with all that the command will do and ordinary work would not.
    pub fn at_stake(&self) -> Decision {
        let standing = self.all.iter().filter(|(_, status)| !matches!(status, Status::Lifted(_)));
        self.decision.revised(standing.map(|(finding, _)| finding.clone()).collect())
    }

    /// The decision with the findings that were put to somebody, and the rest as lifted.
    pub fn settled(&self) -> Decision {
        let (mut standing, mut lifted) = (Vec::new(), self.decision.lifted().to_vec());
        for (finding, status) in self.all.iter().cloned() {
            match status {
                Status::Open | Status::Granted => standing.push(finding),
                Status::Lifted(by) => lifted.push((finding, by.into())),
                Status::Relaxed | Status::Saved => lifted.push((finding, RELAXED.into())),
            }
        }
        self.decision.restated(standing, lifted)
    }
}
