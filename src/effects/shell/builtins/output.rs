//! The builtins that print, and those that are programs as well.

use crate::effects::holes::{Holes, NAME, UNKNOWN};
use crate::effects::options::Options;
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{State, Status};
use crate::effects::value::{Argument, Taint, Value};
use crate::syntax::escapes::{self, Style};

impl Interpreter<'_> {
    /// Runs a builtin that does the same when it is started as a program. False if it is none.
    pub fn plain_builtin(&mut self, state: &mut State, name: &str, argv: &[Argument]) -> bool {
        if !matches!(name, "echo" | "printf" | "pwd" | "test" | "[" | "true" | "false" | ":") {
            return false;
        }
        self.note_builtin(state, argv);
        state.status = Status::of(Some(name != "false"));
        match name {
            "echo" => self.files().print(state, &echoed(&argv[1..], state.options)),
            "printf" => self.printf(state, &argv[1..]),
            "pwd" => {
                let options: Vec<_> = argv[1..].iter().map(|option| option.text.as_str()).collect();
                let real = || self.disk.view(state).real_path(".");
                let folder = match state.options.resolves_links(&options) {
                    Some(true) => real(),
                    None if real() != *state.cwd => UNKNOWN.into(),
                    _ => state.cwd.to_string(),
                };
                self.files().print(state, &Value::new(folder + "\n"));
            }
            "test" => state.status = self.test(&argv[1..]),
            "[" => state.status = self.test(argv.get(1..argv.len() - 1).unwrap_or_default()),
            _ => {}
        }
        true
    }

    pub(super) fn printf(&mut self, state: &mut State, mut arguments: &[Argument]) {
        let mut variable = None;
        if let [option, name, rest @ ..] = arguments
            && option.text == "-v"
        {
            (variable, arguments) = (Some(name), rest);
        }
        let Some((format, values)) = super::without_dashes(arguments).split_first() else { return };
        let mut taint = Taint::default();
        arguments.iter().for_each(|argument| taint.add(&argument.taint));
        let output = Value::derived(formatted(&format.text, values), &taint);
        // It fails on a number that is none.
        if format.text.split('%').skip(1).any(|rest| !rest.starts_with('s')) {
            state.status = Status::Either;
        }
        let is_array = |name: &Argument| state.variables.find(&name.text, self.machine).1.is_array;
        match variable {
            // zsh makes an item each time that it uses the format.
            Some(name) if is_array(name) => self.lose_items(state, &name.text, &[output]),
            Some(name) => self.assign_named(state, &name.text, output),
            None => self.files().print(state, &output),
        }
    }
}

fn echoed(arguments: &[Argument], shell: Options) -> Value {
    let is_option = |argument: &&Argument| {
        let letters = argument.text.strip_prefix('-');
        letters.is_some_and(|letters| {
            !letters.is_empty() && letters.chars().all(|c| "neE".contains(c))
        })
    };
    let options: Vec<_> =
        arguments.iter().take_while(is_option).map(|option| option.text.as_str()).collect();
    let mut words = &arguments[options.len()..];
    if shell.is_zsh() && words.first().is_some_and(|first| first.text == "-") {
        words = &words[1..];
    }
    let mut output = Argument::joined(words).value();
    // A word that is none leaves no blank, so a glob beside it may run into other text.
    if output.text.contains(['*', '?', '[']) && words.iter().any(may_be_no_word) {
        let hole = UNKNOWN.to_string();
        output.text = output.text.replace(&format!(" {hole}"), &hole);
        output.text = output.text.replace(&format!("{hole} "), &hole);
    }
    let letters = options.concat();
    if shell.is_zsh() && (letters.contains('e') || !letters.contains('E') && !shell.zsh.plain_echo)
    {
        output.text = super::zsh::decoded(&output.text);
    } else if letters.rfind('e') > letters.rfind('E') {
        output.text = escapes::decode(&output.text, Style::Echo);
    }
    if !letters.contains('n') {
        output.text.push('\n');
    }
    output
}

fn may_be_no_word(word: &Argument) -> bool {
    word.text.is_all_unknown()
}

fn formatted(format: &str, arguments: &[Argument]) -> String {
    let (mut output, mut values) =
        (String::new(), arguments.iter().map(|argument| argument.text.as_str()));
    loop {
        let (mut rest, before, start) = (format, values.len(), output.len());
        while let Some((literal, after)) = rest.split_once('%') {
            output += &escapes::decode(literal, Style::Format);
            let (modifiers, after) =
                after.split_at(after.find(|c: char| !"-+ #.*'0123456789".contains(c)).unwrap_or(0));
            let mut chars = after.chars();
            let conversion = chars.next();
            rest = chars.as_str();
            modifiers.matches('*').for_each(|_| _ = values.next());
            let value =
                if conversion == Some('%') { "%" } else { values.next().unwrap_or_default() };
            output += &match conversion {
                Some('d' | 'i')
                    if modifiers.is_empty()
                        && value.parse::<i64>().is_ok_and(|n| n.to_string() == value) =>
                {
                    value.into()
                }
                Some('d' | 'i' | 'u' | 'x' | 'X' | 'o' | 'f') => NAME.into(),
                _ if !modifiers.is_empty() => UNKNOWN.into(),
                Some('s' | '%') => value.into(),
                Some('b') => escapes::decode(value, Style::Echo),
                Some('c') => value.chars().take(1).collect(),
                Some('q') => shell_words::quote(value).into_owned(),
                _ => UNKNOWN.to_string(),
            };
        }
        output += &escapes::decode(rest, Style::Format);
        // An unknown argument may be no word at all, and then its round of the format is not printed.
        let round = &arguments[arguments.len() - before..arguments.len() - values.len()];
        if (1..arguments.len()).contains(&round.len()) && round.iter().all(may_be_no_word) {
            output.replace_range(start.., &UNKNOWN.to_string());
        }
        if output.len() > crate::limits::SCRIPT_BYTES {
            return UNKNOWN.into();
        }
        if values.len() == 0 || values.len() == before {
            return output;
        }
    }
}
