//! Spares each command the parsing and checking of files that have not changed.
//!
//! An entry starts with the very bytes that it was made from, so it cannot be stale, whatever the
//! clock says. The system's file is never cached: the state folder is the user's to write.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::document::Document;
use super::sources::{self, Source};
use super::{Layer, compact};
use crate::host::state;

const HEADER: &str = concat!("guard-exec ", env!("CARGO_PKG_VERSION"), " cache 1\n");
/// Projects share this many entries, so that the folder needs no cleaning.
const SLOTS: u64 = 64;

/// Entries that are missing from the state folder.
#[derive(Debug, Default)]
pub struct Cache {
    unsaved: Vec<(PathBuf, Vec<u8>)>,
}

impl Cache {
    /// One document for each source.
    pub fn documents(
        &mut self,
        layer: Layer,
        sources: &[Source],
        state_folder: &Path,
    ) -> Result<Vec<Document>> {
        let Some(last) = sources.last().filter(|_| layer != Layer::System) else {
            return sources::parse(sources);
        };
        let mut hasher = DefaultHasher::new();
        last.path.hash(&mut hasher);
        let name = format!("{}-{}", layer.name(), hasher.finish() % SLOTS);
        let file = state_folder.join("config-cache").join(name);
        let mut entry = origin(sources);
        let stored = fs::read(&file).unwrap_or_default();
        let json = stored.strip_prefix(entry.as_slice()).and_then(|json| str::from_utf8(json).ok());
        let cached = json.and_then(|json| serde_json::from_str::<Vec<Document>>(json).ok());
        if let Some(documents) = cached.filter(|documents| documents.len() == sources.len()) {
            return Ok(documents);
        }
        let documents = sources::parse(sources)?;
        serde_json::to_writer(&mut entry, &documents.iter().map(lean).collect::<Value>())?;
        self.unsaved.push((file, entry));
        Ok(documents)
    }

    /// A cache that cannot be written only costs time.
    pub fn save(&self) {
        for (file, entry) in &self.unsaved {
            let _ = state::write_atomically(file, entry);
        }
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
