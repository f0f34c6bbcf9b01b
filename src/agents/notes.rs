//! The folders outside a project in which agents have their model keep plans and memories.

use std::env;
use std::path::{Path, PathBuf};

use crate::host::places::Places;
use crate::policy::{Decision, Finding};
use crate::syntax::pattern;
use crate::text;

const BELOW_CLAUDES_FOLDER: [&str; 3] =
    ["plans/*", "projects/*/memory/*", "projects/*/tool-results/*"];
const BELOW_HOME: [&str; 5] = [
    ".gemini/tmp/*",
    ".copilot/session-state/*",
    ".cursor/plans/*",
    ".local/share/opencode/plans/*",
    ".local/share/opencode/tool-output/*",
];

/// Drops the findings that say no more than that such a file is outside the workspace.
pub fn excuse(decision: &mut Decision, places: &Places) {
    let is_excused = |finding: &Finding| {
        matches!(&*finding.rule, "path.outside-workspace" | "path.read-outside")
            && finding.source.is_none()
            && is_note(&text::to_path(&finding.subject), places)
    };
    decision.findings.retain(|finding| !is_excused(finding));
}

fn is_note(file: &Path, places: &Places) -> bool {
    let lies_in = |folder: &Path, globs: &[&str]| {
        let rest = file.strip_prefix(folder).map(text::from_os);
        rest.is_ok_and(|rest| globs.iter().any(|glob| pattern::matches(glob, &rest)))
    };
    let claude =
        env::var_os("CLAUDE_CONFIG_DIR").map_or(places.home.join(".claude"), PathBuf::from);
    lies_in(&places.home, &BELOW_HOME)
        || lies_in(&claude.canonicalize().unwrap_or(claude), &BELOW_CLAUDES_FOLDER)
}
