//! Random trees come back exactly: from random changes, and from each usual way to destroy them.
//!
//! `UNDO_SEEDS=200 cargo test --test undo property` tries more of them.

use std::env;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use fastrand::Rng;

use crate::common::World;
use crate::tree::{self, Picture};
use crate::{guard, ids, step, succeeded, tool_call, undo, world};

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..env::var("UNDO_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// What undo, redo and rewind should do, in whole pictures.
#[derive(Clone, Default)]
struct Model {
    /// For each step, its id and the picture before it.
    steps: Vec<(u64, Picture)>,
    /// The pictures that `undo` leads to, the next one last.
    undos: Vec<Picture>,
    /// The pictures that `redo` leads to, each with what `undo` leads to from there.
    redos: Vec<(Picture, Vec<Picture>)>,
}

#[test]
fn undo_redo_and_rewind_give_back_exact_states() {
    for seed in seeds(6) {
        let (world, rng, mut model) = (world(), &mut Rng::with_seed(seed), Model::default());
        let root = world.path("tree");
        tree::grow(&root, 2, rng);
        for turn in 0..30 {
            let before = tree::files(&root);
            let expect = |arguments: &[&str], wanted: &Picture| {
                succeeded(guard(&world, arguments));
                assert_eq!(tree::files(&root), *wanted, "seed {seed}, turn {turn}: {arguments:?}");
            };
            match rng.u8(..10) {
                0..=1 if !model.undos.is_empty() => {
                    model.redos.push((before, model.undos.clone()));
                    expect(&["undo", "--yes"], &model.undos.pop().unwrap());
                }
                2..=3 if !model.redos.is_empty() => {
                    let wanted;
                    (wanted, model.undos) = model.redos.pop().unwrap();
                    expect(&["redo", "--yes"], &wanted);
                }
                4 if !model.steps.is_empty() => {
                    let (id, wanted) = rng.choice(&model.steps).unwrap();
                    expect(&["rewind", &id.to_string(), "--yes"], wanted);
                    model.redos.push((before, std::mem::take(&mut model.undos)));
                }
                // After the user's own changes, only a rewind leads to a known picture.
                5 => {
                    tree::change(&root, rng);
                    step(&world, || ());
                    (model.undos, model.redos) = Default::default();
                }
                _ => {
                    take_a_random_step(&world, &root, rng);
                    if tree::files(&root) != before {
                        let id = model.steps.len() as u64 + 1;
                        model.steps.push((id, before.clone()));
                        model.undos.push(before);
                        model.redos.clear();
                    }
                }
            }
        }
        assert_eq!(ids(&world).len(), model.steps.len(), "seed {seed}");
    }
}

/// As a file tool, as a hook's command, or as the shell's.
fn take_a_random_step(world: &World, root: &Path, rng: &mut Rng) {
    let changes = |rng: &mut Rng| (0..rng.u8(1..6)).for_each(|_| tree::change(root, rng));
    match rng.u8(..3) {
        0 => {
            let name = format!("tree/written-{}/{}.txt", rng.u32(..), rng.u8(..));
            let input = serde_json::json!({"file_path": name, "content": ""});
            tool_call(world, "Write", &input, || tree::scribble(&world.write(&name, ""), rng));
        }
        1 => step(world, || changes(rng)),
        _ => {
            let mut command = world.guard();
            command.args(["-c", "echo; perl -e '<>'"]).stdin(Stdio::piped()).stdout(Stdio::piped());
            let mut waiting = command.spawn().unwrap();
            waiting.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
            changes(rng);
            assert!(waiting.wait().unwrap().success());
            // Ends the step, as time would.
            ids(world);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Start {
    Untracked,
    /// Committed, and then every file is changed.
    Edited,
}

/// Folder times come back only where the folder itself was removed.
#[derive(Clone, Copy, PartialEq)]
enum Compare {
    Everything,
    Files,
}

/// The script gets the tree as `tree`, and its files as arguments.
fn comes_back(start: Start, compare: Compare, script: &str) {
    for seed in seeds(2) {
        let mut rng = Rng::with_seed(seed ^ script.bytes().map(u64::from).sum::<u64>() << 16);
        let world = world();
        world.git(&["add", "-A"]);
        world.git(&["commit", "-qm", "Clean"]);
        let root = world.path("tree");
        let files = plant(&world, &root, start, &mut rng);
        let picture = || {
            let mut picture = if root.exists() { tree::picture(&root) } else { Picture::new() };
            picture.retain(|path, _| {
                compare == Compare::Everything || path.is_symlink() || !path.is_dir()
            });
            picture
        };
        let (before, staged) = (picture(), world.git(&["ls-files", "--stage"]));

        succeeded(world.guard().args(["-c", script, "bash"]).args(&files).output().unwrap());
        let (damaged, began) = (picture(), filetime::FileTime::now().unix_seconds() - 1);
        assert_ne!(damaged, before, "seed {seed}: nothing was destroyed");
        undo(&world, &["--yes"]);

        assert_eq!(
            picture(),
            tree::as_restored(before, &damaged, &picture(), began),
            "seed {seed}"
        );
        assert_eq!(world.git(&["ls-files", "--stage"]), staged, "seed {seed}");
    }
}

fn plant(world: &World, root: &Path, start: Start, rng: &mut Rng) -> Vec<PathBuf> {
    let mut files = tree::grow(root, 2, rng);
    files.push(world.write("tree/last.txt", "a line\n"));
    if start == Start::Edited {
        files.iter().for_each(|file| std::fs::write(file, "committed\n").unwrap());
        world.git(&["add", "-A"]);
        world.git(&["commit", "-qm", "Tree"]);
        files.iter().for_each(|file| tree::scribble(file, rng));
    }
    files
}

macro_rules! ways {
    ($($(#[$attribute:meta])* $name:ident: $start:ident, $compare:ident, $script:literal;)*) => {$(
        #[test]
        $(#[$attribute])*
        fn $name() {
            comes_back(Start::$start, Compare::$compare, $script);
        }
    )*};
}

ways! {
    rm_of_a_tree: Untracked, Everything, "rm -rf tree";
    rm_of_edited_files: Edited, Everything, "rm -rf tree";
    rm_of_a_glob: Untracked, Files, "cd tree && rm -rf ./*";
    rm_of_files: Untracked, Files, r#"rm -- "$@""#;
    find_delete: Untracked, Everything, "find tree -delete";
    find_delete_by_name: Untracked, Files, "find tree -type f -name '*.txt' -delete";
    mv_over_a_file: Untracked, Files, r#"mv "$1" tree/last.txt"#;
    cp_over_a_file: Untracked, Files, r#"cp README.md "$1""#;
    redirect: Untracked, Files, r#"for file in "$@"; do echo gone >"$file"; done"#;
    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    sed_in_place: Untracked, Files, r#"sed -i 's/^/x/' "$@""#;
    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    sed_on_a_search: Untracked, Files, "find tree -type f -exec sed -i 's/^/x/' {} +";
    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    truncate_on_a_search: Untracked, Files, "find tree -type f -print0 | xargs -0 truncate -s 0";
    overwrite_then_rm: Untracked, Everything, r#"echo gone >"$1"; rm -r tree"#;
    move_then_rm: Untracked, Everything, "mv tree aside && rm -rf aside";
    git_reset: Edited, Files, "git reset -q --hard";
    git_checkout: Edited, Files, "git checkout -q -- tree";
    git_checkout_of_all: Edited, Files, "git checkout -q .";
    git_restore: Edited, Files, "git restore .";
    git_clean: Untracked, Everything, "git clean -qfd";
    git_clean_with_ignored: Untracked, Everything, "git clean -qfdx";
}
