//! Keeps the states of the ways through a script apart, as far as is useful.

use std::rc::Rc;

use super::interpreter::Interpreter;
use crate::effects::Scrutiny;
use crate::effects::holes::UNKNOWN;
use crate::effects::state::{Channel, Flow, State, States, Status};
use crate::effects::value::Value;
use crate::effects::variables::Variables;
use crate::syntax::is_name;

const MOST_STATES: usize = 8;
/// Followed scripts can be long, and what is lost by joining is no finding there.
const MOST_STATES_IN_FOLLOWED_CODE: usize = 4;
const MOST_TESTED_NAMES: usize = 16;

/// Those whose last command succeeded, and those where it failed. An open status is in both.
pub fn split(states: States) -> (States, States) {
    let (mut succeeded, mut failed) = (States::new(), States::new());
    for state in states {
        match state.status {
            Status::Success => succeeded.push(state),
            Status::Failure => failed.push(state),
            Status::Either => {
                succeeded.push(state.clone().with_status(Status::Success));
                failed.push(having_failed(state));
            }
        }
    }
    (succeeded, failed)
}

/// A `which` that fails has printed nothing.
fn having_failed(mut state: State) -> State {
    let location = state.captured.text.strip_prefix(UNKNOWN);
    if location.is_some_and(|it| it.starts_with('/')) && state.captured.choices().is_some() {
        state.captured = Rc::default();
    }
    state.with_status(Status::Failure)
}

/// Moves the states that have jumped elsewhere to `left`.
pub fn set_aside(states: &mut States, left: &mut States) {
    for mut state in states.extract_if(.., |state| state.flow != Flow::Next) {
        // Only a trap could still look at them, and without them such states are cheap to join.
        if state.flow == Flow::Exit && state.traps.is_empty() {
            state.variables = Variables::new(false, true);
        }
        left.push(state);
    }
}

impl Interpreter<'_> {
    /// Joins states that are alike, and then others until few enough are left.
    pub fn tidy(&self, mut states: States, keep_status: bool) -> States {
        let most = if self.record.scrutiny() == Scrutiny::Full {
            MOST_STATES
        } else {
            MOST_STATES_IN_FOLLOWED_CODE
        };
        let same_course =
            |a: &State, b: &State| a.flow == b.flow && (!keep_status || a.status == b.status);
        if states.len() > 1 {
            states = self.join_where(states, |a, b| same_course(a, b) && a.resembles(b));
        }
        if states.len() > most {
            states = self.join_where(states, |a, b| same_course(a, b) && a.cwd == b.cwd);
        }
        if states.len() > most {
            states = self.join_where(states, same_course);
        }
        states
    }

    fn join_where(&self, states: States, belong: impl Fn(&State, &State) -> bool) -> States {
        let mut joined = States::new();
        for state in states {
            match joined.iter_mut().find(|kept| belong(kept, &state)) {
                Some(kept) => kept.join(&state, self.machine),
                None => joined.push(state),
            }
        }
        joined
    }

    pub fn join_all(&self, states: States) -> Option<State> {
        self.join_where(states, |_, _| true).pop()
    }

    /// Notes that the current command may fail here, and where the shell would go on from there.
    /// The caller goes on as if it did not.
    pub(super) fn may_fail(&mut self, state: &State, flow: Flow) {
        if !self.record.at.unreached {
            self.abandoned.push(State { flow, status: Status::Failure, ..state.clone() });
        }
    }

    /// As `may_fail`, for an error that makes bash drop the rest of the line.
    pub(super) fn abandon(&mut self, state: &State) {
        self.may_fail(state, Flow::Abandon);
    }

    /// Walks another process. Only its files, its output and its status come back.
    pub fn subshell(&mut self, state: &mut State, walk: impl FnOnce(&mut Self, State) -> States) {
        let (changes, captured) =
            (std::mem::take(&mut state.changes), std::mem::take(&mut state.captured));
        let child =
            State { changes, captured, traps: Vec::new(), flow: Flow::Next, ..state.clone() };
        let ends = self.within(|shell| {
            shell.context.skips_globs = false;
            let ends = walk(shell, child);
            ends.into_iter().flat_map(|end| shell.run_traps(end)).collect()
        });
        if let Some(end) = self.join_all(ends) {
            (state.changes, state.captured, state.status) = (end.changes, end.captured, end.status);
        }
    }

    /// As `subshell`, and returns what it prints.
    pub fn capture(
        &mut self,
        state: &mut State,
        walk: impl FnOnce(&mut Self, State) -> States,
    ) -> Value {
        let outer = std::mem::take(&mut state.captured);
        self.subshell(state, |shell, mut child| {
            child.connect(1, Channel::Capture);
            walk(shell, child)
        });
        Rc::unwrap_or_clone(std::mem::replace(&mut state.captured, outer))
    }

    /// Notes that a parameter is read, which in a condition may be what rules a branch out.
    pub(super) fn note_use(&mut self, name: &str) {
        if self.context.tested {
            self.tested_names.retain(|other| other != name);
            self.tested_names.push_front(name.to_owned());
            self.tested_names.truncate(MOST_TESTED_NAMES);
        }
    }

    /// Walks code that seems to be ruled out, since a condition could be misjudged. What the
    /// conditions have read is unknown there, or `[ "$d" = / ] || rm -r "$d"` would delete `/`.
    pub fn unreached(
        &mut self,
        like: Option<&State>,
        walk: impl FnOnce(&mut Self, States) -> States,
    ) {
        let Some(like) = like.filter(|_| self.record.at.source.scrutiny == Scrutiny::Full) else {
            return;
        };
        let mut state = State { flow: Flow::Next, ..like.clone() };
        (state.variables.inherits, state.variables.open) = (false, true);
        for name in &self.tested_names {
            match is_name(name) {
                true => state.variables.restore(&like.variables.find(name, self.machine).0, None),
                false => state.positional = like.any_arguments(),
            }
        }
        self.within(|shell| {
            shell.record.at.unreached = true;
            walk(shell, vec![state]);
        });
    }

    /// Walks a branch with the states that take it, while the `others` go elsewhere.
    pub fn branch(
        &mut self,
        taken: States,
        others: &[State],
        walk: impl FnOnce(&mut Self, States) -> States,
    ) -> States {
        if taken.is_empty() {
            self.unreached(others.first(), walk);
            return taken;
        }
        self.within(|shell| {
            shell.context.branches += usize::from(!others.is_empty());
            walk(shell, taken)
        })
    }
}
