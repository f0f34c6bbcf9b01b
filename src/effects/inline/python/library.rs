//! What Python's standard library does.

use super::{formatting, pathlib};
use crate::effects::holes::NAME;
use crate::effects::inline::functions::{Action, action_of};
use crate::effects::inline::library::Launch;
use crate::effects::inline::literal::leading_name;
use crate::effects::inline::machine::Machine;
use crate::effects::inline::value::{Arguments, Value};
use crate::effects::inline::{Step, paths};
use crate::rules::Language::Python;
use crate::text;

/// The names of interest that `from module import *` binds.
pub fn exports(module: &str) -> &'static str {
    match module {
        "os" => {
            "remove unlink rmdir removedirs rename renames replace system popen execv execvp execl \
             execlp mkdir makedirs chdir getcwd getenv environ listdir walk path truncate chmod"
        }
        "os.path" => "join expanduser expandvars abspath realpath normpath dirname basename",
        "shutil" => "rmtree move copy copy2 copyfile copytree",
        "subprocess" => "run call check_call check_output Popen getoutput getstatusoutput",
        "pathlib" => "Path PosixPath PurePath",
        "glob" => "glob iglob",
        _ => "",
    }
}

pub fn attribute<'a>(machine: &mut Machine<'a>, owner: &Value<'a>, name: &str) -> Value<'a> {
    let file = machine.surroundings.file;
    let system = if cfg!(target_os = "macos") { "darwin" } else { "linux" };
    let of = |owner: &Value<'a>| match (owner, name) {
        (Value::Name(module), "argv") if module == "sys" => {
            machine.command_line(&[file.unwrap_or("-c")])
        }
        (Value::Name(module), "platform") if module == "sys" => Value::Text(system.into()),
        (Value::Name(module), "name") if module == "os" => Value::Text("posix".into()),
        (Value::Name(module), "executable") if module == "sys" => Value::Text("python3".into()),
        (Value::Name(module), "sep") if module.starts_with("os") => Value::Text("/".into()),
        (Value::Name(module), "pardir") if module.starts_with("os") => Value::Text("..".into()),
        (Value::Name(module), "curdir") if module.starts_with("os") => Value::Text(".".into()),
        (Value::Name(module), _) if module.trim_matches('_') == "builtins" => {
            Value::Name(name.to_owned())
        }
        // An entry of `os.scandir` is kept as a path.
        (Value::Path(path), "path") => Value::Text(path.clone()),
        (Value::Path(path), _) => {
            pathlib::attribute(machine, path, name).unwrap_or_else(|| machine.member(owner, name))
        }
        _ => machine.member(owner, name),
    };
    Value::either(owner.alternatives().iter().map(of))
}

pub fn call<'a>(
    machine: &mut Machine<'a>,
    callee: &Value<'a>,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    match callee {
        Value::Name(name) => action_of(Python, name)
            .and_then(|action| machine.perform(action, arguments))
            .or_else(|| files(machine, name, arguments))
            .or_else(|| processes(machine, name, arguments))
            .or_else(|| places(machine, name, arguments))
            .or_else(|| helpers(machine, name, arguments)),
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
    match (owner, name) {
        (Value::Path(path), _) => pathlib::call(machine, path, name, arguments),
        (Value::Text(separator), "join") => Some(machine.joined(arguments.at(0), separator)),
        (Value::Text(template), "format") => Some(formatting::braces(template, arguments)),
        (Value::Object(_), "keys" | "values" | "items") => machine.view(owner, name),
        (Value::Object(_), "get") => Some(match machine.property(owner, &arguments.at(0).text()) {
            Value::Nothing => Value::either([Value::Unknown, arguments.at(1).clone()]),
            value => value,
        }),
        (Value::Content(archive), "extractall") => {
            let folder = arguments.get(0, "path").given().unwrap_or(".".into());
            Some(machine.emit(
                action_of(Python, "shutil.unpack_archive")?.on_files(archive.clone(), folder)?,
            ))
        }
        // An executor or a pool.
        (_, "map" | "imap") => Some(machine.map(arguments.at(1), arguments.at(0))),
        (_, "submit") => call_first(machine, arguments),
        _ => machine.call_method(owner, name, arguments),
    }
}

/// Calls the first argument with the others.
fn call_first<'a>(machine: &mut Machine<'a>, arguments: &Arguments<'a>) -> Option<Value<'a>> {
    let (function, listed) = arguments.listed.split_first()?;
    machine.call(function, Arguments { listed: listed.to_vec(), named: arguments.named.clone() });
    Some(Value::Nothing)
}

fn files<'a>(
    machine: &mut Machine<'a>,
    name: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let path = arguments.named("dir_fd").given().unwrap_or(arguments.get(0, "path").text());
    Some(match name {
        "os.open" => match arguments.get(1, "flags") {
            Value::Name(flags) if flags.contains("O_TRUNC") => machine.emit(Step::Write(path)),
            Value::Name(flags) if flags.contains("WR") => machine.emit(Step::Append(path)),
            _ => Value::Unknown,
        },
        "urllib.request.urlretrieve" => {
            machine.emit(Step::Write(arguments.get(1, "filename").text()))
        }
        "print" | "sys.stdout.write" | "sys.stdout.buffer.write" => match arguments.named("file") {
            Value::Nothing | Value::Name(_) => machine.print(&arguments.listed),
            _ => Value::Unknown,
        },
        _ => return None,
    })
}

fn processes<'a>(
    machine: &mut Machine<'a>,
    name: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let command = arguments.get(0, "args cmd command argv");
    let input = Some(arguments.named("input")).filter(|input| input.is_text()).map(Value::text);
    let launch = Launch { cwd: arguments.named("cwd").given(), input };
    Some(match (action_of(Python, name), name) {
        (Some(Action::Script), _) => machine.run_script(command, &launch),
        (Some(Action::Start), _) => {
            let is_list = matches!(command, Value::List(_));
            let argv = if is_list { machine.items(command) } else { vec![command.clone()] };
            match (arguments.named("shell").truth(), argv.first()) {
                (Some(true), Some(script)) => machine.run_script(script, &launch),
                (None, Some(script)) if !is_list => machine.run_script(script, &launch),
                _ => machine.run_argv(&argv, &launch),
            }
        }
        (_, "asyncio.create_subprocess_exec") => machine.run_argv(&arguments.listed, &launch),
        _ => {
            // `execl`, `spawnvp` and so on: a program, then its argv as a list or one by one.
            let spawned = || Some((name.strip_prefix("os.spawn")?, 1));
            let posix = || name.starts_with("os.posix_spawn").then_some(("v", 0));
            let replacing = name.strip_prefix("os.exec").map(|form| (form, 0));
            let (form, skip) = replacing.or_else(spawned).or_else(posix)?;
            let (program, rest) = arguments.listed.get(skip..)?.split_first()?;
            let mut argv =
                if form.starts_with('v') { machine.items(rest.first()?) } else { rest.to_vec() };
            *argv.first_mut()? = program.clone();
            machine.run_argv(&argv, &launch)
        }
    })
}

fn places<'a>(
    machine: &mut Machine<'a>,
    name: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let first = arguments.get(0, "path top key");
    let (path, folder) = (first.text(), first.given().unwrap_or(".".to_owned()));
    Some(match name {
        "os.getenv" | "os.environ.get" => {
            match (machine.variable(&path), arguments.get(1, "default")) {
                (Value::Nothing, default) => default.clone(),
                (Value::Unknown, default) if default.is_text() => default.clone(),
                (value, _) => value,
            }
        }
        "os.path.join" => Value::of_text(paths::join(arguments.texts())),
        "os.path.expanduser" => Value::Text(pathlib::expand_user(machine, &path)),
        "os.path.expandvars" => expand_variables(machine, &path),
        "os.path.abspath" | "os.path.realpath" => Value::Text(machine.absolute(&path)),
        "os.path.normpath" => Value::Text(paths::normalize(&path)),
        "os.path.basename" => Value::Text(paths::name(&path)),
        "pathlib.Path" | "pathlib.PosixPath" | "pathlib.PurePath" | "pathlib.PurePosixPath" => {
            let later = arguments.texts().into_iter().skip(1);
            Value::Path(paths::join([folder].into_iter().chain(later)))
        }
        "pathlib.Path.home" => Value::Path(machine.home()),
        "pathlib.Path.cwd" => Value::Path(machine.cwd.clone()),
        "os.listdir" => machine.texts([NAME]),
        "os.scandir" => machine.list(vec![Value::Path(paths::entry(&folder))]),
        "os.walk" => {
            let names = machine.texts([NAME]);
            let visit = machine.list(vec![Value::Text(paths::below(&path)), names.clone(), names]);
            machine.list(vec![visit])
        }
        _ => {
            let method = name.strip_prefix("pathlib.Path.")?;
            let rest = Arguments::of(arguments.listed.get(1..)?.to_vec());
            pathlib::call(machine, &path, method, &rest)?
        }
    })
}

fn helpers<'a>(
    machine: &mut Machine<'a>,
    name: &str,
    arguments: &Arguments<'a>,
) -> Option<Value<'a>> {
    let first = arguments.at(0);
    Some(match name {
        "__import__" => Value::Name(first.text().split('.').next()?.to_owned()),
        "importlib.import_module" => Value::Name(first.text()),
        "len" => machine.length(first)?,
        "bool" => machine.negation(&machine.negation(first)),
        "platform.system" => {
            Value::Text(if cfg!(target_os = "macos") { "Darwin" } else { "Linux" }.into())
        }
        "getattr" => attribute(machine, first, &arguments.at(1).text()),
        "str" | "os.fspath" if first.is_text() => Value::Text(first.text()),
        "list" | "set" | "tuple" if arguments.listed.is_empty() => machine.list(Vec::new()),
        "str" | "list" | "set" | "tuple" => first.clone(),
        "fnmatch.fnmatch" => machine.test(first, "matches", arguments.at(1)),
        "dict" => machine.object(arguments.named.clone()),
        "filter" => arguments.at(1).clone(),
        "map" => machine.map(arguments.at(1), first),
        "enumerate" => {
            let pairs = machine.for_each(first, |m, item| m.list(vec![Value::Unknown, item]));
            machine.list(pairs)
        }
        "shlex.split" => machine.texts(shell_words::split(&first.text()).ok()?),
        "shlex.quote" => Value::of_text(shell_words::quote(&first.text()).into_owned()),
        "shlex.join" => {
            let words: Vec<_> = machine.items(first).iter().map(Value::text).collect();
            Value::of_text(text::shell_quoted(&words))
        }
        "atexit.register" | "asyncio.to_thread" => call_first(machine, arguments)?,
        "threading.Thread" | "multiprocessing.Process" => {
            let listed = machine.items(arguments.named("args"));
            machine.call(arguments.named("target"), Arguments::of(listed));
            Value::Nothing
        }
        _ => return None,
    })
}

fn expand_variables<'a>(machine: &Machine<'a>, text: &str) -> Value<'a> {
    let mut pieces = text.split('$');
    let mut parts = vec![Value::Text(pieces.next().unwrap_or_default().to_owned())];
    for piece in pieces {
        let braced = piece.strip_prefix('{').and_then(|piece| piece.split_once('}'));
        let (name, rest) = braced.unwrap_or(leading_name(piece));
        parts.extend([machine.variable(name), Value::Text(rest.to_owned())]);
    }
    Value::concatenation(&parts)
}
