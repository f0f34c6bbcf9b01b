//! Calls of shell functions.

use std::rc::Rc;

use super::interpreter::{Call, Interpreter};
use crate::effects::holes::{NAME, UNKNOWN};
use crate::effects::programs::is_described;
use crate::effects::state::{Flow, Function, State, States, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::{EffectKind, Scrutiny};

/// A function that calls itself is walked this deep, the last time with unknown arguments.
const MOST_RECURSION: usize = 3;
/// Functions can call each other exponentially often. Once calls have taken this many steps, one
/// that was walked before is not walked again, or only for any arguments at all.
const STEPS_IN_CALLS: usize = 100_000;
const STEPS_IN_FOLLOWED_CALLS: usize = 20_000;

/// Input cannot hold this character, so no real name starts with it.
const ALIAS: char = NAME;

impl Interpreter<'_> {
    pub(super) fn call(
        &mut self,
        mut state: State,
        function: &Function,
        argv: &[Argument],
    ) -> States {
        // Agents wrap `grep` and its kin in functions that do the same.
        self.record.analysis.calls_start_up_function |= function.source.scrutiny
            == Scrutiny::FloorOnly
            && self.record.scrutiny() != Scrutiny::FloorOnly
            && !is_described(self.programs, &argv[0].text);
        let body = Rc::as_ptr(&function.body);
        let name = match state.options.is_zsh() {
            true => argv[0].value(),
            false => state.positional.first().cloned().unwrap_or_default(),
        };
        let mut arguments: Vec<_> =
            [name].into_iter().chain(argv[1..].iter().map(Argument::value)).collect();
        let outer: Vec<_> = self.calls.active.iter().filter(|call| call.body == body).collect();
        let (depth, now) = (outer.len(), self.context);
        let repeated =
            outer.iter().find(|call| *call.arguments == arguments).map(|call| call.context);
        if repeated.is_some_and(|then| now.forks > then.forks && now.branches == then.branches) {
            self.record.emit(EffectKind::ForkBomb, &Argument::span_of(argv));
        }
        let steps = self.calls.steps
            + self.calls.active.first().map_or(0, |call| self.spent.steps - call.first_step);
        let history = self.calls.past.entry(body).or_default();
        history.body = Some(Rc::clone(&function.body));
        let is_direct = function.source.scrutiny == Scrutiny::Full;
        let is_worn = history.walks > 1
            && steps > if is_direct { STEPS_IN_CALLS } else { STEPS_IN_FOLLOWED_CALLS };
        if repeated.is_some() || depth > MOST_RECURSION || is_worn {
            if is_worn
                && is_direct
                && !self.record.at.unreached
                && history.covered.insert(Rc::clone(&state.cwd))
            {
                self.walk_body(state.with_any_values(), function);
            }
            if let Some(history) = self.calls.past.get(&body) {
                history.assigns.iter().for_each(|name| state.variables.forget(name));
                if history.changes_folder {
                    state.cwd = UNKNOWN.to_string().into();
                }
            }
            self.files().print(&mut state, &Value::unknown());
            return vec![state.with_status(Status::Either)];
        }
        history.walks += 1;
        if depth == MOST_RECURSION {
            arguments.splice(1.., [Value::unknown()]);
        }
        let (positional, hidden) =
            (std::mem::replace(&mut state.positional, Rc::new(arguments)), state.hidden.clone());
        let (options, traps) = (state.options, state.traps.clone());
        let mut ends = self.walk_body(state, function);
        // In zsh, a function's own trap on EXIT runs when it returns.
        if options.is_zsh() && ends.iter().any(|end| end.traps != traps) {
            let trapped: States = ends.iter().flat_map(|end| self.run_traps(end.clone())).collect();
            ends.extend(trapped.into_iter().map(|end| State { traps: traps.clone(), ..end }));
        }
        for end in &mut ends {
            if end.options.zsh.local {
                end.options = options;
            }
            end.options.zsh.local = options.zsh.local;
            (end.positional, end.hidden) = (Rc::clone(&positional), hidden.clone());
            if !matches!(end.flow, Flow::Exit | Flow::Abandon) {
                end.flow = Flow::Next;
            }
        }
        ends
    }

    /// An alias is kept as a function under a name that no command can call.
    pub fn alias_as_function(name: &str, value: &str) -> String {
        format!("function {ALIAS}{name} {{ {value} \"$@\"\n}}")
    }

    pub(super) fn define_aliases(&mut self, mut state: State, arguments: &[Argument]) -> States {
        state.options.expands_aliases = false;
        let mut states = vec![state];
        let is_request = self.record.scrutiny() == Scrutiny::Full;
        for argument in arguments.iter().filter(|_| is_request) {
            if let Some((name, value)) = argument.text.split_once('=') {
                let definition = Self::alias_as_function(name, value);
                states =
                    self.walk_text(states, &definition, None, self.record.origin(&argument.span));
            }
        }
        states
    }

    /// How the command ends if its name is taken for an alias. Empty if there is none.
    pub(super) fn try_alias(&mut self, state: &State, argv: &[Argument]) -> States {
        let name = (!state.functions.is_empty()).then(|| format!("{ALIAS}{}", argv[0].text));
        let found = name.and_then(|name| state.functions.extract_with_key(name.as_str()));
        let Some((name, aliases, functions)) = found else { return States::new() };
        let mut ends = States::new();
        for alias in aliases.iter().flatten() {
            let without = State { functions: functions.clone(), ..state.clone() };
            ends.extend(self.call(without, alias, argv));
        }
        for end in &mut ends {
            end.functions.insert(Rc::clone(&name), aliases.clone());
        }
        ends
    }

    /// Whether bash expands an alias depends on its options and on line breaks, so elsewhere both
    /// readings count.
    pub(super) fn surely_expands(&self, state: &State, name: &Argument) -> bool {
        let source = &self.record.at.source;
        state.options.expands_aliases
            && source.request == self.record.request
            && source.anchor.is_none()
            && source.text.get(name.span.clone()) == Some(&name.text)
            && !is_described(self.programs, &name.text)
    }

    fn walk_body(&mut self, mut state: State, function: &Function) -> States {
        let (body, arguments, first_step) =
            (Rc::as_ptr(&function.body), Rc::clone(&state.positional), self.spent.steps);
        self.calls.active.push(Call { body, arguments, context: self.context, first_step });
        let (variables, cwd) = (state.variables.clone(), Rc::clone(&state.cwd));
        state.hidden.clear();
        let mut ends = self.nested(|shell| {
            shell.record.at.source = Rc::clone(&function.source);
            shell.record.at.span = function.body.span.clone();
            shell.context.loops = 0;
            if shell.step() { shell.run(&function.body, vec![state]) } else { vec![state] }
        });
        self.calls.active.pop();
        for end in ends.iter_mut().filter(|end| end.flow != Flow::Exit || !end.traps.is_empty()) {
            std::mem::take(&mut end.hidden)
                .into_iter()
                .for_each(|(name, slot)| end.variables.restore(&name, slot));
            if let Some(history) = self.calls.past.get_mut(&body) {
                history.assigns.extend(variables.differences(&end.variables));
                history.changes_folder |= end.cwd != cwd;
            }
        }
        if self.calls.active.is_empty() {
            self.calls.steps += self.spent.steps - first_step;
        }
        ends
    }
}
