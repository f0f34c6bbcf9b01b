//! The text that an `add`, a commit or a push would bring into a history.

use std::io;
use std::path::{Path, PathBuf};

use super::Git;
use crate::text;

/// A push is looked at this far back.
const MOST_COMMITS: &str = "--max-count=200";
/// Nothing that the repository names may run, and no line of a file can pass for a heading.
const PATCH: [&str; 11] = [
    "-p",
    "-U0",
    "-M",
    "--no-color",
    "--no-ext-diff",
    "--no-textconv",
    "--no-prefix",
    "--no-relative",
    "--ignore-submodules=all",
    "--output-indicator-new=>",
    "--output-indicator-old=<",
];

/// The lines by which one file changes.
#[derive(Default)]
pub struct Addition {
    pub file: PathBuf,
    pub added: String,
    pub removed: String,
    pub is_binary: bool,
}

impl Git {
    pub fn staged(&self) -> io::Result<Vec<Addition>> {
        self.additions(&["diff", "--cached"], None)
    }

    pub fn unstaged(&self) -> io::Result<Vec<Addition>> {
        self.without_filters()?.additions(&["diff-files"], None)
    }

    /// The file need not exist yet.
    pub fn ignores(&self, file: &Path) -> bool {
        // This subcommand takes paths literally anyway, and refuses to be told so.
        let git = self.clone().with("GIT_LITERAL_PATHSPECS", Path::new("0"));
        git.run([Path::new("check-ignore"), Path::new("--"), file], None).is_ok()
    }

    /// In the commits of these revisions that no remote is known to have.
    pub fn unpushed(&self, revisions: &[&str]) -> io::Result<Vec<Addition>> {
        let start = ["rev-list", MOST_COMMITS, "--ignore-missing"];
        let commits =
            self.run([&start, revisions, &["--not", "--remotes", "--"]].concat(), None)?;
        if commits.is_empty() {
            return Ok(Vec::new());
        }
        self.additions(&["diff-tree", "--stdin", "--root", "-r"], Some(&commits))
    }

    fn additions(&self, words: &[&str], input: Option<&[u8]>) -> io::Result<Vec<Addition>> {
        let patch = self.run([&["-c", "core.quotePath=false"], words, &PATCH].concat(), input)?;
        let (patch, mut all) = (text::decode(&patch), Vec::<Addition>::new());
        let file = |name: &str| self.path_of(name.trim_end_matches('\t').trim_matches('"'));
        for line in patch.split('\n') {
            let binary = line.strip_prefix("Binary files /dev/null and ");
            if let Some(name) = line.strip_prefix("+++ ") {
                all.push(Addition { file: file(name), ..Addition::default() });
            } else if let Some(name) = binary.and_then(|rest| rest.strip_suffix(" differ")) {
                all.push(Addition { file: file(name), is_binary: true, ..Addition::default() });
            } else if let Some(last) = all.last_mut() {
                match line.split_at_checked(1) {
                    Some((">", rest)) => last.added.extend([rest, "\n"]),
                    Some(("<", rest)) => last.removed.extend([rest, "\n"]),
                    _ => {}
                }
            }
        }
        Ok(all)
    }
}
