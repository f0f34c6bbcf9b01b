//! Plugin rules: the small files that agents keep in their `guards` folders.

use std::path::Path;

use serde::Deserialize;
use serde::de::Error;

use super::document::Document;
use super::problem::Problem;
use super::typed;
use super::validate::Validator;
use super::yaml::{self, Content, Node};
use crate::rules::{Examples, Names, Rule, RuleVerdict};

#[derive(Deserialize)]
struct Plugin {
    id: Option<String>,
    #[serde(default)]
    tool: Names,
    /// The reason for patterns that give none.
    description: Option<String>,
    patterns: Vec<Pattern>,
}

#[derive(Deserialize)]
struct Pattern {
    #[serde(rename = "match")]
    pattern: Option<String>,
    file_match: Option<String>,
    #[serde(default)]
    verdict: RuleVerdict,
    reason: Option<String>,
    instead: Option<String>,
    #[serde(default)]
    examples: Examples,
}

/// One rule for each pattern, all with the plugin's id.
pub fn parse(file: &Path, text: &str, validator: &Validator) -> Result<Document, Problem> {
    let is_markdown = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("md"));
    let mut tree = if is_markdown { markdown(text)? } else { yaml::parse(text)? };
    if matches!(&tree.content, Content::Map(entries) if entries.is_empty()) {
        return Ok(Document::default());
    }
    let plugin: Plugin = typed::read(&mut tree)?;
    let id =
        plugin.id.unwrap_or_else(|| file.file_stem().unwrap_or_default().display().to_string());
    let nodes = tree.get("patterns").map_or(&[][..], Node::items);
    let mut document = Document::default();
    for (pattern, node) in plugin.patterns.into_iter().zip(nodes) {
        if pattern.pattern.is_none() && pattern.file_match.is_none() {
            return Err(Problem::new(node.line, "a pattern needs `match` or `file_match`"));
        }
        let rule = Rule {
            id: id.clone(),
            tool: plugin.tool.clone(),
            pattern: pattern.pattern,
            file_match: pattern.file_match,
            verdict: pattern.verdict,
            reason: pattern.reason.or_else(|| plugin.description.clone()),
            instead: pattern.instead,
            examples: pattern.examples,
            ..Rule::default()
        };
        validator.rule(&rule, node)?;
        document.rules.push((node.line, rule));
    }
    Ok(document)
}

/// The front matter, with the body's `patterns` if it has none itself. A page with no front matter,
/// such as a README, says nothing.
fn markdown(text: &str) -> Result<Node, Problem> {
    let lines: Vec<_> = text.lines().collect();
    // Blank lines stand in for the rest, so that line numbers stay true.
    let part = |start: usize, end: usize| {
        yaml::parse(&("\n".repeat(start) + &lines[start..end].join("\n")))
    };
    let find = |start: usize, wanted: fn(&str) -> bool| {
        (start..lines.len()).find(|&index| wanted(lines[index].trim_end()))
    };
    let starts_patterns = |line: &str| line.starts_with("patterns:");
    let first = find(0, |line| !line.is_empty()).filter(|&index| lines[index].trim_end() == "---");
    let Some(opening) = first else {
        // Unless it is a README that shows one, this is a plugin whose rules would be lost.
        let bare = find(0, starts_patterns).filter(|_| !text.contains("```"));
        return bare.map_or_else(
            || yaml::parse(""),
            |_| Err(Problem::new(1, "a Markdown plugin starts with `---`, `id`, `tool` and `---`")),
        );
    };
    let closing = find(opening + 1, |line| line == "---" || line == "...")
        .ok_or_else(|| Problem::new(opening + 1, "the front matter has no closing `---`"))?;
    let mut tree = part(opening + 1, closing)?;
    if tree.get("patterns").is_some_and(|patterns| !patterns.is_null()) {
        return Ok(tree);
    }
    let start = find(closing + 1, starts_patterns)
        .ok_or_else(|| Problem::missing_field("patterns").on_line(closing + 1))?;
    let end = find(start, |line| line.starts_with("```") || line.starts_with("~~~"));
    let end = end.unwrap_or(lines.len());
    if let Some(again) = find(end, starts_patterns) {
        return Err(Problem::new(again + 1, "`patterns` is given twice"));
    }
    if let Content::Map(entries) = &mut tree.content {
        entries.extend_from_slice(part(start, end)?.entries());
    }
    Ok(tree)
}
