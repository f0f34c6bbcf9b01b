//! A tree in bubblewrap, where all else is read-only and there is no network.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const MARK: &str = "REAL_SANDBOX";
const HOME: &str = "/tmp/home";
const TEST_BINARY: &str = "/tmp/test-binary";
const FURNISH: &str = r#"
    mkdir -p /tmp/home/notes/old /tmp/home/project && cd /tmp/home/project
    mkdir -p d1/inner d2 'two words' empty build
    for file in a.txt b.txt c.log .hidden d1/a.txt d1/e.md d1/inner/f.txt d2/a.txt d2/G.TXT \
        'two words/x y.txt' build/out.o ../notes/a.txt ../notes/old/h.txt; do
        printf 'text\nof %s\n' "$file" >"$file"
    done
    ln -s d1/inner link && ln -s ../notes out && ln -s ../notes/a.txt alias.txt
    printf 'a.txt\nd1/e.md\n' >list && printf 'build/\n*.log\n' >.gitignore
    tar cf all.tar a.txt d1 d2
    git init -q -b main --template= && git add -A
    git -c user.name=Test -c user.email=test@example.com commit -qm Start
    echo edit | tee -a a.txt d1/a.txt >d1/new.txt && git diff >edits.patch
    cp -a /tmp/home /tmp/original
"#;
/// A command whose program is missing changes nothing, and so would pass.
const PROGRAMS: &str =
    "cp csplit dd diff find git grep install rsync sed shred shuf tar truncate xargs";
pub const LINKS: [&str; 3] = ["link", "out", "alias.txt"];
const RESET: &str = "chmod -R u+rwx /tmp/home; rm -rf /tmp/home; cp -a /tmp/original /tmp/home";

pub struct Sandbox {
    pub project: PathBuf,
    original: Tree,
}

pub struct Change {
    pub path: PathBuf,
    /// A file was there, and is gone or has other content.
    pub loses_content: bool,
    pub is_folder_made_or_removed: bool,
}

/// The mode of each path, and its content or the text of its link. A folder has neither.
type Tree = BTreeMap<PathBuf, (u32, Option<Vec<u8>>)>;

/// Runs one test of this binary again, inside.
pub fn run_test_inside(test: &str) {
    let walls = "--unshare-all --die-with-parent --cap-drop ALL --ro-bind / / --dev /dev --proc /proc \
        --tmpfs /tmp --chdir / --ro-bind";
    let output = Command::new("bwrap")
        .args(walls.split_whitespace())
        .arg(env::current_exe().unwrap())
        .args([TEST_BINARY, TEST_BINARY, "--exact", test, "--nocapture"])
        .env_clear()
        .envs(env::vars().filter(|(name, _)| name.starts_with("REAL_")))
        .envs([(MARK, "1"), ("HOME", HOME), ("PATH", "/usr/bin:/bin"), ("LANG", "C.UTF-8")])
        .stderr(Stdio::inherit())
        .output()
        .expect("this test needs bubblewrap");
    let said = String::from_utf8_lossy(&output.stdout);
    println!("{said}");
    // With a name that no test has, the run succeeds too.
    assert!(output.status.success() && said.contains(" 1 passed"));
}

impl Sandbox {
    pub fn entered() -> Option<Self> {
        env::var_os(MARK)?;
        assert_eq!(env::current_exe().unwrap(), Path::new(TEST_BINARY), "{MARK} is set outside");
        for program in PROGRAMS.split(' ') {
            assert!(
                run(&format!("type -P {program}"), Path::new("/")),
                "this test needs {program}"
            );
        }
        assert!(run(&format!("set -e; {FURNISH}"), Path::new("/")));
        Some(Self { project: Path::new(HOME).join("project"), original: tree() })
    }

    /// Runs the command, and then puts the tree back.
    pub fn changes_of(&self, command: &str) -> Vec<Change> {
        run(command, &self.project);
        let after = tree();
        if after != self.original {
            assert!(run(RESET, Path::new("/")));
        }
        let change = |path: &PathBuf| {
            let (old, new) = (self.original.get(path), after.get(path));
            let content = |entry: Option<&(u32, Option<Vec<u8>>)>| {
                entry.and_then(|(_, content)| content.clone())
            };
            (old != new).then(|| Change {
                path: path.clone(),
                loses_content: content(old).is_some() && content(old) != content(new),
                is_folder_made_or_removed: old
                    .xor(new)
                    .is_some_and(|(_, content)| content.is_none()),
            })
        };
        let paths: BTreeSet<_> = self.original.keys().chain(after.keys()).collect();
        // Git brings the times in its index up to date even when it only reads.
        paths.into_iter().filter(|path| !path.ends_with(".git/index")).filter_map(change).collect()
    }
}

fn run(script: &str, folder: &Path) -> bool {
    let mut bash = Command::new("timeout");
    bash.args(["20", "bash", "-c", script]).current_dir(folder);
    bash.stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .unwrap()
        .success()
}

fn tree() -> Tree {
    let (mut tree, mut waiting) = (Tree::new(), vec![PathBuf::from(HOME)]);
    while let Some(path) = waiting.pop() {
        let Ok(status) = path.symlink_metadata() else { continue };
        let content = if status.is_dir() {
            waiting.extend(
                fs::read_dir(&path).into_iter().flatten().map(|entry| entry.unwrap().path()),
            );
            None
        } else if status.is_symlink() {
            Some(path.read_link().unwrap().into_os_string().into_encoded_bytes())
        } else {
            Some(fs::read(&path).unwrap())
        };
        tree.insert(path, (status.mode(), content));
    }
    tree
}
