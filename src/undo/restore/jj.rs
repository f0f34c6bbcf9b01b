//! jj's state is a log of operations, of which no part may go back alone. jj itself can undo them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::context::Rest;
use crate::host::git::DOT_GIT;
use crate::undo::chains;
use crate::undo::past::DOT_JJ;

/// Takes out of `rest` each `.jj` that is neither new nor destroyed, and returns those folders.
pub fn claim(rest: &mut Rest) -> Vec<PathBuf> {
    let folders =
        rest.chains.keys().filter_map(|path| path.ancestors().find(|it| it.ends_with(DOT_JJ)));
    let mut left = Vec::new();
    for folder in folders.map(Path::to_owned).collect::<BTreeSet<_>>() {
        let changes = || chains::below(&rest.chains, &folder).flat_map(|(_, chain)| chain);
        // jj removes no folder of its own.
        let is_destroyed = changes()
            .any(|it| it.after.is_none() && it.before.as_ref().is_some_and(|it| it.is_folder()));
        if is_destroyed || chains::was_made(&rest.chains, &folder) {
            rest.add_group(vec![folder]);
        } else {
            rest.chains.retain(|path, _| !path.starts_with(&folder));
            left.push(folder);
        }
    }
    if !left.is_empty() {
        rest.notes.push(
            "jj's operations are left alone; `jj op log` and `jj undo` take them back".into(),
        );
    }
    left
}

/// Takes out the git repository too, if jj works in it.
pub fn claim_repository(left_to_jj: &[PathBuf], repository: &Path, rest: &mut Rest) -> bool {
    let is_its =
        |jj: &PathBuf| repository.starts_with(jj) || repository == jj.with_file_name(DOT_GIT);
    let is_claimed = left_to_jj.iter().any(is_its) && repository.join("HEAD").exists();
    if is_claimed {
        rest.chains.retain(|path, _| !path.starts_with(repository));
    }
    is_claimed
}
