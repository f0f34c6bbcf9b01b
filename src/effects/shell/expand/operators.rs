//! The operators of `${...}` that change a value: removal, replacement, slices, case and length.

use super::parameters::Items;
use crate::effects::holes::{Holes, NAME, UNKNOWN, is_hole};
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::State;
use crate::effects::value::Value;
use crate::syntax::{Dialect, Parameter, pattern};

/// Matching each part of a value takes more than linear time.
const LONGEST_MATCHED: usize = 2048;
const LONGEST_SEARCHED: usize = 256;

impl Interpreter<'_> {
    pub(super) fn operate(
        &mut self,
        state: &mut State,
        parameter: &Parameter,
        mut items: Items,
    ) -> Items {
        if parameter.length {
            let is_known = items.values.iter().all(Value::is_exact);
            self.expand_text(state, &parameter.operand);
            return Items::one(Value::new(if is_known {
                items.size().to_string()
            } else {
                NAME.into()
            }));
        }
        match parameter.operator {
            "" => return items,
            ":" => return self.slice(state, parameter, items),
            _ => {}
        }
        let glob = self.expand_pattern(state, &parameter.operand);
        let second = parameter.second.as_deref().unwrap_or_default();
        let replacement = self.expand_assigned(state, second);
        for value in &mut items.values {
            if parameter.operator == "@" && glob.text == "P" {
                self.check_prompt(value);
            }
            let is_too_new = state.options.dialect == Dialect::OldBash
                && parameter.operator.starts_with(['^', ',', '@']);
            let is_workable = !is_too_new
                && glob.text.is_known()
                && value.text.len() <= LONGEST_MATCHED
                && self.step();
            let applied =
                |text: &str| apply(parameter.operator, text, &glob.text, &replacement.text);
            // Holes are matched as if they were letters, which is right unless they can be anything.
            let holds_for_any = |changed: &String| {
                // One that was a word of `echo` takes a blank along if it is empty.
                let gaps = [format!("{UNKNOWN}"), format!(" {UNKNOWN}"), format!("{UNKNOWN} ")];
                changed.has_unknown()
                    && gaps.iter().all(|gap| {
                        let emptied = |text: &str| text.replace(gap, "").replace(UNKNOWN, "");
                        applied(&emptied(&value.text))
                            .is_some_and(|it| emptied(&it) == emptied(changed))
                    })
            };
            let changed = is_workable.then(|| applied(&value.text)).flatten();
            let changed = changed.filter(|it| !value.text.has_unknown() || holds_for_any(it));
            // A `?` matches one letter of a hole, and leaves the others.
            let holes = |text: &str| text.matches(is_hole).count();
            let changed =
                changed.filter(|it| glob.text.contains('*') || holes(it) >= holes(&value.text));
            let is_last_name =
                parameter.operator == "##" && glob.text == "*/" && value.text.ends_with(is_hole);
            let text = if is_last_name { NAME.into() } else { changed.unwrap_or(UNKNOWN.into()) };
            *value = Value::derived(text, &value.taint);
            value.taint.add(&replacement.taint);
        }
        items
    }

    fn slice(&mut self, state: &mut State, parameter: &Parameter, mut items: Items) -> Items {
        let offset = self.index(state, &parameter.operand);
        let length =
            parameter.second.as_ref().map_or(Some(i64::MAX), |parts| self.index(state, parts));
        let counts_from_end = state.options.is_zsh() && offset.is_some_and(|offset| offset < 0);
        if matches!(parameter.name.as_str(), "@" | "*") && !counts_from_end {
            items.values = state.positional.to_vec();
        }
        // The offset is an index, which after a gap is not the position.
        let has_gaps = items.all.is_some()
            && !state.variables.find(&parameter.name, self.machine).1.gaps.is_empty();
        let is_known = !has_gaps && items.values.iter().all(|value| value.text.is_known());
        let Some((offset, length)) = offset.zip(length).filter(|_| is_known) else {
            let any = Value::unknown_from(&items.values);
            let is_word = matches!(&items.values[..], [only] if only.text == NAME.to_string());
            return Items { values: if is_word { items.values } else { vec![any] }, ..items };
        };
        let size = items.size();
        // From before the start, bash takes nothing and zsh takes all.
        let least =
            if state.options.is_zsh() { -i64::try_from(size).unwrap_or(0) } else { i64::MIN };
        let offset = offset.max(least);
        // An end before the start is an error.
        if length < 0 && sliced(&vec![(); size], offset, length).is_empty() {
            self.abandon(state);
        }
        if items.all.is_some() {
            items.values = sliced(&items.values, offset, length).to_vec();
        } else if let Some(value) = items.values.first_mut() {
            value.text =
                sliced(&value.text.chars().collect::<Vec<_>>(), offset, length).iter().collect();
        }
        items
    }
}

fn sliced<T>(all: &[T], offset: i64, length: i64) -> &[T] {
    let size = i64::try_from(all.len()).unwrap_or(i64::MAX);
    let start = if offset < 0 { size + offset } else { offset };
    let end = if length < 0 { size + length } else { start.saturating_add(length).min(size) };
    let range = usize::try_from(start).ok().zip(usize::try_from(end).ok());
    range.and_then(|(start, end)| all.get(start..end)).unwrap_or_default()
}

fn apply(operator: &str, text: &str, glob: &str, replacement: &str) -> Option<String> {
    let cuts = || (0..=text.len()).filter(|at| text.is_char_boundary(*at));
    let heads = || cuts().filter(|at| pattern::matches(glob, &text[..*at]));
    let tails = || cuts().filter(|at| pattern::matches(glob, &text[*at..]));
    let first = text.chars().next().map_or(0, char::len_utf8);
    Some(match (operator, glob) {
        ("#", _) => text[heads().next().unwrap_or(0)..].into(),
        ("##", _) => text[heads().next_back().unwrap_or(0)..].into(),
        ("%", _) => text[..tails().next_back().unwrap_or(text.len())].into(),
        ("%%", _) => text[..tails().next().unwrap_or(text.len())].into(),
        // What `&` means depends on the version of bash.
        _ if replacement.contains('&') => return None,
        ("/#", _) => {
            heads().next_back().map_or(text.into(), |at| [replacement, &text[at..]].concat())
        }
        ("/%", _) => tails().next().map_or(text.into(), |at| [&text[..at], replacement].concat()),
        ("/" | "//", _) => {
            return replaced(text, glob, replacement, if operator == "/" { 1 } else { usize::MAX });
        }
        ("^^", "") | ("@", "U") => text.to_uppercase(),
        (",,", "") | ("@", "L") => text.to_lowercase(),
        ("^", "") | ("@", "u") => text[..first].to_uppercase() + &text[first..],
        (",", "") => text[..first].to_lowercase() + &text[first..],
        ("@", "Q") if text == "'" => r"\'".into(),
        // Bash writes a control character as `$'\n'`.
        ("@", "Q") if !text.contains(char::is_control) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        _ => return None,
    })
}

fn replaced(mut text: &str, glob: &str, replacement: &str, mut times: usize) -> Option<String> {
    if glob.is_empty() || replacement.len() > LONGEST_MATCHED {
        return glob.is_empty().then(|| text.into());
    }
    if !pattern::is_wild(glob) {
        return Some(text.replacen(&pattern::unescaped(glob), replacement, times));
    }
    let mut result = (text.len() <= LONGEST_SEARCHED).then(String::new)?;
    if text.is_empty() && pattern::matches(glob, "") {
        return Some(replacement.into());
    }
    while let Some(c) = text.chars().next().filter(|_| times > 0) {
        let mut ends = (1..=text.len()).rev().filter(|at| text.is_char_boundary(*at));
        let matched = ends.find(|at| pattern::matches(glob, &text[..*at]));
        result += if matched.is_some() { replacement } else { &text[..c.len_utf8()] };
        times -= usize::from(matched.is_some());
        text = &text[matched.unwrap_or(c.len_utf8())..];
    }
    Some(result + text)
}
