//! `guard-exec rules`: the rules and settings in force, each with its source.

use std::io::Write;

use anyhow::Result;

use super::{Site, word};
use crate::config::{Config, Sourced};
use crate::rules::{Rule, builtin};
use crate::text;

const COLUMN: usize = 36;

pub fn run(out: &mut dyn Write, site: &Site) -> Result<()> {
    let config = site.layers()?.merge()?;
    writeln!(out, "Rules under the {} profile:", word(config.profile))?;
    let topics = builtin::topics();
    let built_in = topics.iter().flat_map(|topic| &topic.content.rules);
    let configured = config.rules.iter().filter(|rule| rule.value.has_conditions());
    // The user's own come last, where the terminal shows them.
    let rules = (built_in.map(|rule| (rule, "built in".to_owned())))
        .chain(configured.map(|rule| (&rule.value, site.source(rule))));
    for (rule, source) in rules {
        let (verdict, source) = match retuning(&config, &rule.id) {
            Some(tuned) => (&tuned.value, format!("{source}, retuned by {}", site.source(tuned))),
            None => (rule, source),
        };
        let verdict = word(verdict.verdict_under(config.profile));
        write_row(out, &format!("{verdict:5} {}", text::printable(&rule.id)), &source)?;
    }
    if !config.programs.is_empty() {
        writeln!(out, "\nPrograms described:")?;
    }
    for program in &config.programs {
        write_row(out, &text::printable(&program.value.names.join(", ")), &site.source(program))?;
    }
    if !config.settings.is_empty() {
        writeln!(out, "\nSettings:")?;
    }
    for setting in &config.settings {
        write_row(out, &setting.value.to_string(), &site.source(setting))?;
    }
    Ok(site.write_ignored(out, &config)?)
}

/// The entry that sets the verdict of the rule with this id.
pub fn retuning<'a>(config: &'a Config, id: &str) -> Option<&'a Sourced<Rule>> {
    config.rules.iter().rfind(|rule| rule.value.id == id && !rule.value.has_conditions())
}

fn write_row(out: &mut dyn Write, what: &str, source: &str) -> std::io::Result<()> {
    writeln!(out, "  {what:COLUMN$}  {source}")
}
