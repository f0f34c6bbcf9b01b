//! Calls of functions, the code's own and the library's.

use std::mem;

use super::{Jump, Machine};
use crate::effects::inline::is_among;
use crate::effects::inline::value::{Arguments, Value, combinations};

impl<'a> Machine<'a> {
    pub fn give_back(&mut self, value: Value<'a>) -> Value<'a> {
        self.returned.push(value);
        self.jump(Jump::Function);
        Value::Unknown
    }

    pub fn call(&mut self, callee: &Value<'a>, arguments: Arguments<'a>) -> Value<'a> {
        self.bounded(|machine| match callee {
            Value::Either(callees) => {
                Value::either(callees.iter().map(|callee| machine.call(callee, arguments.clone())))
            }
            Value::Function(..) => machine.call_own(callee, None, arguments),
            Value::Object(class) => {
                let instance = machine.object(machine.objects[*class].clone());
                for name in ["__init__", "constructor"] {
                    let constructor = machine.property(&instance, name);
                    machine.call_own(&constructor, Some(instance.clone()), arguments.clone());
                }
                instance
            }
            Value::Method(owner, name) => match machine.property(owner, name) {
                method @ Value::Function(..) => {
                    machine.call_own(&method, Some(*owner.clone()), arguments)
                }
                _ => machine.call_library(callee, &arguments),
            },
            _ => machine.call_library(callee, &arguments),
        })
    }

    fn call_own(
        &mut self,
        function: &Value<'a>,
        owner: Option<Value<'a>>,
        arguments: Arguments<'a>,
    ) -> Value<'a> {
        let &Value::Function(definition, scope) = function else { return Value::Unknown };
        if self.running.contains(&definition) {
            return Value::Unknown;
        }
        self.running.push(definition);
        let (caller, mark) = (mem::replace(&mut self.scope, scope), self.returned.len());
        let calling_function = mem::replace(&mut self.function_scope, self.scopes.len());
        self.scoped(|machine| (machine.dialect.enter)(machine, definition, owner, arguments));
        (self.scope, self.function_scope) = (caller, calling_function);
        self.running.pop();
        self.jump = self.jump.filter(|jump| *jump == Jump::Program);
        Value::either(self.returned.split_off(mark))
    }

    fn call_library(&mut self, callee: &Value<'a>, arguments: &Arguments<'a>) -> Value<'a> {
        let mut results = Vec::new();
        for listed in combinations(&arguments.listed) {
            let arguments = Arguments { listed, named: arguments.named.clone() };
            self.call_database(callee, &arguments);
            let result = self.call_parser(callee, &arguments);
            let result = result.or_else(|| (self.dialect.call)(self, callee, &arguments));
            results.push(result.unwrap_or_default());
        }
        // A function that is passed on is taken to be called.
        let passed = arguments.listed.iter().chain(arguments.named.iter().map(|(_, value)| value));
        let waits = self.is_file() && awaits_user(callee, &arguments.at(0).text());
        if !waits && results.iter().all(|result| *result == Value::Unknown) {
            passed.for_each(|value| self.call_back(value));
        }
        Value::either(results)
    }

    pub fn call_back(&mut self, value: &Value<'a>) {
        let is_own = match value {
            Value::Method(owner, name) => matches!(self.property(owner, name), Value::Function(..)),
            _ => matches!(value, Value::Function(..)),
        };
        if is_own {
            let mark = self.trail.len();
            self.repeatedly(|machine| machine.call(value, Arguments::default()));
            // In `let base = ""; beforeEach(() => { base = ... })`, the first value is never used.
            let is_blank = |it: &Value| *it == Value::Nothing || *it == Value::Text(String::new());
            let changes = self.trail[mark..].to_vec();
            for ((scope, name), before) in changes {
                if before.as_ref().is_some_and(is_blank) {
                    let given = self.scopes[scope].variables[&name].alternatives().iter();
                    let given = Value::either(given.filter(|it| !is_blank(it)).cloned());
                    self.store((scope, name), given);
                }
            }
        }
    }
}

/// Whether the call adds a server's route or a window's key, whose handler is no part of this command.
fn awaits_user(callee: &Value, event: &str) -> bool {
    let Value::Method(_, name) = callee else { return false };
    event.starts_with('/') && is_among(name, "get post put patch delete all use")
        || name.ends_with("bind")
}
