//! The real programs are the oracle: whatever file they change, we must have foreseen.
//!
//! Each generated command runs in a small tree inside bubblewrap. Every path that differs afterwards
//! must be covered by an effect or an unknown. A command that seems to only read must change nothing,
//! not even in `.git`, since no checkpoint is taken before it.
//!
//! `REAL_COMMANDS` says how many commands to try, and `REAL_SEED` with which seed to start.

mod sandbox;

use std::env;
use std::path::Path;

use crate::config::Overrides;
use crate::effects::{Access, Analysis, EffectKind, Extent, Place, Request, Writing};
use crate::host::machine::ThisMachine;
use crate::judge::Judge;
use crate::oracle::{Choices, Grammar};
use sandbox::{Change, LINKS, Sandbox};

/// Kinds that the generator writes too seldom for a short run to meet them.
const CORNERS: [&str; 9] = [
    "ln -sfT b.txt d1; rm d1/a.txt",
    "ls d1 | xargs rm -f",
    "find -L . -mindepth 2 -delete",
    "find . -path '*/inner/*' -exec cp {} d2 \\;",
    "find . -path '*/inner/*' -print0 | xargs -0 mv -t out/",
    "rsync -a link ~/notes/a.txt",
    "cp -r link link/f.txt",
    "mv out out/new",
    "git mv -f a.txt link/../e.md",
];

#[derive(Debug, Default)]
struct Tally {
    changed_something: usize,
    changed_paths: usize,
    covered_only_by_an_unknown: usize,
    /// A known gap: a search finds a link, and the program writes to where that leads.
    reached_through_a_found_link: usize,
    seemed_to_only_read: usize,
    failed: usize,
}

#[test]
fn every_path_that_changes_was_foreseen() {
    let Some(sandbox) = Sandbox::entered() else {
        return sandbox::run_test_inside("real_programs::every_path_that_changes_was_foreseen");
    };
    let setting = |name, default| env::var(name).map_or(default, |value| value.parse().unwrap());
    let (first, count) = (setting("REAL_SEED", 0), setting("REAL_COMMANDS", 200));
    let (grammar, mut tally) = (Grammar::load(include_str!("grammar.txt")), Tally::default());
    let generated = (first..first + count).map(|seed| grammar.script(&mut Choices::seeded(seed)));
    for command in CORNERS.map(String::from).into_iter().chain(generated) {
        let changes = sandbox.changes_of(&command);
        let judge = Judge::open(&Overrides::default(), &sandbox.project).unwrap();
        let decision = judge.judge(&Request::command(
            command.clone(),
            Default::default(),
            sandbox.project.clone(),
        ));
        let missed = missed(decision.analysis(), &changes, &mut tally);
        if !missed.is_empty() {
            tally.failed += 1;
            eprintln!("{command}\n    changed {:?}", &missed[..missed.len().min(3)]);
        }
    }
    println!("{count} commands from seed {first}: {tally:?}");
    assert_eq!(tally.failed, 0);
    // Commands that all fail, or effects that are all unknown, would pass too.
    assert!(count < 100 || tally.changed_something as u64 > count / 3);
    assert!(tally.covered_only_by_an_unknown <= tally.changed_paths / 4);
}

fn missed<'a>(analysis: &Analysis, changes: &'a [Change], tally: &mut Tally) -> Vec<&'a Path> {
    let accesses = analysis.effects.iter().flat_map(|effect| effect.accesses());
    let changing: Vec<_> =
        accesses.filter(|(access, ..)| !matches!(access, Access::Read(_))).collect();
    let kinds = || analysis.effects.iter().map(|effect| &effect.kind);
    let has_unknown = kinds().any(|kind| matches!(kind, EffectKind::Unknown(_)))
        || changing.iter().any(|(_, place, _)| place.target().is_none());
    let is_predictable =
        kinds().all(|kind| !matches!(kind, EffectKind::Run(run) if !run.predictable));
    tally.seemed_to_only_read += usize::from(is_predictable && changing.is_empty() && !has_unknown);

    // Git's own files are left to the checkpoint, which a program that is not predictable gets.
    let counts =
        |change: &&Change| is_predictable || !change.path.iter().any(|name| name == ".git");
    let changes: Vec<_> = changes.iter().filter(counts).collect();
    tally.changed_something += usize::from(!changes.is_empty());
    tally.changed_paths += changes.len();
    let is_open = |change: &&Change| {
        !changing.iter().any(|(access, place, _)| covers(*access, place, change))
    };
    let open: Vec<_> = changes.into_iter().filter(is_open).map(|change| &*change.path).collect();
    if has_unknown {
        tally.covered_only_by_an_unknown += open.len();
        return Vec::new();
    }
    let project = env::home_dir().unwrap().join("project");
    let is_behind_found_link = |path: &&Path| {
        let links = LINKS.iter().map(|link| project.join(link));
        let mut links =
            links.filter(|link| link.canonicalize().is_ok_and(|end| path.starts_with(end)));
        let searches = changing.iter().filter_map(|(_, place, _)| place.target());
        let searches = searches
            .filter(|target| matches!(target.extent, Extent::Some(_) | Extent::Contents(_)));
        links.any(|link| searches.clone().any(|target| target.may_reach(&link, &ThisMachine)))
    };
    let (excused, open): (Vec<_>, _) = open.into_iter().partition(is_behind_found_link);
    tally.reached_through_a_found_link += excused.len();
    open
}

fn covers(access: Access, place: &Place, change: &Change) -> bool {
    let Some(target) = place.target() else { return false };
    let is_harmless = matches!(
        access,
        Access::Write(Writing::Create | Writing::MakeFolder | Writing::Permissions)
    );
    if change.loses_content && is_harmless {
        return false;
    }
    let fills_new_folder =
        access == Access::Write(Writing::Fill) && target.extent == Extent::Itself;
    target.may_reach(&change.path, &ThisMachine)
        || fills_new_folder && change.path.starts_with(&target.path)
        // The folders on the way to a path are made with it, and may go with it once they are empty.
        || change.is_folder_made_or_removed && target.path.starts_with(&change.path)
}
