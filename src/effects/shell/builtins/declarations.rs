//! `export`, `local`, `declare` and their kin, and `unset`.

use crate::effects::holes::Holes;
use crate::effects::programs;
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{State, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::variables::Variable;
use crate::syntax::{Assignment, Dialect, Part, Word, is_name, name_length};

pub fn is_declaration(name: &str) -> bool {
    matches!(name, "export" | "local" | "declare" | "typeset" | "readonly")
}

struct Declaration<'a> {
    builtin: &'a str,
    /// The letters after `-`, and those after `+`.
    on: String,
    off: String,
}

impl Declaration<'_> {
    /// Whether the shell changes what is assigned, or has an option here that is not followed.
    fn converts(&self, dialect: Dialect) -> bool {
        match dialect {
            Dialect::Bash => self.on.contains(['i', 'l', 'u']),
            Dialect::OldBash => {
                self.on.contains(['i', 'l', 'u', 'g', 'A'])
                    || self.on.contains('n') && self.builtin != "export"
            }
            Dialect::Zsh => self.on.contains(|letter| !"agrxp-".contains(letter)),
        }
    }
}

impl Interpreter<'_> {
    /// Words that look like assignments are not split here.
    pub fn declare_words(&mut self, state: &mut State, builtin: &str, words: &[Word]) {
        let mut declaration = Declaration { builtin, on: String::new(), off: String::new() };
        // All the values are expanded before any is assigned.
        let (mut before, mut plain) = (state.clone(), Vec::new());
        for word in words {
            let Some(mut assignment) = word.assignment() else {
                for argument in self.expand_words(&mut before, std::slice::from_ref(word)) {
                    self.declare_argument(state, &mut declaration, &argument);
                    plain.push(argument.text);
                }
                continue;
            };
            if matches!(assignment.value.as_slice(), [Part::Array(_)]) || assignment.index.is_some()
            {
                self.declare(state, &declaration, &assignment.name, |shell, state| {
                    shell.perform(state, &assignment)
                });
                continue;
            }
            std::mem::swap(&mut before.changes, &mut state.changes);
            let value = self.expand_assigned(&mut before, &std::mem::take(&mut assignment.value));
            std::mem::swap(&mut before.changes, &mut state.changes);
            self.declare_value(state, &declaration, &assignment, value);
        }
        let mut assigned = words.iter().filter_map(Word::assignment);
        let may_fail = state.options.dialect != Dialect::Bash
            && declaration.converts(state.options.dialect)
            || assigned.any(|assignment| self.is_read_only(&before, &assignment.name));
        (state.status, state.flow) = (Status::of((!may_fail).then_some(true)), before.flow);
        self.record.begin_command();
        self.note_builtin(state, &[Value::new(builtin).at(&self.record.at.span)]);
        if words.iter().all(|word| word.assignment().is_none()) {
            self.print_declared(state, builtin, &plain);
            state.status = Status::Either;
        }
    }

    pub(super) fn print_declared(&mut self, state: &mut State, builtin: &str, words: &[String]) {
        let listing = programs::declared(self.disk.view(state), builtin, words);
        self.files().print(state, &listing);
    }

    pub(super) fn declare_arguments(
        &mut self,
        state: &mut State,
        builtin: &str,
        arguments: &[Argument],
    ) {
        let mut declaration = Declaration { builtin, on: String::new(), off: String::new() };
        arguments
            .iter()
            .for_each(|argument| self.declare_argument(state, &mut declaration, argument));
    }

    fn declare_argument(
        &mut self,
        state: &mut State,
        declaration: &mut Declaration,
        argument: &Argument,
    ) {
        let text = &argument.text;
        let word = Word { parts: vec![Part::Bare(text.clone())], span: argument.span.clone() };
        if text.starts_with(['-', '+']) {
            *(if text.starts_with('-') { &mut declaration.on } else { &mut declaration.off }) +=
                &text[1..];
        } else if declaration.on.contains(['f', 'F']) {
            let exports = declaration.builtin == "export" || declaration.on.contains('x');
            let definitions = state.functions.get_mut(text.as_str()).into_iter().flatten();
            definitions.flatten().for_each(|function| function.exported |= exports);
        } else if let Some(assignment) = word.assignment() {
            let (name, value) = text.split_once('=').unwrap_or_default();
            self.check_subscript(name);
            let value = Value::derived(value, &argument.taint);
            self.declare_value(state, declaration, &assignment, value);
        } else if is_name(text) && !declaration.on.contains('p') {
            self.declare(state, declaration, text, |_, _| ());
        } else if !text.is_known() {
            state.variables.open = true;
        }
    }

    fn declare_value(
        &mut self,
        state: &mut State,
        declaration: &Declaration,
        assignment: &Assignment,
        value: Value,
    ) {
        let name = &assignment.name;
        self.declare(state, declaration, name, |shell, state| {
            let refers = declaration.on.contains('n') && state.options.dialect == Dialect::Bash;
            if refers && declaration.builtin != "export" {
                return state
                    .variables
                    .put(name, Variable { refers: true, ..Variable::scalar(value) });
            }
            let earlier = state.variables.value(name, shell.machine);
            let mut whole = earlier.filter(|_| assignment.append).unwrap_or_default();
            whole.push(&value);
            shell.assign(state, name, whole);
        });
    }

    fn declare(
        &mut self,
        state: &mut State,
        declaration: &Declaration,
        name: &str,
        assign: impl FnOnce(&mut Self, &mut State),
    ) {
        let Declaration { builtin, on, off } = declaration;
        let is_zsh = state.options.is_zsh();
        let is_global = match *builtin {
            "export" => true,
            "readonly" => !is_zsh,
            "local" => false,
            _ => is_zsh && on.contains('x'),
        };
        let is_local = !is_global && !on.contains('g') && self.calls.is_in_function();
        if is_local && !state.hidden.contains_key(name) {
            state.hidden.insert(name.into(), state.variables.slot(name));
            let Variable { exported, readonly, .. } = *state.variables.own(name, self.machine);
            // It starts with the value of an assignment before the call, as in `name=a function`.
            let may_inherit = exported && state.variables.slot(name).is_some();
            // Whether it can hide one that is read-only depends on whose that is.
            let items = (may_inherit || readonly).then(Value::unknown).into_iter().collect();
            state
                .variables
                .put(name, Variable { items, exported, readonly, ..Variable::default() });
        } else if *builtin == "local" && !is_local && !on.contains('g') && !is_zsh {
            // Outside a function it fails.
            return;
        }
        if declaration.converts(state.options.dialect) {
            self.change(state, name, |variable| {
                variable.converted = true;
                if is_zsh {
                    variable.items = vec![Value::unknown()];
                }
            });
        }
        if is_zsh {
            self.change(state, name, |variable| {
                variable.is_array |= on.contains(['a', 'A']);
                if variable.items.is_empty() && !variable.is_array {
                    variable.items.push(Value::default());
                }
            });
        }
        assign(self, state);
        let unexports = off.contains('x') || *builtin == "export" && on.contains('n');
        self.change(state, name, |variable| {
            variable.exported =
                !unexports && (variable.exported || *builtin == "export" || on.contains('x'));
            variable.readonly |= *builtin == "readonly" || on.contains('r');
            variable.unordered |= on.contains('A');
        });
    }

    /// Assigns to a name that came as an argument, and may have a subscript or be unknown.
    pub(super) fn assign_named(&mut self, state: &mut State, name: &str, value: Value) {
        self.check_subscript(name);
        if self.is_read_only(state, name) {
            state.status = Status::Either;
        }
        match name.split_at(name_length(name)) {
            (name, "") => self.assign(state, name, value),
            (array, rest) if rest.starts_with('[') => {
                self.assign_items(state, array, vec![value], true, true)
            }
            _ => state.variables.open = true,
        }
    }

    pub(super) fn unset(&mut self, state: &mut State, arguments: &[Argument]) {
        let has = |flag: &str| arguments.iter().any(|argument| argument.text == flag);
        for name in
            arguments.iter().map(|argument| &argument.text).filter(|name| !name.starts_with('-'))
        {
            if has("-f")
                || !has("-v")
                    && !state.options.is_zsh()
                    && state.variables.value(name, self.machine).is_none()
            {
                state.functions.remove(name.as_str());
            }
            if has("-n") {
                state.variables.put(name, Variable::default());
            } else if !has("-f") && is_name(name) {
                self.change(state, name, |variable| {
                    *variable = Variable { readonly: variable.readonly, ..Variable::default() }
                });
            } else if !has("-f") {
                self.unset_item(state, name);
            }
        }
        // It fails on a read-only variable.
        state.status = Status::Either;
    }

    fn unset_item(&mut self, state: &mut State, item: &str) {
        let (name, subscript) = item.split_at(name_length(item));
        let Some(subscript) = subscript.strip_prefix('[').filter(|_| is_name(name)) else {
            return self.assign_named(state, item, Value::unknown());
        };
        self.check_subscript(item);
        let index = subscript.trim_end_matches(']').parse::<usize>().ok();
        let index = index.filter(|_| !state.options.is_zsh());
        self.change(state, name, |array| match index.filter(|_| !array.unordered) {
            Some(index) => array.remove(index),
            None => (array.items, array.unordered) = (vec![Value::unknown()], true),
        });
    }
}
