//! `guard-exec approve`

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::config;
use crate::gate::channels::codes::Codes;
use crate::gate::channels::prompt::{Kept, Prompted, pause, prompt};
use crate::gate::channels::watch::Watcher;
use crate::gate::channels::{self, Channel};
use crate::gate::grants::{Grant, Grants, Scope};
use crate::gate::question::{Answer, Point, Question};
use crate::gate::routine;
use crate::gate::store::Store;
use crate::host::terminal::{Key, Keyboard};
use crate::judge::Judge;
use crate::rules::{Action, Rule};
use crate::{gate, text};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0, or 1 if a question was refused or left open.")]
pub struct Approve {
    /// The code in a refusal. Without one, every open question is shown, this project's first
    code: Option<String>,
    /// After a yes, also write the narrowest rule for it into your configuration
    #[arg(long, conflicts_with = "watch")]
    save: bool,
    /// Stay open, and answer the questions of all runs while their commands wait
    #[arg(long, conflicts_with = "code")]
    watch: bool,
}

impl Approve {
    pub fn run(self, judge: &Judge) -> Result<i32> {
        let terminal = gate::require_human()?;
        let codes = Codes(Store(&judge.places.state));
        if self.watch {
            return watch(&codes, &terminal.keyboard()?);
        }
        let mut questions = match &self.code {
            Some(code) => vec![codes.find(code.trim())?.with_context(|| {
                format!(
                    "no open question has the code `{}`: it was answered, or is over a day old",
                    text::printable(code)
                )
            })?],
            None => codes.all(),
        };
        if questions.is_empty() {
            terminal.show("No question is open.\n");
        }
        let here = judge.workspace.root.as_ref().map(text::from_os);
        questions.reverse();
        questions.sort_by_key(|question| Some(&question.workspace) != here.as_ref());
        let keyboard = terminal.keyboard()?;
        let answering = Answering { judge, codes: &codes, keyboard: &keyboard, saves: self.save };
        let (mut all_agreed, mut is_first) = (true, true);
        for (index, question) in questions.iter().enumerate() {
            let Some(age) = codes.age(question) else { continue };
            if !std::mem::take(&mut is_first) {
                pause();
            }
            let place = format!("Question {} of {}", index + 1, questions.len());
            match answering.ask(question, &place, age)? {
                Prompted::Answered(answer) => all_agreed &= !matches!(answer, Answer::Deny(_)),
                Prompted::Withdrawn(()) => all_agreed = false,
                Prompted::Interrupted => return Ok(1),
            }
        }
        Ok((!all_agreed).into())
    }
}

struct Answering<'a> {
    judge: &'a Judge,
    codes: &'a Codes<'a>,
    keyboard: &'a Keyboard<'a>,
    saves: bool,
}

impl Answering<'_> {
    fn ask(&self, question: &Question, place: &str, age: Duration) -> Result<Prompted<()>> {
        let (asked, terminal) = (Instant::now(), self.keyboard.terminal);
        let rules = self.saves.then(|| rules_for(question)).flatten();
        let file = config::user_file(&self.judge.places);
        let (shown, project) = (text::printable_path(&file), text::printable(&question.workspace));
        let mut note = format!("\n  {place}, asked {} in the project {project}\n", ago(age));
        if let Some(rules) = &rules {
            note += &format!("\n  A yes also adds to {shown}:\n");
            note.extend(
                rules.iter().map(|it| format!("    {}\n", config::flow(&config::compact(it)))),
            );
        } else if self.saves {
            note += "\n  Nothing will be saved: no rule would allow just this, or it would hold a secret.\n";
        }
        let kept = Kept { note: &note, skipped: () };
        let prompted = prompt(self.keyboard, question, Some(kept), || None);
        let Prompted::Answered(answer) = &prompted else { return Ok(prompted) };
        // A halt stays open until it is topped up or ended.
        let stays_open = question.halt.is_some() && matches!(answer, Answer::Deny(_));
        let is_ours = stays_open || self.codes.close(question);
        ensure!(is_ours, "this question was answered elsewhere meanwhile");
        let rules = rules.filter(|_| matches!(answer, Answer::Allow(_))).unwrap_or_default();
        let saved = if rules.is_empty() { Ok(()) } else { config::add_rules(&file, &rules) };
        let took = asked.elapsed();
        let carry_out = |()| channels::carry_out(self.judge, question, answer, Channel::Code, took);
        if let Err(error) = saved.and_then(carry_out) {
            let _ = self.codes.keep(question);
            return Err(error);
        }
        if !rules.is_empty() {
            // The retry passes by the rule, so a grant for it would be left for another command.
            Grants(self.codes.0).remove(|grant| {
                (grant.scope, &grant.workspace) == (Scope::Once, &question.workspace)
                    && question.points.iter().any(|point| point.named.claim == grant.named.claim)
            })?;
            terminal.show(&format!("Saved in {shown}.\n"));
        }
        if matches!(answer, Answer::Allow(_)) {
            self.close_covered(&rules)?;
        }
        if matches!(answer, Answer::Allow(_) | Answer::TopUp(_)) {
            terminal.show("Tell the agent to try again.\n");
        }
        Ok(prompted)
    }

    /// Closes the questions whose commands would now pass, by a grant or by these new rules.
    fn close_covered(&self, rules: &[Rule]) -> Result<()> {
        let grants = Grants(self.codes.0).all()?;
        let is_covered = |question: &&Question| {
            let holds = |grant: &&Grant| {
                grant.workspace == question.workspace
                    && grant.starter.is_none()
                    && (grant.scope == Scope::Project
                        || grant.scope == Scope::Run && grant.is_for(&question.run))
            };
            let passes = |point: &Point| {
                grants.iter().filter(holds).any(|grant| self.grants(grant, question, point))
                    || rules.iter().any(|rule| self.lifts(rule, point))
            };
            question.halt.is_none() && question.points.iter().all(passes)
        };
        for question in self.codes.all().iter().filter(is_covered) {
            if self.codes.close(question) {
                let command = text::printable(&text::cut_short(&question.command, 60));
                self.keyboard.terminal.show(&format!("That also answers: {command}\n"));
            }
        }
        Ok(())
    }

    fn grants(&self, grant: &Grant, question: &Question, point: &Point) -> bool {
        let path = text::to_path(&point.named.subject);
        let action = point.exception.as_ref().and_then(|rule| rule.lifts.as_ref()?.action);
        let only_adds = action.is_some_and(|action| Action::Append.includes(action))
            || action == Some(Action::Write) && !path.exists();
        grant.named.claim.covers(&point.named.claim)
            || only_adds
                && question.routines.iter().any(|it| it.claim.rule == point.named.claim.rule)
                && routine::may_be_covered(self.judge, &path)
                && routine::covers_addition(grant, &path)
    }

    fn lifts(&self, rule: &Rule, point: &Point) -> bool {
        point.exception.as_ref().is_some_and(|needed| {
            let both = rule.lifts.as_ref().zip(needed.lifts.as_ref());
            (rule.pattern.is_none() || rule.pattern == needed.pattern)
                && both.is_some_and(|(wide, other)| self.judge.policy().includes(wide, other))
        })
    }
}

/// `None` unless every point has one.
fn rules_for(question: &Question) -> Option<Vec<Rule>> {
    let rules = question.points.iter().map(|point| point.exception.clone());
    rules.collect::<Option<Vec<_>>>().filter(|rules| !rules.is_empty() && question.halt.is_none())
}

fn ago(age: Duration) -> String {
    match age.as_secs() / 60 {
        0 => "just now".into(),
        minutes @ ..60 => format!("{minutes} min ago"),
        minutes => format!("{} h {} min ago", minutes / 60, minutes % 60),
    }
}

fn watch(codes: &Codes, keyboard: &Keyboard) -> Result<i32> {
    let watcher = Watcher::start(codes.0)?;
    let terminal = keyboard.terminal;
    terminal.show("Watching for questions from all runs. Ctrl-C stops.\n");
    if !codes.all().is_empty() {
        terminal.show("Earlier questions are still open: `guard-exec approve` shows them.\n");
    }
    while keyboard.poll() != Some(Key::Interrupt) {
        let Some(waiting) = watcher.next() else { continue };
        terminal.show("\x07");
        match prompt(keyboard, &waiting.question, None, || (!waiting.is_waiting()).then_some(())) {
            Prompted::Answered(answer) => watcher.answer(&waiting, answer)?,
            Prompted::Interrupted => break,
            Prompted::Withdrawn(()) => {
                pause();
                let code = waiting.question.code();
                if let Ok(Some(_)) = codes.find(&code) {
                    terminal.show(&format!("To answer it later: guard-exec approve {code}\n"));
                }
            }
        }
        pause();
    }
    Ok(0)
}
