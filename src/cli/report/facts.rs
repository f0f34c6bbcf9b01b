//! A report's content. Every text in it is redacted, and fit for JSON but not yet for a terminal.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use anyhow::Result;
use serde::Serialize;

use super::changes::{Changes, Item};
use super::processes;
use super::runs::{self, Run};
use crate::gate::audit::{self, Record};
use crate::gate::channels::codes::Codes;
use crate::gate::store;
use crate::judge::Judge;
use crate::policy::Verdict;
use crate::text;
use crate::undo::Store;

#[derive(Serialize)]
pub struct Report {
    pub version: u32,
    pub run: String,
    pub began: String,
    pub ended: String,
    pub commands: usize,
    pub refused: Vec<Refusal>,
    /// What left the machine.
    pub sent: Vec<Item>,
    pub processes: Vec<Job>,
    /// Those that the watch saw reached.
    pub hosts: Vec<Host>,
    #[serde(flatten)]
    pub changes: Changes,
}

#[derive(Serialize)]
pub struct Refusal {
    pub command: String,
    pub reason: String,
    pub rule: Option<String>,
    pub times: usize,
    /// The command that approves it, while its question is open.
    pub approve: Option<String>,
    /// Why there is none.
    #[serde(skip)]
    pub state: &'static str,
}

#[derive(Serialize)]
pub struct Job {
    pub pid: u32,
    pub command: String,
    pub ports: Vec<u16>,
    /// The command that ends it.
    pub end: String,
}

#[derive(Default, Serialize)]
pub struct Host {
    pub host: String,
    pub ports: BTreeSet<u16>,
    pub programs: BTreeSet<String>,
}

impl Report {
    pub fn of(judge: &Judge, store: &Store, run: Run) -> Result<Self> {
        let redactor = judge.redactor()?;
        let clean = |words: &str| text::readable(&redactor.redact(words).text);
        let mut changes = Changes::of(judge, store, &run.names, &clean)?;
        let job = |job: processes::Job| Job {
            pid: job.ids[0],
            command: clean(&job.command),
            ports: job.ports.into_iter().collect(),
            end: job.ids.iter().fold("kill".into(), |command, id| format!("{command} {id}")),
        };
        Ok(Self {
            version: store::VERSION,
            began: runs::stamp(run.began),
            ended: runs::stamp(run.ended),
            commands: run.commands(),
            refused: refusals(judge, &run),
            sent: sendings(&run, std::mem::take(&mut changes.pushes)),
            processes: processes::of(&run, judge.workspace.root.as_deref())
                .into_iter()
                .map(job)
                .collect(),
            hosts: hosts(&run, &clean),
            run: run.name,
            changes,
        })
    }
}

/// Each once, and none that ran after all.
fn refusals(judge: &Judge, run: &Run) -> Vec<Refusal> {
    let (codes, mut all) = (Codes(store::Store(&judge.places.state)), Vec::<Refusal>::new());
    for record in run.decisions() {
        let command = record.command.clone().unwrap_or_default();
        let same = |known: &Refusal| known.command == command;
        if record.outcome.as_deref() != Some("refused") {
            // What the watch refused may be refused again in a command that passes.
            all.retain(|known| !(same(known) && known.rule == record.rule));
            continue;
        }
        let is_open = |code: &&String| codes.find(code).is_ok_and(|found| found.is_some());
        let approve =
            record.code.as_ref().filter(is_open).map(|code| format!("guard-exec approve {code}"));
        let state = match (record.verdict, record.decided_by.as_deref()) {
            (Some(Verdict::Deny), _) => "it is denied, so no approval lets it run",
            (_, Some("nobody")) => "its question is no longer open",
            _ => "the answer was no",
        };
        let reason = record.findings.first().map(|finding| finding.reason.clone());
        let reason = reason.or(record.rule.clone()).unwrap_or_default();
        match all.iter_mut().find(|known| same(known) && known.reason == reason) {
            Some(known) => {
                (known.times, known.approve, known.state) = (known.times + 1, approve, state)
            }
            None => all.push(Refusal {
                command,
                reason,
                rule: record.rule.clone(),
                times: 1,
                approve,
                state,
            }),
        }
    }
    all.sort_by_key(|refusal| refusal.approve.is_none());
    all
}

fn hosts(run: &Run, clean: &dyn Fn(&str) -> String) -> Vec<Host> {
    let mut all = BTreeMap::<_, Host>::new();
    for reached in run.records.iter().flat_map(|record| &record.reached) {
        let new = || Host { host: clean(&reached.host), ..Host::default() };
        let host = all.entry(&reached.host).or_insert_with(new);
        host.ports.insert(reached.port);
        host.programs.insert(clean(&reached.program));
    }
    all.into_values().collect()
}

/// Undo knows the pushes that moved a branch, and how to take those back. The log knows the rest.
fn sendings(run: &Run, pushes: Vec<Item>) -> Vec<Item> {
    let is_a_yes = |it: &&Record| {
        it.event == audit::APPROVAL && it.outcome.iter().any(|it| it.starts_with("allowed"))
    };
    let approved: HashSet<_> =
        run.records.iter().filter(is_a_yes).flat_map(|it| &it.decision).collect();
    let has_run = |record: &&Record| match record.outcome.as_deref() {
        Some("refused") => false,
        _ => !record.awaits_answer || approved.contains(&record.id),
    };
    let mut seen = HashSet::new();
    let logged = run.decisions().filter(has_run).flat_map(|record| &record.sent);
    let logged =
        logged.filter(|command| seen.insert(command.split_whitespace().collect::<Vec<_>>()));
    let is_known = |command: &str| {
        let mut words = command.split_whitespace().skip_while(|word| *word != "push").skip(1);
        let is_a_branch =
            |word: &str| word == "HEAD" || pushes.iter().any(|it| it.what.contains(word));
        !pushes.is_empty()
            && command.starts_with("git ")
            && command.contains(" push")
            && words
                .all(|word| !word.contains("tags") && (word.starts_with('-') || is_a_branch(word)))
    };
    let others: Vec<_> =
        logged.filter(|it| !is_known(it)).map(|it| Item::new(it.clone(), None)).collect();
    pushes.into_iter().chain(others).collect()
}
