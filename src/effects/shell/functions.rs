//! Calls of shell functions.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Worlds;
use crate::effects::state::{Flow, Function, State, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::walker::{Context, Walker};
use crate::effects::{EffectKind, Reach};
use crate::syntax::Command;

/// A function that calls itself is walked this deep, the last time with unknown arguments.
const MOST_RECURSION: usize = 3;
/// A followed script's functions can call each other exponentially often. Each is walked this many
/// times, and only twice once the script has taken this many steps.
const MOST_WALKS: usize = 64;
const GENEROUS_STEPS: usize = 10_000;

#[derive(Default)]
pub struct Calls {
    active: Vec<Call>,
    /// By the address of the body, which is kept alive here.
    past: BTreeMap<*const Command, History>,
}

struct Call {
    body: *const Command,
    arguments: Rc<Vec<Value>>,
    context: Context,
}

struct History {
    _body: Rc<Command>,
    walks: usize,
    assigns: BTreeSet<Rc<str>>,
}

impl Calls {
    pub fn is_in_function(&self) -> bool {
        !self.active.is_empty()
    }
}

impl Walker<'_> {
    pub(super) fn call(
        &mut self,
        mut state: State,
        function: &Function,
        argv: &[Argument],
    ) -> Worlds {
        let body = Rc::as_ptr(&function.body);
        let name = state.positional.first().cloned().unwrap_or_default();
        let mut arguments: Vec<_> =
            [name].into_iter().chain(argv[1..].iter().map(Argument::value)).collect();
        let outer: Vec<_> = self.calls.active.iter().filter(|call| call.body == body).collect();
        let (depth, now) = (outer.len(), self.context);
        let repeated =
            outer.iter().find(|call| *call.arguments == arguments).map(|call| call.context);
        if repeated.is_some_and(|then| now.forks > then.forks && now.branches == then.branches) {
            self.emit(EffectKind::ForkBomb, &Argument::span_of(argv));
        }
        let history = self.calls.past.entry(body).or_insert_with(|| History {
            _body: Rc::clone(&function.body),
            walks: 0,
            assigns: BTreeSet::new(),
        });
        let most = if self.steps < GENEROUS_STEPS { MOST_WALKS } else { 2 };
        let is_worn = function.source.reach != Reach::Direct && history.walks >= most;
        if repeated.is_some() || depth > MOST_RECURSION || is_worn {
            history.assigns.iter().for_each(|name| state.variables.forget(name));
            self.print(&mut state, &Value::unknown());
            return vec![state.with_status(Status::Either)];
        }
        history.walks += 1;
        if depth == MOST_RECURSION {
            arguments.splice(1.., [Value::unknown()]);
        }
        let caller = state.clone();
        state.positional = Rc::new(arguments);
        state.hidden.clear();
        self.calls.active.push(Call {
            body,
            arguments: Rc::clone(&state.positional),
            context: now,
        });
        let mut ends = self.nested(|walker| {
            walker.at.source = Rc::clone(&function.source);
            walker.at.span = function.body.span.clone();
            walker.context.loops = 0;
            if walker.step() { walker.run(&function.body, vec![state]) } else { vec![state] }
        });
        self.calls.active.pop();
        for end in &mut ends {
            for (name, slot) in std::mem::replace(&mut end.hidden, caller.hidden.clone()) {
                end.variables.restore(&name, slot);
            }
            end.positional = Rc::clone(&caller.positional);
            if end.flow != Flow::Exit {
                end.flow = Flow::Next;
            }
            if let Some(history) = self.calls.past.get_mut(&body) {
                history.assigns.extend(caller.variables.differences(&end.variables));
            }
        }
        ends
    }
}
