//! What git's description cannot say: aliases, settings that run programs, and what it discards.

use super::plan::{Plan, Step};
use super::usage::{Usage, UsedOption};
use super::{roles, shells};
use crate::effects::files::{Resolved, View};
use crate::effects::holes::{Holes, NAME};
use crate::effects::paths::{ancestors, child, normalized};
use crate::effects::state::Channel;
use crate::effects::value::{Argument, Value};
use crate::effects::{Discarded, EffectKind};
use crate::host::machine::FileKind;
use crate::rules::Role;
use crate::syntax::pattern;
use crate::text;

const SIDES: [&str; 2] = ["--ours", "--theirs"];
const CONFLICT_BYTES: usize = 1 << 20;
const LINK_BYTES: usize = 4096;

/// Leaves `--ours` and `--theirs` only if they settle conflicts and do no more. Leaves `--` in a
/// `git checkout` if, and only if, it is about paths.
pub fn prepare(view: View, usage: &mut Usage) {
    // To git, `link/..` is the folder that holds the link.
    let paths =
        usage.operands.iter_mut().filter(|it| matches!(it.role, Role::Move | Role::Destination));
    for path in paths.map(|it| &mut it.argument.text).filter(|path| path.contains("/..")) {
        *path = normalized(&view.absolute(path));
    }
    if usage.has_any(&SIDES)
        && usage.own_operands().iter().any(|path| reaches_past_conflicts(view, &path.argument.text))
    {
        usage.options.retain(|option| !SIDES.iter().any(|side| option.is(side)));
    }
    let ("checkout", [first, others @ ..]) = (subcommand(usage), usage.own_operands()) else {
        return;
    };
    let name = &first.argument.text;
    let is_branch = |top: String| {
        view.entry_at(&child(&top, &format!(".git/refs/heads/{name}"))) == Some(FileKind::File)
    };
    if others.is_empty() && usage.before_dashes == Some(usage.operands.len()) {
        usage.options.retain(|option| !option.is("--"));
    } else if !usage.has_any(&["--", "-b", "-B"])
        && view.exists(name)
        && !work_tree(view).is_some_and(is_branch)
    {
        usage.options.push(UsedOption::switch("--"));
        usage.before_dashes = Some(usage.chosen);
    }
}

/// To take one side of a file that has no conflict is to discard its edits.
fn reaches_past_conflicts(view: View, path: &str) -> bool {
    if path == "." || path.starts_with(':') || path.contains(['*', '?', '[']) {
        return true;
    }
    // Most likely git's own list of the conflicts.
    let Some(top) = work_tree(view).filter(|_| path.is_known()) else { return false };
    let (top, path) = (text::to_path(&top), text::to_path(&view.real_path(path)));
    let Ok(edited) = view.machine().edited_files(&top, &path) else { return true };
    // A binary file gets no markers.
    let may_conflict = |content: String| content.contains("<<<<<<<") || content.contains('\0');
    let mut contents =
        edited.iter().map(|file| view.machine().read(&text::from_os(file), CONFLICT_BYTES));
    !contents.all(|content| content.is_some_and(may_conflict))
}

pub fn git(plan: &mut Plan, usage: &Usage, argv: &[Argument]) {
    run_helpers(plan, usage);
    if let Some(name) = usage.unlisted_subcommand().filter(|name| name.text.is_known())
        && follow_alias(plan, usage, argv, name)
    {
        return;
    }
    discard(plan, usage);
    let shows_other = |option: &UsedOption| {
        option.spellings.contains("--show") || option.spellings.contains("git-")
    };
    let line = match subcommand(usage) {
        "rev-parse" if usage.has("--show-toplevel") => work_tree(plan.view),
        "rev-parse" if usage.has("--git-dir") => {
            work_tree(plan.view).map(|top| child(&top, ".git"))
        }
        "rev-parse" if usage.options.iter().any(shows_other) => None,
        "rev-parse" | "describe" | "merge-base" => Some(NAME.into()),
        "branch" if usage.has("--show-current") => Some(NAME.into()),
        _ => None,
    };
    roles::apply(plan, usage, line.map(|line| Value::new(line + "\n")));
}

/// Each `-c KEY=VALUE`, with the key in lower case.
fn settings<'a>(usage: &'a Usage) -> impl Iterator<Item = (String, Argument)> + 'a {
    usage.values_of("-c").filter_map(|setting| {
        let (key, value) = setting.text.split_once('=')?;
        Some((key.to_lowercase(), setting.with(value)))
    })
}

/// Pagers, editors and the like that this very command names.
fn run_helpers(plan: &mut Plan, usage: &Usage) {
    let (keys, variables) = (&usage.program().command_settings, &usage.program().command_variables);
    let is_command = |key: &str| keys.iter().any(|glob| pattern::matches(glob, key));
    let set = settings(usage).filter(|(key, _)| is_command(key)).map(|(_, value)| value);
    let assigned = variables.iter().filter_map(|name| plan.view.assigned(name));
    let commands: Vec<_> = set.chain(assigned.map(|value| value.at(&plan.span))).collect();
    // git reaches its remote through ssh in any case.
    for command in
        commands.iter().filter(|one| !one.text.starts_with("ssh") && !one.text.is_empty())
    {
        let mut steps: Vec<_> = variables.iter().cloned().map(Step::Inherit).collect();
        steps.push(Step::Redirect(0, Channel::data(Value::unknown())));
        steps.push(Step::Redirect(1, Channel::Outside));
        steps.push(Step::script(command.with(command.text.trim_start_matches('!'))));
        plan.add(Step::Child(steps));
    }
}

/// Returns whether the name is that of an alias.
fn follow_alias(plan: &mut Plan, usage: &Usage, argv: &[Argument], name: &Argument) -> bool {
    let (view, key) = (plan.view, format!("alias.{}", name.text.to_lowercase()));
    if plan.following.contains(&key) {
        return false;
    }
    let given = settings(usage).filter(|(given, _)| *given == key).last().map(|(_, value)| value);
    let stored = || {
        let folder = ancestors(view.cwd()).find(|folder| view.machine().entry(folder).is_some())?;
        view.machine().git_alias(folder, &name.text).map(|value| name.with(value))
    };
    let Some(alias) = given.or_else(stored) else { return false };
    let is_name = |word: &Argument| word.text == name.text && word.span == name.span;
    let rest = &argv[argv.iter().position(is_name).unwrap_or(0) + 1..];
    let steps = plan.inner(|plan| match alias.text.strip_prefix('!') {
        Some(code) => {
            plan.add(Step::Enter(work_tree(view).unwrap_or(".".into())));
            let code = alias.with([code, if rest.is_empty() { "" } else { " \"$@\"" }].concat());
            let sh = [name.with("sh"), name.with("-c"), code, name.clone()];
            shells::shell(plan, &[&sh, rest].concat());
        }
        None => {
            // `-C` has been applied already, and the settings may hold further aliases.
            let mut expanded = vec![argv[0].clone()];
            expanded.extend(usage.values_of("-c").flat_map(|one| [name.with("-c"), one.clone()]));
            // With an unclosed quote, git refuses too.
            let words = shell_words::split(&alias.text).unwrap_or_default();
            expanded.extend(words.into_iter().map(|word| name.with(word)));
            plan.add(Step::Run([&expanded, rest].concat()));
        }
    });
    plan.add(Step::Follow { name: key, steps });
    true
}

fn discard(plan: &mut Plan, usage: &Usage) {
    let own = usage.own_operands().iter().filter(|operand| operand.role == Role::Value);
    let own: Vec<_> = own.map(|operand| operand.argument.clone()).collect();
    let first_path = usage.before_dashes.map(|before| before.saturating_sub(usage.chosen));
    let mut kinds = Discarded { tracked: true, ..Discarded::default() };
    let paths = match subcommand(usage) {
        "reset" if usage.has_any(&["--hard", "--merge"]) => vec![plan.implied(":/")],
        "checkout" | "switch" if usage.has("--force") && first_path.is_none() => {
            vec![plan.implied(":/")]
        }
        "checkout" => own.into_iter().skip(first_path.unwrap_or(1)).collect(),
        "restore" if !usage.has("--staged") || usage.has("--worktree") => own,
        "rm" if !usage.has("--cached") => own,
        "clean" => {
            let (untracked, ignored) = (!usage.has("-X"), usage.has_any(&["-x", "-X"]));
            kinds = Discarded { tracked: false, untracked, ignored };
            if own.is_empty() { vec![plan.implied(".")] } else { own }
        }
        "worktree" if usage.chosen > 1 && usage.operands[1].argument.text == "remove" => {
            kinds = Discarded { tracked: true, untracked: true, ignored: true };
            own.iter()
                .filter_map(|name| Some(name.with(linked_tree(plan.view, &name.text)?)))
                .collect()
        }
        _ => return,
    };
    let named_tree = usage.value_of("--work-tree").map(Argument::value);
    let named_tree = named_tree.or_else(|| plan.view.assigned("GIT_WORK_TREE"));
    let named_tree = named_tree.map(|folder| plan.view.real_path(&folder.text));
    let view = named_tree.as_ref().map_or(plan.view, |folder| plan.view.in_folder(folder));
    for path in paths {
        // A pathspec with a glob or with magic may reach anywhere below its fixed start.
        let fixed = path.with(match path.text.split_once(['*', '?', '[']) {
            _ if path.text.starts_with(':') => work_tree(view).unwrap_or(".".into()),
            Some((start, _)) => start.rsplit_once('/').map_or(".", |(folder, _)| folder).into(),
            None => path.text.clone(),
        });
        let place = view.place(&fixed, &view.resolve(&fixed.text, false), true);
        plan.emit(EffectKind::Discard(place, kinds), &path.span);
    }
}

/// The linked work tree with this path, or whose path ends in it. git removes no other folder.
fn linked_tree(view: View, name: &str) -> Option<String> {
    let link = child(name, ".git");
    if name.is_known() && view.exists(&link) && !view.is_folder(&link) {
        return Some(name.to_owned());
    }
    let records = child(&work_tree(view)?, ".git/worktrees");
    view.names_in(&records).iter().find_map(|id| {
        let link = view.machine().read(&format!("{records}/{id}/gitdir"), LINK_BYTES)?;
        let tree = link.trim_end().strip_suffix("/.git")?;
        (tree.starts_with('/') && tree.ends_with(&format!("/{name}"))).then(|| tree.to_owned())
    })
}

/// `None` if it is not known, and the caller goes on from the current folder or with unknown text.
fn work_tree(view: View) -> Option<String> {
    let Resolved::Known(folder) = view.resolve(".", true) else { return None };
    // A folder that this command made may be a repository of its own by now.
    let is_top =
        |folder: &&str| view.is_made(folder) || view.entry(&child(folder, ".git")).is_some();
    ancestors(&folder).find(is_top).filter(|top| !view.is_made(top)).map(str::to_owned)
}

fn subcommand<'a>(usage: &'a Usage) -> &'a str {
    let first = usage.operands.first().filter(|_| usage.levels.len() > 1);
    first.map_or("", |first| &first.argument.text)
}
