//! What leaves the machine, and so cannot be taken back.

use std::sync::LazyLock;

use super::decision::Decision;
use super::matching;
use super::review::Review;
use crate::effects::{Contact, Effect, EffectKind, Invocation, Scrutiny, Setting, network};
use crate::rules::lists::{self, SENDING_PROGRAMS, SENDING_RULES};
use crate::rules::{Matcher, RuleId};
use crate::text;

static MERGES: LazyLock<Vec<Matcher>> = LazyLock::new(|| lists::MERGES.rows());
static SENDINGS: LazyLock<Vec<Matcher>> = LazyLock::new(|| lists::SENDINGS.rows());

/// The simple commands that push, deploy or post.
pub fn sendings(decision: &Decision) -> Vec<&str> {
    let is_one = |effect: &&Effect| match &effect.kind {
        EffectKind::Connect(host, Contact::Send | Contact::Delete) => {
            !host.as_deref().is_some_and(network::is_loopback)
        }
        EffectKind::Run(run) => is_among(&SENDINGS, run),
        _ => false,
    };
    let effects = decision.counted().map(|(_, effect)| effect).filter(is_one);
    let asked = decision.findings().iter().filter(|finding| {
        SENDING_RULES.iter().any(|group| finding.rule.is_in(group))
            || finding.rule.is_in("network")
                && finding.remote_use().is_some_and(|it| !it.only_reads())
    });
    let origins = effects.map(|effect| &effect.origin).chain(asked.map(|finding| &finding.origin));
    let mut all: Vec<_> = origins.map(|origin| (origin.command, &*origin.excerpt)).collect();
    all.sort_unstable();
    all.dedup();
    all.into_iter().map(|(_, excerpt)| excerpt).collect()
}

fn is_among(table: &LazyLock<Vec<Matcher>>, run: &Invocation) -> bool {
    !run.dry_run
        && SENDING_PROGRAMS.contains(&run.name)
        && table.iter().any(|it| matching::is_surely(it, run))
}

impl Review<'_> {
    /// By day somebody sees these happen, and can put them right at once.
    pub(super) fn run_unattended(&mut self, run: &Invocation) {
        let subject = || text::shell_quoted(&run.argv);
        if is_among(&MERGES, run) {
            return self.raise(RuleId::UnattendedMerge, None, subject());
        }
        let mut words = run.operands.iter().map(|operand| operand.text.known());
        if run.name != "git" || run.dry_run || words.next() != Some(Some("push")) {
            return;
        }
        let is_unproven = self.scrutiny() != Scrutiny::Full && words.any(|word| word.is_none());
        let many = ["--tags", "--follow-tags", "--all", "--branches", "--mirror"];
        let is_own = || {
            self.request.setting == Setting::Here
                && !run.argv.iter().any(|word| many.contains(&&**word))
                && self.git_folder(run).is_some_and(|folder| self.pushes_own_branch(run, &folder))
        };
        if !is_unproven && !is_own() {
            self.raise(RuleId::UnattendedPush, None, subject());
        }
    }
}
