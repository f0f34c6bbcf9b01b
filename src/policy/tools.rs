//! Rules for an agent's tools, beyond the paths and hosts that they touch.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value;

use super::decision::Lifted;
use super::{Finding, Verdict, matching};
use crate::config::Config;
use crate::config::tools::{Patterns, ToolRule};
use crate::effects::{Invocation, statements};
use crate::rules::lists::DATABASE_WORDS;
use crate::rules::{Exception, Language, Profile, Rule, RuleId, RuleVerdict, builtin};
use crate::syntax::pattern;
use crate::text;

const DEFAULT_MAX_WRITE_BYTES: u64 = 1_000_000;

/// A tool call, as these rules see it.
pub struct Facts<'a> {
    /// Our name for the tool and the agent's own. An MCP tool's are `server:tool`.
    pub names: [&'a str; 2],
    pub arguments: &'a Value,
    pub fields: &'a Value,
    /// Each file that is written, and the pieces of text that go into it.
    pub writes: Vec<(&'a str, Vec<&'a str>)>,
}

/// What these rules find in the call whose text is `text`: what stands, and what is lifted.
pub(super) fn findings(
    config: &Config,
    call: &Facts,
    text: &str,
    is_lifted_by: impl Fn(&Exception, &Finding) -> bool,
) -> (Vec<Finding>, Vec<Lifted>) {
    let rules: Vec<_> = config.tools.rules.iter().filter(|rule| covers(rule, call)).collect();
    let mut findings = Vec::new();
    let mut found = |rule: RuleId, verdict, reason: String, subject: &str| {
        findings.extend(finding(config, rule, verdict, reason, subject));
    };
    for rule in &rules {
        let usual =
            if rule.max_per_minute.is_some() { RuleVerdict::Allow } else { RuleVerdict::Ask };
        let reason = rule.reason.clone().unwrap_or_else(|| describe(rule, call));
        found(id_of(rule), rule.verdict.unwrap_or(usual), reason, text);
    }
    if call.names[0].eq_ignore_ascii_case("PowerShell") {
        let reason = "runs PowerShell, which is not analysed".into();
        found(RuleId::UnknownCode, RuleVerdict::Ask, reason, text);
    }
    if call.names[0].contains(':') {
        let (verdict, why) = listed(config, call.names[0]);
        let reason = format!("calls {}, which {why}", call.names[0]);
        found(RuleId::ToolMcp, verdict, reason, call.names[0]);
    }
    let limit = config.tools.max_write_bytes.unwrap_or(DEFAULT_MAX_WRITE_BYTES);
    for (path, pieces) in &call.writes {
        let size: u64 = pieces.iter().map(|piece| piece.len() as u64).sum();
        if size > limit {
            let reason = format!("writes {size} bytes to {path}, and the limit is {limit}");
            found(RuleId::ToolLargeWrite, RuleVerdict::Ask, reason, path);
        }
        if pieces.iter().any(|piece| is_binary(piece)) {
            let reason = format!("writes binary data to {path}");
            found(RuleId::ToolBinaryWrite, RuleVerdict::Ask, reason, path);
        }
    }
    if call.names[0].contains(':') {
        for rule in broken_by_statements(call) {
            let reason = rule.reason.clone().unwrap_or_default();
            found(RuleId::named(&rule.id), rule.verdict_under(config.profile), reason, text);
        }
    }
    let lifting = rules.iter().find(|rule| rule.verdict == Some(RuleVerdict::Allow));
    let (mut standing, mut lifted) = (Vec::new(), Vec::new());
    for mut finding in findings {
        finding.origin.span = 0..text.len();
        let names_it = |rule: &&Rule| {
            rule.verdict_under(config.profile) == RuleVerdict::Allow
                && rule.lifts.as_ref().is_some_and(|it| is_lifted_by(it, &finding))
        };
        let exception = || config.rules.iter().map(|rule| &rule.value).find(names_it);
        match lifting.map(|it| id_of(it).to_string()).or_else(|| Some(exception()?.id.clone())) {
            Some(id) if finding.verdict == Verdict::Ask => lifted.push((finding, id)),
            _ => standing.push(finding),
        }
    }
    (standing, lifted)
}

/// The lowest rate that a rule sets for this call, and the name under which it is counted.
pub fn rate(config: &Config, call: &Facts) -> Option<(String, u64)> {
    let rules = config.tools.rules.iter().filter(|rule| covers(rule, call));
    let rates = rules.filter_map(|rule| Some((rule, rule.max_per_minute?)));
    let (rule, rate) = rates.min_by_key(|(_, rate)| *rate)?;
    let tools = || if rule.tool.is_empty() { "any tool".into() } else { rule.tool.join(", ") };
    Some((rule.id.clone().unwrap_or_else(tools), rate))
}

/// Whether the configuration says anything about MCP tools.
pub fn has_mcp_rules(config: &Config) -> bool {
    let mcp = &config.mcp;
    let named = config.tools.rules.iter().map(|rule| &rule.tool);
    let mut named = named.chain(config.rules.iter().map(|rule| &rule.value.tool));
    mcp.default.is_some()
        || config.profile == Profile::Strict
        || !(mcp.ask.is_empty() && mcp.deny.is_empty())
        || named.any(|tools| tools.iter().any(|tool| tool.contains(':')))
}

/// Every string in a JSON value, with the nearest key above it.
pub fn strings_in(value: &Value) -> impl Iterator<Item = (&str, &str)> {
    let mut waiting = vec![("", value)];
    std::iter::from_fn(move || {
        loop {
            match waiting.pop()? {
                (key, Value::String(text)) => return Some((key, text.as_str())),
                (key, Value::Array(items)) => waiting.extend(items.iter().rev().map(|v| (key, v))),
                (_, Value::Object(map)) => waiting.extend(map.iter().rev().map(|(k, v)| (&**k, v))),
                _ => {}
            }
        }
    })
}

/// `None` if the verdict is `allow`, once a `rules:` entry with this id has had its say.
fn finding(
    config: &Config,
    id: RuleId,
    verdict: RuleVerdict,
    reason: String,
    subject: &str,
) -> Option<Finding> {
    let retuned = config.retuned(id.as_str());
    let verdict = match retuned {
        _ if matches!(verdict, RuleVerdict::Allow | RuleVerdict::Deny) => verdict,
        Some(rule) => rule.value.verdict_under(config.profile),
        None => verdict,
    };
    (verdict != RuleVerdict::Allow).then(|| Finding {
        verdict: if verdict == RuleVerdict::Deny { Verdict::Deny } else { Verdict::Ask },
        for_model: verdict == RuleVerdict::Llm,
        instead: builtin::rule(id.as_str()).and_then(|rule| rule.instead.clone()),
        source: retuned.map(|rule| rule.file.to_path_buf()),
        ..Finding::ask(id, reason, subject.to_owned())
    })
}

fn id_of(rule: &ToolRule) -> RuleId {
    rule.id.as_deref().map_or(RuleId::ToolRule, RuleId::named)
}

fn describe(rule: &ToolRule, call: &Facts) -> String {
    let keys: Vec<_> = rule.arguments.keys().chain(rule.fields.keys()).map(|key| &**key).collect();
    let cause =
        if keys.is_empty() { String::new() } else { format!(" by its {}", keys.join(" and ")) };
    format!("calls {}, which a rule under `tools` covers{cause}", call.names[0])
}

fn covers(rule: &ToolRule, call: &Facts) -> bool {
    let names_it = |glob: &String| call.names.iter().any(|name| pattern::matches(glob, name));
    // To be let through, every item of a list must match. To be stopped, one is enough.
    let every = rule.verdict == Some(RuleVerdict::Allow);
    let holds = |object: &Value, (key, patterns): (&String, &Patterns)| {
        let nested = || key.split('.').try_fold(object, |value, key| value.get(key));
        object.get(key).or_else(nested).is_some_and(|value| value_matches(patterns, value, every))
    };
    (rule.tool.is_empty() || rule.tool.iter().any(names_it))
        && rule.arguments.iter().all(|condition| holds(call.arguments, condition))
        && rule.fields.iter().all(|condition| holds(call.fields, condition))
}

fn value_matches(patterns: &Patterns, value: &Value, every: bool) -> bool {
    let item_matches = |item| value_matches(patterns, item, every);
    match (patterns, value) {
        (_, Value::Array(items)) if every => !items.is_empty() && items.iter().all(item_matches),
        (_, Value::Array(items)) => items.iter().any(item_matches),
        (Patterns::Any(several), _) => several.iter().any(|one| value_matches(one, value, every)),
        (Patterns::Glob(glob), Value::String(text)) => pattern::matches(glob, text),
        (Patterns::Glob(glob), _) => !value.is_null() && pattern::matches(glob, &value.to_string()),
        (Patterns::Switch(on), _) => {
            value.as_bool().or_else(|| value.as_str()?.parse().ok()) == Some(*on)
        }
        (Patterns::Number(number), _) => {
            value.as_f64().or_else(|| value.as_str()?.parse().ok()) == Some(*number)
        }
    }
}

fn listed(config: &Config, tool: &str) -> (RuleVerdict, &'static str) {
    let mcp = &config.mcp;
    // A bare server name stands for all of its tools.
    let server = tool.split(':').next().unwrap_or(tool);
    let names_it = |glob: &String| pattern::matches(glob, tool) || glob == server;
    let usual =
        if config.profile == Profile::Strict { RuleVerdict::Ask } else { RuleVerdict::Allow };
    let lists = [
        (&mcp.deny, RuleVerdict::Deny, "`mcp.deny` lists"),
        (&mcp.ask, RuleVerdict::Ask, "`mcp.ask` lists"),
        (&mcp.allow, RuleVerdict::Allow, "`mcp.allow` lists"),
    ];
    match lists.into_iter().find(|(list, ..)| list.iter().any(names_it)) {
        Some((_, verdict, why)) => (verdict, why),
        None => (mcp.default.unwrap_or(usual), "`mcp.allow` does not list"),
    }
}

fn is_binary(content: &str) -> bool {
    const SAMPLE: usize = 8000;
    let is_odd = |c: &char| *c == '\u{FFFD}' || c.is_control() && !"\t\n\r\x0c\x1b".contains(*c);
    let sample = || content.chars().take(SAMPLE);
    content.contains('\0') || sample().filter(is_odd).count() * 10 > sample().count()
}

/// Puts the arguments that are meant for a database to the rules for its command-line client.
fn broken_by_statements(call: &Facts) -> Vec<Rc<Rule>> {
    let tool = call.names[0].to_lowercase();
    let (language, clients): (_, &[&str]) = match () {
        () if tool.contains("redis") => (Language::Redis, &["redis-cli"]),
        () if tool.contains("mongo") => (Language::Mongo, &["mongosh"]),
        () => (Language::Sql, &["psql", "mysql", "sqlite3"]),
    };
    let for_database = |(key, value): &(&str, &str)| match language {
        Language::Sql => is_sql(&tool, key, value),
        _ => ["command", "query", "code", "script"].contains(key),
    };
    let texts = strings_in(call.arguments).filter(for_database);
    let split =
        |(_, value): (_, &str)| statements::split(language, &text::decode(value.as_bytes()));
    let statements: Vec<_> = texts.flat_map(split).collect();
    let mut broken = BTreeMap::new();
    for client in clients.iter().filter(|_| !statements.is_empty()) {
        let (name, statements) = ((*client).to_owned(), statements.clone());
        let run = Invocation { name, statements, ..Invocation::default() };
        // A server's target is not known here.
        let rules = builtin::rules_for(client).into_iter();
        let rules = rules.filter(|rule| !RuleId::named(&rule.id).is_in("production"));
        let applying = rules.filter(|rule| matching::applies(rule, &run, false));
        broken.extend(applying.map(|rule| (rule.id.clone(), rule)));
    }
    broken.into_values().collect()
}

/// An issue titled "Truncate long names" is no statement, so something else must point at SQL: the
/// argument's name, the tool's, or a keyword in capitals.
fn is_sql(tool: &str, key: &str, value: &str) -> bool {
    let has_database_word = |name: &str| {
        let mut words = name.split(|c: char| !c.is_ascii_alphabetic());
        name.contains("sql") || words.any(|w| DATABASE_WORDS.contains(w))
    };
    let first = value.split_whitespace().next().unwrap_or_default();
    let in_capitals = first.len() >= 4 && first.bytes().all(|byte| byte.is_ascii_uppercase());
    let is_prose =
        ["name", "title", "body", "description", "message", "comment", "content"].contains(&key);
    let searches = !tool.contains("sql") && (tool.contains("search") || tool.contains("docs"));
    !is_prose
        && (key == "sql"
            || !searches
                && (in_capitals
                    || has_database_word(&key.to_lowercase())
                    || has_database_word(tool)))
}
