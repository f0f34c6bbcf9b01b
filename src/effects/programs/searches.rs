//! Programs such as `grep -l` and `fd`, which print paths that they have searched for.

use super::filters;
use super::usage::Usage;
use crate::effects::files::View;
use crate::effects::holes::SOME;
use crate::effects::paths::child;
use crate::effects::selector::Test;
use crate::effects::value::{Argument, Taint};
use crate::rules::{Role, Trait};

const MOST_PATTERNS: usize = 64;

/// The paths that it prints, given those that it is to look at.
pub fn listed(view: View, usage: &Usage, paths: Vec<Argument>) -> Vec<Argument> {
    let holds_pattern = if is_inverted(usage) { Test::Maybe } else { holds_a_pattern(usage) };
    let some = SOME.to_string();
    if paths.is_empty() {
        return vec![below(usage, &Argument::default().with("."), &some, holds_pattern)];
    }
    let listed = |mut path: Argument| {
        let is_bare = usage.has_trait(Trait::PrintsBareNames);
        if view.is_folder(&path.text) && !(is_bare && usage.has("-d")) {
            // The next program takes bare names to be in its own folder.
            let folder = if is_bare { path.with(".") } else { path };
            return below(usage, &folder, &some, holds_pattern.clone());
        }
        path.taint.narrow_searches(&holds_pattern);
        path
    };
    paths.into_iter().map(listed).collect()
}

/// The paths in a folder that look like `shape` and pass the test.
pub fn below(usage: &Usage, folder: &Argument, shape: &str, test: Test) -> Argument {
    if !usage.has_role(Role::Hidden) && !usage.has_trait(Trait::SearchesHidden) {
        return folder.with(child(&folder.text, shape));
    }
    let (mut included, mut excluded) = (None::<Test>, Test::Always(false));
    let globs = usage.roles().filter(|(role, _)| matches!(role, Role::Include | Role::Exclude));
    for (position, (role, glob)) in globs.enumerate() {
        if position == MOST_PATTERNS {
            included = None;
            break;
        }
        let name =
            Test::name(glob.text.trim_start_matches('!').split('/').rfind(is_name).unwrap_or("*"));
        if role == Role::Exclude || glob.text.starts_with('!') {
            excluded = excluded.or(name);
        } else {
            included = Some(included.unwrap_or(Test::Always(false)).or(name));
        }
    }
    let is_left_out = excluded.clone().or(excluded.inside());
    folder.found(shape, included.unwrap_or(Test::Always(true)).and(is_left_out.not()).and(test))
}

/// Passes on only the lines that a filter such as `grep` lets through.
pub fn filter(usage: &Usage, lines: &mut Taint) {
    let mut narrow = |expression: Option<&str>, inverts: bool| {
        let test = expression.map_or(Test::Maybe, |it| Test::PathLike(it.into()));
        lines.narrow_searches(&if inverts { test.not() } else { test });
    };
    if usage.with_role(Role::Pattern).next().is_some() {
        narrow(filters::searched_for(usage).as_deref(), is_inverted(usage));
    }
    for grep in filters::picked_lines(usage).unwrap_or_default() {
        narrow(Some(&grep.expression), grep.inverts);
    }
}

fn holds_a_pattern(usage: &Usage) -> Test {
    let patterns = usage.with_role(Role::Pattern).collect::<Vec<_>>();
    let holds =
        |regex: &&Argument| Test::holds(&regex.text, usage.has_any(&["-i", "--ignore-case"]));
    let any = patterns.iter().map(holds).take(MOST_PATTERNS).reduce(Test::or);
    any.filter(|_| patterns.len() <= MOST_PATTERNS).unwrap_or(Test::Maybe)
}

fn is_inverted(usage: &Usage) -> bool {
    usage.has_any(&["-v", "--invert-match", "--files-without-match"])
}

fn is_name(glob: &&str) -> bool {
    glob.contains(|c| c != '*')
}
