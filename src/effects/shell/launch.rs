//! Starts a program: asks its handler what it does, and carries that out.

use std::rc::Rc;

use super::interpreter::Interpreter;
use crate::effects::holes::Holes;
use crate::effects::paths::last_name;
use crate::effects::programs::{self, Plan, Script, Step};
use crate::effects::state::{State, States, Status};
use crate::effects::value::{Argument, Value};
use crate::effects::variables::{Variable, Variables};
use crate::effects::{EffectKind, Scrutiny, Unknown};

impl Interpreter<'_> {
    /// Starts a program, as part of the current command.
    pub fn program(&mut self, state: &mut State, argv: &[Argument]) {
        let Some(first) = argv.first().filter(|_| self.step()) else { return };
        if let Some(choices) = first.text.is_unknown().then(|| first.value().choices()).flatten() {
            return self.each_choice(state, &choices, argv);
        }
        if let Some(source) = first.taint.code {
            self.record.emit(EffectKind::RunCode(source), &first.span);
        } else if !last_name(&first.text).is_known() {
            self.record.emit(EffectKind::Unknown(Unknown::Program), &first.span);
        }
        let name = programs::name_of(self.disk.view(state), self.programs, &first.text);
        if self.plain_builtin(state, &name, argv) {
            return;
        }
        let span = self.record.at.span.clone();
        let plan =
            Plan::new(self.disk.view(state), self.programs, &self.following, span, self.deadline);
        let steps = programs::steps(plan, &name, argv);
        self.child(state, steps);
    }

    /// The first word is one of these commands, so each is judged.
    fn each_choice(&mut self, state: &mut State, choices: &[String], argv: &[Argument]) {
        let (first, rest) = (&argv[0], &argv[1..]);
        let mut ends = States::new();
        for choice in choices {
            let words =
                choice.split(|c| c == ' ' && first.taint.splits).filter(|it| !it.is_empty());
            let words = words.map(|word| Value::new(word).at(&first.span));
            let argv: Vec<_> = words.chain(rest.iter().cloned()).collect();
            if argv.is_empty() || choice.is_empty() && !first.taint.splits {
                ends.push(state.clone());
            } else {
                ends.extend(self.nested(|shell| shell.dispatch(state.clone(), &argv)));
            }
        }
        // One that leaves the shell must not hide what follows the others.
        ends.iter_mut().for_each(|end| end.flow = state.flow);
        if let Some(end) = self.join_all(ends) {
            *state = end;
        }
    }

    pub(super) fn note_builtin(&mut self, state: &State, argv: &[Argument]) {
        self.record.emit(programs::builtin_run(&state.cwd, argv), &Argument::span_of(argv));
    }

    fn child(&mut self, state: &mut State, steps: Vec<Step>) {
        self.subshell(state, |shell, mut child| {
            child.status = Status::Either;
            shell.carry_out_all(&mut child, steps);
            vec![child]
        });
    }

    fn carry_out_all(&mut self, state: &mut State, steps: Vec<Step>) {
        for step in steps {
            // A single command can have enough steps to pass the time limit.
            if !self.step() {
                break;
            }
            self.carry_out(state, step);
        }
    }

    pub fn carry_out(&mut self, state: &mut State, step: Step) {
        match step {
            Step::Effect(kind, span) => self.record.emit(kind, &span),
            Step::Read { path, reading, recursive } => {
                self.files().read(state, &path, reading, recursive);
            }
            Step::Filtered(place) => self.record.note_filtered(&place),
            Step::Send(taint, span) => self.files().send(&taint, &span),
            Step::Write { path, writing, recursive, content } => {
                let channel = self.files().write(state, &path, writing, recursive);
                if let Some(content) = content {
                    self.files().put(state, &channel, &content);
                }
            }
            Step::Fill { folder, taint } => self.files().fill(state, &folder, &taint),
            Step::Doubt(resolved) => state.changes.doubt(&resolved),
            Step::Delete { path, recursive } => self.files().delete(state, &path, recursive),
            Step::Clear(folder) => self.files().clear(state, &folder),
            Step::Copy { from, to, writing } => self.files().copy(state, &from, &to, writing),
            Step::Move { from, to } => self.files().move_to(state, &from, &to),
            Step::Link(at, link) => self.files().link(state, &at, link),
            Step::ChangeUnseen => state.changes.note_unseen_writer(),
            Step::Print(value) => self.files().print(state, &value),
            Step::Status(status) => state.status = status,
            Step::Redirect(number, channel) => state.connect(number, channel),
            Step::Enter(folder) => {
                self.enter(state, &folder, Some(true));
                state.variables.restore("PWD", None);
            }
            Step::Export(name, value) => self.change(state, &name, |variable| {
                let (exported, items) = (value.is_some(), value.into_iter().collect());
                *variable = Variable { exported, items, ..Variable::default() };
            }),
            Step::Inherit(name) => state.variables.restore(&name, None),
            Step::ClearEnvironment => state.variables = Variables::new(false, false),
            Step::Run(argv) => self.nested(|shell| {
                shell.record.begin_command();
                shell.count_words(argv.len());
                shell.program(state, &argv);
            }),
            Step::Shell { options, positional, script } => {
                self.new_shell(state, &options, positional, |shell, new| {
                    shell.run_as(new, &script)
                });
            }
            Step::Elsewhere(errand) => self.run_elsewhere(*errand),
            Step::BeginCommand => self.record.begin_command(),
            Step::Child(steps) => self.child(state, steps),
            Step::UntilFailure(steps) => {
                for step in steps {
                    if state.status == Status::Failure || !self.step() {
                        break;
                    }
                    self.carry_out(state, step);
                }
            }
            Step::Aside(scrutiny, steps) => {
                let span = self.record.at.span.clone();
                let within = Step::Within { span, file: None, scrutiny, steps };
                self.carry_out(&mut state.clone(), within);
            }
            Step::Follow { name, .. } if self.following.contains(&name) => {}
            Step::Follow { name, steps } => {
                self.follow(name, |shell| shell.carry_out_all(state, steps))
            }
            Step::File(steps) => {
                _ = self.as_far_as_possible(|shell| shell.carry_out_all(state, steps))
            }
            Step::Within { span, file, scrutiny, steps } => self.nested(|shell| {
                let mut anchor = shell.record.origin(&span);
                anchor.file = file.map(Rc::new).or(anchor.file);
                shell.record.stand_at(anchor, shell.record.scrutiny().min(scrutiny));
                shell.carry_out_all(state, steps);
            }),
            Step::Stop(limit) => self.record.stop_at(limit),
        }
    }

    fn run_as(&mut self, mut state: State, script: &Script) -> States {
        match script {
            Script::Code(code) => self.eval(state, code),
            Script::Input => self.eval_input(state),
            Script::Program(path) => self.source(state, path),
            Script::File(path) => {
                // Unlike a file of settings that is sourced, a script must be known.
                if path.text.ends_unknown() {
                    self.record.emit(EffectKind::Unknown(Unknown::Code), &path.span);
                }
                self.source(state, path)
            }
            Script::Entry { code, folder, entry } => {
                let mut anchor = self.record.origin(&code.span);
                anchor.file = Some(Rc::clone(entry));
                anchor.scrutiny = anchor.scrutiny.min(Scrutiny::ProvenOnly);
                state.cwd = folder.as_str().into();
                // What runs it sets variables of its own.
                state.variables.open = true;
                self.walk_file(state, &code.text, None, anchor)
            }
        }
    }
}
