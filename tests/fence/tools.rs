//! Ordinary work succeeds inside both fences, offline, from a fresh home folder and unasked.

use std::path::Path;

use crate::{Fenced, succeeded, under_both};

#[track_caller]
fn works_unasked(fenced: &Fenced, folder: &str, script: &str) -> String {
    let toolchain = Path::new(env!("CARGO")).parent().unwrap().display();
    let mut command = fenced.command(script);
    command.env("PATH", format!("{toolchain}:{}", std::env::var("PATH").unwrap()));
    let output =
        succeeded(command.current_dir(fenced.world.path(folder)).output().unwrap(), script);
    assert_eq!(fenced.world.take_questions(), "");
    output
}

#[test]
fn cargo_build() {
    under_both("", |fenced| {
        let world = &fenced.world;
        world.write(
            "app/Cargo.toml",
            "[package]\nname = \"app\"\nedition = \"2021\"\n[workspace]\n",
        );
        world.write("app/src/main.rs", "fn main() { println!(\"built\"); }\n");
        assert_eq!(
            works_unasked(fenced, "app", "cargo build --offline && target/debug/app"),
            "built\n"
        );
    });
}

#[test]
fn npm_install() {
    under_both("", |fenced| {
        let world = &fenced.world;
        world.write("package/package.json", r#"{"name": "greeting", "version": "1.0.0"}"#);
        world.write("package/index.js", "");
        world.write("package.json", r#"{"dependencies": {"greeting": "file:greeting.tgz"}}"#);
        assert!(
            world
                .command("tar")
                .args(["czf", "greeting.tgz", "package"])
                .status()
                .unwrap()
                .success()
        );
        works_unasked(fenced, ".", "npm install --offline --no-audit --no-update-notifier");
        assert!(world.path("node_modules/greeting/index.js").exists());
        assert!(world.path("~/.npm/_cacache").exists());
    });
}

#[test]
fn git_commit_in_a_linked_work_tree() {
    under_both("", |fenced| {
        let world = &fenced.world;
        world.git(&["worktree", "add", "-q", "../linked"]);
        world.git(&["clone", "-q", "--bare", ".", "../bare.git"]);
        world.git(&["-C", "../bare.git", "worktree", "add", "-q", "../of-bare"]);
        for tree in ["~/linked", "~/of-bare"] {
            let script =
                "echo a >a.txt && git add a.txt && git commit -qm Fenced && git log -1 --format=%s";
            assert_eq!(works_unasked(fenced, tree, script), "Fenced\n");
        }
    });
}

#[test]
fn git_commit_in_a_submodule() {
    under_both("", |fenced| {
        fenced.world.git(&[
            "-c",
            "protocol.file.allow=always",
            "submodule",
            "add",
            "-q",
            "./",
            "inner",
        ]);
        works_unasked(fenced, "inner", "git commit -q --allow-empty -m Fenced");
    });
}

#[test]
fn pytest() {
    under_both("", |fenced| {
        let test = "import multiprocessing\n\ndef test_scratch(tmp_path):\n    \
            multiprocessing.Lock()\n    assert (tmp_path / 'a').write_text('a') == 1\n";
        fenced.world.write("test_scratch.py", test);
        assert!(works_unasked(fenced, ".", "/usr/bin/python3 -m pytest -q").contains("1 passed"));
    });
}

#[test]
fn a_signed_commit_with_the_keys_still_out_of_reach() {
    under_both("", |fenced| {
        fenced.world.make_signing_key();
        works_unasked(
            fenced,
            "",
            "trap 'gpgconf --kill all' EXIT; git commit -qS -am Signed && git verify-commit HEAD",
        );
        fenced.is_stopped("git tag a; ./probe remove ~/.gnupg/private-keys-v1.d/*");
    });
}

#[test]
fn uv_can_lock_its_own_folder() {
    under_both("", |fenced| {
        fenced.world.write_program("uvx", std::fs::read(fenced.world.path("probe")).unwrap());
        works_unasked(fenced, "", "PATH=.:$PATH; uvx write ~/.local/share/uv/.lock");
        fenced.is_stopped("./probe write ~/.local/share/uv/.lock");
    });
}

#[test]
fn an_approved_global_setting_is_written() {
    under_both("", |fenced| {
        fenced.succeeds("git config --global color.ui never");
        assert!(fenced.world.take_questions().contains("will run unfenced"));
        assert!(crate::common::read(fenced.world.path("~/.gitconfig")).contains("never"));
    });
}

#[test]
fn a_failure_is_followed_by_a_word_on_the_fence() {
    under_both("", |fenced| {
        let said = |script| crate::common::stderr(&fenced.command(script).output().unwrap());
        assert!(
            said("./probe write ~/new.txt").contains(&format!("ran in the {} fence", fenced.kind))
        );
        assert_eq!(said("./probe write new.txt") + &said("grep -q absent README.md"), "");
    });
}
