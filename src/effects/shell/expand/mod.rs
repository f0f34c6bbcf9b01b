//! Expands words as bash does: braces, tildes, parameters, substitutions, splitting and globs.
//! Where zsh differs, `zsh` takes over.

mod arithmetic;
mod braces;
mod fields;
mod globs;
mod operators;
mod parameters;
mod zsh;

use fields::Fields;

use crate::effects::holes::{Holes, NAME, UNKNOWN};
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{Channel, State};
use crate::effects::value::{Argument, Value};
use crate::syntax::{Chain, CommandKind, Dialect, Operator, Part, Word, name_length, pattern};

/// Bash counts down from here for `<(...)`.
const LAST_PROCESS_DESCRIPTOR: u32 = 63;
const LONG_VALUE: usize = 256;
/// Once this is spent, long values expand to unknown text.
const EXPANSION_BYTES: usize = 64 << 20;

/// Where a tilde counts.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Tildes {
    Nowhere,
    AtStart,
    /// After each `:` too.
    InAssignment,
}

impl Interpreter<'_> {
    pub fn expand_words(&mut self, state: &mut State, words: &[Word]) -> Vec<Argument> {
        self.expand_all(state, words, Tildes::InAssignment)
    }

    /// A word in `name=(...)`.
    pub fn expand_item(&mut self, state: &mut State, word: &Word) -> Vec<Argument> {
        self.expand_all(state, std::slice::from_ref(word), Tildes::AtStart)
    }

    /// `tildes` is for a word that looks like an assignment.
    fn expand_all(&mut self, state: &mut State, words: &[Word], tildes: Tildes) -> Vec<Argument> {
        let mut arguments = Vec::with_capacity(words.len());
        let mut counted = 0;
        for word in words {
            if !self.count_words(arguments.len() - std::mem::replace(&mut counted, arguments.len()))
            {
                break;
            }
            if state.options.is_zsh() {
                self.expand_as_zsh(state, word, &mut arguments);
                continue;
            }
            let is_plain = |text: &&str| !text.contains(['{', '~', '*', '?', '[', '(']);
            if let Some(plain) = word.bare().filter(is_plain) {
                arguments.push(Value::new(plain).at(&word.span));
                continue;
            }
            let braces =
                (!state.options.no_braces).then(|| braces::expand(&word.parts, Dialect::Bash));
            match braces.unwrap_or(braces::Expanded::Same) {
                braces::Expanded::Same => {
                    self.expand_into(state, &word.parts, word, tildes, &mut arguments)
                }
                braces::Expanded::Words(all) if !state.options.are_unsure => {
                    all.iter().for_each(|parts| {
                        self.expand_into(state, parts, word, tildes, &mut arguments)
                    });
                }
                braces::Expanded::Words(_) | braces::Expanded::TooMany => {
                    let value = self.expand_text(state, &word.parts);
                    arguments.push(Value::derived(UNKNOWN, &value.taint).at(&word.span));
                }
            }
        }
        arguments
    }

    fn expand_into(
        &mut self,
        state: &mut State,
        parts: &[Part],
        word: &Word,
        tildes: Tildes,
        arguments: &mut Vec<Argument>,
    ) {
        if !self.step() {
            return;
        }
        let separators = state.variables.separators(self.machine);
        let mut fields = Fields::split_at(separators);
        let assigned = match parts.first() {
            Some(Part::Bare(text)) if tildes == Tildes::InAssignment && text.contains('~') => {
                text.split_once('=')
            }
            _ => None,
        };
        // An argument that looks like an assignment, such as `of=~/x`, gets its tildes too.
        match assigned.filter(|(name, _)| !name.is_empty() && name_length(name) == name.len()) {
            Some((name, value)) => {
                fields.push_literal(&format!("{name}="), false);
                let rest = [&[Part::Bare(value.into())], &parts[1..]].concat();
                self.parts(state, &rest, &mut fields, false, Tildes::InAssignment);
            }
            None => self.parts(state, parts, &mut fields, false, Tildes::AtStart),
        }
        for field in fields.finish() {
            match field.pattern().filter(|glob| !state.options.noglob && pattern::is_wild(glob)) {
                Some(glob) => self.glob(state, &glob, field.value.at(&word.span), arguments),
                None => {
                    // An unquoted hole may hold a glob that matches nothing.
                    let may_vanish = state.options.nullglob && field.value.taint.splits;
                    arguments.push(Argument { may_vanish, ..field.value.at(&word.span) })
                }
            }
        }
    }

    /// One word that is not split, such as the subject of `case`.
    pub fn expand_word(&mut self, state: &mut State, word: &Word) -> Value {
        self.unsplit(state, &word.parts, Tildes::AtStart).value
    }

    pub fn expand_assigned(&mut self, state: &mut State, parts: &[Part]) -> Value {
        self.unsplit(state, parts, Tildes::InAssignment).value
    }

    pub fn expand_text(&mut self, state: &mut State, parts: &[Part]) -> Value {
        self.unsplit(state, parts, Tildes::Nowhere).value
    }

    /// What was quoted comes out escaped.
    pub fn expand_pattern(&mut self, state: &mut State, parts: &[Part]) -> Value {
        if state.options.is_zsh() {
            return self.pattern_of_zsh(state, parts);
        }
        let field = self.unsplit(state, parts, Tildes::AtStart);
        Value::derived(field.escaped(), &field.value.taint)
    }

    fn unsplit(&mut self, state: &mut State, parts: &[Part], tildes: Tildes) -> fields::Field {
        if state.options.is_zsh() {
            let value = self.text_of_zsh(state, parts, tildes);
            return fields::Field::plain(value);
        }
        let mut fields = Fields::default();
        self.parts(state, parts, &mut fields, false, tildes);
        fields.finish().pop().unwrap_or_default()
    }

    fn parts(
        &mut self,
        state: &mut State,
        parts: &[Part],
        fields: &mut Fields,
        quoted: bool,
        tildes: Tildes,
    ) {
        // zsh looks for tildes when all else is expanded.
        let tildes = if state.options.is_zsh() { Tildes::Nowhere } else { tildes };
        let stays_whole = quoted || !fields.splits_at('\n');
        for (position, part) in parts.iter().enumerate() {
            let value = match part {
                Part::Bare(text) if tildes != Tildes::Nowhere && !quoted && text.contains('~') => {
                    let ends = (position == 0, position + 1 == parts.len());
                    self.tildes(state, text, fields, tildes, ends);
                    continue;
                }
                Part::Bare(text) | Part::Quoted(text) => {
                    fields.push_literal(text, quoted || matches!(part, Part::Quoted(_)));
                    continue;
                }
                Part::Double(inner) => {
                    if inner.is_empty() {
                        fields.push_literal("", true);
                    }
                    let vanished = fields.within_quotes(|fields| {
                        self.parts(state, inner, fields, true, Tildes::Nowhere)
                    });
                    // Beside an empty `$@`, a value that an operator has emptied may still make a word.
                    // In zsh, any may.
                    let is_unsure = state.options.is_zsh() || inner.iter().any(is_edited_parameter);
                    if vanished && inner.len() > 1 && is_unsure {
                        fields.push_expanded(&Value::unknown(), false);
                    }
                    continue;
                }
                Part::Parameter(parameter) if state.options.is_zsh() => {
                    self.parameter_of_zsh(state, parameter, fields, quoted);
                    continue;
                }
                Part::Parameter(parameter) => {
                    self.parameter(state, parameter, fields, quoted);
                    continue;
                }
                Part::Substitution(list) => {
                    let output = self.substitution(state, list);
                    trimmed(self.trace_output(state, output), stays_whole)
                }
                Part::Backticks(code, span) => {
                    let anchor = self.record.origin(span);
                    self.spent.substitutions += 1;
                    let output = self.capture(state, |shell, child| {
                        (shell.context.tested, shell.record.at.command) =
                            (true, shell.record.at.starter);
                        shell.walk_text(vec![child], code, None, anchor)
                    });
                    trimmed(self.trace_output(state, output), stays_whole)
                }
                Part::Process { body, written } => self.process(state, body, *written),
                Part::Arithmetic(inner) => {
                    let number = self.index(state, inner);
                    Value::new(number.map_or(NAME.to_string(), |number| number.to_string()))
                }
                Part::Array(words) => Argument::joined(&self.expand_words(state, words)).value(),
            };
            let mut value = self.affordable(value);
            if state.options.is_zsh() && !quoted && fields.is_split() {
                value = zsh::safe_to_split(value, &state.variables.separators(self.machine));
            }
            fields.push_expanded(&value, quoted);
        }
    }

    /// Values can be copied without end, so long ones are paid for from a budget.
    fn affordable(&mut self, value: Value) -> Value {
        let left = EXPANSION_BYTES.saturating_sub(self.spent.expanded_bytes);
        let is_too_long = value.text.len() > left.clamp(LONG_VALUE, crate::limits::SCRIPT_BYTES);
        self.spent.expanded_bytes += value.text.len();
        if is_too_long { Value::derived(UNKNOWN, &value.taint) } else { value }
    }

    /// `ends` says whether the text starts the word, and whether it ends it.
    fn tildes(
        &mut self,
        state: &State,
        text: &str,
        fields: &mut Fields,
        tildes: Tildes,
        ends: (bool, bool),
    ) {
        let ends_piece = |c| c == ':' && tildes == Tildes::InAssignment;
        let mut pieces = text.split_inclusive(ends_piece).enumerate().peekable();
        while let Some((position, piece)) = pieces.next() {
            let end = piece
                .find(['/', ':'])
                .or((ends.1 && pieces.peek().is_none()).then_some(piece.len()));
            let user = end
                .filter(|_| ends.0 || position > 0)
                .and_then(|end| piece[..end].strip_prefix('~'));
            match user.and_then(|user| Some((self.home(state, user)?, user.len()))) {
                Some((home, length)) => {
                    fields.push_expanded(&home, true);
                    fields.push_literal(&piece[length + 1..], false);
                }
                None => fields.push_literal(piece, false),
            }
        }
    }

    fn home(&mut self, state: &State, user: &str) -> Option<Value> {
        let own_home = || self.machine.variable("HOME").map_or_else(Value::unknown, Value::new);
        match user {
            "" => state.variables.value("HOME", self.machine).or_else(|| Some(own_home())),
            "+" | "0" | "+0" => Some(Value::new(&*state.cwd)),
            "-" => state.variables.value("OLDPWD", self.machine),
            _ if user.starts_with(['+', '-']) || user.parse::<u32>().is_ok() => {
                Some(Value::unknown())
            }
            _ if self.machine.variable("USER").as_deref() == Some(user) => Some(own_home()),
            _ => {
                let accounts = self.machine.read("/etc/passwd", 1 << 20)?;
                let account = accounts.lines().find(|line| line.split(':').next() == Some(user))?;
                account.split(':').nth(5).map(Value::new)
            }
        }
    }

    fn substitution(&mut self, state: &mut State, list: &[Chain]) -> Value {
        self.spent.substitutions += 1;
        // In here bash 5.2 misreads an escape in an array, and may take it for a syntax error.
        let mut arrays = self.record.at.excerpt.split("=(").skip(1);
        if arrays.any(|rest| rest.split(')').next().is_some_and(|items| items.contains('\\'))) {
            self.abandon(state);
        }
        let mut output = self.capture(state, |shell, child| {
            (shell.context.tested, shell.record.at.command) = (true, shell.record.at.starter);
            shell.list(list, vec![child])
        });
        // `$(< file)` prints the file, with no command to do so.
        if let [Chain { pipelines, .. }] = list
            && let [command] = pipelines[0].commands.as_slice()
            && let (CommandKind::Simple { words, .. }, [redirect]) =
                (&command.kind, &*command.redirects)
            && words.is_empty()
            && matches!(redirect.operator, Operator::Read)
        {
            let path = self.expand_word(state, &redirect.word).at(&redirect.span);
            output = self.files().read(state, &path, crate::effects::Reading::Print, false);
        }
        output
    }

    fn process(&mut self, state: &mut State, list: &[Chain], written: bool) -> Value {
        let mut channel = Channel::empty();
        if written {
            let input = Value::derived(UNKNOWN, &self.disk.view(state).input(0).taint);
            self.subshell(state, |shell, mut child| {
                child.connect(0, Channel::data(input));
                shell.list(list, vec![child])
            });
        } else {
            channel = Channel::data(self.substitution(state, list));
        }
        let number = LAST_PROCESS_DESCRIPTOR - self.spent.processes % 32;
        self.spent.processes += 1;
        state.connect(number, channel);
        Value::new(format!("/dev/fd/{number}"))
    }
}

fn is_edited_parameter(part: &Part) -> bool {
    matches!(part, Part::Parameter(parameter) if parameter.operator.starts_with(['#', '%', '/', ':', '-']))
}

fn trimmed(mut output: Value, stays_whole: bool) -> Value {
    output.text.retain(|c| c != '\0');
    output.text.truncate(output.text.trim_end_matches('\n').len());
    // If the unknown end is empty, the newlines before it go too.
    if stays_whole && output.text.ends_unknown() {
        output.taint.stands_for.take_if(|_| !output.text.is_unknown());
        output.text = format!("{}{UNKNOWN}", output.text.trim_end_matches(['\n', UNKNOWN]));
    }
    output
}
