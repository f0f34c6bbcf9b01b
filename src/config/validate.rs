//! Mistakes that the types let through, and that would leave a rule silently dead.

use std::cell::Cell;
use std::time::{Duration, Instant};

use serde::de::Error;

use super::problem::{Problem, quoted};
use super::setting::Setting;
use super::typed;
use super::yaml::Node;
use crate::rules::{Role, Rule, RuleVerdict};

/// An agent lets a call through if its hook takes too long, so a file must not be able to stall us.
const TIME_LIMIT: Duration = Duration::from_secs(10);

type Check = Result<(), Problem>;

pub struct Validator {
    started: Instant,
    /// The length of all regular expressions so far.
    expression_bytes: Cell<usize>,
}

impl Validator {
    pub fn new() -> Self {
        Self { started: Instant::now(), expression_bytes: Cell::new(0) }
    }

    pub fn rule(&self, rule: &Rule, node: &Node) -> Check {
        if rule.id.is_empty() || rule.id.contains(char::is_control) {
            return Err(Problem::new(node.line, "a rule needs an `id` of one line"));
        }
        let narrowing = ["args", "flags", "operands", "any", "unless", "harmless"];
        let orphan = node.entries().iter().find(|entry| narrowing.contains(&entry.key.as_str()));
        if let Some(entry) = orphan.filter(|_| !rule.has_conditions()) {
            return Err(Problem::new(entry.line, format!("`{}` needs a `command`", entry.key)));
        }
        if rule.lifts.is_some() && rule.verdict != RuleVerdict::Allow {
            return Err(Problem::new(node.line, "`lifts` needs `verdict: allow`"));
        }
        let matchers = ["any", "unless", "harmless"].into_iter().filter_map(|key| node.get(key));
        matchers.flat_map(Node::items).chain([node]).try_for_each(|node| self.conditions(node))
    }

    pub fn conditions(&self, node: &Node) -> Check {
        each_text(node, "command", |names| {
            match names.split(',').map(str::trim).find(|name| name.contains(' ')) {
                Some(name) => Err(format!(
                    "{} is more than a program's name; put the other words in `args`",
                    quoted(name)
                )),
                None => not_empty(names),
            }
        })?;
        each_text(node, "flags", |flag| match flag.starts_with(['-', '+']) {
            true => Ok(()),
            false => Err(format!("{} is no option; put a plain word in `args`", quoted(flag))),
        })?;
        each_text(node, "file_match", path_glob)?;
        each_text(node, "match", |pattern| self.regex(pattern))?;
        each_text(node, "statement", |pattern| self.regex(pattern))
    }

    pub fn program(&self, node: &Node) -> Check {
        if node.get("names").is_none_or(|names| names.items().is_empty()) {
            return Err(Problem::missing_field("names").on_line(node.line));
        }
        let below = |key| node.get(key).map_or(&[][..], Node::items);
        for form in below("forms").iter().chain([node]) {
            form.get("operands").map_or(&[][..], Node::items).iter().try_for_each(operand)?;
        }
        below("subcommands").iter().try_for_each(|subcommand| self.program(subcommand))
    }

    pub fn setting(&self, setting: &Setting, node: &Node) -> Check {
        let checked = if setting.is("paths.*") {
            texts(node, path_glob)
        } else if setting.is("network.allow_domains") {
            texts(node, domain)
        } else if setting.is("banned") || setting.is("shell") {
            texts(node, not_empty)
        } else {
            Ok(())
        };
        checked.map_err(|problem| problem.under_key(&setting.name()))
    }

    fn regex(&self, pattern: &str) -> Result<(), String> {
        if self.started.elapsed() > TIME_LIMIT {
            return Err("the regular expressions up to here take too long to compile".into());
        }
        self.expression_bytes.update(|bytes| bytes + pattern.len());
        // Only a counted repetition or sheer length can make compiling fail or take long.
        let is_light =
            !pattern.contains('{') && pattern.len() < 200 && self.expression_bytes.get() < 8000;
        let cause = match regex_syntax::parse(pattern) {
            Ok(_) if is_light => return Ok(()),
            Ok(_) => match regex::Regex::new(pattern) {
                Ok(_) => return Ok(()),
                Err(error) => error.to_string(),
            },
            Err(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
            Err(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
            Err(error) => error.to_string(),
        };
        Err(format!("{} is not a valid regular expression: {cause}", quoted(pattern)))
    }
}

fn each_text(map: &Node, key: &str, check: impl Fn(&str) -> Result<(), String>) -> Check {
    map.get(key).map_or(Ok(()), |node| texts(node, check)).map_err(|problem| problem.under_key(key))
}

/// Checks a scalar, or each item of a list.
fn texts(node: &Node, check: impl Fn(&str) -> Result<(), String>) -> Check {
    node.items().iter().chain([node]).try_for_each(|node| {
        node.text().map_or(Ok(()), &check).map_err(|cause| Problem::new(node.line, cause))
    })
}

fn not_empty(text: &str) -> Result<(), String> {
    if text.trim().is_empty() { Err("this is empty".into()) } else { Ok(()) }
}

fn path_glob(glob: &str) -> Result<(), String> {
    if glob.starts_with("${") || glob.starts_with('$') && glob.contains('/') || glob == "$HOME" {
        return Err(format!(
            "variables are not expanded in {}; `~` is the home folder",
            quoted(glob)
        ));
    }
    not_empty(glob)
}

fn domain(name: &str) -> Result<(), String> {
    let has_port = name.matches(':').count() == 1;
    if has_port || name.contains(['/', '@', ' ']) {
        return Err(format!("{} is not a host name such as `*.example.com`", quoted(name)));
    }
    not_empty(name)
}

fn operand(node: &Node) -> Check {
    let entry = node.text().unwrap_or_default();
    if Role::of_operand(entry).is_some() {
        return Ok(());
    }
    let problem = match typed::read::<Role>(&mut node.clone()) {
        Ok(_) => Problem::new(node.line, format!("write {} in lower case", quoted(entry))),
        Err(problem) => problem,
    };
    Err(problem.under_key("operands"))
}
