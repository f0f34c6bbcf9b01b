//! What the libraries of Node.js, Deno and Bun do.

use crate::effects::CodeSource;
use crate::effects::holes::NAME;
use crate::effects::inline::functions::{Action, action_of};
use crate::effects::inline::library::Launch;
use crate::effects::inline::machine::Machine;
use crate::effects::inline::value::{Arguments, Value};
use crate::effects::inline::{is_among, paths};
use crate::rules::Language::Javascript;

/// Members that lead to the same functions as their owner has.
const TRANSPARENT: &str = "default promises posix sync";

pub fn module<'a>(specifier: &Value<'a>) -> Value<'a> {
    Value::Name(match specifier.text().trim_start_matches("node:") {
        "fs/promises" | "fs-extra" | "graceful-fs" => "fs".to_owned(),
        "path/posix" => "path".to_owned(),
        "bun" => "Bun".to_owned(),
        name => name.to_owned(),
    })
}

pub fn member<'a>(machine: &mut Machine<'a>, owner: &Value<'a>, key: &Value<'a>) -> Value<'a> {
    let name = key.text();
    if let Some(value) = machine.parser_member(owner, &name) {
        return value;
    }
    let file = machine.surroundings.file;
    let of = |owner: &Value<'a>| match (owner, key) {
        (Value::Name(module), _) => match (module.as_str(), name.as_str()) {
            ("process.env" | "Bun.env", _) => machine.variable(&name),
            ("process" | "Bun", "argv") => {
                machine.command_line(&Vec::from_iter(["node"].into_iter().chain(file)))
            }
            ("Deno", "args") => machine.command_line(&[]),
            ("process", "platform") => {
                Value::Text(if cfg!(target_os = "macos") { "darwin" } else { "linux" }.into())
            }
            ("import.meta", "url" | "filename" | "path") => {
                file.map_or(Value::Unknown, |file| Value::Text(file.into()))
            }
            ("import.meta", "dirname" | "dir") => {
                file.map_or(Value::Unknown, |file| Value::Text(paths::parent(file)))
            }
            ("process", "execPath") => Value::Text("node".to_owned()),
            ("path", "sep") => Value::Text("/".to_owned()),
            ("global" | "globalThis" | "process.mainModule", _) => Value::Name(name.clone()),
            // A module that is being imported, or a download that is under way.
            (_, "then") => Value::Method(Box::new(owner.clone()), name.clone()),
            _ if is_among(&name, TRANSPARENT) => owner.clone(),
            _ => machine.member(owner, &name),
        },
        (Value::Foreign(_), _) if name == "then" => {
            Value::Method(Box::new(owner.clone()), name.clone())
        }
        // An entry of a folder stands for its own name.
        (Value::Text(text), _) if name == "name" && text.starts_with(NAME) => owner.clone(),
        (Value::List(_), _) if name == "length" => machine.length(owner).unwrap_or_default(),
        (Value::List(_), key) if !key.is_text() => machine.item(owner, key),
        _ => machine.member(owner, &name),
    };
    Value::either(owner.alternatives().iter().map(of))
}

pub fn call<'a>(
    machine: &mut Machine<'a>,
    callee: &Value<'a>,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    match callee {
        Value::Name(name) => {
            let name = name.strip_suffix("Sync").unwrap_or(name);
            let described =
                action_of(Javascript, name).and_then(|it| machine.perform(it, arguments));
            described
                .or_else(|| processes(machine, name, arguments))
                .or_else(|| helpers(machine, name, arguments))
        }
        Value::Method(owner, name) => method(machine, owner, name, arguments),
        Value::Foreign(_) => Some(callee.clone()),
        _ => None,
    }
}

fn method<'a>(
    machine: &mut Machine<'a>,
    owner: &Value<'a>,
    name: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let first = arguments.at(0);
    Some(match (owner, name) {
        // A promise stands for its own result.
        (_, "then") => {
            machine.call_back(arguments.at(1));
            let value = machine.call(first, Arguments::of(vec![owner.clone()]));
            // It runs later, so an exit in it does not skip what follows.
            machine.jump = None;
            value
        }
        (Value::List(_), "forEach" | "map" | "flatMap") => machine.map(owner, first),
        (Value::List(_), "some" | "find") if machine.exact_items(owner).is_some() => {
            let answers = machine.map(owner, first);
            let is_ruled_out = machine.items(&answers).iter().all(|answer| !answer.is_on());
            if is_ruled_out { Value::Nothing } else { Value::Unknown }
        }
        (Value::List(_), "filter" | "some" | "every") => {
            machine.map(owner, first);
            owner.clone()
        }
        (Value::List(_), "join") => machine.joined(owner, &first.given().unwrap_or(",".to_owned())),
        (Value::List(_), "slice") => machine.slice(owner, first, arguments.at(1)),
        (Value::Function(..), "call") => {
            machine.call(owner, Arguments::of(arguments.listed.iter().skip(1).cloned().collect()))
        }
        (Value::Function(..), "apply") => {
            machine.call(owner, Arguments::of(machine.items(arguments.at(1))))
        }
        (Value::Function(..), "bind") => owner.clone(),
        _ => return machine.call_method(owner, name, arguments),
    })
}

/// A result is returned, and also goes to a callback that takes an error first.
fn hand_over<'a>(
    machine: &mut Machine<'a>,
    result: Value<'a>,
    arguments: &Arguments<'a>,
) -> Value<'a> {
    if let Some(callback @ Value::Function(..)) = arguments.listed.last() {
        machine.call(callback, Arguments::of(vec![Value::Unknown, result.clone()]));
    }
    result
}

fn processes<'a>(
    machine: &mut Machine<'a>,
    name: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let first = arguments.at(0);
    let options = arguments.listed.iter().find(|value| matches!(value, Value::Object(_)));
    let option = |name| options.map_or(Value::Nothing, |options| machine.property(options, name));
    let input = Some(option("input")).filter(Value::is_text).as_ref().map(Value::text);
    let (launch, shell) = (Launch { cwd: option("cwd").given(), input }, option("shell").is_on());
    let listed = match (arguments.at(1), option("args")) {
        (Value::Object(_), Value::Nothing) | (Value::Nothing | Value::Function(..), _) => {
            Vec::new()
        }
        (Value::Object(_), listed) => machine.items(&listed),
        (listed, _) => machine.items(listed),
    };
    let argv = [vec![first.clone()], listed].concat();
    Some(match (action_of(Javascript, name), name) {
        (Some(Action::Script), _) => machine.run_script(first, &launch),
        (Some(Action::Start), _) if shell => {
            let words = machine.list(argv);
            machine.run_script(&machine.joined(&words, " "), &launch)
        }
        (Some(Action::Start), _) => machine.run_argv(&argv, &launch),
        (_, "Bun.spawn" | "Deno.run") => {
            let command =
                if matches!(first, Value::List(_)) { first.clone() } else { option("cmd") };
            machine.run_argv(&machine.items(&command), &launch)
        }
        (_, "shelljs.rm") => machine
            .run_argv(&[&[Value::Text("rm".to_owned())], &arguments.listed[..]].concat(), &launch),
        _ => return None,
    })
}

fn helpers<'a>(
    machine: &mut Machine<'a>,
    name: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let first = arguments.at(0);
    Some(match name {
        "require" | "process.getBuiltinModule" => module(first),
        "module.createRequire" => Value::Name("require".to_owned()),
        "fs.readFile" | "Deno.readTextFile" => {
            hand_over(machine, Value::Content(first.text()), arguments)
        }
        "fs.readdir" => {
            let names = machine.texts([NAME]);
            hand_over(machine, names, arguments)
        }
        "console.log" | "console.error" | "console.info" | "process.stdout.write" => {
            machine.print(&arguments.listed)
        }
        "Object.keys" | "Object.values" | "Object.entries" => machine.view(first, &name[7..])?,
        "JSON.stringify" if first.is_text() => Value::of_text(format!("\"{}\"", first.text())),
        "Deno.env.get" => machine.variable(&first.text()),
        "os.homedir" => Value::Text(machine.home()),
        "os.userInfo" => machine.object(vec![("homedir".to_owned(), Value::Text(machine.home()))]),
        "path.join" | "path.normalize" => {
            let parts: Vec<_> =
                arguments.texts().into_iter().filter(|part| !part.is_empty()).collect();
            Value::of_text(paths::normalize(&parts.join("/")))
        }
        "path.resolve" => Value::of_text(machine.absolute(&paths::join(arguments.texts()))),
        "path.basename" if arguments.listed.len() == 1 => Value::Text(paths::name(&first.text())),
        "path.extname" if paths::is_any_entry(&first.text()) => Value::Text(NAME.to_string()),
        "Buffer.from" if is_among(&arguments.at(1).text(), "base64 base64url hex") => {
            Value::Foreign(CodeSource::Decoded)
        }
        _ => return None,
    })
}
