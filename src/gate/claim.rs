//! What an approval covers.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::effects::EffectKind;
use crate::host::state;
use crate::policy::{BEFORE_INPUT, Decision, Finding, RemoteUse};
use crate::rules::RuleId;
use crate::text;

/// A rule and a resolved subject, whatever text led to them.
#[derive(Clone, Debug, Deserialize, Eq, Serialize)]
pub struct Claim {
    pub rule: String,
    /// Of the subject, which may hold a secret.
    pub digest: String,
    /// Leave to write a path is no leave to delete it.
    pub deletes: bool,
    /// What may be done with the host, image or container that is the subject. A stored claim on a
    /// host that does not say is leave to read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remote: Option<RemoteUse>,
    /// The digest of the one command that was met, since a stored claim may name just that.
    #[serde(skip)]
    command: Option<String>,
}

impl Claim {
    pub fn of(finding: &Finding, decision: &Decision) -> Self {
        let remote = finding.remote_use().filter(|used| !used.is_one_command());
        let removes = finding.access.as_ref().is_some_and(|(access, _)| access.removes());
        let deletes = removes && finding.target().is_some();
        let is_run = matches!(remote, Some(RemoteUse::Inspect | RemoteUse::Image));
        let command = is_run.then(|| state::digest(finding.subject.as_bytes()));
        Self { deletes, command, ..Self::on(&finding.rule, &subject_of(finding, decision), remote) }
    }

    /// What a shim below an approved command makes of its `ssh` or `docker`. It sees the real
    /// arguments, but neither where they came from nor the input.
    pub fn of_parts(finding: &Finding) -> Vec<Self> {
        match &finding.remote {
            None | Some((RemoteUse::Read | RemoteUse::Send | RemoteUse::Delete, _)) => Vec::new(),
            Some((_, name)) => vec![
                Self::on(
                    &finding.rule,
                    finding.subject.split(BEFORE_INPUT).next().unwrap_or_default(),
                    None,
                ),
                Self::on(&finding.rule, name, Some(RemoteUse::Inspect)),
                Self::on(&finding.rule, name, Some(RemoteUse::Image)),
            ],
        }
    }

    pub fn on(rule: &RuleId, subject: &str, remote: Option<RemoteUse>) -> Self {
        let (rule, digest) = (rule.to_string(), state::digest(subject.as_bytes()));
        Self { rule, digest, deletes: false, remote, command: None }
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.digest == other.digest && self.is_as_grave_as(other)
            || self.rule == other.rule && Some(&self.digest) == other.command.as_ref()
    }

    #[cfg(target_os = "linux")]
    pub fn is_about(&self, subject: &str) -> bool {
        self.digest == state::digest(subject.as_bytes())
    }

    pub fn is_as_grave_as(&self, other: &Self) -> bool {
        let includes_reading =
            matches!(self.remote, None | Some(RemoteUse::Send | RemoteUse::Delete));
        self.rule == other.rule
            && (self.deletes || !other.deletes)
            && (self.remote == other.remote
                || includes_reading && other.remote == Some(RemoteUse::Read))
    }

    /// Reading from or on a host or in a container, or running an image that is given nothing from
    /// outside the workspace.
    pub fn is_low_stakes(&self) -> bool {
        matches!(self.remote, Some(RemoteUse::Read | RemoteUse::Inspect | RemoteUse::Image))
    }

    fn stored(&self) -> (&str, &str, bool, Option<RemoteUse>) {
        (&self.rule, &self.digest, self.deletes, self.remote)
    }
}

impl PartialEq for Claim {
    fn eq(&self, other: &Self) -> bool {
        self.stored() == other.stored()
    }
}

impl Hash for Claim {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.stored().hash(hasher);
    }
}

/// A claim as people see it.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct NamedClaim {
    #[serde(flatten)]
    pub claim: Claim,
    /// Redacted.
    pub subject: String,
}

impl fmt::Display for NamedClaim {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let verb = match self.claim.remote {
            Some(RemoteUse::Read) => "read from ",
            Some(RemoteUse::Send) => "send to ",
            Some(RemoteUse::Delete) => "delete on ",
            Some(RemoteUse::Inspect) => "run what only reads on ",
            Some(RemoteUse::Image) => "run the image ",
            _ if self.claim.deletes => "delete ",
            _ => "",
        };
        f.write_str(&text::printable(&format!("{verb}{} [{}]", self.subject, self.claim.rule)))
    }
}

/// The finding's subject, made fit to outlast this one command.
pub fn subject_of<'a>(finding: &'a Finding, decision: &'a Decision) -> Cow<'a, str> {
    if let Some((_, name)) = finding.remote.as_ref().filter(|(used, _)| !used.is_one_command()) {
        name.as_str().into()
    } else if finding.subject == decision.text() || finding.rule == RuleId::UnknownLimit {
        // An agent's wrapper differs from one try to the next.
        decision.command().trim().into()
    } else {
        finding.subject.as_str().into()
    }
}

pub fn effect_of<'a>(finding: &Finding, decision: &'a Decision) -> Option<&'a EffectKind> {
    Some(&decision.analysis().effects.get(finding.effect?)?.kind)
}
