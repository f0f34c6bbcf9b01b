//! Connections, by their host and by what they are for.

use super::finding::RemoteUse;
use super::review::Review;
use crate::config::{Layer, Sourced};
use crate::effects::{Contact, network};
use crate::rules::RuleId;
use crate::rules::lists::METADATA_HOSTS;

impl Review<'_> {
    pub(super) fn connect(&mut self, host: Option<&str>, contact: Contact) {
        let config = self.policy.config;
        let is_cut_off = config.fence.cuts_network(config.sandbox);
        if let Some(host) = host {
            self.refuse_private(host);
            if config.allows_domain(host) || !is_cut_off && network::is_loopback(host) {
                return;
            }
        }
        let (only_reads, command) =
            (contact == Contact::Run).then(|| self.command_on_host()).unzip();
        let (kind, purpose) = match contact {
            Contact::Run if only_reads == Some(true) && host.is_some() => {
                (RemoteUse::Inspect, "to run what only reads")
            }
            Contact::Run => (RemoteUse::Command, "to run what is not known to only read"),
            Contact::Delete => (RemoteUse::Delete, "to delete there"),
            Contact::Send => (RemoteUse::Send, "to send data"),
            _ if self.holds_a_secret() => (RemoteUse::Send, "with what may be a secret"),
            _ if host.is_some_and(|host| METADATA_HOSTS.contains(host)) => {
                (RemoteUse::Send, "which hands out this machine's keys")
            }
            Contact::Fetch if !is_cut_off && self.leaves_fetching_free() => return,
            Contact::Fetch | Contact::Read => (RemoteUse::Read, "to read"),
        };
        let unnamed = if command.is_some() { "".into() } else { self.origin().excerpt };
        let name = host.unwrap_or(&unnamed).to_owned();
        self.remote = Some((kind, name.clone()));
        let host = host.unwrap_or("a host that is not known beforehand");
        let reason = format!("connects to {host}, {purpose}");
        self.raise(RuleId::NetworkConnect, reason, command.unwrap_or(name));
        self.remote = None;
    }

    /// Whoever lists the allowed hosts, or gives the rule a verdict, means the agent's own tool too.
    fn leaves_fetching_free(&self) -> bool {
        let config = self.policy.config;
        !self.is_strict()
            && config.allow_domains.is_empty()
            && config.retuned(RuleId::NetworkConnect.as_str()).is_none()
    }

    fn refuse_private(&mut self, host: &str) {
        let config = self.policy.config;
        let Some(setting) = config.deny_private.as_ref().filter(|_| network::is_private(host))
        else {
            return;
        };
        // Only a name that is spelled out, by a layer that may say so, is an exception.
        let is_exception = |domain: &Sourced<String>| {
            domain.value == host
                && (setting.layer != Layer::System || domain.layer == Layer::System)
        };
        if !config.allow_domains.iter().any(is_exception) {
            let reason = format!("connects to {host}, which is a private address");
            self.raise_setting(RuleId::NetworkPrivate, setting, reason, host.into());
        }
    }
}
