//! `cd`, `pushd` and `popd`, any of which may fail.

use std::rc::Rc;

use crate::effects::files::View;
use crate::effects::holes::{Holes, UNKNOWN};
use crate::effects::paths;
use crate::effects::shell::interpreter::Interpreter;
use crate::effects::state::{State, States, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::{Scrutiny, Setting};
use crate::host::machine::FileKind;

impl Interpreter<'_> {
    pub(super) fn change_folder(
        &mut self,
        mut state: State,
        name: &str,
        arguments: &[Argument],
    ) -> States {
        let is_option =
            |argument: &&Argument| argument.text.starts_with('-') && argument.text.len() > 1;
        let options: Vec<_> =
            arguments.iter().take_while(is_option).map(|option| option.text.as_str()).collect();
        let operand = arguments.get(options.len()).map(|operand| operand.text.as_str());
        let variable = |name| state.variables.value(name, self.machine).map(|value| value.text);
        let before = state.clone();
        let folder = match (name, operand) {
            _ if state.options.is_zsh() && is_other_in_zsh(&state, name, arguments) => {
                Some(UNKNOWN.into())
            }
            _ if arguments.len() > options.len() + 1 => None,
            ("cd", None) => variable("HOME"),
            (_, Some("-")) => variable("OLDPWD"),
            ("cd", Some(folder)) => Some(folder.to_owned()),
            _ if options.iter().any(|option| *option != "--") => Some(UNKNOWN.into()),
            (_, Some(folder)) if folder.starts_with('+') || name == "popd" => Some(UNKNOWN.into()),
            (_, Some(folder)) => Some(folder.to_owned()),
            (_, None) => state.pushed_folders.pop().map(|folder| folder.to_string()),
        };
        let Some(folder) = folder else { return vec![before.with_status(Status::Failure)] };
        if name == "pushd" {
            state.pushed_folders.push(Rc::clone(&state.cwd));
        }
        let (named, folder) = (folder.clone(), self.along_cdpath(&state, folder));
        let physically = state.options.resolves_links(&options);
        let is_certain = self.enter(&mut state, &folder, physically);
        // bash says where it went, unless that is plain from the command.
        if !state.options.is_zsh() && (name != "cd" || folder != named || operand == Some("-")) {
            let said = if name == "cd" { format!("{}\n", state.cwd) } else { UNKNOWN.into() };
            self.files().print(&mut state, &Value::new(said));
        }
        // A shell starts with it marked for export, even while it has no value.
        let is_untouched = state.variables.slot("OLDPWD").is_none();
        self.assign(&mut state, "OLDPWD", Value::new(&*before.cwd));
        self.change(&mut state, "OLDPWD", |variable| variable.exported |= is_untouched);
        state.variables.restore("PWD", None);
        // That a `cd` to an unknown place fails is not proven.
        let is_doubted = self.record.scrutiny() == Scrutiny::Full
            || state.cwd.is_known() && self.setting == Setting::Here;
        if is_certain || !is_doubted {
            return vec![state];
        }
        vec![state, before.with_status(Status::Failure)]
    }

    fn along_cdpath(&mut self, state: &State, folder: String) -> String {
        let is_searched =
            !folder.starts_with('/') && !matches!(folder.split('/').next(), Some("." | ".."));
        let search = state.variables.value("CDPATH", self.machine);
        let search = search.filter(|path| is_searched && path.is_exact());
        let places = search.iter().flat_map(|path| path.text.split(':'));
        let mut candidates = places.map(|place| {
            if place.is_empty() { folder.clone() } else { paths::child(place, &folder) }
        });
        let view = self.disk.view(state);
        candidates
            .find(|it| view.is_folder(it) && climbs_from_folders(view, it))
            .unwrap_or(folder.clone())
    }

    /// Returns whether the folder is certainly there.
    pub fn enter(&mut self, state: &mut State, folder: &str, physically: Option<bool>) -> bool {
        let view = self.disk.view(state);
        let absolute = view.absolute(folder);
        let logical = if absolute.is_unknown() { absolute } else { paths::normalized(&absolute) };
        let physical = view.real_path(folder);
        // bash falls back on the kernel's reading of `..` when its own leads nowhere.
        let falls_back =
            || folder.contains("..") && !view.is_folder(&logical) && view.is_folder(folder);
        let entered = match physically {
            _ if physically == Some(true) || falls_back() => physical.clone(),
            None if logical != physical => UNKNOWN.into(),
            _ => logical,
        };
        let is_there = |path: &String| {
            let is_doubtful = state.changes.around(path).any(|(changed, change)| {
                change.uncertain && (change.entry.is_none() || self.disk.entry(changed).is_none())
            });
            !is_doubtful && view.entry(path) == Some(FileKind::Folder)
        };
        let is_certain = [view.real_path(&entered), physical].iter().all(is_there)
            && climbs_from_folders(view, folder);
        state.cwd =
            if entered.len() > paths::LONGEST_PATH { UNKNOWN.into() } else { entered }.into();
        is_certain
    }
}

/// `missing/..` is an error, though it reads as the current folder.
fn climbs_from_folders(view: View, path: &str) -> bool {
    path.match_indices("/..").all(|(end, _)| view.is_folder(&path[..=end]))
}

/// `cd old new` edits the current path, and `cd +1` or `cd -2` goes by the stack of folders.
fn is_other_in_zsh(state: &State, name: &str, arguments: &[Argument]) -> bool {
    let is_place =
        |text: &str| text.strip_prefix(['+', '-']).is_some_and(|rest| rest.parse::<u32>().is_ok());
    let operands = arguments.iter().filter(|argument| !argument.text.starts_with('-')).count();
    let has_search = ["CDPATH", "cdpath"].iter().any(|name| state.variables.slot(name).is_some());
    operands > 1
        || has_search && arguments.iter().any(|it| !it.text.starts_with(['/', '.', '-']))
        || arguments.iter().any(|argument| is_place(&argument.text))
        || name != "cd" && operands == 0 && (state.options.zsh.pushes_folders || name == "pushd")
}
