//! An agent that saw `[REDACTED:kind]` must not write that over the value that it stands for.

use std::collections::BTreeSet;

use super::review::Review;
use crate::effects::{Action, EffectKind, Extent, Setting, Target};
use crate::redact::{MARKER_START, Redactor};
use crate::rules::RuleId;
use crate::text;

const MOST_BYTES: usize = 4 << 20;
/// Every copy over an existing file pays for reading this much of its source.
const MOST_COPIED_BYTES: usize = 64 << 10;

/// For each placeholder, the last word before it on its line, which is mostly the secret's name.
fn labels(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let label = |(at, _): (usize, &str)| {
        let line = text[..at].rsplit('\n').next().unwrap_or_default();
        // Inside a string of code, a line starts after `\n`.
        let line = line.rsplit("\\n").next().unwrap_or_default();
        line.rsplit(|c| !is_word(c)).find(|word| !word.is_empty()).unwrap_or_default()
    };
    text.match_indices(MARKER_START).map(label).collect()
}

impl Review<'_> {
    /// A placeholder may be written anywhere else, as in a document about redaction.
    pub(super) fn write_placeholder(&mut self, target: &Target) {
        if target.made_here
            || target.extent != Extent::Itself
            || self.request.setting != Setting::Here
        {
            return;
        }
        let copied = self.copied_content();
        let has_marker = || self.given_texts().iter().any(|text| text.contains(MARKER_START));
        if !*self.memo.has_placeholder.get_or_init(has_marker) && !copied.contains(MARKER_START) {
            return;
        }
        let Some(content) = self.policy.machine.read(&text::from_os(&target.path), MOST_BYTES)
        else {
            return;
        };
        // With a pattern that cannot be used, the gate lets nothing run.
        let Ok(redactor) = Redactor::new(&self.policy.config.redact, self.policy.workspace) else {
            return;
        };
        let redacted = redactor.redact(&content.replace(MARKER_START, "")).text;
        let hidden: BTreeSet<_> = labels(&redacted).into_iter().collect();
        let there_already = labels(&content);
        let mut texts = self.given_texts();
        texts.push(copied);
        let is_new = |label: &&str| hidden.contains(label) && !there_already.contains(label);
        if texts.iter().any(|text| labels(text).iter().any(is_new)) {
            let verb = "writes a placeholder over a secret in";
            self.raise_about(RuleId::SecretPlaceholder, verb, target, "");
        }
    }

    fn given_texts(&self) -> Vec<String> {
        match &self.request.action {
            Action::Tool(call) => call.arguments.clone(),
            _ => vec![self.request.text()],
        }
    }

    /// The start of the file that the current effect copies or moves.
    fn copied_content(&self) -> String {
        let source = match self.current().map(|effect| &effect.kind) {
            Some(EffectKind::Copy { from, .. } | EffectKind::Move { from, .. }) => from.target(),
            _ => None,
        };
        let read = |source: &Target| {
            self.policy.machine.read(&text::from_os(&source.path), MOST_COPIED_BYTES)
        };
        source.and_then(read).unwrap_or_default()
    }
}
