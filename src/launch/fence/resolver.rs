//! Resolves many paths, looking at each folder once: the fence is built for every command.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

/// Ends a loop of links.
const MOST_LINKS: usize = 200;

#[derive(Default)]
pub struct Resolver {
    known: BTreeMap<OsString, Resolved>,
    /// Where each link is that was followed so far.
    pub links: Vec<PathBuf>,
}

#[derive(Clone)]
pub struct Resolved {
    /// With the links resolved in as much of it as exists.
    pub path: PathBuf,
    pub exists: bool,
}

impl Resolver {
    /// `path` is absolute.
    pub fn resolve(&mut self, path: &Path) -> Resolved {
        if let Some(known) = self.known.get(path.as_os_str()) {
            return known.clone();
        }
        let (Some(folder), Some(last)) = (path.parent(), path.components().next_back()) else {
            return Resolved { path: path.to_owned(), exists: true };
        };
        let mut found = self.resolve(folder);
        if last == Component::ParentDir {
            found.path.pop();
            return found;
        }
        found.path.push(last);
        match found.exists.then(|| found.path.read_link()) {
            Some(Ok(target)) if self.links.len() < MOST_LINKS => {
                let target = found.path.with_file_name("").join(target);
                self.links.push(found.path);
                found = self.resolve(&target);
            }
            Some(Err(not_a_link)) if not_a_link.kind() == ErrorKind::InvalidInput => {}
            _ => found.exists = false,
        }
        self.known.insert(path.into(), found.clone());
        found
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn it_follows_chains_of_links_and_ends_loops() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        std::fs::create_dir_all(root.join("real/inner")).unwrap();
        for (link, target) in [("a", "b/.."), ("b", "real/inner"), ("loop", "loop")] {
            symlink(target, root.join(link)).unwrap();
        }
        let mut resolver = Resolver::default();
        let found = resolver.resolve(&root.join("a/missing"));
        assert_eq!((found.path, found.exists), (root.join("real/missing"), false));
        assert_eq!(resolver.links, [root.join("a"), root.join("b")]);
        assert!(!resolver.resolve(&root.join("loop")).exists);
    }
}
