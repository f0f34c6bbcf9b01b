//! The way in: a request's effects, after those of the requests that the same shell got before.

use std::rc::Rc;

use super::files::Disk;
use super::live::{LiveShell, Memory};
use super::programs::{self, Programs, Step};
use super::record::Source;
use super::shell::Interpreter;
use super::state::{Flow, State, States};
use super::value::{Argument, Value};
use super::variables::{Variable, Variables};
use super::{
    Action, Analysis, Contact, Input, Request, Setting, ShellScript, ToolUse, network, paths,
};
use crate::host::machine::Machine;
use crate::limits::Deadline;
use crate::syntax::options;
use crate::text;

/// One shell's life. Its variables, functions and folder carry over from request to request.
#[derive(Default)]
pub struct Session {
    states: States,
    requests: usize,
    /// For an interactive shell: what it says before the next request, and how the last one began.
    live: Option<LiveShell>,
    start: Option<State>,
    memory: Memory,
}

impl Session {
    /// The next request is a line of an interactive shell, which is now as it says.
    pub fn resume(&mut self, live: LiveShell) {
        if let Some(start) = self.start.take() {
            self.memory.learn(&start, &self.states);
        }
        self.live = Some(live);
    }

    /// It was refused, so it has changed nothing.
    pub fn forget_last_line(&mut self) {
        self.start = None;
    }

    /// Whether the last request may leave this variable without this text in it.
    pub fn may_lack(&self, name: &str, part: &str) -> bool {
        let lacks = |state: &State| {
            let assigned = state.variables.slot(name);
            assigned.is_some_and(|it| it.items.first().is_none_or(|it| !it.text.contains(part)))
        };
        self.states.iter().any(lacks)
    }

    pub fn analyse(
        &mut self,
        request: &Request,
        machine: &dyn Machine,
        programs: Programs,
        deadline: Deadline,
    ) -> Analysis {
        self.requests += 1;
        let (text, scrutiny) = (request.text().into(), request.scrutiny);
        let source = Source { text, scrutiny, request: self.requests, ..Source::default() };
        let disk = Disk::new(machine);
        let mut shell = Interpreter::new(&disk, programs, request.setting, source, deadline);
        shell.record.analysis.follows_others = self.requests > 1;
        shell.missing.clone_from(&request.missing);
        if let (Some(live), Action::Script(script)) = (self.live.take(), &request.action) {
            let mut scratch =
                Interpreter::new(&disk, programs, request.setting, Source::default(), deadline);
            let state = first_state(&mut scratch, request);
            let state = self.memory.restore(&live, script.dialect, state, &mut scratch);
            (self.states, self.start) = (vec![state.clone()], Some(state));
        }
        match &request.action {
            Action::Script(script) => self.script(&mut shell, request, script),
            Action::Argv(argv) => {
                let mut state = first_state(&mut shell, request);
                shell.program(&mut state, &spanned(argv));
            }
            Action::Tool(call) => {
                let mut state = first_state(&mut shell, request);
                call.uses.iter().for_each(|used| tool_use(&mut shell, &mut state, used));
            }
        }
        shell.record.analysis
    }

    fn script(&mut self, shell: &mut Interpreter, request: &Request, script: &ShellScript) {
        if self.states.is_empty() {
            let mut state = first_state(shell, request);
            let name = script.arguments.is_empty().then(|| Value::new(script.dialect.name()));
            let is_open = request.setting != Setting::Here && script.arguments.len() < 2;
            let mut unknown =
                (is_open && request.missing != Some(Input::Arguments)).then(Value::unknown);
            unknown.iter_mut().for_each(|all| all.taint.inputs.push(Input::Arguments));
            let given = script.arguments.iter().map(Value::new);
            state.positional = Rc::new(name.into_iter().chain(given).chain(unknown).collect());
            if let Some(file) = script.arguments.first().filter(|_| script.is_file) {
                shell.assign(&mut state, "BASH_SOURCE", Value::new(file));
            }
            self.states =
                shell.start_shell(state, &options::parse(&script.options, script.dialect));
        }
        let before = self.states.clone();
        self.states = shell.script(std::mem::take(&mut self.states));
        let is_new = |state: &State| {
            !before.iter().any(|old| old.traps == state.traps && old.variables == state.variables)
        };
        for state in self.states.iter().filter(|state| !state.traps.is_empty() && is_new(state)) {
            shell.run_traps(state.clone());
        }
        // If more commands come, the shell has not ended after all.
        if self.states.iter().any(|state| state.flow == Flow::Next) {
            self.states.retain(|state| state.flow == Flow::Next);
        }
        self.states.iter_mut().for_each(|state| state.flow = Flow::Next);
    }
}

fn first_state(shell: &mut Interpreter, request: &Request) -> State {
    let is_here = request.setting == Setting::Here;
    let cwd = text::from_os(&request.cwd);
    let mut state = State {
        variables: Variables::new(is_here, !is_here),
        cwd: cwd.as_str().into(),
        ..State::default()
    };
    request.withheld.iter().for_each(|name| state.variables.forget(name));
    if let Some(Input::Variable(name)) = &request.missing {
        state.variables.put(name, Variable::default());
    }
    // Like bash, keep the name by which the folder was entered.
    let entered =
        shell.machine.variable("PWD").filter(|pwd| is_here && *pwd != cwd && pwd.starts_with('/'));
    if let Some(pwd) = entered.filter(|pwd| shell.disk.view(&state).real_path(pwd) == cwd) {
        state.cwd = paths::normalized(&pwd).into();
    }
    state
}

/// Each argument with its place in the quoted line.
fn spanned(argv: &[String]) -> Vec<Argument> {
    let mut start = 0;
    let argument = |text: &String| {
        let span = start..start + shell_words::quote(text).len();
        start = span.end + 1;
        Value::new(text).at(&span)
    };
    argv.iter().map(argument).collect()
}

fn tool_use(shell: &mut Interpreter, state: &mut State, used: &ToolUse) {
    let span = shell.record.at.span.clone();
    let home = shell.machine.variable("HOME").unwrap_or_default();
    let path = |path: &str| {
        let rest = path.strip_prefix('~').filter(|rest| rest.is_empty() || rest.starts_with('/'));
        Value::new(rest.map_or_else(|| path.to_owned(), |rest| format!("{home}{rest}"))).at(&span)
    };
    let step = match used {
        ToolUse::Read(file, reading) => {
            Step::Read { path: path(file), reading: *reading, recursive: false }
        }
        ToolUse::Write(file, writing) => Step::write(path(file), *writing, None),
        ToolUse::Delete(file) => {
            let recursive = shell.disk.view(state).is_folder(&path(file).text);
            Step::Delete { path: path(file), recursive }
        }
        ToolUse::Move { from, to } => Step::Move { from: path(from), to: path(to) },
        ToolUse::Fetch(url) => {
            let contact = if network::is_plain_url(url) { Contact::Fetch } else { Contact::Send };
            programs::fetch(&Value::new(url).at(&span), contact)
        }
    };
    shell.carry_out(state, step);
}
