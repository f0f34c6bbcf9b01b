//! Matches a glob against the files.

use crate::effects::Setting;
use crate::effects::files::{glob_as_holes, last_name};
use crate::effects::state::State;
use crate::effects::value::Argument;
use crate::effects::walker::Walker;
use crate::syntax::pattern;
use crate::text::{self, EVERY, SOME};

/// With more matches, or more folders to list, one argument with holes stands for them all.
const MOST_MATCHES: usize = 1000;
const MOST_FOLDERS: usize = 200;
const LONGEST_GLOB: usize = 1024;

impl Walker<'_> {
    /// `word` is what the glob stays if nothing matches.
    pub(super) fn glob(
        &mut self,
        state: &State,
        glob: &str,
        word: Argument,
        arguments: &mut Vec<Argument>,
    ) {
        let name = last_name(glob);
        let swept =
            name == ".*" || name.contains('*') && name.chars().all(|c| matches!(c, '*' | '?'));
        let found = self.matching(state, glob).map(|found| match found.is_empty() {
            true if state.options.nullglob && self.setting == Setting::Here => Vec::new(),
            true => vec![word.text.clone()],
            false => found,
        });
        let texts =
            found.unwrap_or_else(|| {
                let plain = word.text.trim_end_matches('/');
                let folder = plain.strip_suffix(name).filter(|_| swept);
                let holes = |text: &str| {
                    glob_as_holes(&without_brackets(text).replace("**", &SOME.to_string()))
                };
                vec![folder.map_or_else(
                    || holes(&word.text),
                    |folder| format!("{}{EVERY}", holes(folder)),
                )]
            });
        arguments.extend(texts.into_iter().map(|text| Argument { swept, ..word.with(text) }));
    }

    /// `None` if the matches cannot be listed.
    fn matching(&mut self, state: &State, glob: &str) -> Option<Vec<String>> {
        if !text::is_known(glob)
            || glob.len() > LONGEST_GLOB
            || state.options.globstar && glob.split('/').any(|name| name == "**")
        {
            return None;
        }
        let (mut paths, mut listed, mut is_verified) = (vec![String::new()], 0, true);
        for (position, name) in glob.split('/').enumerate() {
            if position > 0 {
                paths.iter_mut().for_each(|path| path.push('/'));
            }
            is_verified = pattern::is_wild(name);
            if !is_verified {
                paths.iter_mut().for_each(|path| *path += &pattern::unescaped(name));
                continue;
            }
            listed += paths.len();
            let mut next = Vec::new();
            for path in paths {
                let folder =
                    self.resolve(state, if path.is_empty() { "." } else { &path }, true)?;
                if listed > MOST_FOLDERS
                    || next.len() > MOST_MATCHES
                    || !text::is_known(&folder)
                    || !self.step()
                {
                    return None;
                }
                let names = self.names_in(state, &folder).into_iter();
                next.extend(
                    names
                        .filter(|found| is_match(state, name, found))
                        .map(|found| format!("{path}{found}")),
                );
            }
            paths = next;
        }
        if !is_verified {
            paths.retain(|path| {
                if path.ends_with('/') {
                    self.is_folder(state, path)
                } else {
                    self.exists(state, path)
                }
            });
        }
        (paths.len() <= MOST_MATCHES).then_some(paths)
    }
}

fn without_brackets(glob: &str) -> String {
    let mut pieces = glob.split('[');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |plain, piece| match piece.rsplit_once(']') {
        Some((_, rest)) => plain + "?" + rest,
        None => plain + "[" + piece,
    })
}

fn is_match(state: &State, glob: &str, name: &str) -> bool {
    let is_visible = !name.starts_with('.') || glob.starts_with('.') || state.options.dotglob;
    is_visible
        && if state.options.nocaseglob {
            pattern::matches(&glob.to_lowercase(), &name.to_lowercase())
        } else {
            pattern::matches(glob, name)
        }
}
