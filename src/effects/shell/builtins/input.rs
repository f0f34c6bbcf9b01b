//! `read` and `mapfile`.

use crate::effects::holes::{Holes, UNKNOWN};
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{Channel, State, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::{EffectKind, Unknown};
use crate::syntax::{Dialect, is_name, name_length};

/// Input is used up line by line only while copying the rest of it stays cheap.
const LONGEST_INPUT: usize = 64 << 10;

struct Options<'a> {
    given: Vec<(char, &'a str)>,
    names: &'a [Argument],
}

impl<'a> Options<'a> {
    fn parse(mut arguments: &'a [Argument], with_value: &str) -> Self {
        let mut given = Vec::new();
        while let Some((first, rest)) =
            arguments.split_first().filter(|(first, _)| first.text.starts_with('-'))
        {
            arguments = rest;
            for (at, letter) in first.text.char_indices().skip(1) {
                let attached = &first.text[at + letter.len_utf8()..];
                if !with_value.contains(letter) {
                    given.push((letter, ""));
                    continue;
                }
                let next = attached.is_empty().then(|| arguments.split_off_first()).flatten();
                given.push((letter, next.map_or(attached, |next| &next.text)));
                break;
            }
        }
        Self { given, names: arguments }
    }

    fn mean_the_same_to_zsh(&self) -> bool {
        self.given.iter().all(|(letter, _)| "rdus".contains(*letter))
            && self.names.iter().all(|name| is_name(&name.text))
    }

    fn get(&self, letter: char) -> Option<&'a str> {
        self.given.iter().find(|(given, _)| *given == letter).map(|(_, value)| *value)
    }
}

impl Interpreter<'_> {
    pub(super) fn read_builtin(&mut self, state: &mut State, name: &str, arguments: &[Argument]) {
        let with_value = match name {
            "read" if state.options.is_zsh() => "du",
            "read" => "adinNptu",
            _ => "dnOsuCc",
        };
        let options = Options::parse(arguments, with_value);
        if state.options.is_zsh() && !options.mean_the_same_to_zsh() {
            return self.read_unknown(state, &options);
        }
        let descriptor = options.get('u').map_or(0, |number| number.parse().unwrap_or(u32::MAX));
        let mut input = self.disk.view(state).input(descriptor);
        let delimiter = options.get('d').map_or('\n', |text| text.chars().next().unwrap_or('\0'));
        let has_escapes = name == "read" && options.get('r').is_none() && input.text.contains('\\');
        let is_lacking = name != "read" && state.options.dialect == Dialect::OldBash;
        if has_escapes
            || is_lacking
            || input.text.len() > LONGEST_INPUT
            || "nNsO".chars().any(|letter| options.get(letter).is_some_and(|v| !v.is_empty()))
        {
            input = Value::derived(UNKNOWN, &input.taint);
        }
        if name == "read" {
            return self.read_line(state, &options, &input, delimiter, descriptor);
        }
        if options.get('C').is_some() {
            self.record.emit_here(EffectKind::Unknown(Unknown::Code));
        }
        let keeps_ends = options.get('t').is_none();
        let line = |line: &str| {
            let text = if keeps_ends { line } else { line.trim_end_matches(delimiter) };
            let mut item = Value::derived(text, &input.taint);
            item.taint.splits = text.has_unknown();
            item
        };
        let lines = input.text.split_inclusive(delimiter).map(line).collect();
        let array = options.names.first().map_or("MAPFILE", |name| &name.text);
        self.assign_items(state, array, lines, false, false);
    }

    /// For zsh's own options, and its `name?prompt`.
    fn read_unknown(&mut self, state: &mut State, options: &Options) {
        let mut value = Value::derived(UNKNOWN, &self.disk.view(state).input(0).taint);
        state.connect(0, Channel::data(value.clone()));
        value.taint.splits = true;
        let names = options.names.iter().map(|name| &name.text[..name_length(&name.text)]);
        for name in names.filter(|name| is_name(name)).chain(["REPLY"]) {
            self.assign_items(state, name, vec![value.clone()], false, true);
        }
        state.status = Status::Either;
    }

    fn read_line(
        &mut self,
        state: &mut State,
        options: &Options,
        input: &Value,
        delimiter: char,
        descriptor: u32,
    ) {
        let split = input.text.split_once(delimiter);
        let (mut line, rest) = split.unwrap_or((&input.text, ""));
        let is_one_line = line.is_known() || !input.taint.approximate && !line.may_span_folders();
        let is_fixed = |name: &Argument| self.is_read_only(state, &name.text);
        let is_exact =
            is_one_line && !input.taint.approximate && !options.names.iter().any(is_fixed);
        state.status = Status::of((is_exact || input.text.is_empty()).then_some(split.is_some()));
        // A last line with holes stands for any number of lines.
        if is_one_line || !rest.is_empty() {
            state.connect(descriptor, Channel::data(Value::derived(rest, &input.taint)));
        }
        let separators = state.variables.separators(self.machine);
        let is_blank = |c: char| c.is_ascii_whitespace() && separators.contains(c);
        let is_open = line.has_unknown() || !separators.is_known();
        let is_empty = line.trim_matches(is_blank).is_empty();
        let mut next = |is_last: bool| {
            let (field, rest) = match line.trim_matches(is_blank) {
                whole if is_last => (whole, ""),
                trimmed => trimmed.split_once(|c| separators.contains(c)).unwrap_or((trimmed, "")),
            };
            line = rest;
            let field = if is_open { UNKNOWN.into() } else { field.to_owned() };
            (Value::derived(field, &input.taint), rest.is_empty())
        };
        if let Some(array) = options.get('a') {
            let mut is_done = is_empty && !input.taint.approximate || input.text.is_empty();
            let items = std::iter::from_fn(|| {
                (!is_done).then(|| next(false)).map(|(item, is_last)| {
                    is_done = is_last;
                    item
                })
            });
            return self.assign_items(state, array, items.collect(), false, false);
        }
        if options.names.is_empty() {
            self.assign(state, "REPLY", next(true).0);
        }
        for (position, name) in options.names.iter().enumerate() {
            self.assign_named(state, &name.text, next(position + 1 == options.names.len()).0);
        }
    }
}
