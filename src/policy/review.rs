//! Goes through the effects of one request.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::rc::Rc;

use super::decision::{Decision, Judged, Lifted, RELAXED, Wrapped};
use super::finding::{Finding, Reliance, RemoteUse};
use super::map::Map;
use super::sieve::Secret;
use super::tools::{self, Facts};
use crate::config::{Config, Sourced};
use crate::effects::{
    Access, Analysis, CodeSource, Effect, EffectKind, Origin, Place, Request, Scrutiny, Setting,
    Unknown,
};
use crate::host::machine::Machine;
use crate::host::places::Places;
use crate::host::workspace::Workspace;
use crate::limits::{self, Deadline, Limit};
use crate::rules::{Profile, Rule, RuleId};
use crate::text;

const FINDINGS_PAST_A_LIMIT: usize = 100;

#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub config: &'a Config,
    pub places: &'a Places,
    pub workspace: &'a Workspace,
    pub machine: &'a dyn Machine,
}

/// What the caller knows beyond the request.
#[derive(Default)]
pub struct Context<'a> {
    pub tool: Option<&'a Facts<'a>>,
    pub wrapped: Option<Wrapped>,
    /// What to show for a request that has no text, as the start of a shell has none.
    pub text: Option<String>,
}

pub(super) struct Review<'a> {
    pub policy: Policy<'a>,
    pub map: Map<'a>,
    pub request: &'a Request,
    pub analysis: &'a Analysis,
    /// The effect that is being looked at.
    pub effect: Option<usize>,
    /// The part of it that is being looked at, if it touches files.
    pub access: Option<(Access, &'a Place, &'a Origin)>,
    /// The same, if it reaches another machine.
    pub remote: Option<(RemoteUse, String)>,
    pub deadline: Deadline,
    pub found: Vec<Found<'a>>,
    /// With the command, if an `allow` rule could tell one from another.
    pub seen: BTreeSet<(Identity, usize)>,
    pub memo: Memo,
}

/// What is worked out on first use, since most commands need none of it.
#[derive(Default)]
pub(super) struct Memo {
    /// Each path that is written, and the position of that effect.
    pub writes: OnceCell<BTreeSet<(PathBuf, usize)>>,
    /// What is found in each command that runs elsewhere, by the position of that effect.
    pub elsewhere: BTreeMap<usize, Rc<[Finding]>>,
    /// Whether the request holds a `[REDACTED:kind]`.
    pub has_placeholder: OnceCell<bool>,
    pub secrets: OnceCell<Rc<[Secret]>>,
    /// How many folders were listed to see what searches come upon.
    pub searched_folders: usize,
    /// The edited files below each path that git was asked about. `None` if it gave no answer.
    pub edits: BTreeMap<PathBuf, Option<Vec<PathBuf>>>,
}

pub(super) struct Found<'a> {
    pub finding: Finding,
    pub lifted_by: LiftedBy,
    /// The configured rule that matched.
    pub rule: Option<&'a Sourced<Rule>>,
}

/// Which `allow` rules can lift a finding.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum LiftedBy {
    AnyRule,
    SystemRule,
    Nothing,
}

impl<'p> Policy<'p> {
    pub fn map(self) -> Map<'p> {
        Map::new(self.config, self.places, self.workspace, self.machine)
    }

    pub fn decide(
        self,
        request: &Request,
        analysis: Analysis,
        context: Context,
        deadline: Deadline,
    ) -> Decision {
        let text = request.text();
        let (mut findings, mut lifted) = self.review(request, &analysis, deadline);
        if let Some(call) = context.tool {
            let lifts = |exception: &_, finding: &_| self.is_lifted_by(exception, finding);
            let (standing, let_through) = tools::findings(self.config, call, &text, lifts);
            findings.extend(standing);
            lifted.extend(let_through);
        }
        let wrapped = context.wrapped.filter(|it| it.holds_all_that_matters(&analysis, &findings));
        let judged = Judged {
            text: context.text.unwrap_or(text),
            unwrapped: wrapped.map(|wrapped| wrapped.command),
            cwd: request.cwd.clone(),
            analysis,
        };
        let (relaxed, findings): (Vec<_>, _) =
            findings.into_iter().partition(|it| it.relaxed.is_some());
        lifted.extend(relaxed.into_iter().map(|finding| (finding, RELAXED.into())));
        Decision::new(Rc::new(judged), findings, lifted)
    }

    fn start_review<'r>(
        self,
        request: &'r Request,
        analysis: &'r Analysis,
        deadline: Deadline,
    ) -> Review<'r>
    where
        'p: 'r,
    {
        let map = self.map();
        Review {
            policy: self,
            map: if request.setting == Setting::Here { map } else { map.for_any_machine() },
            request,
            analysis,
            deadline,
            remote: None,
            effect: None,
            access: None,
            found: Vec::new(),
            seen: BTreeSet::new(),
            memo: Memo::default(),
        }
    }

    /// The findings that stand, the strictest first, and those that an `allow` rule lifts.
    pub(super) fn review(
        self,
        request: &Request,
        analysis: &Analysis,
        deadline: Deadline,
    ) -> (Vec<Finding>, Vec<Lifted>) {
        let mut review = self.start_review(request, analysis, deadline);
        for position in 0..analysis.effects.len() {
            review.effect = Some(position);
            // A file that the command runs is judged as far as it can be, and leaves room for the rest.
            if review.found.len() >= limits::FINDINGS / 2
                && analysis.effects[position].origin.file.is_some()
            {
                continue;
            }
            let is_late = position % 64 == 63 && deadline.has_passed();
            if is_late || review.found.len() >= limits::FINDINGS {
                review.effect = None;
                review.found.truncate(FINDINGS_PAST_A_LIMIT);
                review.limit(if is_late { Limit::Time } else { Limit::Findings }.description());
                break;
            }
            review.look_at(&analysis.effects[position]);
        }
        review.effect = None;
        review.printed_variables();
        review.rules_on_request(&request.text());
        review.hide_secrets_in_findings();
        let (mut findings, lifted) = review.lift();
        findings.sort_by_key(|finding| (Reverse(finding.verdict), !finding.is_floor()));
        let mut seen = BTreeSet::new();
        findings.retain(|finding| seen.insert(identity(finding)));
        (findings, lifted)
    }
}

impl<'a> Review<'a> {
    pub fn is_strict(&self) -> bool {
        self.policy.config.profile == Profile::Strict
    }

    pub fn origin(&self) -> Origin {
        let whole = || Origin {
            span: 0..self.request.text().len(),
            scrutiny: self.request.scrutiny,
            ..Origin::default()
        };
        let of_effect = self.current().map(|effect| &effect.origin);
        self.access.map(|(.., origin)| origin).or(of_effect).map_or_else(whole, Origin::clone)
    }

    pub fn scrutiny(&self) -> Scrutiny {
        self.current().map_or(self.request.scrutiny, |effect| effect.origin.scrutiny)
    }

    pub fn current(&self) -> Option<&'a Effect> {
        self.analysis.effects.get(self.effect?)
    }

    pub fn earlier(&self) -> &'a [Effect] {
        &self.analysis.effects[..self.effect.unwrap_or(0)]
    }

    /// What the current run of git discards.
    pub fn discards(&self) -> impl Iterator<Item = &'a Place> + use<'a> {
        let (later, own) = (&self.analysis.effects[self.earlier().len()..], self.origin().command);
        let own = later.iter().take_while(move |effect| effect.origin.command == own);
        own.flat_map(Effect::accesses).filter(|it| it.0 == Access::Discard).map(|it| it.1)
    }

    fn look_at(&mut self, effect: &'a Effect) {
        let excerpt = || effect.origin.excerpt.to_string();
        let (id, reason, subject) = match &effect.kind {
            EffectKind::Run(invocation) => return self.run(invocation),
            EffectKind::Read(..)
            | EffectKind::Write(..)
            | EffectKind::Delete(_)
            | EffectKind::Move { .. }
            | EffectKind::Copy { .. }
            | EffectKind::Discard(..) => {
                for (access, place, origin) in effect.accesses() {
                    self.access = Some((access, place, origin));
                    self.access(access, place);
                }
                return self.access = None;
            }
            EffectKind::Connect(host, contact) => return self.connect(host.as_deref(), *contact),
            EffectKind::RunElsewhere(remote) => return self.run_elsewhere(remote),
            EffectKind::RunCode(source) => {
                let id = match source {
                    CodeSource::Download => RuleId::CodeDownload,
                    CodeSource::Decoded => RuleId::CodeDecoded,
                    CodeSource::Socket => RuleId::CodeSocket,
                };
                (id, None, self.with_sources(3))
            }
            EffectKind::SetVariable(name) => {
                let reason = format!("changes {name}, which steers the guard");
                (RuleId::GuardVariable, Some(reason), excerpt())
            }
            EffectKind::ForkBomb => (RuleId::FloorForkBomb, None, excerpt()),
            EffectKind::Unknown(Unknown::Limit(limit)) => return self.limit(limit),
            EffectKind::Unknown(_) if self.scrutiny() != Scrutiny::Full => return,
            EffectKind::Unknown(Unknown::Syntax(why)) => {
                (RuleId::UnknownSyntax, Some(format!("cannot be parsed: {why}")), excerpt())
            }
            EffectKind::Unknown(Unknown::Program) => {
                (RuleId::UnknownProgram, None, self.with_sources(2))
            }
            EffectKind::Unknown(Unknown::Code) => (RuleId::UnknownCode, None, self.with_sources(2)),
        };
        self.raise(id, reason, subject);
    }

    /// The command with the programs that ran just before it, so that approving one `... | sh` does
    /// not approve every other.
    pub fn with_sources(&self, programs: usize) -> String {
        let before = self.earlier().iter().rev().take(64);
        let runs = before.filter_map(Effect::run);
        let feeding = runs.filter(|run| !run.builtin || matches!(&*run.name, "echo" | "printf"));
        let feeding = feeding.map(|run| text::shell_quoted(&run.argv));
        let mut commands: Vec<_> = feeding.take(programs).collect();
        commands.reverse();
        commands.push(self.origin().excerpt.to_string());
        commands.dedup();
        commands.join("; ")
    }

    fn limit(&mut self, limit: &str) {
        let reason = format!("passes the guard's limit of {limit}");
        self.raise(RuleId::UnknownLimit, reason, limit.into());
    }
}

/// What makes a finding the same as another. Branches and loops come by one place many times.
type Identity = (RuleId, Option<PathBuf>, bool, String, usize, Option<RemoteUse>, Option<Reliance>);

pub(super) fn identity(finding: &Finding) -> Identity {
    let Finding { rule, source, for_model, subject, origin, relaxed, .. } = finding;
    let place = origin.file.as_ref().map_or(origin.span.start, |spot| spot.span.start);
    let remote = finding.remote_use();
    (rule.clone(), source.clone(), *for_model, subject.clone(), place, remote, relaxed.clone())
}
