//! The files of a workspace as its latest checkpoint found them.

use std::ffi::OsStr;
use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::sealed;
use crate::host::state;
use crate::undo::file_state::{FileState, Stamp, Time};

#[derive(Default, Deserialize, Serialize)]
pub struct Index {
    /// The workspace, and any git folder or other work tree outside it, named by absolute paths.
    pub tops: Vec<Node>,
    /// Of the files that say which folders can be rebuilt.
    pub git_stamps: Vec<Option<Stamp>>,
}

#[derive(Default, Deserialize, Serialize)]
pub struct Node {
    #[serde(serialize_with = "write_bytes", deserialize_with = "read_bytes")]
    pub name: Box<[u8]>,
    /// Only a top stays in the index with nothing there.
    pub state: Option<FileState>,
    /// `None` if it must be read again at the next checkpoint.
    pub stamp: Option<Stamp>,
    pub below: Below,
}

#[derive(Default, Deserialize, Serialize)]
pub enum Below {
    /// It is no folder, or one that could not be listed.
    #[default]
    Unknown,
    Rebuildable,
    /// `nodes` is sorted by name. `count` includes all that lies deeper.
    Listed {
        nodes: Vec<Node>,
        count: usize,
    },
    /// It held too many files to list at that time.
    TooLarge {
        since: Time,
    },
}

/// What the index says about a path.
pub enum Lookup<'a> {
    NotCovered,
    Covered(Option<&'a FileState>),
}

impl Index {
    /// `None` if it is missing or damaged.
    pub fn read(file: &Path) -> io::Result<Option<Self>> {
        let bytes = match fs::read(file) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes?,
        };
        let data =
            sealed::open(&bytes).and_then(|data| postcard::take_from_bytes::<u32>(data).ok());
        let data = data.filter(|(version, _)| *version == sealed::VERSION);
        Ok(data.and_then(|(_, data)| postcard::from_bytes(data).ok()))
    }

    pub fn write(&self, file: &Path) -> Result<()> {
        let data = postcard::to_allocvec(&(sealed::VERSION, self))?;
        let mut file =
            state::open_private(file, OpenOptions::new().write(true).create(true).truncate(true))?;
        file.write_all(sealed::seal_of(&data).as_bytes())?;
        Ok(file.write_all(&data)?)
    }

    pub fn lookup(&self, path: &Path) -> Lookup<'_> {
        let Some((top, rest)) = self.top_of(path) else { return Lookup::NotCovered };
        let mut node = &self.tops[top];
        for name in rest {
            node = match &node.below {
                Below::Listed { nodes, .. } => match position(nodes, name) {
                    Some(position) => &nodes[position],
                    None => return Lookup::Covered(None),
                },
                _ if node.is_folder() => return Lookup::NotCovered,
                _ => return Lookup::Covered(None),
            };
        }
        match node.below {
            Below::Rebuildable => Lookup::NotCovered,
            _ => Lookup::Covered(node.state.as_ref()),
        }
    }

    pub fn node_mut(&mut self, path: &Path) -> Option<&mut Node> {
        let (top, rest) = self.top_of(path)?;
        rest.iter().try_fold(&mut self.tops[top], |node, name| match &mut node.below {
            Below::Listed { nodes, .. } => {
                position(nodes, name).map(|position| &mut nodes[position])
            }
            _ => None,
        })
    }

    /// Gives `visit` each node, and the folder that holds it.
    pub fn visit(&self, visit: &mut impl FnMut(&Path, &Node)) {
        self.tops.iter().for_each(|top| top.visit(Path::new(""), visit));
    }

    /// One top may lie in another, and then the inner one has its files.
    fn top_of<'p>(&self, path: &'p Path) -> Option<(usize, &'p Path)> {
        let holding = self.tops.iter().enumerate();
        let holding =
            holding.filter_map(|(top, node)| Some((top, path.strip_prefix(node.name()).ok()?)));
        holding.min_by_key(|(_, rest)| rest.as_os_str().len())
    }
}

impl Node {
    pub fn named(name: &[u8]) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn name(&self) -> &OsStr {
        OsStr::from_bytes(&self.name)
    }

    pub fn is_folder(&self) -> bool {
        self.state.as_ref().is_some_and(FileState::is_folder)
    }

    pub fn count(&self) -> usize {
        if let Below::Listed { count, .. } = self.below { 1 + count } else { 1 }
    }

    pub fn visit(&self, folder: &Path, visit: &mut impl FnMut(&Path, &Self)) {
        visit(folder, self);
        if let Below::Listed { nodes, .. } = &self.below {
            let path: PathBuf = folder.join(self.name());
            nodes.iter().for_each(|node| node.visit(&path, visit));
        }
    }
}

fn position(nodes: &[Node], name: &OsStr) -> Option<usize> {
    nodes.binary_search_by(|node| (*node.name).cmp(name.as_bytes())).ok()
}

// Without these two, serde takes a name one byte at a time.

fn write_bytes<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

fn read_bytes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Box<[u8]>, D::Error> {
    <&[u8]>::deserialize(deserializer).map(Box::from)
}
