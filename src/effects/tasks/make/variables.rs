//! A Makefile's variables, and what text becomes with them.

use std::collections::{BTreeMap, BTreeSet};

use super::functions::{self, substitute};
use super::references::{self, references, split_outside};
use crate::effects::files::View;
use crate::effects::holes::{Holes, UNKNOWN};
use crate::effects::tasks::{DEEPEST, Environment, LONGEST_VALUE};
use crate::rules::lists::{MAKE_OWN_VARIABLE_STARTS, MAKE_VALUES};
use crate::syntax::is_name;

/// How much expansion may cost, in references and in bytes copied, since a variable can name itself.
const FUEL: usize = 2_000_000;
const BYTES_A_FUEL: usize = 32;

#[derive(Clone)]
pub struct Variable {
    text: String,
    /// It was expanded when it was assigned.
    is_simple: bool,
    /// It comes from the command line or from `override`, so a plain assignment leaves it.
    is_fixed: bool,
}

#[derive(Clone, Default)]
pub struct Assignment {
    pub name: String,
    pub operator: String,
    pub value: String,
    pub overrides: bool,
    pub exports: bool,
}

#[derive(Default)]
pub struct Variables<'a> {
    pub view: Option<View<'a>>,
    pub folder: &'a str,
    values: BTreeMap<String, Variable>,
    pub exported: BTreeSet<String>,
    pub exports_all: bool,
    /// With `-e`, the environment wins over the file.
    pub prefers_environment: bool,
    /// Something was not read, so a variable that seems unset may have a value.
    pub is_open: bool,
    /// How many conditions hold what is being read that may not be true.
    pub doubts: usize,
    /// What expansion has left to be done: the commands of `$(shell)`, and the text of `$(eval)`.
    pub commands: Vec<String>,
    pub evaluated: Vec<String>,
    /// `$(error)` was reached.
    pub has_failed: bool,
    expanding: Vec<String>,
    depth: usize,
    fuel: usize,
}

impl<'a> Variables<'a> {
    pub fn new(view: Option<View<'a>>, folder: &'a str) -> Self {
        let is_open = view.is_none();
        let mut variables = Self { view, folder, is_open, fuel: FUEL, ..Self::default() };
        variables.set("CURDIR", folder);
        variables.set("MAKEFILE_LIST", "");
        if view.is_none() {
            variables.set("HOME", "${HOME}");
        }
        variables
    }

    /// Returns what it was before, for `restore`.
    pub fn set(&mut self, name: &str, text: &str) -> Option<Variable> {
        self.values
            .insert(name.into(), Variable { text: text.into(), is_simple: true, is_fixed: false })
    }

    pub fn saved(&self, name: &str) -> Option<Variable> {
        self.values.get(name).cloned()
    }

    pub fn restore(&mut self, name: &str, before: Option<Variable>) {
        match before {
            Some(variable) => self.values.insert(name.into(), variable),
            None => self.values.remove(name),
        };
    }

    fn inherited(&self, name: &str) -> Option<String> {
        self.view.filter(|_| name != "SHELL" && is_name(name))?.exported(name)
    }

    fn find(&self, name: &str) -> Option<Variable> {
        let outside = || {
            let built_in =
                MAKE_VALUES.iter().find_map(|it| it.strip_prefix(name)?.strip_prefix('='));
            let text = self.inherited(name).or(built_in.map(str::to_owned));
            let text = text.or_else(|| (name == "PWD").then(|| self.folder.to_owned()))?;
            Some(Variable { text, is_simple: true, is_fixed: false })
        };
        self.saved(name).or_else(outside)
    }

    pub fn assign(&mut self, assignment: &Assignment) {
        let Assignment { name, operator, value, overrides, exports } = assignment;
        self.is_open |= !name.is_known();
        if *exports {
            self.exported.insert(name.clone());
        }
        let earlier = self.find(name);
        let is_fixed = earlier.as_ref().is_some_and(|earlier| earlier.is_fixed)
            || self.prefers_environment && self.inherited(name).is_some();
        if is_fixed && !overrides {
            return;
        }
        let is_alone = self.view.is_none();
        let is_in_doubt = self.doubts > 0 && (earlier.is_some() || !is_alone);
        let (mut text, is_simple) = match (operator.as_str(), earlier) {
            ("?=", Some(_)) => return,
            // An empty default is there to be filled in on the command line.
            ("?=", None) if self.is_open && value.is_empty() => (UNKNOWN.into(), true),
            ("!=", _) => (self.expand(&format!("$(shell {value})")), true),
            ("+=", Some(Variable { text, is_simple, .. })) => {
                let added = if is_simple { self.expand(value) } else { value.clone() };
                (if text.is_empty() { added } else { format!("{text} {added}") }, is_simple)
            }
            _ if operator.starts_with(':') => (self.expand(value), true),
            _ => (value.clone(), false),
        };
        if is_in_doubt || text.len() > LONGEST_VALUE {
            text = UNKNOWN.into();
        }
        self.values.insert(name.clone(), Variable { text, is_simple, is_fixed: *overrides });
    }

    /// Sets `$@`, `$<` and their kin.
    pub fn enter_rule(&mut self, target: &str, prerequisites: &[String], stem: &str) {
        let needed: Vec<_> =
            prerequisites.iter().take_while(|word| *word != "|").cloned().collect();
        let (first, all) = (needed.first().map_or("", String::as_str), needed.join(" "));
        for (name, value) in [("@", target), ("<", first), ("^", &all), ("+", &all), ("*", stem)] {
            let is_known = !value.is_empty() && !value.contains('%');
            self.set(name, &if is_known { value.to_owned() } else { UNKNOWN.into() });
        }
        self.set("?", &UNKNOWN.to_string());
    }

    /// What recipes get beyond make's own environment, of the variables that `is_wanted` accepts.
    pub fn environment(&mut self, is_wanted: impl Fn(&str) -> bool) -> Environment {
        let is_exported = |name: &&String| {
            self.exports_all || self.exported.contains(*name) || self.inherited(name).is_some()
        };
        let names = self.values.keys().filter(|name| is_name(name) && is_wanted(name));
        let names: Vec<_> = names.filter(is_exported).cloned().collect();
        names.into_iter().map(|name| (name.clone(), self.value(&name))).collect()
    }

    /// Whether it has a value that is not empty. `None` if that is not known.
    pub fn is_defined(&self, name: &str) -> Option<bool> {
        match self.find(name) {
            Some(variable) => truth(&variable.text),
            None => Some(false).filter(|_| !self.may_be_set(name)),
        }
    }

    fn may_be_set(&self, name: &str) -> bool {
        self.is_open
            || !name.is_known()
            || MAKE_OWN_VARIABLE_STARTS.iter().any(|own| name.starts_with(own))
    }

    pub fn value(&mut self, name: &str) -> String {
        match (self.find(name), name.as_bytes()) {
            (Some(variable), _) if variable.is_simple => variable.text,
            (Some(_), _) if self.expanding.iter().any(|outer| outer == name) => UNKNOWN.into(),
            (Some(variable), _) => {
                self.expanding.push(name.to_owned());
                let value = self.expand(&variable.text);
                self.expanding.pop();
                value
            }
            (None, [b'@' | b'<' | b'^' | b'*', part @ (b'D' | b'F')]) => {
                let function = if *part == b'D' { "patsubst %/,%,$(dir" } else { "strip $(notdir" };
                self.expand(&format!("$({function} ${}))", &name[..1]))
            }
            (None, _) if self.may_be_set(name) => UNKNOWN.into(),
            (None, _) => String::new(),
        }
    }

    pub fn words(&mut self, text: &str) -> Vec<String> {
        self.expand(text).split_whitespace().map(str::to_owned).collect()
    }

    pub fn expand(&mut self, text: &str) -> String {
        let (mut expanded, mut done) = (String::new(), 0);
        self.fuel = self.fuel.saturating_sub(text.len() / BYTES_A_FUEL);
        for reference in references(text) {
            expanded += &text[done..reference.start];
            done = reference.end;
            if self.fuel == 0 || self.depth == DEEPEST {
                // It may have been an `$(eval)`.
                self.is_open = true;
                expanded.push(UNKNOWN);
                continue;
            }
            self.depth += 1;
            let value = self.reference(reference.inside);
            self.depth -= 1;
            self.fuel = self.fuel.saturating_sub(1 + value.len() / BYTES_A_FUEL);
            expanded += &if value.len() > LONGEST_VALUE { UNKNOWN.into() } else { value };
        }
        expanded + &text[done..]
    }

    fn reference(&mut self, inside: &str) -> String {
        let call = inside.split_once([' ', '\t']).filter(|(name, _)| !name.contains(['$', ':']));
        if let Some((function, arguments)) = call {
            return self.call(function, arguments.trim_start());
        }
        let change = split_outside(inside, ':');
        match change.and_then(|(name, change)| Some((name, split_outside(change, '=')?))) {
            _ if inside == "$" => inside.to_owned(),
            Some((name, (from, to))) => {
                let (name, from, to) = (self.expand(name), self.expand(from), self.expand(to));
                let start = if from.contains('%') { "" } else { "%" };
                substitute(&format!("{start}{from}"), &format!("{start}{to}"), &self.value(&name))
            }
            None => {
                let name = self.expand(inside);
                self.value(&name)
            }
        }
    }

    /// The functions that decide what is expanded, or that do something.
    fn call(&mut self, function: &str, text: &str) -> String {
        let given = references::arguments(text, functions::most_arguments(function));
        match (function, &given[..]) {
            ("if", [condition, branches @ ..]) => match truth(&self.expand(condition)) {
                Some(holds) => self.expand(branches.get(usize::from(!holds)).unwrap_or(&"")),
                None => UNKNOWN.into(),
            },
            ("or" | "and", _) => {
                let mut value = String::new();
                for argument in given {
                    value = self.expand(argument.trim());
                    if truth(&value) != Some(function == "and") {
                        break;
                    }
                }
                value
            }
            ("foreach", [name, list, body]) => {
                let (name, words) = (self.expand(name.trim()), self.words(list));
                let each = |word| self.with(&[(name.clone(), word)], |inner| inner.expand(body));
                words.into_iter().map(each).collect::<Vec<_>>().join(" ")
            }
            ("call", _) => {
                let mut values: Vec<_> = given.iter().map(|one| self.expand(one)).collect();
                let name = values[0].trim().to_owned();
                values.resize(values.len().max(10), String::new());
                let numbered =
                    values.into_iter().enumerate().map(|(at, one)| (at.to_string(), one));
                self.with(&numbered.collect::<Vec<_>>(), |inner| inner.value(&name))
            }
            _ => {
                let values: Vec<_> = given.iter().map(|one| self.expand(one)).collect();
                match function {
                    "shell" => self.commands.push(values[0].clone()),
                    "eval" => self.evaluated.push(values[0].clone()),
                    "error" => self.has_failed |= self.doubts == 0 && self.view.is_some(),
                    _ => {}
                }
                functions::apply(function, &values, self.view, self.folder)
                    .unwrap_or(UNKNOWN.into())
            }
        }
    }

    fn with(
        &mut self,
        bound: &[(String, String)],
        work: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let before: Vec<_> =
            bound.iter().map(|(name, value)| (name, self.set(name, value))).collect();
        let value = work(self);
        before.into_iter().for_each(|(name, variable)| self.restore(name, variable));
        value
    }
}

/// Whether text is not empty. `None` if that is not known.
fn truth(text: &str) -> Option<bool> {
    let has_text = text.contains(|c: char| c != UNKNOWN && !c.is_whitespace());
    (has_text || !text.has_unknown()).then_some(has_text)
}
