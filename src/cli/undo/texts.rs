//! A changed file's two texts.

use crate::text;
use crate::undo::{Change, FileState, Kind, Store, size_of};

/// Larger files are not compared line by line.
const LARGEST: u64 = 16_000_000;

/// The content before and after, or why it is not shown.
pub fn texts_of(store: &Store, change: &Change) -> Result<(String, String), String> {
    let sizes = || {
        let size = |state: &Option<FileState>| size_of(state.as_ref().map_or(0, FileState::size));
        format!("{} to {}", size(&change.before), size(&change.after))
    };
    let text_of = |state: &Option<FileState>| match state.as_ref().map(|state| &state.kind) {
        None | Some(Kind::Folder) => Ok(String::new()),
        Some(Kind::Link { target }) => Ok(target.clone()),
        Some(Kind::File { size, .. }) if *size > LARGEST => {
            Err(format!("too large to show, {}", sizes()))
        }
        Some(Kind::File { content, .. }) => match content.and_then(|hash| store.content.read(hash))
        {
            Some(bytes) if bytes.contains(&0) => Err(format!("binary, {}", sizes())),
            Some(bytes) => Ok(text::decode(&bytes)),
            None => Err(format!("its content is not in the store, {}", sizes())),
        },
    };
    match change.before.as_ref().zip(change.after.as_ref()) {
        Some((before, after)) if before.has_content_of(after) => Ok(Default::default()),
        _ => Ok((text_of(&change.before)?, text_of(&change.after)?)),
    }
}
