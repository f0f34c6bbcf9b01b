//! The YAML that would change a verdict. Each suggestion is tried before it is shown.

use std::io::Write;

use anyhow::Result;
use serde_json::{Value, json};

use super::Site;
use crate::config::{self, Layers, flow};
use crate::effects::{EffectKind, Invocation, Request, Target};
use crate::policy::{Decision, Finding, Verdict};
use crate::syntax::pattern;
use crate::text;

/// Each costs a few more judgements, and more lines than this help nobody.
const MOST_FINDINGS: usize = 12;

/// One more item for a list in the configuration.
#[derive(Clone, PartialEq)]
enum Addition {
    /// A section, its key, and the item.
    Item(&'static str, &'static str, String),
    Rule(Value),
}

pub fn write(
    out: &mut dyn Write,
    site: &Site,
    layers: &Layers,
    request: &Request,
    decision: &Decision,
) -> Result<()> {
    let judged = |layers: Layers| Some(site.judge(layers.merge().ok()?).judge(request));
    let with = |additions: &[Addition]| judged(layers.amended(&yaml(additions)));
    let file = site.shown(&config::user_file(&site.places));
    if decision.findings.is_empty() {
        let last = decision.analysis.effects.iter().rev().find_map(|e| invocation(&e.kind));
        let rule = last.map(|run| [command_rule(run, Verdict::Ask)]);
        let asks = |rule: &[Addition; 1]| with(rule).is_some_and(|new| !new.findings.is_empty());
        if let Some(rule) = rule.filter(asks) {
            write!(out, "\nTo be asked about it, add to {file}:\n\n{}", yaml(&rule))?;
        }
        return Ok(());
    }
    if decision.findings.iter().any(Finding::is_floor) {
        return Ok(writeln!(out, "This is the floor: no setting changes it.")?);
    }
    if judged(layers.trusted()).is_some_and(|new| new.findings.is_empty()) {
        return Ok(writeln!(out, "The project's files would allow it, if you trusted them.")?);
    }
    let mut additions: Vec<Addition> = Vec::new();
    let mut left = decision.findings.clone();
    for _ in 0..MOST_FINDINGS {
        // Lifting one finding may bring up another, as when a denied path is outside too.
        let Some(finding) = left.first().cloned() else { break };
        let is_same =
            |other: &Finding| other.rule == finding.rule && other.subject == finding.subject;
        let found = candidates(site, decision, &finding).into_iter().find_map(|candidate| {
            let more = [&additions[..], &[candidate]].concat();
            let findings = with(&more)?.findings;
            (!findings.iter().any(is_same)).then_some((more, findings))
        });
        let Some(found) = found else { break };
        (additions, left) = found;
    }
    match left.first() {
        None => write!(out, "\nTo allow it, add to {file}:\n\n{}", yaml(&additions))?,
        Some(Finding { source: Some(source), .. }) => {
            writeln!(out, "Only a change to {} would allow it.", site.shown(source))?;
        }
        Some(_) => writeln!(out, "No small addition to {file} would allow it.")?,
    }
    Ok(())
}

/// The narrowest first.
fn candidates(site: &Site, decision: &Decision, finding: &Finding) -> Vec<Addition> {
    let effects = &decision.analysis.effects;
    let path = |key, target: &Target| {
        let glob = literal(&site.abbreviated(&target.path));
        glob.map(|glob| Addition::Item("paths", key, glob))
    };
    let setting = finding.effect.and_then(|index| match &effects.get(index)?.kind {
        EffectKind::Read(target, _) => path("read", target),
        EffectKind::Write(target, _) | EffectKind::Delete(target, _) => path("write", target),
        EffectKind::Connect(Some(host)) => {
            literal(host).map(|host| Addition::Item("network", "allow_domains", host))
        }
        _ => None,
    });
    let own = effects.iter().filter(|effect| effect.origin.command == finding.origin.command);
    // The innermost first, so that the rule is for `rm` and not for the `env` that wraps it.
    let runs = own.rev().filter_map(|effect| invocation(&effect.kind));
    let exact = format!("^{}$", regex_syntax::escape(&finding.origin.excerpt));
    let by_text = json!({"id": "my.exception", "match": exact, "verdict": "allow"});
    let retuned = json!({"id": finding.rule, "verdict": "allow"});
    (setting.into_iter())
        .chain(runs.map(|run| command_rule(run, Verdict::Allow)))
        .chain([by_text, retuned].map(Addition::Rule))
        .collect()
}

fn invocation(effect: &EffectKind) -> Option<&Invocation> {
    match effect {
        EffectKind::Run(invocation) if text::is_known(&invocation.name) => Some(invocation),
        _ => None,
    }
}

fn command_rule(run: &Invocation, verdict: Verdict) -> Addition {
    let words = run.argv.iter().skip(1).filter(|word| !word.starts_with('-'));
    let args: Vec<_> = words.map(|word| literal(word).unwrap_or_else(|| "*".into())).collect();
    let id = format!("my.{}", run.name);
    let rule = json!({"id": id, "command": run.name, "args": args, "verdict": verdict});
    Addition::Rule(config::compact(&rule))
}

/// A glob for just this text.
fn literal(text: &str) -> Option<String> {
    let mut glob = String::new();
    if pattern::is_wild(text) || text.contains(['|', '\\']) {
        pattern::push_escaped(&mut glob, text);
    } else {
        glob.push_str(text);
    }
    text::is_known(text).then_some(glob)
}

fn yaml(additions: &[Addition]) -> String {
    let mut tree = json!({});
    for addition in additions {
        let (list, item) = match addition {
            Addition::Item(section, key, item) => (&mut tree[section][key], json!(item)),
            Addition::Rule(rule) => (&mut tree["rules"], rule.clone()),
        };
        *list = list.as_array().into_iter().flatten().cloned().chain([item]).collect();
    }
    let lines = |map: &Value| -> Vec<String> {
        let members = map.as_object().into_iter().flatten();
        members.map(|(key, value)| format!("{key}: {}\n", flow(value))).collect()
    };
    let section = |(name, content): (&String, &Value)| match content {
        Value::Array(rules) => {
            let rules = rules.iter().map(|rule| format!("  - {}", lines(rule).join("    ")));
            format!("{name}:\n{}", rules.collect::<String>())
        }
        lists => format!("{name}:\n  {}", lines(lists).join("  ")),
    };
    tree.as_object().into_iter().flatten().map(section).collect()
}
