//! Did the agent make it? What it made, it may change and delete unasked.
//!
//! There are three ways to know. The analysis may show that the command makes it (`made_here`). An
//! earlier command of the run may have been about to (`intentions`). Or it was born since the start
//! of the command that is running, as the files of builds and tests are (`births`).

mod births;
mod git;
mod intentions;
mod processes;

use std::cell::OnceCell;
use std::env;
use std::path::Path;

use super::run::{Position, Run};
use super::store;
use crate::effects::{Access, Effect, EffectKind, Extent, Target};
use crate::host::ancestry::Process;
use crate::host::git::work_tree_of;
use crate::host::places::is_system_tree;
use crate::judge::Judge;
use crate::policy::{Decision, Finding, Verdict, Zone};
use crate::rules::lists::RULES_ON_OWN_FILES;
use crate::rules::{Profile, RuleId};
use crate::text;
use crate::undo::Route;
use births::Since;
use intentions::{Intentions, NewPath};

const BY_THE_COMMAND: &str = "command.made-it";
const BY_THE_RUN: &str = "run.made-it";

/// It keeps what it has read of the run, so make one for each question.
pub struct Made<'a> {
    judge: &'a Judge,
    intentions: Intentions<'a>,
    /// When the running command began, if this request is a step of one.
    command_start: Option<Since>,
    known: OnceCell<Vec<NewPath>>,
}

impl<'a> Made<'a> {
    pub fn new(judge: &'a Judge, run: &'a Run, command_start: Option<u64>) -> Self {
        let (intentions, command_start) = (Intentions { judge, run }, command_start.map(Since));
        Self { judge, intentions, command_start, known: OnceCell::new() }
    }

    /// If the finding is only about what the agent made, the id under which it is lifted.
    pub fn covers(&self, finding: &Finding, decision: &Decision) -> Option<&'static str> {
        let by_the_command = self.command_start.is_some_and(|since| {
            is_about_own_files(self.judge, since, finding)
                || finding.verdict == Verdict::Ask
                    && git::is_own(self.judge, since, finding, decision)
        });
        let by_the_run = || {
            finding.verdict == Verdict::Ask
                && (self.is_about_the_runs_files(finding)
                    || self.ends_the_runs_processes(finding, decision)
                    || git::stays_within(finding, decision, |path| {
                        self.is_in_temp_folder_of_run(path)
                    }))
        };
        by_the_command.then_some(BY_THE_COMMAND).or_else(|| by_the_run().then_some(BY_THE_RUN))
    }

    /// Whether the run made this very file, with no benefit of the doubt.
    pub fn by_run(&self, file: &Path) -> bool {
        self.known().iter().any(|entry| entry.is(file))
    }

    /// Whether the run made it, by itself or as a part of a new folder.
    #[cfg(target_os = "linux")]
    pub fn includes(&self, path: &Path) -> bool {
        self.known().iter().any(|entry| entry.includes(path))
    }

    /// For a held call that makes the path, or moves something of the run's there.
    #[cfg(target_os = "linux")]
    pub fn note_now(&self, path: &Path, moved_from: Option<&Path>) {
        self.intentions.append(&[NewPath::at(path).born_with(moved_from)]);
    }

    /// Notes paths that the run is about to make. A failure only costs a question later.
    pub fn note<'p>(&self, paths: impl Iterator<Item = &'p Path>) {
        self.intentions.append(&paths.map(NewPath::at).collect::<Vec<_>>());
    }

    /// Notes what a command will make in temp folders, its keys and env files, and its files outside
    /// the workspace that nothing runs unasked.
    pub fn remember(&self, decision: &Decision) {
        let written = || decision.analysis().effects.iter().filter_map(Effect::written);
        self.intentions.note_in_temp_folders(written());
        let is_new =
            |it: &&Target| it.extent == Extent::Itself && it.path.symlink_metadata().is_err();
        let map = self.judge.map();
        let secrets = written().filter(is_new).filter(|it| map.is_secret(&it.path));
        let outside = decision.findings().iter().filter(|finding| {
            let effect = finding.effect.map(|at| &decision.analysis().effects[at].kind);
            let is_inert = |it: &Target| !map.is_obeyed(&it.path) && !map.is_secret(&it.path);
            is_about_a_file_outside(finding)
                && finding.target().is_some_and(is_inert)
                && matches!(effect, Some(EffectKind::Write(..) | EffectKind::Copy { .. }))
        });
        self.note(
            secrets.chain(outside.filter_map(Finding::target).filter(is_new)).map(|it| &*it.path),
        );
    }

    fn is_about_the_runs_files(&self, finding: &Finding) -> bool {
        if finding.rule == RuleId::PathTempDelete {
            return self.known().iter().any(|entry| entry.holds(&finding.subject));
        }
        let (config, Some(target)) = (&self.judge.config, finding.target()) else { return false };
        let changes_a_secret = || {
            !matches!(finding.access, Some((Access::Read(_) | Access::MoveAway, _)))
                && finding.source.is_none()
                && finding.rule != RuleId::PathOutsideWorkspace
                && RULES_ON_OWN_FILES.contains(finding.rule.as_str())
                && self.judge.map().is_secret(&target.path)
        };
        // A yes to writing a file once is no yes to other content.
        let removes = finding.access.as_ref().is_some_and(|(access, _)| access.removes());
        let is_free_outside =
            is_about_a_file_outside(finding) && (removes || config.profile == Profile::Relaxed);
        // The user may have edited it since, so undo must be there to save it.
        config.undo.enabled
            && finding.relaxed.is_none()
            && config.profile != Profile::Strict
            && (is_free_outside || changes_a_secret())
            && self.by_run(&target.path)
    }

    fn is_in_temp_folder_of_run(&self, path: &Path) -> bool {
        self.judge.map().zone(path) == Zone::Scratch
            && self.known().iter().any(|entry| entry.holds(&text::from_os(path)))
    }

    fn ends_the_runs_processes(&self, finding: &Finding, decision: &Decision) -> bool {
        use RuleId::{ProcessKillByName, ProcessKillByPattern, ProcessKillByPort};
        let kill = finding.effect.and_then(|at| decision.analysis().effects[at].run());
        let are_own =
            |kill| processes::are_the_runs(self.judge, self.intentions.run, &finding.rule, kill);
        matches!(finding.rule, ProcessKillByName | ProcessKillByPattern | ProcessKillByPort)
            && finding.source.is_none()
            && kill.is_some_and(are_own)
    }

    fn known(&self) -> &[NewPath] {
        self.known.get_or_init(|| self.intentions.entries())
    }
}

/// When the command began that this request is a step of. `None` if it is a command of its own.
pub fn command_start(position: &Position, decision: &Decision, route: &Route) -> Option<u64> {
    if decision.unwrapped().is_some() || matches!(route, Route::Hook { .. } | Route::Watch) {
        return None;
    }
    // Test runners often clear the environment but for PATH.
    let is_cut_off = position.started.is_none() && matches!(route, Route::Shim { .. });
    let above = is_cut_off.then(Position::of_an_ancestor).flatten();
    let position = above.as_ref().unwrap_or(position);
    let started = position.started?;
    if position.enclosing.is_some() {
        return Some(started);
    }
    // No guard saw the command start, but most agents give each one a process group.
    let Route::Shim { is_shell } = route else { return None };
    let leader = Process::group_leader();
    if leader == Some(Process::this()) {
        return None;
    }
    let of_the_group = leader.map(|leader| store::millis(leader.start_time()));
    // A shell in the agent's own group is most likely the agent's next command.
    of_the_group.filter(|time| *time > started).or((!is_shell).then_some(started))
}

fn is_about_a_file_outside(finding: &Finding) -> bool {
    finding.rule == RuleId::PathOutsideWorkspace
        && finding.source.is_none()
        && finding.target().is_some_and(|it| it.extent == Extent::Itself && !it.path.is_dir())
}

fn is_about_own_files(judge: &Judge, since: Since, finding: &Finding) -> bool {
    let Some(((access, _), target)) = finding.access.as_ref().zip(finding.target()) else {
        return false;
    };
    let home = &judge.places.home;
    let may_be_lifted = match &finding.rule {
        // A test's stand-in for the home folder, in which its shims have kept their state.
        RuleId::FloorSystem | RuleId::FloorGuardFiles => {
            (target.path.starts_with(home) || home.starts_with(&target.path))
                && is_scratch(judge, since, home)
        }
        RuleId::PathProtected if finding.source.is_some() => false,
        rule => finding.verdict == Verdict::Ask && RULES_ON_OWN_FILES.contains(rule.as_str()),
    };
    may_be_lifted && is_scratch(judge, since, &target.path) && since.made_all_of(target, *access)
}

/// In a temp folder, a cache, or a new repository below the workspace. A workspace or a home
/// folder that lies in a temp folder is not thereby scratch space, unless it is new itself.
fn is_scratch(judge: &Judge, since: Since, path: &Path) -> bool {
    let places = &judge.places;
    if let Some(root) = judge.workspace.root_of(path).filter(|root| !since.made(root)) {
        let is_below = |tree: &Path| tree.starts_with(root) && since.made(tree);
        return work_tree_of(path).is_some_and(is_below);
    }
    let has_new_home = since.made(&places.home);
    let is_in_home = path.starts_with(&places.home) && !has_new_home;
    // Otherwise a TMPDIR that holds the home folder does not count.
    let around_home = has_new_home.then(|| env::temp_dir().canonicalize().ok()).flatten();
    let usual = places.temp_folders().into_iter().chain(places.cache_folders());
    let mut folders = usual.chain(around_home.filter(|folder| !is_system_tree(folder)));
    folders.any(|folder| {
        path.starts_with(&folder) && !(is_in_home && places.home.starts_with(&folder))
    })
}
