//! The YAML that would change a verdict. Each suggestion is tried before it is shown.

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use serde_json::{Value, json};

use super::Site;
use crate::config::{self, Layers, flow};
use crate::effects::{EffectKind, Invocation, Operand, Request};
use crate::policy::{Decision, Finding, Policy, Verdict};
use crate::redact::Redactor;
use crate::text;

/// Each costs a few more judgements, and more lines than this help nobody.
const MOST_FINDINGS: usize = 12;

/// One more item for a list in the configuration.
#[derive(Clone, PartialEq)]
pub enum Addition {
    /// A section, its key, and the item.
    Item(&'static str, &'static str, String),
    Rule(Value),
    /// Retunes the rule with this id to `allow`.
    SwitchOff(String),
}

impl Addition {
    fn item(&self) -> Value {
        match self {
            Self::Item(.., item) => json!(item),
            Self::Rule(rule) => rule.clone(),
            Self::SwitchOff(id) => json!({"id": id, "verdict": "allow"}),
        }
    }
}

pub fn write(
    out: &mut dyn Write,
    site: &Site,
    layers: &Layers,
    request: &Request,
    decision: &Decision,
    redactor: &Redactor,
) -> Result<()> {
    let judged = |layers: Layers| Some(site.judge(layers.merge().ok()?).judge(request));
    let with = |additions: &[Addition]| judged(layers.amended(&yaml(additions)));
    let file = site.shown(&config::user_file(&site.places));
    if decision.findings().is_empty() {
        let last = decision.analysis().effects.iter().rev().find_map(|e| invocation(&e.kind));
        let rule = last.filter(|run| may_be_shown(run, redactor)).map(|run| [rule_to_ask(run)]);
        let asks = |rule: &[Addition; 1]| with(rule).is_some_and(|new| !new.findings().is_empty());
        if let Some(rule) = rule.filter(asks) {
            write!(out, "\nTo be asked about it, add to {file}:\n\n{}", yaml(&rule))?;
        }
        return Ok(());
    }
    if decision.findings().iter().any(Finding::is_floor) {
        return Ok(writeln!(out, "This is the floor: no setting changes it.")?);
    }
    if judged(layers.trusted()).is_some_and(|new| new.findings().is_empty()) {
        return Ok(writeln!(out, "The project's files would allow it, if you trusted them.")?);
    }
    let judge = site.judge(layers.merge()?);
    let mut additions: Vec<Addition> = Vec::new();
    let mut left = decision.findings().to_vec();
    for _ in 0..MOST_FINDINGS {
        // Lifting one finding may bring up another, as when a denied path is outside too.
        let Some(finding) = left.first().cloned() else { break };
        let is_same =
            |other: &Finding| other.rule == finding.rule && other.subject == finding.subject;
        let found =
            candidates(judge.policy(), &finding, redactor).into_iter().find_map(|candidate| {
                let more = [&additions[..], &[candidate]].concat();
                let findings = with(&more)?.findings().to_vec();
                (!findings.iter().any(is_same)).then_some((more, findings))
            });
        let Some(found) = found else { break };
        (additions, left) = found;
    }
    if let Some(finding) = left.first() {
        let rule = text::printable(finding.rule.as_str());
        return Ok(match &finding.source {
            Some(source) => writeln!(out, "To allow it, change {}.", site.shown(source)),
            None => writeln!(out, "No short addition to {file} lifts {rule}."),
        }?);
    }
    for addition in &additions {
        if let Addition::SwitchOff(id) = addition {
            let id = text::printable(id);
            writeln!(out, "Only switching {id} off for every command allows it.")?;
        }
    }
    Ok(write!(out, "\nTo allow it, add to {file}:\n\n{}", yaml(&additions))?)
}

/// The narrowest first.
fn candidates(policy: Policy, finding: &Finding, redactor: &Redactor) -> Vec<Addition> {
    let exact = policy.rule_to_lift(finding).map(|rule| config::compact(&rule));
    let exact = exact.filter(|rule| redactor.redact(&rule.to_string()).count == 0);
    exact
        .map(Addition::Rule)
        .into_iter()
        .chain([Addition::SwitchOff(finding.rule.to_string())])
        .collect()
}

/// A rule spells out the arguments, and with them any secret that was expanded there.
fn may_be_shown(run: &Invocation, redactor: &Redactor) -> bool {
    run.argv.iter().all(|argument| redactor.redact(argument).count == 0)
}

fn invocation(effect: &EffectKind) -> Option<&Invocation> {
    match effect {
        EffectKind::Run(invocation) if invocation.known_name().is_some() => Some(invocation),
        _ => None,
    }
}

fn rule_to_ask(run: &Invocation) -> Addition {
    let glob = |operand: &Operand| operand.text.known().map_or_else(|| "*".into(), literal);
    Addition::Rule(config::compact(&json!({
        "id": format!("my.{}", run.name),
        "command": literal(&run.name),
        "args": run.operands.iter().map(glob).collect::<Vec<_>>(),
        "verdict": Verdict::Ask,
    })))
}

/// A glob for just this text.
pub fn literal(text: &str) -> String {
    let exact = |c: char| match c {
        '*' | '?' | '[' | '(' => format!("[{c}]"),
        '|' | '\\' => "?".into(),
        _ => c.into(),
    };
    text.chars().map(exact).collect()
}

pub fn yaml(additions: &[Addition]) -> String {
    let mut tree = json!({});
    for addition in additions {
        let list = match addition {
            Addition::Item(section, key, _) => &mut tree[section][key],
            _ => &mut tree["rules"],
        };
        *list = list.as_array().into_iter().flatten().cloned().chain([addition.item()]).collect();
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

/// With a line for each addition, which ends in a comment.
pub fn annotated_yaml(additions: &[Addition], note: impl Fn(&Addition) -> String) -> String {
    let mut sections: BTreeMap<_, BTreeMap<_, String>> = BTreeMap::new();
    for addition in additions {
        let (section, key, indent) = match addition {
            Addition::Item(section, key, _) => (*section, format!("  {key}:\n"), "    "),
            _ => ("rules", String::new(), "  "),
        };
        let line = format!("{indent}- {}  # {}\n", flow(&addition.item()), note(addition));
        sections.entry(section).or_default().entry(key).or_default().push_str(&line);
    }
    let section = |(name, lists): (&str, BTreeMap<String, String>)| {
        let lists: String = lists.into_iter().map(|(key, lines)| key + &lines).collect();
        format!("{name}:\n{lists}")
    };
    sections.into_iter().map(section).collect()
}
