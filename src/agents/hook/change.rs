//! What a file tool does to a file's content.

use std::fs;
use std::path::{Path, PathBuf};

use crate::references::{self, ChangedFile};

/// A larger file is not read back to see what an edit makes of it.
const LARGEST_EDITED_FILE: u64 = 4 << 20;

/// Paths are as `text::decode` gives them, and content is as it came.
#[derive(Clone, Debug)]
pub enum Change {
    Write { path: String, content: String },
    Edit { path: String, replacements: Vec<Replacement>, moved_to: Option<String> },
    Delete { path: String },
}

#[derive(Clone, Debug, Default)]
pub struct Replacement {
    /// `None` if the call says in some other way where the new text goes.
    pub old: Option<String>,
    pub new: String,
    pub everywhere: bool,
}

impl Change {
    pub fn edit(path: String, replacements: Vec<Replacement>) -> Self {
        Self::Edit { path, replacements, moved_to: None }
    }

    /// The file that is written, and the pieces of text that the call puts in it.
    pub fn written(&self) -> Option<(&str, Vec<&str>)> {
        match self {
            Self::Write { path, content } => Some((path, vec![content])),
            Self::Edit { path, replacements, moved_to } => {
                let pieces = replacements.iter().map(|replacement| &*replacement.new);
                Some((moved_to.as_ref().unwrap_or(path), pieces.collect()))
            }
            Self::Delete { .. } => None,
        }
    }

    /// Whether it is an edit whose old text is not there, or is there twice.
    pub fn is_bound_to_fail(&self, locate: impl Fn(&str) -> PathBuf) -> bool {
        let Self::Edit { path, replacements, .. } = self else { return false };
        let Some(Replacement { old: Some(old), everywhere, .. }) = replacements.first() else {
            return false;
        };
        let found =
            read(&locate(path)).map(|it| it.matches(&old.replace("\r\n", "\n")).take(2).count());
        !old.is_empty() && (found == Some(0) || found == Some(2) && !everywhere)
    }

    /// The source files that it changes, as they will be. `finished` says that it has been made
    /// already. A file whose content cannot be worked out is left out.
    pub fn outcome(&self, locate: impl Fn(&str) -> PathBuf, finished: bool) -> Vec<ChangedFile> {
        let removed = match self {
            Self::Delete { path } | Self::Edit { path, moved_to: Some(_), .. } => {
                Some(locate(path))
            }
            _ => None,
        };
        let written = self.written().map(|(path, _)| locate(path));
        let written = written.filter(|path| references::applies_to(path)).and_then(|path| {
            let (content, before_edit) = match self {
                Self::Write { content, .. } => (content.clone(), None),
                Self::Edit { path: source, replacements, .. } if !finished => {
                    let before = read(&locate(source))?;
                    (replacements.iter().try_fold(before.clone(), replace)?, Some(before))
                }
                Self::Edit { replacements, .. } => {
                    let after = read(&path)?;
                    (after.clone(), Some(replacements.iter().rev().fold(after, take_back)))
                }
                Self::Delete { .. } => return None,
            };
            Some(ChangedFile { path, content: Some(content), before_edit })
        });
        let removed = removed.map(|path| ChangedFile { path, content: None, before_edit: None });
        removed.into_iter().chain(written).collect()
    }
}

fn read(file: &Path) -> Option<String> {
    file.metadata().ok().filter(|found| found.is_file() && found.len() <= LARGEST_EDITED_FILE)?;
    Some(fs::read_to_string(file).ok()?.replace("\r\n", "\n"))
}

/// As near as can be told. Where text was only removed, its place is not known.
fn take_back(content: String, Replacement { old, new, everywhere }: &Replacement) -> String {
    let count = if new.is_empty() {
        0
    } else if *everywhere {
        usize::MAX
    } else {
        1
    };
    content.replacen(new, old.as_deref().unwrap_or_default(), count)
}

fn replace(content: String, replacement: &Replacement) -> Option<String> {
    let Replacement { old, new, everywhere } = replacement;
    match &*old.as_ref()?.replace("\r\n", "\n") {
        "" => Some(content + new),
        old if !content.contains(old) => None,
        old if *everywhere => Some(content.replace(old, new)),
        old => Some(content.replacen(old, new, 1)),
    }
}
