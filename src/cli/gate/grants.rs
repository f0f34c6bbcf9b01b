//! `guard-exec grants`

use std::io::{self, Write};
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Result, bail};
use serde_json::json;

use crate::gate::audit::{self, Record};
use crate::gate::grants::{Grant, Grants, Scope};
use crate::gate::run::Run;
use crate::gate::store::{Store, VERSION};
use crate::judge::Judge;
use crate::text::{printable, readable};

#[derive(clap::Args)]
pub struct ListGrants {
    /// Revoke the grants with these ids
    #[arg(long, value_name = "ID", num_args = 1..)]
    revoke: Vec<String>,
    /// Revoke every grant, in all workspaces
    #[arg(long, conflicts_with = "revoke")]
    revoke_all: bool,
    /// Print a line of JSON for each grant
    #[arg(long, conflicts_with_all = ["revoke", "revoke_all"])]
    json: bool,
}

impl ListGrants {
    pub fn run(self, judge: &Judge) -> Result<i32> {
        let store = Grants(Store(&judge.places.state));
        let mut grants = store.all()?;
        if let Some(id) = self.revoke.iter().find(|id| grants.iter().all(|grant| grant.id != **id))
        {
            bail!("no grant has the id `{}`; `guard-exec grants` lists them", printable(id));
        }
        let mut out = io::stdout().lock();
        if self.revoke_all || !self.revoke.is_empty() {
            let revoked =
                store.remove(|grant| self.revoke_all || self.revoke.contains(&grant.id))?;
            revoked.iter().for_each(|grant| revocation(grant).write(judge));
            let plural = if revoked.len() == 1 { "" } else { "s" };
            writeln!(out, "Revoked {} grant{plural}.", revoked.len())?;
            return Ok(0);
        }
        grants.retain(|grant| grant.hand_over.is_none());
        grants.sort_by(|a, b| (&a.workspace, a.time).cmp(&(&b.workspace, b.time)));
        match self.json {
            true => grants.iter().try_for_each(|grant| writeln!(out, "{}", as_json(grant)))?,
            false => list(&grants, &mut out)?,
        }
        Ok(0)
    }
}

fn list(grants: &[Grant], out: &mut impl Write) -> io::Result<()> {
    if grants.is_empty() {
        return writeln!(out, "No approval is remembered.");
    }
    for group in grants.chunk_by(|a, b| a.workspace == b.workspace) {
        writeln!(out, "{}", printable(&group[0].workspace))?;
        for grant in group {
            let run = Some(&grant.run).filter(|_| grant.scope == Scope::Run);
            let run = run.map(|run| format!(" in run {}", printable(run))).unwrap_or_default();
            writeln!(out, "  {}  {:7}  {}{run}", grant.id, grant.scope.name(), grant.named)?;
        }
    }
    writeln!(out, "\nTo revoke one: guard-exec grants --revoke ID")
}

fn as_json(grant: &Grant) -> serde_json::Value {
    let time = UNIX_EPOCH + Duration::from_millis(grant.time);
    json!({
        "version": VERSION,
        "id": grant.id,
        "time": humantime::format_rfc3339_millis(time).to_string(),
        "scope": grant.scope,
        "workspace": readable(&grant.workspace),
        "run": grant.run,
        "rule": grant.named.claim.rule,
        "subject": readable(&grant.named.subject),
        "deletes": grant.named.claim.deletes,
    })
}

fn revocation(grant: &Grant) -> Record {
    Record {
        rule: Some(grant.named.claim.rule.clone()),
        note: Some(readable(&grant.named.subject)),
        decided_by: Some("command".into()),
        ..Record::new(audit::REVOCATION, &Run::named(&grant.run))
    }
}
