//! `guard-exec trust`: shows what a project asks for, and pins its files if the human agrees.

use std::io::Write;

use anyhow::{Context, Result};

use super::Site;
use crate::config::trust::Pin;
use crate::config::{self, Config, Layer, PROJECT_FILE, Trust, Why, compact, flow, variables};
use crate::gate;
use crate::rules::Rule;

const DECLINED: i32 = 1;

pub fn grant(site: &Site) -> Result<i32> {
    let terminal = gate::require_human()?;
    let root = site.workspace.root.as_deref();
    let folder = root.context("this folder is no workspace; go to the project first")?;
    let root = site.shown(folder);
    let layers = site.layers()?;
    let missing = || format!("{root} has no {PROJECT_FILE} and no plugin rules to trust");
    let variables = variables::digests_in(folder);
    let pin = layers.pin.clone().or_else(|| (!variables.is_empty()).then(|| Pin::empty(folder)));
    let mut pin = pin.with_context(missing)?;
    pin.variables = variables;
    let new_variables = variables::untrusted_in(folder, &site.places);
    let current = layers.merge()?;
    if matches!(current.trust, Trust::Trusted | Trust::NoFiles) && new_variables.is_empty() {
        terminal.show(&format!("{root} is trusted already, and its files have not changed.\n"));
        return Ok(0);
    }
    if current.trust == Trust::Changed {
        terminal.show("The project's files have changed since you trusted them.\n");
    }
    let mut gains = gains(site, &current, &layers.trusted().merge()?);
    gains.extend(new_variables.iter().map(|variable| format!("  {variable}\n")));
    // The count comes last, since a long entry could push the others off the screen.
    terminal.show(&match gains.len() {
        0 => "The project's files only tighten the policy, which needs no trust.\n".into(),
        1 => format!("{}\nTrust puts this entry into force.\n", gains[0]),
        count => format!("{}\nTrust puts these {count} entries into force.\n", gains.concat()),
    });
    if !terminal.confirm(&format!("Trust {root} until its files change?"))? {
        terminal.show("Not trusted.\n");
        return Ok(DECLINED);
    }
    pin.save(&site.places)?;
    terminal.show("Trusted. To take it back, run: guard-exec trust --revoke\n");
    Ok(0)
}

pub fn revoke(out: &mut dyn Write, site: &Site) -> Result<()> {
    let outcome = match config::trust::revoke(&site.workspace, &site.places)? {
        true => "The project is no longer trusted.",
        false => "The project was not trusted.",
    };
    Ok(writeln!(out, "{outcome}")?)
}

/// Settings can name programs, so they come last, nearest to the question.
fn gains(site: &Site, current: &Config, trusted: &Config) -> Vec<String> {
    let held_back = || current.ignored.iter().filter(|ignored| ignored.value.why == Why::Untrusted);
    let rules = trusted.rules.iter().filter_map(|rule| {
        let (reason, instead, examples) = Default::default();
        let essence = Rule { reason, instead, examples, ..rule.value.clone() };
        let is_new = held_back().any(|part| part.file == rule.file && part.line == rule.line);
        // Without trust, a retuned verdict may have counted only in part.
        (is_new || !essence.has_conditions())
            .then(|| rule.with(format!("rule {}", flow(&compact(&essence)))))
    });
    let programs = (trusted.programs.iter())
        .map(|program| program.with(format!("program {}", flow(&compact(&program.value)))));
    let settings = (trusted.settings.iter())
        .map(|setting| setting.with(setting.value.to_string()))
        .filter(|setting| held_back().any(|part| part.value.what == setting.value));
    let own = rules.chain(programs).chain(settings).filter(|part| part.layer == Layer::Project);
    own.map(|part| format!("  {}:\n    {}\n", site.source(&part), part.value)).collect()
}
