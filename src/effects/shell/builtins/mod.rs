//! The commands that are part of the shell.

mod conditions;
mod declarations;
mod folders;
mod input;
mod output;
mod zsh;

use std::rc::Rc;

pub use declarations::is_declaration;

use crate::effects::holes::{Holes, NAME};
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{Flow, Shared, State, States, Status, Trap};
use crate::effects::value::{Argument, Value};
use crate::effects::{EffectKind, Unknown, programs};
use crate::rules::lists::{FOLLOWED_BUILTINS, INERT_BUILTINS, USUAL_OPTIONS, USUAL_SIGNALS};

impl Interpreter<'_> {
    /// Hands the state back if there is no such builtin.
    pub(super) fn builtin(
        &mut self,
        mut state: State,
        argv: &[Argument],
    ) -> Result<States, Box<State>> {
        if state.options.is_zsh() {
            state = match self.builtin_of_zsh(state, argv) {
                Ok(ends) => return Ok(ends),
                Err(state) => *state,
            };
        }
        let (name, arguments) = (argv[0].text.as_str(), &argv[1..]);
        if !INERT_BUILTINS.contains(name)
            && !FOLLOWED_BUILTINS.contains(name)
            && !is_declaration(name)
        {
            return Err(Box::new(state));
        }
        self.note_builtin(&state, argv);
        let previous = std::mem::replace(&mut state.status, Status::Success);
        // Their code starts with the earlier `$?`, but they succeed if there is none.
        if matches!(name, "eval" | "source" | ".") {
            state.status = state.status.join(previous);
        }
        if may_refuse(name, arguments) {
            self.may_fail(&state, Flow::Next);
        }
        match name {
            "cd" | "pushd" | "popd" => return Ok(self.change_folder(state, name, arguments)),
            "eval" => return Ok(self.eval(state, &Argument::joined(without_dashes(arguments)))),
            "source" | "." => return Ok(self.source_with(state, without_dashes(arguments))),
            "command" | "builtin" | "exec" => return Ok(self.pass_on(state, name, arguments)),
            "exit" | "logout" | "return" | "break" | "continue" => {
                self.jump(&mut state, name, arguments, previous)
            }
            "alias" => return Ok(self.define_aliases(state, arguments)),
            "printf" => self.printf(&mut state, arguments),
            "read" | "mapfile" | "readarray" => self.read_builtin(&mut state, name, arguments),
            "unset" => self.unset(&mut state, arguments),
            "set" if arguments.is_empty() => self.print_declared(&mut state, name, &[]),
            "set" => set(&mut state, arguments),
            "shopt" => shopt(&mut state, arguments),
            "shift" => shift(&mut state, arguments),
            "trap" => self.trap(&mut state, without_dashes(arguments)),
            _ if is_declaration(name) => self.declare_arguments(&mut state, name, arguments),
            _ => self.other_builtin(&mut state, name, arguments),
        }
        Ok(vec![state])
    }

    fn other_builtin(&mut self, state: &mut State, name: &str, arguments: &[Argument]) {
        let has = |flag: &str| arguments.iter().any(|argument| argument.text == flag);
        match name {
            "let" => {
                arguments.iter().for_each(|expression| _ = self.arithmetic(state, &expression.text))
            }
            "getopts" => {
                state.variables.forget("OPTARG");
                if let Some(variable) = arguments.get(1) {
                    self.assign(state, &variable.text, Value::new(NAME));
                }
            }
            "wait" if has("-p") => arguments.iter().for_each(|it| state.variables.forget(&it.text)),
            // They give a name to other code, or run some.
            "hash" | "enable" | "compgen"
                if has("-p") && name == "hash" || has("-f") && name == "enable" || has("-C") =>
            {
                self.record.emit_here(EffectKind::Unknown(Unknown::Program));
            }
            // It runs commands of the history again.
            "fc" if !arguments
                .iter()
                .any(|it| it.text.starts_with('-') && it.text.contains('l')) =>
            {
                self.record.emit_here(EffectKind::Unknown(Unknown::Code));
            }
            "type" if has("-p") || has("-P") => self.print_location(state, arguments),
            _ => self.files().print(state, &Value::unknown()),
        }
        state.status = Status::Either;
    }

    fn print_location(&mut self, state: &mut State, names: &[Argument]) {
        self.files().print(state, &programs::location(names));
        state.status = Status::Either;
    }

    fn source_with(&mut self, mut state: State, arguments: &[Argument]) -> States {
        let Some((file, rest)) = arguments.split_first() else { return vec![state] };
        let outer = Rc::clone(&state.positional);
        if !rest.is_empty() {
            set_positional(&mut state, rest);
        }
        if state.options.is_zsh() {
            Rc::make_mut(&mut state.positional).splice(..outer.len().min(1), [file.value()]);
        }
        let mut ends = self.source(state, file);
        for end in &mut ends {
            if !rest.is_empty() {
                end.positional = Rc::clone(&outer);
            } else if let Some(name) =
                outer.first().filter(|name| end.positional.first() != Some(name))
            {
                Rc::make_mut(&mut end.positional)[0] = name.clone();
            }
        }
        ends
    }

    fn pass_on(&mut self, mut state: State, name: &str, mut arguments: &[Argument]) -> States {
        while let Some((option, rest)) =
            arguments.split_first().filter(|(first, _)| first.text.starts_with('-'))
        {
            if name == "command" && option.text.contains(['v', 'V']) {
                self.print_location(&mut state, rest);
                return vec![state];
            }
            arguments = rest
                .get(usize::from(name == "exec" && option.text.ends_with('a'))..)
                .unwrap_or_default();
        }
        if arguments.is_empty() {
            return vec![state];
        }
        self.nested(|shell| {
            shell.record.begin_command();
            if shell.count_words(arguments.len()) && name != "exec" {
                return shell.builtin_or_program(state, arguments);
            }
            shell.program(&mut state, arguments);
            let failed = state.options.execfail.then(|| state.clone().with_status(Status::Failure));
            let replaced = State { flow: Flow::Exit, traps: Vec::new(), ..state };
            failed.into_iter().chain([replaced]).collect()
        })
    }

    fn jump(&mut self, state: &mut State, name: &str, arguments: &[Argument], previous: Status) {
        let number = arguments.first().map(|argument| argument.text.parse::<u32>().ok());
        let levels = number.flatten().unwrap_or(1).min(self.context.loops);
        let can_return = self.calls.is_in_function() || !self.following.is_empty();
        state.flow = match name {
            "break" | "continue" if levels == 0 => return,
            "break" => Flow::Break(levels),
            "continue" => Flow::Continue(levels),
            "return" if can_return => Flow::Return,
            "return" if state.options.is_zsh() => Flow::Exit,
            "return" => return state.status = Status::Failure,
            _ => Flow::Exit,
        };
        if matches!(state.flow, Flow::Return | Flow::Exit) {
            state.status = number
                .map_or(previous, |number| Status::of(number.map(|number| number % 256 == 0)));
        }
    }

    fn trap(&mut self, state: &mut State, arguments: &[Argument]) {
        let Some((code, signals)) = arguments.split_first() else { return };
        if code.text.starts_with('-') && code.text != "-" {
            return;
        }
        let signals = Argument::texts(signals);
        // The trap that is replaced may have run by now.
        let replaced =
            state.traps.extract_if(.., |old| old.0.signals.iter().all(|one| signals.contains(one)));
        let traps: Vec<_> = replaced.collect();
        if !traps.is_empty() {
            self.run_traps(State { traps, ..state.clone() });
        }
        if code.text != "-" && !signals.is_empty() {
            let source = Rc::clone(&self.record.at.source);
            state.traps.push(Shared(Rc::new(Trap { signals, code: code.clone(), source })));
        }
    }
}

/// Whether a builtin that usually succeeds has arguments that it may not take.
fn may_refuse(name: &str, arguments: &[Argument]) -> bool {
    let mut words = arguments.iter().map(|argument| argument.text.as_str());
    match name {
        "alias" => words.any(|word| !word.contains('=')),
        "source" | "." => arguments.is_empty(),
        "trap" => words.skip(1).any(|word| !USUAL_SIGNALS.contains(word.trim_start_matches("SIG"))),
        "set" => {
            let mut given =
                words.take_while(|word| *word != "--").skip_while(|it| !it.ends_with('o'));
            given.any(|word| !word.starts_with(['-', '+']) && !USUAL_OPTIONS.contains(word))
        }
        _ => false,
    }
}

fn without_dashes(arguments: &[Argument]) -> &[Argument] {
    &arguments[usize::from(arguments.first().is_some_and(|first| first.text == "--"))..]
}

fn set_positional(state: &mut State, arguments: &[Argument]) {
    let name = state.positional.first().cloned().unwrap_or_default();
    state.positional =
        Rc::new([name].into_iter().chain(arguments.iter().map(Argument::value)).collect());
}

fn set(state: &mut State, arguments: &[Argument]) {
    let options = crate::syntax::options::parse(&Argument::texts(arguments), state.options.dialect);
    options.settings.iter().for_each(|(name, on)| state.options.set(name, *on));
    let (given, operands) = arguments.split_at(options.first_operand);
    if !operands.is_empty() || given.last().is_some_and(|last| last.text == "--") {
        set_positional(state, operands);
    }
}

fn shopt(state: &mut State, arguments: &[Argument]) {
    let has = |letter| {
        arguments
            .iter()
            .any(|argument| argument.text.starts_with('-') && argument.text.contains(letter))
    };
    if has('s') || has('u') {
        arguments.iter().for_each(|name| state.options.set(&name.text, has('s')));
    }
    state.status = Status::Either;
}

fn shift(state: &mut State, arguments: &[Argument]) {
    let count = arguments.first().map_or(Some(1), |count| count.text.parse::<usize>().ok());
    let mut positional = state.positional.to_vec();
    // An unknown argument may be any number of them, so it is never used up.
    let is_last_open =
        positional.len() > 1 && positional.last().is_some_and(|last| last.text.is_unknown());
    let passes_many = |count| positional.iter().skip(1).take(count).any(|value| value.taint.splits);
    match count.filter(|count| !passes_many(*count)) {
        Some(count) if is_last_open => {
            drop(positional.drain(1..(count + 1).min(positional.len() - 1)))
        }
        Some(count) if count < positional.len() => drop(positional.drain(1..=count)),
        Some(_) => state.status = Status::Failure,
        None => drop(positional.splice(positional.len().min(1).., [Value::unknown()])),
    }
    state.positional = Rc::new(positional);
}
