//! Arithmetic. Its result is just some number, unless the expression is one.

use crate::effects::holes::NAME;
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::State;
use crate::effects::value::Value;
use crate::effects::{EffectKind, Unknown};
use crate::syntax::{Part, is_name, name_length};

impl Interpreter<'_> {
    pub fn index(&mut self, state: &mut State, parts: &[Part]) -> Option<i64> {
        let expression = self.expand_text(state, parts);
        self.arithmetic(state, &expression.text)
    }

    /// Notes which variables it assigns.
    pub fn arithmetic(&mut self, state: &mut State, expression: &str) -> Option<i64> {
        self.check_subscript(expression);
        let (mut at, mut number) = (0, decimal(expression));
        while let Some(start) =
            expression[at..].find(|c: char| c.is_ascii_alphanumeric() || c == '_')
        {
            let (before, rest) = expression.split_at(at + start);
            let (name, after) = rest.split_at(name_length(rest));
            at += start + name.len();
            let Some(value) = is_name(name).then(|| state.variables.value(name, self.machine))
            else {
                continue;
            };
            self.check_subscript(value.as_ref().map_or("", |value| &value.text));
            if before.trim_end().is_empty() && after.trim_start().is_empty() {
                number = value.filter(Value::is_exact).and_then(|value| decimal(&value.text));
            }
            if is_assigned(before.trim_end(), after.trim_start()) {
                let is_zsh = state.options.is_zsh();
                self.change(state, name, |variable| {
                    // There a new variable stays a number.
                    variable.converted |= is_zsh && variable.items.is_empty();
                    (variable.items, variable.gaps) = (vec![Value::new(NAME)], Vec::new())
                });
            }
        }
        number
    }

    /// Bash expands a subscript once more when it evaluates it, and so runs what quotes had hidden.
    pub fn check_subscript(&mut self, text: &str) {
        let (_, subscript) = text.split_once('[').unwrap_or_default();
        if subscript.contains("$(") || subscript.contains('`') {
            self.record.emit_here(EffectKind::Unknown(Unknown::Code));
        }
    }
}

fn decimal(text: &str) -> Option<i64> {
    let text = text.trim();
    text.parse().ok().filter(|number: &i64| number.to_string() == text)
}

fn is_assigned(before: &str, after: &str) -> bool {
    let operators = ["<<", ">>", "+", "-", "*", "/", "%", "&", "|", "^"];
    let after_operator = operators.iter().find_map(|one| after.strip_prefix(one)).unwrap_or(after);
    after_operator.starts_with('=') && !after_operator.starts_with("==")
        || ["++", "--"].iter().any(|step| before.ends_with(step) || after.starts_with(step))
}
