//! Whether a program may reach a host.

use std::net::{IpAddr, SocketAddr};

use super::clients::Client;
use crate::effects::ToolUse;
use crate::gate;
use crate::judge::Judge;
use crate::policy::{Finding, RemoteUse, Verdict};
use crate::rules::{Profile, RuleId, lists};
use crate::watch::findings;
use crate::watch::questions::{Approvals, Question};

#[derive(Clone)]
pub struct Destination {
    pub server: SocketAddr,
    pub name: Option<String>,
}

impl Destination {
    /// Its name, or else its address.
    pub fn host(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.address())
    }

    fn address(&self) -> String {
        match self.server.ip().to_canonical() {
            IpAddr::V4(address) => address.to_string(),
            IpAddr::V6(address) => format!("[{address}]"),
        }
    }
}

/// Whether the configuration keeps programs from any hosts.
pub fn is_restricted(judge: &Judge) -> bool {
    let config = &judge.config;
    config.profile == Profile::Strict
        || !config.allow_domains.is_empty()
        || config.deny_private.is_some()
        || config.retuned(RuleId::NetworkConnect.as_str()).is_some()
}

pub fn is_for_a_database(server: SocketAddr) -> bool {
    lists::DATABASE_PORTS.contains(&server.port().to_string())
}

/// `None` if it may.
pub fn question(
    judge: &Judge,
    client: &Client,
    to: &Destination,
    approvals: &Approvals,
) -> Option<Question> {
    let (caller, host, port) = (&client.caller, to.host(), to.server.port());
    let is_database = is_for_a_database(to.server);
    if !is_database && (!is_restricted(judge) || caller.is_the_agent()) {
        return None;
    }
    let is_listed = judge.config.allows_domain(&host) || judge.config.allows_domain(&to.address());
    let decide = |host: &str| {
        let uses = vec![ToolUse::Fetch(format!("https://{host}/"))];
        findings::decide(judge, uses, &client.owner, &client.cwd)
    };
    let decision = decide(&host);
    let mut open = decision.findings().to_vec();
    // A public name may well lead to a private address.
    if to.name.is_some() && !is_listed && judge.config.deny_private.is_some() {
        let by_address = decide(&to.address());
        open.extend(
            by_address.findings().iter().filter(|it| it.rule == RuleId::NetworkPrivate).cloned(),
        );
    }
    for finding in &mut open {
        finding.reason = format!("{} {}", caller.program(), finding.reason);
        if finding.rule == RuleId::NetworkConnect {
            finding.reason = format!("{} connects to {host}, on port {port}", caller.program());
            finding.remote = Some((RemoteUse::Send, host.clone()));
        }
    }
    if is_database && !is_listed {
        let reason = format!("{} connects to a database on {host}, port {port}", caller.program());
        open.extend(findings::of_rule(judge, RuleId::NetworkDatabase, reason, host.clone()));
    }
    let rules = is_database.then_some(lists::RULES_FOR_DATABASES);
    let is_approved = |finding: &Finding| {
        approvals.cover(scope(client, is_database), finding, &decision)
            || finding.rule == RuleId::NetworkConnect
                && (is_listed || client.is_set_up_for(judge, &host))
            || finding.verdict == Verdict::Ask
                && gate::was_approved(judge, &caller.lineage, |claim| {
                    claim.is_about(&host)
                        || rules.is_some_and(|rules| findings::is_among(&claim.rule, rules))
                })
    };
    open.retain(|finding| !is_approved(finding));
    let mut question = Question::new(caller, &client.owner, host.clone(), decision.revised(open));
    if is_database {
        (question.topic.scope, question.lasts) = (scope(client, true).to_owned(), None);
    }
    (!question.decision.findings().is_empty()).then_some(question)
}

/// A yes to a database counts for the whole run.
fn scope<'c>(client: &'c Client, is_database: bool) -> &'c str {
    if is_database { "" } else { &client.owner.key }
}
