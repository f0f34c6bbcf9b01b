//! Puts a question on a terminal and reads one key.

use std::thread;
use std::time::Duration;

use super::{Channel, Reply, Wait};
use crate::gate::grants::Scope;
use crate::gate::question::{Answer, Question, Screen};
use crate::host::terminal::{Key, Keyboard, Terminal};

pub enum Prompted<T> {
    Answered(Answer),
    /// By Ctrl-C or a signal.
    Interrupted,
    /// With what `withdrawn` gave.
    Withdrawn(T),
}

/// What a question that was kept for later is shown with.
pub struct Kept<'a, T> {
    /// Lines that stand before the keys.
    pub note: &'a str,
    /// What the prompt is withdrawn with if the human skips it.
    pub skipped: T,
}

/// Shows the question and waits for a key, or until `withdrawn` gives something.
pub fn prompt<T>(
    keyboard: &Keyboard,
    question: &Question,
    kept: Option<Kept<T>>,
    withdrawn: impl Fn() -> Option<T>,
) -> Prompted<T> {
    let terminal = keyboard.terminal;
    let (note, mut skipped) = kept.map(|kept| (kept.note, kept.skipped)).unzip();
    let show = |whole| {
        let mut screen =
            Screen::new(terminal.width(), crate::host::terminal::wants_colour(), whole);
        screen.describe(question);
        screen.text.extend(note);
        screen.offer_keys(question, note.is_some());
        terminal.discard_input();
        terminal.show(&format!("\n{}", screen.text));
    };
    show(false);
    let (result, echo) = loop {
        let answer = match (keyboard.poll(), question.halt.is_some()) {
            (Some(Key::Interrupt), _) => break (Prompted::Interrupted, "interrupted"),
            (Some(Key::Letter('n') | Key::Enter | Key::Escape), _) => Answer::Deny(None),
            (Some(Key::Letter('y')), false) => Answer::Allow(Scope::Once),
            (Some(Key::Letter('a')), false) => Answer::Allow(Scope::Run),
            (Some(Key::Letter('p')), false) => Answer::Allow(Scope::Project),
            (Some(Key::Letter('t')), true) => Answer::TopUp(None),
            (Some(Key::Letter('e')), true) => Answer::Terminate,
            (Some(Key::Letter('s')), _) if let Some(skipped) = skipped.take() => {
                break (Prompted::Withdrawn(skipped), "skipped");
            }
            (Some(Key::Letter('v')), _) => {
                show(true);
                continue;
            }
            _ => match withdrawn() {
                Some(reason) => break (Prompted::Withdrawn(reason), "no longer waiting"),
                None => continue,
            },
        };
        let echo = answer.name();
        break (Prompted::Answered(answer), echo);
    };
    terminal.show(&format!("{echo}\n"));
    result
}

/// Lets a key that was meant for the last question pass before the next one appears.
pub fn pause() {
    thread::sleep(Duration::from_millis(500));
}

/// Asks on the command's own terminal. `None` if it has none that we can use.
pub(super) fn ask(question: &Question, below_an_agent: bool, wait: &Wait) -> Option<Reply> {
    let terminal = Terminal::open()?;
    let mut queued = false;
    while !terminal.take_turn() {
        if let Some(reply) = wait.end() {
            return Some(reply);
        }
        queued = true;
        thread::sleep(Duration::from_millis(20));
    }
    // A hook or a shim may share the agent's terminal, where the agent's own interface would get the keys.
    if below_an_agent && terminal.is_taken() {
        return None;
    }
    if queued {
        pause();
    }
    let keyboard = terminal.keyboard().ok()?;
    wait.end().or_else(|| {
        Some(match prompt(&keyboard, question, None, || wait.end()) {
            Prompted::Answered(answer) => Reply::Answered(answer, Channel::Terminal),
            Prompted::Interrupted => Reply::Answered(Answer::Deny(None), Channel::Terminal),
            Prompted::Withdrawn(reply) => reply,
        })
    })
}
