//! The folder of a database server, or of another tool whose files make sense only together, goes
//! back whole or not at all.

use std::collections::HashSet;
use std::path::PathBuf;

use super::context::{Context, Rest};
use crate::rules::lists::DATA_FOLDER_MARKERS;
use crate::undo::chains::{self, Chains};

/// Those in which something has changed.
pub fn among(chains: &Chains) -> Vec<PathBuf> {
    let mut seen = HashSet::new();
    let mut found = Vec::new();
    for path in chains.keys() {
        for folder in path.ancestors().skip(1).take_while(|folder| seen.insert(*folder)) {
            if DATA_FOLDER_MARKERS.iter().any(|marker| folder.join(marker).exists()) {
                found.push(folder.to_owned());
            }
        }
    }
    found
}

/// It has moved on if any of its files has, and not just one that the steps changed.
pub fn claim(context: &Context, folder: PathBuf, rest: &mut Rest) {
    if context.has_later_work(&folder) {
        let files = chains::below(&rest.chains, &folder).map(|(path, _)| path.clone());
        rest.held.extend(files.map(|file| (file, "its folder's data has changed since".into())));
    }
    rest.groups.push(vec![folder]);
}
