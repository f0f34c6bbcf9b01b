//! git commands that put only a running command's own repository at stake, or a tool's cached one.

use std::env;
use std::path::{Path, PathBuf};

use super::births::Since;
use crate::effects::{EffectKind, Invocation};
use crate::gate::claim::effect_of;
use crate::host::git::{DOT_GIT, Repository};
use crate::host::machine::{Machine, ThisMachine};
use crate::judge::Judge;
use crate::policy::{Decision, Finding, may_use_other_repository};
use crate::rules::RuleId;
use crate::rules::lists::{RULES_ON_A_REMOTE, RULES_ON_A_REPOSITORY, RULES_ON_A_WORK_TREE};
use crate::text;

pub fn is_own(judge: &Judge, since: Since, finding: &Finding, decision: &Decision) -> bool {
    let Some(EffectKind::Run(run)) = effect_of(finding, decision) else { return false };
    let rule = finding.rule.as_str();
    let Some((folder, used)) = finding.rule.is_in("git").then(|| used_by(run)).flatten() else {
        return false;
    };
    let is_cached = |path: &Path| {
        judge.workspace.root_of(path).is_none()
            && judge.places.cache_folders().iter().any(|cache| path.starts_with(cache))
    };
    let operand = |index: usize| run.operands.get(index).and_then(|operand| operand.text.known());
    if RULES_ON_A_WORK_TREE.contains(rule) {
        let Some(tree) = &used.work_tree else { return false };
        let has_no_edits = || ThisMachine.edited_files(tree, tree).is_ok_and(|all| all.is_empty());
        let is_a_cached_checkout = is_cached(tree) && is_cached(&used.common);
        since.made(&used.own) && since.made_tree(tree)
            || finding.rule != RuleId::GitClean && is_a_cached_checkout && has_no_edits()
    } else if finding.rule == RuleId::GitWorktreeRemove {
        operand(2).is_some_and(|tree| since.made_tree(&folder.join(text::to_path(tree))))
    } else if RULES_ON_A_REPOSITORY.contains(rule) {
        let is_mirroring =
            used.common == used.own && used.work_tree.is_none() || operand(0) == Some("fetch");
        let is_elsewhere = run.argv.iter().any(|word| matches!(&**word, "--global" | "--system"));
        !is_elsewhere && (since.made(&used.common) || is_mirroring && is_cached(&used.common))
    } else if RULES_ON_A_REMOTE.contains(rule) {
        let remotes = remotes(&used, &folder, run, operand(1));
        !remotes.is_empty() && remotes.iter().all(|remote| since.made(remote))
    } else {
        false
    }
}

/// Whether it is about a repository that lies, with its work tree, in what passes the test.
pub fn stays_within(
    finding: &Finding,
    decision: &Decision,
    is_made: impl Fn(&Path) -> bool,
) -> bool {
    let rule = finding.rule.as_str();
    let is_local = RULES_ON_A_WORK_TREE.contains(rule) || RULES_ON_A_REPOSITORY.contains(rule);
    let Some(EffectKind::Run(run)) = effect_of(finding, decision).filter(|_| is_local) else {
        return false;
    };
    !run.argv.iter().any(|word| matches!(&**word, "--global" | "--system"))
        && !may_use_other_repository(&ThisMachine, decision.text(), &finding.origin)
        && used_by(run).is_some_and(|(_, used)| {
            is_made(&used.common) && used.work_tree.as_deref().is_none_or(&is_made)
        })
}

/// Where git runs, and on what. A test in a new folder still works on the user's repository if it
/// has inherited `GIT_DIR`.
fn used_by(run: &Invocation) -> Option<(PathBuf, Repository)> {
    let entered = values_of(run, "-C").fold(run.cwd.clone()?, |folder, next| folder.join(next));
    let folder = entered.canonicalize().ok()?;
    let named = |option, variable| {
        let given = values_of(run, option).last().or_else(|| env::var_os(variable).map(Into::into));
        given.map(|path| folder.join(path))
    };
    let mut used = match named("--git-dir", "GIT_DIR") {
        Some(own) => {
            let is_bare = !own.ends_with(DOT_GIT) && Repository::is_at(&own);
            Repository::with(own.canonicalize().ok()?, (!is_bare).then(|| folder.clone()))?
        }
        None => Repository::around(&folder)?,
    };
    if let Some(tree) = named("--work-tree", "GIT_WORK_TREE") {
        used.work_tree = Some(tree.canonicalize().ok()?);
    }
    Some((folder, used))
}

/// Every place that a push may go to. An address on another host is a path that is not there.
fn remotes(
    used: &Repository,
    folder: &Path,
    run: &Invocation,
    named: Option<&str>,
) -> Vec<PathBuf> {
    let is_told_otherwise = values_of(run, "--repo").chain(values_of(run, "-c")).next().is_some();
    let settings = used.git().and_then(|git| git.settings()).ok().filter(|_| !is_told_otherwise);
    let Some(settings) = settings else { return Vec::new() };
    let mut addresses: Vec<_> = settings.addresses(named).collect();
    addresses.extend(named.filter(|_| addresses.is_empty()));
    let path = |address: &str| {
        let path = folder.join(text::to_path(address.trim_start_matches("file://")));
        path.canonicalize().unwrap_or_default()
    };
    addresses.into_iter().map(path).collect()
}

fn values_of(run: &Invocation, option: &'static str) -> impl Iterator<Item = PathBuf> {
    let given = run.options.iter().filter(move |given| given.spellings == option);
    given.filter_map(|given| given.value.as_deref().map(text::to_path))
}
