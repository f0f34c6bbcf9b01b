//! `guard-exec log --stats`

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use crate::gate::audit::{self, Record};
use crate::gate::limits::Amounts;
use crate::gate::store::VERSION;
use crate::policy::Verdict;
use crate::text::printable;

const MOST_RULES: usize = 15;

#[derive(Default)]
pub struct Stats {
    verdicts: BTreeMap<Verdict, u64>,
    runs: BTreeSet<String>,
    halts: u64,
    rules: BTreeMap<String, RuleStats>,
    usage: Amounts,
}

#[derive(Default, Serialize)]
struct RuleStats {
    rule: String,
    asked: u64,
    /// Of those that were asked.
    passed: u64,
    denied: u64,
}

impl Stats {
    pub fn count(&mut self, record: &Record) {
        if record.is_a_probe() {
            return;
        }
        self.halts += u64::from(record.event == audit::HALT);
        let tokens = record.model.as_ref().map(|model| ("model tokens", model.tokens as f64));
        for (name, amount) in record.usage.iter().map(|(name, n)| (name.as_str(), *n)).chain(tokens)
        {
            *self.usage.entry(name.to_owned()).or_default() += amount;
        }
        let Some(verdict) = record.verdict.filter(|_| record.event == audit::DECISION) else {
            return;
        };
        *self.verdicts.entry(verdict).or_default() += 1;
        self.runs.insert(record.run.clone());
        let also_asked = record.findings.iter().filter(|_| verdict == Verdict::Ask);
        let rules: BTreeSet<_> =
            record.rule.iter().chain(also_asked.map(|found| &found.rule)).collect();
        for rule in rules.into_iter().filter(|_| verdict != Verdict::Allow) {
            let fresh = || RuleStats { rule: rule.clone(), ..RuleStats::default() };
            let stats = self.rules.entry(rule.clone()).or_insert_with(fresh);
            let asked = verdict == Verdict::Ask;
            stats.asked += u64::from(asked);
            stats.passed += u64::from(asked && record.outcome.as_deref() == Some("passed"));
            stats.denied += u64::from(!asked);
        }
    }

    pub fn print(mut self, json: bool, out: &mut impl Write) -> io::Result<()> {
        let mut rules: Vec<_> = self.rules.into_values().collect();
        rules.sort_by_key(|rule| Reverse((rule.asked, rule.denied)));
        self.usage.values_mut().for_each(|sum| *sum = (*sum * 1e6).round() / 1e6);
        let verdicts = [Verdict::Allow, Verdict::Ask, Verdict::Deny];
        let counts = verdicts.map(|verdict| self.verdicts.get(&verdict).copied().unwrap_or(0));
        let (total, runs) = (counts.iter().sum::<u64>(), self.runs.len());
        if json {
            let [allow, ask, deny] = counts;
            let stats = json!({
                "version": VERSION, "decisions": total, "allow": allow, "ask": ask, "deny": deny,
                "runs": runs, "halts": self.halts, "usage": self.usage, "rules": rules,
            });
            return writeln!(out, "{stats}");
        }
        writeln!(out, "{:12} {total:>8}", "decisions")?;
        for (verdict, count) in verdicts.iter().zip(counts) {
            let share = 100.0 * count as f64 / total.max(1) as f64;
            writeln!(out, "  {verdict:10} {count:>8} {share:>6.1}%")?;
        }
        writeln!(out, "{:12} {runs:>8}\n{:12} {:>8}", "runs", "halts", self.halts)?;
        for (name, amount) in &self.usage {
            writeln!(out, "{:12} {amount:>8}", printable(name))?;
        }
        if !rules.is_empty() {
            writeln!(out, "\n asked  passed  denied  rule")?;
        }
        for RuleStats { rule, asked, passed, denied } in rules.iter().take(MOST_RULES) {
            writeln!(out, "{asked:>6}  {passed:>6}  {denied:>6}  {}", printable(rule))?;
        }
        Ok(())
    }
}
