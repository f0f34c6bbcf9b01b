//! The modifiers of zsh, which mostly take paths apart: `:h`, `:t`, `:r`, `:e`, `:a` and so on.

use crate::effects::holes::{Holes, NAME, is_hole};
use crate::effects::paths::{last_name, normalized, parent};
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::State;

impl Interpreter<'_> {
    /// `modifiers` is empty, or each has a colon before it. `None` if the result is not known.
    pub(super) fn modified(&self, state: &State, text: &str, modifiers: &str) -> Option<String> {
        let view = self.disk.view(state);
        modifiers.split(':').skip(1).try_fold(text.to_owned(), |text, modifier| {
            let absolute = || normalized(&view.absolute(&text));
            match modifier {
                "l" => Some(text.to_lowercase()),
                "u" => Some(text.to_uppercase()),
                "a" | "A" | "P" if text.is_empty() || view.absolute(&text).starts_unknown() => None,
                // A relative path starts from the folder's real path, or from the name it was entered by.
                "a" if !text.starts_with('/') && view.real_path(".") != *state.cwd => None,
                "A" if text.contains("..") && view.real_path(".") != *state.cwd => None,
                "a" => Some(absolute()),
                "A" => Some(view.real_path(&absolute())),
                "P" => Some(view.real_path(&text)),
                _ => part_of(&text, modifier),
            }
        })
    }
}

fn part_of(path: &str, modifier: &str) -> Option<String> {
    let trimmed = path.trim_end_matches('/');
    let name = last_name(trimmed);
    let ending = path.rsplit_once('.').filter(|(_, ending)| !ending.contains('/'));
    // A hole may hold a dot, and some may hold a slash.
    let is_plain = |text: &str| !text.contains(is_hole);
    Some(match modifier {
        "h" | "t" if trimmed.is_empty() && !path.is_empty() || path.starts_with("//") => {
            return None;
        }
        "t" if name.may_span_folders() => return (!name.has_unknown()).then(|| NAME.into()),
        "t" => name.into(),
        "h" if name.may_span_folders() => return None,
        "h" => parent(path).into(),
        "r" | "e" if !is_plain(ending.map_or(name, |(_, ending)| ending)) => return None,
        "r" => ending.map_or(path, |(root, _)| root).into(),
        "e" => ending.map_or("", |(_, ending)| ending).into(),
        _ => return None,
    })
}
