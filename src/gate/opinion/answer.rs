//! The one line that the model answers.

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use crate::policy::Verdict;

#[derive(Deserialize, Serialize)]
pub struct Answer {
    pub verdict: Verdict,
    pub reason: String,
}

impl Answer {
    /// Strict, since an `ALLOW` among other words may be quoted from the command or hedged.
    pub fn parse(reply: &str) -> Result<Self> {
        let line = without_thoughts(reply.trim()).trim();
        let (verdict, reason) = match line.split_once(':').map(|(word, rest)| (word, rest.trim())) {
            None if line.is_empty() => bail!("its reply was empty"),
            None if line == "ALLOW" || line == "ALLOW." => (Verdict::Allow, ""),
            Some(("DENY", reason)) if is_one_line(reason) => (Verdict::Deny, reason),
            Some(("ASK", reason)) if is_one_line(reason) => (Verdict::Ask, reason),
            _ => bail!("its reply was not ALLOW, DENY: reason or ASK: reason, but `{line}`"),
        };
        Ok(Self { verdict, reason: reason.to_owned() })
    }
}

/// Local servers pass on a reasoning model's thoughts before its answer.
fn without_thoughts(reply: &str) -> &str {
    let thoughts = reply.strip_prefix("<think>").and_then(|rest| rest.split_once("</think>"));
    thoughts.map_or(reply, |(_, answer)| answer)
}

fn is_one_line(reason: &str) -> bool {
    reason.lines().count() == 1
}
