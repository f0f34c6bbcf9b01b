//! What repeats and is low in stakes, so that one yes covers it for the rest of the run.

use std::env;
use std::path::{Path, PathBuf};

use super::claim::{Claim, NamedClaim};
use super::grants::Grant;
use super::store::{self, CLOCK_TICK_MS};
use crate::effects::{Access, Extent, Place, Writing};
use crate::host::places::{Places, is_system_tree};
use crate::judge::Judge;
use crate::policy::{Finding, Verdict};
use crate::rules::lists::{DATA_TREES, START_UP_FILES};
use crate::rules::{Profile, RuleId};
use crate::text;

/// Who has chosen `strict`, or set a rule to `ask`, wants to be asked each time.
pub fn may_be_remembered(judge: &Judge, finding: &Finding) -> bool {
    judge.config.profile != Profile::Strict
        && finding.source.is_none()
        && finding.verdict == Verdict::Ask
}

/// What the policy says that a yes covers. Its subject is not redacted yet.
pub fn named_by(finding: &Finding) -> Option<NamedClaim> {
    let subject = finding.routine.clone()?;
    Some(NamedClaim { claim: Claim::on(&finding.rule, &subject, None), subject })
}

/// A write outside the workspace that a yes to its folder can cover.
pub struct FolderWrite<'a> {
    folder: &'a Path,
    /// The file whose content is lost.
    replaces: Option<&'a Path>,
}

impl<'a> FolderWrite<'a> {
    pub fn of(judge: &Judge, finding: &'a Finding) -> Option<Self> {
        let (RuleId::PathOutsideWorkspace, Some((Access::Write(writing), Place::At(target)))) =
            (&finding.rule, &finding.access)
        else {
            return None;
        };
        let path = target.path.as_path();
        let replaces = match writing {
            Writing::Permissions => return None,
            // Files that a glob or a search picks could be any.
            _ if matches!(target.extent, Extent::Contents(_) | Extent::Some(_)) => return None,
            _ if path.symlink_metadata().is_err() => false,
            _ if path.is_dir() => return None,
            Writing::Create | Writing::Append => false,
            Writing::Edit => !judge.config.undo.enabled,
            _ => true,
        };
        let folder = if *writing == Writing::MakeFolder { path } else { path.parent()? };
        let is_narrow = !judge.places.is_vital(folder) && may_be_covered(judge, path);
        is_narrow.then_some(Self { folder, replaces: replaces.then_some(path) })
    }

    /// Its subject is not redacted yet.
    pub fn named(&self) -> NamedClaim {
        leave_for(self.folder)
    }

    pub fn is_covered_by(&self, grant: &Grant) -> bool {
        let came_later = |file: &Path| {
            let born = file.symlink_metadata().and_then(|found| found.created());
            born.is_ok_and(|born| store::millis(born) + CLOCK_TICK_MS >= grant.time)
        };
        self.folder.ancestors().any(|folder| grant.named.claim == leave_for(folder).claim)
            && self.replaces.is_none_or(came_later)
    }
}

/// Whether the grant covers a write to this path that replaces nothing.
pub fn covers_addition(grant: &Grant, path: &Path) -> bool {
    path.ancestors().skip(1).any(|folder| grant.named.claim == leave_for(folder).claim)
}

fn leave_for(folder: &Path) -> NamedClaim {
    let subject = format!("add and edit files below {}", text::from_os(folder));
    // This rule's other subjects are absolute paths, so no other grant can pass for this one.
    NamedClaim { claim: Claim::on(&RuleId::PathOutsideWorkspace, &subject, None), subject }
}

/// A plain file, or one that a tool keeps in a folder of its own, as in `~/.tool/themes`.
pub fn may_be_covered(judge: &Judge, path: &Path) -> bool {
    let in_home = path.strip_prefix(&judge.places.home).map(text::from_os).unwrap_or_default();
    let below_dot = in_home.strip_prefix('.').map(|rest| rest.trim_start_matches("local/"));
    // `~/.config/tool/file` and `~/.tool/file` are most often the tool's own settings.
    let below_tool =
        below_dot.map(|rest| rest.trim_start_matches("config/").trim_start_matches("share/"));
    let is_a_tools =
        below_tool.is_some_and(|rest| rest.matches('/').count() >= 2 && !rest.contains("/."));
    is_plain_file(&judge.places, path) || is_a_tools && !judge.map().is_obeyed(path)
}

/// Whether nothing is likely to run or obey the file: it is not hidden, not the system's, no
/// start-up file and not on PATH.
pub fn is_plain_file(places: &Places, path: &Path) -> bool {
    let in_home = path.strip_prefix(&places.home).ok();
    let shortest = in_home.unwrap_or(path);
    let is_hidden = shortest.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
    let top: PathBuf = path.components().take(2).collect();
    let is_the_systems = in_home.is_none() && is_system_tree(&top) && !DATA_TREES.covers(&top);
    let holds_it = |folder: PathBuf| {
        let folder = folder.canonicalize().unwrap_or(folder);
        path == folder || path.parent() == Some(&folder)
    };
    let is_on_path = env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(holds_it);
    !(is_hidden || is_the_systems || is_on_path || START_UP_FILES.covers(shortest))
}
