//! The builtins that zsh has beside those of bash, or that do something else there.

use crate::effects::holes::{Holes, UNKNOWN};
use crate::effects::options::Options;
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{Flow, State, States, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::{EffectKind, Unknown};
use crate::rules::lists::{
    BUILTINS_ONLY_OF_BASH, ZSH_CODE_BUILTINS, ZSH_INERT_BUILTINS, ZSH_SETTING_BUILTINS,
};
use crate::syntax::escapes::{self, Style};
use crate::syntax::{Dialect, is_name, name_length};

impl Interpreter<'_> {
    /// Hands the state back if zsh does the same as bash.
    pub(super) fn builtin_of_zsh(
        &mut self,
        mut state: State,
        argv: &[Argument],
    ) -> Result<States, Box<State>> {
        let (name, arguments) = (argv[0].text.as_str(), &argv[1..]);
        let (letters, operands) = leading_options(arguments);
        let renamed = |words: &[&str]| {
            let start = words.iter().map(|word| argv[0].with(*word));
            start.chain(arguments.iter().cloned()).collect::<Vec<_>>()
        };
        let runs_code = match name {
            "noglob" | "nocorrect" | "-" => return Ok(self.run_rest(state, arguments, false)),
            "exec" if letters.is_empty() => return Ok(self.run_rest(state, arguments, true)),
            // It passes over builtins too.
            "command" if letters.is_empty() && !arguments.is_empty() => {
                self.record.begin_command();
                self.program(&mut state, arguments);
                return Ok(vec![state]);
            }
            "chdir" => return self.builtin(state, &renamed(&["cd"])),
            "bye" => return self.builtin(state, &renamed(&["exit"])),
            "unfunction" => return self.builtin(state, &renamed(&["unset", "-f"])),
            "integer" | "float" => return self.builtin(state, &renamed(&["typeset", "-i"])),
            "alias" if letters.contains(['g', 's']) => true,
            "hash" if operands.iter().any(|operand| operand.text.contains(['=', UNKNOWN])) => true,
            "emulate" => arguments.iter().any(|argument| argument.text == "-c"),
            "functions" => letters.contains(['c', 'M']),
            "zstyle" => letters.contains('e'),
            "fc" => !letters.contains(['l', 'R', 'p', 'P']),
            "setopt" | "unsetopt" | "print" => false,
            "set" if letters.contains('A') => false,
            "shift"
                if !letters.is_empty()
                    || operands.iter().any(|it| it.text.parse::<u32>().is_err()) =>
            {
                false
            }
            _ if ZSH_CODE_BUILTINS.contains(name) || is_positional_assignment(name) => true,
            _ if ZSH_INERT_BUILTINS.contains(name) || ZSH_SETTING_BUILTINS.contains(name) => false,
            _ if BUILTINS_ONLY_OF_BASH.contains(name) => false,
            _ => return Err(Box::new(state)),
        };
        self.note_builtin(&state, argv);
        state.status = Status::Either;
        match name {
            _ if runs_code => self.record.emit_here(EffectKind::Unknown(Unknown::Code)),
            "setopt" | "unsetopt" => set_options(&mut state, arguments, name == "setopt"),
            "emulate" => emulate(&mut state, &letters, operands),
            "print" => self.print_builtin(&mut state, &letters, operands),
            "set" => match operands.split_first() {
                Some((array, items)) if arguments[0].text == "-A" && is_name(&array.text) => {
                    let items = super::without_dashes(items).iter().map(Argument::value).collect();
                    self.assign_items(&mut state, &array.text, items, false, false);
                }
                _ => forget_named(&mut state, operands),
            },
            "shift" => {
                forget_named(&mut state, operands);
                super::set_positional(&mut state, &[Value::unknown().at(&argv[0].span)]);
            }
            _ if ZSH_SETTING_BUILTINS.contains(name) => {
                forget_named(&mut state, arguments);
                if name == "zparseopts" {
                    super::set_positional(&mut state, &[Value::unknown().at(&argv[0].span)]);
                }
            }
            _ => self.files().print(&mut state, &Value::unknown()),
        }
        Ok(vec![state])
    }

    /// The command after a word such as `noglob`, which may be a function or a builtin.
    fn run_rest(&mut self, state: State, argv: &[Argument], ends_shell: bool) -> States {
        if argv.is_empty() || !self.count_words(argv.len()) {
            return vec![state];
        }
        let mut ends = self.nested(|shell| {
            shell.record.begin_command();
            shell.dispatch(state, argv)
        });
        ends.iter_mut().filter(|_| ends_shell).for_each(|end| end.flow = Flow::Exit);
        ends
    }

    fn print_builtin(&mut self, state: &mut State, letters: &str, operands: &[Argument]) {
        let glue = if letters.contains('N') {
            "\0"
        } else if letters.contains('l') {
            "\n"
        } else {
            " "
        };
        let words: Vec<_> = operands.iter().map(Argument::value).collect();
        let mut output = Value::glued(&words, glue);
        if !letters.contains('r') {
            output.text = decoded(&output.text);
        }
        if !letters.contains('n') {
            output.text.push(if letters.contains('N') { '\0' } else { '\n' });
        }
        if letters.contains(|letter| !"rnlN".contains(letter)) {
            output.text = UNKNOWN.into();
        }
        match operands.first().filter(|_| letters.contains('v')) {
            Some(variable) => self.assign_named(state, &variable.text, output),
            None => self.files().print(state, &output),
        }
    }
}

/// What zsh's `echo` and `print` make of backslashes, where they agree with `echo -e` of bash.
pub fn decoded(text: &str) -> String {
    let mut pieces = text.split("\\\\").flat_map(|piece| piece.split('\\').skip(1));
    match pieces.all(|after| after.starts_with(['n', 't', 'r', 'a', 'b', 'e', 'f', 'v'])) {
        true => escapes::decode(text, Style::Echo),
        false => UNKNOWN.into(),
    }
}

/// The letters of the options before the first operand, and the operands.
fn leading_options(mut arguments: &[Argument]) -> (String, &[Argument]) {
    let mut letters = String::new();
    while let Some((first, rest)) = arguments.split_first() {
        match first.text.strip_prefix(['-', '+']) {
            Some("" | "-") if first.text.starts_with('-') => return (letters, rest),
            Some(more) if first.text.starts_with('-') || more == "A" => letters += more,
            _ => break,
        }
        arguments = rest;
    }
    (letters, arguments)
}

/// `1=text`
fn is_positional_assignment(word: &str) -> bool {
    word.split_once('=').is_some_and(|(name, _)| name.trim_end_matches('+').parse::<u32>().is_ok())
}

fn forget_named(state: &mut State, arguments: &[Argument]) {
    // As in `v:=verbose` for `zparseopts`.
    let words = arguments.iter().filter_map(|argument| argument.text.rsplit('=').next());
    for name in words.map(|word| &word[..name_length(word)]).filter(|name| is_name(name)) {
        state.variables.forget(name);
    }
    state.variables.open = true;
}

fn set_options(state: &mut State, arguments: &[Argument], on: bool) {
    for text in arguments.iter().map(|argument| argument.text.as_str()) {
        match text.strip_prefix(['-', '+']) {
            _ if !text.is_known() || text == "-m" => state.options.zsh.is_foreign = true,
            Some(letters) => {
                let on = on == text.starts_with('-');
                letters.split_inclusive(|_| true).for_each(|letter| state.options.set(letter, on));
            }
            None => state.options.set(text, on),
        }
    }
}

fn emulate(state: &mut State, letters: &str, operands: &[Argument]) {
    let Some((shell, more)) = operands.split_first().filter(|_| !letters.contains('l')) else {
        return;
    };
    let old = state.options;
    state.options =
        Options { physical: old.physical && !letters.contains('R'), ..Options::of(Dialect::Zsh) };
    state.options.zsh.local = letters.contains('L');
    state.options.zsh.pushes_folders = old.zsh.pushes_folders;
    state.options.zsh.is_foreign = shell.text != "zsh";
    set_options(state, more, true);
}
