//! Under `relaxed`, in any kind of repository and at any limit, a loss is a question or comes back exactly.

use std::fs;

use fastrand::Rng;

use crate::common::{World, stderr};
use crate::property::seeds;
use crate::{guard, succeeded, tree};

const LOSSES: [&str; 9] = [
    "git reset -q --hard",
    "git checkout -q -- tree",
    "git clean -qfd",
    "git clean -qfdx",
    "rm -rf tree",
    "git branch -qD tmp_topic",
    "git stash drop -q",
    "git stash clear; git tag -d v1",
    "git worktree remove --force ~/linked",
];

const LIMITS: [&str; 5] = [
    "{}",
    "{max_file_mb: 1}",
    "{max_file_mb: 1, max_save_mb: 1}",
    "{max_store_mb: 1}",
    "{enabled: false}",
];

#[test]
fn in_each_kind_of_repository() {
    let kinds = [
        "git init -q ~/work",
        "git init -q --separate-git-dir ~/work.git ~/work",
        "git worktree add -q --detach ~/work",
        "git init -q build/work; ln -s ~/project/build/work ~/work",
    ];
    kinds.iter().for_each(|kind| holds_in(kind));
}

#[test]
fn in_reftable() {
    holds_in("git init -q --ref-format=reftable ~/work");
}

fn holds_in(kind: &str) {
    let mut passed = 0;
    for seed in seeds(8) {
        let (mut world, rng) =
            (World::new(), &mut Rng::with_seed(seed ^ (kind.len() as u64) << 16));
        let sh = |world: &World, script: &str| {
            succeeded(world.command("sh").args(["-ec", script]).output().unwrap())
        };
        sh(&world, kind);
        let outer =
            std::mem::replace(&mut world.project, world.home.join("work").canonicalize().unwrap());
        let files = tree::grow(&world.path("tree"), 1, rng);
        sh(&world, "git add -A; git commit -qm Tree; git tag v1; git branch tmp_topic $(git commit-tree -m Topic HEAD^{tree})
            git worktree add -q --detach ~/linked; echo mine >~/linked/draft; echo stashed >stashed; git add stashed; git stash -q");
        if rng.bool() {
            sh(&world, "git gc -q");
        }
        files.iter().for_each(|file| tree::scribble(file, rng));
        tree::grow(&world.path("tree/untracked"), 1, rng);
        fs::write(world.path("tree/large"), vec![1; [1, 1_100_000][rng.usize(..2)]]).unwrap();

        let (limits, loss) = (
            LIMITS[rng.usize(..LIMITS.len() + 3).saturating_sub(3)],
            LOSSES[rng.usize(..LOSSES.len())],
        );
        world.configure(&format!("version: 1\nprofile: relaxed\nundo: {limits}\n"));
        succeeded(guard(&world, &["-c", "perl -e 1"]));
        if rng.u8(..3) == 0 {
            let harm = ["-delete", "-exec truncate -s 0 {} +"][rng.usize(..2)];
            // The links to git's own packs are the user's files too.
            sh(
                &world,
                &format!(
                    "find ~/.local/state/guard-exec/undo/content -type f -links 1 {harm} || :"
                ),
            );
        }
        let state = || {
            let trees = [world.path("tree"), world.path("~/linked")]
                .map(|it| it.exists().then(|| tree::files(&it)));
            (
                trees,
                sh(
                    &world,
                    "git for-each-ref; git stash list; git ls-files --stage; git fsck --no-dangling",
                ),
            )
        };
        let (before, place) = (state(), format!("seed {seed}, {kind}, {limits}: {loss}"));
        // A nested repository is reached from the workspace around it.
        let mut command = world.guard();
        if kind.contains("build") {
            command.env("GUARD_EXEC_WORKSPACE", &outer);
        }
        let output = command.args(["-c", loss]).output().unwrap();
        if output.status.code() != Some(126) {
            assert!(output.status.success(), "{place}: {}", stderr(&output));
            let workspace = if kind.contains("build") { &outer } else { &world.project };
            let undone =
                world.guard().args(["undo", "--yes"]).current_dir(workspace).output().unwrap();
            assert!(
                state() == before,
                "{place}: {}{}",
                crate::common::stdout(&undone),
                stderr(&undone)
            );
            passed += 1;
        }
        assert!(state() == before, "{place}");
    }
    assert!(passed > 0, "everything was a question in {kind}");
}
