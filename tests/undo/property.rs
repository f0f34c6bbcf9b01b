//! Random trees, destroyed in each way that undo covers, come back exactly.
//!
//! `UNDO_SEEDS=200 cargo test --test undo property` tries more of them.

use std::env;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::common::World;
use crate::tree::{self, Picture};
use crate::{succeeded, undo, world};

#[derive(Clone, Copy, PartialEq)]
enum Start {
    Untracked,
    /// Committed, and then every file is changed.
    Edited,
}

/// Folder times come back only where the folder itself was searched or removed.
#[derive(Clone, Copy, PartialEq)]
enum Compare {
    Everything,
    Files,
}

/// The script gets the tree as `tree`, and its files as arguments.
fn comes_back(start: Start, compare: Compare, script: &str) {
    let seeds = env::var("UNDO_SEEDS").map_or(3, |count| count.parse().unwrap());
    for seed in 0..seeds {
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
        let before = picture();

        succeeded(world.guard().args(["-c", script, "bash"]).args(&files).output().unwrap());
        assert_ne!(picture(), before, "seed {seed}: nothing was destroyed");
        let repository = tree::picture(&world.path(".git"));
        undo(&world, &["--yes"]);

        assert_eq!(picture(), before, "seed {seed}");
        assert_eq!(tree::picture(&world.path(".git")), repository, "seed {seed}");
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
    ($($name:ident: $start:ident, $compare:ident, $script:literal;)*) => {$(
        #[test]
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
    find_delete_by_name: Untracked, Everything, "find tree -type f -name '*.txt' -delete";
    mv_over_a_file: Untracked, Files, r#"mv "$1" tree/last.txt"#;
    cp_over_a_file: Untracked, Files, r#"cp README.md "$1""#;
    redirect: Untracked, Files, r#"for file in "$@"; do echo gone >"$file"; done"#;
    sed_in_place: Untracked, Files, r#"sed -i 's/^/x/' "$@""#;
    sed_on_a_search: Untracked, Files, "find tree -type f -exec sed -i 's/^/x/' {} +";
    truncate_on_a_search: Untracked, Files, "find tree -type f -print0 | xargs -0 truncate -s 0";
    overwrite_then_rm: Untracked, Everything, r#"echo gone >"$1"; rm -r tree"#;
    move_then_rm: Untracked, Everything, "mv tree aside && rm -rf aside";
    git_reset: Edited, Files, "git reset -q --hard";
    git_checkout: Edited, Files, "git checkout -q -- tree";
    git_restore: Edited, Files, "git restore .";
    git_clean: Untracked, Everything, "git clean -qfd";
    git_clean_with_ignored: Untracked, Everything, "git clean -qfdx";
}
