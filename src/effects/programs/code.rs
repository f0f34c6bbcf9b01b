//! Code in other languages, and statements for databases.

use std::rc::Rc;

use super::plan::{Plan, Step};
use super::usage::{Usage, with_role};
use crate::effects::files::View;
use crate::effects::holes::Holes;
use crate::effects::inline::{self, Surroundings};
use crate::effects::paths::child;
use crate::effects::state::Channel;
use crate::effects::value::{Argument, Value};
use crate::effects::{EffectKind, FileSpot, Reading, Scrutiny, Unknown, Writing, statements};
use crate::host::machine::FileKind;
use crate::rules::lists::MODULE_RUNNERS;
use crate::rules::{Handler, Language, Role};
use crate::text;

/// A larger file is a bundle or is generated, and would take longer to read than to start.
const LARGEST_PROGRAM: usize = 256 << 10;

/// The code among its arguments, in the file that it names, or on its input.
pub fn run(plan: &mut Plan, usage: &Usage, roles: &[(Role, Argument)]) {
    run_module(plan, usage);
    let Some(language) = usage.inherited(|level| level.language) else { return };
    let own = usage.own_operands().iter();
    let own = own.filter(|operand| matches!(operand.role, Role::Rest | Role::Value | Role::Print));
    let arguments: Vec<_> = own.map(|operand| operand.argument.text.clone()).collect();
    // Several `-e` make one program.
    let code = with_role(roles, Role::Code).cloned().reduce(|mut all, next| {
        all.text += &format!("\n{}", next.text);
        all.taint.add(&next.taint);
        all
    });
    if let Some(code) = &code {
        run_text(plan, language, code, &arguments);
    }
    let has_other_work = code.is_some()
        || with_role(roles, Role::Command).chain(with_role(roles, Role::Read)).next().is_some()
        || usage.has("--version");
    let reads_input = match with_role(roles, Role::CodeFile).next() {
        Some(file) if file.text != "-" => return run_file(plan, language, file, &arguments),
        Some(_) => true,
        None => !has_other_work && usage.level().stdin == Some(Role::Code),
    };
    if reads_input && *plan.view.channel(0) != Channel::Outside {
        let code = plan.take_input().at(&plan.span);
        run_text(plan, language, &code, &arguments);
    }
}

/// The module of `python -m` or `uv run -m`, if it is a file of the project.
fn run_module(plan: &mut Plan, usage: &Usage) {
    let is_python =
        usage.program().handler == Some(Handler::Python) || MODULE_RUNNERS.contains(usage.name);
    if !is_python || !usage.has("-m") {
        return;
    }
    let command: Vec<_> = usage.with_role(Role::Command).cloned().collect();
    let Some((module, rest)) = command.split_first() else { return };
    let path = module.text.replace('.', "/");
    let files =
        ["", "src/"].map(|top| [".py", "/__main__.py"].map(|end| format!("{top}{path}{end}")));
    if let Some(file) = files.as_flattened().iter().find(|file| plan.view.exists(file)) {
        run_file(plan, Language::Python, &module.with(file), &Argument::texts(rest));
    }
}

/// A file of code. Where it cannot be read or followed, it is a program like any other.
pub fn run_file(plan: &mut Plan, language: Language, path: &Argument, arguments: &[String]) {
    let (view, content) = (plan.view, plan.read(path, Reading::Use, false));
    let resolved = view.resolve(&path.text, true);
    let is_unread = content.text.trim().is_unknown() && content.taint.code.is_none();
    if content.taint.code.is_some()
        || resolved.descriptor().is_some() && content.taint.starts_with_file.is_none()
    {
        return run_text(plan, language, &content.at(&path.span), arguments);
    }
    if is_unread && !inline::is_followed(language) {
        return;
    }
    let file = content.taint.starts_with_file.filter(|_| resolved.descriptor().is_some());
    let file =
        file.map_or_else(|| main_file(view, language, resolved.text()), |file| file.to_string());
    let Some(code) = view.text_of(&file, LARGEST_PROGRAM) else { return };
    let variable = |name: &str| view.exported(name);
    let cwd = Some(view.cwd()).filter(|cwd| cwd.starts_with('/'));
    let around = Surroundings { variable: &variable, cwd, arguments, file: Some(&file) };
    let text: Rc<str> = code.as_str().into();
    let step = |(found, span)| Step::Within {
        span: path.span.clone(),
        file: Some(FileSpot { path: text::to_path(&file), text: Rc::clone(&text), span }),
        scrutiny: Scrutiny::ProvenOnly,
        steps: vec![step_of(found)],
    };
    let steps = inline::file_steps(language, &code, &around).into_iter().map(step).collect();
    plan.add(Step::of_file(format!("{file} {arguments:?}"), steps));
}

/// An interpreter also takes a folder, and Node.js a name without its ending.
fn main_file(view: View, language: Language, path: String) -> String {
    let is_python = language == Language::Python;
    match view.entry(&path) {
        Some(FileKind::Folder) => child(&path, if is_python { "__main__.py" } else { "index.js" }),
        None if !is_python => path + ".js",
        _ => path,
    }
}

fn run_text(plan: &mut Plan, language: Language, code: &Argument, arguments: &[String]) {
    let view = plan.view;
    // A pattern for sed or awk is mostly data, wherever that came from.
    let is_filter = matches!(language, Language::Sed | Language::Awk);
    let text = match code.taint.code {
        _ if is_filter && code.text.chars().count() > 1 => code.text.clone(),
        Some(source) => return plan.emit(EffectKind::RunCode(source), &code.span),
        None => view.code_text(code),
    };
    if text.trim().is_unknown() && !is_filter && code.taint.starts_with_file.is_none() {
        return plan.emit(EffectKind::Unknown(Unknown::Code), &code.span);
    }
    let variable = |name: &str| view.exported(name).filter(|text| !text.has_unknown());
    let cwd = Some(view.cwd()).filter(|cwd| cwd.starts_with('/'));
    let around = Surroundings { variable: &variable, cwd, arguments, file: None };
    match inline::steps(language, &text, &around) {
        Ok(found) if found.is_empty() => {}
        Ok(found) => plan.add(Step::Within {
            span: code.span.clone(),
            file: None,
            scrutiny: Scrutiny::ProvenOnly,
            steps: found.into_iter().map(step_of).collect(),
        }),
        Err(limit) => plan.add(Step::Stop(limit)),
    }
}

fn step_of(found: inline::Step) -> Step {
    use inline::Step as Found;

    let word = |text: String| Value::new(text).at(&(0..0));
    let child = |cwd: Option<String>, step| {
        Step::Child(cwd.map(Step::Enter).into_iter().chain([step]).collect())
    };
    match found {
        Found::Chdir(folder) => Step::Enter(folder),
        Found::Script { text, cwd } => child(cwd, Step::script(word(text))),
        Found::Argv { argv, cwd } => child(cwd, Step::Run(argv.into_iter().map(word).collect())),
        Found::Delete { path, recursive } => Step::Delete { path: word(path), recursive },
        Found::Move { from, to } => {
            Step::Run(["mv".into(), "--".into(), from, to].map(word).into())
        }
        Found::Write(path) => Step::write(word(path), Writing::Replace, Some(Value::unknown())),
        Found::Append(path) => Step::write(word(path), Writing::Append, None),
        Found::MakeFolder(path) => Step::write(word(path), Writing::MakeFolder, None),
        Found::Print(path) => {
            Step::Read { path: word(path), reading: Reading::Print, recursive: false }
        }
        Found::RunCode(source) => Step::Effect(EffectKind::RunCode(source), 0..0),
    }
}

/// What it sends to a database, from its arguments, its files and its input.
pub fn statements(plan: &mut Plan, usage: &Usage) -> Vec<String> {
    let Some(language) = usage.inherited(|level| level.language) else { return Vec::new() };
    let mut texts: Vec<_> = usage.with_role(Role::Statement).cloned().collect();
    if language == Language::Redis && !texts.is_empty() {
        texts.iter_mut().for_each(|word| *word = word.with(shell_words::quote(&word.text)));
        texts = vec![Argument::joined(&texts)];
    }
    for file in usage.with_role(Role::StatementFile) {
        let content = match file.text.as_str() {
            "-" => plan.view.input(0),
            _ => plan.read(file, Reading::Use, false),
        };
        texts.push(content.at(&file.span));
    }
    if usage.level().stdin == Some(Role::Statement) && *plan.view.channel(0) != Channel::Outside {
        texts.push(plan.view.input(0).at(&plan.span));
    }
    texts.iter().flat_map(|text| statements::split(language, &plan.view.code_text(text))).collect()
}
