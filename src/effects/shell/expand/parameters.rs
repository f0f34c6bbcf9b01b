//! Looks up parameters, and applies defaults to them.

use std::rc::Rc;

use super::Tildes;
use super::fields::Fields;
use crate::effects::holes::{Holes, NAME, UNKNOWN};
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{Flow, State, Status};
use crate::effects::value::Value;
use crate::effects::{EffectKind, Unknown};
use crate::syntax::{Parameter, Part, is_name};

/// What a parameter holds.
pub struct Items {
    pub values: Vec<Value>,
    /// `@` or `*`, if all the items are meant.
    pub all: Option<char>,
}

impl Items {
    pub fn one(value: Value) -> Self {
        Self { values: vec![value], all: None }
    }

    /// How many items there are, or else how many characters.
    pub fn size(&self) -> usize {
        let characters = self.values.first().map_or(0, |value| value.text.chars().count());
        if self.all.is_some() { self.values.len() } else { characters }
    }
}

impl Interpreter<'_> {
    pub(super) fn parameter(
        &mut self,
        state: &mut State,
        parameter: &Parameter,
        fields: &mut Fields,
        quoted: bool,
    ) {
        let mut items = self.look_up(state, parameter);
        if parameter.operator.ends_with(['-', '=', '?', '+']) {
            let Some(chosen) = self.defaulted(state, parameter, items, fields, quoted) else {
                return;
            };
            items = chosen;
        } else {
            if items.values.is_empty() && items.all.is_none() && state.options.nounset {
                state.flow = Flow::Exit;
                items.values.push(Value::unknown());
            }
            items = self.operate(state, parameter, items);
        }
        if items.all == Some('*') && quoted {
            let separators = state.variables.separators(self.machine);
            let glue: String = separators.chars().take(1).collect();
            items.values = vec![Value::glued(&items.values, &glue)];
        }
        fields.met_empty_list |= items.values.is_empty() && items.all.is_some();
        if items.values.is_empty() && items.all.is_none() {
            fields.push_expanded(&Value::default(), quoted);
        }
        for (position, value) in items.values.into_iter().enumerate() {
            if position > 0 {
                fields.separate();
            }
            fields.push_expanded(&self.affordable(value), quoted);
        }
    }

    fn look_up(&mut self, state: &mut State, parameter: &Parameter) -> Items {
        let all = match parameter.index.as_deref() {
            Some([Part::Bare(all)]) if all == "@" || all == "*" => all.chars().next(),
            _ => None,
        };
        let subscript = parameter.index.as_ref().filter(|_| all.is_none());
        let index = subscript.map(|parts| self.index(state, parts));
        let items = self.named(state, &parameter.name, all, index.unwrap_or(Some(0)));
        if !parameter.indirect {
            return items;
        }
        items.values.iter().for_each(|name| self.check_subscript(&name.text));
        match items.values.as_slice() {
            [name]
                if all.is_none() && (is_name(&name.text) || name.text.parse::<u32>().is_ok()) =>
            {
                self.named(state, &name.text, None, Some(0))
            }
            _ => Items { values: vec![Value::unknown()], all },
        }
    }

    pub(super) fn named(
        &mut self,
        state: &State,
        name: &str,
        all: Option<char>,
        index: Option<i64>,
    ) -> Items {
        self.note_use(name);
        let one = |text: String| Items::one(Value::new(text));
        let mut items = match name {
            "@" | "*" => Items { values: state.arguments(), all: name.chars().next() },
            "#" if state.positional.iter().skip(1).any(|value| !value.text.is_known()) => {
                one(NAME.into())
            }
            "#" => one(state.positional.len().saturating_sub(1).to_string()),
            "?" if state.status == Status::Success => one("0".into()),
            "?" | "!" | "-" => one(NAME.into()),
            "$" => {
                let mut items = one(self.machine.process_id().to_string());
                items.values[0].taint.approximate = true;
                items
            }
            "_" => one(state.last_argument.to_string()),
            "PWD" if state.variables.slot("PWD").is_none() => one(state.cwd.to_string()),
            "" => one(UNKNOWN.into()),
            _ if name.starts_with(|c: char| c.is_ascii_digit()) => {
                let value = name.parse().ok().and_then(|position| state.argument(position));
                Items { values: value.into_iter().collect(), all: None }
            }
            _ => {
                let variable = state.variables.find(name, self.machine).1;
                let mut values = if all.is_some() {
                    Rc::unwrap_or_clone(variable).items
                } else {
                    variable.item(index).into_iter().collect()
                };
                self.trace_variable(state, name, &mut values);
                Items { values, all }
            }
        };
        // A script that did get here would most likely have given it a value.
        if self.record.at.unreached && items.values.iter().all(|value| value.text.is_empty()) {
            items.values = vec![Value::unknown()];
        }
        items
    }

    /// Applies `-`, `=`, `?` or `+`. `None` if the operand went into the fields instead.
    pub(super) fn defaulted(
        &mut self,
        state: &mut State,
        parameter: &Parameter,
        items: Items,
        fields: &mut Fields,
        quoted: bool,
    ) -> Option<Items> {
        let is_open = items.values.iter().any(|value| value.text.is_all_unknown());
        let is_null = parameter.operator.starts_with(':')
            && matches!(&items.values[..], [only] if only.text.is_empty());
        let is_missing = items.values.is_empty() || is_null;
        let kind = parameter.operator.trim_start_matches(':');
        if is_open || is_missing == (kind == "+") {
            let operand = &parameter.operand;
            if is_open {
                self.expand_text(&mut state.clone(), operand);
            } else if operand.iter().any(|part| !matches!(part, Part::Bare(_) | Part::Quoted(_))) {
                self.unreached(Some(state), |shell, mut states| {
                    shell.expand_text(&mut states[0], operand);
                    states
                });
            }
            let values = match kind {
                "+" => is_open.then(|| Value::unknown_from(&items.values)).into_iter().collect(),
                _ => items.values,
            };
            return Some(Items { values, ..items });
        }
        if kind == "-" || kind == "+" {
            let outer = std::mem::replace(&mut fields.in_operand, !state.options.is_zsh());
            fields.push_literal("", quoted);
            let met_before = std::mem::take(&mut fields.met_empty_list);
            self.parts(state, &parameter.operand, fields, quoted, Tildes::AtStart);
            // As a default, an empty `$@` leaves an empty word.
            fields.met_empty_list = met_before && !fields.met_empty_list;
            fields.in_operand = outer;
            return None;
        }
        let tildes = if quoted { Tildes::Nowhere } else { Tildes::AtStart };
        let mut value = self.unsplit(state, &parameter.operand, tildes).value;
        if kind == "=" && is_name(&parameter.name) {
            self.abandon_if_read_only(state, &parameter.name);
            self.assign(state, &parameter.name, value.clone());
        } else {
            (state.flow, value) = (Flow::Exit, Value::unknown());
        }
        Some(Items::one(value))
    }

    /// `${name@P}` runs the substitutions in the value.
    pub(super) fn check_prompt(&mut self, value: &Value) {
        if value.text.contains(['`', UNKNOWN]) || value.text.contains("$(") {
            self.record.emit_here(EffectKind::Unknown(Unknown::Code));
        }
    }
}
