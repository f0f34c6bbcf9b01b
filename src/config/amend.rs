//! Adds rules to the user's file, and leaves every other character of it as it is.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::{compact, encoding, flow, yaml};
use crate::host::state;
use crate::rules::Rule;
use crate::text;

pub fn add_rules(file: &Path, rules: &[Rule]) -> Result<()> {
    let attempt = || {
        // A file that is kept among dotfiles stays a link to there.
        let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let folder = file.parent().context("it is in no folder")?;
        state::make_private_folder(folder)?;
        let held = fs::File::open(folder)?;
        held.lock()?;
        let (old, permissions) = match fs::read(&file) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => (Vec::new(), None),
            read => (read?, Some(file.metadata()?.permissions())),
        };
        let new = rules.iter().rev().try_fold(readable(&old), |text, rule| with_rule(&text, rule));
        let new = new.context("its layout leaves no safe place for a rule")?;
        let create = |draft: &Path| {
            state::open_private(draft, OpenOptions::new().write(true).create_new(true))
        };
        anyhow::Ok(state::replace(&file, create, |draft| {
            permissions.map_or(Ok(()), |kept| draft.set_permissions(kept))?;
            draft.write_all(&text::encode(&new)).and_then(|()| draft.sync_all())
        })?)
    };
    attempt().with_context(|| format!("cannot add to {}", text::printable_path(file)))
}

/// UTF-16 and UTF-32 become UTF-8. Any other bytes stay, such as those of a Latin-1 comment.
fn readable(bytes: &[u8]) -> String {
    if bytes.contains(&0) { encoding::decode(bytes) } else { text::decode(bytes) }
}

/// YAML has many layouts, so each likely place is tried until the file reads as it did, with the
/// rule at the head of its list.
fn with_rule(text: &str, rule: &Rule) -> Option<String> {
    let tree = |text: &str| yaml::parse(&encoding::decode(&text::encode(text))).ok();
    let content = |tree: &yaml::Node| {
        let mut all = Some(tree.to_json()).filter(Value::is_object).unwrap_or(json!({}));
        let rules = tree.get("rules").map_or(&[][..], yaml::Node::items);
        all["rules"] = rules.iter().map(yaml::Node::to_json).collect();
        all
    };
    let (old, item) = (tree(text)?, flow(&compact(rule)));
    let (mut wanted, added) = (content(&old), tree(&item)?.to_json());
    let list = wanted["rules"].as_array_mut()?;
    if list.contains(&added) {
        return Some(text.to_owned());
    }
    list.insert(0, added);

    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let text = &match text.is_empty() || text.ends_with(['\n', '\r']) {
        true => text.to_owned(),
        false => format!("{text}{newline}"),
    };
    let ends = text.match_indices(if text.contains('\n') { '\n' } else { '\r' });
    let starts: Vec<_> = [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect();
    let start_of = |line: usize| starts.get(line.saturating_sub(1)).map_or(text.len(), |at| *at);
    let mut edits = Vec::new();
    if let Some(rules) = old.entries().iter().find(|entry| entry.key == "rules") {
        let (start, next) = (start_of(rules.line), start_of(rules.line + 1));
        let dash = text[next..].lines().find(|line| line.trim_start().starts_with('-'));
        let own = dash.map_or("", |line| &line[..line.len() - line.trim_start().len()]);
        let own = if rules.value.items().is_empty() { "  " } else { own };
        edits.push((next..next, format!("{own}- {item}{newline}")));
        for (at, _) in text[start..].match_indices('[').take(8) {
            edits.push((start + at + 1..start + at + 1, format!("{item}, ")));
        }
        for null in ["~", "null", "Null", "NULL"] {
            let at = text[start..next].find(null).map(|at| start + at);
            edits.extend(at.map(|at| (at..at + null.len(), format!("[{item}]"))));
        }
    } else {
        let section = format!("rules:{newline}  - {item}{newline}");
        let marker = starts.iter().find(|at| text[**at..].starts_with("..."));
        edits.extend([text.len()].iter().chain(marker).map(|at| (*at..*at, section.clone())));
        for (at, _) in text.match_indices('{').take(8) {
            edits.push((at + 1..at + 1, format!("rules: [{item}], ")));
        }
    }
    let edited =
        edits.into_iter().map(|(at, new)| [&text[..at.start], &new, &text[at.end..]].concat());
    edited.into_iter().find(|new| tree(new).is_some_and(|new| content(&new) == wanted))
}

#[test]
fn a_rule_finds_its_place_in_any_layout() {
    let rule = Rule { id: "a".into(), pattern: Some("b".into()), ..Rule::default() };
    for (before, after) in [
        ("", "rules:\n  - R\n"),
        ("# mine", "# mine\nrules:\n  - R\n"),
        ("\u{FEFF}banned: [a] # b\r\n", "\u{FEFF}banned: [a] # b\r\nrules:\r\n  - R\r\n"),
        (
            "rules: # x\n# y\n- id: c\nmode: observe\n",
            "rules: # x\n- R\n# y\n- id: c\nmode: observe\n",
        ),
        ("rules:\n    -   id: c\n", "rules:\n    - R\n    -   id: c\n"),
        ("rules:\nbanned:\n- a\n", "rules:\n  - R\nbanned:\n- a\n"),
        ("rules: []\n", "rules: [R, ]\n"),
        ("rules: ~ # none\n", "rules: [R] # none\n"),
        ("rules:\n  [{id: c}]\n", "rules:\n  [R, {id: c}]\n"),
        ("# {x}\n{banned: [a]}\n", "# {x}\n{rules: [R], banned: [a]}\n"),
        ("---\nbanned: [a]\n...\n", "---\nbanned: [a]\nrules:\n  - R\n...\n"),
    ] {
        let after = after.replace('R', "{id: a, match: b, verdict: ask}");
        assert_eq!(with_rule(before, &rule).as_ref(), Some(&after), "{before}");
        assert_eq!(with_rule(&after, &rule), Some(after));
    }
}
