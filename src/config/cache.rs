//! Spares each command the parsing and checking of files that have not changed.
//!
//! An entry starts with the very bytes that it was made from, so it cannot be stale, whatever the
//! clock says. The system's entry lies beside its file, since the state folder is the user's to
//! write and to move.

use std::fs::{self, Permissions};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::Result;
use serde_json::{Value, json};

use super::document::Document;
use super::sources::{self, Source};
use super::{Layer, compact};
use crate::host::{permission, state};

const HEADER: &str = concat!("guard-exec ", env!("CARGO_PKG_VERSION"), " cache 1\n");
/// Projects share this many entries, so that the folder needs no cleaning.
const SLOTS: u64 = 64;

/// The entries that were found missing or out of date.
#[derive(Debug, Default)]
pub struct Cache {
    unsaved: Vec<Unsaved>,
}

#[derive(Debug)]
struct Unsaved {
    file: PathBuf,
    content: Vec<u8>,
    /// The file whose readers may read the entry too. Without one it is private.
    shared_like: Option<Rc<Path>>,
}

impl Cache {
    /// One document for each source.
    pub fn documents(
        &mut self,
        layer: Layer,
        sources: &[Source],
        state_folder: &Path,
    ) -> Result<Vec<Document>> {
        let Some(last) = sources.last() else { return Ok(Vec::new()) };
        let is_shared = layer == Layer::System;
        let file = if is_shared {
            last.path.with_extension("cache")
        } else {
            let mut hasher = DefaultHasher::new();
            last.path.hash(&mut hasher);
            state_folder.join(format!("config-cache/{}-{}", layer.name(), hasher.finish() % SLOTS))
        };
        let mut content = origin(sources);
        let stored = fs::read(&file).unwrap_or_default();
        let json = stored.strip_prefix(&content[..]).and_then(|json| str::from_utf8(json).ok());
        let cached = json.and_then(|json| serde_json::from_str::<Vec<Document>>(json).ok());
        if let Some(documents) = cached.filter(|documents| documents.len() == sources.len()) {
            return Ok(documents);
        }
        let documents = sources::parse(sources)?;
        if !is_shared || file.parent().is_some_and(permission::may_write) {
            serde_json::to_writer(&mut content, &documents.iter().map(lean).collect::<Value>())?;
            let shared_like = is_shared.then(|| Rc::clone(&last.path));
            self.unsaved.push(Unsaved { file, content, shared_like });
        }
        Ok(documents)
    }

    pub fn save(&self) {
        for entry in &self.unsaved {
            // A cache that cannot be written only costs time.
            let _ = entry.save();
        }
    }
}

impl Unsaved {
    fn save(&self) -> io::Result<()> {
        state::write_atomically(&self.file, &self.content)?;
        let Some(model) = &self.shared_like else { return Ok(()) };
        let is_public = model.metadata()?.mode() & 0o004 != 0;
        let mode = if is_public { 0o644 } else { 0o600 };
        fs::set_permissions(&self.file, Permissions::from_mode(mode))
    }
}

fn origin(sources: &[Source]) -> Vec<u8> {
    let mut origin = HEADER.as_bytes().to_vec();
    for source in sources {
        for part in [source.path.as_os_str().as_bytes(), &source.bytes] {
            let _ = writeln!(origin, "{}", part.len());
            origin.extend_from_slice(part);
        }
    }
    origin
}

/// Most of a rule's keys are unset, and reading them back would be most of the work.
fn lean(document: &Document) -> Value {
    let (rules, programs) = (compact(&document.rules), compact(&document.programs));
    json!({"settings": document.settings, "rules": rules, "programs": programs})
}
