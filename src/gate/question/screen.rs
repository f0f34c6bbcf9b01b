//! A question as the human reads it.

use super::layout::{self, clipped, wrapped};
use super::{Point, Question, abridged};
use crate::gate::limits::{Breach, label};

const MOST_ROWS: usize = 10;
const MOST_POINTS: usize = 5;
const MOST_CHARACTERS: usize = 400;

pub struct Screen {
    width: usize,
    colour: bool,
    /// Nothing is left out, however long.
    whole: bool,
    pub text: String,
    /// Something was left out.
    pub shortened: bool,
}

impl Screen {
    pub fn new(width: usize, colour: bool, whole: bool) -> Self {
        Self { width, colour, whole, text: String::new(), shortened: false }
    }

    /// What is asked, and why.
    pub fn describe(&mut self, question: &Question) {
        let title = match question.halt {
            Some(_) => "guard-exec: this run is halted at a limit",
            None => "guard-exec: this command needs your approval",
        };
        self.styled("1", title);
        self.line("  ", &format!("in {} (run {})", question.directory, question.run.name));
        self.text.push('\n');
        self.command(question);
        self.text.push('\n');
        self.some_of(&question.points, Self::point);
        if let Some(sentence) = question.reach_of_a_yes() {
            self.text.push('\n');
            self.text.push_str(&wrapped("  ", &sentence, self.width));
        }
        if let Some(breach) = &question.halt {
            self.breach(breach);
        }
        for note in &question.notes {
            self.line("  Reported note: ", note);
        }
        if let Some(context) = &question.context {
            let context = context.as_str().map_or_else(|| context.to_string(), Into::into);
            self.line("  Context: ", &context);
        }
    }

    /// What the keys do. The cursor stays on the last line.
    pub fn offer_keys(&mut self, question: &Question, may_skip: bool) {
        self.text.push('\n');
        let keys = match &question.halt {
            Some(breach) => {
                format!(
                    "[t] top up to {}  [e] end the run  [n] stay halted",
                    breach.topped_up(None)
                )
            }
            None => {
                self.line("  ", "\"Always\" remembers:");
                self.some_of(&question.points, |screen, p| {
                    screen.line("    ", &p.named.to_string())
                });
                self.text.push('\n');
                let yes = if question.routines.is_empty() { "once" } else { "yes" };
                format!("[y] {yes}  [a] always in this run  [p] always in this project  [n] refuse")
            }
        };
        if self.shortened {
            self.line("", "[v] view all that was left out");
        }
        if may_skip {
            self.line("", "[s] skip it, and leave it open");
        }
        self.styled("1", &keys);
        self.text.push_str("Your choice: ");
    }

    fn command(&mut self, question: &Question) {
        let marks: Vec<_> =
            question.points.iter().filter_map(|p| p.mark.clone()).take(64).collect();
        let rows = layout::rows(&question.command, &marks, self.width);
        let chosen = match self.whole {
            true => (0..rows.len()).collect(),
            false => layout::choose_rows(&rows, MOST_ROWS),
        };
        let mut next = 0;
        for index in chosen {
            self.left_out(index - next, "lines");
            self.text.push_str(&format!("{}\n", rows[index].text));
            if !rows[index].carets.is_empty() {
                self.styled("1;31", &rows[index].carets);
            }
            next = index + 1;
        }
        self.left_out(rows.len() - next, "lines");
    }

    fn point(&mut self, point: &Point) {
        self.line("  - ", &format!("{} [{}]", point.reason, point.named.claim.rule));
        if let Some(place) = &point.place {
            self.line("    ", &format!("in {place}: {}", point.part));
        } else if point.mark.is_none() && !point.part.is_empty() {
            self.line("    ", &format!("in: {}", point.part));
        }
        for note in &point.notes {
            self.line("    ", note);
        }
    }

    fn breach(&mut self, breach: &Breach) {
        self.line("  - ", &breach.to_string());
        for (name, total) in &breach.spend {
            let rate = breach.spend_per_minute.get(name).unwrap_or(total);
            self.line("    ", &format!("{}: {total} so far, {rate} a minute", label(name)));
        }
    }

    fn some_of(&mut self, points: &[Point], show: impl Fn(&mut Self, &Point)) {
        let shown = abridged(points, if self.whole { usize::MAX } else { MOST_POINTS });
        shown.iter().for_each(|point| show(self, point));
        self.left_out(points.len() - shown.len(), "findings");
    }

    fn left_out(&mut self, count: usize, plural: &str) {
        if count > 0 {
            self.shortened = true;
            let noun = if count == 1 { plural.trim_end_matches('s') } else { plural };
            self.text.push_str(&format!("    ... {count} more {noun}\n"));
        }
    }

    fn line(&mut self, lead: &str, text: &str) {
        let shown = clipped(text, if self.whole { usize::MAX } else { MOST_CHARACTERS });
        self.shortened |= shown != text;
        self.text.push_str(&wrapped(lead, &shown, self.width));
    }

    fn styled(&mut self, style: &str, line: &str) {
        self.text.push_str(&match self.colour {
            true => format!("\x1b[{style}m{line}\x1b[0m\n"),
            false => format!("{line}\n"),
        });
    }
}
