//! Expands words as zsh does: parameters and substitutions first, then braces, tildes and globs.

mod globs;
mod modifiers;
mod parameters;
mod patterns;

use super::fields::{Field, Fields};
use super::{Tildes, braces};
use crate::effects::holes::{Holes, UNKNOWN, is_hole};
use crate::effects::programs;
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::State;
use crate::effects::value::{Argument, Value};
use crate::syntax::{Dialect, Part, Word, push_text};
use patterns::{Letter, text_of};

/// A word with none of these means what it says.
const SPECIAL: [char; 9] = ['{', '~', '*', '?', '[', '(', '<', '^', '#'];

impl Interpreter<'_> {
    pub(super) fn expand_as_zsh(
        &mut self,
        state: &mut State,
        word: &Word,
        arguments: &mut Vec<Argument>,
    ) {
        if let Some(plain) =
            word.bare().filter(|text| !text.contains(SPECIAL) && !text.starts_with('='))
        {
            return arguments.push(Value::new(plain).at(&word.span));
        }
        if !self.step() {
            return;
        }
        let start = arguments.len();
        let split = Fields::split_at(state.variables.separators(self.machine));
        for field in self.fields_of_zsh(state, &word.parts, split, false) {
            let mut whole = field.value.clone().at(&word.span);
            // An item with holes may have come from a glob that matched nothing.
            whole.may_vanish = whole.taint.splits
                && !whole.text.is_unknown()
                && matches!(word.parts[..], [Part::Parameter(_)]);
            // Braces multiply only the word that they stand in, and a hole may be several.
            let all = with_braces_expanded(field.letters());
            let Some(all) = all.filter(|all| all.len() == 1 || !whole.taint.splits) else {
                arguments.push(unknown_words(&whole.value()).at(&word.span));
                continue;
            };
            for letters in all {
                let letters = self.with_tilde_expanded(state, letters, &['/']);
                self.glob_of_zsh(state, &letters, &whole, arguments);
            }
        }
        if state.options.zsh.is_foreign && !is_literal(&word.parts) || is_repeated(&word.parts) {
            let all = Argument::joined(&arguments.split_off(start));
            arguments.push(unknown_words(&all.value()).at(&word.span));
        }
    }

    pub(super) fn text_of_zsh(
        &mut self,
        state: &mut State,
        parts: &[Part],
        tildes: Tildes,
    ) -> Value {
        let field = self.one_field(state, parts);
        if tildes == Tildes::Nowhere || !field.value.text.contains(['~', '=']) {
            return field.value;
        }
        let letters = field.letters();
        let pieces = letters.split_inclusive(|(c, _)| *c == ':' && tildes == Tildes::InAssignment);
        let expanded =
            |piece: &[Letter]| text_of(&self.with_tilde_expanded(state, piece.into(), &['/', ':']));
        Value { text: pieces.map(expanded).collect(), ..field.value }
    }

    pub(super) fn pattern_of_zsh(&mut self, state: &mut State, parts: &[Part]) -> Value {
        let field = self.one_field(state, parts);
        let letters = self.with_tilde_expanded(state, field.letters(), &['/']);
        let glob = patterns::translated(&letters, state.options.zsh.extended_glob);
        Value::derived(glob.unwrap_or(UNKNOWN.into()), &field.value.taint)
    }

    fn one_field(&mut self, state: &mut State, parts: &[Part]) -> Field {
        let field =
            self.fields_of_zsh(state, parts, Fields::default(), false).pop().unwrap_or_default();
        match state.options.zsh.is_foreign && !is_literal(parts) {
            true => Field::plain(Value::derived(UNKNOWN, &field.value.taint)),
            false => field,
        }
    }

    fn fields_of_zsh(
        &mut self,
        state: &mut State,
        parts: &[Part],
        mut fields: Fields,
        quoted: bool,
    ) -> Vec<Field> {
        fields.keeps_values_plain = !state.options.zsh.globs_values;
        self.parts(state, parts, &mut fields, quoted, Tildes::Nowhere);
        fields.finish()
    }

    /// Replaces `~name` or `=program` at the start. A name ends at one of the `ends`.
    fn with_tilde_expanded(
        &mut self,
        state: &State,
        letters: Vec<Letter>,
        ends: &[char],
    ) -> Vec<Letter> {
        let Some(((mark @ ('~' | '='), true), rest)) = letters.split_first() else {
            return letters;
        };
        let ends_name = |(c, _): &Letter| ends.contains(c) && (*mark == '~' || *c == ':');
        let (name, rest) = rest.split_at(rest.iter().position(ends_name).unwrap_or(rest.len()));
        let name = text_of(name);
        let found = match mark {
            '=' if name.is_empty() => return letters,
            '=' if name.contains('/') => name,
            '=' => programs::location(&[Value::new(name).at(&(0..0))]).text.trim_end().into(),
            _ if name
                .chars()
                .all(|c| c.is_alphanumeric() || "_-+.[]".contains(c) || is_hole(c)) =>
            {
                // Any variable that holds a path is a name for it too.
                let is_a_variable =
                    state.variables.value(&name, self.machine).is_some() && !name.is_empty();
                self.home(state, &name)
                    .filter(|_| !is_a_variable)
                    .map_or(UNKNOWN.into(), |home| home.text)
            }
            _ => UNKNOWN.into(),
        };
        found.chars().map(|c| (c, false)).chain(rest.iter().copied()).collect()
    }
}

/// zsh and bash make different words of a separator that is no white space, at an end or doubled.
pub(super) fn safe_to_split(value: Value, separators: &str) -> Value {
    let is_firm = |c: char| separators.contains(c) && !c.is_whitespace();
    let has_empty =
        value.text.contains(is_firm) && value.text.split(is_firm).any(|it| it.trim().is_empty());
    if has_empty { unknown_words(&value) } else { value }
}

fn unknown_words(from: &Value) -> Value {
    let mut words = Value::derived(UNKNOWN, &from.taint);
    words.taint.splits = true;
    words
}

/// `$^array` makes one word for each item, with all the text around it.
fn is_repeated(parts: &[Part]) -> bool {
    parts.iter().any(|part| match part {
        Part::Parameter(parameter) => parameter.has('^') || is_repeated(&parameter.operand),
        Part::Double(inner) => is_repeated(inner),
        _ => false,
    })
}

fn is_literal(parts: &[Part]) -> bool {
    parts.iter().all(|part| match part {
        Part::Bare(text) => !text.contains(SPECIAL) && !text.starts_with('='),
        Part::Quoted(_) => true,
        Part::Double(inner) => is_literal(inner),
        _ => false,
    })
}

/// `None` if there would be too many words.
fn with_braces_expanded(letters: Vec<Letter>) -> Option<Vec<Vec<Letter>>> {
    if !letters.contains(&('{', true)) {
        return Some(vec![letters]);
    }
    let mut parts = Vec::new();
    for (c, is_active) in &letters {
        // The ends of a range may come from variables.
        let may_count = c.is_alphanumeric() || ".-".contains(*c) || is_hole(*c);
        push_text(&mut parts, c.encode_utf8(&mut [0; 4]), !is_active && !may_count);
    }
    let letters_of = |part: &Part| match part {
        Part::Bare(text) | Part::Quoted(text) => {
            text.chars().map(|c| (c, matches!(part, Part::Bare(_)))).collect()
        }
        _ => Vec::new(),
    };
    match braces::expand(&parts, Dialect::Zsh) {
        braces::Expanded::Same => Some(vec![letters]),
        braces::Expanded::Words(all) => {
            Some(all.iter().map(|parts| parts.iter().flat_map(letters_of).collect()).collect())
        }
        braces::Expanded::TooMany => None,
    }
}
