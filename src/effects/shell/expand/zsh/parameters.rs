//! `${...}` in zsh. The steps come in the order that its manual gives under "Rules".

use std::rc::Rc;

use super::patterns::first_wild;
use super::{safe_to_split, unknown_words};
use crate::effects::holes::{Holes, NAME, UNKNOWN};
use crate::effects::shell::expand::fields::{Field, Fields};
use crate::effects::shell::expand::parameters::Items;
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{Flow, State};
use crate::effects::value::Value;
use crate::effects::{EffectKind, Unknown};
use crate::rules::lists::ZSH_SPECIAL_VARIABLES;
use crate::syntax::{Parameter, Part, is_name, pattern};

/// With any other flag the value is not known.
const FOLLOWED_FLAGS: &str = "@fFsjULuoO=~";

impl Items {
    fn list(values: Vec<Value>) -> Self {
        Self { values, all: Some('@') }
    }

    fn joined(self, glue: &str) -> Self {
        let mut joined = Value::glued(&self.values, glue);
        joined.taint.splits = false;
        Self::one(joined)
    }

    fn lost(self) -> Self {
        let any = Value::unknown_from(&self.values);
        Self::list(vec![unknown_words(&any)])
    }

    /// Whether it is known how many there are, and what each is.
    fn is_exact(&self) -> bool {
        self.values.iter().all(|value| value.is_exact() && !value.taint.splits)
    }
}

impl Interpreter<'_> {
    pub(in super::super) fn parameter_of_zsh(
        &mut self,
        state: &mut State,
        parameter: &Parameter,
        fields: &mut Fields,
        quoted: bool,
    ) {
        let options = state.options.zsh;
        let is_bare = parameter.flags.is_empty() && !parameter.length && !options.splits_values;
        let is_split = fields.is_split();
        // A default's substitution is split apart from the word around it, even in an assignment.
        let is_output = |part: &Part| matches!(part, Part::Substitution(_) | Part::Backticks(..));
        let is_bare = is_bare && (quoted || !parameter.operand.iter().any(is_output));
        let into = is_bare.then_some(&mut *fields);
        let Some(mut items) = self.items_of_zsh(state, parameter, into, quoted, is_split) else {
            return;
        };
        // What is not followed may be an error.
        let is_followed =
            parameter.operator != "@" && parameter.inner.is_none() && parameter.flags.is_empty();
        if !is_followed && items.values.iter().any(|value| value.text.has_unknown()) {
            self.abandon(state);
        }
        if !is_split && items.all.is_some() {
            items = items.joined(&self.glue(state));
        }
        fields.met_empty_list |= items.values.is_empty() && items.all.is_some();
        let outer = fields.keeps_values_plain;
        fields.keeps_values_plain = !parameter.switch('~', options.globs_values);
        for (position, value) in items.values.into_iter().enumerate() {
            if position > 0 {
                fields.separate();
            }
            let mut value = self.affordable(value);
            // As a pattern, an unknown value may match anything.
            value.taint.splits |= !fields.keeps_values_plain && !quoted && value.text.has_unknown();
            if quoted { fields.push_expanded(&value, true) } else { fields.push_whole(&value) }
        }
        fields.keeps_values_plain = outer;
    }

    /// `None` if a default went `into` the fields instead.
    fn items_of_zsh(
        &mut self,
        state: &mut State,
        parameter: &Parameter,
        into: Option<&mut Fields>,
        quoted: bool,
        is_split: bool,
    ) -> Option<Items> {
        let mut items = match &parameter.inner {
            // In an assignment, whether a substitution is split depends on the flags around it.
            Some(inner) if !is_split && !quoted && matches!(inner[..], [Part::Substitution(_)]) => {
                let items = self.inner_items(state, inner, quoted);
                if items.values.len() > 1 { items.lost() } else { items }
            }
            Some(inner) => self.inner_items(state, inner, quoted),
            None => self.variable_of_zsh(state, &parameter.name),
        };
        let mut stays_a_list = parameter.has('@') || parameter.name == "@";
        if let Some(index) = &parameter.index {
            stays_a_list |= matches!(&index[..], [Part::Bare(all)] if all == "@");
            items = self.subscripted(state, items, index);
        }
        let is_default = parameter.operator.ends_with(['-', '=', '?', '+']);
        if !is_default && items.values.is_empty() && items.all.is_none() {
            if state.options.nounset && !parameter.has('+') {
                self.abandon(state);
            }
            items.values.push(Value::default());
        }
        if parameter.operator == ":" {
            items = self.operate(state, &Parameter { length: false, ..parameter.clone() }, items);
        }
        let joins = quoted && !stays_a_list && !parameter.length;
        if joins && items.all.is_some() && !(is_default && items.values.is_empty()) {
            items = items.joined(&parameter.glue().unwrap_or_else(|| self.glue(state)));
        }
        let may_be_many = items.values.iter().any(|value| value.taint.splits);
        items = match parameter.operator {
            "" | ":" => items,
            _ if is_default => self.default_of_zsh(state, parameter, items, into, quoted)?,
            _ => self.edited(state, parameter, items),
        };
        if items.values.is_empty() && (joins || items.all.is_none()) {
            items = Items::one(Value::default());
        }
        for value in items.values.iter_mut().filter(|_| !parameter.modifiers.is_empty()) {
            // An item with a hole may stand for several, and must keep one.
            let is_one = items.all.is_none() || value.text.is_known();
            let modified = self.modified(state, &value.text, &parameter.modifiers);
            let modified = modified.filter(|text| is_one || !text.is_known());
            *value = Value::derived(modified.unwrap_or(UNKNOWN.into()), &value.taint);
        }
        for value in items.values.iter_mut().filter(|value| value.text.has_unknown()) {
            value.taint.splits |= may_be_many;
        }
        Some(self.flagged(state, parameter, items, quoted, is_split))
    }

    fn inner_items(&mut self, state: &mut State, inner: &[Part], quoted: bool) -> Items {
        let mut items = match inner {
            [Part::Parameter(inner)] => self
                .items_of_zsh(state, inner, None, quoted, true)
                .unwrap_or_else(|| Items::list(Vec::new()).lost()),
            [Part::Double(parts)]
                if !matches!(&parts[..], [Part::Substitution(_) | Part::Parameter(_)]) =>
            {
                return Items::one(self.expand_text(state, parts)).lost();
            }
            _ => {
                let split = Fields::split_at(state.variables.separators(self.machine));
                let fields = self.fields_of_zsh(state, inner, split, quoted);
                return items_of(fields, !quoted && matches!(inner, [Part::Substitution(_)]));
            }
        };
        if !quoted && items.all.is_some() {
            items.values.retain(|value| !value.text.is_empty());
        }
        items
    }

    fn variable_of_zsh(&mut self, state: &State, name: &str) -> Items {
        let is_untouched = state.variables.slot(name).is_none();
        match name {
            "" => return Items::one(Value::default()),
            "argv" => return self.named(state, "@", None, None),
            _ if name.starts_with("BASH") && (is_untouched || name == "BASH_SOURCE") => {
                return Items { values: Vec::new(), all: None };
            }
            "ZSH_VERSION" | "ZSH_NAME" | "status" | "ARGC" => return Items::one(Value::new(NAME)),
            _ if is_untouched
                && (name.starts_with("ZSH_") || ZSH_SPECIAL_VARIABLES.contains(name)) =>
            {
                return Items::list(Vec::new()).lost();
            }
            _ if !is_name(name) || ["_", "PWD"].contains(&name) => {
                return self.named(state, name, None, Some(0));
            }
            _ => {}
        }
        let variable = Rc::unwrap_or_clone(state.variables.find(name, self.machine).1);
        let mut items = Items { values: variable.items, all: variable.is_array.then_some('@') };
        if variable.unordered {
            // An item with holes may stand for several.
            for value in &mut items.values {
                value.taint.splits |= value.text.has_unknown();
            }
            items.values.iter_mut().for_each(|value| value.taint.approximate = true);
        }
        items
    }

    fn subscripted(&mut self, state: &mut State, items: Items, index: &[Part]) -> Items {
        let index = self.expand_text(state, index).text;
        if index == "@" || index == "*" {
            return items;
        }
        let ends: Vec<_> = index.split(',').map(|end| self.arithmetic(state, end)).collect();
        let (first, last) = match ends[..] {
            [Some(only)] if items.is_exact() => (only, only),
            [Some(first), Some(last)] if items.is_exact() => (first, last),
            // Any one of the items, or none.
            [_] if items.all.is_some() && !index.starts_with('(') => {
                let size = items.values.len() as u64;
                let is_past_the_end = ends[0].is_some_and(|only| only.unsigned_abs() > size);
                let mut any =
                    items.values.into_iter().reduce(|a, b| a.join(&b)).unwrap_or_default();
                any.taint.approximate = true;
                return Items::one(if any.text.is_known() || is_past_the_end {
                    Value::derived(UNKNOWN, &any.taint)
                } else {
                    any
                });
            }
            _ => return items.lost(),
        };
        let Some(only) = items.values.first().filter(|_| items.all.is_none()) else {
            let Some(range) = range_of(first, last, items.values.len()) else {
                return items.lost();
            };
            let all = items.all.filter(|_| ends.len() == 2);
            // In quotes, an empty range may or may not make a word.
            if range.is_empty() && all.is_some() {
                return items.lost();
            }
            return Items { values: items.values[range].to_vec(), all };
        };
        let chars: Vec<_> = only.text.chars().collect();
        let Some(range) = range_of(first, last, chars.len()) else { return items.lost() };
        Items::one(Value::derived(chars[range].iter().collect::<String>(), &only.taint))
    }

    fn default_of_zsh(
        &mut self,
        state: &mut State,
        parameter: &Parameter,
        mut items: Items,
        into: Option<&mut Fields>,
        quoted: bool,
    ) -> Option<Items> {
        // An empty array is set, and so is a part of a text that is not there.
        let is_hollow = items.all.is_some() && items.values.is_empty()
            || parameter.index.is_some() && items.values.iter().all(|value| value.text.is_empty())
            || parameter.inner.is_some();
        if is_hollow && !parameter.operator.starts_with(':')
            || items.all.is_some() && matches!(&items.values[..], [only] if only.text.is_empty())
        {
            items = items.lost();
        }
        if parameter.operator == "::=" {
            items.values.clear();
        }
        if parameter.operator.ends_with('=')
            && (!parameter.flags.is_empty() || parameter.index.is_some())
        {
            state.variables.forget(&parameter.name);
            items = items.lost();
        }
        let flow = state.flow;
        let chosen = match into {
            Some(fields) => self.defaulted(state, parameter, items, fields, quoted),
            None => {
                let mut fields = Fields::split_at(state.variables.separators(self.machine));
                fields.keeps_values_plain = true;
                let chosen = self.defaulted(state, parameter, items, &mut fields, quoted);
                let is_split_otherwise = parameter.switch('=', state.options.zsh.splits_values);
                let default = || {
                    Some(items_of(fields.finish(), false))
                        .map(|it| if is_split_otherwise { it.lost() } else { it })
                };
                chosen.or_else(default)
            }
        };
        // The error may end only an `eval` around it.
        if state.flow == Flow::Exit && flow != Flow::Exit {
            self.abandon(state);
        }
        chosen
    }

    fn edited(&mut self, state: &mut State, parameter: &Parameter, mut items: Items) -> Items {
        let is_anchored = matches!(parameter.operand.first(), Some(Part::Bare(text)) if text.starts_with(['#', '%']));
        match parameter.operator {
            ":#" => {
                let glob = self.expand_pattern(state, &parameter.operand);
                if !glob.is_exact() || !items.is_exact() {
                    return items.lost();
                }
                items.values.retain(|value| !pattern::matches(&glob.text, &value.text));
                items
            }
            operator => {
                let items =
                    self.operate(state, &Parameter { length: false, ..parameter.clone() }, items);
                if operator == "@" || operator.starts_with('/') && is_anchored {
                    items.lost()
                } else {
                    items
                }
            }
        }
    }

    fn flagged(
        &mut self,
        state: &State,
        parameter: &Parameter,
        mut items: Items,
        quoted: bool,
        is_split: bool,
    ) -> Items {
        let may_run = |value: &Value| value.text.contains(['`', '$', UNKNOWN]);
        if (parameter.has('e') || parameter.has('%')) && items.values.iter().any(may_run) {
            self.record.emit_here(EffectKind::Unknown(Unknown::Code));
        }
        let is_followed = |letter| FOLLOWED_FLAGS.contains(letter) || letter == '+';
        if !parameter.flags.iter().all(|(letter, _)| is_followed(*letter)) {
            return items.lost();
        }
        if parameter.length || parameter.has('+') {
            let count = if items.all.is_some() {
                items.values.len()
            } else {
                items.values[0].text.chars().count()
            };
            let is_known = items.is_exact() && !parameter.has('+');
            return Items::one(Value::new(if is_known { count.to_string() } else { NAME.into() }));
        }
        let at = parameter.flag('s').or(parameter.has('f').then_some("\n")).filter(|_| is_split);
        let at_blanks =
            is_split && parameter.switch('=', state.options.zsh.splits_values && !quoted);
        let needs_one_text = at.is_some() || at_blanks;
        if items.all.is_some() && (needs_one_text || parameter.glue().is_some()) {
            if needs_one_text
                && parameter.glue().is_none()
                && (parameter.has('@') || items.values.len() > 1)
            {
                return items.lost();
            }
            items = items.joined(&parameter.glue().unwrap_or_default());
        }
        if needs_one_text {
            let separators = state.variables.separators(self.machine);
            items = split(&items.values[0], at, &separators, quoted && !parameter.has('@'));
        }
        for value in &mut items.values {
            if parameter.has('U') || parameter.has('L') {
                value.text = if parameter.has('U') {
                    value.text.to_uppercase()
                } else {
                    value.text.to_lowercase()
                };
            }
        }
        arranged(parameter, items)
    }

    /// What stands between the items of an array that is made one text.
    fn glue(&self, state: &State) -> String {
        state.variables.separators(self.machine).chars().take(1).collect()
    }
}

fn items_of(fields: Vec<Field>, is_a_list: bool) -> Items {
    let is_wild = |field: &Field| {
        let letters = field.letters();
        first_wild(&letters, true).is_some()
            || letters.contains(&('~', true))
            || letters.contains(&('{', true))
    };
    // Its quotes would be forgotten.
    let has_wild = fields.iter().any(|field| is_wild(field) || field.value.text.is_empty());
    let mut items = Items::list(fields.into_iter().map(|field| field.value).collect());
    if has_wild || is_a_list && items.values.len() < 2 && !items.is_exact() {
        return items.lost();
    }
    if items.values.len() < 2 && !is_a_list {
        items = Items::one(items.values.pop().unwrap_or_default());
    }
    items
}

/// At the text `at`, or else at the `separators`. Where zsh would keep some empty words and drop
/// others, as it does `in_one_quote`, the result is not known.
fn split(value: &Value, at: Option<&str>, separators: &str, in_one_quote: bool) -> Items {
    let value = if at.is_none() { safe_to_split(value.clone(), separators) } else { value.clone() };
    let pieces: Vec<_> = match at {
        Some("") => value.text.split_inclusive(|_| true).collect(),
        Some(at) => value.text.split(at).collect(),
        None => value.text.split(|c| separators.contains(c)).collect(),
    };
    let piece = |text: &&str| {
        let mut piece = Value::derived(*text, &value.taint);
        piece.taint.splits = text.has_unknown();
        piece
    };
    let items = Items {
        values: pieces.iter().map(piece).collect(),
        all: (pieces.len() != 1).then_some('@'),
    };
    let has_empty = pieces.len() > 1 && pieces.contains(&"");
    if has_empty && (in_one_quote || at.is_none()) || at.is_none() && !separators.is_known() {
        items.lost()
    } else {
        items
    }
}

fn arranged(parameter: &Parameter, mut items: Items) -> Items {
    if items.all.is_none() || !['u', 'o', 'O'].iter().any(|flag| parameter.has(*flag)) {
        return items;
    }
    if !items.values.iter().all(|value| value.text.is_known()) {
        return items.lost();
    }
    if parameter.has('u') {
        let mut seen = std::collections::BTreeSet::new();
        items.values.retain(|value| seen.insert(value.text.clone()));
    }
    if parameter.has('o') || parameter.has('O') {
        items.values.sort_by(|a, b| a.text.cmp(&b.text));
        // The order depends on the locale.
        items.values.iter_mut().for_each(|value| value.taint.approximate = true);
    }
    if parameter.has('O') {
        items.values.reverse();
    }
    items
}

/// Both ends count from 1, or from the end if they are negative. `None` if one is before the start.
fn range_of(first: i64, last: i64, size: usize) -> Option<std::ops::Range<usize>> {
    let place = |end: i64| {
        let from_start = if end < 0 { i64::try_from(size).ok()? + 1 + end } else { end };
        usize::try_from(from_start).ok().filter(|place| *place > 0 || first == last)
    };
    let (first, last) = (place(first)?, place(last)?.min(size));
    Some(first.saturating_sub(1).min(last)..last)
}
