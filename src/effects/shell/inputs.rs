//! Which of a checked file's inputs decide what it deletes, so that each can be tried as missing.

use std::rc::Rc;

use super::interpreter::Interpreter;
use crate::effects::holes::{Holes, UNKNOWN, is_hole};
use crate::effects::state::{State, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::{Access, Effect, Input, Place, Setting};
use crate::host::places::is_system_tree;
use crate::text;

impl Interpreter<'_> {
    /// For a variable's values, as they are looked up.
    pub(super) fn trace_variable(&self, state: &State, name: &str, values: &mut [Value]) {
        if let [value] = values
            && self.setting != Setting::Here
            && value.text.is_unknown()
            && state.variables.slot(name).is_none()
        {
            value.taint.inputs = vec![Input::Variable(name.into())];
        }
    }

    /// What a substitution gives. If it is the missing input, it fails and prints nothing.
    pub(super) fn trace_output(&self, state: &mut State, mut output: Value) -> Value {
        if self.setting == Setting::Here || !output.text.starts_unknown() {
            return output;
        }
        let input = Input::Output(Rc::clone(&self.record.at.excerpt));
        if self.missing.as_ref() == Some(&input) {
            state.status = Status::Failure;
            return Value::default();
        }
        output.taint.inputs.insert(0, input);
        output
    }

    /// After a command, whose effects start at `first`.
    pub(super) fn note_inputs(&mut self, argv: &[Argument], first: usize) {
        // A file that this one runs is checked by itself.
        if self.setting == Setting::Here || self.context.is_in_file {
            return;
        }
        if argv[0].text == "cd" {
            self.folder_inputs = argv.iter().flat_map(|it| it.taint.inputs.clone()).collect();
        }
        let analysis = &mut self.record.analysis;
        let sweeps = |(access, place, _): (Access, &Place, _)| {
            let (Place::At(target) | Place::Anywhere { guess: target }) = place;
            !matches!(access, Access::Read(_)) && target.is_recursive()
        };
        if analysis.effects[first..].iter().flat_map(Effect::accesses).any(sweeps) {
            for path in argv.iter().filter(|argument| may_become_vital(&argument.text)) {
                let is_relative = !path.text.starts_with('/') && !path.text.starts_unknown();
                let of_folder = self.folder_inputs.iter().filter(|_| is_relative);
                analysis.sweeping_inputs.extend(path.taint.inputs.iter().chain(of_folder).cloned());
            }
        }
    }
}

/// Whether the path may be a whole folder that matters once its unknown parts are empty. Each try
/// costs a walk, which `"$dir"` and `"$dir/build"` are not worth.
fn may_become_vital(path: &str) -> bool {
    let end = path.rsplit(UNKNOWN).next().unwrap_or_default();
    !path.is_all_unknown() && end.chars().all(|c| matches!(c, '/' | '.') || is_hole(c))
        || path.starts_unknown() && is_system_tree(&text::to_path(end.trim_end_matches(is_hole)))
}
