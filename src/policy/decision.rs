//! A request, judged.

use std::cmp::Reverse;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::finding::{Finding, Verdict};
use crate::effects::{Analysis, Effect, EffectKind, Origin, Scrutiny};

/// It never changes. Whoever learns more, as the gate does, keeps a revised one of its own.
#[derive(Clone, Debug)]
#[must_use]
pub struct Decision {
    judged: Rc<Judged>,
    findings: Vec<Finding>,
    lifted: Vec<Lifted>,
}

/// A finding that no longer counts, and the id of the rule that lifted it.
pub type Lifted = (Finding, String);

/// Stands for the rule that lifts what the `relaxed` profile lets pass.
pub const RELAXED: &str = "profile.relaxed";

#[derive(Debug)]
pub(super) struct Judged {
    pub text: String,
    pub unwrapped: Option<String>,
    pub cwd: PathBuf,
    pub analysis: Analysis,
}

impl Decision {
    pub(super) fn new(judged: Rc<Judged>, mut findings: Vec<Finding>, lifted: Vec<Lifted>) -> Self {
        findings.sort_by_key(|finding| Reverse(finding.verdict));
        Self { judged, findings, lifted }
    }

    /// The same request with these findings instead.
    pub fn revised(&self, findings: Vec<Finding>) -> Self {
        Self::new(Rc::clone(&self.judged), findings, self.lifted.clone())
    }

    /// The same request, with the findings that pass the test lifted by this rule.
    pub fn lifting(&self, by: &str, test: impl Fn(&Finding) -> bool) -> Self {
        let (passed, standing): (Vec<_>, _) = self.findings.iter().cloned().partition(test);
        let passed = passed.into_iter().map(|finding| (finding, by.to_owned()));
        let lifted = self.lifted.iter().cloned().chain(passed).collect();
        Self::new(Rc::clone(&self.judged), standing, lifted)
    }

    /// The same request with these findings, and these lifted ones, instead.
    pub fn restated(&self, findings: Vec<Finding>, lifted: Vec<Lifted>) -> Self {
        Self::new(Rc::clone(&self.judged), findings, lifted)
    }

    pub fn verdict(&self) -> Verdict {
        self.findings.first().map_or(Verdict::Allow, |finding| finding.verdict)
    }

    /// The strictest first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    pub fn lifted(&self) -> &[Lifted] {
        &self.lifted
    }

    /// The text that spans point into.
    pub fn text(&self) -> &str {
        &self.judged.text
    }

    /// The model's own command, where the text is an agent's wrapper around it.
    pub fn unwrapped(&self) -> Option<&str> {
        self.judged.unwrapped.as_deref()
    }

    /// The command to show and to log.
    pub fn command(&self) -> &str {
        self.unwrapped().unwrap_or(self.text())
    }

    pub fn cwd(&self) -> &Path {
        &self.judged.cwd
    }

    pub fn analysis(&self) -> &Analysis {
        &self.judged.analysis
    }

    /// The effects with their positions, but for those of start-up files. These answer only to
    /// the floor, so nobody has approved what they do.
    pub fn counted(&self) -> impl Iterator<Item = (usize, &Effect)> {
        let effects = self.analysis().effects.iter().enumerate();
        effects.filter(|(_, effect)| effect.origin.scrutiny != Scrutiny::FloorOnly)
    }
}

/// The model's own command, in the text that an agent wraps around it.
pub struct Wrapped {
    pub place: Range<usize>,
    pub command: String,
}

impl Wrapped {
    /// Whether it may be shown in place of the whole text. So that text in the shape of a wrapper
    /// hides nothing from a question or the log, the rest must raise no finding, delete nothing and
    /// connect nowhere.
    pub(super) fn holds_all_that_matters(&self, analysis: &Analysis, findings: &[Finding]) -> bool {
        let place = &self.place;
        // What is found about the request as a whole has an empty span.
        let is_inside = |origin: &Origin| {
            origin.span.is_empty()
                || place.start <= origin.span.start && origin.span.end <= place.end
        };
        let is_weighty = |effect: &&Effect| {
            matches!(effect.kind, EffectKind::Connect(..) | EffectKind::RunElsewhere(_))
                || effect.accesses().any(|(access, ..)| access.removes())
        };
        let effects = analysis.effects.iter().filter(is_weighty).map(|effect| &effect.origin);
        let mut origins = findings.iter().map(|finding| &finding.origin).chain(effects);
        origins.all(is_inside)
    }
}
