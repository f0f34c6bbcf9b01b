//! `guard-exec rules`: the rules and settings in force, each with its source.

use std::io::Write;

use anyhow::Result;

use super::{Site, word};
use crate::rules::{Profile, Relaxation, builtin, lists};
use crate::text;

const COLUMN: usize = 36;

pub fn run(out: &mut dyn Write, site: &Site) -> Result<()> {
    let config = site.layers()?.merge()?;
    writeln!(out, "Rules under the {} profile:", word(config.profile))?;
    let all = builtin::all_rules();
    let built_in = all.iter().map(|rule| (rule, "built in".to_owned(), config.retuned(&rule.id)));
    let numbered = config.rules.iter().enumerate().filter(|(_, rule)| rule.value.has_conditions());
    let configured = numbered.map(|(index, rule)| {
        let tuned = config.rules[index..].iter().rfind(|by| by.value.retunes(&rule.value.id));
        (&rule.value, site.source(rule), tuned)
    });
    let relaxations: Vec<Relaxation> =
        if config.profile == Profile::Relaxed { lists::RELAXATIONS.rows() } else { Vec::new() };
    // The user's own come last, where the terminal shows them.
    for (rule, source, tuned) in built_in.chain(configured) {
        let verdict = word(tuned.map_or(rule, |tuned| &tuned.value).verdict_under(config.profile));
        let what = format!("{verdict:5} {}", text::printable(&rule.id));
        let may_pass =
            tuned.is_none() && relaxations.iter().any(|row| row.rules.contains(&rule.id));
        let note = if may_pass { "; passes where it can be taken back" } else { "" };
        write_row(out, &what, &(site.retuned(source, tuned) + note))?;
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

fn write_row(out: &mut dyn Write, what: &str, source: &str) -> std::io::Result<()> {
    writeln!(out, "  {what:COLUMN$}  {source}")
}
