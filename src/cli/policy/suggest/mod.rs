//! `guard-exec log --suggest`: the configuration that would spare the questions that always got a yes.
//!
//! Each logged command is judged again in its folder, first to find the lines that it needs, and
//! then with those lines in force. Only what is seen to be spared is counted.

mod lines;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use serde_json::json;

use super::Site;
use super::remedy::{self, Addition};
use crate::agents::hook::{Protocol, Tool};
use crate::config::{self, Overrides};
use crate::effects::Request;
use crate::gate::audit::Asked;
use crate::host::workspace::Workspace;
use crate::judge::Judge;
use crate::policy::tools::Facts;
use crate::policy::{Context, Decision, Finding};
use crate::text;

/// The agent's tools whose call the log's one line describes in full.
const REPLAYED_TOOLS: [&str; 6] = ["Read", "Write", "Edit", "Glob", "Grep", "WebFetch"];

pub fn run(out: &mut dyn Write, overrides: &Overrides, questions: &[Asked]) -> Result<()> {
    let here = Site::find(overrides)?;
    let (mut wanted, mut vetoed, mut asked_still) = (Vec::new(), Vec::new(), 0);
    replay(&here, questions.iter(), &[], |asked, site, decision| {
        let findings: Vec<_> = as_logged(asked, decision).collect();
        let line_for = |finding: &&Finding| lines::that_would_lift(site, decision, finding);
        if asked.no > 0 {
            return vetoed.extend(findings.iter().filter_map(line_for));
        }
        asked_still += if findings.is_empty() { 0 } else { asked.yes };
        let is_fit = |finding: &&Finding| lines::is_fit(site, asked, decision, finding);
        let needed: Option<Vec<_>> = findings.iter().map(line_for).collect();
        if !findings.is_empty() && findings.iter().all(is_fit) {
            wanted.extend(needed.map(|needed| (asked, needed)));
        }
    });
    wanted.retain(|(_, needed)| !needed.iter().any(|line| vetoed.contains(line)));

    let mut lines: Vec<Addition> = Vec::new();
    for line in wanted.iter().flat_map(|(_, needed)| needed) {
        if !lines.contains(line) {
            lines.push(line.clone());
        }
    }
    let mut spared = Vec::new();
    replay(&here, wanted.iter().map(|(asked, _)| *asked), &lines, |asked, _, decision| {
        if as_logged(asked, decision).next().is_none() {
            spared.extend(wanted.iter().find(|(same, _)| std::ptr::eq(*same, asked)));
        }
    });
    let saved_by = |line: &Addition| -> usize {
        spared.iter().filter(|(_, needed)| needed.contains(line)).map(|(asked, _)| asked.yes).sum()
    };
    lines.retain(|line| saved_by(line) > 0);
    lines.sort_by_cached_key(|line| Reverse(saved_by(line)));
    let saved: usize = spared.iter().map(|(asked, _)| asked.yes).sum();

    if lines.is_empty() {
        writeln!(out, "# There is nothing to suggest.")?;
    } else {
        let file = here.shown(&config::user_file(&here.places));
        writeln!(
            out,
            "# Merged into {file}, this would have spared {}.",
            questions_in_words(saved)
        )?;
        for caveat in lines::caveats(&lines) {
            writeln!(out, "# {caveat}")?;
        }
        let note = |line: &Addition| format!("saves {}", questions_in_words(saved_by(line)));
        write!(out, "{}", remedy::annotated_yaml(&lines, note))?;
    }
    if asked_still > saved {
        writeln!(
            out,
            "# No line is offered for {} with a yes: the action is destructive or sensitive,\n\
             # one like it was refused, or no narrow setting covers it. See `guard-exec explain`.",
            questions_in_words(asked_still - saved)
        )?;
    }
    Ok(())
}

/// Judges each question again with these lines added. A folder whose settings are broken is left out.
fn replay<'q>(
    here: &Site,
    questions: impl Iterator<Item = &'q Asked>,
    lines: &[Addition],
    mut visit: impl FnMut(&'q Asked, &Site, &Decision),
) {
    let mut by_folder: BTreeMap<_, Vec<_>> = BTreeMap::new();
    questions.for_each(|asked| by_folder.entry(&asked.directory).or_default().push(asked));
    for (folder, questions) in by_folder {
        let folder = text::to_path(folder);
        let named = here.overrides.workspace.as_deref();
        let Ok(workspace) = Workspace::find(named, &folder, &here.places) else { continue };
        let site = Site { overrides: here.overrides, places: here.places.clone(), workspace };
        let amended = site.layers().map(|layers| match lines {
            [] => layers,
            lines => layers.amended(&remedy::yaml(lines)),
        });
        let Ok(config) = amended.and_then(|layers| layers.merge()) else { continue };
        let judge = site.judge(config);
        for asked in questions {
            visit(asked, &site, &judged(&judge, asked));
        }
    }
}

fn judged(judge: &Judge, asked: &Asked) -> Decision {
    let folder = text::to_path(&asked.directory);
    let (name, place) = asked.command.split_once(' ').unwrap_or_default();
    let is_mcp = asked.findings.iter().any(|(rule, _)| rule == "tool.mcp");
    let arguments = if is_mcp { json!({}) } else { json!({"path": place, "url": place}) };
    let tool = (is_mcp || REPLAYED_TOOLS.contains(&name))
        .then(|| Tool::new(Protocol::Generic, name.to_owned(), arguments).ok());
    let Some(tool) = tool.flatten() else {
        let dialect = judge.config.dialect();
        return judge.judge(&Request::command(asked.command.clone(), dialect, folder));
    };
    let facts = Facts {
        names: [&tool.name, &tool.own_name],
        arguments: &tool.arguments,
        fields: &json!({}),
        writes: Vec::new(),
    };
    let context = Context { tool: Some(&facts), ..Context::default() };
    judge.judge_with(&Request::new(tool.action(judge.config.dialect()), folder), context)
}

/// Without the findings that only today's files or variables give.
fn as_logged<'d>(asked: &Asked, decision: &'d Decision) -> impl Iterator<Item = &'d Finding> {
    let was_logged =
        |finding: &&Finding| asked.findings.iter().any(|(rule, _)| rule == finding.rule.as_str());
    decision.findings().iter().filter(was_logged)
}

fn questions_in_words(count: usize) -> String {
    format!("{count} question{}", if count == 1 { "" } else { "s" })
}
