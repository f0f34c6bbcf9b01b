//! What a program changes beside the paths that it is given: backups, numbered parts, and a link
//! that it replaces rather than follows.

use super::plan::{Plan, Step};
use super::usage::Usage;
use crate::effects::holes::{Holes, NAME};
use crate::effects::paths::{child, parent};
use crate::effects::value::Argument;
use crate::effects::{EffectKind, Writing};
use crate::host::machine::FileKind;
use crate::rules::{Handler, Role, Trait};

pub fn of_operands(plan: &mut Plan, usage: &Usage) {
    if usage.program().handler == Some(Handler::Sed) {
        let suffix = usage.value_of("-i").filter(|suffix| !suffix.text.is_empty());
        for file in usage.with_role(Role::Edit) {
            let follows = usage.has("--follow-symlinks");
            let file =
                if follows { file.with(plan.view.real_path(&file.text)) } else { file.clone() };
            replace_link(plan, &file);
            suffix.into_iter().for_each(|suffix| write_beside(plan, &file, &suffix.text));
        }
    }
    if usage.has_any(&["-u", "--remove"]) {
        usage.with_role(Role::Wipe).for_each(|file| replace_link(plan, file));
    }
    if usage.has_trait(Trait::NumbersFiles) {
        for prefix in usage.with_role(Role::Create) {
            let parts = prefix.with(format!("{}{NAME}", prefix.text));
            plan.add(Step::write(parts, Writing::Replace, None));
        }
    }
}

/// For a path where a copy, a move or a link lands.
pub fn of_landing(plan: &mut Plan, usage: &Usage, to: &Argument) {
    // Only a plain copy is sure to write through a link.
    if !usage.name.ends_with("cp") || !usage.options.is_empty() {
        replace_link(plan, to);
    }
    if !makes_backups(usage) || !plan.view.exists(&to.text) {
        return;
    }
    if let Some(folder) = usage.value_of("--backup-dir") {
        let destination = usage.with_role(Role::Destination).last().unwrap_or(to);
        let top = if plan.view.is_folder(&destination.text) {
            &destination.text
        } else {
            parent(&to.text)
        };
        let path = if folder.text.starts_with('/') {
            folder.text.clone()
        } else {
            child(top, &folder.text)
        };
        return plan.add(Step::Fill { folder: folder.with(path), taint: to.taint.clone() });
    }
    let is_numbered =
        usage.value_of("--backup").is_some_and(|kind| matches!(&*kind.text, "numbered" | "t"));
    let suffix = usage.value_of("--suffix").map_or("~", |suffix| &suffix.text);
    write_beside(plan, to, &if is_numbered { format!(".~{NAME}~") } else { suffix.to_owned() });
}

pub fn makes_backups(usage: &Usage) -> bool {
    usage.has_any(&["-b", "--backup", "--suffix", "--backup-dir"])
}

fn write_beside(plan: &mut Plan, original: &Argument, suffix: &str) {
    let path = original.with(format!("{}{suffix}", original.text.trim_end_matches('/')));
    let view = plan.view;
    let recursive = view.entry_at(&original.text) == Some(FileKind::Folder);
    // What cannot be told about the backup is asked about the original.
    if !path.text.has_unknown() {
        let place = view.place(&path, &view.resolve(&path.text, false), recursive);
        plan.emit(EffectKind::Write(place, Writing::Replace), &path.span);
    }
}

fn replace_link(plan: &mut Plan, path: &Argument) {
    let view = plan.view;
    if matches!(view.entry_at(&path.text), Some(FileKind::Link(_))) {
        let place = view.place(path, &view.resolve(&path.text, false), false);
        plan.emit(EffectKind::Write(place, Writing::Replace), &path.span);
    }
}
