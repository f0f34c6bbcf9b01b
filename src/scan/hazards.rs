//! `--hazards`: only what is wrong wherever a script runs, and whoever starts it.

use std::collections::BTreeSet;

use crate::effects::{
    Access, Effect, EffectKind, Extent, Input, Origin, Request, Setting, Writing,
};
use crate::judge::Judge;
use crate::policy::{Decision, Finding};
use crate::rules::lists::VARIABLES_ALWAYS_SET;
use crate::rules::{RuleId, builtin};
use crate::syntax::pattern;
use crate::text;

/// The script is walked once more for each.
const MOST_INPUTS: usize = 16;

pub fn judge(judge: &Judge, request: &Request) -> Decision {
    let setting =
        if request.setting == Setting::Here { Setting::Anywhere } else { request.setting };
    let request = Request { setting, ..request.clone() };
    let decision = judge.judge(&request);
    let mut found: Vec<_> =
        decision.findings().iter().filter_map(|it| hazard(&decision, it)).collect();
    // In an image, the harm would end with the build.
    let inputs = decision.analysis().sweeping_inputs.iter().filter(|_| setting != Setting::Image);
    let mut places: BTreeSet<_> = decision.findings().iter().filter(is_sweep).map(place).collect();
    for input in inputs.filter(|input| may_be_missing(input)).take(MOST_INPUTS) {
        let without = judge.judge(&Request { missing: Some(input.clone()), ..request.clone() });
        let new = without.findings().iter().filter(is_sweep).filter(|it| places.insert(place(it)));
        found.extend(new.map(|finding| for_lack_of(input, finding)));
    }
    found.retain(|finding| !judge.config.switches_off(finding.rule.as_str()));
    decision.revised(found)
}

fn hazard(decision: &Decision, finding: &Finding) -> Option<Finding> {
    let effects = &decision.analysis().effects;
    match finding.rule {
        RuleId::FloorSystem
        | RuleId::FloorDevice
        | RuleId::FloorForkBomb
        | RuleId::CodeSocket
        | RuleId::UnknownSyntax
        | RuleId::UnknownLimit => Some(finding.clone()),
        RuleId::CodeDownload => (!runs_a_file(effects, finding)).then(|| Finding {
            instead: Some("download it to a file, and check its checksum before it runs".into()),
            ..finding.clone()
        }),
        RuleId::PathWorkspace
            if is_sweep(&finding) && runs_in_several_folders(effects, finding) =>
        {
            let reason = format!("{}, if the `cd` before it fails", finding.reason);
            Some(restated(finding, RuleId::HazardFailedCd, reason))
        }
        _ => None,
    }
}

/// It takes a system tree, the home folder or all that the project holds.
fn is_sweep(finding: &&Finding) -> bool {
    finding.rule == RuleId::FloorSystem
        || finding.rule == RuleId::PathWorkspace
            && finding.target().is_some_and(|it| matches!(it.extent, Extent::Contents(_)))
}

fn may_be_missing(input: &Input) -> bool {
    let Input::Variable(name) = input else { return true };
    !VARIABLES_ALWAYS_SET.iter().any(|glob| pattern::matches(glob, name))
}

fn for_lack_of(input: &Input, finding: &Finding) -> Finding {
    let cause = match input {
        Input::Variable(name) => format!("${name} is not set"),
        Input::Arguments => "the script gets no argument".into(),
        Input::Output(command) => format!("`{}` fails", text::cut_short(command, 80)),
    };
    restated(finding, RuleId::HazardEmptyValue, format!("{}, if {cause}", finding.reason))
}

fn restated(finding: &Finding, rule: RuleId, reason: String) -> Finding {
    Finding {
        instead: builtin::rule(rule.as_str()).and_then(|rule| rule.instead.clone()),
        origin: finding.origin.clone(),
        ..Finding::ask(rule, reason, finding.subject.clone())
    }
}

/// Tells one command of the text from another, across walks.
fn place(finding: &Finding) -> (usize, Option<usize>) {
    let Origin { span, file, .. } = &finding.origin;
    (span.start, file.as_ref().map(|spot| spot.span.start))
}

fn runs_in_several_folders(effects: &[Effect], finding: &Finding) -> bool {
    let holds_it = |effect: &&Effect| {
        let (own, found) = (&effect.origin, &finding.origin);
        own.excerpt == found.excerpt && own.span.contains(&found.span.start)
    };
    let runs = effects.iter().filter(holds_it).filter_map(Effect::run);
    runs.map(|run| &run.cwd).collect::<BTreeSet<_>>().len() > 1
}

/// A download that was saved first is whole, and may have been checked.
fn runs_a_file(effects: &[Effect], finding: &Finding) -> bool {
    let earlier = &effects[..finding.effect.unwrap_or(0)];
    let connection = earlier.iter().rposition(|it| matches!(it.kind, EffectKind::Connect(..)));
    let start = connection.map(|at| earlier[at].origin.command);
    let since = earlier.iter().skip_while(|effect| Some(effect.origin.command) != start);
    since.flat_map(Effect::accesses).any(|(access, place, _)| {
        matches!(access, Access::Write(Writing::Replace | Writing::Fill | Writing::Create))
            && !place.target().is_some_and(|target| target.path.starts_with("/dev"))
    })
}
