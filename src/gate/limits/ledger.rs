//! What a run and its child runs have used, and whether that is too much.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text;

pub const DEPTH: &str = "depth";
const RATE: &str = "_per_minute";

/// Amounts by the name of what they measure.
pub type Amounts = BTreeMap<String, f64>;

pub struct Caps {
    pub amounts: Amounts,
    pub warn_ratio: f64,
    pub projects: bool,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Ledger {
    started: Option<u64>,
    meters: BTreeMap<String, Meter>,
    /// For each cap that was topped up: what was configured, and what holds now.
    raised: BTreeMap<String, (f64, f64)>,
    /// The caps that were warned about.
    warned: Amounts,
    pub halted: Option<Breach>,
    pub children: BTreeSet<String>,
    /// Digests of commands that a hook counted, so that the shell does not count them again.
    pub announced: Vec<String>,
    /// For the next question.
    pub notes: Vec<String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Meter {
    total: f64,
    /// How many times a harness reported on it.
    reports: u64,
    /// The amount in each second of the last minute.
    recent: Vec<(u64, f64)>,
}

/// A cap that was reached.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Breach {
    pub limit: String,
    pub used: f64,
    /// What the command would add, or what the next report is expected to.
    pub next: f64,
    pub cap: f64,
    /// The cap before any top-up.
    pub configured: f64,
    pub spend: Amounts,
    pub spend_per_minute: Amounts,
}

impl Breach {
    /// The cap after a top-up by this amount, or else by the configured cap.
    pub fn topped_up(&self, amount: Option<f64>) -> f64 {
        let usual = Some(self.configured.max(self.next)).filter(|usual| *usual > 0.0);
        rounded(self.cap.max(self.used) + amount.or(usual).unwrap_or(1.0))
    }
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { used, next, cap, .. } = self;
        let limit = label(&self.limit);
        match self.limit.as_str() {
            DEPTH => write!(f, "nesting depth {next} is past the limit of {cap}"),
            _ if used >= cap => write!(f, "the limit on {limit} is reached ({used} of {cap})"),
            _ => write!(f, "{next} more would pass the limit on {limit} ({used} of {cap})"),
        }
    }
}

impl Ledger {
    /// Times are seconds since 1970.
    pub fn add(&mut self, name: &str, amount: f64, now: u64) {
        self.started.get_or_insert(now);
        let meter = self.meters.entry(name.to_owned()).or_default();
        meter.total = rounded(meter.total + amount);
        meter.recent.retain(|(second, _)| in_last_minute(*second, now));
        match meter.recent.last_mut() {
            Some((second, sum)) if *second == now => *sum += amount,
            _ => meter.recent.push((now, amount)),
        }
    }

    pub fn add_report(&mut self, name: &str, amount: f64, now: u64) {
        self.add(name, amount, now);
        self.meters.entry(name.to_owned()).or_default().reports += 1;
    }

    pub fn last_minute(&self, name: &str, now: u64) -> f64 {
        let recent = self.meters.get(name).into_iter().flat_map(|meter| &meter.recent);
        rounded(recent.filter(|(second, _)| in_last_minute(*second, now)).map(|(_, sum)| sum).sum())
    }

    /// The cap that stands in the way of `charge`. A halt stands until its cap is changed.
    pub fn breach(&self, caps: &Caps, charge: &Amounts, now: u64) -> Option<Breach> {
        let stands = |halt: &Breach| caps.amounts.get(&halt.limit) == Some(&halt.configured);
        let fresh = |(limit, &configured): (&String, &f64)| {
            let (used, cap) = (self.used(limit, now), self.cap(limit, configured));
            let meter = limit.strip_suffix(RATE).unwrap_or(limit);
            let reported = self.meters.get(meter).filter(|meter| meter.reports > 0);
            let average = reported.map(|meter| rounded(meter.total / meter.reports as f64));
            let next = charge.get(meter).copied().or(average.filter(|_| caps.projects));
            let over = next.is_some_and(|next| rounded(used + next) > cap);
            (over || reported.is_some() && used >= cap).then(|| {
                let (spend, spend_per_minute) = self.spend(now);
                let (limit, next) = (limit.clone(), next.unwrap_or_default());
                Breach { limit, used, next, cap, configured, spend, spend_per_minute }
            })
        };
        self.halted.clone().filter(stands).or_else(|| caps.amounts.iter().find_map(fresh))
    }

    /// One warning for each cap that has come near since the last call.
    pub fn warnings(&mut self, caps: &Caps, now: u64) -> Vec<String> {
        let mut warnings = Vec::new();
        for (limit, configured) in &caps.amounts {
            let (used, cap) = (self.used(limit, now), self.cap(limit, *configured));
            let near = used > 0.0 && used >= rounded(cap * caps.warn_ratio);
            if near && self.warned.insert(limit.clone(), cap) != Some(cap) {
                warnings.push(format!(
                    "this run nears its limit on {} ({used} of {cap})",
                    label(limit)
                ));
            }
        }
        warnings
    }

    /// Does nothing if the run has left this halt, so that racing answers top up only once.
    pub fn top_up(&mut self, breach: &Breach, amount: Option<f64>) {
        let is_this = |halt: &mut Breach| halt.limit == breach.limit && halt.cap == breach.cap;
        if self.halted.take_if(is_this).is_some() {
            self.raised.insert(breach.limit.clone(), (breach.configured, breach.topped_up(amount)));
        }
    }

    fn used(&self, limit: &str, now: u64) -> f64 {
        match limit.strip_suffix(RATE) {
            Some(name) => self.last_minute(name, now),
            None => self.meters.get(limit).map_or(0.0, |meter| meter.total),
        }
    }

    fn cap(&self, limit: &str, configured: f64) -> f64 {
        let raised = self.raised.get(limit).filter(|(from, _)| *from == configured);
        raised.map_or(configured, |(_, to)| *to)
    }

    /// The totals, and their average for a minute of the run.
    fn spend(&self, now: u64) -> (Amounts, Amounts) {
        let minutes = now.saturating_sub(self.started.unwrap_or(now)).max(60) as f64 / 60.0;
        let shares = |divisor: f64| -> Amounts {
            let share = |meter: &Meter| (meter.total / divisor * 1e4).round() / 1e4;
            self.meters.iter().map(|(name, meter)| (name.clone(), share(meter))).collect()
        };
        (shares(1.0), shares(minutes))
    }
}

pub fn label(limit: &str) -> String {
    text::printable(&limit.replace('_', " "))
}

fn in_last_minute(second: u64, now: u64) -> bool {
    second.abs_diff(now) < 60
}

/// So that ten reports of 0.1 come to exactly 1.
fn rounded(amount: f64) -> f64 {
    if amount.fract() == 0.0 { amount.abs() } else { (amount * 1e9).round() / 1e9 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_forgets_what_is_older_than_a_minute() {
        let amounts = [("commands_per_minute".to_owned(), 2.0)].into();
        let caps = Caps { amounts, warn_ratio: 0.8, projects: false };
        let one = [("commands".to_owned(), 1.0)].into();
        let mut ledger = Ledger::default();
        ledger.add("commands", 1.0, 1000);
        ledger.add("commands", 1.0, 1030);
        assert_eq!(ledger.breach(&caps, &one, 1059).unwrap().used, 2.0);
        assert!(ledger.breach(&caps, &one, 1060).is_none());
    }
}
