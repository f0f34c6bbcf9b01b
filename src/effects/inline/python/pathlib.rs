//! The attributes and methods of a `pathlib` path.

use crate::effects::holes::UNKNOWN;
use crate::effects::inline::machine::Machine;
use crate::effects::inline::value::{Arguments, Value};
use crate::effects::inline::{functions::action_of, paths};
use crate::rules::Language::Python;

pub fn attribute<'a>(machine: &mut Machine<'a>, path: &str, name: &str) -> Option<Value<'a>> {
    Some(match name {
        "parent" => Value::Path(paths::parent(path)),
        "parents" => {
            let up = |path: &String| Some(paths::parent(path)).filter(|parent| parent != path);
            let parents = std::iter::successors(up(&path.to_owned()), up).take(64);
            machine.list(parents.map(Value::Path).collect())
        }
        "name" => Value::Text(paths::name(path)),
        "suffix" | "stem" if paths::is_any_entry(path) => Value::Text(paths::name(path)),
        _ => return None,
    })
}

pub fn call<'a>(
    machine: &mut Machine<'a>,
    path: &str,
    method: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let (own, first) = (path.to_owned(), arguments.get(0, "pattern name suffix"));
    if let Some(action) = action_of(Python, &format!("pathlib.Path.{method}")) {
        let listed = [&[Value::Path(own)], &arguments.listed[..]].concat();
        return machine.perform(action, &Arguments { listed, named: arguments.named.clone() });
    }
    Some(match method {
        "read_text" | "read_bytes" => Value::Content(own),
        "joinpath" => Value::Path(paths::join([own].into_iter().chain(arguments.texts()))),
        "expanduser" => Value::Path(expand_user(machine, path)),
        "resolve" | "absolute" => Value::Path(machine.absolute(path)),
        "as_posix" | "__str__" => Value::Text(own),
        "with_name" => Value::Path(paths::join([paths::parent(path), first.text()])),
        "with_suffix" => {
            let stem = path.rsplit_once('.').filter(|(_, suffix)| !suffix.contains('/'));
            let stem = stem.map(|(stem, _)| stem).filter(|s| !s.is_empty() && !s.ends_with('/'));
            Value::Path(stem.unwrap_or(path).to_owned() + &first.text())
        }
        "iterdir" => machine.list(vec![Value::Path(paths::entry(path))]),
        "glob" | "rglob" => {
            let folder = if method == "rglob" { paths::below(path) } else { own };
            machine.list(vec![Value::Path(paths::join([folder, paths::matching(&first.text())]))])
        }
        _ => return None,
    })
}

pub fn expand_user(machine: &Machine, path: &str) -> String {
    match path.strip_prefix('~') {
        Some(rest) if rest.is_empty() || rest.starts_with('/') => machine.home() + rest,
        Some(_) => UNKNOWN.to_string(),
        None => path.to_owned(),
    }
}
