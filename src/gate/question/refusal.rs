//! What the agent reads: why a command did not run, and what to do now.

use std::fmt::Display;

use super::{Point, Question, abridged, clipped};
use crate::gate::halts::Halt;
use crate::text::printable;

const MOST_POINTS: usize = 5;

const REPORT: &str = "\
Do not work around this with another command, script or tool. Take the safer
way, or tell your user what you wanted to do and why.";

const GO_ON: &str = "\
Nobody is there to answer, so do not wait or retry, and do not reach the same
result with another command, script or tool. Go on with the safer way or with
the rest of your task, and say in your last message what you left undone.";

const STOP: &str = "Stop working now. Do not retry or work around this: tell your user.";

const GENERAL_ADVICE: &str = "go on without this step, or leave it to your user";

/// What was stopped, and what it did not do.
#[derive(Clone, Copy)]
pub struct Stopped(&'static str, &'static str);

impl Stopped {
    pub const COMMAND: Self = Self("command", "did not run");
    /// The watch stops one system call of a command that is running.
    pub const CHANGE: Self = Self("change", "was not made");
    pub const CALL: Self = Self("call", "failed");
}

pub fn denied(points: &[Point], Stopped(what, outcome): Stopped) -> String {
    let reasons = reasons(points, true);
    format!("guard-exec: refused: this {what} is denied, and {outcome}.\n{reasons}{REPORT}")
}

/// The human, or the approval program, said no.
pub fn declined(
    question: &Question,
    reason: Option<&str>,
    Stopped(what, outcome): Stopped,
) -> String {
    let reason = reason.map(|reason| format!("  answer: {}\n", short(reason))).unwrap_or_default();
    match &question.halt {
        Some(breach) => {
            format!("guard-exec: refused: this run is halted: {breach}.\n{reason}{STOP}")
        }
        None => format!(
            "guard-exec: refused: approval was denied, and the {what} {outcome}.\n{}{reason}{REPORT}",
            reasons(&question.points, true)
        ),
    }
}

/// Nobody answered. `trouble` says why, if someone was asked.
pub fn unanswered(
    question: &Question,
    trouble: &[String],
    code: Option<&str>,
    Stopped(what, outcome): Stopped,
) -> String {
    let trouble: String = trouble.iter().map(|line| format!("  note: {}\n", short(line))).collect();
    let (refusal, remedy) = match &question.halt {
        Some(breach) => (
            format!("this run is halted: {breach}.\n{trouble}{STOP}"),
            "Your user can top it up or end it, in their own terminal:",
        ),
        None if question.is_unattended => (
            format!(
                "this {what} needs a human's approval, and {outcome}.\n{}{trouble}{GO_ON}",
                reasons(&question.points, true)
            ),
            "It is kept for your user, who can allow it later with:",
        ),
        None => (
            format!(
                "this {what} needs a human's approval, and {outcome}.\n{}{trouble}{REPORT}",
                reasons(&question.points, true)
            ),
            "If your user agrees, they run this in their own terminal, and you then retry:",
        ),
    };
    let remedy = code.map(|code| format!("\n{remedy}\n  guard-exec approve {code}"));
    format!("guard-exec: refused: {refusal}{}", remedy.unwrap_or_default())
}

pub fn halted(halt: &Halt) -> String {
    let reason = halt.reason.as_deref().map(|reason| format!(": {}", short(reason)));
    format!(
        "guard-exec: refused: this run was halted{}.\n{STOP}\n\
         Only a human can lift the halt, in their own terminal:\n  guard-exec halt --lift {}",
        reason.unwrap_or_default(),
        printable(&shell_words::quote(&halt.run)),
    )
}

pub fn too_often(tool: &str, per_minute: u64) -> String {
    format!(
        "guard-exec: refused: {} may be called {per_minute} times a minute.\n\
         Wait before you call it again. Do not work around this with another tool.",
        printable(tool)
    )
}

/// The guard could not do its own part.
pub fn failed(error: impl Display) -> String {
    format!("guard-exec: refused: {error:#}\nThe command did not run. Tell your user about this.")
}

/// For an agent that shows the question itself, beside the command.
pub fn native_question(question: &Question) -> String {
    let notes = question.notes.iter().map(|note| format!("  reported note: {}\n", short(note)));
    let reach = question.reach_of_a_yes().map(|sentence| printable(&sentence));
    let reasons = reasons(&question.points, false) + &notes.chain(reach).collect::<String>();
    format!("guard-exec: this needs your approval.\n{}", reasons.trim_end())
}

fn reasons(points: &[Point], advises: bool) -> String {
    let mut lines = Vec::new();
    let shown = abridged(points, MOST_POINTS);
    for group in shown.chunk_by(|a, b| (&a.part, &a.place) == (&b.part, &b.place)) {
        if let Some(point) = group.first().filter(|point| !point.part.is_empty()) {
            let place = point.place.as_deref().map(|place| format!("{place}: "));
            lines.push(format!("  {}{}", place.unwrap_or_default(), point.part));
        }
        for point in group {
            lines.push(format!("    {} [{}]", clipped(&point.reason, 400), point.named.claim.rule));
            lines.extend(point.notes.iter().map(|note| format!("    {note}")));
        }
        if advises {
            let mut advice: Vec<_> = group.iter().filter_map(|p| p.instead.as_deref()).collect();
            advice.dedup();
            advice.extend(advice.is_empty().then_some(GENERAL_ADVICE));
            lines.extend(advice.iter().map(|instead| format!("    instead: {instead}")));
        }
    }
    if points.len() > shown.len() {
        lines.push(format!("  ... and {} more", points.len() - shown.len()));
    }
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn short(text: &str) -> String {
    printable(&clipped(text, 400))
}
