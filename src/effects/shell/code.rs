//! Shell code that a command runs: arguments of `eval` and `sh -c`, traps, and files.

use std::rc::Rc;

use super::interpreter::Interpreter;
use crate::effects::holes::Holes;
use crate::effects::options::Options;
use crate::effects::paths::{self, last_name};
use crate::effects::record::Source;
use crate::effects::state::{Channel, Flow, State, States, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::{EffectKind, Origin, Reading, Scrutiny, Unknown};
use crate::limits::{self, Limit};
use crate::rules::lists::{SNAPSHOT_FOLDERS, SYSTEM_START_UP_FILES, USER_START_UP_FILES};
use crate::syntax::options::ShellOptions;
use crate::syntax::{self, Problem};
use crate::text;

impl Interpreter<'_> {
    /// Walks the current source from its start.
    pub fn script(&mut self, states: States) -> States {
        let source = Rc::clone(&self.record.at.source);
        // Of a file, what could be parsed in time still counts.
        let deadline =
            if self.context.is_in_file { self.deadline.halfway() } else { self.deadline };
        let dialect = states.first().map(|state| state.options.dialect).unwrap_or_default();
        let script = syntax::parse(&source.text, dialect, deadline);
        let mut ends = self.lines(&script.body, states);
        let Some(fault) = script.fault else { return ends };
        let line = source.text[fault.at..].split('\n').next().unwrap_or_default();
        let span = if line.is_empty() { 0..fault.at } else { fault.at..fault.at + line.len() };
        match fault.problem {
            Problem::Limit(limit) => self.record.stop(limit),
            problem => {
                self.record.emit(EffectKind::Unknown(Unknown::Syntax(problem.to_string())), &span)
            }
        }
        ends.iter_mut().for_each(|end| (end.variables.open, end.status) = (true, Status::Either));
        ends
    }

    /// Walks text that stands at `anchor`.
    pub fn walk_text(
        &mut self,
        states: States,
        text: &str,
        file: Option<&str>,
        anchor: Origin,
    ) -> States {
        let (scrutiny, request) = (anchor.scrutiny, self.record.request);
        let (text, file) = (text.into(), file.map(text::to_path));
        let source = Source { text, file, anchor: Some(anchor), scrutiny, request };
        self.nested(|shell| {
            shell.record.at.source = Rc::new(source);
            if shell.step() { shell.script(states) } else { states }
        })
    }

    /// As `walk_text`, for a file or an entry in one, which is judged as far as it can be.
    pub fn walk_file(
        &mut self,
        mut state: State,
        text: &str,
        file: Option<&str>,
        anchor: Origin,
    ) -> States {
        let start = &text[..text.floor_char_boundary(limits::START_OF_LARGE_FILE)];
        let is_cut = Limit::is_too_long(text);
        let text =
            if is_cut { start.rsplit_once('\n').map_or("", |(lines, _)| lines) } else { text };
        let walk = |shell: &mut Self| {
            let ends = shell.walk_text(vec![state.clone()], text, file, anchor);
            if is_cut {
                shell.record.stop(Limit::Size);
            }
            ends
        };
        let ends = self.as_far_as_possible(|shell| match file {
            Some(file) => shell.follow(file.to_owned(), walk),
            None => walk(shell),
        });
        ends.unwrap_or_else(|| {
            self.lose_track(&mut state);
            vec![state]
        })
    }

    /// Code runs of which nothing is known.
    fn lose_track(&mut self, state: &mut State) {
        state.variables.doubt();
        state.changes.note_unseen_writer();
        state.status = Status::Either;
        self.files().print(state, &Value::unknown());
    }

    /// Code from a download or a decoder is an effect, and has no text.
    fn readable_code(&mut self, state: &State, code: &Argument) -> Option<String> {
        if let Some(source) = code.taint.code {
            self.record.emit(EffectKind::RunCode(source), &code.span);
            return None;
        }
        Some(self.disk.view(state).code_text(code))
    }

    /// Runs code in the current shell.
    pub fn eval(&mut self, mut state: State, code: &Argument) -> States {
        let mut anchor = self.record.origin(&code.span);
        let text = self.readable_code(&state, code);
        if text.as_ref().is_none_or(|text| text.has_unknown()) {
            self.lose_track(&mut state);
        }
        let Some(text) = text else { return vec![state] };
        if text.has_unknown() && !code.taint.filled_in || text.trim().is_unknown() {
            self.record.emit(EffectKind::Unknown(Unknown::Code), &code.span);
            // That question covers whatever else is unknown in it.
            anchor.scrutiny = anchor.scrutiny.min(Scrutiny::ProvenOnly);
        }
        state.searches.clone_from(&code.taint.searches);
        let file = code.taint.starts_with_file.as_deref();
        if file.is_some() {
            anchor.scrutiny = anchor.scrutiny.min(Scrutiny::ProvenOnly);
        }
        if file.is_some() && code.text.trim().is_unknown() {
            return self.walk_file(state, &text, file, anchor);
        }
        self.walk_text(vec![state], &text, file, anchor)
    }

    /// Runs a file in the current shell.
    pub fn source(&mut self, mut state: State, path: &Argument) -> States {
        let resolved = self.disk.view(&state).real_path(&path.text);
        let is_start_up =
            state.changes.get(&resolved).is_none() && self.is_start_up_file(&state, &path.text);
        let content = if is_start_up {
            self.disk.view(&state).content(&resolved)
        } else {
            self.files().read(&state, path, Reading::Use, false)
        };
        let is_stream = resolved.starts_with("/dev/fd/");
        let is_generated = content.text.has_unknown() && content.taint.starts_with_file.is_none();
        if is_stream || is_generated || content.taint.code.is_some() {
            return self.eval(state, &content.at(&path.span));
        }
        let text = self.readable_code(&state, &content.at(&path.span));
        let Some(text) =
            text.filter(|text| !text.starts_unknown() && !self.following.contains(&resolved))
        else {
            self.lose_track(&mut state);
            return vec![state];
        };

        let mut anchor = self.record.origin(&path.span);
        let most = if is_start_up { Scrutiny::FloorOnly } else { Scrutiny::ProvenOnly };
        anchor.scrutiny = anchor.scrutiny.min(most);
        let outer = state.variables.slot("BASH_SOURCE");
        self.assign(&mut state, "BASH_SOURCE", path.value());
        let mut ends = self.walk_file(state, &text, Some(&resolved), anchor);
        if is_start_up && ends.iter().any(|end| end.flow != Flow::Exit) {
            ends.retain(|end| end.flow != Flow::Exit);
        }
        for end in &mut ends {
            end.variables.restore("BASH_SOURCE", outer.clone());
            // A start-up file that seems to end the shell must not hide the command after it.
            if end.flow == Flow::Return || is_start_up {
                end.flow = Flow::Next;
            }
        }
        if is_start_up {
            self.join_all(ends).into_iter().map(|end| end.with_status(Status::Either)).collect()
        } else {
            ends
        }
    }

    fn is_start_up_file(&self, state: &State, path: &str) -> bool {
        let path = paths::normalized(&self.disk.view(state).absolute(path));
        let (folder, name) = (paths::parent(&path), last_name(&path));
        let is = |variable| self.machine.variable(variable).as_deref() == Some(folder);
        USER_START_UP_FILES.contains(name) && (is("HOME") || is("ZDOTDIR"))
            || SYSTEM_START_UP_FILES.iter().any(|start| path.starts_with(start))
            || SNAPSHOT_FOLDERS.contains(last_name(folder))
                && !path.starts_with(&paths::child(&state.cwd, "shell"))
    }

    /// Applies a new shell's options, and runs the files that it starts with.
    pub fn start_shell(&mut self, mut state: State, options: &ShellOptions) -> States {
        state.options = Options::of(options.dialect);
        options.settings.iter().for_each(|(name, on)| state.options.set(name, *on));
        if state.options.is_zsh() && state.variables.value("OLDPWD", self.machine).is_none() {
            let here = Value::new(&*state.cwd);
            self.assign(&mut state, "OLDPWD", here);
        }
        let span = self.record.at.span.clone();
        let value =
            |name| state.variables.value(name, self.machine).filter(|it| !it.text.is_unknown());
        let (variable, named) = if state.options.is_zsh() {
            let folder = value("ZDOTDIR").or_else(|| value("HOME"));
            let file = folder.map(|folder| Value::new(paths::child(&folder.text, ".zshenv")));
            let is_read = |file: &Value| {
                !state.options.zsh.no_start_up_files && self.disk.view(&state).exists(&file.text)
            };
            ("ZDOTDIR", file.filter(is_read))
        } else {
            ("BASH_ENV", value("BASH_ENV"))
        };
        let is_inherited = options.rc_file.is_none() && state.variables.slot(variable).is_none();
        let file =
            options.rc_file.as_ref().map(Value::new).or(named).filter(|file| !file.text.is_empty());
        let Some(file) = file else { return vec![state] };
        let mut ends = self.within(|shell| {
            if is_inherited {
                shell.record.stand_at(shell.record.origin(&span), Scrutiny::FloorOnly);
            }
            shell.source(state, &file.at(&span))
        });
        ends.iter_mut().for_each(|end| end.flow = Flow::Next);
        ends
    }

    /// Walks a new shell process, in which `walk` runs the script.
    pub fn new_shell(
        &mut self,
        state: &mut State,
        options: &ShellOptions,
        positional: Vec<Value>,
        walk: impl Fn(&mut Self, State) -> States,
    ) {
        self.subshell(state, |shell, parent| {
            let functions = parent.functions.clone().into_iter();
            let exported = functions.filter(|(_, all)| all.iter().flatten().any(|it| it.exported));
            let child = State {
                variables: parent.variables.exported(),
                functions: exported.collect(),
                hidden: imbl::OrdMap::new(),
                positional: Rc::new(positional),
                pushed_folders: Vec::new(),
                ..parent
            };
            (shell.context.tested, shell.context.loops) = (false, 0);
            let started = shell.start_shell(child, options);
            started.into_iter().flat_map(|state| walk(shell, state)).collect()
        });
    }

    /// Runs what is on standard input, which leaves nothing there for the commands in it.
    pub fn eval_input(&mut self, mut state: State) -> States {
        let code = self.disk.view(&state).input(0).at(&self.record.at.span);
        state.connect(0, Channel::empty());
        self.eval(state, &code)
    }

    /// How the traps that run between commands may leave the shell, if that is any different.
    pub(super) fn changed_by_traps(&mut self, state: &State) -> States {
        let is_due = |signal: &String| match signal.to_uppercase().as_str() {
            "DEBUG" | "RETURN" => true,
            "ERR" | "ZERR" => state.status != Status::Success,
            "EXIT" | "0" => false,
            _ => self.record.last_run().is_some_and(|(_, run)| run.name.contains("kill")),
        };
        let due = state.traps.iter().filter(|trap| trap.0.signals.iter().any(is_due));
        let traps: Vec<_> = due.cloned().collect();
        if traps.is_empty() {
            return States::new();
        }
        let mut ends = self.run_traps(State { traps, ..state.clone() });
        ends.retain(|end| {
            end.flow == Flow::Next && (end.variables != state.variables || end.cwd != state.cwd)
        });
        ends.into_iter().map(|end| State { traps: state.traps.clone(), ..end }).collect()
    }

    /// Traps run with the values that variables have when the shell ends.
    pub fn run_traps(&mut self, mut state: State) -> States {
        let (traps, status) = (std::mem::take(&mut state.traps), state.status);
        let mut states = vec![state];
        for trap in traps {
            states = self.within(|shell| {
                shell.record.at.source = Rc::clone(&trap.0.source);
                let run = |state| shell.eval(State { flow: Flow::Next, ..state }, &trap.0.code);
                states.into_iter().flat_map(run).map(|end| end.with_status(status)).collect()
            });
            states = self.tidy(states, false);
        }
        states
    }
}
