//! `guard-exec trust`: shows what a project asks for, and pins its files if the human agrees.

use std::io::Write;

use anyhow::{Context, Result};

use super::Site;
use crate::config::{self, Config, Layer, PROJECT_FILE, Sourced, Trust, Why, compact, flow};
use crate::gate;
use crate::rules::{Examples, Rule};

const DECLINED: i32 = 1;

pub fn grant(site: &Site) -> Result<i32> {
    let terminal = gate::require_human()?;
    let root = site.workspace.root.as_deref();
    let root = site.shown(root.context("this folder is no workspace; go to the project first")?);
    let layers = site.layers()?;
    let missing = || format!("{root} has no {PROJECT_FILE} and no plugin rules to trust");
    let pin = layers.pin.as_ref().with_context(missing)?;
    let current = layers.merge()?;
    if current.trust == Trust::Trusted {
        terminal.show(&format!("{root} is trusted already, and its files have not changed.\n"));
        return Ok(0);
    }
    if current.trust == Trust::Changed {
        terminal.show("The project's files have changed since you trusted them.\n");
    }
    let gains = gains(site, &current, &layers.trusted().merge()?);
    terminal.show(&match gains.is_empty() {
        true => "The project's files only tighten the policy, which needs no trust.\n".into(),
        false => format!("Trust puts these into force:\n\n{gains}\n"),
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

/// Each part in full. Settings can name programs, so they come last, where they cannot be scrolled
/// out of sight.
fn gains(site: &Site, current: &Config, trusted: &Config) -> String {
    let is_held_back = |part: &Sourced<String>| {
        let untrusted =
            current.ignored.iter().filter(|ignored| ignored.value.why == Why::Untrusted);
        untrusted.clone().any(|ignored| ignored.file == part.file && ignored.line == part.line)
    };
    let rules = trusted.rules.iter().filter_map(|rule| {
        let essence = Rule { examples: Examples::default(), ..rule.value.clone() };
        let part = rule.with(format!("rule {}", flow(&compact(&essence))));
        // Without trust, a retuned verdict may have counted only in part.
        (is_held_back(&part) || !essence.has_conditions()).then_some(part)
    });
    let programs = (trusted.programs.iter())
        .map(|program| program.with(format!("program {}", flow(&compact(&program.value)))));
    let settings = trusted.settings.iter().map(|setting| setting.with(setting.value.to_string()));
    let parts = rules.chain(programs).chain(settings.filter(is_held_back));
    let own = parts.filter(|part| part.layer == Layer::Project);
    own.map(|part| format!("  {}:\n    {}\n", site.source(&part), part.value)).collect()
}
