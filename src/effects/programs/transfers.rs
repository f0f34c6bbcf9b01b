//! Copies, moves and links: sources, and where each of them lands.

use super::elsewhere;
use super::plan::{Plan, Step};
use super::side_files;
use super::usage::Usage;
use crate::effects::files::{Link, View};
use crate::effects::holes::{Holes, NAME};
use crate::effects::paths::{child, last_name};
use crate::effects::value::{Argument, Value};
use crate::effects::{CodeSource, Contact, EffectKind, Reading, Writing, network};
use crate::host::machine::FileKind;
use crate::rules::{Role, Trait};

/// Which machine a path is on.
enum Side {
    Here(Argument),
    Remote,
}

pub fn transfer(plan: &mut Plan, usage: &Usage, roles: &[(Role, Argument)]) {
    let is_source = |role: &Role| matches!(role, Role::Copy | Role::Move | Role::Link);
    let sources: Vec<_> = roles.iter().filter(|(role, _)| is_source(role)).collect();
    let Some((first_role, first)) = sources.first() else { return };
    let destination = match roles.iter().rfind(|(role, _)| *role == Role::Destination) {
        Some((_, named)) => named.clone(),
        None if *first_role == Role::Link => first.with("."),
        // One unknown word may be the sources and the destination together.
        None if usage.takes_operand(Role::Destination) && first.text.has_unknown() => first.clone(),
        None => return drop(side_of(plan, usage, first, Contact::Run)),
    };
    let contact = if usage.has_role(Role::Mirror) { Contact::Delete } else { Contact::Send };
    let destination = side_of(plan, usage, &destination, contact);
    for (role, source) in &sources {
        let removes = *role == Role::Move || usage.has("--remove-source-files");
        let contact = if removes { Contact::Delete } else { Contact::Run };
        match (side_of(plan, usage, source, contact), &destination) {
            (Side::Here(from), Side::Here(to)) => {
                let to = landing(plan.view, usage, (*role, &from), to, sources.len());
                side_files::of_landing(plan, usage, &to);
                local(plan, usage, *role, from, to);
            }
            (Side::Here(path), Side::Remote) => {
                let recursive = usage.is_recursive();
                plan.add(Step::Read { path: path.clone(), reading: Reading::Send, recursive });
                if *role == Role::Move {
                    plan.add(Step::Delete { path, recursive: true });
                }
            }
            (Side::Remote, Side::Here(to)) if to.text == "-" => {}
            (Side::Remote, Side::Here(to)) => receive(plan, usage, &source.text, to),
            (Side::Remote, Side::Remote) => {}
        }
    }
}

/// Notes the connection, if the path names a host.
fn side_of(plan: &mut Plan, usage: &Usage, path: &Argument, contact: Contact) -> Side {
    if !usage.level().remote_paths {
        return Side::Here(path.clone());
    }
    let split = path.text.rsplit_once("]:").or_else(|| path.text.split_once(':'));
    let Some((_, rest)) = split.filter(|(host, _)| !host.contains('/')) else {
        let may_be_host =
            !usage.has_trait(Trait::UsuallyLocal) && !usage.has_trait(Trait::OwnStorage);
        if path.text.starts_unknown() && may_be_host {
            plan.emit(EffectKind::Connect(None, Contact::Send), &path.span);
        }
        return Side::Here(path.clone());
    };
    if usage.has_trait(Trait::OwnStorage) {
        return Side::Remote;
    }
    let host = network::host_of(&path.text);
    let is_here = host.as_deref().is_some_and(network::is_loopback) && !rest.starts_with("//");
    plan.emit(EffectKind::Connect(host.clone(), contact), &path.span);
    if contact == Contact::Run && !is_here {
        elsewhere::fetch_file(plan, host, &path.with(rest));
    }
    match rest {
        _ if !is_here => Side::Remote,
        _ if rest.starts_with('/') => Side::Here(path.with(rest)),
        _ => Side::Here(path.with(child(&plan.view.login_home(), rest.trim_start_matches('~')))),
    }
}

/// The destination itself, or the source's name in it.
fn landing(
    view: View,
    usage: &Usage,
    (role, source): (Role, &Argument),
    destination: &Argument,
    sources: usize,
) -> Argument {
    // What `find -path '*/a/*'` prints goes by the name `a`, but may be anything in there.
    let is_any_name = source.text.is_many_paths()
        && source.taint.searches.iter().any(|search| search.test.has_path_test(true));
    let name = if is_any_name { NAME.into() } else { last_name(&source.text).as_one_name() };
    let replaces_link = role == Role::Link
        && usage.has("--no-dereference")
        && matches!(view.entry_at(&destination.text), Some(FileKind::Link(_)));
    let means_contents = usage.level().remote_paths
        && source.text.ends_with('/')
        && !usage.has_trait(Trait::IgnoresTrailingSlash);
    let is_itself =
        usage.has("--no-target-directory") || replaces_link || means_contents || name == "..";
    let is_folder = sources > 1
        || usage.has("--target-directory")
        || destination.text.ends_with('/')
        || view.is_folder(&destination.text);
    let keeps_folders = usage.has("--parents")
        || usage.level().remote_paths && usage.has_any(&["-R", "--relative"]);
    let is_bare_file = !source.text.contains('/') && !view.is_folder(&source.text);
    if keeps_folders && role != Role::Link && !is_bare_file {
        // rsync keeps what follows `/./`.
        let kept = source.text.split_once("/./").filter(|_| usage.level().remote_paths);
        destination.with(child(&destination.text, kept.map_or(&source.text, |(_, kept)| kept)))
    } else if is_folder && !is_itself {
        destination.with(child(&destination.text, &name))
    } else {
        destination.clone()
    }
}

fn local(plan: &mut Plan, usage: &Usage, role: Role, from: Argument, to: Argument) {
    let view = plan.view;
    // What lands on a file replaces it. It may be a link to a folder, copied as a link.
    let may_be_folder = || {
        (view.is_folder(&from.text) || !view.exists(&from.text))
            && view.entry(&view.real_path(&to.text)) != Some(FileKind::File)
    };
    match role {
        Role::Move => {
            if usage.has_role(Role::Mirror) {
                plan.add(Step::Clear(to.clone()));
            }
            plan.add(Step::Move { from, to });
        }
        Role::Link => {
            // Writing to a hard link changes the original just as well.
            let is_as_written = usage.has("-s") && !usage.has("--relative");
            let target = if is_as_written { from.text } else { view.absolute(&from.text) };
            let replaces = usage.has_any(&["-f", "--force"]) || side_files::makes_backups(usage);
            plan.add(Step::Link(to, Link { target, replaces }));
        }
        _ if usage.is_recursive() && may_be_folder() => {
            if usage.has_role(Role::Mirror) {
                plan.add(Step::Clear(to.clone()));
            }
            plan.add(Step::Copy { from, to, writing: Writing::Fill });
        }
        _ => {
            let keeps = usage.has_any(&["-n", "--no-clobber"]) && !usage.level().remote_paths;
            let writing = if keeps { Writing::Create } else { Writing::Replace };
            plan.add(Step::Copy { from, to, writing });
        }
    }
}

fn receive(plan: &mut Plan, usage: &Usage, source: &str, to: &Argument) {
    let download = Value::code_from(CodeSource::Download);
    if usage.has_role(Role::Mirror) {
        plan.add(Step::Clear(to.clone()));
    }
    if usage.is_recursive() {
        return plan.add(Step::Fill { folder: to.clone(), taint: download.taint });
    }
    let name = last_name(source.rsplit(':').next().unwrap_or_default());
    let path =
        if plan.view.is_folder(&to.text) { to.with(child(&to.text, name)) } else { to.clone() };
    plan.add(Step::write(path, Writing::Replace, Some(download)));
}
