//! Lays one layer over another, leaving out what a layer may not say.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::{Value, json};

use super::document::Document;
use super::file::{Fallback, File, Mode};
use super::setting::Setting;
use super::{Config, Ignored, Layer, Overrides, Paths, Sourced, Trust, Why};
use crate::host::places::Places;
use crate::rules::{Profile, RuleVerdict};
use crate::text;

impl Config {
    pub(super) fn add(&mut self, layer: Layer, file: &Rc<Path>, document: Document) -> Result<()> {
        fn at<T>(layer: Layer, file: &Rc<Path>, (line, value): (usize, T)) -> Sourced<T> {
            Sourced { value, layer, file: Rc::clone(file), line }
        }
        self.files.push(file.to_path_buf());
        for setting in document.settings {
            self.add_setting(at(layer, file, setting));
        }
        for program in document.programs {
            self.add_program(at(layer, file, program));
        }
        self.rules.reserve(document.rules.len());
        document.rules.into_iter().try_for_each(|rule| self.add_rule(at(layer, file, rule)))
    }

    /// Options and variables are the last layer.
    pub(super) fn add_overrides(&mut self, overrides: &Overrides, layer: Layer) {
        self.unattended |= overrides.unattended;
        let given = [
            ("profile", overrides.profile.map(|profile| json!(profile))),
            ("shell", overrides.shell.as_ref().map(|shell| text::from_os(shell).into())),
            ("sandbox", overrides.sandbox.map(|sandbox| json!(sandbox))),
        ];
        for (key, value) in given {
            let Some(value) = value else { continue };
            let origin = format!("--{key} or GUARD_EXEC_{}", key.to_uppercase());
            self.add_setting(Sourced {
                value: Setting { key: vec![key.to_owned()], value },
                layer,
                file: Path::new(&origin).into(),
                line: 0,
            });
        }
    }

    fn add_setting(&mut self, new: Sourced<Setting>) {
        let setting = &new.value;
        let same_key = |known: &&Sourced<Setting>| known.value.key == setting.key;
        let current = self.settings.iter().rfind(same_key).map(|known| &known.value.value);
        if new.layer != Layer::System && self.loosens_the_system(setting) {
            self.ignore(&new, setting.to_string(), Why::System);
        } else if self.is_untrusted(new.layer) && setting.needs_trust(current) {
            self.ignore(&new, setting.to_string(), Why::Untrusted);
        } else if current != Some(&setting.value) {
            if !setting.adds_up() {
                self.settings.retain(|known| known.value.key != setting.key);
            }
            if new.layer == Layer::System {
                if setting.is("profile") {
                    self.system_profile = Profile::deserialize(&setting.value).ok();
                }
                self.fixed.push(setting.clone());
            }
            self.settings.push(new);
        }
    }

    fn loosens_the_system(&self, setting: &Setting) -> bool {
        // Not only the same key: a forged cache entry could name a section above it, or a part.
        let overlaps = |fixed: &&Setting| fixed.key.iter().zip(&setting.key).all(|(a, b)| a == b);
        match self.fixed.iter().find(overlaps) {
            Some(fixed) => fixed.key != setting.key || !setting.holds(Some(&fixed.value)),
            // Observing would switch off all that the system's file asks for.
            None if setting.is("mode") => self.system_restricts() && !setting.holds(None),
            None => (setting.is("llm") || setting.is("llm.*")) && self.system_chooses_model(),
        }
    }

    pub(super) fn is_untrusted(&self, layer: Layer) -> bool {
        layer == Layer::ProjectVariables || layer == Layer::Project && self.trust != Trust::Trusted
    }

    /// Whether the system's file has a policy of its own.
    pub fn system_restricts(&self) -> bool {
        self.rules.first().is_some_and(|rule| rule.layer == Layer::System)
            || self.fixed.iter().any(|setting| setting.direction().is_some())
    }

    /// A model of the user's choice would answer the questions that the system's file wants asked.
    pub(super) fn system_chooses_model(&self) -> bool {
        let rules = self.rules.iter().take_while(|rule| rule.layer == Layer::System);
        let mut verdicts = rules.flat_map(|rule| [Some(rule.value.verdict), rule.value.strict]);
        self.system_profile == Some(Profile::Strict)
            || self.fixed.iter().any(|setting| setting.is("llm"))
            || verdicts.any(|verdict| verdict == Some(RuleVerdict::Llm))
    }

    pub(super) fn ignore<T>(&mut self, part: &Sourced<T>, what: String, why: Why) {
        self.ignored.push(part.with(Ignored { what, why }));
    }

    /// Turns the settings that are left into the typed fields.
    pub(super) fn finish(self, places: &Places) -> Result<Self> {
        if self.settings.is_empty() {
            return Ok(self);
        }
        // By way of text, for which the binary has a reader already.
        let file: File = serde_json::from_str(&self.merged().to_string())
            .context("the configuration files contradict each other")?;
        let find = |key| self.settings.iter().find(|setting| setting.value.is(key));
        let source = |key| find(key).map(|setting| setting.with(()));
        Ok(Self {
            profile: file.profile,
            shell: file.shell.zip(source("shell")).map(|(shell, at)| program(&shell, &at, places)),
            observe: file.mode == Mode::Observe,
            default_deny: source("default").filter(|_| file.default == Fallback::Deny),
            paths: Paths {
                read: self.list("paths.read"),
                write: self.list("paths.write"),
                deny: self.list("paths.deny"),
                protect: self.list("paths.protect"),
            },
            allow_domains: self.list("network.allow_domains"),
            deny_private: source("network.deny_private").filter(|_| file.network.deny_private),
            banned: self.list("banned"),
            production: self.list("production"),
            approval: file.approval,
            log: file.log,
            limits: file.limits,
            undo: file.undo,
            sandbox: file.sandbox,
            fence: file.fence,
            llm: file.llm,
            redact: file.redact,
            redact_output: file.redact_output,
            hooks: file.hooks,
            references: file.references,
            tools: file.tools,
            mcp: file.mcp,
            ..self
        })
    }

    /// All settings as one file would hold them.
    fn merged(&self) -> Value {
        let mut merged = json!({});
        for Sourced { value: setting, .. } in &self.settings {
            let place = setting.key.iter().fold(&mut merged, |place, part| {
                if !place.is_object() {
                    *place = json!({});
                }
                &mut place[part]
            });
            match (place, &setting.value) {
                (Value::Array(items), Value::Array(more)) => items.extend_from_slice(more),
                (place, value) => *place = value.clone(),
            }
        }
        merged
    }

    fn list(&self, key: &str) -> Vec<Sourced<String>> {
        let mut list = Vec::new();
        for setting in self.settings.iter().filter(|setting| setting.value.is(key)) {
            let items = setting.value.value.as_array().into_iter().flatten();
            list.extend(items.filter_map(Value::as_str).map(|item| setting.with(item.to_owned())));
        }
        list
    }
}

/// A relative path starts at the file that gives it, so that the current folder cannot choose.
fn program(written: &str, source: &Sourced<()>, places: &Places) -> PathBuf {
    let start = source.file.parent().filter(|_| written.contains('/'));
    places.locate(written, start.unwrap_or("".as_ref()))
}
