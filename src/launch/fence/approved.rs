//! What an approval adds to the fence.

use std::path::{Path, PathBuf};

use crate::effects::{Access, Effect, EffectKind, Extent, Invocation, Target, Writing};
use crate::host::fence::Right;
use crate::judge::Judge;
use crate::policy::{Decision, Finding};
use crate::rules::lists::{self, PRIVILEGED_PROGRAMS, REPLACE_BY_RENAMING};

#[derive(Debug)]
pub struct Opening {
    pub path: PathBuf,
    pub right: Right,
    /// The kernel ties making and removing a name to its folder. This is the name that is meant.
    pub only_for: Option<PathBuf>,
}

pub struct Change<'a> {
    effect: &'a Effect,
    access: Access,
    target: &'a Target,
}

pub fn privileged_program<'a>(decision: &'a Decision, finding: &Finding) -> Option<&'a str> {
    let all = &decision.analysis().effects;
    let names = programs(all.get(finding.effect?)?, all).map(|run| run.name.as_str());
    names.into_iter().find(|name| PRIVILEGED_PROGRAMS.contains(name))
}

pub fn needs_privilege(decision: &Decision) -> bool {
    decision.findings().iter().any(|finding| privileged_program(decision, finding).is_some())
}

/// Whether the finding is about changing files outside that the command does not name.
pub fn reaches_outside(finding: &Finding) -> bool {
    lists::RULES_FOR_CHANGES_OUTSIDE.contains(finding.rule.as_str())
}

/// Only a question can take the fence down: an `allow` rule would do it for all else in a command.
pub fn to_run_unfenced(decision: &Decision) -> bool {
    needs_privilege(decision) || decision.findings().iter().any(reaches_outside)
}

pub fn for_network(judge: &Judge, decision: &Decision) -> bool {
    let is_listed = |host: &String| judge.config.allows_domain(&host.to_lowercase());
    let asked = asked_about(decision);
    decision.counted().any(|(_, effect)| match &effect.kind {
        EffectKind::Connect(host, _) => {
            host.as_ref().is_some_and(is_listed) || asked.iter().any(|it| same_command(it, effect))
        }
        _ => false,
    })
}

/// What was asked about by name, or let through by an `allow` rule.
pub fn paths(decision: &Decision) -> Vec<PathBuf> {
    findings(decision).filter_map(Finding::target).map(|target| target.path.clone()).collect()
}

/// For each change that was approved, or that an `allow` rule let through.
pub fn openings(decision: &Decision) -> Vec<Opening> {
    let changing =
        findings(decision).filter(|finding| !matches!(finding.access, Some((Access::Read(_), _))));
    let approved: Vec<_> = changing.filter_map(Finding::target).collect();
    let asked = asked_about(decision);
    let is_approved = |Change { effect, target, .. }: &Change| {
        // `2>/dev/null` and its kin work in any fence.
        let is_stream = target.path.starts_with("/dev") || target.path.starts_with("/proc");
        // One question stands for all that is done to a path.
        approved.iter().any(|approved| target.path.starts_with(&approved.path))
            || !is_stream && asked.iter().any(|it| same_command(it, effect))
    };
    changes(decision).filter(is_approved).flat_map(|change| needed_by(&change, decision)).collect()
}

/// The narrowest rights with which the change can happen.
pub fn needed_by(&Change { effect, access, target }: &Change, decision: &Decision) -> Vec<Opening> {
    let Target { path, extent, .. } = target;
    let itself = |right| Opening { path: path.clone(), right, only_for: None };
    let beside = |right| in_nearest_folder(path, right);
    let is_folder = path.symlink_metadata().ok().map(|found| found.is_dir());
    let is_in_place = |writing| {
        let mut names = programs(effect, &decision.analysis().effects).map(|run| run.name.as_str());
        let is_plain_file = match writing {
            Writing::Edit | Writing::MakeFolder | Writing::Fill => false,
            // What other programs create may be a folder, a link or a pipe.
            Writing::Create => is_folder.is_some() || names.clone().any(|name| name == "touch"),
            Writing::Replace | Writing::Append | Writing::Permissions => true,
        };
        is_plain_file
            && *extent == Extent::Itself
            && !names.any(|name| REPLACE_BY_RENAMING.contains(name))
    };
    let openings = match (access, is_folder) {
        (Access::Write(Writing::MakeFolder), Some(_)) => [None, None],
        (Access::Write(writing), Some(false)) if is_in_place(writing) => {
            [Some(itself(Right::Write)), None]
        }
        (Access::Write(writing), None)
            if is_in_place(writing) && path.parent().is_some_and(Path::is_dir) =>
        {
            [beside(Right::Write), None]
        }
        (Access::Write(_), Some(false) | None) => [beside(Right::All), None],
        (Access::Delete | Access::MoveAway, Some(false)) => [beside(Right::RemoveFiles), None],
        (Access::Delete | Access::MoveAway, Some(true))
            if matches!(extent, Extent::Itself | Extent::Tree) =>
        {
            [Some(itself(Right::All)), beside(Right::RemoveFolders)]
        }
        // The command makes it first, or there is nothing to do.
        (Access::Delete | Access::MoveAway, None) if target.made_here => [beside(Right::All), None],
        (_, None) => [None, None],
        (_, Some(_)) => [Some(itself(Right::All)), None],
    };
    openings.into_iter().flatten().collect()
}

/// A path that is not known opens nothing.
pub fn changes(decision: &Decision) -> impl Iterator<Item = Change<'_>> {
    decision.counted().flat_map(|(_, effect)| {
        let changing = effect.accesses().filter(|(access, ..)| !matches!(access, Access::Read(_)));
        changing.filter_map(move |(access, place, _)| {
            Some(Change { effect, access, target: place.target()? })
        })
    })
}

fn in_nearest_folder(path: &Path, right: Right) -> Option<Opening> {
    let mut steps = path.ancestors().zip(path.ancestors().skip(1));
    let (name, folder) = steps.find(|(_, folder)| folder.is_dir())?;
    Some(Opening { path: folder.to_owned(), right, only_for: Some(name.to_owned()) })
}

/// What was asked about, or let through by an `allow` rule.
fn findings(decision: &Decision) -> impl Iterator<Item = &Finding> {
    decision.findings().iter().chain(decision.lifted().iter().map(|(finding, _)| finding))
}

fn asked_about(decision: &Decision) -> Vec<&Effect> {
    let effects = &decision.analysis().effects;
    findings(decision).filter_map(|finding| effects.get(finding.effect?)).collect()
}

fn same_command(one: &Effect, other: &Effect) -> bool {
    one.origin.command == other.origin.command
}

fn programs<'a>(
    effect: &'a Effect,
    all: &'a [Effect],
) -> impl Iterator<Item = &'a Invocation> + Clone {
    all.iter().filter(move |other| same_command(effect, other)).filter_map(Effect::run)
}
