//! What Python's and JavaScript's libraries have in common: lists, objects, text and processes.

use super::lists::position;
use super::machine::Machine;
use super::value::{Arguments, Value, combinations};
use super::{Step, is_among, paths};
use crate::effects::holes::{Holes, NAME};
use crate::text;

/// Methods whose result is the text that they were called on, as far as it matters here.
const SAME_TEXT: &str = "read readline readlines splitlines decode encode toString text strip \
    rstrip lstrip trim trimEnd valueOf";

/// How a process is started.
#[derive(Default)]
pub struct Launch {
    pub cwd: Option<String>,
    pub input: Option<String>,
}

impl<'a> Machine<'a> {
    /// What a loop over `collection` sees. One item may stand for many.
    pub fn items(&self, collection: &Value<'a>) -> Vec<Value<'a>> {
        match collection {
            Value::List(list) => self.lists[*list].clone(),
            Value::Object(object) => {
                self.objects[*object].iter().map(|(key, _)| Value::Text(key.clone())).collect()
            }
            Value::Either(values) => values.iter().flat_map(|value| self.items(value)).collect(),
            Value::Content(_) => vec![collection.clone()],
            _ => vec![Value::Unknown],
        }
    }

    pub fn texts(&mut self, texts: impl IntoIterator<Item = impl Into<String>>) -> Value<'a> {
        self.list(texts.into_iter().map(|text| Value::Text(text.into())).collect())
    }

    /// A field of an object that the code made.
    pub fn property(&self, owner: &Value<'a>, name: &str) -> Value<'a> {
        let Value::Object(object) = owner else { return Value::Nothing };
        let field = self.objects[*object].iter().rfind(|(key, _)| key == name);
        field.map_or(Value::Nothing, |(_, value)| value.clone())
    }

    /// `owner.name`, where the language gives it no special meaning.
    pub fn member(&self, owner: &Value<'a>, name: &str) -> Value<'a> {
        match (owner, self.property(owner, name)) {
            (Value::Name(module), _) if module.len() < 100 => {
                Value::Name(format!("{module}.{name}"))
            }
            (Value::Foreign(_), _) => owner.clone(),
            (Value::Method(..) | Value::Name(_), _) => Value::Unknown,
            (_, Value::Nothing | Value::Function(..)) => {
                Value::Method(Box::new(owner.clone()), name.to_owned())
            }
            (_, field) => field,
        }
    }

    /// `list[index]`
    pub fn item(&self, list: &Value<'a>, index: &Value<'a>) -> Value<'a> {
        let pick = |list: &Value<'a>| match (list, index) {
            (Value::List(list), Value::Number(index)) if !self.shuffled_lists.contains(list) => {
                let items = &self.lists[*list];
                let absent = self.exact_lists.contains(list).then_some(Value::Nothing);
                items.get(position(*index, items.len())).cloned().or(absent).unwrap_or_default()
            }
            (Value::List(list), _) => Value::either(self.lists[*list].iter().cloned()),
            _ => Value::Unknown,
        };
        Value::either(list.alternatives().iter().map(pick))
    }

    pub fn slice(&mut self, list: &Value<'a>, from: &Value<'a>, to: &Value<'a>) -> Value<'a> {
        let Value::List(list) = list else { return Value::Unknown };
        let items = &self.lists[*list];
        let is_shuffled = self.shuffled_lists.contains(list);
        let bound = |value: &Value, open: usize| match value {
            Value::Number(index) if !is_shuffled => position(*index, items.len()).min(items.len()),
            _ => open,
        };
        let part = items.get(bound(from, 0)..bound(to, items.len())).unwrap_or_default();
        let part = self.list(part.to_vec());
        let is_bounded = |value: &Value| matches!(value, Value::Number(_) | Value::Nothing);
        if is_shuffled || !is_bounded(from) {
            self.shuffled_lists.insert(self.lists.len() - 1);
        } else if self.exact_lists.contains(list) && is_bounded(to) {
            self.exact_lists.insert(self.lists.len() - 1);
        }
        part
    }

    /// `owner[key] = value`, where `environment` names the process's variables.
    pub fn set(&mut self, owner: &Value<'a>, key: &Value<'a>, value: Value<'a>, environment: &str) {
        match (owner, key) {
            (Value::Name(name), _) if name == environment => {
                self.environment.insert(key.text(), value);
            }
            (Value::Object(object), _) => {
                // Fields are not taken back after a branch, so each keeps its earlier values too.
                let earlier = Some(self.property(owner, &key.text()));
                let earlier = earlier.filter(|earlier| *earlier != Value::Nothing);
                self.objects[*object].retain(|(name, _)| *name != key.text());
                self.objects[*object]
                    .push((key.text(), Value::either([value].into_iter().chain(earlier))));
            }
            (Value::List(list), Value::Number(index)) => {
                let may_stay = self.outlives_branch(*list);
                let items = &mut self.lists[*list];
                let index = position(*index, items.len());
                if let Some(item) = items.get_mut(index) {
                    *item =
                        Value::either([value].into_iter().chain(may_stay.then(|| item.clone())));
                }
            }
            _ => {}
        }
    }

    pub fn add(&mut self, left: Value<'a>, right: Value<'a>) -> Value<'a> {
        let is_list = |value: &Value| matches!(value, Value::List(_));
        let has_text = |value: &Value| value.alternatives().iter().any(Value::is_text);
        if is_list(&left) || is_list(&right) {
            self.list([self.items(&left), self.items(&right)].concat())
        } else if has_text(&left) || has_text(&right) {
            Value::concatenation(&[left, right])
        } else {
            Value::Unknown
        }
    }

    /// Notes a test of `subject` against `wanted`. After a test of the entries of a folder, it is
    /// no longer proven that a loop over them deletes them all.
    pub fn test(&mut self, subject: &Value<'a>, test: &str, wanted: &Value<'a>) -> Value<'a> {
        let wanted = if wanted.is_text() {
            wanted.clone()
        } else {
            self.items(wanted).pop().unwrap_or_default()
        };
        let wanted = wanted.text().replace(['*', '/'], "");
        if paths::is_any_entry(&subject.text()) && wanted.is_known() && !wanted.is_empty() {
            self.selection = Some(match test.to_ascii_lowercase().as_str() {
                "startswith" => format!("{wanted}{NAME}"),
                "includes" => format!("{NAME}{wanted}{NAME}"),
                _ => format!("{NAME}{wanted}"),
            });
        }
        Value::Unknown
    }

    pub fn variable(&self, name: &str) -> Value<'a> {
        let inherited = || (self.surroundings.variable)(name).map(Value::Text);
        let unset = if self.is_file() && name.is_known() { Value::Nothing } else { Value::Unknown };
        self.environment.get(name).cloned().or_else(inherited).unwrap_or(unset)
    }

    pub fn home(&self) -> String {
        self.variable("HOME").text()
    }

    pub fn absolute(&self, path: &str) -> String {
        if path.starts_unknown() {
            return path.to_owned();
        }
        paths::normalize(&paths::join([&self.cwd, path]))
    }

    /// Opens a file in a mode such as `r`, `w+` or `ab`.
    pub fn open(&mut self, path: String, mode: &Value<'a>) -> Value<'a> {
        let has = |letters: &[char]| {
            // What follows a colon or a bar names a compression.
            let flags = |mode: &Value| mode.text().split([':', '|']).next().map(str::to_owned);
            mode.alternatives().iter().filter_map(flags).any(|flags| flags.contains(letters))
        };
        if has(&['w']) {
            self.emit(Step::Write(path))
        } else if has(&['a', 'x', '+']) {
            self.emit(Step::Append(path))
        } else {
            Value::Content(path)
        }
    }

    pub fn print(&mut self, values: &[Value<'a>]) -> Value<'a> {
        for value in values {
            if let Value::Content(path) = value {
                self.emit(Step::Print(path.clone()));
            }
        }
        Value::Unknown
    }

    pub fn run_script(&mut self, script: &Value<'a>, launch: &Launch) -> Value<'a> {
        for script in script.alternatives() {
            self.emit(match (script, &launch.input) {
                (Value::Foreign(source), _) => Step::RunCode(*source),
                (_, Some(input)) => Step::fed(&script.text(), input, launch.cwd.clone()),
                (_, None) => Step::Script { text: script.text(), cwd: launch.cwd.clone() },
            });
        }
        Value::Unknown
    }

    pub fn run_argv(&mut self, argv: &[Value<'a>], launch: &Launch) -> Value<'a> {
        for argv in combinations(argv) {
            let argv: Vec<_> = argv.iter().map(Value::text).collect();
            // With no shell to split it, a whole command line names no program.
            if argv.first().is_some_and(|program| program.contains(" -")) {
                continue;
            }
            self.emit(match &launch.input {
                Some(input) => Step::fed(&text::shell_quoted(&argv), input, launch.cwd.clone()),
                None => Step::Argv { argv, cwd: launch.cwd.clone() },
            });
        }
        Value::Unknown
    }

    pub fn joined(&self, list: &Value<'a>, separator: &str) -> Value<'a> {
        let separated =
            self.items(list).into_iter().flat_map(|item| [Value::Text(separator.into()), item]);
        Value::concatenation(&separated.skip(1).collect::<Vec<_>>())
    }

    /// Calls `function` on each item, and lists the results.
    pub fn map(&mut self, collection: &Value<'a>, function: &Value<'a>) -> Value<'a> {
        let call = |machine: &mut Self, item| machine.call(function, Arguments::of(vec![item]));
        let results = self.for_each(collection, call);
        self.list(results)
    }

    /// `keys`, `values` or `entries` of an object.
    pub fn view(&mut self, object: &Value<'a>, view: &str) -> Option<Value<'a>> {
        let Value::Object(object) = object else { return None };
        let fields = self.objects[*object].clone();
        let entry = |(key, value)| match view {
            "keys" => Value::Text(key),
            "values" => value,
            _ => self.list(vec![Value::Text(key), value]),
        };
        let entries = fields.into_iter().map(entry).collect();
        Some(self.list(entries))
    }

    /// The methods that mean the same in both languages, or that only one of them has.
    pub fn call_method(
        &mut self,
        owner: &Value<'a>,
        name: &str,
        arguments: &Arguments<'a>,
    ) -> Option<Value<'a>> {
        let first = arguments.at(0);
        Some(match (owner, name) {
            (Value::Text(text), "strip" | "trim" | "rstrip") if *first == Value::Nothing => {
                Value::Text(text.trim().to_owned())
            }
            (Value::Text(text), "rstrip") => {
                Value::Text(text.trim_end_matches(|c| first.text().contains(c)).to_owned())
            }
            (Value::Text(_) | Value::Content(_), _) if is_among(name, SAME_TEXT) => match owner {
                Value::Text(text) if name == "splitlines" => self.texts(text.lines()),
                _ => owner.clone(),
            },
            (Value::Text(_), _)
                if is_among(name, "startswith startsWith endswith endsWith includes") =>
            {
                self.test(owner, name, first);
                let (text, part) = (owner.text(), first.text());
                match name.to_ascii_lowercase().as_str() {
                    _ if !self.is_file() || !text.is_known() || !part.is_known() => Value::Unknown,
                    "startswith" => Value::Bool(text.starts_with(&part)),
                    "endswith" => Value::Bool(text.ends_with(&part)),
                    _ => Value::Bool(text.contains(&part)),
                }
            }
            (Value::Text(text), "lower" | "toLowerCase") => Value::Text(text.to_lowercase()),
            (Value::Text(text), "split") => match first {
                Value::Text(separator) => self.texts(text.split(separator.as_str())),
                _ => self.texts(text.split_whitespace()),
            },
            (Value::Text(text), "replace" | "replaceAll") => match (first, arguments.at(1)) {
                (Value::Text(old), Value::Text(new)) if text.len() * new.len() < 1 << 24 => {
                    Value::of_text(text.replace(old, new))
                }
                _ => return None,
            },
            (Value::Text(_) | Value::List(_), "concat") => {
                arguments.listed.iter().fold(owner.clone(), |sum, next| self.add(sum, next.clone()))
            }
            (Value::List(list), _) => return self.call_list_method(*list, name, arguments),
            _ => return None,
        })
    }
}
