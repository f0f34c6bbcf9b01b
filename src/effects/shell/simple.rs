//! Simple commands, and the choice between a function, a builtin and a program.

use std::rc::Rc;

use super::builtins::is_declaration;
use super::interpreter::Interpreter;
use crate::effects::Scrutiny;
use crate::effects::programs::is_described;
use crate::effects::state::{Flow, Function, State, States, Status};
use crate::effects::value::{Argument, Value};
use crate::syntax::{Redirect, Word};

impl Interpreter<'_> {
    pub(super) fn simple(
        &mut self,
        assignments: &[Word],
        words: &[Word],
        redirects: &[Redirect],
        mut state: State,
    ) -> States {
        let substitutions = self.spent.substitutions;
        self.record.at.starter = self.record.at.command;
        self.spent.processes = 0;
        let declares = words.first().and_then(Word::bare).filter(|name| is_declaration(name));
        if let Some(name) = declares.filter(|name| !state.functions.contains_key(*name)) {
            self.declare_words(&mut state, name, &words[1..]);
            return self.redirected(redirects, state, |_, state| vec![state]);
        }
        let mut argv = self.arguments(&mut state, words);
        // With no command, zsh copies its input to its output.
        if state.options.is_zsh() && words.is_empty() && assignments.is_empty() {
            argv.push(Value::new("cat").at(&self.record.at.span));
        }
        // An expansion such as `${name:?}` ended the shell.
        let aborted = state.flow == Flow::Exit;
        if argv.is_empty() {
            for assignment in assignments.iter().filter_map(Word::assignment) {
                self.abandon_if_read_only(&state, &assignment.name);
                self.perform(&mut state, &assignment);
            }
            if state.options.is_zsh() && self.context.stage.is_some() {
                // At the end of a pipeline it leaves the status of the command before it.
                state.status = Status::Either;
            } else if self.spent.substitutions == substitutions {
                state.status = Status::Success;
            }
            self.record.begin_command();
            return self.redirected(redirects, state, |_, state| vec![state]);
        }
        if argv.len() == 1 && argv[0].text == "exec" {
            self.record.begin_command();
            self.redirect(&mut state, redirects);
            return vec![state.with_status(Status::Success)];
        }
        self.record.at.unreached |= aborted;
        let printed = aborted.then(|| Rc::clone(&state.captured));
        state.flow = Flow::Next;
        self.record.begin_command();
        let mut ends = self.redirected(redirects, state, |shell, mut state| {
            let mut hidden = Vec::new();
            for assignment in assignments.iter().filter_map(Word::assignment) {
                hidden.push((assignment.name.clone(), state.variables.slot(&assignment.name)));
                shell.perform(&mut state, &assignment);
                shell.change(&mut state, &assignment.name, |variable| variable.exported = true);
            }
            let mut ends = shell.dispatch_each_reading(state, &argv);
            for (name, slot) in hidden.iter().rev() {
                ends.iter_mut().for_each(|end| end.variables.restore(name, slot.clone()));
            }
            ends
        });
        let last: Rc<str> = argv.last().map_or("", |last| &last.text).into();
        for end in &mut ends {
            end.last_argument = Rc::clone(&last);
            if let Some(printed) = &printed {
                (end.flow, end.status, end.captured) =
                    (Flow::Exit, Status::Failure, Rc::clone(printed));
            }
        }
        ends
    }

    fn arguments(&mut self, state: &mut State, words: &[Word]) -> Vec<Argument> {
        let is_prefix = |word: &&str| ["noglob", "command", "builtin", "exec", "-"].contains(word);
        let mut prefixes = words.iter().map_while(Word::bare).take_while(is_prefix);
        self.context.skips_globs = state.options.is_zsh() && prefixes.any(|word| word == "noglob");
        let argv = self.expand_words(state, words);
        self.context.skips_globs = false;
        argv
    }

    fn dispatch_each_reading(&mut self, state: State, argv: &[Argument]) -> States {
        let mut ends = States::new();
        let optional = argv[1..].iter().filter(|argument| argument.may_vanish).count();
        // Each bit leaves out one that may vanish, from the end. All before the last two go together.
        for choice in 1..1 << optional.min(3) {
            let mut bits = (0..optional).rev().map(|from_end| choice >> from_end.min(2) & 1);
            let rest = argv[1..].iter().filter(|it| !it.may_vanish || bits.next() == Some(0));
            let shorter: Vec<_> = argv[..1].iter().chain(rest).cloned().collect();
            ends.extend(self.within(|shell| shell.dispatch(state.clone(), &shorter)));
        }
        ends.extend(self.dispatch(state, argv));
        ends
    }

    pub(super) fn dispatch(&mut self, state: State, argv: &[Argument]) -> States {
        let mut ends = self.try_alias(&state, argv);
        if ends.is_empty() || !self.surely_expands(&state, &argv[0]) {
            ends.extend(self.function_or_other(state, argv));
        }
        ends
    }

    fn function_or_other(&mut self, state: State, argv: &[Argument]) -> States {
        let Some(definitions) = state.functions.get(argv[0].text.as_str()).cloned() else {
            return self.builtin_or_program(state, argv);
        };
        let run = |definition: &Option<Function>| match definition {
            Some(function) => self.call_by_name(state.clone(), function, argv),
            None => self.builtin_or_program(state.clone(), argv),
        };
        definitions.iter().flat_map(run).collect()
    }

    /// Whether a function of this name stands in for something whose effects are known.
    pub fn is_wrapped_program(&self, name: &str) -> bool {
        name == "cd" || is_described(self.programs, name)
    }

    fn call_by_name(&mut self, mut state: State, function: &Function, argv: &[Argument]) -> States {
        // Start-up files answer only to the floor, so their `rm` must not hide the real one's effects.
        let wraps_program = function.source.scrutiny == Scrutiny::FloorOnly
            && self.record.scrutiny() != Scrutiny::FloorOnly
            && self.is_wrapped_program(&argv[0].text);
        if wraps_program {
            self.call(state.clone(), function, argv);
            return self.builtin_or_program(state, argv);
        }
        state.status = Status::Either;
        self.record.at.command = self.record.at.starter;
        self.call(state, function, argv)
    }

    pub(super) fn builtin_or_program(&mut self, state: State, argv: &[Argument]) -> States {
        let first = self.record.analysis.effects.len();
        let ends = self.builtin(state, argv).unwrap_or_else(|mut state| {
            self.program(&mut state, argv);
            vec![*state]
        });
        self.note_inputs(argv, first);
        ends
    }
}
