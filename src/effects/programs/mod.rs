//! What programs do with their arguments. Most of it comes from their descriptions in `rules/`.
//!
//! Nothing here changes anything: a handler looks through a `View` and adds `Step`s to a `Plan`.

mod arguments;
mod code;
mod columns;
mod contact;
mod elsewhere;
mod feeders;
mod file_tools;
mod filters;
mod find;
mod find_expression;
mod git;
mod output;
mod packages;
mod plan;
mod readings;
mod roles;
mod scripts;
mod searches;
mod shells;
mod side_files;
mod streams;
mod task_runners;
mod transfers;
mod usage;
mod windows;

use std::rc::Rc;

pub use file_tools::location;
pub use plan::{Errand, Plan, Programs, Script, Step};
pub use roles::fetch;
pub use scripts::is_described;
pub use streams::declared;
use usage::Usage;

use super::files::View;
use super::holes::Holes;
use super::paths::{child, last_name};
use super::state::Channel;
use super::value::{Argument, Value};
use super::{EffectKind, Invocation, Scrutiny, Unknown};
use crate::rules::{Handler, Program, Role, builtin};
use crate::text;

/// A link to a known program, or a copy of one, is that program. So is its name in another case,
/// on a volume that ignores case.
pub fn name_of(view: View, programs: Programs, path: &str) -> String {
    let name = last_name(path);
    if is_described(programs, name) {
        return name.to_owned();
    }
    if !path.contains('/') {
        return name_on_path(view, name).unwrap_or_else(|| name.to_owned());
    }
    let original = original(view, path);
    let original = original.as_deref().map(last_name);
    original.filter(|original| is_described(programs, original)).unwrap_or(name).to_owned()
}

/// As the file that the shell would find spells it. Nearly every program's name is in lower case.
fn name_on_path(view: View, name: &str) -> Option<String> {
    let folders = name.contains(char::is_uppercase).then(|| view.variable("PATH"))??;
    let mut files = folders.text.split(':').map(|folder| child(folder, name));
    let file = files.find(|file| view.exists(file))?;
    Some(last_name(&view.resolve(&file, false).text()).to_owned())
}

/// The file on disk that a program's path leads to, or is a copy of.
fn original(view: View, path: &str) -> Option<Rc<str>> {
    path.contains('/').then(|| view.content(&view.real_path(path)).taint.starts_with_file)?
}

/// The run of one of the shell's own commands.
pub fn builtin_run(cwd: &str, argv: &[Argument]) -> EffectKind {
    let run = arguments::undescribed_run(cwd, argv);
    let known = Invocation { predictable: true, is_described: true, unfamiliar: false, ..run };
    EffectKind::Run(Rc::new(Invocation { builtin: true, ..known }))
}

/// All that the program of this name does.
pub fn steps(mut plan: Plan, name: &str, argv: &[Argument]) -> Vec<Step> {
    let program = (plan.programs)(name).unwrap_or_default();
    if let Some(configured) = &program.beside {
        plan.add(Step::Aside(Scrutiny::Full, steps_of(plan.beside(), name, configured, argv)));
    }
    steps_of(plan, name, &program, argv)
}

fn steps_of(mut plan: Plan, name: &str, program: &Program, argv: &[Argument]) -> Vec<Step> {
    let respelled = file_tools::respelled(program, &argv[1..]);
    let readings = readings::of(&plan, name, program, respelled.as_deref().unwrap_or(&argv[1..]));
    if readings.is_cut_short {
        plan.emit(EffectKind::Unknown(Unknown::Program), &Argument::span_of(argv));
    }
    for (usage, scrutiny) in readings.others {
        let mut steps = steps_of_reading(plan.beside(), usage, argv);
        // Unlikely readings within one another would multiply.
        if scrutiny == Scrutiny::FloorOnly {
            steps = vec![Step::Follow { name: "an unlikely reading".into(), steps }];
        }
        plan.add(Step::Aside(scrutiny, steps));
    }
    steps_of_reading(plan, readings.likeliest, argv)
}

fn steps_of_reading(plan: Plan, mut usage: Usage, argv: &[Argument]) -> Vec<Step> {
    let (name, program, outside) = (usage.name, usage.program(), plan.view);
    if program.handler == Some(Handler::Tar) {
        file_tools::anchor_archive(outside, &mut usage);
    }
    let folders = usage.with_role(Role::Chdir).filter(|folder| !folder.text.is_empty());
    let entered = folders.fold(None::<String>, |cwd, folder| {
        Some(outside.in_folder(cwd.as_deref().unwrap_or(outside.cwd())).real_path(&folder.text))
    });
    let mut plan: Plan = plan;
    if let Some(folder) = &entered {
        plan.view = outside.in_folder(folder);
        plan.add(Step::Enter(folder.clone()));
    }
    match program.handler {
        Some(Handler::Git) => git::prepare(plan.view, &mut usage),
        Some(Handler::Sed) => file_tools::prepare_sed(&mut usage),
        Some(Handler::Download) => file_tools::prepare_download(&mut usage),
        Some(Handler::Dd) => file_tools::prepare_dd(&mut usage),
        _ => {}
    }
    let parses_itself =
        matches!(program.handler, Some(Handler::Shell | Handler::Find | Handler::Guard));
    let dry_run = !parses_itself && usage.asks_for_help(argv) || usage.is_dry_run();
    let mut invocation = Invocation {
        statements: match program.handler {
            Some(Handler::Windows) => windows::statements(&plan, argv),
            _ => code::statements(&mut plan, &usage),
        },
        file: original(outside, &argv[0].text).map(|file| text::to_path(&file)),
        new_folder: plan.view.is_made(plan.view.cwd()).then(|| text::to_path(plan.view.cwd())),
        dry_run,
        is_redirected: *outside.channel(1) != Channel::Outside,
        environment: match builtin::has_rule(name, "production.") {
            true => outside.environment(),
            false => outside.brief_environment(),
        },
        ..usage.invocation(outside.cwd(), argv)
    };
    invocation.options.extend(usage.modes(outside));
    plan.emit(EffectKind::Run(Rc::new(invocation)), &Argument::span_of(argv));
    if dry_run {
        // Even to show its commands, make runs some.
        if program.handler == Some(Handler::Make) {
            task_runners::make(&mut plan, &usage);
        }
        plan.add(Step::Print(Value::unknown()));
    } else {
        act(&mut plan, &usage, argv);
    }
    let mut steps = plan.finish();
    streams::mark_login(&mut steps, name, argv);
    steps
}

fn act(plan: &mut Plan, usage: &Usage, argv: &[Argument]) {
    // `git $(tool)` can do whatever git can.
    if let Some(first) = usage.unlisted_subcommand().filter(|first| first.text.is_unknown())
        && builtin::has_rules(usage.name)
    {
        plan.emit(EffectKind::Unknown(Unknown::Program), &first.span);
    }
    // `uv run` and its kin take a Python file by its name alone.
    let is_file = argv[0].text.contains('/') || argv[0].text.ends_with(".py");
    if is_file && scripts::follow_file(plan, usage, argv) {
        return;
    }
    match usage.program().handler {
        Some(Handler::Shell) => shells::shell(plan, argv),
        Some(Handler::Guard) => shells::guard(plan, argv),
        Some(Handler::Find) => find::find(plan, &argv[1..]),
        Some(Handler::Fd) => feeders::fd(plan, usage),
        Some(Handler::Xargs) => feeders::xargs(plan, usage),
        Some(Handler::Parallel) => feeders::parallel(plan, usage),
        Some(Handler::Git) => git::git(plan, usage, argv),
        Some(Handler::Make) => {
            task_runners::make(plan, usage);
            roles::apply(plan, usage, None);
        }
        Some(Handler::Just) => {
            task_runners::just(plan, usage, argv);
            roles::apply(plan, usage, None);
        }
        Some(Handler::Kill) => file_tools::kill(plan, usage),
        Some(Handler::Mktemp) => file_tools::mktemp(plan, usage),
        Some(Handler::Which) => plan.add(Step::Print(location(&usage.operand_arguments()))),
        Some(Handler::Dirname) => file_tools::dirname(plan, usage),
        Some(Handler::Basename) => file_tools::basename(plan, usage),
        Some(Handler::Readlink) => file_tools::readlink(plan, usage),
        Some(Handler::PathName) => file_tools::realpath(plan, usage),
        Some(Handler::Sed | Handler::Tar | Handler::Dd | Handler::Download | Handler::Python)
        | Some(Handler::Windows)
        | None => roles::apply(plan, usage, None),
    }
    if !usage.is_predictable() {
        plan.add(Step::ChangeUnseen);
    }
}
