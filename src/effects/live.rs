//! Starts a walk from what an interactive shell says of itself, rather than from what its earlier
//! lines were foreseen to do. Of those, only what the shell cannot say is kept.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Scrutiny;
use super::holes::UNKNOWN;
use super::options::Options;
use super::record::Source;
use super::shell::Interpreter;
use super::state::{State, Status};
use super::value::{Taint, Value};
use super::variables::Variable;
use crate::rules::lists::{BASH_OTHER_VARIABLES, BASH_WORD_VARIABLES, ZSH_SPECIAL_VARIABLES};
use crate::syntax::Dialect;

#[derive(Default)]
pub struct LiveShell {
    pub options: Vec<(String, bool)>,
    pub variable_names: Vec<String>,
    pub function_names: Vec<String>,
    /// The exported ones, and those that the line may use. Any other has an unknown value.
    pub variables: BTreeMap<String, LiveVariable>,
    /// The definitions of those that the line may call.
    pub functions: BTreeMap<String, String>,
    pub aliases: BTreeMap<String, String>,
    /// `$0`, `$1` and so on. None if they are not known.
    pub arguments: Vec<String>,
    pub last_argument: Option<String>,
    pub pushed_folders: Vec<Option<String>>,
}

pub struct LiveVariable {
    /// As the letters of `declare`.
    pub attributes: String,
    pub items: Vec<String>,
    /// The indices count from 0, with no gap.
    pub is_in_order: bool,
}

/// What is known from the earlier lines.
#[derive(Default)]
pub struct Memory {
    /// Where the values of variables came from.
    taints: BTreeMap<Rc<str>, Taint>,
    /// `Full` for the functions that lines have defined, and `FloorOnly` for those of start-up files.
    scrutinies: Option<BTreeMap<String, Scrutiny>>,
}

impl LiveShell {
    /// What a program that it starts would get.
    pub fn environment(&self) -> BTreeMap<String, String> {
        let exported = self.variables.iter().filter(|(_, variable)| variable.is_in_environment());
        exported.map(|(name, variable)| (name.clone(), variable.items[0].clone())).collect()
    }
}

impl LiveVariable {
    fn is_in_environment(&self) -> bool {
        self.attributes.contains('x')
            && !self.attributes.contains(['a', 'A'])
            && self.items.len() == 1
    }

    fn to_variable(&self, taint: &Taint) -> Variable {
        let has = |letters: &[char]| self.attributes.contains(letters);
        Variable {
            items: self
                .items
                .iter()
                .map(|item| Value { text: item.clone(), taint: taint.clone() })
                .collect(),
            unordered: !self.is_in_order || has(&['A']),
            gaps: if self.is_in_order { Vec::new() } else { vec![0] },
            exported: has(&['x']),
            readonly: has(&['r']),
            converted: has(&['i', 'l', 'u']),
            refers: has(&['n']),
            is_array: has(&['a', 'A']),
        }
    }
}

impl Memory {
    /// Learns from a line that has run, which was foreseen to lead from `start` to one of `ends`.
    pub fn learn(&mut self, start: &State, ends: &[State]) {
        let mut changed = BTreeMap::<_, Taint>::new();
        for end in ends {
            for name in end.variables.differences(&start.variables) {
                let variable = end.variables.slot(&name).unwrap_or_default();
                let taint = changed.entry(name).or_default();
                for Taint { code, files, streams, .. } in
                    variable.items.iter().map(|it| it.taint.clone())
                {
                    taint.add(&Taint { code, files, streams, ..Taint::default() });
                }
            }
            for (name, definitions) in &end.functions {
                if definitions.iter().flatten().any(|it| it.source.scrutiny == Scrutiny::Full) {
                    self.scrutinies
                        .get_or_insert_default()
                        .insert(name.to_string(), Scrutiny::Full);
                }
            }
        }
        self.taints.extend(changed);
        self.taints.retain(|_, taint| *taint != Taint::default());
    }

    /// Fills in `state`, which has the shell's environment and folder. `scratch` is for the walks
    /// that define functions.
    pub fn restore(
        &mut self,
        live: &LiveShell,
        dialect: Dialect,
        mut state: State,
        scratch: &mut Interpreter,
    ) -> State {
        state.options = Options::of(dialect);
        let at_start =
            || live.function_names.iter().map(|name| (name.clone(), Scrutiny::FloorOnly));
        let scrutinies = self.scrutinies.get_or_insert_with(|| at_start().collect());
        // A start-up file's `cd` or `grep` does its own housekeeping, and the real one is judged too.
        let wraps_a_program = live.functions.keys().any(|name| scratch.is_wrapped_program(name));
        for (name, definition) in &live.functions {
            let noted = scrutinies.get(name).filter(|it| **it == Scrutiny::Full || wraps_a_program);
            let scrutiny = noted.copied().unwrap_or(Scrutiny::ProvenOnly);
            define(&mut state, scratch, definition, scrutiny);
        }
        for (name, value) in &live.aliases {
            define(
                &mut state,
                scratch,
                &Interpreter::alias_as_function(name, value),
                Scrutiny::Full,
            );
        }
        live.options.iter().for_each(|(name, on)| state.options.set(name, *on));
        state.options.expands_aliases = live.options.contains(&("expand_aliases".into(), true));
        self.restore_variables(live, &mut state);
        state.last_argument = or_unknown(&live.last_argument);
        state.pushed_folders = live.pushed_folders.iter().map(or_unknown).collect();
        state.positional = Rc::new(match live.arguments.is_empty() {
            true => vec![Value::new(dialect.name()), Value::unknown()],
            false => live.arguments.iter().map(Value::new).collect(),
        });
        state.with_status(Status::Either)
    }

    fn restore_variables(&self, live: &LiveShell, state: &mut State) {
        let is_zsh = state.options.is_zsh();
        let is_the_shells = |name: &str| {
            BASH_WORD_VARIABLES.contains(name)
                || BASH_OTHER_VARIABLES.contains(name)
                || name.starts_with("BASH")
                || is_zsh && ZSH_SPECIAL_VARIABLES.contains(name)
                || ["PWD", "_"].contains(&name)
        };
        let names: BTreeSet<_> = live.variable_names.iter().map(String::as_str).collect();
        for name in names {
            let (told, taint) = (live.variables.get(name), self.taints.get(name));
            let is_search_path = name.eq_ignore_ascii_case("cdpath");
            let variable = match told {
                // zsh always has it, and most often empty.
                Some(told) if is_search_path && told.items.iter().all(String::is_empty) => continue,
                _ if is_the_shells(name) && !is_search_path => continue,
                Some(told)
                    if told.is_in_environment()
                        && taint.is_none()
                        && !is_search_path
                        && name != "IFS" =>
                {
                    continue;
                }
                Some(told) => told.to_variable(taint.unwrap_or(&Taint::default())),
                None => {
                    let value =
                        Value { taint: taint.cloned().unwrap_or_default(), ..Value::unknown() };
                    Variable { unordered: true, ..Variable::scalar(value) }
                }
            };
            state.variables.put(name, variable);
        }
    }
}

fn or_unknown(text: &Option<String>) -> Rc<str> {
    text.clone().unwrap_or(UNKNOWN.into()).into()
}

/// One that cannot be read stays undefined, and so counts as a program of which nothing is known.
fn define(state: &mut State, scratch: &mut Interpreter, definition: &str, scrutiny: Scrutiny) {
    scratch.record.at.source =
        Rc::new(Source { text: definition.into(), scrutiny, ..Source::default() });
    if let Some(end) = scratch.script(vec![state.clone()]).pop() {
        state.functions = end.functions;
    }
}
