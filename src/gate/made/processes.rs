//! Whether a command would end only processes that its own run started.

use crate::effects::Invocation;
use crate::gate::run::{Position, Run, WITHIN};
use crate::host::ancestry::Process;
use crate::host::selection;
use crate::judge::Judge;
use crate::policy::ports_of;
use crate::rules::RuleId;
use crate::rules::lists::{PLAIN_KILL_OPTIONS, STARTING_SHELLS};
use crate::text;

pub fn are_the_runs(judge: &Judge, run: &Run, rule: &RuleId, kill: &Invocation) -> bool {
    let Some(ids) = selected(rule, kill) else { return false };
    let others = ids.into_iter().filter_map(Process::find);
    let above: Vec<_> = Process::lineage().skip(1).collect();
    // The shell that waits for this command has the pattern among its arguments too.
    // So has a guard that waits beside a job to end its step.
    let is_helper =
        |it: &Process| if above.contains(it) { is_shell(it) } else { it.runs_our_program() };
    let mut others = others.filter(|process| !is_helper(process));
    others.all(|process| !above.contains(&process) && was_started_by(judge, run, &above, process))
}

/// `None` if there is no telling.
fn selected(rule: &RuleId, kill: &Invocation) -> Option<Vec<u32>> {
    if *rule == RuleId::ProcessKillByPort {
        let lists = ports_of(kill).map(|ports| selection::listening_on(ports).ok());
        return Some(lists.collect::<Option<Vec<_>>>()?.concat());
    }
    let is_signal = |name: &str| name[1..].chars().all(|c| c.is_ascii_digit() || c.is_uppercase());
    let mut options = Vec::new();
    for name in kill.options.iter().filter_map(|option| option.spellings.split(' ').next()) {
        match PLAIN_KILL_OPTIONS.contains(name) {
            true if kill.name == "pkill" => options.push(name),
            _ if name.len() > 2 && is_signal(name) || name[1..].parse::<u8>().is_ok() => {}
            _ => return None,
        }
    }
    options.extend((kill.name == "killall").then_some("-x"));
    let lists = kill.operands.iter().map(|pattern| {
        selection::matching(&[&options[..], &["--", pattern.text.known()?]].concat()).ok()
    });
    let lists = lists.collect::<Option<Vec<_>>>().filter(|lists| !lists.is_empty())?;
    Some(lists.concat())
}

fn was_started_by(judge: &Judge, run: &Run, above: &[Process], process: Process) -> bool {
    let line: Vec<_> = process.and_ancestors().take_while(|it| !above.contains(it)).collect();
    let stated = |it: &Process| serde_json::from_str::<Position>(&it.variable(WITHIN)?).ok();
    let position = line.iter().find_map(stated);
    if let Some(position) = position.filter(|position| position.enclosing.is_some()) {
        return position.run.root() == run.root();
    }
    // A hook leaves no mark on a command. One that still waits is a shell below the agent.
    let Some(agent) = above.iter().find(|it| !is_shell(it)) else { return false };
    let is_newer = |it: &&Process| it.start_time() >= agent.start_time();
    let Some(first) = line.iter().take_while(is_newer).last() else { return false };
    let parent = first.and_ancestors().nth(1);
    if parent.as_ref() == Some(agent) {
        return is_shell(first);
    }
    // A job that was left behind has gone to init, and has no terminal as the user's own would.
    parent.is_some_and(|parent| parent.id == 1 || name_of(&parent) == "systemd")
        && !process.has_terminal()
        && first.folder().is_some_and(|folder| judge.workspace.root_of(&folder).is_some())
}

fn name_of(process: &Process) -> String {
    let first = process.arguments().into_iter().next().unwrap_or_default();
    text::decode(first.rsplit(|byte| *byte == b'/').next().unwrap_or_default())
}

/// One that runs a command for another program, and not for a human.
fn is_shell(process: &Process) -> bool {
    let is_given = |word: &Vec<u8>| matches!(&word[..], b"-c" | b"-lc");
    STARTING_SHELLS.contains(&name_of(process)) && process.arguments().iter().any(is_given)
}
